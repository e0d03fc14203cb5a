"""The doubts of the computation: the mesh, the steps, stabilisation and an elastic correction."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hotcycle.report.budget.record import (
    KEEP,
    NOT_KEPT,
    Doubt,
    Source,
    either_way,
    spanned,
    unknown,
)
from hotcycle.runs.assessment import Assessment, Site
from lifecore.findings.record import Finding, number
from paraview_filters import datasets
from paraview_filters.results.notes import SolveNote

_MESH_SAFETY = 2.0  # on the refinement's own estimate, which is a likely error and no bound
_NEAR = 3.0  # cells, between a hotspot and the place that was refined for it
_UNIFORM = 1.01
_SLOPES = 3.0, 12.0  # that for which the mesh's allowances are stated, and the steepest that counts
# How much more than the energy the life changes: the inverse of a curve's slope, and in creep the
# rupture curve's.
_FATIGUE_POWER, _CREEP_POWER = 1.5, 4.0
_STILL_TO_COME = 5  # times the change from the cycle before
_REPEATS = 1.02  # the most that cycle-repeats lets pass
_UNSEEN, _WARNED = either_way(1.25), either_way(2)
_COARSE = ("mesh-coarse", "centroid-values")
_HIDING = ("cells-too-thick", "temperature-steep", "mesh-failed")  # no allowance covers these
_UNFINISHED = ("mesh-out-of-time", "mesh-out-of-memory", "mesh-unconverged")
_SPARSE = ("few-steps", "steps-miss-peak", "cycle-of-two-states")
_UNSETTLED = ("not-stabilised", "hardening-goes-on", "loop-open", "cycle-start-missing")
_UNTRUSTED = ("yielding-widespread", "local-rules-differ")


def numerical_doubts(site: Site, assessment: Assessment, slope: float) -> list[Doubt]:
    """slope is the power of the strain with which the life falls."""
    power = _CREEP_POWER if site.loading and site.loading.mechanism == "creep" else _FATIGUE_POWER
    solve, findings = assessment.solve, assessment.note.findings
    return [
        _steepened(_mesh(site, assessment), slope),
        _steps(site, solve, findings, power),
        _stabilisation(solve, findings, power),
        *_correction(site, assessment),
    ]


def _first(findings: Sequence[Finding], *codes: str) -> Finding | None:
    return next((found for found in findings if found.code in codes), None)


def _mesh(site: Site, assessment: Assessment) -> Doubt:
    solve, findings, name = assessment.solve, assessment.note.findings, "mesh"
    if site.spot.values.singular > 0 and (found := _first(findings, "singular-headline")):
        basis = "The place is singular, so its life depends on the averaging radius."
        return unknown("mesh", name, _WARNED, basis, found.cure, found.code)
    coarse = _first(findings, *_HIDING, *_COARSE)
    if solve and not coarse and (error := _refined_error(site, solve)) is not None:
        stopped = _first(findings, *_UNFINISHED)
        basis = f"Twice the error of {error:.1%} that the refinement estimates there."
        power = _MESH_SAFETY
        if solve.refined_for != assessment.note.model:
            basis = f"Four times the error of {error:.1%} that is left by {solve.refined_for}."
            power *= 2
        cure = stopped.cure if stopped else "Lower tolerance in [mesh]."
        return Doubt("mesh", name, either_way((1 + error) ** power), basis, cure, True, _UNFINISHED)
    lives = datasets.need(assessment.grid, assessment.association, "life")
    if np.nanmax(lives) < _UNIFORM * np.nanmin(lives):
        return Doubt("mesh", name, (1, 1), "The life is the same everywhere.", "")
    cure = "Solve again with smaller cells there; `hotcycle run` does so by itself."
    if solve and solve.meshes:
        cure = "Lower tolerance or raise minutes in [mesh], with this model in [life]."
    basis = "No finer mesh was compared at this place."
    if coarse:
        basis += f" {coarse.text}"
    codes = *_COARSE, *_UNFINISHED, "mesh-smooth"
    return unknown("mesh", name, (0.25 if coarse else 0.5, 1.25), basis, cure, *codes)


def _steepened(doubt: Doubt, slope: float) -> Doubt:
    """A mesh errs in the strain, which costs more of a long life than of a short one."""
    if doubt.is_known:
        return doubt
    low, high = np.power(doubt.factors, np.clip(slope, *_SLOPES) / _SLOPES[0])
    return replace(doubt, factors=(float(low), float(high)))


def _refined_error(site: Site, solve: SolveNote) -> float | None:
    for place in solve.refined_places:
        distance = np.linalg.norm(np.subtract([place[axis] for axis in "xyz"], site.spot.position))
        if distance <= _NEAR * place["cell_size"]:
            return float(place["error"])
    return None


def _steps(site: Site, solve: SolveNote | None, findings: Sequence[Finding], power: float) -> Doubt:
    name, codes = "time steps", ("step-error", "steps-coarse", "creep-steps-coarse")
    if found := _first(findings, *_SPARSE):
        return unknown("steps", name, (0.5, 1.25), found.text, found.cure, *_SPARSE, *codes)
    cure = "Set more steps in [cycle]." if solve else "Write more steps, which hit the peaks."
    if solve and solve.step_error is not None:
        factor = (1 + solve.step_error) ** power
        basis = f"The solver estimates {solve.step_error:.1%} of error in the energy."
    elif site.loading:
        factor = 1 + site.loading.step_change
        basis = f"Without every second step, the life changes by {site.loading.step_change:.1%}."
    else:
        return unknown("steps", name, _UNSEEN, NOT_KEPT, KEEP, "steps-unchecked")
    creep = _first(site.loading.coverage, "creep-steps-coarse") if site.loading else None
    if creep and 1 + (guessed := number(creep, "doubt")) > factor:
        factor, cure = 1 + guessed, creep.cure
        basis = f"About {guessed:.0%} of the creep damage is done between the steps."
    return Doubt("steps", name, either_way(factor), basis, cure, True, codes)


def _stabilisation(solve: SolveNote | None, findings: Sequence[Finding], power: float) -> Doubt:
    name: Source = "stabilisation"
    if found := _first(findings, *_UNSETTLED):
        return unknown(name, name, _WARNED, found.text, found.cure, *_UNSETTLED)
    if found := _first(findings, "cycle-changing"):
        change = either_way(number(found, "now") / number(found, "before"))
        allowance = either_way(min(max(change[1] ** _STILL_TO_COME, _UNSEEN[1]), 4))
        return unknown(name, name, allowance, found.text, found.cure, found.code)
    if solve and solve.stabilised and solve.remaining_drift is not None:
        basis = f"The energy is an estimated {solve.remaining_drift:.1%} from its limit."
        factors = either_way((1 + solve.remaining_drift) ** power)
        return Doubt(name, name, factors, basis, "Lower tolerance in [cycle].")
    if _first(findings, "cycle-repeats"):
        basis = "Five times the 2 % within which the life is that of the cycle before."
        factors = either_way(_REPEATS**_STILL_TO_COME)
        return Doubt(name, name, factors, basis, "Compute more cycles.")
    warned = [f for f in findings if f.topic == "Stabilisation" and f.is_warning]
    if warned:
        return unknown(name, name, _WARNED, warned[0].text, warned[0].cure)
    basis, cure = "There is no earlier cycle to compare.", "Give two cycles or more, and --period."
    return unknown(name, name, _UNSEEN, basis, cure, "stabilisation-unchecked")


def _correction(site: Site, assessment: Assessment) -> list[Doubt]:
    findings, name = assessment.note.findings, "elastic correction"
    if found := _first(findings, "elastic-uncorrected"):
        return [unknown("elastic-correction", name, (0.25, 1), found.text, found.cure, found.code)]
    if not (found := _first(findings, "elastic-corrected")):
        return []
    ratios, basis = [*_WARNED], "A local rule is often good to a factor of two."
    if "other" in found.values and not assessment.note.duty:
        ratios.append(number(found, "other") / assessment.sites[0].spot.life)
        basis += f" The other rule gives {ratios[-1]:.2g} times the shortest life."
    if bad := _first(findings, *_UNTRUSTED):
        allowance = spanned([*ratios, *either_way(4)])
        return [unknown("elastic-correction", name, allowance, bad.text, bad.cure, found.code)]
    return [
        Doubt("elastic-correction", name, spanned(ratios), basis, found.cure, True, (found.code,))
    ]
