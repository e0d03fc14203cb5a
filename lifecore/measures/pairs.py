"""The pairs of instants that lie furthest apart, without comparing every instant with every other.

A long path is cut into runs, each of which stays close to the straight line between its ends. A
distance is convex, so two runs are no further apart than their ends are, plus how far each strays.
On a smooth path that rules out all but a few pairs of runs; a rough one is compared in full.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from lifecore.tensors import Array, unit

# From point, first and second instant to a norm of their difference that is at most the distance
Measure = Callable[[Array, Array, Array], Array]
_SHORT = 100  # instants; such a path is one run
_BATCH = 1_000_000  # pairs
_MANY, _TURN = 48, 0.06  # ties, beyond which one is kept for each turn by so many radians
_ROUNDING = 2e-6  # of a squared distance


@dataclass(frozen=True)
class Chords:
    """One or more for each point, sorted by point. Each array is (chords,)."""

    point: Array
    first: Array  # instant
    second: Array

    def ends(self, history: Array) -> tuple[Array, Array]:
        return history[self.first, self.point], history[self.second, self.point]

    def change(self, history: Array) -> Array:
        first, second = self.ends(history)
        return second - first

    def select(self, chords: Array) -> "Chords":
        return Chords(self.point[chords], self.first[chords], self.second[chords])


def far_pairs(path: Array, tie: float, measure: Measure | None = None) -> tuple[Chords, Array]:
    """Of paths (steps, points, n), the pairs within this share of each point's longest, in order;
    and the instants, (points, steps), that are left out since they lie inside a hold. Its first and
    last stand for them. A point at rest has the pair (0, 0)."""
    steps, points = path.shape[:2]
    path = np.ascontiguousarray((path - path[0]).transpose(1, 2, 0))
    squares = np.einsum("pit,pit->pt", path, path)
    extent = np.sqrt(squares.max(axis=1))
    held = _held(path, tie / 8 * extent)
    # |a - b|^2 = a.a + b.b - 2 a.b, as a single matrix product
    squares, ones = np.where(held, -8 * extent[:, None] ** 2, squares)[:, None], 0 * path[:, :1] + 1
    left = np.concatenate([-2 * path, squares, ones], axis=1)
    right = np.concatenate([path, ones, squares], axis=1)
    best, found = np.zeros(points), [tuple(np.zeros((4, 0), int))]
    blocks = (
        _whole(left, right, np.arange(points))
        if steps <= _SHORT
        else _runs(path, left, right, held, tie, measure, best)
    )
    for point, rows, columns, table in blocks:
        size, top = table.shape[1], table.reshape(len(table), -1).argmax(axis=1)
        block, (row, column) = np.arange(len(table)), np.divmod(top, size)
        reach = np.sqrt(np.maximum(table[block, row, column], 0))
        if measure:
            ends = (np.minimum(end, steps - 1) for end in (rows + row, columns + column))
            reach = np.minimum(reach, measure(point, *ends))
        np.maximum.at(best, point, reach)
        least = (best[point] * (1 - tie)) ** 2 * (1 - _ROUNDING if measure else 1)
        flat = np.flatnonzero(table > least.astype(table.dtype)[:, None, None])
        block, pair = np.divmod(flat, size * size)
        first, second = rows[block] + pair // size, columns[block] + pair % size
        kept = np.flatnonzero((first < second) & (second < steps))
        own = point[block[kept]], first[kept], second[kept]
        reach = measure(*own) if measure else np.sqrt(table.ravel()[flat[kept]])
        np.maximum.at(best, own[0], reach)
        tied = reach >= best[own[0]] * (1 - tie)
        found.append((own[0][tied], own[1][tied], own[2][tied], reach[tied]))
    point, first, second, reach = (np.concatenate(column) for column in zip(*found))
    pairs = np.array([point, first, second])[:, reach >= best[point] * (1 - tie)]
    still = np.flatnonzero(np.bincount(pairs[0], minlength=points) == 0)  # but for rounding
    point, first, second = np.hstack([pairs, [still, 0 * still, 0 * still]])
    order = np.argsort((point * steps + first) * steps + second)
    return Chords(point, first, second).select(order), held


def thinned(point: Array, vectors: Array) -> Array:
    """Which of these tied chords, (chords, n), to keep. A circle ties all the way round, in as
    many chords as it has steps; of those that follow closely on each other, most can go."""
    turns = np.linalg.norm(np.diff(unit(vectors), axis=0), axis=1)
    turned, first = np.append(0, np.cumsum(turns)), np.searchsorted(point, point)
    is_new = np.diff(np.floor((turned - turned[first]) / _TURN), prepend=-1) != 0
    return (np.bincount(point)[point] <= _MANY) | is_new | (first == np.arange(len(point)))


def _held(path: Array, slack: Array) -> Array:
    """The instants around which the path has moved on by less than the slack."""
    moves, travel = np.diff(path, axis=2), np.zeros((len(path), path.shape[2]))
    np.cumsum(
        np.sqrt(np.einsum("pit,pit->pt", moves, moves)), axis=1, dtype=float, out=travel[:, 1:]
    )
    marks, held = np.floor(travel / np.maximum(slack, 1e-30)[:, None]), np.zeros(travel.shape, bool)
    held[:, 1:-1] = marks[:, 2:] == marks[:, :-2]
    return held


_Blocks = Iterator[tuple[Array, Array, Array, Array]]  # point, two first instants, and squares


def _whole(left: Array, right: Array, points: Array) -> _Blocks:
    for point in _batches(points, left.shape[2] ** 2):
        yield point, 0 * point, 0 * point, left[point].swapaxes(1, 2) @ right[point]


def _runs(
    path: Array,
    left: Array,
    right: Array,
    held: Array,
    tie: float,
    measure: Measure | None,
    best: Array,
) -> _Blocks:
    """The pairs of runs that could hold a longest chord. best is raised to what their ends give."""
    (points, _, steps), size = path.shape, max(8, round(1.2 * path.shape[2] ** (1 / 3)))
    count = -(-steps // size)
    instants = np.minimum(np.arange(count * size + 1), steps - 1)
    corners, runs = instants[::size], instants[:-1].reshape(count, size)
    ends = path[:, :, corners]
    off = path.take(runs, axis=2) - ends[:, :, :-1, None]
    stray = _strays(off, np.diff(ends, axis=2))
    is_live = np.count_nonzero(held[:, runs], axis=2) < size
    upper = np.triu(np.ones((count + 1,) * 2, bool), 1)
    for point in _batches(np.arange(points), (count + 1) ** 2):
        own, strays = ends[point], stray[point]
        lengths = np.einsum("pit,pit->pt", own, own)
        squares = lengths[:, None] + lengths[:, :, None] - 2 * own.swapaxes(1, 2) @ own
        reach = np.sqrt(np.maximum(squares, 0, out=squares), out=squares)
        if measure:
            first, second = np.divmod(reach.reshape(len(point), -1).argmax(axis=1), count + 1)
            least = measure(point, corners[first], corners[second])
            near = (reach > (least * (1 - tie) - 2 * strays.max(axis=1))[:, None, None]) & upper
            at, first, second = np.nonzero(near)
            reach[at, first, second] = reach[at, second, first] = measure(
                point[at], corners[first], corners[second]
            )
        best[point] = reach.max(axis=(1, 2)) * (1 - tie / 4 - _ROUNDING)
        reach = np.maximum(reach[:, 1:], reach[:, :-1])
        reach = np.maximum(reach[:, :, 1:], reach[:, :, :-1]) + strays[:, None] + strays[:, :, None]
        possible = (reach > best[point, None, None] * (1 - tie)) & ~upper[1:, 1:].T
        possible &= is_live[point, None] & is_live[point, :, None]
        is_rough = np.count_nonzero(possible.reshape(len(point), -1), axis=1) > count**2 / 10
        yield from _whole(left, right, point[is_rough])
        possible[is_rough] = False
        at, first, second = np.unravel_index(np.flatnonzero(possible), possible.shape)
        for pairs in _batches(np.arange(len(at)), size * size):
            owner, row, column = point[at[pairs]], first[pairs], second[pairs]
            rows, columns = (
                left[owner[:, None], :, runs[row]],
                right[owner[:, None], :, runs[column]],
            )
            table = rows @ columns.swapaxes(1, 2)
            yield owner, row * size, column * size, table


def _strays(offsets: Array, sides: Array) -> Array:
    """How far the instants of each run lie from its side, a straight line from its first instant.
    offsets are from there, (points, n, runs, instants), and sides (points, n, runs)."""
    along = np.einsum("pirt,pir->prt", offsets, sides)
    along /= np.maximum(np.einsum("pir,pir->pr", sides, sides), 1e-30)[..., None]
    offsets -= np.clip(along, 0, 1)[:, None] * sides[..., None]
    return np.sqrt(np.einsum("pirt,pirt->prt", offsets, offsets).max(axis=2))


def _batches(items: Array, pairs: int) -> list[Array]:
    size = max(_BATCH // pairs, 1)
    return [items[start : start + size] for start in range(0, len(items), size)]
