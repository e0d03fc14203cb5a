"""The places that the headline leaves out, though they may crack before it."""

from hotcycle.report.budget.record import Doubt, unknown
from hotcycle.runs.assessment import Assessment
from lifecore.findings.wording import cycles
from lifecore.hotspots import CAUSES

_AVERAGED = 4.0  # the allowance for the life of a real corner, which rests on an assumed radius
_REAL = {"corner": "singular-corner", "joint": "singular-joint", "materials": "singular-materials"}


def place_doubts(assessment: Assessment) -> list[Doubt]:
    doubts, life = [], assessment.sites[0].spot.life
    findings = {found.code: found for found in assessment.note.findings}
    for name, spots, code in (
        ("singular place", assessment.singular_spots, "singular-shortest"),
        ("place that hardly yields", assessment.elastic_spots, "elastic-place"),
    ):
        if spots and spots[0].life < life and code in findings:
            basis, cure = f"It lasts only {cycles(spots[0].life)}.", findings[code].cure
            factors = spots[0].life / life, 1.0
            doubts.append(Doubt("other-place", f"a {name}", factors, basis, cure, True, (code,)))
    return doubts + _sharp_corner(assessment)


def _sharp_corner(assessment: Assessment) -> list[Doubt]:
    """A support's edge is the model's fault, but a corner or a joint is really there."""
    headline = assessment.sites[0].spot
    for number, spot in enumerate(assessment.singular_spots, 1):
        code = _REAL.get(CAUSES[int(spot.values.singular)])
        if code and spot.life < _AVERAGED * headline.life and not headline.values.singular > 0:
            basis = (
                f"S{number} lasts {cycles(spot.life)} when it is averaged, and may last far less."
            )
            cure = "Draw its true radius, or set averaging_radius in [mesh] from tests of it."
            allowance = max(spot.life / headline.life, 1) / _AVERAGED, 1.0
            return [unknown("other-place", "a sharp corner or joint", allowance, basis, cure, code)]
    return []
