"""How far to trust a life: one plain finding for each thing that it rests on."""

import re
from dataclasses import dataclass, replace

import numpy as np

from hotcycle.runs.assessment import Assessment, Site, site_lives
from hotcycle.wording import cycles
from lifecore.life import chunk_life
from lifecore.measures.history import History
from lifecore.models.table import MODELS
from paraview_filters import datasets

_STEP_CHANGE, _MESH_JUMP, _MODEL_SPREAD = 0.1, 0.1, 3
# The topic under which a warning of the solver or of the filter is shown.
_TOPICS = {
    "Stabilisation": "stabilised|the one before|large loops|loop is missing",
    "Step size": "time steps",
    "Range of the card": "calibrated range|fitted up to",
    "Assumed constants": "are assumed",
}


@dataclass(frozen=True)
class Finding:
    topic: str
    text: str
    is_warning: bool


def findings(assessment: Assessment) -> list[Finding]:
    found = [
        Finding(next((t for t, words in _TOPICS.items() if re.search(words, w)), "Input"), w, True)
        for w in assessment.note["warnings"]
    ]
    checks = [_stabilisation(assessment)]
    if assessment.sites:
        site = assessment.sites[0]
        checks += [_steps(assessment, site), _mesh(assessment, site), _constraint(assessment.sites)]
        checks += _other_models(assessment, site)
    elif not MODELS[assessment.model].sees_elastic_cycles:
        text = (
            f"The cycle is elastic, and {assessment.model} sees no damage in an elastic cycle. "
            "The part can still crack; assess it with strain-life or a plane model too."
        )
        checks.append(Finding("Other models", text, True))
    checks += [
        Finding(
            "Range of the card",
            "No point leaves a range of temperature or life that the card states. A card that"
            " states none cannot be checked.",
            False,
        ),
        Finding(
            "Assumed constants",
            "No constant in use is marked as assumed. Check the source of any that the card does"
            " not mark.",
            False,
        ),
    ]
    warned = {finding.topic for finding in found}
    order = [check.topic for check in checks]
    found += [check for check in checks if check.topic not in warned]
    return sorted(found, key=lambda f: order.index(f.topic) if f.topic in order else len(order))


def _stabilisation(assessment: Assessment) -> Finding:
    solve = assessment.solve
    if solve.get("remaining_drift") is not None:
        text = (
            f"After {solve['cycles']} computed cycles, the energy at the hotspots is an estimated"
            f" {solve['remaining_drift']:.1%} from its limit."
        )
        if (solve.get("net_strain_per_cycle") or 0) > 2e-5:
            text += (
                f" The strain still shifts by {solve['net_strain_per_cycle']:.1g} in a cycle, but"
                " less and less."
            )
    else:
        text = (
            "The loop closes. That alone does not show a stabilised cycle: give two cycles or more"
            " and their period, and the last two are compared."
        )
        if assessment.note["window"]["compared_with_previous"]:
            text = (
                "The loop closes, and the shortest life is within 2 % of that of the cycle before."
                " A slow drift can remain; compute more cycles to be sure."
            )
    return Finding("Stabilisation", text, False)


def _steps(assessment: Assessment, site: Site) -> Finding:
    solve, history = assessment.solve, site.history
    if "step_error" in solve:
        text = (
            f"The {solve['steps']} time steps leave an estimated {solve['step_error']:.1%} of error"
            " in the energy at the hotspots."
        )
        return Finding("Step size", text, False)
    if history is None:
        return Finding("Step size", "Not checked, since the histories were not kept.", False)
    rows = np.unique([*range(0, len(history.time), 2), len(history.time) - 1])
    coarse = History(history.time[rows], **{key: a[rows] for key, a in history.arrays().items()})
    options = replace(assessment.options, survival=0.5)
    fine, rough = (
        chunk_life(own, site.card, assessment.model, options, site.residual_stress).cycles[0]
        for own in (history, coarse)
    )
    change = abs(rough / fine - 1)
    text = f"Leaving out every second time step changes the shortest life by {change:.0%}."
    cure = " Write more steps, and make sure that they hit the peaks." * bool(change > _STEP_CHANGE)
    return Finding("Step size", text + cure, bool(cure))


def _mesh(assessment: Assessment, site: Site) -> Finding:
    values, grid, place = site.spot.values, assessment.grid, assessment.place
    if values.get("energy_per_cycle", 0) > 0 and "energy_jump" in values:
        # A node inside one element has no neighbour to disagree with, so look around it too.
        around = datasets.need(grid, place, "energy_jump")[_neighbours(assessment, site)]
        jump = max(values["energy_jump"], around.mean()) / values["energy_per_cycle"]
        what = "the elements' energies"
    else:
        around = datasets.need(grid, place, "damage_parameter")[_neighbours(assessment, site)]
        nearest = np.quantile(np.nan_to_num(around), 0.75)
        jump, what = abs(1 - nearest / values["damage_parameter"]), "neighbouring damage parameters"
    text = f"At hotspot 1, {what} differ by {jump:.0%}."
    cure = " The mesh does not resolve the peak; refine it there." * bool(jump > _MESH_JUMP)
    return Finding("Mesh", text + cure, bool(cure))


def _neighbours(assessment: Assessment, site: Site) -> np.ndarray:
    """The points of the cells around a point, or the cells that touch a cell."""
    grid, place = assessment.grid, assessment.place
    candidates = np.flatnonzero(datasets.need(grid, place, "life") == site.spot.life)
    distance = np.linalg.norm(
        datasets.positions(grid, place)[candidates] - site.spot.position, axis=1
    )
    centre = candidates[distance.argmin()]
    member, group = datasets.incidence(grid)[:: -1 if place else 1]
    near = np.unique(member[np.isin(group, group[member == centre], kind="table")])
    return near[near != centre] if len(near) > 1 else np.array([centre])


def _other_models(assessment: Assessment, site: Site) -> list[Finding]:
    if site.history is None:
        return []
    lives = site_lives(site, assessment)
    own = lives.pop(assessment.model)
    doubted = [name for name, section in site.card.sections.items() if section.caution]
    others = {m: life for m, life in lives.items() if not set(MODELS[m].sections) & set(doubted)}
    if not others:
        return []
    shortest = min(others, key=lambda model: others[model])
    text = (
        f"At hotspot 1, the shortest life by another model is {cycles(others[shortest])}, by"
        f" {shortest}."
    )
    cure = (
        " The choice of model matters here: look at the mean stress, and prefer the model that fits"
        " tests like your cycle."
    )
    apart = others[shortest] < own / _MODEL_SPREAD
    return [Finding("Other models", text + cure * apart, apart)]


def _constraint(sites: list[Site]) -> Finding:
    flags = [site.spot.values.get("near_constraint") for site in sites]
    if flags[0] is None:
        text = (
            "The result does not say where it is held. A peak at a clamped edge grows with every"
            " refinement; check that hotspot 1 is not at one."
        )
    elif not flags[0]:
        text = "Hotspot 1 touches no constraint."
    else:
        text = (
            "Hotspot 1 touches a constraint, where the peak depends on the mesh and on how the"
            " support was idealised. Model the support (bolts, contact) before trusting it."
        )
        if not all(flags):
            free = flags.index(0)
            text += (
                f" The worst one elsewhere is hotspot {free + 1}, with {sites[free].spot.life:.0f}"
                " cycles."
            )
    return Finding("Constraints", text, bool(flags[0]))
