"""The Fatigue Life filter."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from vtkmodules.vtkCommonDataModel import vtkDataObject

from lifecore.exposure.conditions import has_factors
from lifecore.materials.card import Card
from lifecore.models.options import LifeOptions, check_choices, option
from lifecore.models.table import MODELS, factor_section
from paraview_filters import datasets
from paraview_filters.filters.cycle_filter import CycleFilter, MaterialOptions
from paraview_filters.maps.life_map import LifeMap, map_life, put_life
from paraview_filters.results.reading import Reading
from paraview_filters.results.recording import Recording
from paraview_filters.results.settings import ELASTIC, DataOptions

# Arrays of hotcycle's solver that hold for the whole cycle.
CARRIED = ("near_constraint", "ratchet_strain", "energy_jump", "material", "singular", "refinement")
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
        "reading. If off, energy and skelton need little disk space.",
    )


class FatigueLife(CycleFilter):
    """Cycles to a crack at every point, from one cycle of stress, strain and temperature."""

    option_groups: ClassVar[tuple[type, ...]] = (
        MaterialOptions,
        ModelOptions,
        LifeOptions,
        MapOptions,
        DataOptions,
    )
    _map: LifeMap

    def _output_type(self, port: int, source: vtkDataObject) -> str:
        flat = port == 0 and self._settings.get("surface_only") and source.IsA("vtkDataSet")
        return "vtkPolyData" if flat else super()._output_type(port, source)

    def _streams(self, cards: dict[str, Card]) -> bool:
        model = MODELS[self._options(ModelOptions).model]
        streams = model.streams and self._options(LifeOptions).energy_measure == "loop"
        streams &= not any(has_factors(card, factor_section(model)) for card in cards.values())
        streams &= self._options(DataOptions).analysis != ELASTIC
        return streams and not self._options(MapOptions).keep_histories

    def _finish(self, reading: Reading, outputs: list[vtkDataObject]) -> None:
        recording = reading.recording
        kept = (*CARRIED, recording.options.region_array)
        associations = {part.block: part.association for part in recording.layout.parts}
        blocks = datasets.leaves(recording.frame)
        shapes = {index: datasets.bare(blocks[index][1], kept) for index in associations}
        wanted = None
        if self._options(MapOptions).surface_only:
            # Our own numbers: those that VTK passes through are wrong for quadratic cells.
            for index, association in associations.items():
                ids = np.arange(shapes[index].GetNumberOfElements(association))
                datasets.put(shapes[index].GetAttributes(association), _ORIGINAL_ID, ids)
                shapes[index] = datasets.outer_surface(shapes[index])
            wanted = {i: datasets.need(shapes[i], p, _ORIGINAL_ID) for i, p in associations.items()}
        model, options = self._options(ModelOptions).model, self._options(LifeOptions)
        self._map = map_life(reading, self._correction, model, options, self._progress, wanted)
        for index, (association, arrays) in self._map.blocks.items():
            rows = slice(None) if wanted is None else wanted[index]
            put_life(
                shapes[index], association, {key: values[rows] for key, values in arrays.items()}
            )
        datasets.fill(outputs[0], recording.frame, shapes)
        self._publish(self._map.note, outputs)


@dataclass(frozen=True)
class MappedResult:
    """Fatigue Life's output, with what lies behind it."""

    output: vtkDataObject
    life_map: LifeMap
    recording: Recording


def run_with_histories(life: FatigueLife) -> MappedResult:
    """For the command, which looks at the histories of the hotspots."""
    output = life.run()
    assert life._recording is not None
    return MappedResult(output, life._map, life._recording)
