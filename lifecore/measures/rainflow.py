"""Rainflow counting (ASTM E1049) by the four-point rule, for many histories at once."""

import numpy as np

from lifecore.tensors import Array


def rainflow(signal: Array) -> Array:
    """Cycles of one signal, (steps,), that is not repeated, by ASTM E1049.

    Gives (cycles, 3): range and mean in the signal's unit, and count (1, or 0.5 for the residue).
    """
    values = np.asarray(signal, dtype=float)
    (first, second), rest = _pair_up(values, np.zeros(len(values), dtype=int))
    start = values[np.concatenate([first, rest[:-1]])]
    end = values[np.concatenate([second, rest[1:]])]
    count = np.where(np.arange(len(start)) < len(first), 1.0, 0.5)
    return np.column_stack([np.abs(end - start), (start + end) / 2, count])


def minor_cycles(signal: Array, gate: float = 0.02) -> tuple[Array, Array, Array]:
    """Point and two instants of every cycle but the largest, in repeating (steps, points) signals.

    Cycles below gate times the largest are left out as noise.
    """
    steps = len(signal)
    span = np.ptp(signal, axis=0)
    travel = np.abs(np.diff(signal, axis=0)).sum(axis=0) + np.abs(signal[-1] - signal[0])
    busy = np.flatnonzero(travel > 2 * (1 + gate) * span)
    # Starting and ending at the maximum closes every loop.
    instant = ((signal[:, busy].argmax(axis=0)[:, None] + np.arange(steps + 1)) % steps).ravel()
    owner = np.repeat(busy, steps + 1)
    values = signal[instant, owner]
    (first, second), _ = _pair_up(values, owner)
    kept = np.abs(values[first] - values[second]) > gate * span[owner[first]]
    return owner[first[kept]], instant[first[kept]], instant[second[kept]]


def _pair_up(values: Array, owner: Array) -> tuple[Array, Array]:
    """Indices (2, cycles) of closed cycles, and of the residue, in histories laid end to end."""
    live = _turning_points(values, owner)
    pairs = [np.empty((2, 0), dtype=int)]
    while len(live) >= 4:
        ranges = np.abs(np.diff(values[live]))
        closed = (ranges[1:-1] <= ranges[:-2]) & (ranges[1:-1] <= ranges[2:])
        closed &= owner[live[:-3]] == owner[live[3:]]
        closed[1:] &= ~closed[:-1]  # neighbours share a point; the second waits a round
        start = np.flatnonzero(closed) + 1
        if not len(start):
            break
        pairs.append(np.stack([live[start], live[start + 1]]))
        live = np.delete(live, np.concatenate([start, start + 1]))
    return np.concatenate(pairs, axis=1), live


def _turning_points(values: Array, owner: Array) -> Array:
    changed = np.ones(len(values), dtype=bool)
    changed[1:] = (values[1:] != values[:-1]) | (owner[1:] != owner[:-1])
    index = np.flatnonzero(changed)
    rising = np.diff(values[index]) > 0
    turns = np.ones(len(index), dtype=bool)
    turns[1:-1] = (rising[1:] != rising[:-1]) | (owner[index[2:]] != owner[index[:-2]])
    return index[turns]
