"""Miner's sum on given planes, and the way to turn them for more damage."""

from dataclasses import dataclass

import numpy as np

from lifecore import tensors
from lifecore.damage.curves import cycle_damage, median_cycles
from lifecore.measures import counting
from lifecore.measures.cycle import Measures
from lifecore.measures.directions import hottest_end
from lifecore.measures.history import History
from lifecore.measures.timing import Timing
from lifecore.models.unit import Inputs, Model
from lifecore.tensors import Array

_BATCH = 80_000  # planes times steps; each step is held once for every cycle around it


@dataclass(frozen=True)
class Planes:
    """Each is (planes,) or (planes, 3). The strain that is counted is normal . strain . slip."""

    point: Array
    normal: Array
    slip: Array  # the normal itself, for a crack that opens

    def select(self, planes: Array | slice) -> "Planes":
        return Planes(self.point[planes], self.normal[planes], self.slip[planes])

    def batches(self, steps: int) -> list["Planes"]:
        size = max(_BATCH // steps, 1)
        return [self.select(slice(at, at + size)) for at in range(0, len(self.point), size)]


def count_on(model: Model, inputs: Inputs, planes: Planes) -> tuple[Array, Array, Array]:
    """Miner's sum on each plane; the pull, the tensor whose planes would have more; and whether
    nothing was counted there but one cycle."""
    given = inputs.cycle
    whole = Measures(given.history.select(planes.point), given.card, given.cycle_temperature)
    history, strain = whole.history, whole.history.need("strain")
    signal = tensors.resolve(strain, planes.normal, planes.slip)
    path = signal[..., None]
    cycles = counting.count_cycles(path, hottest_end(signal - signal.min(0), history.temperature))
    owner, position, first = counting.positions(cycles.start, cycles.end)

    def on_plane(tensor: Array) -> Array:
        resolved = tensors.resolve(tensor, planes.normal)
        return counting.along(resolved, cycles.point, cycles.start, cycles.end)

    opening = on_plane(strain)
    known = {"plane_shear_range": 2 * cycles.size}
    known["plane_strain_range"] = np.maximum.reduceat(opening, first) - np.minimum.reduceat(
        opening, first
    )
    if history.stress is not None:
        tension = on_plane(history.stress)
        known["plane_stress"] = np.maximum.reduceat(tension, first)
    if history.temperature is not None:
        known["temperature"] = whole.temperature_of(Timing(path, cycles, history.time))
    own = inputs.of(
        planes.point[cycles.point], Measures(History(np.arange(2)), given.card, known=known)
    )
    median = median_cycles(model, own)
    damage = cycles.count * cycle_damage(model, own, median)
    total = np.bincount(cycles.point, damage, len(planes.point))

    # Each cycle pulls by its share of d damage / d ln(parameter).
    steepness = np.log(median / median_cycles(model, own, 1.01))
    weight = np.nan_to_num(damage / total[cycles.point] * steepness, posinf=0)
    ends = [counting.sample(strain, cycles.point, at) for at in (cycles.start, cycles.turn)]
    pull, stiffness = _relative(ends[1] - ends[0], planes.select(cycles.point))
    if model.plane == "opening":
        at_peak = tension == known["plane_stress"][owner]
        peak = np.maximum.reduceat(np.where(at_peak, position, -1), first)
        stress = counting.sample(history.need("stress"), cycles.point, peak)
        more, stiffer = _relative(stress, planes.select(cycles.point))
        # Two factors that pull apart would overshoot; this holds the step back.
        normal = planes.normal[cycles.point]
        dyad = tensors.projector(normal) / tensors.WEIGHTS
        pull += more + (stiffness + stiffer)[:, None] * dyad
    pulls = [np.bincount(cycles.point, weight * part, len(total)) for part in pull.T]
    return total, np.column_stack(pulls), np.bincount(cycles.point, cycles.count, len(total)) <= 1


def _relative(tensor: Array, planes: Planes) -> tuple[Array, Array]:
    """Each tensor over its own value on its plane; and the square of its shear there, likewise."""
    value = np.einsum("ni,ni->n", tensor, tensors.projector(planes.normal, planes.slip))
    relative = tensor / np.where(value == 0, np.inf, value)[:, None]
    traction = np.einsum("nij,nj->ni", tensors.as_matrix(relative), planes.normal)
    return relative, np.maximum(np.einsum("ni,ni->n", traction, traction) - 1, 0)
