"""Shells whose results lack a side, and with it their bending."""

import numpy as np
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonDataModel import vtkDataObject, vtkDataSet
from vtkmodules.vtkFiltersCore import vtkFeatureEdges

from lifecore.findings.record import Finding, finding
from lifecore.materials.card import Card
from lifecore.measures.history import History
from paraview_filters import datasets, parallel
from paraview_filters.results.names import side_of
from paraview_filters.results.parts import Layout

_FACES = (5, 7, 8, 9, 22, 23, 28, 34, 69, 70)  # VTK's kinds of two-dimensional cells
_DISPLACEMENTS = ("DISP", "U", "displacement", "Displacement")


def shell_findings(
    frame: vtkDataObject, layout: Layout, samples: list[tuple[Card, History]]
) -> list[Finding]:
    """If a block has cells of a shell, and stresses of only one surface through it."""
    stresses = [np.nan_to_num(own.stress) for _, own in samples if own.stress is not None]
    across = max((np.abs(own[..., 4:]).max() for own in stresses), default=0)
    is_bent = across > 1e-3 * max((np.abs(own).max() for own in stresses), default=0)
    sides: dict[int, set[str]] = {}
    for part in layout.parts:
        if "stress" in part.fields:
            sides.setdefault(part.block, set()).add(side_of(part.fields["stress"].name))
    blocks = datasets.leaves(frame)
    lone = [
        side
        for block, own in sides.items()
        if len(own) == 1 and _has_shell(blocks[block][1], is_bent)
        for side in own
    ]
    return [
        finding("shell-one-side", side) if side else finding("shell-mid-surface")
        for side in set(parallel.joined(lone))
    ]


def _has_shell(block: vtkDataSet, is_bent: bool) -> bool:
    """Not so a solid's faces, its closed skin, or a plane problem."""
    if not block.IsA("vtkUnstructuredGrid") and not block.IsA("vtkPolyData"):
        return False
    grid = datasets.merged([datasets.bare(block)])
    kinds = grid.GetDistinctCellTypesArray()
    if kinds is None or not np.isin(vtk_to_numpy(kinds), _FACES).any():
        return False
    is_face = np.isin(datasets.cell_types(grid), _FACES)
    points, cells = datasets.incidence(grid)
    own = np.setdiff1d(points[is_face[cells]], points[~is_face[cells]])
    if not len(own) or (is_face.all() and _is_closed(grid) and block.IsA("vtkPolyData")):
        return False
    spread = np.ptp(datasets.positions(grid, datasets.POINTS), axis=0)
    return is_bent or spread[2] > 1e-6 * spread.max() or _moves_across(block)


def _is_closed(grid: vtkDataSet) -> bool:
    edges = vtkFeatureEdges()
    edges.SetInputData(datasets.outer_surface(grid))
    edges.ExtractAllEdgeTypesOff()
    edges.BoundaryEdgesOn()
    edges.Update()
    return not edges.GetOutput().GetNumberOfCells()


def _moves_across(block: vtkDataSet) -> bool:
    for name in _DISPLACEMENTS:
        moved = datasets.get(block, datasets.POINTS, name)
        if moved is not None and moved.ndim == 2 and moved.shape[1] >= 3:
            return bool(np.nanmax(np.abs(moved[:, 2])) > 0.1 * np.nanmax(np.abs(moved)))
    return False
