"""CalculiX results as a VTK reader."""

from pathlib import Path

import numpy as np
from vtkmodules.vtkCommonDataModel import vtkDataObject

from paraview_filters import datasets
from paraview_filters.grids import grid
from paraview_filters.readers.frd import read_frd
from paraview_filters.readers.series import SeriesReader


class FrdReader(SeriesReader):
    """CalculiX results, ASCII or binary. Mode shapes are shown if the file holds nothing else."""

    output_types = ("vtkUnstructuredGrid",)

    def _open(self, path: Path) -> list[float]:
        frd = self.frd = read_frd(path)
        nodes = frd.indices(np.array(frd.cell_nodes))
        # Nodes outside the elements (reference nodes, unexpanded shells) have no results.
        self._used, nodes = np.unique(nodes, return_inverse=True)
        self._mesh = grid(
            frd.points[self._used], np.array(frd.cell_types), np.array(frd.cell_sizes), nodes
        )
        datasets.put(self._mesh.GetCellData(), "material", np.array(frd.materials))
        datasets.put(self._mesh.GetPointData(), "node_id", frd.node_ids[self._used])
        datasets.put_findings(self._mesh, frd.findings)
        if frd.modal:
            problem = "It holds mode shapes, not a history in time. Run a static or dynamic step."
            datasets.put_note(self._mesh, datasets.LIFE_NOTE, {"error": problem})
        return list(frd.steps)

    def _frame(self, time: float | None) -> vtkDataObject:
        frame = datasets.copy_of(self._mesh)
        for block in [] if time is None else self.frd.steps[time]:
            values = self.frd.values(block)[self._used]
            datasets.put(frame.GetPointData(), block.name, values, block.components)
        return frame
