"""Keeping the geometry of a CAD mesh, so that new nodes can be put on it."""

import tempfile
from collections.abc import Callable
from contextlib import AbstractContextManager
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from lifecore.tensors import Array
from meshes.mesh import Cad, Mesh


def kept_geometry(
    gmsh: ModuleType, mesh: Mesh, reopen: Callable[[], AbstractContextManager[ModuleType]]
) -> Cad:
    """That of gmsh's present model, which the mesh has come from. It is kept as BREP text, which
    loads far faster than most parts are drawn."""
    with tempfile.TemporaryDirectory() as folder:
        gmsh.write(str(path := Path(folder) / "part.brep"))
        text = path.read_bytes()
    marks = _marks(gmsh.model)

    def project(points: Array, pairs: Array) -> Array:
        with reopen() as gmsh, tempfile.TemporaryDirectory() as folder:
            (path := Path(folder) / "part.brep").write_bytes(text)
            gmsh.model.occ.importShapes(str(path), highestDimOnly=False)
            gmsh.model.occ.synchronize()
            tags = np.array(gmsh.model.getEntities(2))[:, 1]
            tags = tags[KDTree(_marks(gmsh.model)).query(marks)[1]]
            return _projected(gmsh.model, points, np.column_stack([pairs[:, 0], tags[pairs[:, 1]]]))

    return Cad(surface_tags(gmsh.model, mesh), project)


def _marks(model: Any) -> Array:
    """Two points of each surface, by which it is known again under another tag."""
    marks = []
    for _, tag in model.getEntities(2):
        low, high = np.array(model.getParametrizationBounds(2, tag))
        marks.append(model.getValue(2, tag, (low + np.outer([0.3, 0.6], high - low)).ravel()))
    return np.array(marks)


def surface_tags(model: Any, mesh: Mesh) -> Array:
    """Faces are matched by the means of their corners, which straightening has left alone."""
    tags, centres = [], []
    for number, (_, tag) in enumerate(model.getEntities(2)):
        centres.append(model.mesh.getBarycenters(9, tag, False, True).reshape(-1, 3))
        tags.append(np.full(len(centres[-1]), number))
    own = mesh.points[mesh.face_corners].mean(axis=1)
    return np.concatenate(tags)[KDTree(np.concatenate(centres)).query(own)[1]]


def _projected(model: Any, points: Array, pairs: Array) -> Array:
    """A node on several surfaces goes to each in turn, and to the planes last."""
    points, shared = points.copy(), pairs[np.bincount(pairs[:, 0])[pairs[:, 0]] > 1]
    tags = sorted(np.unique(pairs[:, 1]).tolist(), key=lambda t: model.getType(2, t) == "Plane")
    for rows in (pairs, shared, shared):
        for tag in tags:
            if len(nodes := rows[rows[:, 1] == tag, 0]):
                closest = model.getClosestPoint(2, tag, points[nodes].ravel())[0]
                points[nodes] = np.reshape(closest, (-1, 3))
    return points
