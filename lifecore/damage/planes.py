"""The critical plane: that of the largest cycle, or one on which the counted cycles do more harm.

The strain is counted on each candidate plane. The candidates come from the history itself, so they
turn with the axes: the plane of the largest cycle, and those of each family of smaller ones. Each
is then turned towards more damage, by what was counted on it, until that gains nothing.
"""

from typing import NamedTuple

import numpy as np

from lifecore import tensors
from lifecore.damage.families import family_leaders
from lifecore.damage.on_plane import Planes, count_on
from lifecore.measures import counting
from lifecore.measures.cycle import Measures
from lifecore.measures.directions import largest_of_each
from lifecore.measures.history import History
from lifecore.measures.planes.normal import max_swt_plane
from lifecore.measures.planes.shear import planes_of_shear, widest_changes
from lifecore.models.unit import Inputs, Model
from lifecore.tensors import Array

_TURNS = 12
_GAIN = 1e-3
_HOPELESS = 0.2  # of the worst plane so far


class _Worst(NamedTuple):
    damage: Array  # (points,)
    normal: Array


def set_largest_plane(model: Model, inputs: Inputs) -> None:
    """Gives the cycle the normal and the slip of the plane on which it is largest as one cycle."""
    cycle, history = inputs.cycle, inputs.cycle.history
    if model.plane == "opening":
        cycle.normal = cycle.slip = max_swt_plane(history.need("stress"), history.need("strain"))
        return
    point, change = widest_changes(history.need("strain"))
    owner, normal, slip = planes_of_shear(change)
    tied, harm = Planes(point[owner], normal, slip), []
    tensors_only = History(history.time, history.stress, history.strain)
    for planes in tied.batches(len(history.time)):
        known = {"normal": planes.normal, "slip": planes.slip}
        known["temperature"] = cycle.temperature[planes.point]
        own = Measures(tensors_only.select(planes.point), cycle.card, known=known)
        harm.append(model.parameter(inputs.of(planes.point, own)))
    worst = tied.select(largest_of_each(np.concatenate(harm), tied.point))
    cycle.normal, cycle.slip = worst.normal, worst.slip


def worst_plane(model: Model, inputs: Inputs, damage: Array) -> tuple[Array, Array]:
    """Miner's sum on the worst plane, and its normal. damage is the largest cycle's alone."""
    cycle = inputs.cycle
    base = Planes(np.arange(cycle.points), cycle.normal, cycle.slip)
    signal = tensors.resolve(cycle.history.need("strain"), cycle.normal, cycle.slip)
    busy = counting.turns_back(signal)
    worst = _Worst(np.where(busy, 0, damage), cycle.normal.copy())
    _climb(model, inputs, base.select(busy), np.arange(busy.sum()), worst)
    _climb(model, inputs, *_planes_of(model, *family_leaders(model, inputs, worst.damage)), worst)
    return worst.damage, worst.normal


def _climb(model: Model, inputs: Inputs, planes: Planes, group: Array, worst: _Worst) -> None:
    """Follows the most damaging plane of each group, and keeps worst up to date."""
    before, steps = np.zeros(len(group)), len(inputs.cycle.history.time)
    for _ in range(_TURNS):
        if not len(group):
            return
        parts = [count_on(model, inputs, own) for own in planes.batches(steps)]
        damage, pull, is_alone = (np.concatenate(column) for column in zip(*parts))
        chosen = largest_of_each(damage, group)
        planes, damage, pull = planes.select(chosen), damage[chosen], pull[chosen]
        best = largest_of_each(damage, planes.point)
        best = best[damage[best] > worst.damage[planes.point[best]]]
        worst.damage[planes.point[best]] = damage[best]
        worst.normal[planes.point[best]] = planes.normal[best]
        going = (damage > (1 + _GAIN) * before[chosen]) & ~_is_at_rest(model, planes, pull)
        if model.plane == "opening":  # then no single cycle beats the largest on its own plane
            going &= ~is_alone[chosen]
        going &= np.isfinite(damage) & (damage > _HOPELESS * worst.damage[planes.point])
        planes, group = _planes_of(model, planes.point[going], pull[going], one_sign=True)
        before = damage[going][group]


def _planes_of(
    model: Model, point: Array, change: Array, one_sign: bool = False
) -> tuple[Planes, Array]:
    """The planes that feel these tensors most, and the groups of them of which one is followed."""
    if model.plane == "shear":
        owner, normal, slip = planes_of_shear(change)
        return Planes(point[owner], normal, slip), owner
    axes = np.linalg.eigh(tensors.as_matrix(change))[1]
    normal = axes[:, :, 2] if one_sign else np.concatenate([axes[:, :, 2], axes[:, :, 0]])
    return Planes(np.resize(point, len(normal)), normal, normal), np.arange(len(normal))


def _is_at_rest(model: Model, planes: Planes, pull: Array) -> Array:
    """Whether the plane already is the one that the pull would turn it to."""
    low, high = tensors.extreme_principals(np.nan_to_num(pull))
    taken = np.einsum("pi,pi->p", pull, tensors.projector(planes.normal, planes.slip))
    most = (high - low) / 2 if model.plane == "shear" else high
    return most - taken <= 1e-6 * (high - low)
