"""Symmetric tensors as arrays (..., 6) in the order XX YY ZZ XY YZ XZ, with tensor shear."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

COMPONENTS = ("XX", "YY", "ZZ", "XY", "YZ", "XZ")
IDENTITY = np.array([1.0, 1.0, 1.0, 0.0, 0.0, 0.0])
WEIGHTS = np.array([1.0, 1.0, 1.0, 2.0, 2.0, 2.0])  # each shear component stands for two
_R2, _R6 = np.sqrt(2.0), np.sqrt(6.0)
_DEVIATORIC_AXES = np.zeros((6, 5))
_DEVIATORIC_AXES[:3, :2] = [[1 / _R2, -1 / _R6], [-1 / _R2, -1 / _R6], [0, 2 / _R6]]
_DEVIATORIC_AXES[3:, 2:] = _R2 * np.eye(3)


def trace(tensor: Array) -> Array:
    """A_xx + A_yy + A_zz."""
    return tensor[..., 0] + tensor[..., 1] + tensor[..., 2]


def deviator(tensor: Array) -> Array:
    """A - tr(A) I / 3."""
    return tensor - trace(tensor)[..., None] / 3 * IDENTITY


def contract(first: Array, second: Array) -> Array:
    """The double contraction A : B."""
    product = first * second
    return product @ WEIGHTS.astype(product.dtype)


def deviatoric_vector(tensor: Array) -> Array:
    """Five coordinates of the deviator, in which lengths are its Euclidean norm."""
    return tensor @ _DEVIATORIC_AXES.astype(tensor.dtype)


def von_mises(stress: Array) -> Array:
    """sqrt(3/2 s : s), s being the deviator."""
    vector = deviatoric_vector(stress)
    return np.sqrt(1.5 * np.einsum("...i,...i", vector, vector))


def equivalent_strain(strain: Array) -> Array:
    """sqrt(2/3 e : e): the axial strain of a bar that keeps its volume."""
    return von_mises(strain) / 1.5


def as_matrix(tensor: Array) -> Array:
    """(..., 6) as (..., 3, 3)."""
    return tensor[..., [[0, 3, 5], [3, 1, 4], [5, 4, 2]]]


def extreme_principals(tensor: Array) -> tuple[Array, Array]:
    """The smallest and the largest principal value, by the trigonometric solution."""
    xx, yy, zz, xy, yz, xz = np.moveaxis(tensor, -1, 0).astype(float, order="C")
    mean = (xx + yy + zz) / 3
    xx, yy, zz = xx - mean, yy - mean, zz - mean
    radius = np.sqrt((xx * xx + yy * yy + zz * zz + 2 * (xy * xy + yz * yz + xz * xz)) / 6)
    determinant = xx * (yy * zz - yz * yz) - xy * (xy * zz - yz * xz) + xz * (xy * yz - yy * xz)
    cube = np.maximum(2 * radius * radius * radius, 1e-300)
    angle = np.arccos(np.clip(determinant / cube, -1, 1)) / 3
    return mean + 2 * radius * np.cos(angle + 2 * np.pi / 3), mean + 2 * radius * np.cos(angle)


def projector(normal: Array, direction: Array | None = None) -> Array:
    """Six weights whose dot product with a tensor A is normal . A . direction."""
    x, y, z = np.moveaxis(normal, -1, 0)
    u, v, w = np.moveaxis(normal if direction is None else direction, -1, 0)
    return np.stack([x * u, y * v, z * w, x * v + y * u, y * w + z * v, x * w + z * u], axis=-1)


def resolve(history: Array, normal: Array, direction: Array | None = None) -> Array:
    """normal . A . direction for a history (steps, points, 6) and one plane for each point."""
    weights = projector(normal, direction).astype(history.dtype)
    return (history.transpose(1, 0, 2) @ weights[:, :, None])[:, :, 0].T.copy()


def elastic_strain(stress: Array, young: Array | float, poisson: Array | float) -> Array:
    """Hooke's law: ((1 + poisson) stress - poisson tr(stress) I) / young."""
    kind = np.result_type(stress, np.float32)
    strain = stress * np.asarray((1 + poisson) / young, dtype=kind)[..., None]
    swelling = trace(stress) * np.asarray(poisson / young, dtype=kind)
    for axis in range(3):
        strain[..., axis] -= swelling
    return strain


def unit(vectors: Array) -> Array:
    """Vectors scaled to length one; a zero vector stays zero."""
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-30)


def at(history: Array, instants: Array) -> Array:
    """Each point's value at its own instant."""
    return history[instants, np.arange(history.shape[1])]
