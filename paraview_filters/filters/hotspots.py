"""The Hotspots filter: labelled markers and a ranked table."""

from dataclasses import dataclass

import numpy as np
from vtkmodules.vtkCommonCore import vtkInformation
from vtkmodules.vtkCommonDataModel import vtkDataObject
from vtkmodules.vtkCommonExecutionModel import vtkAlgorithm
from vtkmodules.vtkCommonTransforms import vtkTransform
from vtkmodules.vtkFiltersCore import vtkAppendPolyData
from vtkmodules.vtkFiltersGeneral import vtkTransformFilter
from vtkmodules.vtkFiltersSources import vtkLineSource, vtkSphereSource

from lifecore.findings.record import finding
from lifecore.models.options import option
from lifecore.tensors import Array, unit
from paraview_filters import datasets, parallel
from paraview_filters.algorithm import Algorithm
from paraview_filters.maps.hotspot_search import (
    Hotspot,
    find_elastic_places,
    find_hotspots,
    find_singular_places,
)
from paraview_filters.maps.hotspot_table import COLUMNS, hotspot_rows


@dataclass(frozen=True)
class HotspotOptions:
    count: int = option(10, "At most this many hotspots, worst first.")
    label_size: float = option(0.03, "Height of the numbers, as a share of the part's size.")
    label_facing: tuple[float, ...] = option((0.0, 0.0, 1.0), "From where the numbers are read.")
    label_up: tuple[float, ...] = option((0.0, 1.0, 0.0), "Which way is up for the numbers.")
    elastic_places: bool = option(
        False, "List the places that hardly yield instead, by their elastic_life."
    )
    singular_places: bool = option(
        False, "List the singular places instead, such as sharp corners and the edges of clamps."
    )


class Hotspots(Algorithm):
    """The regions of shortest life in the output of Fatigue Life, as numbered markers and as a
    table. A region reaches out to twice its shortest life. Singular places are listed apart."""

    option_groups = (HotspotOptions,)
    output_types = ("vtkPolyData", "vtkTable")

    def _execute(
        self, request: vtkInformation, inputs: list[vtkDataObject], outputs: list[vtkDataObject]
    ) -> None:
        options = self._options(HotspotOptions)
        find = find_elastic_places if options.elastic_places else find_hotspots
        find = find_singular_places if options.singular_places else find
        spots = find(inputs[0], max(options.count, 1))
        bounds = parallel.joined([d.GetBounds() for _, d in datasets.leaves(inputs[0]).values()])
        boxes = np.reshape(bounds, (-1, 3, 2))
        box = np.array([boxes.min(axis=(0, 2)), boxes.max(axis=(0, 2))])
        markers, table = outputs
        markers.Initialize()
        table.Initialize()
        if not spots and find is find_hotspots:
            self._warn([finding("no-hotspot")])
        if parallel.rank() or not spots:
            return
        rows = hotspot_rows(spots)
        for key in COLUMNS:
            column = [getattr(row, key) for row in rows]
            datasets.put(
                table.GetRowData(), key, column if isinstance(column[0], str) else np.array(column)
            )
        outward = np.array([spot.outward or (0, 0, 0) for spot in spots], dtype=float)
        datasets.put(table.GetRowData(), "outward", outward)
        shapes = vtkAppendPolyData()
        for number, spot in enumerate(spots, 1):
            for source in _marker(number, spot, box, options):
                source.Update()
                shape = datasets.bare(source.GetOutput())
                datasets.put(
                    shape.GetPointData(), "hotspot", np.full(shape.GetNumberOfPoints(), number)
                )
                shapes.AddInputData(shape)
        shapes.Update()
        markers.ShallowCopy(shapes.GetOutput())


def _marker(number: int, spot: Hotspot, box: Array, options: HotspotOptions) -> list[vtkAlgorithm]:
    """A ball on the hotspot, and a line to its number, which stands before the part's box."""
    from vtkmodules.vtkRenderingFreeType import vtkVectorText

    height = options.label_size * float(np.linalg.norm(box[1] - box[0]))
    facing = unit(np.array(options.label_facing))
    lift = max(((box - spot.position) * facing).max(axis=0).sum() + height, 4 * height)
    right = unit(np.cross(options.label_up, facing))
    up = np.cross(facing, right)
    lean: Array = np.cos(2.4 * number) * right + np.sin(2.4 * number) * up  # spreads the numbers
    end = spot.position + lift * facing + 2.5 * height * lean
    ball, line, text = vtkSphereSource(), vtkLineSource(), vtkVectorText()
    ball.SetCenter(spot.position)
    ball.SetRadius(height / 7)
    line.SetPoint1(spot.position)
    line.SetPoint2(end.tolist())
    text.SetText(str(number))
    corner = end + height * (0.7 * lean - 0.55 * right * len(str(number)) - 0.5 * up)
    matrix = np.vstack(
        [np.column_stack([height * right, height * up, facing, corner]), [0, 0, 0, 1]]
    )
    transform, placed = vtkTransform(), vtkTransformFilter()
    transform.SetMatrix(matrix.ravel().tolist())
    placed.SetTransform(transform)
    placed.SetInputConnection(text.GetOutputPort())
    return [ball, line, placed]
