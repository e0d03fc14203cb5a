"""A point array of another result, over time, carried to nodes of our own mesh."""

from pathlib import Path

import numpy as np
from scipy import sparse
from vtkmodules.vtkCommonCore import reference
from vtkmodules.vtkCommonDataModel import vtkCellLocator, vtkDataObject, vtkDataSet, vtkGenericCell
from vtkmodules.vtkCommonExecutionModel import vtkStreamingDemandDrivenPipeline as Pipeline

from hotcycle.formats.results import opened
from lifecore.errors import InputError, suggest
from lifecore.findings.wording import position
from lifecore.tensors import Array
from paraview_filters import datasets
from paraview_filters.readers.files import reader_errors
from paraview_filters.results import fields
from paraview_filters.results.settings import DataOptions
from paraview_filters.results.window import plan
from solver.signal import Signal


def mapped_history(path: Path, name: str, points: Array, period: float, size: float) -> Signal:
    """The result's last period, as times from 0. points and size are in the result's unit."""
    result = opened([path])
    reader = result.reader
    with reader_errors(path):
        reader.UpdateInformation()
        times = np.array(reader.GetOutputInformation(0).Get(Pipeline.TIME_STEPS()) or ())
        window = plan(times, DataOptions(period=period))[0][0]
        steps, weights, values = sorted(window.steps), None, []
        for step in steps:
            reader.UpdateTimeStep(times[step])
            grid, array = _with_array(reader.GetOutputDataObject(0), name, times[step])
            weights = _weights(grid, points, size) if weights is None else weights
            if len(array) != weights.shape[1] or not np.isfinite(mapped := weights @ array).all():
                raise InputError(f"'{name}' is incomplete or not finite at time {times[step]:g}.")
            values.append(mapped)
    whole, start = Signal(times[steps], np.array(values)), times[-1] - period
    instants = np.concatenate([[start], window.times[window.times > start + 1e-6 * period]])
    return Signal(instants - start, np.array([whole.at(time) for time in instants]))


def _with_array(data: vtkDataObject, name: str, time: float) -> tuple[vtkDataSet, Array]:
    if failure := datasets.get_note(data, datasets.LIFE_NOTE).get("error"):
        raise InputError(failure)
    blocks = [block for _, block in datasets.leaves(data).values()]
    if not (
        having := [block for block in blocks if datasets.association_of(block, name) is not None]
    ):
        known = [field.name for block in blocks for field in fields.all_fields(block)]
        raise InputError(f"There is no array '{name}' at time {time:g}. {suggest(name, known)}")
    grid = datasets.merged(having)
    association = datasets.association_of(grid, name) or datasets.POINTS
    array = datasets.need(grid, association, name).astype(float)
    return grid, datasets.averaged(grid, array, datasets.POINTS) if association else array


def _weights(grid: vtkDataSet, points: Array, size: float) -> sparse.csr_matrix:
    """Shape functions of the nearest cell; two meshes of a curved wall never quite coincide."""
    locator, cell = vtkCellLocator(), vtkGenericCell()
    locator.SetDataSet(grid)
    locator.BuildLocator()
    nearest, local, number, part, square = (
        [0.0] * 3,
        [0.0] * 3,
        reference(0),
        reference(0),
        reference(0.0),
    )
    columns, values, starts = [], [], [0]
    for point in points.tolist():
        locator.FindClosestPoint(point, nearest, cell, number, part, square)
        solid, gap = grid.GetCell(int(number)), float(square) ** 0.5
        if gap > max(0.25 * solid.GetLength2() ** 0.5, 0.002 * size):
            raise InputError(
                f"The node at {position(np.array(point))} lies {gap:.3g} outside the result's mesh."
                " Check that both have the same position and unit."
            )
        shares = [0.0] * solid.GetNumberOfPoints()
        solid.EvaluatePosition(point, nearest, part, local, square, shares)
        columns += [solid.GetPointId(index) for index in range(len(shares))]
        values += shares if abs(sum(shares) - 1) < 1e-6 else [1 / len(shares)] * len(shares)
        starts.append(len(values))
    return sparse.csr_matrix((values, columns, starts), (len(points), grid.GetNumberOfPoints()))
