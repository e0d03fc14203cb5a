"""What is shown beside a life map at first sight: numbers, a caption and the findings."""

from collections.abc import Sequence

import numpy as np
from vtkmodules.util.numpy_support import numpy_to_vtk
from vtkmodules.vtkCommonCore import vtkPoints
from vtkmodules.vtkCommonDataModel import vtkDataObject, vtkPolyData

from lifecore.findings.record import Finding, restore
from lifecore.findings.wording import cycles
from lifecore.life import RUN_OUT
from lifecore.textfiles import Document
from paraview_filters import datasets, parallel
from paraview_filters.maps.findings_table import put_findings_table
from paraview_filters.maps.hotspot_search import Hotspot, find_hotspots

OVERVIEW_TYPES = ("vtkPolyData", "vtkTable", "vtkTable")  # numbers, caption and findings


def put_overview(
    data: vtkDataObject, note: Document, count: int, outputs: list[vtkDataObject]
) -> None:
    """Fills outputs of OVERVIEW_TYPES from a filter's output and its stored note."""
    shortest = _shortest_life(data)
    spots = find_hotspots(data, count) if shortest is not None and count > 0 else []
    for output in outputs:
        output.Initialize()
    if parallel.rank():
        return
    numbers, caption, table = outputs
    findings = restore(note)
    _put_numbers(numbers, spots)
    lines = [] if shortest is None else _life_lines(shortest, spots, note)
    datasets.put(caption.GetRowData(), "Text", ["\n".join([*lines, _warnings_line(findings)])])
    put_findings_table(table, findings)


def put_failure(message: str, outputs: list[vtkDataObject]) -> None:
    """Says in empty outputs of OVERVIEW_TYPES why there is no map."""
    _, caption, table = outputs
    if not parallel.rank():
        datasets.put(caption.GetRowData(), "Text", ["No life map: see Findings"])
        datasets.put(table.GetRowData(), "error", [message])


def _shortest_life(data: vtkDataObject) -> float | None:
    """None if the data is no life map, or no point has a life."""
    lives = [
        datasets.need(block, association, "life")
        for _, block in datasets.leaves(data).values()
        if (association := datasets.association_of(block, "life")) is not None
    ]
    own = [float(np.nanmin(life)) for life in lives if not np.isnan(life).all()]
    return min(parallel.joined(own), default=None)


def _put_numbers(output: vtkPolyData, spots: list[Hotspot]) -> None:
    """One point for each hotspot. The view draws its label, which faces the eye from any side."""
    points, numbers = vtkPoints(), np.arange(1, len(spots) + 1)
    points.SetData(numpy_to_vtk(np.reshape([spot.position for spot in spots], (-1, 3)), deep=True))
    output.SetPoints(points)
    datasets.put(output.GetPointData(), "hotspot", numbers)
    datasets.put(output.GetPointData(), "life", np.array([spot.life for spot in spots]))


def _life_lines(shortest: float, spots: list[Hotspot], note: Document) -> list[str]:
    def told(life: float) -> str:
        unit = "duty cycles" if "duty" in note else "cycles"
        return f"{cycles(life)} {unit}" if life < RUN_OUT else cycles(life)

    basis = ", ".join([*dict.fromkeys(note["materials"].values()), f"model {note.get('model')}"])
    if not spots:
        return [f"Shortest life: {told(shortest)} ({basis})"]
    lines = [f"Hotspot 1: {told(spots[0].life)} ({basis})"]
    if spots[0].values.singular > 0:
        lines.append("It is a singular place, whose life depends on the mesh")
    elif shortest < spots[0].life:
        lines.append(f"Singular places, not numbered: down to {told(shortest)}")
    return lines


def _warnings_line(findings: Sequence[Finding]) -> str:
    warnings = sum(found.is_warning for found in findings)
    urgent = sum(found.needs_action for found in findings)
    if not warnings:
        return "No warnings"
    counted = "1 warning" if warnings == 1 else f"{warnings} warnings"
    return f"{counted}, {urgent} to act on: see Findings" if urgent else f"{counted}: see Findings"
