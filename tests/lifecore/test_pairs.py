"""The hull's pairs against a comparison of all instants, on paths too long to be one run."""

import numpy as np
import pytest
from scipy.spatial.distance import pdist, squareform

from lifecore import History, load_card, predict_life
from lifecore.measures.directions import CHORD_TIE, longest_chords
from lifecore.measures.planes.shear import widest_changes
from lifecore.tensors import as_matrix, deviatoric_vector

POINTS = 6


def history(kind, steps, precision):
    random = np.random.default_rng(steps)
    phase = np.linspace(0, 2 * np.pi, steps)[:, None, None]
    a, b, c, mean = random.normal(0, 1e-3, (4, POINTS, 6))
    smooth = a * np.sin(phase) + b * np.cos(phase) + 0.4 * c * np.sin(3 * phase)
    paths = {
        "smooth": smooth,
        "rough": random.normal(0, 1e-3, (steps, POINTS, 6)),
        "spike": smooth + 3 * c * (np.arange(steps) == steps // 2 + 1)[:, None, None],
        "last": smooth + 5 * c * (np.arange(steps) == steps - 1)[:, None, None],
        "holds": a * np.clip(3 * np.sin(phase), -1, 1),
        "creeping holds": a * np.clip(3 * np.sin(phase), -1, 1) + 1e-3 * b * phase,
        "circle": 2e-3 * (np.eye(6)[3] * np.sin(phase) + np.eye(6)[4] * np.cos(phase)),
        "rest": 0 * smooth,
    }
    return (paths[kind] + mean).astype(precision)


every_path = pytest.mark.parametrize(
    ("kind", "steps", "precision"),
    [
        (kind, steps, precision)
        for kind in (
            "smooth",
            "rough",
            "spike",
            "last",
            "holds",
            "creeping holds",
            "circle",
            "rest",
        )
        for steps, precision in ((37, "f4"), (101, "f8"), (193, "f4"), (250, "f4"))
    ],
)


@every_path
def test_every_end_of_a_longest_chord_is_found(kind, steps, precision):
    strain = history(kind, steps, precision)
    chords = longest_chords(strain)
    for point in range(POINTS):
        lengths = squareform(pdist(deviatoric_vector(strain[:, point].astype(float))))
        own, longest = chords.select(chords.point == point), lengths.max()
        assert lengths[own.first, own.second].min() >= (1 - 1.5 * CHORD_TIE) * longest
        ends = np.flatnonzero(lengths.max(axis=1) > (1 - 0.5 * CHORD_TIE) * longest)
        assert set(ends) <= set(own.first)


@every_path
def test_the_largest_shear_is_that_of_all_pairs(kind, steps, precision):
    strain = history(kind, steps, precision)
    point, change = widest_changes(strain)
    first, second = np.triu_indices(steps, 1)
    every = as_matrix(strain[second].astype(float) - strain[first])
    largest = np.ptp(np.linalg.eigvalsh(every), axis=-1).max(axis=0)
    assert set(point) == set(range(POINTS))
    found = np.ptp(np.linalg.eigvalsh(as_matrix(change)), axis=-1)
    assert found == pytest.approx(largest[point], rel=2e-5)


@pytest.mark.parametrize("turn", [0.0, 0.4, 1.1])
def test_a_circle_of_many_steps_finds_the_plane_that_a_mean_stress_opens(turn):
    """Shear that turns about x ties on all planes through x; the stress opens one of them."""
    phase = np.linspace(0, 2 * np.pi, 721)[:, None, None]
    strain = 3e-3 * (np.eye(6)[3] * np.sin(phase) + np.eye(6)[5] * np.cos(phase))
    cos, sin = np.cos(turn), np.sin(turn)
    stress = 200 * np.array([0, cos**2, sin**2, 0, cos * sin, 0]) + 0 * strain
    card = load_card("1045")
    life = predict_life(History(phase.ravel(), stress, strain), card, "plane-fatemi-socie")
    weight, strength = (
        card.value("life.fatemi_socie", key) for key in ("normal_stress_weight", "yield_stress")
    )
    assert life.damage_parameter == pytest.approx(6e-3 * (1 + weight * 200 / strength), rel=1e-3)
