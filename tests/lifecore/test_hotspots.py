import numpy as np
import pytest

from lifecore.hotspots import drain, merge

X = np.linspace(0, 100, 401)


def hotspots(life):
    """Their positions on a line."""
    member = np.column_stack([np.arange(400), np.arange(1, 401)]).ravel()
    basins = drain(life, member, np.repeat(np.arange(400), 2))
    regions = merge(basins.lowest, basins.floor, basins.pairs, basins.saddle, 10)
    return [X[np.where(basins.label == own[0], life, np.inf).argmin()] for own in regions]


@pytest.mark.parametrize(
    ("lives", "expected"),
    [
        ([5000, 500, 850, 600, 5000], [25, 75]),  # two holes with a ligament between
        ([5000, 500, 640, 600, 5000], [25]),  # one long fillet
        ([40, 1000, 1000, 900, 5000], [0, 75]),  # a slight peak on the plateau behind a clamp
    ],
)
def test_a_neighbour_is_a_hotspot_if_the_life_rises_between(lives, expected):
    assert hotspots(np.interp(X, [0, 25, 50, 75, 100], lives)) == expected


def test_the_ripples_of_a_slope_are_none():
    life = 100 * np.exp(X / 20)
    life[10::7] /= 1.5
    assert len(hotspots(life)) == 1
