"""Integration points of cells and boundary faces, and matrices built from them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from lifecore.errors import InputError
from lifecore.tensors import Array, unit
from meshes.cells import TETRA, determinants
from meshes.mesh import Mesh
from meshes.selection import Surface

FULL_ORDER = 5  # integrates a product of two shape functions


def stress_order(mesh: Mesh) -> int:
    """Four points in a tetrahedron and eight in a hexahedron; more would lock in plastic flow."""
    return 2 if mesh.cell is TETRA else 3


def volumes(mesh: Mesh, cells: Array, order: int) -> Array:
    places, weights = mesh.cell.quadrature(order)
    return determinants(mesh.cell.jacobians(mesh.points[cells], places)) * weights


def shape_gradients(mesh: Mesh, cells: Array, order: int) -> tuple[Array, Array]:
    """Gradients (cells, places, nodes, 3) and volumes (cells, places)."""
    places, weights = mesh.cell.quadrature(order)
    jacobians = mesh.cell.jacobians(mesh.points[cells], places)
    volume = determinants(jacobians)
    a, b, c = np.moveaxis(jacobians, -1, 0)
    inverse = np.stack([np.cross(b, c), np.cross(c, a), np.cross(a, b)], axis=-2)
    return mesh.cell.shape(places)[1] @ (inverse / volume[..., None, None]), volume * weights


def extrapolation(mesh: Mesh, to: Array) -> Array:
    """(to, stress places): the linear field through the values at the stress points."""
    places = mesh.cell.quadrature(stress_order(mesh))[0]
    return mesh.cell.shape(to, True)[0] @ np.linalg.inv(mesh.cell.shape(places, True)[0])


def scalar_matrix(mesh: Mesh, cells: Array, local: Callable[[Array], Array]) -> sparse.csr_matrix:
    """Sum of the (cells, nodes, nodes) matrices that local gives for batches of the cells."""
    count, nodes = len(mesh.points), cells.shape[1]
    values = np.concatenate([local(part) for part in np.array_split(cells, len(cells) // 4000 + 1)])
    rows, columns = np.repeat(cells, nodes, axis=1), np.tile(cells, nodes)
    return sparse.csr_matrix((values.ravel(), (rows.ravel(), columns.ravel())), (count, count))


def gradient_products(gradients: Array, weights: Array) -> Array:
    flat = gradients.transpose(0, 2, 1, 3).reshape(len(gradients), gradients.shape[2], -1)
    return (flat * np.repeat(weights, 3, axis=1)[:, None]) @ flat.transpose(0, 2, 1)


def hourglass_matrix(mesh: Mesh, cells: Array) -> sparse.csr_matrix:
    """Integral of the part of the gradient that the stress points cannot see, squared."""
    spread = extrapolation(mesh, mesh.cell.quadrature(FULL_ORDER)[0])

    def local(part: Array) -> Array:
        full, weights = shape_gradients(mesh, part, FULL_ORDER)
        seen = shape_gradients(mesh, part, stress_order(mesh))[0]
        return gradient_products(full - np.einsum("fq,cqni->cfni", spread, seen), weights)

    return scalar_matrix(mesh, cells, local)


@dataclass(frozen=True, eq=False)
class Patch:
    """The integration points of a surface."""

    name: str
    sample: sparse.csr_matrix  # nodal values to these points
    areas: Array
    normals: Array  # outward
    positions: Array
    spacing: float  # a typical edge length

    def integrate(self, density: Array) -> Array:
        """Nodal totals of something given for each unit of area."""
        return self.sample.T @ (density.T * self.areas).T

    def values(self, field: Array) -> Array:
        """Nodal values at the points; a single number stays one."""
        return self.sample @ field if np.ndim(field) else field

    @property
    def centre(self) -> Array:
        return self.areas @ self.positions / self.areas.sum()


def patch_of(mesh: Mesh, surface: Surface) -> Patch:
    if not len(surface.faces):
        raise InputError(f"'{surface.name}' holds nodes but no face, and this load needs an area.")
    faces = mesh.faces[surface.faces]
    places, weights = mesh.face.quadrature(4)
    tangents = mesh.face.jacobians(mesh.points[faces], places)
    vectors = (np.cross(tangents[..., 0], tangents[..., 1]) * weights[:, None]).reshape(-1, 3)
    shape = np.tile(mesh.face.shape(places)[0], (len(faces), 1))
    rows = np.arange(0, shape.size + 1, faces.shape[1])
    columns = np.repeat(faces, len(places), axis=0).ravel()
    sample = sparse.csr_matrix((shape.ravel(), columns, rows), (len(shape), len(mesh.points)))
    areas = np.linalg.norm(vectors, axis=1)
    spacing = float(np.sqrt(areas.sum() / len(faces)))
    return Patch(surface.name, sample, areas, unit(vectors), sample @ mesh.points, spacing)
