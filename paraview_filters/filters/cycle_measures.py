"""The Cycle Measures filter."""

from contextlib import suppress
from functools import partial

import numpy as np
from vtkmodules.vtkCommonDataModel import vtkDataObject

from lifecore.chunks import chunks, map_chunks
from lifecore.errors import MissingInput
from lifecore.life import finite_measures
from lifecore.measures.cycle import SHOWN_MEASURES
from lifecore.models.options import LifeOptions
from lifecore.tensors import Array
from paraview_filters import datasets
from paraview_filters.filters.cycle_filter import CycleFilter, MaterialOptions
from paraview_filters.results.reading import Reading
from paraview_filters.results.recording import Recording
from paraview_filters.results.settings import DataOptions


class CycleMeasures(CycleFilter):
    """Ranges, means, energy, peak temperature and non-proportionality of one cycle: those that the
    data allows. Of a shell's two sides, the one with the larger stress range is shown."""

    option_groups = (MaterialOptions, DataOptions)

    def _finish(self, reading: Reading, outputs: list[vtkDataObject]) -> None:
        reading.check_certain()
        recording = reading.recording
        blocks, parts = datasets.leaves(recording.frame), recording.layout.parts
        found: dict[tuple[int, int], dict[str, Array]] = {}
        for index, part in enumerate(parts):
            arrays = found.setdefault((part.block, part.association), {})
            runs = chunks(part.count, len(recording.windows[0].times))
            for run, new in zip(runs, map_chunks(partial(_measures, recording, index), runs)):
                ids = part.ids(run)
                for key in new:
                    if key not in arrays:
                        arrays[key] = np.full(part.size, -np.inf)
                key = "stress_range" if "stress_range" in new else next(iter(new))
                larger = (new[key] > arrays[key][ids]) | np.isnan(new[key])
                for key, values in new.items():
                    arrays[key][ids[larger]] = values[larger]
                self._progress(0.5 + 0.5 * (index + run.stop / part.count) / len(parts))
        shapes = {block: datasets.bare(blocks[block][1]) for block, _ in found}
        for (block, association), arrays in found.items():
            for name, values in arrays.items():
                datasets.put(shapes[block].GetAttributes(association), name, values)
            shapes[block].GetAttributes(association).SetActiveScalars(next(iter(arrays)))
        datasets.fill(outputs[0], recording.frame, shapes)
        self._publish(reading.note, outputs)


def _measures(recording: Recording, part: int, rows: slice) -> dict[str, Array]:
    history, _ = recording.history(part, rows)
    card = recording.card_of(part)
    cycle, good = finite_measures(history, card, LifeOptions())
    found = {}
    for name in SHOWN_MEASURES:
        if history.temperature is not None or "temperature" not in name:
            with suppress(MissingInput):
                found[name] = np.where(good, getattr(cycle, name), np.nan)
    return found
