"""The Fatigue Life filter."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from vtkmodules.vtkFiltersGeometry import vtkDataSetSurfaceFilter

from lifecore.materials.card import Card
from lifecore.measures.history import History
from lifecore.models.options import LifeOptions, check_choices, option
from lifecore.models.table import MODELS
from lifecore.tensors import Array
from paraview_filters import datasets
from paraview_filters.filters.cycle_filter import CycleFilter, MaterialOptions, Reading
from paraview_filters.maps.life_map import LifeMap, map_life
from paraview_filters.results.recording import Recording
from paraview_filters.results.settings import DataOptions

# Arrays of hotcycle's solver that hold for the whole cycle.
CARRIED = ("near_constraint", "ratchet_strain", "energy_jump", "material")
_ORIGINAL_ID = "original_id"


@dataclass(frozen=True)
class ModelOptions:
    model: str = option("energy", "The life model.", *MODELS)

    def __post_init__(self) -> None:
        check_choices(self)


@dataclass(frozen=True)
class MapOptions:
    surface_only: bool = option(False, "Compute and give only the outer surface, which is faster.")
    keep_histories: bool = option(
        True,
        "Keep the histories in a temporary file, so that another model or material needs no new "
        "reading. If off, energy and skelton need no disk space.",
    )


class FatigueLife(CycleFilter):
    """Cycles to a crack at every point, from one cycle of stress, strain and temperature."""

    option_groups = (MaterialOptions, ModelOptions, LifeOptions, MapOptions, DataOptions)
    _map: LifeMap

    def _output_type(self, port: int, source: Any) -> str:
        flat = self._settings.get("surface_only") and source.IsA("vtkDataSet")
        return "vtkPolyData" if flat else source.GetClassName()

    def _streams(self) -> bool:
        by_loop = self._options(LifeOptions).energy_measure == "loop"
        streams = MODELS[self._options(ModelOptions).model].streams and by_loop
        return streams and not self._options(MapOptions).keep_histories

    def _finish(self, reading: Reading, outputs: list[Any]) -> None:
        recording = reading.recording
        kept = (*CARRIED, recording.options.region_array)
        places = {part.block: part.place for part in recording.layout.parts}
        blocks = datasets.leaves(recording.frame)
        shapes = {index: datasets.bare(blocks[index][1], kept) for index in places}
        wanted = None
        if self._options(MapOptions).surface_only:
            # Our own numbers: those that VTK passes through are wrong for quadratic cells.
            for index, place in places.items():
                ids = np.arange(shapes[index].GetNumberOfElements(place))
                datasets.put(shapes[index].GetAttributes(place), _ORIGINAL_ID, ids)
                shapes[index] = outer_surface(shapes[index])
            wanted = {i: datasets.need(shapes[i], p, _ORIGINAL_ID) for i, p in places.items()}
        model, options = self._options(ModelOptions).model, self._options(LifeOptions)
        self._map = map_life(reading, model, options, self._progress, wanted)
        for index, (place, arrays) in self._map.blocks.items():
            rows = slice(None) if wanted is None else wanted[index]
            put_life(shapes[index], place, {key: values[rows] for key, values in arrays.items()})
        datasets.fill(outputs[0], recording.frame, shapes)
        self._publish(self._map.note, outputs)

    def _site(self, block: int, member: int) -> tuple[Card, History | None, float]:
        """Card, history (if kept) and residual stress of a point or cell of the last map."""
        recording, part = self._recording, int(self._map.winners[block][member])
        assert recording is not None
        card = recording.cards[recording.layout.parts[part].material]
        if recording.streaming:
            return card, None, 0.0
        _, history, residual = history_at(recording, part, member)
        return card, history, float(np.sum(residual))


def history_at(recording: Recording, index: int, member: int) -> tuple[str, History, Array | float]:
    part = recording.layout.parts[index]
    row = member if part.members is None else int(np.searchsorted(part.members, member))
    return part.material, *recording.history(index, slice(row, row + 1))


def put_life(dataset: Any, place: int, arrays: dict[str, Array]) -> None:
    life, attributes = arrays["life"], dataset.GetAttributes(place)
    derived = {"life": life, "log10_life": np.log10(life), "damage_per_cycle": 1 / life}
    for name, values in {**derived, **arrays}.items():
        if "temperature" not in name or not np.isnan(values).all():
            datasets.put(attributes, name, values)
    attributes.SetActiveScalars("life")


def outer_surface(dataset: Any) -> Any:
    surface = vtkDataSetSurfaceFilter()
    surface.SetInputData(dataset)
    surface.Update()
    return surface.GetOutput()
