"""Thin layers of cells under a surface, each half as thick as the one behind it."""

import numpy as np

from lifecore.tensors import Array, unit
from meshes.cells import determinants
from meshes.mesh import Mesh
from meshes.refinement.halving import edges_of
from meshes.selection import smooth_patches

_CORNER = 40  # degrees; beyond such an edge, a face leads away from the surface


def thicknesses(mesh: Mesh) -> Array:
    """Of the cell under each boundary face, along the face's normal, in mm."""
    cell, found = mesh.cell, np.empty(len(mesh.faces))
    assert cell.face_corners is not None
    for side, corners in enumerate(cell.corners[cell.face_corners]):
        own = mesh.face_sides == side
        along = corners[1] - corners[0], corners[-1] - corners[0]
        normal = unit(np.cross(*along))
        nodes = mesh.points[mesh.cells[mesh.face_cells[own]]]
        jacobians = cell.jacobians(nodes, cell.corners.mean(axis=0)[None])[:, 0]
        area = np.linalg.norm(np.cross(*(jacobians @ edge for edge in along)), axis=1)
        stretch = determinants(jacobians) * np.linalg.norm(np.cross(*along)) / area
        found[own] = stretch * np.ptp(cell.corners @ normal)
    return found


def edges_under(mesh: Mesh, faces: Array) -> Array:
    """The edges that lead from the corners of these boundary faces into the depth."""
    patch, count, sides = smooth_patches(mesh, _CORNER), len(mesh.points), len(mesh.face.corners)
    flat = (patch[:, None] * count + mesh.faces[:, sides:]).ravel()
    edges, first = np.unique(edges_of(mesh), return_index=True)
    ends = mesh.cells[:, mesh.cell.edges].reshape(-1, 2)[first]
    chosen = np.zeros(len(edges), dtype=bool)
    for own in np.unique(patch[faces]):
        is_corner = np.zeros(count, dtype=bool)
        is_corner[mesh.face_corners[faces[patch[faces] == own]]] = True
        near = np.flatnonzero(is_corner[ends].any(axis=1))
        chosen[near] |= ~np.isin(own * count + edges[near], flat)
    return edges[chosen]
