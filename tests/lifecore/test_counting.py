"""Rainflow against the standard's own procedure, written out in by_hand.py."""

import numpy as np
import pytest

from lifecore import History, LifeOptions, predict_life, rainflow
from lifecore.measures.counting import count_cycles
from tests.histories import CARD, history_of, uneven
from tests.lifecore.by_hand import counted
from tests.support import rotated


def signals(seed, steps, points=60):
    """Whole numbers, so that there are holds and equal ranges. The two ends may differ."""
    return np.random.default_rng(seed).integers(-9, 10, (steps, points)).astype(float)


@pytest.mark.parametrize("steps", [3, 4, 5, 8, 40])
@pytest.mark.parametrize("gate", [0.02, 0.33])
def test_minor_cycles_of_many_points_at_once(steps, gate):
    signal = signals(steps, steps) * np.geomspace(1e-3, 1e3, 60).round(0).clip(0.125)
    cycles = count_cycles(signal[..., None], signal.argmax(axis=0), gate)
    for index, own in enumerate(signal.T):
        sizes = sorted(abs(a - b) for a, b in counted(own))
        found = cycles.select((cycles.point == index) & (cycles.size > 0))
        assert sorted(found.size) == pytest.approx([s for s in sizes if s > gate * np.ptp(own)])
        assert (found.count == 1).all()


def test_cycles_below_two_per_cent_of_the_largest_are_noise():
    signal = np.array([[100.0, 0, 51.9, 50, 100], [100, 0, 52.1, 50, 100]]).T
    cycles = count_cycles(signal[..., None], np.array([0, 0]))
    assert cycles.point.tolist() == [0, 1, 1] and cycles.size == pytest.approx([100, 100, 2.1])


@pytest.mark.parametrize("seed", range(5))
def test_a_signal_that_starts_and_ends_at_its_peak_has_whole_cycles_only(seed):
    signal = np.concatenate([[12], signals(seed, 50, 1)[:, 0], [12]])
    halves = [(size, mean) for size, mean, count in rainflow(signal) for _ in range(int(2 * count))]
    assert sorted(halves) == sorted(2 * [(abs(a - b), (a + b) / 2) for a, b in counted(signal)])


def bar(axial):
    """Along an oblique axis at 300 C, with an inelastic strain that follows the stress."""
    stress = rotated(axial[..., None] * np.eye(6)[0])
    flow = rotated(axial[..., None] * [1, -0.5, -0.5, 0, 0, 0] * 6e-6)
    time = 50 * uneven(np.random.default_rng(0), len(axial) - 1)
    return history_of(time, stress, flow, np.full(axial.shape, 300.0))


@pytest.mark.parametrize(
    ("model", "options"),
    [
        *(
            (model, {})
            for model in ("manson-coffin", "manson-coffin-enhanced", "swt", "ostergren-corrected")
        ),
        *(
            (model, {})
            for model in ("strain-life", "plane-swt", "plane-brown-miller", "plane-fatemi-socie")
        ),
        ("strain-life", {"residual_stress": 80}),
        ("energy-curve", {"energy_curve": "signed"}),
    ],
)
def test_life_is_miners_sum_over_the_counted_cycles(model, options):
    axial = np.random.default_rng(8).uniform(-250, 450, (25, 5))
    axial[-1] = axial[0]
    found = predict_life(bar(axial), CARD, model, LifeOptions(**options)).cycles
    for signal, life in zip(axial.T, found):
        each = predict_life(bar(np.transpose(counted(signal))), CARD, model, LifeOptions(**options))
        assert life == pytest.approx(1 / np.sum(1 / each.cycles), rel=2e-3)
        assert life < 0.97 * each.cycles.min()


def test_cycles_are_counted_in_the_inelastic_strain_if_there_is_no_other():
    flow = np.array([4, -4, 2, -1, 4.0])[:, None, None] * [1, -0.5, -0.5, 0, 0, 0] * 1e-3
    history = History(
        np.arange(5), temperature=np.full((5, 1), 100), inelastic_strain=rotated(flow)
    )
    expected = 0.3 / (0.004**1.6 + 0.0015**1.6)
    assert predict_life(history, CARD, "manson-coffin").cycles == pytest.approx([expected])


def test_the_accumulated_strain_is_not_counted_twice():
    history = bar(np.array([[400.0], [-300], [200], [-100], [400]]))
    counted_too, alone = (
        predict_life(
            history,
            CARD,
            "strain-life",
            LifeOptions(equivalent_strain="accumulated-plastic", rainflow=on),
        ).cycles
        for on in (True, False)
    )
    assert counted_too == pytest.approx(alone)
