"""Compiled passes over the elements. gradients is (cells, places, nodes, 3)."""

import numpy as np
from numba import njit

from lifecore.tensors import Array

_compiled = njit(cache=True, nogil=True, fastmath={"contract", "reassoc"}, error_model="numpy")
_inlined = njit(cache=True, inline="always")


@_inlined
def _strain(gradients: Array, cell: int, place: int, local: Array) -> tuple[float, ...]:
    """With engineering shear."""
    xx = yy = zz = xy = yz = xz = 0.0
    for n in range(gradients.shape[2]):
        x, y, z = (
            gradients[cell, place, n, 0],
            gradients[cell, place, n, 1],
            gradients[cell, place, n, 2],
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
def _add_forces(gradients: Array, cell: int, place: int, stress: Array, local: Array) -> None:
    xx, yy, zz, xy, yz, xz = stress[0], stress[1], stress[2], stress[3], stress[4], stress[5]
    for n in range(gradients.shape[2]):
        x, y, z = (
            gradients[cell, place, n, 0],
            gradients[cell, place, n, 1],
            gradients[cell, place, n, 2],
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
def strains(cells: Array, gradients: Array, moved: Array, expansion: Array, out: Array) -> None:
    """Mechanical strain (cells * places, 6), with tensor shear."""
    local, places = np.empty((cells.shape[1], 3)), gradients.shape[1]
    for cell in range(len(cells)):
        _gather(moved, cells, cell, local)
        for place in range(places):
            strain, row = _strain(gradients, cell, place, local), cell * places + place
            for i in range(3):
                out[row, i], out[row, i + 3] = strain[i] - expansion[row], strain[i + 3] / 2


@_compiled
def forces(cells: Array, gradients: Array, weights: Array, stress: Array, out: Array) -> float:
    """Adds the nodal forces to out, and gives the sum of their squares before they cancel."""
    local, weighted, places = np.zeros((cells.shape[1], 3)), np.empty(6), gradients.shape[1]
    squares = 0.0
    for cell in range(len(cells)):
        for place in range(places):
            for i in range(6):
                weighted[i] = stress[cell * places + place, i] * weights[cell, place]
            _add_forces(gradients, cell, place, weighted, local)
        for n in range(cells.shape[1]):
            squares += local[n, 0] ** 2 + local[n, 1] ** 2 + local[n, 2] ** 2
        _scatter(local, cells, cell, out)
    return squares


@_compiled
def apply_tangent(
    cells: Array, gradients: Array, weights: Array, tangent: Array, moved: Array, out: Array
) -> None:
    """Adds stiffness times displacement to out, without forming the stiffness."""
    local, force = np.empty((cells.shape[1], 3)), np.zeros((cells.shape[1], 3))
    stress, places = np.empty(6), gradients.shape[1]
    for cell in range(len(cells)):
        _gather(moved, cells, cell, local)
        for place in range(places):
            xx, yy, zz, xy, yz, xz = _strain(gradients, cell, place, local)
            row = cell * places + place
            for i in range(6):
                stress[i] = weights[cell, place] * (
                    tangent[row, i, 0] * xx
                    + tangent[row, i, 1] * yy
                    + tangent[row, i, 2] * zz
                    + tangent[row, i, 3] * xy
                    + tangent[row, i, 4] * yz
                    + tangent[row, i, 5] * xz
                )
            _add_forces(gradients, cell, place, stress, force)
        _scatter(force, cells, cell, out)


@_compiled
def assemble(slots: Array, gradients: Array, weights: Array, tangent: Array, blocks: Array) -> None:
    """Adds to the 3 x 3 block that slots (cells, nodes, nodes) names, unless that is negative."""
    nodes, places = slots.shape[1], gradients.shape[1]
    columns, stress = np.zeros((3, nodes, 3)), np.empty(6)
    for cell in range(len(slots)):
        for node in range(nodes):
            for axis in range(3):
                first, second, third = ((0, 3, 5), (3, 1, 4), (5, 4, 2))[axis]
                column = columns[axis]
                for place in range(places):
                    row = cell * places + place
                    for i in range(6):
                        stress[i] = weights[cell, place] * (
                            tangent[row, i, first] * gradients[cell, place, node, 0]
                            + tangent[row, i, second] * gradients[cell, place, node, 1]
                            + tangent[row, i, third] * gradients[cell, place, node, 2]
                        )
                    _add_forces(gradients, cell, place, stress, column)
            for other in range(nodes):
                slot = slots[cell, other, node]
                for i in range(3):
                    for axis in range(3):
                        if slot >= 0:
                            blocks[slot, i, axis] += columns[axis, other, i]
                        columns[axis, other, i] = 0.0
