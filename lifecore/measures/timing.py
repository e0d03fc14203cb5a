"""When each counted cycle takes place: its own duration and its own temperatures."""

import numpy as np

from lifecore.measures.counting import TIE, Cycles, along, positions, sample
from lifecore.tensors import Array, unit

# A ripple rides on a larger cycle, whose time goes on. A cycle of half the largest's size or more
# interrupts it. Between these two shares of the largest, it takes a growing part of the time.
_RIPPLE, _INTERRUPTION = 0.1, 0.5


class Timing:
    """A cycle lasts from where the path passes its middle before its first turning point to where
    it does so after the second. Results are (cycles,)."""

    def __init__(self, path: Array, cycles: Cycles, time: Array) -> None:
        self._cycles, self._points = cycles, path.shape[1]
        self._durations = np.diff(time, append=time[-1])  # the step back to the start takes none
        self._opens, self._closes = cycles.start * 1.0, cycles.end.copy()
        inner = np.flatnonzero(cycles.end - cycles.start < len(path))
        own = cycles.select(inner)
        chord = sample(path, own.point, own.turn) - sample(path, own.point, own.start)
        self._opens[inner] = _middle(path, own.point, own.start, chord, -1)
        # Equal cycles in a row leave no gap: each lasts until the next begins.
        origin, way = np.where(own.repeats, own.end, own.turn), np.where(own.repeats, -1, 1)
        self._closes[inner] = _middle(path, own.point, origin, chord, way)
        self._shares: tuple[Array, Array, Array] | None = None

    def peak(self, temperature: Array) -> Array:
        """Of a history (steps, points). A cycle passes through that of the cycles inside it."""
        values = along(temperature, self._cycles.point, self._opens, self._closes)
        return np.maximum.reduceat(values, positions(self._opens, self._closes)[2])

    def duration(self) -> Array:
        return self._sum(np.repeat(self._durations[:, None], self._points, axis=1))

    def mean(self, temperature: Array, weights: Array | None = None) -> Array:
        """Over time, or by the weights of the steps, (steps - 1, points); without any, the peak."""
        if weights is None:
            weights = self._durations[:-1, None] + 0 * temperature[1:]
        weights = np.concatenate([weights, 0 * weights[:1]])
        middle = (temperature + np.roll(temperature, -1, axis=0)) / 2
        total = self._sum(weights)
        mean = self._sum(weights * middle) / np.maximum(total, 1e-300)
        return np.where(total > 0, mean, self.peak(temperature))

    def _sum(self, by_step: Array) -> Array:
        if self._shares is None:
            self._shares = self._own_shares()
        cycle, index, share = self._shares
        return np.bincount(cycle, share * by_step.ravel()[index], len(self._opens))

    def _own_shares(self) -> tuple[Array, Array, Array]:
        """Cycle, flat index of step and point, and the share of that step which is the cycle's."""
        cycles, steps = self._cycles, len(self._durations)
        owner, position, _ = positions(self._opens, self._closes)
        within = np.flatnonzero(np.diff(owner) == 0)
        cycle, share = owner[within], np.diff(position)[within]
        index = np.floor(position[within]).astype(int) % steps * self._points + cycles.point[cycle]
        largest = np.zeros(self._points)
        np.maximum.at(largest, cycles.point, cycles.size)
        relative = cycles.size / np.maximum(largest[cycles.point], 1e-300)
        claim = cycles.count * np.interp(relative, [_RIPPLE, _INTERRUPTION], [0, 1])
        # Inner and clearly smaller cycles take their time first. Equal ones share theirs.
        rank = cycles.depth + (0.382 - 10 * np.log(np.clip(relative, 1e-3, 1))).astype(int)
        taken, rank = np.zeros(steps * self._points), rank[cycle]
        for level in np.unique(rank)[::-1]:
            now = np.flatnonzero(rank == level)
            share[now] = np.maximum(share[now] - taken[index[now]], 1e-6 * share[now])
            taken += np.bincount(index[now], share[now] * claim[cycle[now]], len(taken))
        return cycle, index, share


def _middle(path: Array, point: Array, origin: Array, chord: Array, way: Array | int) -> Array:
    """The first position, from a turning point forwards or backwards (way is 1 or -1), at which
    the path has gone half the chord in its direction, or the whole chord's length in any."""
    size, axis = np.linalg.norm(chord, axis=1), unit(chord)
    way, corner = np.broadcast_to(way, origin.shape), sample(path, point, origin)
    found, todo = origin + way * len(path) / 2.0, np.arange(len(point))
    last, gone, ahead = origin * 1.0, np.zeros(len(point)), 4
    while len(todo) and ahead < 4 * len(path) + 8:
        rising = way[todo, None]
        tried = rising * (np.floor(rising * last[todo, None]) + np.arange(1, ahead + 1))
        offset = path[tried.astype(int) % len(path), point[todo, None]] - corner[todo, None]
        across = np.linalg.norm(offset, axis=2)
        further = np.maximum(2 * np.abs(np.einsum("nki,ni->nk", offset, axis[todo])), across)
        further = np.column_stack([gone[todo], further / size[todo, None]])
        tried = np.column_stack([last[todo], tried])
        step = (further >= 1 - TIE).argmax(axis=1)
        row = np.flatnonzero(step)
        (low, high), (near, far) = (
            (table[row, step[row] - 1], table[row, step[row]]) for table in (further, tried)
        )
        found[todo[row]] = near + np.minimum((1 - low) / (high - low), 1) * (far - near)
        last[todo], gone[todo] = tried[:, -1], further[:, -1]
        todo, ahead = todo[step == 0], 2 * ahead
    return found
