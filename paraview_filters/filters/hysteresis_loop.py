"""The Hysteresis Loop filter."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from lifecore import tensors
from lifecore.errors import InputError, MissingInput
from lifecore.materials.card import Card
from lifecore.measures.cycle import Measures
from lifecore.measures.energy import inelastic_strain
from lifecore.measures.history import History
from lifecore.models.options import LifeOptions, option
from lifecore.tensors import Array
from paraview_filters import datasets, parallel
from paraview_filters.filters.cycle_filter import CycleFilter, MaterialOptions, Reading
from paraview_filters.filters.fatigue_life import CARRIED, ModelOptions, history_at, put_life
from paraview_filters.maps.hotspot_search import find_hotspots
from paraview_filters.maps.life_map import map_life
from paraview_filters.results.recording import Recording
from paraview_filters.results.settings import DataOptions


@dataclass(frozen=True)
class LoopOptions:
    hotspot: int = option(1, "The hotspot's number, 1 being the worst; 0 takes Point instead.")
    point: tuple[float, ...] = option(
        (0.0, 0.0, 0.0), "The nearest point or cell to this is taken."
    )


class HysteresisLoop(CycleFilter):
    """Stress, strain and temperature over the cycle at a hotspot or a picked point, along the
    direction in which the stress varies most. Apply it to the result, not to Fatigue Life."""

    option_groups = (MaterialOptions, LoopOptions, ModelOptions, LifeOptions, DataOptions)
    output_types = ("vtkTable",)

    def _finish(self, reading: Reading, outputs: list[Any]) -> None:
        recording, options = reading.recording, self._options(LoopOptions)
        if options.hotspot > 0:
            rank, part, member = self._hotspot(reading, options.hotspot)
        else:
            reading.check_certain()
            rank, part, member = _nearest(recording, np.array(options.point))
        own = []
        with parallel.together():
            if rank == parallel.rank():
                material, history, _ = history_at(recording, part, member)
                own.append(loop_columns(history, recording.cards[material]))
        columns = parallel.joined(own)[0]
        outputs[0].Initialize()
        for name, values in () if parallel.rank() else columns.items():
            datasets.put(outputs[0].GetRowData(), name, values)
        self._publish(reading.note, outputs)

    def _hotspot(self, reading: Reading, number: int) -> tuple[int, int, int]:
        model, frame = self._options(ModelOptions).model, reading.recording.frame
        lives = map_life(reading, model, self._options(LifeOptions), self._progress)
        blocks, mapped = datasets.leaves(frame), frame.NewInstance()
        shapes = {index: datasets.bare(blocks[index][1], CARRIED) for index in lives.blocks}
        for index, (place, arrays) in lives.blocks.items():
            put_life(shapes[index], place, arrays)
        datasets.fill(mapped, frame, shapes)
        spots = find_hotspots(mapped, number)
        if len(spots) < number:
            raise InputError(
                f"There are only {len(spots)} hotspots. Set Hotspot to 0 to pick a point."
            )
        spot = spots[-1]
        part = lives.winners[spot.block][spot.member] if spot.rank == parallel.rank() else 0
        return spot.rank, int(part), spot.member


def _nearest(recording: Recording, point: Array) -> tuple[int, int, int]:
    blocks, found = datasets.leaves(recording.frame), []
    for index, part in enumerate(recording.layout.parts):
        ids = part.ids(slice(None))
        places = datasets.positions(blocks[part.block][1], part.place)[ids]
        distance = np.linalg.norm(places - point, axis=1)
        found.append((distance.min(), parallel.rank(), index, int(ids[distance.argmin()])))
    return min(parallel.joined(found))[1:]


def loop_columns(history: History, card: Card) -> dict[str, Array]:
    """For the history of one point."""
    if not history.finite().all():
        raise InputError("The history at this point is not finite. Pick another.")
    direction, stress = Measures(history, card).loading_direction, history.need("stress")
    columns = {"time": history.time, "stress": tensors.resolve(stress, direction)[:, 0]}
    with suppress(MissingInput):
        columns["strain"] = tensors.resolve(history.need("strain"), direction)[:, 0]
    with suppress(MissingInput):
        columns["inelastic_strain"] = tensors.resolve(inelastic_strain(history, card), direction)[
            :, 0
        ]
    if history.temperature is not None:
        columns["temperature"] = history.temperature[:, 0]
    return {**columns, "von_mises_stress": tensors.von_mises(stress)[:, 0]}
