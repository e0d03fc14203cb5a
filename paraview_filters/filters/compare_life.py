"""The Compare Life filter."""

from dataclasses import dataclass

import numpy as np
from vtkmodules.util.numpy_support import numpy_to_vtk
from vtkmodules.vtkCommonCore import vtkInformation, vtkPoints
from vtkmodules.vtkCommonDataModel import vtkDataObject, vtkDataSet, vtkPolyData
from vtkmodules.vtkFiltersPoints import vtkPointInterpolator, vtkVoronoiKernel

from lifecore.errors import InputError
from lifecore.findings.record import finding
from lifecore.models.options import option
from lifecore.tensors import Array
from paraview_filters import datasets, parallel
from paraview_filters.algorithm import Algorithm


@dataclass(frozen=True)
class CompareOptions:
    reach: float = option(
        0.02,
        "Where the reference has no point within this share of the part's size, the ratio is NaN.",
    )


class CompareLife(Algorithm):
    """The life of the input over that of the nearest point of the reference: two designs, or two
    models. Above 1, the input lasts longer. For designs of different shape, compare surfaces."""

    option_groups = (CompareOptions,)
    input_count = 2

    def _execute(
        self, request: vtkInformation, inputs: list[vtkDataObject], outputs: list[vtkDataObject]
    ) -> None:
        own, reference = map(_lives, inputs)
        tables = parallel.joined([table for _, _, table in reference.values()])
        if not tables or not any(parallel.gather(bool(own))):
            raise InputError("Both inputs need the array 'life'. Apply Fatigue Life to each first.")
        table, shapes, apart = np.concatenate(tables), {}, 0
        reach = self._options(CompareOptions).reach * np.linalg.norm(np.ptp(table[:, :3], axis=0))
        for index, (dataset, association, mine) in own.items():
            twin = reference[index][2] if index in reference else table[:0]
            theirs = twin if np.array_equal(twin[:, :3], mine[:, :3]) else _nearest(table, mine)
            near = np.linalg.norm(theirs[:, :3] - mine[:, :3], axis=1) <= reach
            ratio, apart = np.where(near, mine[:, 3] / theirs[:, 3], np.nan), apart + (~near).sum()
            shapes[index] = datasets.bare(dataset, ["life"])
            attributes = shapes[index].GetAttributes(association)
            datasets.put(attributes, "reference_life", np.where(near, theirs[:, 3], np.nan))
            datasets.put(attributes, "life_ratio", ratio)
            attributes.SetActiveScalars("life_ratio")
        datasets.fill(outputs[0], inputs[0], shapes)
        if apart := sum(parallel.gather(int(apart))):
            self._warn([finding("beyond-reach", count=apart)])


def _lives(data: vtkDataObject) -> dict[int, tuple[vtkDataSet, int, Array]]:
    """For each block with a life: the block, where the life is, and rows of x, y, z and life."""
    return {
        index: (
            block,
            association,
            np.column_stack(
                [datasets.positions(block, association), datasets.need(block, association, "life")]
            ),
        )
        for index, (_, block) in datasets.leaves(data).items()
        if (association := datasets.association_of(block, "life")) is not None
    }


def _nearest(table: Array, wanted: Array) -> Array:
    source, interpolator = _cloud(table), vtkPointInterpolator()
    datasets.put(source.GetPointData(), "rows", table)
    interpolator.SetInputData(_cloud(wanted))
    interpolator.SetSourceData(source)
    interpolator.SetKernel(vtkVoronoiKernel())
    interpolator.Update()
    return datasets.need(interpolator.GetOutput(), datasets.POINTS, "rows").copy()


def _cloud(table: Array) -> vtkPolyData:
    points, cloud = vtkPoints(), vtkPolyData()
    points.SetData(numpy_to_vtk(np.ascontiguousarray(table[:, :3]), deep=True))
    cloud.SetPoints(points)
    return cloud
