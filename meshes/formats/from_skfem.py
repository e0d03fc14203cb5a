"""A mesh of scikit-fem's as ours, with its boundaries and subdomains as groups."""

import numpy as np
import skfem

from lifecore.errors import InputError
from meshes.cells import HEXAHEDRON, TETRA, nearest
from meshes.mesh import Mesh, face_keys

_CELLS = {
    skfem.ElementTetP1: TETRA,
    skfem.ElementTetP2: TETRA,
    skfem.ElementHex1: HEXAHEDRON,
    skfem.ElementHex2: HEXAHEDRON,
}


def from_skfem(given: skfem.Mesh, source: str) -> Mesh:
    """Not yet checked, and with cells of either hand. Its nodes keep their numbers."""
    if given.elem not in _CELLS:
        raise InputError(
            f"{source} is a {type(given).__name__}. Give a solid mesh: MeshTet, MeshHex, MeshTet2 "
            "or MeshHex2."
        )
    cell, theirs = _CELLS[given.elem], given.elem.doflocs
    points, nodes = given.doflocs.T.astype(float), given.dofs.element_dofs.T.astype(np.int64)
    ours = nearest(cell.nodes[: len(theirs)], theirs)
    order = np.concatenate([ours, np.setdiff1d(np.arange(len(theirs)), ours)])
    cells = nodes[:, order]
    subdomains, boundaries = given.subdomains or {}, given.boundaries or {}
    return Mesh(
        points,
        cells,
        source,
        cell_groups={name: np.asarray(members) for name, members in subdomains.items()},
        face_groups={name: face_keys(given.facets[:, own].T) for name, own in boundaries.items()},
    )
