"""The plane with the largest product of peak normal stress and normal strain range.

Branch and bound over half a sphere. The product is an upper envelope of smooth functions, so at an
angle d from its maximum it is at most curvature * d^2 lower. A cell of directions whose centre is
lower than that cannot hold the maximum; the others are split. Several local maxima do no harm.
"""

import numpy as np

from lifecore.tensors import Array, projector, unit, von_mises

_ACCURACY = 1.2e-3
_SIDE = 6  # first cells along each side of three faces of a cube
_MAX_SPLITS = 5
_SPLIT = 4
_BATCH = 384  # histories in one matrix product; the result stays in the processor's cache
_FLOAT = np.float32


def _offsets(count: int) -> Array:
    ticks = (np.arange(count) + 0.5) / count - 0.5
    return np.stack([np.repeat(ticks, count), np.tile(ticks, count)]).astype(_FLOAT)


def _normals(face: Array, first: Array, second: Array) -> Array:
    """Directions from two angles on a cube face, which spreads them almost evenly."""
    vectors = np.stack(np.broadcast_arrays(_FLOAT(1), np.tan(first), np.tan(second)), axis=-1)
    return unit(np.take_along_axis(vectors, (np.arange(3) - face[..., None]) % 3, axis=-1))


_FACE = np.repeat(np.arange(3), _SIDE**2)
_CENTRES = np.tile(_offsets(_SIDE) * _FLOAT(np.pi / 2), 3)
_GRID = np.ascontiguousarray(projector(_normals(_FACE, *_CENTRES)).T)
_CHILDREN = _offsets(_SPLIT)
# Component order that makes each cube face the first one.
_FACE_ORDER = np.array([[0, 1, 2, 3, 4, 5], [1, 2, 0, 4, 5, 3], [2, 0, 1, 5, 3, 4]])


def max_swt_plane(stress: Array, strain: Array) -> Array:
    """Normals (points, 3) for histories (steps, points, 6)."""
    steps, points = stress.shape[:2]
    both = np.empty((points, 2 * steps, 6), dtype=_FLOAT)
    both[:, :steps] = stress.transpose(1, 0, 2)
    both[:, steps:] = (strain - strain.mean(axis=0)).transpose(1, 0, 2)

    peak, span = _extremes(both, None, _GRID)
    value = peak * span
    curvature = _curvature(both, peak, span)
    cell = value.argmax(axis=1)
    best, best_face, best_centre = value.max(axis=1), _FACE[cell], _CENTRES[:, cell]
    width = _FLOAT(np.pi / 2 / _SIDE)
    point, cell = np.nonzero(_promising(value, best, curvature, width))
    face, centre = _FACE[cell], _CENTRES[:, cell]
    for _ in range(_MAX_SPLITS):
        if not len(point):
            break
        value, centres = _split(both, point, face, centre, width)
        width /= _SPLIT
        child, top = value.argmax(axis=1), value.max(axis=1)
        starts = np.flatnonzero(np.diff(point, prepend=-1))
        best[point[starts]] = np.maximum(best[point[starts]], np.maximum.reduceat(top, starts))
        lead = np.flatnonzero(top == best[point])
        best_face[point[lead]], best_centre[:, point[lead]] = (
            face[lead],
            centres[:, lead, child[lead]],
        )
        row, child = np.nonzero(_promising(value, best[point], curvature[point], width))
        point, face, centre = point[row], face[row], centres[:, row, child]

    # A last look around the winner sharpens the direction.
    everyone = np.arange(points)
    value, centres = _split(both, everyone, best_face, best_centre, _FLOAT(np.pi / 2 / _SIDE / 12))
    better = value.max(axis=1) > best
    best_centre[:, better] = centres[:, everyone, value.argmax(axis=1)][:, better]
    return _normals(best_face, *best_centre.astype(float))


def _curvature(both: Array, peak: Array, span: Array) -> Array:
    """How fast the product can fall away from its maximum, per squared radian."""
    steps = both.shape[1] // 2
    stress_swing = von_mises(both[:, :steps]).max(axis=1) * _FLOAT(2 / np.sqrt(3))
    largest_span = span.max(axis=1)
    # A strain change keeps its normal components within +-largest_span, so it swings twice that.
    return largest_span * (stress_swing + 2 * np.maximum(peak.max(axis=1), 0))


def _promising(value: Array, best: Array, curvature: Array, width: np.floating) -> Array:
    slack = curvature * (width * width / 2)  # a cell's corner is width / sqrt(2) from its centre
    # Under compression on every plane there is no damage, and nothing to find.
    goal = np.maximum(best, curvature * _FLOAT(1e-5))
    return value > (goal * _FLOAT(1 + _ACCURACY) - slack)[:, None]


def _split(
    both: Array, point: Array, face: Array, centre: Array, width: np.floating
) -> tuple[Array, Array]:
    """Values (cells, children) and centres (2, cells, children) of the cells' children."""
    centres = centre[:, :, None] + width * _CHILDREN[:, None, :]
    u, v = np.tan(centres)
    scale = 1 / (1 + u * u + v * v)
    twice_u = 2 * u * scale
    terms = scale, u * u * scale, v * v * scale, twice_u, twice_u * v, 2 * v * scale
    weights = np.empty((len(point), 6, _SPLIT**2), dtype=_FLOAT)
    rows = np.arange(len(point))
    for component, term in zip(_FACE_ORDER[face].T, terms):
        weights[rows, component] = term
    peak, span = _extremes(both, point, weights)
    return peak * span, centres


def _extremes(both: Array, point: Array | None, weights: Array) -> tuple[Array, Array]:
    """Peak normal stress and normal strain range on the planes with these weights."""
    steps, planes = both.shape[1] // 2, weights.shape[-1]
    count = len(both if point is None else point)
    batch = min(count, max(8, _BATCH * 16 // planes))
    peak, high, low = np.empty((3, count, planes), dtype=_FLOAT)
    # With time as the slowest axis, the extremes are taken over long contiguous rows.
    buffer = np.empty((2 * steps, batch, planes), dtype=_FLOAT)
    for start in range(0, count, batch):
        part = slice(start, start + batch)
        histories = both[part] if point is None else both.take(point[part], axis=0)
        resolved = buffer[:, : len(histories)]
        np.matmul(
            histories, weights if point is None else weights[part], out=resolved.swapaxes(0, 1)
        )
        resolved[:steps].max(axis=0, out=peak[part])
        resolved[steps:].max(axis=0, out=high[part])
        resolved[steps:].min(axis=0, out=low[part])
    return peak, high - low
