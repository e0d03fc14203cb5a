"""Miner's sum for the models without a plane: each counted cycle is a history of its own."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from lifecore.damage.curves import cycle_damage
from lifecore.measures.counting import Cycles, count_cycles, may_have_detours, sample
from lifecore.measures.cycle import Measures
from lifecore.measures.history import History
from lifecore.measures.timing import Timing
from lifecore.models.unit import Inputs, Model
from lifecore.tensors import Array

_PAIRS = 4_000_000  # of instants, in one batch of cycles
_OWN_ARRAYS = ("stress", "strain", "inelastic_strain", "temperature")


def counted_damage(model: Model, inputs: Inputs) -> tuple[Inputs, Array]:
    """The largest cycle, with what is left to it of the time; and the damage of all the others."""
    whole = inputs.cycle
    path, start = whole.counted_path
    busy = may_have_detours(path, start)
    if not busy.any():
        return inputs, np.zeros(whole.points)
    cycles = count_cycles(path, start, points=busy)
    own = own_times(whole, Timing(path, cycles, whole.history.time))
    major = np.unique(cycles.point, return_index=True)[1]  # each point's first
    largest = {name: np.array(getattr(whole, name), dtype=float) for name in own}
    for name, values in own.items():
        largest[name][busy] = values[major]
    damage = np.zeros(whole.points)
    for batch, history in _histories(whole.history, cycles, major):
        known = {name: values[batch] for name, values in own.items()}
        cycle = Measures(history, whole.card, known=known)
        each = cycles.count[batch] * cycle_damage(model, inputs.of(cycles.point[batch], cycle))
        damage += np.bincount(cycles.point[batch], each, whole.points)
    cycle = whole.knowing(**largest)
    return replace(inputs, cycle=cycle, temperature=cycle.temperature), damage


def own_times(whole: Measures, timing: Timing) -> dict[str, Array]:
    """The measures of time and temperature that each counted cycle has of its own."""
    own, heat = {"period": timing.duration()}, whole.history.temperature
    if heat is not None:
        own.update(peak_temperature=timing.peak(heat), mean_temperature=timing.mean(heat))
        own["temperature"] = whole.temperature_of(timing)
    return own


def _histories(whole: History, cycles: Cycles, skipped: Array) -> Iterator[tuple[Array, History]]:
    """Batches of cycles of like length, as the points of a history. A whole cycle has all its
    instants, and stays at its last if it is short. A half cycle has its two ends."""
    is_whole = cycles.count == 1
    spans = np.where(is_whole, np.ceil(cycles.end - cycles.start), 1)
    octave = np.ceil(np.log2(spans))
    octave[skipped] = -1
    arrays = {name: array for name, array in whole.arrays().items() if name in _OWN_ARRAYS}
    for length in np.unique(octave[octave >= 0]):
        alike = np.flatnonzero(octave == length)
        steps = np.arange(spans[alike].max() + 1)
        size = max(_PAIRS // max(len(steps), 30) ** 2, 1)
        for batch in np.split(alike, range(size, len(alike), size)):
            own = cycles.select(batch)
            strides = np.where(is_whole[batch], 1, len(whole.time))
            position = np.minimum(own.start + steps[:, None] * strides, own.end)
            values = {name: sample(array, own.point, position) for name, array in arrays.items()}
            yield batch, History(steps, **values)
