"""The Hysteresis Loop filter."""

from dataclasses import dataclass

import numpy as np
from vtkmodules.vtkCommonDataModel import vtkDataObject

from lifecore.errors import InputError
from lifecore.measures.loop import loop_of
from lifecore.models.options import LifeOptions, option
from lifecore.tensors import Array
from paraview_filters import datasets, parallel
from paraview_filters.filters.cycle_filter import CycleFilter, MaterialOptions
from paraview_filters.filters.fatigue_life import CARRIED, ModelOptions
from paraview_filters.maps.hotspot_search import find_hotspots
from paraview_filters.maps.life_map import map_life, put_life
from paraview_filters.results.reading import Reading
from paraview_filters.results.recording import Recording
from paraview_filters.results.settings import DataOptions


@dataclass(frozen=True)
class LoopOptions:
    hotspot: int = option(1, "The hotspot's number, 1 being the worst. Without it, Point is taken.")
    point: tuple[float, ...] = option(
        (0.0, 0.0, 0.0), "The nearest point or cell to this is taken."
    )


class HysteresisLoop(CycleFilter):
    """Stress, strain and temperature over the cycle at a hotspot or a picked point, along the
    direction in which the stress varies most. Apply it to the result, not to Fatigue Life."""

    option_groups = (MaterialOptions, LoopOptions, ModelOptions, LifeOptions, DataOptions)
    output_types = ("vtkTable",)

    def _finish(self, reading: Reading, outputs: list[vtkDataObject]) -> None:
        recording, options = reading.recording, self._options(LoopOptions)
        if options.hotspot > 0:
            rank, part, member = self._hotspot(reading, options.hotspot)
        else:
            reading.check_certain()
            rank, part, member = _nearest(recording, np.array(options.point))
        own = []
        with parallel.together():
            if rank == parallel.rank():
                history, _ = recording.history_at(part, member)
                own.append(loop_of(history, recording.card_of(part)))
        loop = parallel.joined(own)[0]
        outputs[0].Initialize()
        for name, values in vars(loop).items():
            if values is not None and not parallel.rank():
                datasets.put(outputs[0].GetRowData(), name, values)
        self._publish(reading.note, outputs)

    def _hotspot(self, reading: Reading, number: int) -> tuple[int, int, int]:
        model, frame = self._options(ModelOptions).model, reading.recording.frame
        lives = map_life(
            reading, self._correction, model, self._options(LifeOptions), self._progress
        )
        blocks, mapped = datasets.leaves(frame), frame.NewInstance()
        shapes = {index: datasets.bare(blocks[index][1], CARRIED) for index in lives.blocks}
        for index, (association, arrays) in lives.blocks.items():
            put_life(shapes[index], association, arrays)
        datasets.fill(mapped, frame, shapes)
        spots = find_hotspots(mapped, number)
        if len(spots) < number:
            raise InputError(
                f"There are only {len(spots)} hotspots. To take Point, clear Hotspot (scripts: 0)."
            )
        spot = spots[-1]
        part = lives.winners[spot.block][spot.member] if spot.rank == parallel.rank() else 0
        return spot.rank, int(part), spot.member


def _nearest(recording: Recording, point: Array) -> tuple[int, int, int]:
    blocks, found = datasets.leaves(recording.frame), []
    for index, part in enumerate(recording.layout.parts):
        ids = part.ids(slice(None))
        positions = datasets.positions(blocks[part.block][1], part.association)[ids]
        distance = np.linalg.norm(positions - point, axis=1)
        found.append((distance.min(), parallel.rank(), index, int(ids[distance.argmin()])))
    return min(parallel.joined(found))[1:]
