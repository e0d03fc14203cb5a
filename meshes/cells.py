"""The two quadratic cells, in VTK's node order, with scikit-fem's shape functions."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import skfem
from skfem.quadrature import get_quadrature

from lifecore.tensors import Array


@dataclass(frozen=True, eq=False)
class Cell:
    name: str  # meshio's
    corners: Array  # reference coordinates
    edges: Array  # (edges, 2); their middle nodes follow the corners
    element: Any
    linear_element: Any
    face_corners: Array | None = None  # counter-clockwise seen from outside
    face: "Cell | None" = None

    @cached_property
    def nodes(self) -> Array:
        return np.vstack([self.corners, self.corners[self.edges].mean(axis=1)])

    @cached_property
    def face_nodes(self) -> Array:
        assert self.face is not None and self.face_corners is not None
        middle = {frozenset(edge): len(self.corners) + i for i, edge in enumerate(self.edges)}
        rims = self.face_corners[:, self.face.edges].tolist()
        middles = [[middle[frozenset(edge)] for edge in rim] for rim in rims]
        return np.hstack([self.face_corners, middles])

    def shape(self, where: Array, linear: bool = False) -> tuple[Array, Array]:
        """Values (places, nodes) and slopes (places, nodes, dimensions) at reference places."""
        element = self.linear_element if linear else self.element
        nodes = self.corners if linear else self.nodes
        order = np.linalg.norm(nodes[:, None] - element.doflocs, axis=2).argmin(axis=1)
        values, slopes = zip(*(element.lbasis(where.T, index) for index in order))
        return np.array(values).T, np.array(slopes).transpose(2, 0, 1)

    def quadrature(self, order: int) -> tuple[Array, Array]:
        places, weights = get_quadrature(self.element.refdom, order)
        return places.T, weights

    def jacobians(self, coordinates: Array, where: Array) -> Array:
        """d(position) / d(reference), (cells, places, 3, dimensions), from (cells, nodes, 3)."""
        return coordinates.transpose(0, 2, 1)[:, None] @ self.shape(where)[1]


def determinants(matrices: Array) -> Array:
    return (np.cross(matrices[..., 0], matrices[..., 1]) * matrices[..., 2]).sum(axis=-1)


_SQUARE = np.array([[0.0, 0], [1, 0], [1, 1], [0, 1]])
_RING = np.array([[0, 1], [1, 2], [2, 3], [3, 0]])

TRIANGLE = Cell(
    "triangle6",
    np.array([[0.0, 0], [1, 0], [0, 1]]),
    np.array([[0, 1], [1, 2], [2, 0]]),
    skfem.ElementTriP2(),
    skfem.ElementTriP1(),
)
QUAD = Cell("quad8", _SQUARE, _RING, skfem.ElementQuadS2(), skfem.ElementQuad1())
# Faces are numbered as in Abaqus.
TETRA = Cell(
    "tetra10",
    np.vstack([np.zeros(3), np.eye(3)]),
    np.array([[0, 1], [1, 2], [2, 0], [0, 3], [1, 3], [2, 3]]),
    skfem.ElementTetP2(),
    skfem.ElementTetP1(),
    np.array([[0, 2, 1], [0, 1, 3], [1, 2, 3], [2, 0, 3]]),
    TRIANGLE,
)
HEXAHEDRON = Cell(
    "hexahedron20",
    np.column_stack([np.tile(_SQUARE, (2, 1)), np.repeat([0, 1], 4)]),
    np.vstack([_RING, _RING + 4, [[0, 4], [1, 5], [2, 6], [3, 7]]]),
    skfem.ElementHexS2(),
    skfem.ElementHex1(),
    np.array([[0, 3, 2, 1], [4, 5, 6, 7], [0, 1, 5, 4], [1, 2, 6, 5], [2, 3, 7, 6], [3, 0, 4, 7]]),
    QUAD,
)


def cell_with(nodes: int) -> Cell:
    return TETRA if nodes in (4, 10) else HEXAHEDRON
