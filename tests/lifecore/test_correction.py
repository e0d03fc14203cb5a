"""The local rules against their closed forms, and against the point driver."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from lifecore import History, load_card, tensors
from lifecore.cards import card_from_dict
from lifecore.correction import cycle, screening
from lifecore.correction.loop import stabilised_loop
from lifecore.materials import two_layer
from tests.support import hooke, matrix, rotated, rotation

YOUNG, POISSON, YIELD, HARDENING = 160_000, 0.27, 240, 7000
SHEAR, BETA = YOUNG / (2 + 2 * POISSON), 2 * (4 - 5 * POISSON) / (15 * (1 - POISSON))
AXIAL = rotated(np.eye(6)[0], 3)
WAVE = np.interp(np.arange(41), [0, 10, 30, 40], [0, 1, -1, 0])


def metal(plastic=(), **sections):
    law = {"yield_stress": YIELD, "kinematic_modulus": HARDENING, **dict(plastic)}
    elastic = {"young": YOUNG, "poisson": POISSON}
    return card_from_dict({"elastic": elastic, "plastic": law, **sections}, "test")


def elastic(amplitudes, wave=WAVE, shape=AXIAL, time=None):
    time = np.arange(len(wave)) if time is None else time
    return History(time, np.outer(wave, amplitudes)[..., None] * shape)


def test_neubers_product_holds_in_a_bar():
    peaks = [300, 520, 900]
    loop = stabilised_loop(elastic(peaks), metal(), "neuber")
    for point, peak in enumerate(peaks):
        flow = brentq(
            lambda p, peak=peak: (
                (YIELD + HARDENING * p) * (YIELD + (HARDENING + YOUNG) * p) - peak**2
            ),
            0,
            1,
        )
        assert loop.stress[10, point] == pytest.approx((YIELD + HARDENING * flow) * AXIAL, rel=3e-3)
        assert loop.dissipated_energy[-1, point] == pytest.approx(4 * YIELD * flow, rel=0.01)


def test_eshelbys_rule_in_shear():
    shear = rotated(np.eye(6)[3], 5) / np.sqrt(3)
    loop = stabilised_loop(elastic([610], shape=shear), metal(), "eshelby")
    flow = (610 - YIELD) / (3 * SHEAR * (1 - BETA) + HARDENING)
    assert tensors.equivalent_strain(loop.inelastic_strain[10, 0]) == pytest.approx(flow, rel=2e-3)


def test_a_free_surface_stays_free_under_a_turning_load():
    phase = np.linspace(0, 2 * np.pi, 41)[:, None]
    plane = np.sin(phase) * [700, 150, 0, 0, 0, 0] + np.cos(phase) * [0, 260, 0, 200, 0, 0]
    loop = stabilised_loop(History(np.arange(41), rotated(plane, 2)[:, None]), metal(), "neuber")
    normal = rotation(2)[:, 2]
    assert np.abs(matrix(loop.stress[:, 0]) @ normal).max() < 0.5
    assert loop.dissipated_energy[-1, 0] > 1


def test_a_hold_relaxes_as_nortons_law_behind_a_spring():
    card = metal({"yield_stress": 2000}, creep={"viscosity": 2600, "exponent": 6})
    coarse = elastic(
        [200], np.array([0, 1, 1, -1, -1, 0]), time=np.array([0, 1, 3601, 3603, 7203, 7204])
    )
    instants = cycle.subdivided(*cycle.closed([coarse]), [coarse], creeps=True)
    loop = stabilised_loop(instants.of(coarse), card, "eshelby")

    def relaxed(start):
        stiffness = 3 * SHEAR * (1 - BETA)
        return solve_ivp(
            lambda _, s: -stiffness * (s / 2600) ** 6, (0, 3600), [start], rtol=1e-8
        ).y[0, -1]

    peak = brentq(lambda start: start + relaxed(start) - 400, 200, 400)
    stress = np.interp([1, 3601], loop.time, tensors.von_mises(loop.stress[:, 0]))
    assert peak > 220 and stress == pytest.approx([peak, relaxed(peak)], rel=0.03)


@pytest.mark.parametrize("name", ["simo", "316h", "alloy617"])
def test_the_loop_obeys_the_rule_and_the_whole_law(name):
    """The law, driven with the loop's own strain until it repeats, gives the loop's stress."""
    card, heat = load_card(name), 400 - 300 * WAVE[:, None]
    given = History(np.arange(41) * 5.0, elastic([650]).stress, None, heat)
    loop, (young, poisson) = stabilised_loop(given, card, "eshelby"), card.elasticity(heat)
    beta = 2 * (4 - 5 * poisson) / (15 * (1 - poisson))
    driven = (
        tensors.elastic_strain(given.stress, young, poisson)
        + np.ravel(beta)[0] * loop.inelastic_strain
    )
    assert tensors.deviator(loop.strain) == pytest.approx(tensors.deviator(driven), abs=5e-6)
    state, stresses = np.zeros((1, two_layer.state_size(card))), []
    for step in [*range(1, 41)] * 15:
        stress, _, state, energy = two_layer.update(card, loop.strain[step], heat[step], 5.0, state)
        stresses.append((tensors.von_mises(stress)[0], energy[0]))
    stress, energy = np.array(stresses[-40:]).T
    assert energy.sum() == pytest.approx(loop.dissipated_energy[-1, 0], rel=0.04)


def test_voces_hardening_is_taken_to_half_the_life():
    hardening = {"voce_saturation": 110, "voce_rate": 0.4}
    card = metal(hardening, life={"energy": {"beta": 1, "c": 1e6}})  # so it saturates
    loop = stabilised_loop(elastic([640]), card, "eshelby")
    flow = (640 - YIELD - 110) / (3 * SHEAR * (1 - BETA) + HARDENING)
    assert loop.dissipated_energy[-1, 0] == pytest.approx(4 * (YIELD + 110) * flow, rel=0.015)
    short = stabilised_loop(
        elastic([640]), metal(hardening, life={"energy": {"beta": 1, "c": 30}}), "eshelby"
    )
    assert tensors.von_mises(short.stress).max() < YIELD + 40


def test_a_point_does_not_depend_on_its_neighbours():
    card, both = load_card("1045"), elastic([350, 1200], WAVE + 0.4)
    together, alone = (
        stabilised_loop(own, card, "neuber") for own in (both, both.select(slice(1)))
    )
    assert together.stress[:, :1] == pytest.approx(alone.stress, abs=1e-3)


def test_what_counts_as_linear():
    heat, stress = 300 + 250 * WAVE[:, None], elastic([500]).stress
    softer = hooke(stress, (0.8 * YOUNG * (1.1 - heat / 2000))[..., None], POISSON)
    flow = 9e-4 * np.roll(WAVE, 4)[:, None, None] * tensors.deviator(AXIAL)
    offset = 6e-4 * tensors.deviator(AXIAL)
    verdicts = [
        screening.is_linear(History(np.arange(41), stress, softer + extra, heat), metal())[0]
        for extra in (0, flow, offset)
    ]
    assert verdicts == [True, False, False]


def test_only_a_stress_that_comes_and_goes_is_taken_to_creep():
    card, time = metal(creep={"viscosity": 1500, "exponent": 6}), np.arange(41) * 1e3
    for wave, creeps in ((WAVE, True), (np.ones(41), False)):
        overload, creep = screening.overloads(elastic([120], wave, time=time), card)
        assert overload == pytest.approx([0.5]) and (creep[0] > 1) == creeps
