"""How far to trust a life: the checks that need the finished map and its hotspots."""

from dataclasses import replace

import numpy as np

from hotcycle.runs.assessment import Assessment, Site
from hotcycle.runs.loading import other_lives
from hotcycle.runs.mesh_trust import singular_findings, unrefined_finding
from lifecore.cautions import RATCHET, STEP_ERROR, TEMPERATURE_MARGIN
from lifecore.findings.record import Finding, finding, number
from lifecore.models.table import MODELS

_STEP_CHANGE, _MODEL_SPREAD = 0.1, 3
_WORST = "hotspot 1"
# The order in which findings are shown; other topics follow.
_TOPICS = (
    "Elastic result",
    "Stabilisation",
    "Hardening",
    "Step size",
    "Mesh",
    "Geometry",
    "Singular places",
    "Constraints",
    "Elastic places",
    "Other models",
    "Phase and holds",
    "Strength",
    "Range of the card",
    "Assumed constants",
)


def checked(assessment: Assessment) -> Assessment:
    """With a finding for each check whose topic the solver and the filter have not warned of."""
    known, checks = assessment.note.findings, _stabilisation(assessment)
    checks += [unrefined_finding(assessment), *singular_findings(assessment)]
    if assessment.sites:
        site = assessment.sites[0]
        checks += _steps(assessment, site)
        checks += [_constraint(assessment.sites)]
        checks += _other_models(site)
        known = [*(_with_hotspots(f, assessment.sites) for f in known), *_coverage(assessment)]
    elif not MODELS[assessment.note.model].sees_elastic_cycles and not assessment.elastic_spots:
        checks.append(finding("elastic-run-out", model=assessment.note.model))
    if not any(found.code == "stored-warning" for found in known):  # which may be of either
        checks += [finding("within-card"), finding("nothing-assumed")]
    warned = {found.topic for found in known}
    findings = [*known, *(check for check in checks if check.topic not in warned)]
    findings.sort(key=lambda f: _TOPICS.index(f.topic) if f.topic in _TOPICS else len(_TOPICS))
    return replace(assessment, note=replace(assessment.note, findings=findings))


def _with_hotspots(found: Finding, sites: list[Site]) -> Finding:
    """One that counts the points beyond a card's range, with the hotspots among them."""
    if found.code not in (
        "temperature-outside-tests",
        "life-below-tests",
        "temperature-beyond-law",
    ):
        return found
    numbers = [
        str(n)
        for n, site in enumerate(sites, 1)
        if site.card.name == found.place and _is_among(site, found)
    ]
    places = f"hotspot{'s' * (len(numbers) > 1)} {', '.join(numbers)}" if numbers else "no hotspot"
    return replace(found, values={**found.values, "places": places})


def _is_among(site: Site, found: Finding) -> bool:
    values = site.spot.values
    if found.code == "life-below-tests":
        return (site.loading.cycles if site.loading else site.spot.life) < number(found, "low")
    if found.code == "temperature-beyond-law":
        return values.peak_temperature > number(found, "end") + TEMPERATURE_MARGIN
    if found.values["side"] == "above":
        return values.cycle_temperature > number(found, "high") + TEMPERATURE_MARGIN
    return values.cycle_temperature < number(found, "low") - TEMPERATURE_MARGIN


def _stabilisation(assessment: Assessment) -> list[Finding]:
    solve = assessment.solve
    if solve is None:
        compared = assessment.note.window.compared_with_previous
        return [finding("cycle-repeats" if compared else "stabilisation-unchecked")]
    if not solve.stabilised:
        return []  # the solver has said so
    shift = solve.net_strain_per_cycle or 0
    strain = shift if shift > RATCHET else None
    return [finding("stabilised", cycles=solve.cycles, drift=solve.remaining_drift, strain=strain)]


def _steps(assessment: Assessment, site: Site) -> list[Finding]:
    solve = assessment.solve
    if solve and solve.step_error is not None:
        if solve.step_error > STEP_ERROR:
            return []  # the solver has said so
        return [finding("step-error-small", steps=solve.steps, error=solve.step_error)]
    if site.loading is None:
        return [finding("steps-unchecked")]
    change = site.loading.step_change
    code = "steps-coarse" if change > _STEP_CHANGE else "steps-enough"
    return [finding(code, _WORST, site.spot.position, change=change)]


def _coverage(assessment: Assessment) -> list[Finding]:
    """The filter has looked at the worst place. Of a kind that it has not found, the first."""
    note, findings = assessment.note, dict[str, Finding]()
    for site in assessment.sites:
        if site.loading:
            is_close = site.spot.life <= _MODEL_SPREAD * assessment.sites[0].spot.life
            for found in site.loading.coverage:
                if is_close or found.topic == "Strength":
                    findings.setdefault(found.code, found)
    return [own for code, own in findings.items() if all(f.code != code for f in note.findings)]


def _other_models(site: Site) -> list[Finding]:
    if site.loading is None or not (others := other_lives(site.loadings)):
        return []
    model = min(others, key=lambda name: others[name])
    code = (
        "models-disagree" if others[model] < site.spot.life / _MODEL_SPREAD else "models-compared"
    )
    return [finding(code, _WORST, site.spot.position, life=others[model], model=model)]


def _constraint(sites: list[Site]) -> Finding:
    flags, position = [site.spot.values.near_constraint for site in sites], sites[0].spot.position
    if np.isnan(flags[0]):
        return finding("constraints-unchecked", _WORST, position)
    if not flags[0]:
        return finding("clear-of-constraints", _WORST, position)
    if all(flags):
        return finding("at-constraint", _WORST, position)
    free = flags.index(0)
    return finding("at-constraint", _WORST, position, other=free + 1, life=sites[free].spot.life)
