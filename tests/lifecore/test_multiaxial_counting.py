"""Cycles in several directions, against Wang and Brown's count and a search written out by hand."""

import numpy as np
import pytest

from lifecore import History, LifeOptions, predict_life
from lifecore.measures.counting import count_cycles, may_have_detours
from lifecore.measures.directions import furthest_apart
from tests.lifecore import by_hand
from tests.lifecore.test_planes import CARD, MODELS, on_planes, sphere
from tests.support import CURVE, YOUNG, card, hooke, rotated


def paths(seed, dimensions, harmonics, steps=36, points=40):
    random, angle = np.random.default_rng(seed), np.linspace(0, 2 * np.pi, steps, endpoint=False)
    return sum(
        random.normal(size=(points, dimensions))
        * np.sin(n * angle[:, None, None] + random.uniform(0, 7, (points, dimensions)))
        * size
        for n, size in harmonics.items()
    )


@pytest.mark.parametrize("dimensions", [2, 3, 5])
@pytest.mark.parametrize("harmonics", [{1: 1, 2: 0.7}, {1: 1, 3: 0.5, 8: 0.6, 13: 0.3}])
def test_the_reversals_are_those_of_wang_and_brown(dimensions, harmonics):
    path = paths(dimensions, dimensions, harmonics)
    start = furthest_apart(path)[0]
    cycles, misses = count_cycles(path, start), []
    assert (cycles.count == 0.5).any() and (cycles.count[cycles.depth > 0] == 1).any()
    for point, first in enumerate(start):
        sizes = np.array(by_hand.reversals(path[(first + np.arange(37)) % 36, point]))
        own = cycles.select(cycles.point == point)
        assert own.size[0] == pytest.approx(sizes.max()) and own.end[0] - own.start[0] == 36
        misses.append(np.sum(own.count * own.size**2) / np.sum(sizes**2 / 2) - 1)
    # Two halves that nearly close are one cycle, of the first one's size.
    assert np.abs(misses).max() < 0.02 and np.median(np.abs(misses)) < 1e-3


@pytest.mark.parametrize("steps", [3, 5, 12, 60])
def test_the_quick_test_misses_no_smaller_cycle(steps):
    path = paths(steps, 3, {1: 1, 2: 0.35, 3: 0.1}, steps, 600)
    start = furthest_apart(path)[0]
    several = np.bincount(count_cycles(path, start, gate=0.03).point) > 1
    flagged = may_have_detours(path, start)
    assert several.any() and flagged[several].all() and flagged[~several].mean() < 0.5


def elastic(stress):
    stress = rotated(np.asarray(stress, dtype=float))[:, None]
    return History(np.arange(len(stress)), stress, hooke(stress))


def waves(tensor, count=1):
    return np.outer([0, 1, 0, -1] * count + [0], tensor)


def life(stress, model, **options):
    return predict_life(elastic(stress), CARD, model, LifeOptions(**options)).cycles[0]


@pytest.mark.parametrize("model", ["strain-life", *MODELS])
@pytest.mark.parametrize(
    "small",
    [[0, 0, 0, 0, 210, 0], [0, 340, 0, 0, 0, 0], [0, 0, 0, 150, 0, 140], [90, -250, 0, 0, 0, 0]],
)
def test_many_cycles_across_a_larger_one_do_their_own_damage(model, small):
    large, many = waves([480, 0, 0, 0, 0, 0]), waves(small, 600)
    alone = 1 / life(large, model), 600 / life(waves(small), model)
    assert alone[1] > 2 * alone[0]
    # One of the small cycles can span the large one's tension, to which Fatemi-Socie is keen.
    most = (1.5 if model == "plane-fatemi-socie" else 1.03) * sum(alone)
    assert 0.999 * alone[1] < 1 / life(np.vstack([large, many]), model) < most


@pytest.mark.parametrize("model", ["strain-life", *MODELS])
def test_many_turning_cycles_across_a_larger_one(model):
    angle = np.linspace(0, 2 * np.pi, 13)[:, None]
    oval = np.sin(angle) * [0, 0, 0, 220, 0, 0] + np.cos(angle) * [170, 0, 0, 0, 0, 0]
    large = waves([520, 0, 0, 0, 0, 0])
    alone = 1 / life(large, model), 90 / life(oval, model)
    both = 1 / life(np.vstack([large, *[oval[:-1]] * 90]), model)
    assert 0.97 * alone[1] < both < 1.1 * sum(alone)


def test_a_triangle_is_three_half_cycles():
    corners = 400 * np.eye(6)[[0, 1, 2, 0]]
    side = life(corners[[0, 1, 0]], "strain-life")
    assert life(corners, "strain-life") == pytest.approx(side / 1.5, rel=1e-3)


def test_small_cycles_under_tension_count_though_the_largest_has_more_shear():
    """Alone, the largest cycle's planes feel no tension, and the others' do."""
    pull = np.array([0, 0, 330, 0, 0, 0])
    large, many = waves([0, 0, 0, 300, 0, 0]) + pull, waves([0, 0, 0, 0, 240, 0], 3) + pull
    alone = life(many, "plane-fatemi-socie")
    assert alone < life(large, "plane-fatemi-socie")
    assert life(np.vstack([large, many]), "plane-fatemi-socie") <= 1.001 * alone


def harmonic():
    return 70 * paths(4, 6, {1: 1, 4: 0.7, 7: 0.6}, 24, 12) + [60, 0, 0, 30, 0, 0]


def blocks():
    """Five families of two cycles, each along its own axis and about its own mean stress."""
    random = np.random.default_rng(6)
    axes = np.array([[rotated(np.eye(6)[0], 5 * p + f) for p in range(12)] for f in range(5)])
    sizes, means = random.uniform(150, 210, (5, 1, 12, 1)), random.uniform(-120, 60, (5, 1, 12, 1))
    stress = (means + sizes * np.array([1, -1, 1, -1])[:, None, None]) * axes[:, None]
    return stress.reshape(20, 12, 6)


@pytest.mark.parametrize("kind", [harmonic, blocks])
def test_swt_is_miners_sum_on_the_worst_of_all_planes(kind):
    steps = len(cycle := kind())
    stress = cycle[np.arange(steps + 1) % steps]
    history, normals = History(np.arange(steps + 1), stress, 3 * hooke(stress)), sphere(350)
    found = predict_life(history, card(strain_life=CURVE), "plane-swt")
    reversals = np.geomspace(1e16, 1, 3000)
    curve = 1000**2 / YOUNG * reversals**-0.2 + 200 * reversals**-0.7

    def damage(stress, strain):
        total = 0
        for size, span in by_hand.loops(strain):
            peak = np.interp(span, np.arange(steps), stress, period=steps).max()
            if size > 0.02 * np.ptp(strain) and peak > 0:
                total += 2 * np.interp(peak * size / 2, curve, 1 / reversals)
        return total

    gains = []
    for point, own in enumerate(found.normal):
        planes = (
            on_planes(a[:-1, point], np.vstack([own, normals])).T
            for a in (history.stress, history.strain)
        )
        on_own, *others = (damage(*plane) for plane in zip(*planes))
        assert on_own * found.cycles[point] == pytest.approx(1, rel=1e-3)
        assert max(others) < 1.005 * on_own
        gains.append(on_own)
    largest = predict_life(history, CARD, "plane-swt", LifeOptions(rainflow=False)).cycles
    assert (gains * largest).max() > 1.2


@pytest.mark.parametrize("model", ["strain-life", *MODELS[1:]])
@pytest.mark.parametrize("pressure", [120, 77.7, 1e-20, 0])
def test_cycles_of_pressure_alone_do_no_damage_in_shear(model, pressure):
    """Their deviator is rounding, down to 1e-36 where the sine passes zero."""
    stress = pressure * np.sin(np.pi / 2 * (np.arange(13) % 4))[:, None, None] * [1, 1, 1, 0, 0, 0]
    history = History(np.arange(13), stress, hooke(stress))
    assert predict_life(history, CARD, model).cycles == 1e9


def test_shear_cycles_that_ride_on_a_large_swing_of_pressure_count():
    """With the pressure, the path never turns back; its deviator does, forty times."""
    large, many = waves([0, 0, 0, 300, 0, 0]), waves([0, 0, 0, 0, 230, 0], 40)
    swing = np.interp(np.arange(161), [0, 80, 160], [0, -2e5, 0])[:, None] * [1, 1, 1, 0, 0, 0]
    stress = rotated(np.vstack([large, many]))[:, None]
    strain = hooke(stress + np.vstack([0 * large, swing])[:, None])
    found = predict_life(History(np.arange(166), stress, strain), CARD, "plane-fatemi-socie")
    assert found.cycles[0] == pytest.approx(
        life(np.vstack([large, many]), "plane-fatemi-socie"), rel=0.01
    )
