"""Exodus meshes: meshio's cells, with the element blocks and side sets that it passes over."""

from pathlib import Path

import meshio
import numpy as np

from meshes.cells import HEXAHEDRON, TETRA
from meshes.checks import checked
from meshes.formats.from_meshio import damage_reported, from_meshio, parsed
from meshes.mesh import Mesh, face_keys


def read_exodus(path: Path, scale: float) -> Mesh:
    """The checked mesh; scale leads to mm."""
    with damage_reported(path):
        mesh = from_meshio(parsed(meshio.exodus.read, path), scale, str(path))
        if not any(found.code == "mesh-split" for found in mesh.findings):  # that renumbers cells
            _add_groups(mesh, path)
    return checked(mesh)


def _add_groups(mesh: Mesh, path: Path) -> None:
    import netCDF4

    sides = {TETRA: [1, 2, 3, 0], HEXAHEDRON: [2, 3, 4, 5, 0, 1]}[mesh.cell]
    corners = mesh.cell.face_nodes[sides, : len(mesh.face.corners)]
    with netCDF4.Dataset(path) as file:
        file.set_auto_mask(False)
        stored = file.variables

        def names(kind: str) -> list[str]:
            ids = stored[f"{kind}_prop1"][:] if f"{kind}_prop1" in stored else []
            given = stored[f"{kind}_names"][:] if f"{kind}_names" in stored else [[]] * len(ids)
            return [b"".join(name).decode() or str(number) for name, number in zip(given, ids)]

        start = 0
        for index, name in enumerate(names("eb"), 1):
            count = len(stored[f"connect{index}"])
            mesh.cell_groups[name], start = np.arange(start, start + count), start + count
        if start != len(mesh.cells):
            mesh.cell_groups.clear()  # shells among the blocks shift the numbering
            return
        for index, name in enumerate(names("ss"), 1):
            cells, side = stored[f"elem_ss{index}"][:] - 1, stored[f"side_ss{index}"][:] - 1
            mesh.face_groups[name] = face_keys(mesh.cells[cells[:, None], corners[side]])
