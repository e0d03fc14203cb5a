"""The Overview filter, and Fatigue Life with an overview, as ParaView offers it."""

from dataclasses import dataclass

from vtkmodules.vtkCommonCore import vtkInformation
from vtkmodules.vtkCommonDataModel import vtkDataObject

from lifecore.errors import InputError
from lifecore.models.options import option
from paraview_filters import datasets, parallel
from paraview_filters.algorithm import Algorithm
from paraview_filters.filters.fatigue_life import FatigueLife
from paraview_filters.maps.overview import OVERVIEW_TYPES, put_failure, put_overview
from paraview_filters.results.reading import Reading


@dataclass(frozen=True)
class OverviewOptions:
    numbered_hotspots: int = option(5, "At most this many hotspots are numbered, worst first.")


class Overview(Algorithm):
    """Numbered hotspots, a caption and the table of findings for a saved life map, as Fatigue Life
    shows them for a new one."""

    option_groups = (OverviewOptions,)
    output_types = OVERVIEW_TYPES

    def _execute(
        self, request: vtkInformation, inputs: list[vtkDataObject], outputs: list[vtkDataObject]
    ) -> None:
        note = max(parallel.gather(datasets.get_note(inputs[0], datasets.LIFE_NOTE)), key=len)
        if "materials" not in note:
            raise InputError(
                note.get("error", "The input is no life map of hotcycle. Apply Fatigue Life to it.")
            )
        put_overview(inputs[0], note, self._options(OverviewOptions).numbered_hotspots, outputs)

    def _empty(self, outputs: list[vtkDataObject], message: str) -> None:
        super()._empty(outputs, message)
        put_failure(message, outputs)


class LifeWithOverview(FatigueLife):
    """Cycles to a crack at every point, from one cycle of stress, strain and temperature; with
    numbered hotspots, a caption and the table of findings."""

    option_groups = (*FatigueLife.option_groups, OverviewOptions)
    output_types = ("", *OVERVIEW_TYPES)

    def _finish(self, reading: Reading, outputs: list[vtkDataObject]) -> None:
        super()._finish(reading, outputs[:1])
        count = self._options(OverviewOptions).numbered_hotspots
        put_overview(outputs[0], self._map.note.stored(), count, outputs[1:])

    def _empty(self, outputs: list[vtkDataObject], message: str) -> None:
        super()._empty(outputs, message)
        put_failure(message, outputs[1:])
