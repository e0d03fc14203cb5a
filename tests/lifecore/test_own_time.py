"""Each counted cycle has its own temperature, duration, stresses and inelastic strain."""

import numpy as np
import pytest

from lifecore import History, InputError, LifeOptions, predict_life
from lifecore.measures.counting import count_cycles
from lifecore.measures.cycle import Measures
from lifecore.measures.timing import Timing
from tests.histories import CARD, history_of
from tests.support import hooke, rotated

FLOW = np.array([1, -0.5, -0.5, 0, 0, 0])


def block(amplitude, temperature, period=8.0, count=1, pause=0.0):
    """Rows of duration, strain and temperature: a rest at zero, the cycles, and another rest."""
    cycle = [(period / 8, amplitude * x) for x in (0.5, 1, 0.5, 0, -0.5, -1, -0.5, 0)]
    steps = [(1e-3, 0), (1e-3, 0), *(cycle + [(pause, 0)] * (pause > 0)) * count, (1e-3, 0)]
    return [(duration, strain, temperature) for duration, strain in steps]


def life(rows, model, **options):
    """Of a bar whose stress and inelastic strain both follow these rows."""
    duration, strain, heat = np.array([*rows, (1e-3, *rows[0][1:])]).T
    stress, flow = (rotated(strain[:, None, None] * t) for t in (9e4 * np.eye(6)[0], FLOW))
    history = History(np.cumsum(duration), stress, hooke(stress) + flow, heat[:, None], flow)
    return predict_life(history, CARD, model, LifeOptions(**options)).cycles[0]


def miner(blocks, model, **options):
    return 1 / sum(count / life(rows, model, **options) for count, rows in blocks)


MODELS = ["strain-life", "swt", "manson-coffin", "plane-swt", "plane-fatemi-socie"]


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("choice", ["peak", "mean", "weighted"])
def test_cold_cycles_after_a_hot_one(model, choice):
    hot, cold = block(3e-3, 760), block(2e-3, 130)
    expected = miner([(1, hot), (17, cold)], model, cycle_temperature=choice)
    found = life(hot + block(2e-3, 130, count=17), model, cycle_temperature=choice)
    assert found == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("choice", ["mean", "weighted"])
def test_brief_hot_cycles_after_a_slow_cold_one(model, choice):
    cold, hot = block(3e-3, 130, 900), block(1.8e-3, 760, 4)
    expected = miner([(1, cold), (6, hot)], model, cycle_temperature=choice)
    found = life(cold + block(1.8e-3, 760, 4, 6), model, cycle_temperature=choice)
    assert found == pytest.approx(expected, rel=0.01)


def test_the_largest_cycle_passes_through_the_peak_of_those_inside_it():
    cold, hot = block(3e-3, 130), block(1.8e-3, 760)
    expected = miner([(1, block(3e-3, 760)), (1, hot)], "manson-coffin")
    assert life(cold + hot, "manson-coffin") == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize(
    ("slow", "fast", "error"), [(3e-3, 2e-3, 0.02), (2e-3, 3e-3, 0.02), (3e-3, 3e-3, 0.12)]
)
def test_slow_and_fast_cycles_have_their_own_frequencies(slow, fast, error):
    """Where the cycles are of one size, a slow half may well be paired with a fast one."""
    expected = miner([(3, block(slow, 500, 4000)), (7, block(fast, 500, 2))], "ostergren")
    found = life(block(slow, 500, 4000, 3) + block(fast, 500, 2, 7), "ostergren")
    assert found == pytest.approx(expected, rel=error)


@pytest.mark.parametrize("count", [2, 5])
def test_a_pause_between_equal_cycles_belongs_to_each(count):
    one, several = (life(block(3e-3, 500, 6, n, pause=300), "ostergren") for n in (1, count))
    assert several == pytest.approx(one / count, rel=1e-3)


@pytest.mark.parametrize(("model", "choice"), [("ostergren", "peak"), ("manson-coffin", "mean")])
def test_a_ripple_does_not_rob_the_large_cycle_of_its_hot_hold(model, choice):
    def held(ripple):
        hold = [(50, 3e-3 - ripple * (n % 2), 700) for n in range(1, 41)]
        return [(1, -3e-3, 150), (1, 3e-3, 700), *hold, (1, -3e-3, 150)]

    smooth, rippled = (life(held(r), model, cycle_temperature=choice) for r in (0, 2e-4))
    assert 0.7 * smooth < rippled < smooth


@pytest.mark.parametrize("steps", [1, 2, 7, 90])
@pytest.mark.parametrize(("low", "claim"), [(3, 0), (-2, 0.5), (-7, 1)])
def test_an_inner_cycle_lasts_from_its_middle_to_its_middle(steps, low, claim):
    """On the way from -10 to 10 the path turns at 4 and at low. Each leg takes so many steps."""
    legs = np.arange(4 * steps + 1) / steps
    corners, ends, heats = [10, -10, 4, low, 10], [0, 30, 37, 48, 53], [0, 0, 500, 300, 900]
    path, time, heat = (np.interp(legs, range(5), row) for row in (corners, ends, heats))
    middle = (4 + low) / 2
    opens, closes = 30 + 7 * (middle + 10) / 14, 48 + 5 * (middle - low) / (10 - low)
    own, whole = (
        np.interp(np.linspace(*span, 20_001), ends, heats) for span in ((opens, closes), (0, 53))
    )
    given = claim * (closes - opens)  # by the largest cycle

    path, heat = path[:, None, None], heat[:, None]
    timing = Timing(path, count_cycles(path, np.array([0])), time)
    assert timing.duration() == pytest.approx([53 - given, closes - opens])
    assert timing.peak(heat) == pytest.approx([900, own.max()], rel=1e-3)
    if steps == 90:  # a step has one temperature, even where a cycle takes only a part of it
        left = (53 * whole.mean() - given * own.mean()) / (53 - given)
        assert timing.mean(heat) == pytest.approx([left, own.mean()], rel=1e-3)


def plastic_bar(corners, yield_stress=260.0, young=2e5):
    """Perfectly plastic, through these strains twice; the second pass."""
    strain = np.interp(
        np.arange(60 * len(corners) + 1) / 30,
        range(2 * len(corners) + 1),
        [*corners * 2, corners[0]],
    )
    stress = [0.0]
    for step in np.diff(strain):
        stress.append(np.clip(stress[-1] + young * step, -yield_stress, yield_stress))
    stress, flow = np.array(stress), strain - np.array(stress) / young
    half = slice(len(strain) // 2, None)
    stress, flow = (
        rotated(a[half, None, None] * t) for a, t in ((stress, np.eye(6)[0]), (flow, FLOW))
    )
    return history_of(np.arange(len(flow)), stress, flow, np.full((len(flow), 1), 100.0))


def test_the_product_energy_sums_the_damage_of_each_loop():
    """The card has beta = 0.8 and c = 900 at this temperature. The last loops are elastic."""
    history = plastic_bar([8e-3, -7e-3, *[4e-3, -2e-3] * 6, *[1e-3, 0] * 5])
    damage = sum(n * (520 * (size - 2.6e-3) / 900) ** 1.25 for n, size in ((1, 0.015), (6, 0.006)))
    found = predict_life(history, CARD, "energy", LifeOptions(energy_measure="product"))
    assert found.cycles[0] == pytest.approx(1 / damage, rel=0.02)
    assert found.damage_parameter[0] == pytest.approx(520 * 0.0124)


def test_feltners_energy_sums_the_damage_of_each_loop():
    def feltner(corners):
        options = LifeOptions(energy_curve="feltner")
        return predict_life(plastic_bar(corners), CARD, "energy-curve", options).cycles[0]

    expected = 1 / (1 / feltner([8e-3, -7e-3]) + 6 / feltner([4e-3, -2e-3]))
    assert feltner([8e-3, -7e-3, *[4e-3, -2e-3] * 6]) == pytest.approx(expected, rel=0.02)


def test_two_instants_have_a_period_and_one_has_none():
    assert Measures(History([3, 11], np.zeros((2, 1, 6))), CARD).period == 8
    with pytest.raises(InputError, match="no period"):
        _ = Measures(History([3], np.zeros((1, 1, 6))), CARD).period
