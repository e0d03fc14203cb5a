"""Mixed first-order meshes become tetrahedra.

Every cell and face is fanned out from its lowest-numbered node, so neighbours always agree.
"""

import meshio
import numpy as np

from lifecore.tensors import Array
from meshes.cells import HEXAHEDRON, determinants

_FACES = {
    "hexahedron": HEXAHEDRON.face_nodes[:, :4].tolist(),
    "wedge": [[0, 1, 2], [3, 4, 5], [0, 1, 4, 3], [1, 2, 5, 4], [2, 0, 3, 5]],
    "pyramid": [[0, 1, 2, 3], [0, 1, 4], [1, 2, 4], [2, 3, 4], [3, 0, 4]],
}


def as_tetrahedra(data: meshio.Mesh) -> meshio.Mesh:
    """The same object if there is nothing to split, or if it cannot be done."""
    kinds = {block.type for block in data.cells if block.dim == 3}
    if kinds <= {"tetra"} or kinds == {"hexahedron"} or not kinds <= {"tetra", *_FACES}:
        return data
    blocks, parents = zip(*(_split(block, data.points) for block in data.cells))
    return meshio.Mesh(
        data.points,
        list(blocks),
        data.point_data,
        {name: [v[p] for v, p in zip(parts, parents)] for name, parts in data.cell_data.items()},
        data.field_data,
        data.point_sets,
        {
            name: [np.flatnonzero(np.isin(p, members)) for members, p in zip(parts, parents)]
            for name, parts in data.cell_sets.items()
        },
    )


def _split(block: meshio.CellBlock, points: Array) -> tuple[tuple[str, Array], Array]:
    """The new cells, and the old cell that each comes from."""
    count = len(block.data)
    if block.type == "quad":
        return ("triangle", _triangles(block.data)), np.tile(np.arange(count), 2)
    if block.type not in _FACES:
        return (block.type, block.data), np.arange(count)
    bases = np.vstack([_triangles(block.data[:, face]) for face in _FACES[block.type]])
    parent = np.arange(len(bases)) % count
    cells = np.column_stack([bases, block.data.min(axis=1)[parent]])
    solid = np.diff(np.sort(cells, axis=1), axis=1).all(axis=1)
    cells, parent = cells[solid], parent[solid]
    inverted = determinants(points[cells[:, 1:]] - points[cells[:, :1]]) < 0
    cells[inverted, :2] = cells[inverted, 1::-1]
    return ("tetra", cells), parent


def _triangles(faces: Array) -> Array:
    if faces.shape[1] == 3:
        return faces
    turned = np.take_along_axis(faces, (faces.argmin(axis=1)[:, None] + np.arange(4)) % 4, axis=1)
    return np.vstack([turned[:, [0, 1, 2]], turned[:, [0, 2, 3]]])
