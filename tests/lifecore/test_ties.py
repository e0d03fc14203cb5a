"""Where chords or principal directions tie, the worst counts, in any axes."""

import numpy as np
import pytest

from lifecore import History
from lifecore.measures.cycle import Measures
from tests.support import card, hooke, matrix, rotated

TURN = np.linspace(0, 2 * np.pi, 25)


def measured(kind="f8", **components):
    """Twenty points, each with this cycle in other axes."""
    stress = np.zeros((max(map(np.size, components.values())), 6))
    for name, values in components.items():
        stress[:, ["xx", "yy", "zz", "xy", "yz", "xz"].index(name)] = values
    turned = np.stack([rotated(stress, seed) for seed in range(20)], axis=1)
    history = History(np.arange(len(stress)), turned.astype(kind), hooke(turned).astype(kind))
    return Measures(history, card())


@pytest.mark.parametrize("kind", ["f4", "f8"])
@pytest.mark.parametrize("noise", [0, 0.004, -0.004])
def test_an_equibiaxial_cycle_takes_the_largest_mean_in_its_plane(kind, noise):
    wave = 310 * np.sin(TURN)
    cycle = measured(kind, xx=wave - 40, yy=(1 + noise) * wave + 70, zz=200, xy=48)
    assert cycle.mean_stress == pytest.approx(15 + np.hypot(55, 48), rel=1e-4)


@pytest.mark.parametrize("size", [1e-3, 1, 1e3])
def test_the_direction_of_an_equibiaxial_cycle_stays_in_its_plane_under_compression(size):
    wave = 2 * size * np.sin(TURN)
    cycle = measured(xx=wave - 5 * size, yy=wave - 3 * size, zz=size, xy=size, xz=2 * size)
    assert cycle.mean_stress == pytest.approx((np.sqrt(2) - 4) * size, rel=1e-6)


def test_a_clear_lead_is_no_tie():
    cycle = measured(xx=300 * np.sin(TURN) - 40, yy=290 * np.sin(TURN) + 70)
    assert cycle.mean_stress == pytest.approx(-40)


@pytest.mark.parametrize("kind", ["f4", "f8"])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_box_takes_the_diagonal_with_the_larger_mean(kind, sign):
    """Its diagonals' principal directions lie at +-22.5 degrees to x."""
    axial, shear = np.array([-1, 1, 1, -1, -1]), np.array([-1, -1, 1, 1, -1])
    cycle = measured(kind, xx=180 * axial, xy=90 * shear + sign * 50)
    assert cycle.mean_stress == pytest.approx(50 * np.sin(np.pi / 4), rel=1e-4)


@pytest.mark.parametrize("loaded", ["xx", "yy", "zz"])
def test_each_side_of_an_equilateral_triangle_is_a_longest_chord(loaded):
    """Tension in x, y and z in turn. Every normal stress runs from 0 to 240."""
    turns = dict(zip(("xx", "yy", "zz"), 240 * np.eye(3)[:, [0, 1, 2, 0]]))
    turns[loaded] = turns[loaded] + 35
    assert measured(**turns).mean_stress == pytest.approx(120 + 35)


def test_the_loading_direction_of_a_tie_is_that_of_the_highest_stress():
    cycle = measured(xx=250 * np.sin(TURN), yy=80 - 250 * np.sin(TURN))
    direction, start = cycle.loading_direction, matrix(cycle.history.stress[0])
    assert np.einsum("pi,pij,pj->p", direction, start, direction) == pytest.approx(80)
