"""VTK data objects as lists of plain datasets, and their arrays as NumPy arrays."""

import json
from collections.abc import Sequence

import numpy as np
from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy
from vtkmodules.vtkCommonCore import vtkStringArray
from vtkmodules.vtkCommonDataModel import (
    vtkCompositeDataSet,
    vtkDataObject,
    vtkDataSet,
    vtkFieldData,
    vtkPolyData,
    vtkUnstructuredGrid,
)
from vtkmodules.vtkFiltersCore import vtkAppendFilter, vtkCellCenters
from vtkmodules.vtkFiltersGeometry import vtkDataSetSurfaceFilter

from lifecore.findings.record import Finding, distinct, restore, store
from lifecore.tensors import COMPONENTS, Array
from lifecore.textfiles import Document

POINTS, CELLS = 0, 1  # VTK's numbers for the two associations of an array
ASSOCIATIONS = ("points", "cells")
LIFE_NOTE, SOLVE_NOTE = "hotcycle", "hotcycle_solve"  # field arrays that say how data was made
_READER_NOTE = "hotcycle_reader"
_NOT_OURS = (1 | 2, 1 | 32)  # duplicate or hidden, for points and for cells


def leaves(data: vtkDataObject) -> dict[int, tuple[str, vtkDataSet]]:
    """Name and dataset of every block that has points, by its flat index."""
    if data.IsA("vtkDataSet"):
        return {0: ("", data)} if data.GetNumberOfPoints() else {}
    found: dict[int, tuple[str, vtkDataSet]] = {}
    if data.IsA("vtkDataObjectTree"):
        _collect(data, "", 0, found)
    return found


def _collect(
    node: vtkDataObject, name: str, index: int, found: dict[int, tuple[str, vtkDataSet]]
) -> int:
    """Walks the tree in the order of flat indices, so that pieces inherit their block's name."""
    if node is not None and node.IsA("vtkDataObjectTree"):
        children = node.NewTreeIterator()
        children.SetVisitOnlyLeaves(False)
        children.SetTraverseSubTree(False)
        children.SetSkipEmptyNodes(False)
        children.InitTraversal()
        while not children.IsDoneWithTraversal():
            label = children.HasCurrentMetaData() and children.GetCurrentMetaData().Get(
                vtkCompositeDataSet.NAME()
            )
            inherited = name if node.IsA("vtkPartitionedDataSet") else label or name
            index = _collect(children.GetCurrentDataObject(), inherited, index + 1, found)
            children.GoToNextItem()
    elif node is not None and node.IsA("vtkDataSet") and node.GetNumberOfPoints():
        found[index] = (name or f"block {index}", node)
    return index


def fill(output: vtkDataObject, source: vtkDataObject, replaced: dict[int, vtkDataSet]) -> None:
    """Make output like source, with these blocks replaced and the others passed through."""
    if source.IsA("vtkDataSet"):
        output.Initialize()
        if 0 in replaced:
            output.ShallowCopy(replaced[0])
        return
    output.CopyStructure(source)
    blocks = source.NewIterator()
    blocks.InitTraversal()
    while not blocks.IsDoneWithTraversal():
        index = blocks.GetCurrentFlatIndex()
        block = replaced[index] if index in replaced else copy_of(blocks.GetCurrentDataObject())
        output.SetDataSet(blocks, block)
        blocks.GoToNextItem()


def copy_of(data: vtkDataObject) -> vtkDataObject:
    """A new object that shares the arrays."""
    copy = data.NewInstance()
    if data.IsA("vtkCompositeDataSet"):
        fill(copy, data, {})
        copy.GetFieldData().ShallowCopy(data.GetFieldData())
    else:
        copy.ShallowCopy(data)
    return copy


def bare(dataset: vtkDataSet, kept: Sequence[str] = ()) -> vtkDataSet:
    """The geometry with its ghost marks and only these arrays."""
    copy = dataset.NewInstance()
    copy.CopyStructure(dataset)
    for association in (POINTS, CELLS):
        for name in ("vtkGhostType", *kept):
            if dataset.GetAttributes(association).HasArray(name):
                copy.GetAttributes(association).AddArray(
                    dataset.GetAttributes(association).GetArray(name)
                )
    return copy


def merged(datasets: Sequence[vtkDataSet]) -> vtkUnstructuredGrid:
    """One unstructured grid, with points and cells in their old order."""
    if len(datasets) == 1 and datasets[0].IsA("vtkUnstructuredGrid"):
        return datasets[0]
    append = vtkAppendFilter()
    for dataset in datasets:
        append.AddInputData(dataset)
    append.Update()
    return append.GetOutput()


def get(dataset: vtkDataSet, association: int, name: str) -> Array | None:
    """The array of this name, sharing VTK's memory, or None."""
    array = dataset.GetAttributes(association).GetArray(name)
    return None if array is None else vtk_to_numpy(array)


def need(dataset: vtkDataSet, association: int, name: str) -> Array:
    """An array that is known to be there."""
    return vtk_to_numpy(dataset.GetAttributes(association).GetArray(name))


def association_of(dataset: vtkDataSet, name: str) -> int | None:
    """POINTS or CELLS, whichever has this array; else None."""
    return next((p for p in (POINTS, CELLS) if dataset.GetAttributes(p).HasArray(name)), None)


def put(
    attributes: vtkFieldData, name: str, values: Array | Sequence[str], labels: Sequence[str] = ()
) -> None:
    """Adds a copy of the values, or the texts, as a named array. labels name its components."""
    if not isinstance(values, np.ndarray):
        array = vtkStringArray()
        for text in values:
            array.InsertNextValue(text)
    else:
        array = numpy_to_vtk(np.ascontiguousarray(values), deep=True)
        for index, label in enumerate(labels or (COMPONENTS if values.shape[1:] == (6,) else ())):
            array.SetComponentName(index, label)
    array.SetName(name)
    attributes.AddArray(array)


def owned(dataset: vtkDataSet, association: int) -> Array:
    """Which points or cells are no ghosts."""
    ghosts = get(dataset, association, "vtkGhostType")
    if ghosts is None:
        return np.ones(dataset.GetNumberOfElements(association), dtype=bool)
    return ghosts & _NOT_OURS[association] == 0


def positions(dataset: vtkDataSet, association: int) -> Array:
    """The points, or the centres of the cells: (count, 3)."""
    if association == POINTS:
        explicit = dataset if dataset.IsA("vtkPointSet") else merged([bare(dataset)])
        return vtk_to_numpy(explicit.GetPoints().GetData())
    solid = bare(dataset)
    solid.GetCellData().RemoveArray("vtkGhostType")
    centres = vtkCellCenters()
    centres.SetInputData(solid)
    centres.Update()
    return vtk_to_numpy(centres.GetOutput().GetPoints().GetData())


def incidence(dataset: vtkDataSet) -> tuple[Array, Array]:
    """Point and cell of every corner of every cell."""
    if not dataset.GetNumberOfCells():
        return np.zeros(0, dtype=int), np.zeros(0, dtype=int)
    cells = merged([bare(dataset)]).GetCells()
    sizes = np.diff(vtk_to_numpy(cells.GetOffsetsArray()))
    points = np.array(vtk_to_numpy(cells.GetConnectivityArray()))
    return points, np.repeat(np.arange(len(sizes), dtype=np.int32), sizes)


def averaged(dataset: vtkDataSet, values: Array, to: int) -> Array:
    """Point values averaged over each cell, or cell values around each point."""
    points, cells = incidence(dataset)
    target, origin = (cells, points) if to == CELLS else (points, cells)
    size = dataset.GetNumberOfElements(to)
    columns = [np.bincount(target, c[origin], size) for c in values.reshape(len(values), -1).T]
    with np.errstate(invalid="ignore"):
        means = np.array(columns) / np.bincount(target, minlength=size)
    return means.T.reshape(size, *values.shape[1:])


def put_note(data: vtkDataObject, name: str, note: Document) -> None:
    """Stores the note as JSON in the field data."""
    put(data.GetFieldData(), name, [json.dumps(note)])


def get_note(data: vtkDataObject, name: str) -> Document:
    """The note on the data or on any of its blocks; empty if there is none."""
    for holder in (data, *(dataset for _, dataset in leaves(data).values())):
        array = holder.GetFieldData().GetAbstractArray(name)
        if array is not None and array.IsA("vtkStringArray") and array.GetNumberOfValues():
            try:
                return dict(json.loads(array.GetValue(0)))
            except (ValueError, TypeError, RecursionError):
                continue
    return {}


def put_findings(data: vtkDataObject, findings: Sequence[Finding]) -> None:
    """What a reader has to say of its file, beside what the data says already."""
    if findings:
        put_note(data, _READER_NOTE, store(distinct([*reader_findings(data), *findings])))


def reader_findings(data: vtkDataObject) -> list[Finding]:
    return restore(get_note(data, _READER_NOTE))


def cell_types(grid: vtkUnstructuredGrid) -> Array:
    try:
        return vtk_to_numpy(grid.GetCellTypes())
    except TypeError:  # before VTK 9.6
        return vtk_to_numpy(grid.GetCellTypesArray())


def outer_surface(dataset: vtkDataSet) -> vtkPolyData:
    """The boundary faces, with the arrays of their points and cells."""
    surface = vtkDataSetSurfaceFilter()
    surface.SetInputData(dataset)
    surface.Update()
    return surface.GetOutput()
