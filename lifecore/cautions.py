"""What a life rests on, and where it leaves the card's evidence."""

from collections.abc import Callable, Sequence

import numpy as np

from lifecore.damage.envelope import JUDGES, members, models_in
from lifecore.damage.survival import scatter_section
from lifecore.findings.record import Finding, distinct, finding, warning_sentences
from lifecore.life import RUN_OUT, Life
from lifecore.materials.card import Card
from lifecore.materials.two_layer import first_loading
from lifecore.models.options import LifeOptions
from lifecore.models.strain_life import CURVE
from lifecore.models.table import MODELS
from lifecore.tensors import Array

TEMPERATURE_MARGIN = 5.0  # K beyond a table before that counts as leaving it
STEP_ERROR = 0.02  # the share of the energy that the time steps may get wrong without a warning
RATCHET = 2e-5  # net strain in a cycle; less than this adds under 2 % in a thousand cycles
_STRAINS, _UNLIKE = np.geomspace(1e-4, 0.03, 30), 0.05
_Count = Callable[[Array], int]


def life_warnings(
    life: Life, card: Card, model: str, count: _Count = np.count_nonzero
) -> list[str]:
    """The sentences that should go with a life that predict_life gave for this card and model.

    count sums a mask, (points,); a parallel caller passes one that sums over all ranks.
    """
    return warning_sentences(life_findings(life, card, model, count))


def life_findings(
    life: Life,
    card: Card,
    model: str,
    count: _Count = np.count_nonzero,
    shortest: float | None = None,
) -> list[Finding]:
    """What life_warnings puts into sentences. shortest is the life of the whole part, if known."""
    findings, models = [], models_in(MODELS[model], card)
    if broken := count(np.isnan(life.cycles)):
        findings.append(finding("not-finite", count=broken))
    for curve in dict.fromkeys(next(iter(own.sections)) for own in models):
        findings += _outside_temperatures(life, card, curve, count, shortest)
        findings += _outside_lives(life, card, curve, count)
    if number := count(life.cycles < 1):
        findings.append(finding("static-failure", count=number))
    if MODELS[model].is_envelope and (left := [m for m in JUDGES if m not in members(card)]):
        findings.append(finding("mechanisms-not-judged", card.name, mechanisms=left))
    sections = list(dict.fromkeys(name for own in models for name in own.sections))
    return distinct(findings) + card_findings(card, sections)


def _outside_temperatures(
    life: Life, card: Card, section: str, count: _Count, shortest: float | None
) -> list[Finding]:
    knots = card.section(section).temperature
    if knots is None:
        return []
    low, high, findings = knots[0], knots[-1], []
    for side, excess in (("above", life.temperature - high), ("below", low - life.temperature)):
        is_outside, places = (life.cycles < RUN_OUT) & (excess > TEMPERATURE_MARGIN), None
        if number := count(is_outside):
            if shortest is not None:
                is_worst = count(is_outside & (life.cycles <= shortest))
                places = "the worst place" if is_worst else "only places that outlast the worst"
            findings.append(
                finding(
                    "temperature-outside-tests",
                    card.name,
                    count=number,
                    side=side,
                    low=low,
                    high=high,
                    places=places,
                )
            )
    return findings


def _outside_lives(life: Life, card: Card, section: str, count: _Count) -> list[Finding]:
    tested = card.section(section).life_range
    if not tested:
        return []
    low, high = tested
    if number := count(life.cycles < low):
        return [finding("life-below-tests", card.name, count=number, low=low, high=high)]
    if not count(life.cycles <= high) and (number := count(life.cycles < RUN_OUT)):
        return [finding("life-above-tests", card.name, count=number, low=low, high=high)]
    return []


def plastic_only_findings(shortest: float, card: Card, temperature: float) -> list[Finding]:
    """For strain-life with the accumulated plastic strain, which leaves the elastic strain out."""
    strength, b, ductility, c = (
        card.value("life.strain_life", k.name, temperature) for k in CURVE["life.strain_life"]
    )
    elastic = strength / card.value("elastic", "young", temperature) * (2 * shortest) ** b
    share = elastic / (elastic + ductility * (2 * shortest) ** c)
    if share > 0.2 and shortest < RUN_OUT:
        return [finding("elastic-strain-left-out", card.name, share=share)]
    return []


def unlike_rows_findings(card: Card, coldest: float, hottest: float) -> list[Finding]:
    """If, between these temperatures, the plastic layer hardens unlike both rows around it. Each
    term lies between the rows, but their sum need not when one grows as another falls."""
    knots = card.sections["plastic"].temperature if "plastic" in card.sections else None
    if knots is None or len(knots) < 2:
        return []
    between = np.linspace(knots[:-1], knots[1:], 9)  # (places, intervals)
    between[1:-1] = np.clip(between[1:-1], coldest, hottest).clip(knots[:-1], knots[1:])
    stress = first_loading(card, between.ravel(), _STRAINS).reshape(*between.shape, len(_STRAINS))
    low, high = np.sort(stress[[0, -1]], axis=0)
    excess = (np.maximum(stress - high, low - stress) / np.maximum(high, 1e-9)).max(axis=2)
    if excess.max() <= _UNLIKE:
        return []
    worst = between.ravel()[excess.argmax()]
    return [finding("rows-unlike", card.name, temperature=worst, excess=excess.max())]


def scatter_findings(card: Card, model: str, options: LifeOptions) -> list[Finding]:
    """If a survival rests on a scatter whose tests are not known."""
    if options.survival == 0.5 or options.variation:
        return []
    sections = dict.fromkeys(scatter_section(card, own) for own in models_in(MODELS[model], card))
    return [
        finding("scatter-exact", card.name, section=s) for s in sections if not card.has(s, "tests")
    ]


def card_findings(card: Card, sections: list[str], unused: Sequence[str] = ()) -> list[Finding]:
    """The cautions on these sections, and their assumed constants other than the unused."""
    findings = [
        finding("card-caution", card.name, section=name, caution=card.sections[name].caution)
        for name in sections
        if name in card.sections and card.sections[name].caution
    ]
    if assumed := [name for name in card.assumed(sections) if name not in unused]:
        findings.append(finding("assumed-constants", card.name, constants=assumed))
    return findings
