"""The doubts of the life curve itself: the choice of model, the fit and the scatter."""

from dataclasses import replace

import numpy as np

from hotcycle.report.budget.record import Doubt, Factors, either_way, spanned, unknown
from hotcycle.runs.assessment import Site
from hotcycle.runs.loading import Loading, model_lives, other_lives
from hotcycle.runs.scatter import band_factors
from lifecore.damage.envelope import models_in
from lifecore.exposure.conditions import SHORT_HOLD, held_time
from lifecore.findings.wording import cycles
from lifecore.materials.card import Card
from lifecore.measures.cycle import Measures
from lifecore.models.table import MODELS
from paraview_filters.results.notes import LifeNote

_NORMAL_90, _BEYOND_ALL = 1.645, 2.0
_BLIND = 10.0  # a model that gives so many times the life does not see the damage
_NEARLY_ELASTIC = 0.1  # the inelastic share of the strain range
_BY_TIME = 0.1  # the share of the damage from which a model must know of time to be compared
_COMPARE = "Prefer the model that fits tests like this cycle; `hotcycle fit life` ranks them."
_MORE_TESTS = "Fit the curve to more tests near this life, with `hotcycle fit life`."


def model_doubt(loadings: list[Loading]) -> Doubt:
    """The shortest and the longest life by the other models that can see what happens there."""
    name, own = "choice of model", model_lives(loadings)[loadings[0].model]
    lives = _second_opinions(loadings, own)
    if not lives:
        basis = "The card and the data allow no other model for such a cycle."
        cure = "Give the card another model's constants; `hotcycle fit life` fits them all."
        return unknown("model", name, either_way(2), basis, cure)
    ends = dict.fromkeys(pick(lives, key=lives.__getitem__) for pick in (min, max))
    told = " to ".join(f"{cycles(lives[model])} by {model}" for model in ends)
    basis = f"The other models give {'from ' * (len(ends) > 1)}{told}."
    ratios = np.array(list(lives.values())) / own
    # If most of them lie to one side, then our own life is not the likeliest.
    sides = np.abs(np.log(ratios).clip([[-np.inf], [0]], [[0], [np.inf]]))
    reach = _NORMAL_90 * np.sqrt(np.mean(sides**2, axis=1))
    low, high = np.minimum(reach, sides.max(axis=1) + np.log(_BEYOND_ALL))
    if (reach > sides.max(axis=1) + 0.1).any():
        basis += " Since they lie to one side, the range reaches beyond them."
    # A model with creep is no outlier among those without: it alone sees a hold.
    is_held = any(found.code == "hold-not-tested" for each in loadings for found in each.coverage)
    crept = [min(life / own, 1) for m, life in lives.items() if is_held and MODELS[m].by_time]
    least, codes = spanned([*np.exp([-low, high]), *crept]), ("models-disagree",)
    return Doubt("model", name, spanned(ratios), basis, _COMPARE, True, codes, least)


def _second_opinions(loadings: list[Loading], own: float) -> dict[str, float]:
    worst = loadings[0]
    lives = {model: life for model, life in other_lives(loadings).items() if life < _BLIND * own}
    if MODELS[worst.model].is_envelope:
        lives.pop(worst.judge.name, None)
    if _creeps_in_a_hold(worst):
        lives = {m: life for m, life in lives.items() if MODELS[m].by_time or life < own}
    if _is_nearly_elastic(worst):
        lives = {m: life for m, life in lives.items() if MODELS[m].sees_elastic_cycles}
    return lives


def _creeps_in_a_hold(loading: Loading) -> bool:
    """Without a hold, the hot tests behind the other models have crept as this cycle does."""
    if not loading.judge.by_time:
        return False
    share = 1 - loading.lives[loading.judge.name].shares["fatigue"][0]
    hold = held_time(Measures(loading.history, loading.card)).sum()
    return bool(share > _BY_TIME and hold > SHORT_HOLD)


def _is_nearly_elastic(loading: Loading) -> bool:
    history = loading.history
    if history.stress is None or history.strain is None or "elastic" not in loading.card.sections:
        return False
    cycle = Measures(history, loading.card)
    return bool(cycle.inelastic_range[0] < _NEARLY_ELASTIC * cycle.strain_range[0])


def scatter_doubts(site: Site, note: LifeNote, median: float) -> list[Doubt]:
    """The scatter band, parted into the specimens' own scatter and what few tests add to it."""
    card, exact, of_card = site.card, _exact(site.card), replace(note.options, variation=0)
    doubts, name = [], "scatter of the tests"
    if own := band_factors(site, exact, note.model, note.options, median):
        whose = "your coefficient of variation" if note.options.variation else "the card's scatter"
        cure = "It is the metal's own. Design for a survival, with --survival."
        doubts.append(Doubt("scatter", name, spanned(own), f"5 % to 95 %, by {whose}.", cure))
    else:
        basis, cure = "The card states no scatter for this model.", "Give it with --variation."
        doubts.append(unknown("scatter", name, either_way(2), basis, cure))
    whole, own = (band_factors(site, c, note.model, of_card, median) for c in (card, exact))
    name, judges = "fit of the life curve", models_in(MODELS[note.model], card)
    if whole and own and all(any(card.has(s, "tests") for s in m.sections) for m in judges):
        basis = "What Student's bound for the card's tests adds to their scatter."
        return [*doubts, Doubt("fit", name, _beyond(whole, own), basis, _MORE_TESTS)]
    basis = "The card does not say how many tests are behind its curve, or how they scatter."
    return [*doubts, unknown("fit", name, either_way(1.5), basis, _MORE_TESTS, "scatter-exact")]


def _exact(card: Card) -> Card:
    """As if its curves rested on endless tests."""
    for name, section in card.sections.items():
        values = {key: value for key, value in section.values.items() if key != "tests"}
        card = card.with_section(name, replace(section, values=values))
    return card


def _beyond(whole: list[float], part: list[float]) -> Factors:
    low, high = np.sqrt(np.maximum(np.log(whole) ** 2 - np.log(part) ** 2, 0))
    return float(np.exp(-low)), float(np.exp(high))
