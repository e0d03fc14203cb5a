"""Findings as a table for ParaView's spreadsheet."""

from collections.abc import Sequence

from vtkmodules.vtkCommonDataModel import vtkTable

from lifecore.findings.record import Finding, by_weight
from lifecore.findings.wording import position
from paraview_filters import datasets

# The spreadsheet sorts its columns by name, hence the numbers.
COLUMNS = ("1 severity", "2 topic", "3 life may be", "4 place", "5 finding", "6 cure", "7 code")
_EFFECTS = {
    "too-long": "too long",
    "too-short": "too short",
    "either-way": "off either way",
    "incomplete": "missing in places",
    "none": "",
}


def put_findings_table(table: vtkTable, findings: Sequence[Finding]) -> None:
    """One row for each finding, the weightiest first."""
    rows = [_row(found) for found in by_weight(findings)]
    for index, name in enumerate(COLUMNS):
        datasets.put(table.GetRowData(), name, [row[index] for row in rows])


def _row(found: Finding) -> tuple[str, ...]:
    is_urgent = found.needs_action and found.severity == "warning"
    severity = "warning: act" if is_urgent else found.severity
    point = "" if found.position is None else position(found.position)
    place = f"{found.place} {point}".strip()
    return severity, found.topic, _EFFECTS[found.effect], place, found.text, found.cure, found.code
