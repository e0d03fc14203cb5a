"""The budgets of a map's leading hotspots."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from hotcycle.report.budget.constants import ask_constants, unmoved
from hotcycle.report.budget.design import HOLD, Change, ask_design, strain_slope
from hotcycle.report.budget.evidence import model_doubt, scatter_doubts
from hotcycle.report.budget.extrapolation import extrapolation_doubts, hold_doubts
from hotcycle.report.budget.numerics import numerical_doubts
from hotcycle.report.budget.places import place_doubts
from hotcycle.report.budget.point.variants import Replays, run_together
from hotcycle.report.budget.ranking import is_beyond_range, ranked
from hotcycle.report.budget.record import (
    KEEP,
    NOT_KEPT,
    Doubt,
    either_way,
    likely_factors,
    merged,
    miner_ratio,
    unknown,
)
from hotcycle.runs.assessment import Assessment, Site
from hotcycle.runs.loading import Loading
from hotcycle.runs.scatter import median_life
from lifecore.life import RUN_OUT
from lifecore.textfiles import Document
from paraview_filters import datasets

_LEADING, _CLOSE = 3, 3.0  # hotspots; and times the shortest life, up to which one is leading
_NEGLIGIBLE = 0.02  # of the largest damage in a duty cycle


@dataclass(frozen=True)
class Budget:
    hotspot: int
    life: float  # as mapped
    median: float
    doubts: list[Doubt]  # the largest first
    design: list[Change]

    @property
    def likely_range(self) -> list[float]:
        return [min(self.median * factor, RUN_OUT) for factor in likely_factors(self.doubts)]

    def stored(self) -> Document:
        design = [
            {
                "change": change.name,
                "life": None if change.ratio is None else min(self.life * change.ratio, RUN_OUT),
                "basis": change.basis,
                "caveat": change.caveat,
            }
            for change in self.design
        ]
        return {
            "hotspot": self.hotspot,
            "life": self.life,
            "median_life": self.median,
            "likely_range": self.likely_range,
            "items": [doubt.stored() for doubt in self.doubts],
            "design": design,
        }


def budgeted(assessment: Assessment) -> tuple[Assessment, Document]:
    """With its findings ranked; and the budget's entries of the summary."""
    budgets = [budget.stored() for budget in error_budgets(assessment)]
    items = budgets[0]["items"] if budgets else []
    findings = ranked(assessment.note.findings, items)
    beyond = dict.fromkeys(found.code for found in findings if is_beyond_range(found, items))
    entries = {
        "likely_range": budgets[0]["likely_range"] if budgets else None,
        "beyond_range": list(beyond),
        "error_budget": budgets,
    }
    return replace(assessment, note=replace(assessment.note, findings=findings)), entries


def error_budgets(assessment: Assessment) -> list[Budget]:
    """The assessment must have been checked."""
    sites = assessment.sites[:_LEADING]
    sites = [site for site in sites if site.spot.life <= _CLOSE * sites[0].spot.life]
    replays = [[Replays(loading.median) for loading in _damaging(site)[0]] for site in sites]
    asked = [[_ask(own, assessment) for own in of_site] for of_site in replays]
    run_together(own for of_site in replays for own in of_site)
    return [
        _budget(number, site, assessment, [answer() for answer in of_site])
        for number, (site, of_site) in enumerate(zip(sites, asked), 1)
    ]


def _damaging(site: Site) -> tuple[list[Loading], list[float]]:
    """The loadings that are worth a replay, and their shares of the damage."""
    damage = np.array([own.repeats / own.cycles for own in site.loadings])
    kept = np.flatnonzero(damage >= _NEGLIGIBLE * damage.max(initial=0))
    return [site.loadings[index] for index in kept], list(damage[kept] / damage.sum())


_Answer = tuple[list[Doubt], list[Change]]


def _ask(replays: Replays, assessment: Assessment) -> Callable[[], _Answer]:
    """For what follows from the history that one result has at one hotspot."""
    loading, grid = replays.loading, assessment.grid
    peaks = datasets.get(grid, assessment.association, "peak_temperature")
    hottest = np.nan if peaks is None else float(np.fmax.reduce(peaks))
    names = _assumed(assessment).get(loading.card.name, [])
    on_card = [name for name in names if loading.card.has(*name.rsplit(".", 1))]
    constants, design = ask_constants(replays, on_card, hottest), ask_design(replays)

    def answer() -> _Answer:
        doubts = [doubt() for doubt in constants]
        doubts += [unmoved(name, "The card lacks it.") for name in names if name not in on_card]
        has_law = assessment.solve is not None or _is_corrected(assessment)
        return doubts + extrapolation_doubts(loading, has_law), [change() for change in design]

    return answer


def _is_corrected(assessment: Assessment) -> bool:
    return any(found.code == "elastic-corrected" for found in assessment.note.findings)


def _assumed(assessment: Assessment) -> dict[str, list[str]]:
    """By the name of each card, those of its constants that the lives rest on."""
    assumed = dict[str, list[str]]()
    for found in assessment.note.findings:
        if found.code == "assumed-constants" and isinstance(
            own := found.values["constants"], tuple
        ):
            assumed.setdefault(found.place, []).extend(map(str, own))
    if _is_corrected(assessment):
        for card in (site.card for site in assessment.sites):
            assumed.setdefault(card.name, []).extend(card.assumed(["plastic", "viscous", "creep"]))
    return {card: list(dict.fromkeys(names)) for card, names in assumed.items()}


def _budget(number: int, site: Site, assessment: Assessment, answers: Sequence[_Answer]) -> Budget:
    shares, median = _damaging(site)[1], median_life(site, assessment.note)
    design = [_of_duty(alike, shares) for alike in zip(*(own for _, own in answers))]
    doubts = numerical_doubts(site, assessment, strain_slope(design))
    doubts += scatter_doubts(site, assessment.note, median)
    doubts += merged([own for own, _ in answers], shares) + _of_all_loadings(site)
    for card, names in _assumed(assessment).items():
        if card != site.card.name and not all(name.startswith("life.") for name in names):
            doubts.append(
                unmoved(f"constants of '{card}'", "They act through the rest of the part.")
            )
        elif card == site.card.name and not answers:
            doubts += [replace(unmoved(name, NOT_KEPT), cure=KEEP) for name in names]
    doubts += place_doubts(assessment) if number == 1 else []
    if all(doubt.source != "extrapolation" for doubt in doubts):
        basis = "The cycle lies within what the card says of its tests."
        doubts.append(Doubt("extrapolation", "extrapolation", (1, 1), basis, ""))
    doubts = sorted(
        map(_finite, doubts), key=lambda own: (-own.size, own.factors[0] / own.factors[1])
    )
    if any(doubt.name == "untested hold" for doubt in doubts):
        design = [_with_untested_hold(own) if own.name == HOLD else own for own in design]
    return Budget(number, site.spot.life, median, doubts, design)


def _finite(doubt: Doubt) -> Doubt:
    if np.isfinite(doubt.factors).all() and min(doubt.factors) > 0:
        return doubt
    return replace(doubt, factors=either_way(2), basis="No life was found for it.", is_known=False)


def _with_untested_hold(change: Change) -> Change:
    """The hold may be that of a result which does no fatigue damage, and so was not replayed."""
    return replace(
        change,
        ratio=change.ratio or 1.0,
        basis=change.basis if change.ratio else "The hold does no damage by this model.",
        caveat=", ".join(filter(None, [change.caveat, "but this model judges no creep"])),
    )


def _of_all_loadings(site: Site) -> list[Doubt]:
    if loadings := [loading.median for loading in site.loadings]:
        return [model_doubt(loadings), *hold_doubts(site.loadings)]
    return [
        unknown("model", "choice of model", either_way(2), NOT_KEPT, KEEP),
        unknown("extrapolation", "extrapolation", either_way(2), NOT_KEPT, KEEP),
    ]


def _of_duty(changes: Sequence[Change], shares: Sequence[float]) -> Change:
    if not (made := [change for change in changes if change.ratio is not None]):
        return changes[0]
    return replace(made[0], ratio=miner_ratio([own.ratio or 1 for own in changes], shares))
