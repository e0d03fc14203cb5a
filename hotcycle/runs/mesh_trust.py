"""What the finished map says about its mesh and its singular places."""

import numpy as np

from hotcycle.runs.assessment import Assessment, Site
from lifecore.findings.record import Finding, finding
from lifecore.hotspots import CAUSES
from paraview_filters import datasets

_MESH_JUMP = 0.1
_SWING, _STEEP = 30.0, 0.6  # K; and the share of a larger swing that one cell may hold


def singular_findings(assessment: Assessment) -> list[Finding]:
    """Whether one lasts less than the headline, and the cure for each kind."""
    spots, solve = assessment.singular_spots, assessment.solve
    if not spots or solve is None:
        return []
    worst, headline, radius = spots[0], assessment.sites[0].spot, solve.averaging_radius
    findings = []
    if headline.values.singular > 0:
        findings.append(finding("singular-headline", "S1", worst.position, radius=radius))
    elif worst.life < headline.life:
        findings.append(
            finding("singular-shortest", "S1", worst.position, life=worst.life, radius=radius)
        )
    numbers = dict[str, list[int]]()
    for number, spot in enumerate(spots, 1):
        numbers.setdefault(CAUSES[int(spot.values.singular)], []).append(number)
    for cause, own in numbers.items():
        names, position = [f"S{number}" for number in own], spots[own[0] - 1].position
        findings.append(_cure(cause, names, position))
    return findings


def _cure(cause: str, names: list[str], position: tuple[float, ...]) -> Finding:
    return {
        "support": finding("singular-support", names[0], position, names=names),
        "corner": finding("singular-corner", names[0], position, names=names),
        "materials": finding("singular-materials", names[0], position, names=names),
        "point": finding("singular-point", names[0], position, names=names),
        "joint": finding("singular-joint", names[0], position, names=names),
        "unknown": finding("singular-unknown", names[0], position, names=names),
    }[cause]


def unrefined_finding(assessment: Assessment) -> Finding:
    """What a single mesh shows of its own error, which is never enough to pass it."""
    if not assessment.sites:
        return finding("mesh-unchecked")
    site = assessment.sites[0]
    values, grid, association = site.spot.values, assessment.grid, assessment.association
    neighbours = _neighbours(assessment, site)
    peaks = datasets.get(grid, association, "peak_temperature")
    if peaks is not None and site.loading and site.loading.history.temperature is not None:
        drop, swing = (
            values.peak_temperature - peaks[neighbours].min(),
            np.ptp(site.loading.history.temperature),
        )
        if swing > _SWING and drop > _STEEP * swing:
            return finding(
                "temperature-steep", "", site.spot.position, drop=drop, share=drop / swing
            )
    if values.energy_per_cycle > 0 and not np.isnan(values.energy_jump):
        # A node inside one element has no neighbour to disagree with, so look around it too.
        around = datasets.need(grid, association, "energy_jump")[neighbours]
        jump = max(values.energy_jump, around.mean()) / values.energy_per_cycle
        quantity = "the elements' energies"
    else:
        around = datasets.need(grid, association, "damage_parameter")[neighbours]
        jump = abs(1 - np.quantile(np.nan_to_num(around), 0.75) / values.damage_parameter)
        quantity = "neighbouring damage parameters"
    code = "mesh-coarse" if jump > _MESH_JUMP else "mesh-smooth"
    return finding(code, "hotspot 1", site.spot.position, quantity=quantity, jump=jump)


def _neighbours(assessment: Assessment, site: Site) -> np.ndarray:
    """The points of the cells around a point, or the cells that touch a cell."""
    grid, association = assessment.grid, assessment.association
    candidates = np.flatnonzero(datasets.need(grid, association, "life") == site.spot.life)
    distance = np.linalg.norm(
        datasets.positions(grid, association)[candidates] - site.spot.position, axis=1
    )
    centre = candidates[distance.argmin()]
    member, group = datasets.incidence(grid)[:: -1 if association else 1]
    near = np.unique(member[np.isin(group, group[member == centre], kind="table")])
    return near[near != centre] if len(near) > 1 else np.array([centre])
