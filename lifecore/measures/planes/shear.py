"""Planes of largest shear strain range, found exactly.

With the range as the longest chord of the shear path, the largest range over all planes is the
largest difference of principal values of the strain change between any two instants.
"""

from functools import cache

import numpy as np

from lifecore import tensors
from lifecore.measures.directions import distinct_chords, worst
from lifecore.measures.pairs import far_pairs, thinned
from lifecore.tensors import Array

_TIE = 1e-5  # relative; wide enough for data stored in single precision
_CONE = np.linspace(0, 2 * np.pi, 120, endpoint=False)


def planes_of_shear(change: Array) -> tuple[Array, Array, Array]:
    """All the planes on which tensors (n, 6) have their largest shear: the tensor of each, and its
    normal and the direction of that shear, both (planes, 3)."""
    values, axes = np.linalg.eigh(tensors.as_matrix(change))
    low, middle, high = axes[:, :, 0], axes[:, :, 1], axes[:, :, 2]
    owners, normals, slips = (
        [np.arange(len(change))] * 2,
        [high + low, high - low],
        [high - low, high + low],
    )
    # With two equal principal values, as in a bar, a whole cone of planes is tied.
    for gap, axis, rim in (
        (values[:, 1] - values[:, 0], high, low),
        (values[:, 2] - values[:, 1], low, high),
    ):
        cone = np.flatnonzero(gap < _TIE * (values[:, 2] - values[:, 0]))
        around = (
            np.cos(_CONE)[:, None, None] * rim[cone] + np.sin(_CONE)[:, None, None] * middle[cone]
        )
        owners.append(np.tile(cone, len(_CONE)))
        normals.append((axis[cone] + around).reshape(-1, 3))
        slips.append((axis[cone] - around).reshape(-1, 3))
    return (
        np.concatenate(owners),
        np.concatenate(normals) / np.sqrt(2),
        np.concatenate(slips) / np.sqrt(2),
    )


def widest_changes(strain: Array) -> tuple[Array, Array]:
    """Point and strain change of each pair of instants that ties for the largest shear range."""
    flat, points = strain.reshape(-1, 6), strain.shape[1]

    def changes(point: Array, first: Array, second: Array) -> Array:
        ends = (flat.take(instant * points + point, axis=0) for instant in (second, first))
        return np.subtract(*ends, dtype=float)

    def shear(point: Array, first: Array, second: Array) -> Array:
        """The principal difference is at most sqrt(2) times the deviator's norm."""
        low, high = tensors.extreme_principals(changes(point, first, second))
        return (high - low) / np.sqrt(2)

    pairs = far_pairs(tensors.deviatoric_vector(strain), _TIE, shear)[0]
    point, change = pairs.point, changes(pairs.point, pairs.first, pairs.second)
    # Holds repeat the same change many times over; one of each run is enough.
    fresh = np.diff(point, prepend=-1) != 0
    size = np.abs(change).max(axis=1)
    fresh[1:] |= np.abs(np.diff(change, axis=0)).max(axis=1) > 2 * _TIE * size[1:]
    point, change = point[fresh], change[fresh]
    kept = thinned(point, tensors.deviatoric_vector(change))
    return point[kept], change[kept]


def out_of_phase_factor(strain: Array) -> Array:
    """Sonsino and Grubisic's: the mean shear range of the cycle over that of its longest chord."""
    chords = distinct_chords(strain)
    change = chords.change(strain)
    in_phase = -worst(-_mean_shear_range(np.stack([0 * change, change])), chords.point)
    return _mean_shear_range(strain - strain[0]) / np.maximum(in_phase, 1e-30)


def _mean_shear_range(strain: Array) -> Array:
    """The range of resolved shear strain, averaged over planes of all orientations."""
    strain, mean = strain.astype(np.float32), np.zeros(strain.shape[1])
    for share, ring in _rings():
        largest = np.zeros((strain.shape[1], ring.shape[2]), dtype=np.float32)
        for weights in ring:
            resolved = (strain.reshape(-1, 6) @ weights).reshape(len(strain), *largest.shape)
            np.maximum(largest, np.ptp(resolved, axis=0), out=largest)
        mean += share * largest.mean(axis=1, dtype=float)
    return mean


@cache
def _rings() -> list[tuple[float, Array]]:
    """Gauss's rule over half a sphere: each ring's share, and its projectors (directions in a
    plane, 6, planes). These 400 planes leave 0.1 % of the mean to the choice of axes."""
    rings: list[tuple[float, Array]] = []
    for height, share in np.transpose(np.polynomial.legendre.leggauss(24))[12:]:
        radius = np.sqrt(1 - height**2)
        index = np.arange(int(48 * radius) + 3)
        turn = 2 * np.pi * (index + 0.618 * len(rings)) / len(index)
        normal = np.column_stack([radius * np.cos(turn), radius * np.sin(turn), height + 0 * turn])
        first = np.column_stack([-np.sin(turn), np.cos(turn), 0 * turn])
        angle = (np.linspace(0, np.pi, 10, endpoint=False)[:, None] + 2.4 * index)[..., None]
        slip = np.cos(angle) * first + np.sin(angle) * np.cross(normal, first)
        rings.append((share, tensors.projector(normal, slip).swapaxes(1, 2).astype(np.float32)))
    return rings
