"""Rainflow counting (ASTM E1049) of a signal that is not repeated, by the four-point rule."""

import numpy as np

from lifecore.tensors import Array


def rainflow(signal: Array) -> Array:
    """Cycles of one signal, (steps,), that is not repeated, by ASTM E1049.

    Gives (cycles, 3): range and mean in the signal's unit, and count (1, or 0.5 for the residue).
    """
    values = np.asarray(signal, dtype=float)
    (first, second), rest = _pair_up(values)
    start = values[np.concatenate([first, rest[:-1]])]
    end = values[np.concatenate([second, rest[1:]])]
    count = np.where(np.arange(len(start)) < len(first), 1.0, 0.5)
    return np.column_stack([np.abs(end - start), (start + end) / 2, count])


def _pair_up(values: Array) -> tuple[Array, Array]:
    """Indices (2, cycles) of the closed cycles, and those of the residue."""
    live = _turning_points(values)
    pairs = [np.empty((2, 0), dtype=int)]
    while len(live) >= 4:
        ranges = np.abs(np.diff(values[live]))
        closed = (ranges[1:-1] <= ranges[:-2]) & (ranges[1:-1] <= ranges[2:])
        closed[1:] &= ~closed[:-1]  # neighbours share a point; the second waits a round
        start = np.flatnonzero(closed) + 1
        if not len(start):
            break
        pairs.append(np.stack([live[start], live[start + 1]]))
        live = np.delete(live, np.concatenate([start, start + 1]))
    return np.concatenate(pairs, axis=1), live


def _turning_points(values: Array) -> Array:
    index = np.flatnonzero(np.diff(values, prepend=np.nan) != 0)
    rising = np.diff(values[index]) > 0
    turns = np.ones(len(index), dtype=bool)
    turns[1:-1] = rising[1:] != rising[:-1]
    return index[turns]
