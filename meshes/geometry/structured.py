"""Mapped blocks, for test problems that must not depend on a mesher."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from lifecore.tensors import Array
from meshes.cells import HEXAHEDRON
from meshes.checks import checked
from meshes.mesh import Mesh, raise_order

# Six tetrahedra around a cube's diagonal; neighbouring cubes match.
_TETRAHEDRA = [[0, 1, 2, 6], [0, 2, 3, 6], [0, 3, 7, 6], [0, 7, 4, 6], [0, 4, 5, 6], [0, 5, 1, 6]]


def block(
    divisions: Sequence[int], mapping: Callable[[Array], Array], tetrahedra: bool = False
) -> Mesh:
    """The unit cube, moved by mapping; its sides are the node groups x0, x1, y0, y1, z0 and z1."""
    ticks = [np.linspace(0, 1, count + 1) for count in divisions]
    points = np.stack(np.meshgrid(*ticks, indexing="ij"), axis=-1).reshape(-1, 3)
    number = np.arange(len(points)).reshape([len(t) for t in ticks])
    steps = number[tuple(HEXAHEDRON.corners.astype(int).T)]
    cells = number[:-1, :-1, :-1].reshape(-1, 1) + steps
    mesh = raise_order(Mesh(points, cells[:, _TETRAHEDRA].reshape(-1, 4) if tetrahedra else cells))
    sides = {
        f"{name}{end}": np.flatnonzero(mesh.points[:, axis] == end)
        for axis, name in enumerate("xyz")
        for end in (0, 1)
    }
    return checked(
        replace(mesh, points=mapping(mesh.points), node_groups=sides, source="the block")
    )
