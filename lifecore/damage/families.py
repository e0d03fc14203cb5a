"""The families of smaller cycles in a history, each of which may have a critical plane."""

import numpy as np

from lifecore import tensors
from lifecore.damage.curves import cycle_damage
from lifecore.measures import counting
from lifecore.measures.cycle import Measures
from lifecore.measures.directions import hottest_end, largest_of_each
from lifecore.measures.history import History
from lifecore.models.unit import Inputs, Model
from lifecore.tensors import Array

_WORTH_A_SEARCH = 0.005  # of the damage on the largest cycle's plane
_FAMILIES = 6
_SAME = 0.01


def family_leaders(model: Model, inputs: Inputs, damage: Array) -> tuple[Array, Array]:
    """Points and strain changes that stand for the families of smaller cycles that could matter."""
    whole, strain = inputs.cycle, inputs.cycle.history.need("strain")
    if model.plane == "shear":
        path = tensors.deviatoric_vector(strain)
    else:
        path = strain * np.sqrt(tensors.WEIGHTS).astype(strain.dtype)
    start = _far_instant(path, whole.history.temperature)
    busy = counting.may_have_detours(path, start)
    if not busy.any():
        return np.zeros(0, dtype=int), np.zeros((0, 6))
    cycles = counting.count_cycles(path, start, points=busy)
    chord = counting.sample(path, cycles.point, cycles.turn).astype(float)
    chord -= counting.sample(path, cycles.point, cycles.start)
    axis, harm = tensors.unit(chord), _most_harm(model, inputs, cycles)
    _, first, owner = np.unique(cycles.point, return_index=True, return_inverse=True)
    # The largest cycle has its plane already, and so have its repetitions.
    major = chord[first][owner]
    off = np.min([np.linalg.norm(chord - sign * major, axis=1) for sign in (1, -1)], axis=0)
    harm[off < _SAME * cycles.size], leaders = 0, [np.zeros(0, dtype=int)]
    least = np.maximum(_WORTH_A_SEARCH * damage, 1e-11)
    live = np.arange(len(harm))
    for _ in range(_FAMILIES):
        point = cycles.point[live]
        live = live[(np.bincount(point, harm[live], len(least)) > least)[point]]
        if not len(live):
            break
        own, group = axis[live], np.unique(cycles.point[live], return_inverse=True)[1]
        outer = own[:, :, None] * own[:, None]
        spread = np.zeros((group.max() + 1, *outer.shape[1:]))
        np.add.at(spread, group, harm[live, None, None] * outer)
        # The leader has the most harm along its own direction, and stands for that harm.
        leader = largest_of_each(np.einsum("nij,nij->n", outer, spread[group]), group)
        leaders.append(live[leader])
        harm[live] *= 1 - np.einsum("ni,ni->n", own, own[leader][group]) ** 4
    led = cycles.select(np.concatenate(leaders))
    ends = [counting.sample(strain, led.point, at).astype(float) for at in (led.start, led.turn)]
    return led.point, ends[1] - ends[0]


def _far_instant(path: Array, temperature: Array | None) -> Array:
    """An end of the longest chord or of one nearly as long, without comparing all instants."""
    origin = path[:-1].mean(axis=0)
    for _ in range(3):
        instant = hottest_end(counting.distances(path, origin), temperature)
        origin = tensors.at(path, instant)
    return instant


def _most_harm(model: Model, inputs: Inputs, cycles: counting.Cycles) -> Array:
    """The damage that each cycle cannot exceed on any plane, if heat makes it no milder."""
    point, heat = cycles.point, inputs.cycle.peak_temperature
    known = {"plane_strain_range": cycles.size, "plane_shear_range": np.sqrt(2) * cycles.size}
    known["temperature"] = heat[point]
    if (stress := inputs.cycle.history.stress) is not None:
        busy, own = np.unique(point, return_inverse=True)
        highest = tensors.trace(stress[:, busy]) / 3 + tensors.von_mises(stress[:, busy]) / 1.5
        known["plane_stress"] = highest.max(axis=0)[own]
    bound = Measures(History(np.arange(2)), inputs.card, known=known)
    return cycles.count * np.minimum(cycle_damage(model, inputs.of(point, bound)), 1e9)
