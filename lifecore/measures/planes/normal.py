"""The plane with the largest product of peak normal stress and normal strain range.

Branch and bound over half a sphere. The product is an upper envelope of smooth functions, so at an
angle d from its maximum it is at most curvature * d^2 lower. A cell of directions whose centre is
lower than that cannot hold the maximum; the others are split. Several local maxima do no harm.
Newton's method then takes the best centre to the top of its own hill.
"""

from functools import cache

import numpy as np

from lifecore.tensors import Array, projector, unit, von_mises

_ACCURACY = 1.5e-3
_SIDE = 5  # first cells along each side of three faces of a cube
_SPLIT = 4
_MAX_SPLITS = 5
_TABULATED = 2  # splits whose planes are worked out once for all points
# The bound puts the maximum in a cell's corner, along its steepest direction. This share of it
# leaves under half the error allowed on random histories of many kinds; 0.4 does not. Where the
# product is small against its curvature (slight tension amid compression), the whole bound is used.
_BOUND_SHARE = 0.6
_BATCH = 2600  # planes times histories in one product; the result stays in the processor's cache
_FLOAT = np.float32


def _normals(cells: Array, level: int) -> Array:
    """The centres of cells, from two angles on a cube face, which spreads them almost evenly.
    Child k of cell c has the number c * _SPLIT^2 + k."""
    first = second = 0.5
    for _ in range(level):
        cells, child = np.divmod(cells, _SPLIT**2)
        first, second = (first + child // _SPLIT) / _SPLIT, (second + child % _SPLIT) / _SPLIT
    face, cells = np.divmod(cells, _SIDE**2)
    angles = (
        (np.stack([first + cells // _SIDE, second + cells % _SIDE], -1) / _SIDE - 0.5) * np.pi / 2
    )
    vectors = np.concatenate([np.ones_like(angles[..., :1]), np.tan(angles)], axis=-1)
    return unit(np.take_along_axis(vectors, (np.arange(3) - face[..., None]) % 3, axis=-1))


def _weights(cells: Array, level: int) -> Array:
    return np.ascontiguousarray(projector(_normals(cells, level)).swapaxes(-1, -2), dtype=_FLOAT)


@cache
def _table(level: int) -> Array:
    """(parent cells, 6, children)"""
    cells = np.arange(3 * _SIDE**2 * _SPLIT ** (2 * level))
    return _weights(cells.reshape(-1, _SPLIT**2) if level else cells, level)


def max_swt_plane(stress: Array, strain: Array) -> Array:
    """Normals (points, 3) for histories (steps, points, 6)."""
    steps, points = stress.shape[:2]
    both = np.empty((points, 2 * steps, 6), dtype=_FLOAT)
    both[:, :steps] = stress.transpose(1, 0, 2)
    both[:, steps:] = (strain - strain[0]).transpose(1, 0, 2)

    peak, span = _extremes(both, None, _table(0))
    value, curvature = peak * span, _curvature(stress, peak, span)
    best, best_cell, best_level = value.max(axis=1), value.argmax(axis=1), np.zeros(points, int)
    point, cell = np.nonzero(_promising(value, best, curvature, 0))
    for level in range(1, _MAX_SPLITS + 1):
        if not len(point):
            break
        cell = cell * _SPLIT**2
        if level <= _TABULATED:
            weights = _table(level).take(cell // _SPLIT**2, axis=0)
        else:
            weights = _weights(cell[:, None] + np.arange(_SPLIT**2), level)
        peak, span = _extremes(both, point, weights)
        value = peak * span
        child = value.argmax(axis=1)
        top = value[np.arange(len(child)), child]
        starts = np.flatnonzero(np.diff(point, prepend=-1))
        best[point[starts]] = np.maximum(best[point[starts]], np.maximum.reduceat(top, starts))
        lead = np.flatnonzero(top == best[point])
        best_cell[point[lead]], best_level[point[lead]] = cell[lead] + child[lead], level
        row, child = np.nonzero(_promising(value, best[point], curvature[point], level))
        point, cell = point[row], cell[row] + child
    normal = np.empty((points, 3))
    for level in np.unique(best_level):
        normal[best_level == level] = _normals(best_cell[best_level == level], level)
    return _climb(both, normal)


def _curvature(stress: Array, peak: Array, span: Array) -> Array:
    """How fast the product can fall away from its maximum, per squared radian."""
    stress_swing = von_mises(stress).max(axis=0) * 2 / np.sqrt(3)
    # A strain change keeps its normal parts within +- the largest span, so swings twice that.
    return (span.max(axis=1) * (stress_swing + 2 * np.maximum(peak.max(axis=1), 0))).astype(_FLOAT)


def _promising(value: Array, best: Array, curvature: Array, level: int) -> Array:
    width = np.pi / 2 / _SIDE / _SPLIT**level
    share = np.where(best > 0.08 * curvature, _BOUND_SHARE, 1.0)
    slack = curvature * (share * width**2 / 2).astype(_FLOAT)
    # Under compression on every plane there is no damage, and nothing to find.
    goal = np.maximum(best, curvature * _FLOAT(1e-5))
    return value > (goal * _FLOAT(1 + _ACCURACY) - slack)[:, None]


def _extremes(both: Array, point: Array | None, weights: Array) -> tuple[Array, Array]:
    """Peak normal stress and normal strain range on the planes with these weights."""
    steps, planes = both.shape[1] // 2, weights.shape[-1]
    count = len(both if point is None else point)
    batch = min(count, _BATCH // planes)
    highs, low = np.empty((2, count, planes), dtype=_FLOAT), np.empty((count, planes), dtype=_FLOAT)
    # With time as the slowest axis, the extremes are taken over long contiguous rows.
    buffer = np.empty((2 * steps, batch, planes), dtype=_FLOAT)
    for start in range(0, count, batch):
        part = slice(start, start + batch)
        histories = both[part] if point is None else both.take(point[part], axis=0)
        resolved = buffer[:, : len(histories)]
        np.matmul(
            histories, weights if point is None else weights[part], out=resolved.swapaxes(0, 1)
        )
        np.maximum.reduce(resolved.reshape(2, steps, -1, planes), axis=1, out=highs[:, part])
        np.minimum.reduce(resolved[steps:], axis=0, out=low[part])
    return highs[0], highs[1] - low


def _climb(both: Array, normal: Array) -> Array:
    """One Newton step on the product of the instants that govern at this normal, if it gains."""
    steps, rows = both.shape[1] // 2, np.arange(len(both))
    along = (both @ projector(normal).astype(_FLOAT)[:, :, None])[:, :, 0]
    high, low = steps + along[:, steps:].argmax(axis=1), steps + along[:, steps:].argmin(axis=1)
    pair = np.stack(
        [both[rows, along[:, :steps].argmax(axis=1)], both[rows, high] - both[rows, low]]
    )
    u = unit(np.cross(normal, np.eye(3)[np.abs(normal).argmin(axis=1)]))
    v = np.cross(normal, u)

    def resolved(first: Array, second: Array) -> Array:
        return np.einsum("kpi,pi->kp", pair, projector(first, second))

    here = resolved(normal, normal)
    with np.errstate(divide="ignore", invalid="ignore"):
        # Slopes and (negative) curvatures of the product's logarithm, in the tangent plane.
        a, b = 2 * resolved(u, normal) / here, 2 * resolved(v, normal) / here
        uu = (2.001 - 2 * resolved(u, u) / here + a * a).sum(axis=0)
        vv = (2.001 - 2 * resolved(v, v) / here + b * b).sum(axis=0)
        uv, a, b = (a * b - 2 * resolved(u, v) / here).sum(axis=0), a.sum(axis=0), b.sum(axis=0)
        step = u * (vv * a - uv * b)[:, None] + v * (uu * b - uv * a)[:, None]
        turned = unit(normal + step / (uu * vv - uv * uv)[:, None])
        gains = resolved(turned, turned).prod(axis=0) > here.prod(axis=0)
    return np.where((gains & (here[0] > 0))[:, None], turned, normal)
