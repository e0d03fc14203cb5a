"""What a life rests on, and where it leaves the card's evidence."""

from collections.abc import Callable, Sequence

import numpy as np

from lifecore.damage.survival import scatter_section
from lifecore.findings.record import Finding, finding, warning_sentences
from lifecore.life import RUN_OUT, Life
from lifecore.materials.card import Card
from lifecore.models.options import LifeOptions
from lifecore.models.strain_life import CURVE
from lifecore.models.table import MODELS
from lifecore.tensors import Array

TEMPERATURE_MARGIN = 5.0  # K beyond a table before that counts as leaving it
STEP_ERROR = 0.02  # the share of the energy that the time steps may get wrong without a warning
RATCHET = 2e-5  # net strain in a cycle; less than this adds under 2 % in a thousand cycles
_Count = Callable[[Array], int]


def life_warnings(
    life: Life, card: Card, model: str, count: _Count = np.count_nonzero
) -> list[str]:
    """The sentences that should go with a life that predict_life gave for this card and model.

    count sums a mask, (points,); a parallel caller passes one that sums over all ranks.
    """
    return warning_sentences(life_findings(life, card, model, count))


def life_findings(
    life: Life, card: Card, model: str, count: _Count = np.count_nonzero
) -> list[Finding]:
    """What life_warnings puts into sentences."""
    findings, sections = [], list(MODELS[model].sections)
    if broken := count(np.isnan(life.cycles)):
        findings.append(finding("not-finite", count=broken))
    findings += _outside_temperatures(life, card, sections[0], count)
    findings += _outside_lives(life, card, sections[0], count)
    if number := count(life.cycles < 1):
        findings.append(finding("static-failure", count=number))
    return findings + card_findings(card, sections)


def _outside_temperatures(life: Life, card: Card, section: str, count: _Count) -> list[Finding]:
    knots = card.section(section).temperature
    if knots is None:
        return []
    low, high, findings = knots[0], knots[-1], []
    for side, excess in (("above", life.temperature - high), ("below", low - life.temperature)):
        if number := count((life.cycles < RUN_OUT) & (excess > TEMPERATURE_MARGIN)):
            findings.append(
                finding(
                    "temperature-outside-tests",
                    card.name,
                    count=number,
                    side=side,
                    low=low,
                    high=high,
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


def scatter_findings(card: Card, model: str, options: LifeOptions) -> list[Finding]:
    """If a survival rests on a scatter whose tests are not known."""
    if options.survival == 0.5 or options.variation:
        return []
    section = scatter_section(card, MODELS[model])
    return (
        [] if card.has(section, "tests") else [finding("scatter-exact", card.name, section=section)]
    )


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
