"""Between two rows of a card, a material behaves between the two."""

import numpy as np
import pytest

from lifecore.cards import built_in_cards, card_from_dict, load_card
from lifecore.cautions import unlike_rows_findings

ROWS = [150.0, 400.0, 900.0]
BETWEEN = np.linspace(150, 900, 76)
STRAIN = np.geomspace(1e-6, 1e3, 120)[:, None]
ELASTIC = {"temperature": [20, 310, 620, 950], "young": [2e5, 1.9e5, 1.6e5, 1e5], "poisson": 0.3}


def card_with(section, **constants):
    rows = {key: np.asarray(value).tolist() for key, value in constants.items()}
    return card_from_dict({"elastic": ELASTIC, section: {"temperature": ROWS, **rows}})


def assert_between(found, rows):
    """found is (samples, BETWEEN), and rows (samples, ROWS)."""
    below = (ROWS[1] < BETWEEN).astype(int)
    ends, slack = np.sort([rows[:, below], rows[:, below + 1]], axis=0), 1e-7 * np.abs(found)
    assert (found >= ends[0] - slack).all() and (found <= ends[1] + slack).all()
    assert found[:, np.searchsorted(BETWEEN, ROWS)] == pytest.approx(rows, rel=1e-7)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("layer", [{"young": 5e4}, {"fraction": [0.1, 0.3, 0.8]}])
@pytest.mark.parametrize("form", ["viscosity", "norton_a"])
def test_the_logarithm_of_the_creep_rate_is_linear_at_every_stress(seed, layer, form):
    random, stress = np.random.default_rng(seed), np.geomspace(1, 900, 9)[:, None]
    viscosity, exponent = 10 ** random.uniform(2, 5, 3), random.uniform(1, 14, 3)
    given = {form: viscosity if form == "viscosity" else viscosity**-exponent}
    card = card_with("viscous", exponent=exponent, **given, **layer)
    expected = [np.interp(BETWEEN, ROWS, row) for row in exponent * np.log(stress / viscosity)]
    eta, m = (card.value("viscous", key, BETWEEN) for key in ("viscosity", "exponent"))
    assert m * np.log(stress / eta) == pytest.approx(np.array(expected), abs=1e-9)


def backstress(modulus, recall):
    recall = np.maximum(recall, 1e-14)
    return -modulus / recall * np.expm1(-recall * STRAIN)


@pytest.mark.parametrize("seed", range(40))
def test_a_back_stress_hardens_between_the_rows(seed):
    random = np.random.default_rng(seed)
    modulus, recall = 10 ** random.uniform(3, 5.5, 3), 10 ** random.uniform(0, 3.5, 3)
    modulus[seed % 3] *= seed % 7 > 0
    recall[seed % 3] *= seed % 5 > 0
    terms = {"backstress_modulus_2": modulus, "backstress_recall_2": recall}
    card = card_with("plastic", yield_stress=100, **terms)
    found = backstress(*(card.value("plastic", key, BETWEEN) for key in terms))
    assert_between(found, backstress(modulus, recall))


def test_with_one_recall_the_modulus_is_linear():
    moduli = [9e4, 2e4, 5e4]
    card = card_with("plastic", yield_stress=1, backstress_modulus_1=moduli, backstress_recall_1=70)
    found = card.value("plastic", "backstress_modulus_1", BETWEEN)
    assert found == pytest.approx(np.interp(BETWEEN, ROWS, moduli))


@pytest.mark.parametrize("seed", range(60))
def test_voce_hardens_or_softens_between_the_rows(seed):
    random = np.random.default_rng(seed)
    saturation, rate = random.uniform(-90, 200, 3), 10 ** random.uniform(-1.5, 2.5, 3)
    saturation[seed % 3] *= seed % 7 > 0
    rate[seed % 3] *= seed % 5 > 0
    card = card_with("plastic", yield_stress=100, voce_saturation=saturation, voce_rate=rate)
    q, b = (card.value("plastic", key, BETWEEN) for key in ("voce_saturation", "voce_rate"))
    assert_between(-q * np.expm1(-b * STRAIN), -saturation * np.expm1(-rate * STRAIN))


def test_voce_stays_linear_where_that_lies_between_the_rows():
    rates = [4, 30, 55]
    card = card_with("plastic", yield_stress=100, voce_saturation=[20, 70, 160], voce_rate=rates)
    assert card.value("plastic", "voce_rate", BETWEEN) == pytest.approx(
        np.interp(BETWEEN, ROWS, rates)
    )


def test_terms_that_trade_places_are_a_finding_where_the_part_is_that_hot():
    """At 1 % both rows give 300 MPa. Halfway they give 200 + 50 + 50 000 / 500 (1 - exp(-5))."""
    terms = {"backstress_modulus_1": [0, 1e5, 1e5], "backstress_recall_1": [0, 1000, 1000]}
    card = card_with("plastic", yield_stress=200, kinematic_modulus=[1e4, 0, 0], **terms)
    (found,) = unlike_rows_findings(card, 275, 275)
    assert found.values == pytest.approx({"temperature": 275, "excess": 349.3 / 300 - 1}, abs=0.02)
    assert not unlike_rows_findings(card, 400, 2000) and not unlike_rows_findings(card, 20, 150)


@pytest.mark.parametrize("name", built_in_cards())
def test_the_built_in_cards_have_no_such_rows(name):
    assert not unlike_rows_findings(load_card(name), -200, 2000)
