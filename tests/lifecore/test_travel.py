"""The strain's travel and its net change, from a cycle that arrives in stretches."""

from dataclasses import replace

import numpy as np
import pytest

from lifecore import History, LifeOptions, predict_life
from lifecore.elastic import least_elastic_life
from lifecore.measures.travel import TravelTally
from tests.histories import CARD, skew
from tests.lifecore import by_hand

CUTS = [[], [1], [7, 8, 21], [30], range(1, 31)]


def tallied(history, cuts):
    tally = TravelTally(CARD, history.time[-1])
    for rows in np.split(np.arange(len(history.time)), cuts):
        tally.add(History(history.time[rows], **{k: a[rows] for k, a in history.arrays().items()}))
    return tally.measures()


def length(change):
    return by_hand.mises(change) / 1.5


@pytest.mark.parametrize("cuts", CUTS)
def test_the_travel_is_the_length_of_the_path_however_it_is_cut(cuts):
    history = skew(11, harmonics=(1, 2, 5))
    paths = [by_hand.measures(history, point).strain for point in range(history.points)]
    expected = [sum(map(length, np.diff(path, axis=0))) for path in paths]
    assert tallied(history, cuts)["strain_travel"] == pytest.approx(expected)


@pytest.mark.parametrize("cuts", CUTS)
def test_the_ratchet_is_the_smaller_of_the_two_net_strains(cuts):
    whole, drift = skew(12), np.random.default_rng(2).normal(size=(2, 8, 6))
    share = np.linspace(0, 1, 31)[:, None, None]
    stress, strain = whole.stress + 40 * share * drift[0], whole.strain + 3e-4 * share * drift[1]
    history = replace(whole, stress=stress, strain=strain)
    points = [by_hand.measures(history, point) for point in range(8)]
    nets = np.array([[length(path[-1] - path[0]) for path in (p.strain, p.flow)] for p in points])
    assert set(nets.argmin(axis=1)) == {0, 1}
    assert tallied(history, cuts)["ratchet_strain"] == pytest.approx(nets.min(axis=1))


def test_the_inelastic_strain_serves_where_there_is_no_other():
    flow = np.outer([1e-3, 4e-3, -2e-3, 1.5e-3], [1, -0.5, -0.5, 0, 0, 0])[:, None]
    found = tallied(History(np.arange(4), inelastic_strain=flow), [2])
    assert [found["strain_travel"][0], found["ratchet_strain"][0]] == pytest.approx([0.0125, 5e-4])


def test_without_a_strain_there_is_no_travel():
    assert tallied(History(np.arange(4), stress=np.ones((4, 1, 6))), [2]) == {}


@pytest.mark.parametrize("harmonics", [(1,), (1, 2), (1, 5, 9)])
def test_no_life_falls_below_the_bound_that_its_travel_gives(harmonics):
    history = skew(13, points=40, harmonics=harmonics)
    travel, peak = tallied(history, [])["strain_travel"], history.temperature.max(axis=0)
    bound = least_elastic_life(travel, peak, CARD, LifeOptions())
    assert (bound <= predict_life(history, CARD, "strain-life").cycles).all()
