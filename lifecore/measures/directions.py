"""Longest chords and loading directions, with all those that tie.

A box has two longest chords, a circle any number, and an equibiaxial cycle a whole ring of
principal directions. Rounding must not choose among them, so a measure takes the worst.
"""

from collections.abc import Callable

import numpy as np

from lifecore import tensors
from lifecore.measures.pairs import Chords, far_pairs, thinned
from lifecore.tensors import Array

CHORD_TIE = 5e-5  # relative; wide enough for results stored with six digits
_PRINCIPAL_TIE = 0.01  # wide enough for the noise of a mesh
_BATCH = 100_000  # ties times steps
_TURNS = np.linspace(0, np.pi / 2, 18, endpoint=False)


def longest_chords(history: Array) -> Chords:
    """The pairs of instants whose deviators lie furthest apart, of tensors (steps, points, 6).
    Every instant at the end of such a chord is the first of some pair."""
    steps = len(history)
    pairs, held = far_pairs(tensors.deviatoric_vector(history), CHORD_TIE)
    # An instant's first and last partner stand for all, which in a hold are very many.
    early, late = np.full(held.size, steps), np.full(held.size, -1)
    for own, partner in ((pairs.first, pairs.second), (pairs.second, pairs.first)):
        np.minimum.at(early, pairs.point * steps + own, partner)
        np.maximum.at(late, pairs.point * steps + own, partner)
    moves = np.zeros(len(held), bool)
    moves[pairs.point[pairs.second > 0]] = True
    hold_start = np.maximum.accumulate(np.arange(held.size) * ~(held & moves[:, None]).ravel())
    ends = np.flatnonzero(late[hold_start] >= 0)
    partners = np.column_stack([early[hold_start[ends]], late[hold_start[ends]]])
    kept = np.column_stack([ends >= 0, partners[:, 0] != partners[:, 1]]).ravel()
    return Chords(*np.divmod(np.repeat(ends, 2)[kept], steps), partners.ravel()[kept])


def furthest_apart(path: Array) -> tuple[Array, Array]:
    """The two instants, each (points,), at the ends of the longest chord of (steps, points, n)."""
    pairs = far_pairs(path, 1e-6)[0]
    first = pairs.select(np.diff(pairs.point, prepend=-1) > 0)
    return first.first, first.second


def distinct_chords(history: Array, apart: float = 1e-4) -> Chords:
    """The longest chords, without those within so many radians of the very longest."""
    chords = far_pairs(tensors.deviatoric_vector(history), CHORD_TIE)[0]
    change = chords.change(history).astype(float)
    leader = largest_of_each(tensors.von_mises(change), chords.point)
    other = change[leader][chords.point]
    lengths = tensors.contract(change, change) * tensors.contract(other, other)
    kept = tensors.contract(change, other) ** 2 < (1 - apart**2) * lengths
    kept &= thinned(chords.point, tensors.deviatoric_vector(change))
    kept[leader] = True
    return chords.select(kept)


def loading_directions(stress: Array, chords: Chords) -> tuple[Array, Array]:
    """The principal directions in which the stress varies most: their points, sorted, and unit
    vectors (directions, 3). Of a ring of them, it is the one with the highest mean stress."""
    first, second = (tensors.as_matrix(end.astype(float)) for end in chords.ends(stress))
    values, axes = np.linalg.eigh(second - first)
    least = np.abs(values).max(axis=1, keepdims=True) * (1 - _PRINCIPAL_TIE)
    points, directions = [], []
    for tied, column in ((values >= least, 2), (values < -least, 0)):
        direction, ring = axes[:, :, column].copy(), tied.sum(axis=1) > 1
        mean = axes[ring].swapaxes(1, 2) @ (first + second)[ring] @ axes[ring]
        barred = (1 + 4 * np.abs(mean).max(axis=(1, 2), initial=0))[:, None, None] * np.eye(3)
        within = np.where(tied[ring, :, None] & tied[ring, None], mean, -barred)
        direction[ring] = (axes[ring] @ np.linalg.eigh(within)[1][:, :, 2:])[:, :, 0]
        points.append(chords.point[tied[:, column]])
        directions.append(direction[tied[:, column]])
    order = np.argsort(np.concatenate(points), kind="stable")
    return np.concatenate(points)[order], np.concatenate(directions)[order]


def in_batches(compute: Callable[[slice], Array], count: int, steps: int) -> Array:
    """For so many ties, each with a copy of its history. Results join on their last axis."""
    size = max(_BATCH // steps, 1)
    return np.concatenate([compute(slice(at, at + size)) for at in range(0, count, size)], axis=-1)


def largest_of_each(values: Array, group: Array) -> Array:
    """For each group that occurs, in rising order, the index of its largest value."""
    order = np.lexsort((-values, group))
    return order[np.diff(group[order], prepend=-1) > 0]


def worst(values: Array, point: Array) -> Array:
    """The largest value of each point. point is sorted, and leaves none out."""
    return np.maximum.reduceat(values, np.flatnonzero(np.diff(point, prepend=-1)))


def hottest_end(reach: Array, temperature: Array | None) -> Array:
    """The instant of each point's largest reach, (steps, points); of several, the hottest."""
    tied = reach >= reach.max(axis=0) * (1 - CHORD_TIE)
    return (tied if temperature is None else np.where(tied, temperature, -np.inf)).argmax(axis=0)


def prism_over_chord(path: Array, first: Array, second: Array) -> Array:
    """For paths (steps, points, 5) and the ends of their longest chords.

    It is 1 for a line and root 2 for a circle. The prism is turned in the plane of the chord and
    the path's widest direction across it.
    """
    sides, rest, chord = [], path - first, second - first
    for _ in range(path.shape[2]):
        sides.append(np.einsum("tpi,pi->tp", rest, axis := tensors.unit(chord)))
        rest = rest - sides[-1][..., None] * axis
        chord = tensors.at(rest, np.einsum("tpi,tpi->tp", rest, rest).argmax(axis=0))
    turned = (
        np.ptp(cos * sides[0] + sin * sides[1], axis=0) ** 2
        + np.ptp(cos * sides[1] - sin * sides[0], axis=0) ** 2
        for cos, sin in zip(np.cos(_TURNS), np.sin(_TURNS))
    )
    squares = np.max([*turned], axis=0) + (np.ptp(sides[2:], axis=1) ** 2).sum(axis=0)
    return np.sqrt(squares) / np.maximum(np.ptp(sides[0], axis=0), 1e-30)
