"""Compiled passes over the elements. A test holds them equal to scikit-fem's weak forms.

cells is (cells, nodes), gradients (cells, points, nodes, 3) in 1/mm, and weights (cells, points)
in mm^3. Nodal fields are (all nodes, 3). Tensors have a row for each integration point.
"""

import numpy as np
from numba import njit

from lifecore.tensors import Array

_compiled = njit(cache=True, nogil=True, fastmath={"contract", "reassoc"}, error_model="numpy")
_inlined = njit(cache=True, inline="always")


@_inlined
def _strain(gradients: Array, cell: int, point: int, local: Array) -> tuple[float, ...]:
    """With engineering shear."""
    xx = yy = zz = xy = yz = xz = 0.0
    for n in range(gradients.shape[2]):
        x, y, z = (
            gradients[cell, point, n, 0],
            gradients[cell, point, n, 1],
            gradients[cell, point, n, 2],
        )
        u, v, w = local[n, 0], local[n, 1], local[n, 2]
        xx += x * u
        yy += y * v
        zz += z * w
        xy += y * u + x * v
        yz += z * v + y * w
        xz += z * u + x * w
    return xx, yy, zz, xy, yz, xz


@_inlined
def _add_forces(gradients: Array, cell: int, point: int, stress: Array, local: Array) -> None:
    xx, yy, zz, xy, yz, xz = stress[0], stress[1], stress[2], stress[3], stress[4], stress[5]
    for n in range(gradients.shape[2]):
        x, y, z = (
            gradients[cell, point, n, 0],
            gradients[cell, point, n, 1],
            gradients[cell, point, n, 2],
        )
        local[n, 0] += xx * x + xy * y + xz * z
        local[n, 1] += xy * x + yy * y + yz * z
        local[n, 2] += xz * x + yz * y + zz * z


@_inlined
def _gather(field: Array, cells: Array, cell: int, local: Array) -> None:
    for n in range(cells.shape[1]):
        for i in range(3):
            local[n, i] = field[cells[cell, n], i]


@_inlined
def _scatter(local: Array, cells: Array, cell: int, field: Array) -> None:
    for n in range(cells.shape[1]):
        for i in range(3):
            field[cells[cell, n], i] += local[n, i]
            local[n, i] = 0.0


@_compiled
def strains(
    cells: Array, gradients: Array, displacement: Array, expansion: Array, out: Array
) -> None:
    """Mechanical strain, sym grad u - expansion I: (cells * points, 6), with tensor shear."""
    local, points = np.empty((cells.shape[1], 3)), gradients.shape[1]
    for cell in range(len(cells)):
        _gather(displacement, cells, cell, local)
        for point in range(points):
            strain, row = _strain(gradients, cell, point, local), cell * points + point
            for i in range(3):
                out[row, i], out[row, i + 3] = strain[i] - expansion[row], strain[i + 3] / 2


@_compiled
def forces(cells: Array, gradients: Array, weights: Array, stress: Array, out: Array) -> float:
    """Adds the integral of stress : grad v to out, in N. Gives its squares before they cancel."""
    local, weighted, points = np.zeros((cells.shape[1], 3)), np.empty(6), gradients.shape[1]
    squares = 0.0
    for cell in range(len(cells)):
        for point in range(points):
            for i in range(6):
                weighted[i] = stress[cell * points + point, i] * weights[cell, point]
            _add_forces(gradients, cell, point, weighted, local)
        for n in range(cells.shape[1]):
            squares += local[n, 0] ** 2 + local[n, 1] ** 2 + local[n, 2] ** 2
        _scatter(local, cells, cell, out)
    return squares


@_compiled
def apply_tangent(
    cells: Array, gradients: Array, weights: Array, tangent: Array, displacement: Array, out: Array
) -> None:
    """Adds the integral of (tangent : sym grad u) : grad v to out, without forming a matrix."""
    local, force = np.empty((cells.shape[1], 3)), np.zeros((cells.shape[1], 3))
    stress, points = np.empty(6), gradients.shape[1]
    for cell in range(len(cells)):
        _gather(displacement, cells, cell, local)
        for point in range(points):
            xx, yy, zz, xy, yz, xz = _strain(gradients, cell, point, local)
            row = cell * points + point
            for i in range(6):
                stress[i] = weights[cell, point] * (
                    tangent[row, i, 0] * xx
                    + tangent[row, i, 1] * yy
                    + tangent[row, i, 2] * zz
                    + tangent[row, i, 3] * xy
                    + tangent[row, i, 4] * yz
                    + tangent[row, i, 5] * xz
                )
            _add_forces(gradients, cell, point, stress, force)
        _scatter(force, cells, cell, out)


@_compiled
def assemble(slots: Array, gradients: Array, weights: Array, tangent: Array, blocks: Array) -> None:
    """Adds that form's 3 x 3 blocks, in N/mm, to those of blocks that slots names.

    slots is (cells, nodes, nodes), and negative where a block is not wanted.
    """
    nodes, points = slots.shape[1], gradients.shape[1]
    columns, stress = np.zeros((3, nodes, 3)), np.empty(6)
    for cell in range(len(slots)):
        for node in range(nodes):
            for axis in range(3):
                first, second, third = ((0, 3, 5), (3, 1, 4), (5, 4, 2))[axis]
                column = columns[axis]
                for point in range(points):
                    row = cell * points + point
                    for i in range(6):
                        stress[i] = weights[cell, point] * (
                            tangent[row, i, first] * gradients[cell, point, node, 0]
                            + tangent[row, i, second] * gradients[cell, point, node, 1]
                            + tangent[row, i, third] * gradients[cell, point, node, 2]
                        )
                    _add_forces(gradients, cell, point, stress, column)
            for other in range(nodes):
                slot = slots[cell, other, node]
                for i in range(3):
                    for axis in range(3):
                        if slot >= 0:
                            blocks[slot, i, axis] += columns[axis, other, i]
                        columns[axis, other, i] = 0.0
