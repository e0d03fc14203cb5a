"""The cycles of repeating paths in any number of dimensions, by Wang and Brown's method.

A reversal runs from its start to the point of the path that lies furthest from there. On the way
the distance from the start may fall and recover. Each such detour is counted in the same manner,
and so is the rest of the path. In one dimension this is rainflow counting.

A position is a number of steps from the first instant. It goes on into the next repetition, and
may lie between two instants.
"""

from __future__ import annotations

from dataclasses import dataclass, fields

import numpy as np

from lifecore.tensors import Array, at

TIE = 2e-4  # distances that differ by less than this share of the reversal are equal
GATE = 0.02  # of the largest cycle; what is smaller is noise
_ROUNDING = 1e-12  # of a strain
# Two reversals are a whole cycle if they are this near in size, and end this near to the start.
_ALIKE, _CLOSED = 0.05, 0.3


@dataclass(frozen=True)
class Cycles:
    """Whole and half cycles of many paths. Each array is (cycles,)."""

    point: Array
    start: Array  # an instant
    turn: Array  # the position at which its first reversal ends
    end: Array  # where it closes; a half cycle ends at its turn
    size: Array  # the distance from start to turn
    count: Array  # 1 or 0.5
    depth: Array  # how many larger cycles it interrupts
    repeats: Array  # whether it ends where the path turns again, as far out as before

    def select(self, cycles: Array) -> Cycles:
        return Cycles(*(getattr(self, entry.name)[cycles] for entry in fields(self)))


@dataclass(frozen=True)
class _Stretches:
    """Parts of the paths that are still to be counted. Each array is (stretches,)."""

    point: Array
    start: Array
    end: Array
    depth: Array
    repeats: Array
    follows: Array  # the number of the reversal that it continues, or -1

    def select(self, stretches: Array) -> _Stretches:
        return _Stretches(*(getattr(self, entry.name)[stretches] for entry in fields(self)))


def count_cycles(
    path: Array, start: Array, gate: float = GATE, points: Array | None = None
) -> Cycles:
    """For paths (steps, points, dimensions), each from its instant start, (points,).

    If that is an end of the longest chord, as Meggiolaro and Castro ask, each point's first
    cycle is its largest, and spans the whole history. points limits the count to those.
    """
    none = np.zeros(len(start), dtype=int)
    todo = _Stretches(
        np.arange(len(start)), start, start + 1.0 * len(path), none, none > 0, none - 1
    )
    todo = todo if points is None else todo.select(points)
    rounds, least, done = [], np.zeros(len(start)), 0
    while len(todo.point):
        size, turn, detours = _reverse(path, todo)
        if not done:
            least[todo.point] = np.maximum(gate * size, _ROUNDING)
        kept = (size > least[todo.point]) | (done == 0)
        number = done + np.cumsum(kept) - 1
        rounds.append((todo.select(kept), turn[kept], size[kept]))
        done += int(kept.sum())
        rest = _Stretches(todo.point, turn.astype(int), todo.end, todo.depth, todo.repeats, number)
        wide = size > least[todo.point] / 2  # a detour can be twice as wide as its reversal
        owner, detour = detours
        parts = rest.select(kept & (turn < todo.end)), detour.select(wide[owner])
        todo = _joined(parts)
    stretches, turns, sizes = zip(*rounds)
    return _paired(path, _joined(stretches), np.concatenate(turns), np.concatenate(sizes))


def _joined(parts: tuple[_Stretches, ...]) -> _Stretches:
    names = [entry.name for entry in fields(_Stretches)]
    return _Stretches(*(np.concatenate([getattr(part, name) for part in parts]) for name in names))


def _reverse(path: Array, todo: _Stretches) -> tuple[Array, Array, tuple[Array, _Stretches]]:
    """Each stretch's first reversal: its size and turn; and the detours, with their stretches."""
    owner, position, first = positions(todo.start, todo.end)
    offset = along(path, todo.point, todo.start, todo.end)
    offset -= offset[first].take(owner, axis=0)
    distance = np.sqrt(np.einsum("ni,ni->n", offset, offset))
    size = np.maximum.reduceat(distance, first)
    level = distance / np.where(size > 0, size, 1).take(owner)
    # Levels are counted in ties, so that rounding sets no record. The odd part keeps round
    # numbers off the borders. Of those that tie for the furthest, the last is the turn.
    rung = (level / TIE + 0.382).astype(int) + owner * int(2 / TIE)
    is_record = level >= 1 - TIE
    is_record[1:] |= rung[1:] > np.maximum.accumulate(rung)[:-1]
    is_record[0] = True
    record = np.flatnonzero(is_record)
    is_last = np.diff(owner[record], append=-1) != 0
    turn = np.where(size > 0, position[record[is_last]], todo.end)

    left, back = record[~is_last], record[np.flatnonzero(~is_last) + 1]
    inward = np.einsum("ni,ni->n", offset[left], offset[left + 1]) < distance[left] ** 2
    detour = inward | (back > left + 1)
    left, back = left[detour], back[detour]
    share = _crossing(offset[back - 1], offset[back], distance[left])
    end = position[back - 1] + share * (position[back] - position[back - 1])
    own, repeats = owner[left], level[left] >= 1 - TIE
    starts, deeper = position[left].astype(int), todo.depth[own] + 1
    detours = _Stretches(todo.point[own], starts, end, deeper, repeats, np.full(len(own), -1))
    return size, turn, (own, detours)


def _crossing(inside: Array, outside: Array, radius: Array) -> Array:
    """How far along the straight step between two offsets their length regains the radius."""
    inside = inside.astype(float)
    step = outside - inside
    square, lean = np.einsum("ni,ni->n", step, step), np.einsum("ni,ni->n", inside, step)
    lack = radius.astype(float) ** 2 - np.einsum("ni,ni->n", inside, inside)
    root = np.sqrt(np.maximum(lean**2 + square * lack, 0))
    return np.clip((root - lean) / np.maximum(square, 1e-300), 0, 1)


def _paired(path: Array, reversals: _Stretches, turn: Array, size: Array) -> Cycles:
    """A reversal and the next make a whole cycle if that returns to the first one's start."""
    second = np.flatnonzero(reversals.follows >= 0)
    first, point = reversals.follows[second], reversals.point[second]
    gap = sample(path, point, turn[second]) - sample(path, point, reversals.start[first])
    closes = np.linalg.norm(gap, axis=1) <= _CLOSED * size[first]
    closes &= np.abs(size[second] - size[first]) <= _ALIKE * size[first]
    first, second = first[closes], second[closes]
    taken = np.zeros(len(turn), dtype=bool)
    taken[second] = True
    first, second = first[~taken[first]], second[~taken[first]]  # a reversal serves one cycle
    end, count, kept = turn.copy(), np.full(len(turn), 0.5), np.ones(len(turn), dtype=bool)
    end[first], count[first], kept[second] = turn[second], 1.0, False
    repeats = reversals.repeats & (count == 1) & (end == reversals.end)
    point, start, depth = reversals.point, reversals.start, reversals.depth
    return Cycles(point, start, turn, end, size, count, depth, repeats).select(kept)


def positions(start: Array, end: Array) -> tuple[Array, Array, Array]:
    """Both ends of each stretch and the instants between, laid end to end: for each its stretch
    and its position; and the index of each stretch's first."""
    instant, length, first = _instants(start, end)
    position = instant.astype(float)
    position[first], position[first + length - 1] = start, end
    return np.repeat(np.arange(len(start)), length), position, first


def _instants(start: Array, end: Array) -> tuple[Array, Array, Array]:
    """Those that enclose each stretch, end to end; how many each has, and where they begin."""
    low = np.floor(start).astype(int)
    length = np.ceil(end).astype(int) - low + 1
    first = np.cumsum(length) - length
    return np.arange(length.sum()) + np.repeat(low - first, length), length, first


def along(values: Array, point: Array, start: Array, end: Array) -> Array:
    """The values of a history, (steps, points, ...), at those positions."""
    (steps, points), (instant, length, first) = values.shape[:2], _instants(start, end)
    rows = values.reshape(steps * points, *values.shape[2:])
    found = rows.take(instant % steps * points + np.repeat(point, length), axis=0)
    found[first], found[first + length - 1] = (sample(values, point, at) for at in (start, end))
    return found


def sample(values: Array, point: Array, position: Array) -> Array:
    """The values of a history, (steps, points, ...), at these points and positions."""
    below = np.floor(position).astype(int)
    before = values[below % len(values), point]
    share = (position - below).astype(values.dtype).reshape(below.shape + (1,) * (values.ndim - 2))
    return before + share * (values[(below + 1) % len(values), point] - before)


def turns_back(signal: Array, by: float = GATE) -> Array:
    """Whether signals (steps, points) go further than up and down, by this share of their range."""
    travel = np.abs(np.diff(signal, axis=0)).sum(axis=0) + np.abs(signal[-1] - signal[0])
    return travel > 2 * (1 + by) * np.ptp(signal, axis=0)


def may_have_detours(path: Array, start: Array) -> Array:
    """A quick test for each point. If it is false, no smaller cycle is clearly above the gate."""
    out = distances(path, at(path, start))
    back = distances(path, at(path, out.argmax(axis=0)))
    # A straight detour that dips by d has the size sqrt(8 d). It can lie within a single step.
    dips = turns_back(out, GATE**2 / 8) | turns_back(back, GATE**2 / 8)
    dips |= back.max(axis=0) > (1 + TIE) * out.max(axis=0)
    step, least = distances(np.roll(path, -1, axis=0), path) ** 2, GATE * out.max(axis=0)
    for reach in (out, back):
        gain = np.roll(reach, -1, axis=0) ** 2 - reach**2
        holds = (gain > -TIE * step) | (gain + reach**2 > (1 - 2 * TIE) * reach.max(axis=0) ** 2)
        dips |= (holds & (step - gain > least * np.sqrt(step))).any(axis=0)
    return dips


def distances(path: Array, origin: Array) -> Array:
    """(steps, points), from an origin for each point."""
    offset = path - origin
    return np.sqrt((offset * offset) @ np.ones(path.shape[2], dtype=path.dtype))
