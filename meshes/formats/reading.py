"""Mesh files of other programs, through meshio."""

import contextlib
import io
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import meshio
import numpy as np

from lifecore.errors import InputError
from lifecore.tensors import Array
from lifecore.textfiles import check_file
from meshes.cells import HEXAHEDRON, TETRA
from meshes.checks import checked
from meshes.formats.abaqus import read_abaqus
from meshes.formats.splitting import as_tetrahedra
from meshes.mesh import Mesh, face_keys

UNITS = {"mm": 1.0, "m": 1000.0, "cm": 10.0, "in": 25.4}
MAX_MEGABYTES = 2000
_READERS = {
    ".msh": meshio.gmsh.read,
    ".vtu": meshio.vtu.read,
    ".vtk": meshio.vtk.read,
    **dict.fromkeys((".e", ".exo", ".ex2", ".g"), meshio.exodus.read),
    **dict.fromkeys((".mesh", ".meshb"), meshio.medit.read),
    **dict.fromkeys((".nas", ".bdf", ".fem"), meshio.nastran.read),
}
_SOLIDS = ("tetra", "tetra10", "hexahedron", "hexahedron20", "hexahedron27")
_TAGS = ("gmsh:physical", "medit:ref", "nastran:ref", "CellEntityIds", "material", "mat_id")


def read_mesh(path: Path, unit: str = "mm") -> Mesh:
    check_file(path, MAX_MEGABYTES)
    suffix = path.suffix.lower()
    if suffix == ".inp":
        return read_abaqus(path, UNITS[unit], MAX_MEGABYTES)
    if suffix not in _READERS:
        known = ", ".join([*_READERS, ".inp"])
        raise InputError(f"{path} is not a kind of mesh that hotcycle reads. Save it as: {known}.")
    try:
        with contextlib.redirect_stderr(io.StringIO()) as complaints:
            data = _READERS[suffix](str(path))
        if "not closed" in complaints.getvalue():
            raise EOFError("it ends early")
        mesh = _from_meshio(split := as_tetrahedra(data), UNITS[unit], str(path))
        if split is not data:
            note = f"{path} mixes kinds of cells, so each was split into tetrahedra."
            mesh = replace(mesh, notes=(note,))
        elif _READERS[suffix] is meshio.exodus.read:
            _add_exodus_groups(mesh, path)
    except InputError:
        raise
    except Exception as error:  # meshio's parsers fail on a damaged file in every way there is
        reason = str(error) or type(error).__name__
        raise InputError(
            f"{path} cannot be read as a mesh ({reason[:200]}). It may be cut short or damaged; "
            "export it again."
        ) from error
    return checked(mesh)


def _from_meshio(data: meshio.Mesh, scale: float, source: str) -> Mesh:
    solids = [block for block in data.cells if block.dim == 3]
    kinds = sorted({block.type for block in solids})
    if len(kinds) != 1 or kinds[0] not in _SOLIDS:
        raise InputError(
            f"{source} holds {', '.join(kinds) or 'no solid'} cells. Mesh the volume with "
            "first-order cells, or with second-order tetrahedra alone or hexahedra alone."
        )
    cells = np.vstack([block.data for block in solids]).astype(np.int64)
    by_dimension: dict[int, dict[str, list[Array]]] = defaultdict(lambda: defaultdict(list))
    start = 0
    for index, block in enumerate(data.cells):
        for name, members in _block_groups(data, index).items():
            if block.dim == 3:
                by_dimension[3][name].append(start + members)
            elif block.dim == 2:
                corners = 3 if block.type.startswith("triangle") else 4
                by_dimension[2][name].append(face_keys(block.data[members, :corners]))
            else:
                by_dimension[0][name].append(block.data[members].ravel())
        start += len(block.data) * (block.dim == 3)
    cell_groups, face_groups, node_groups = (
        {name: np.concatenate(parts).astype(int) for name, parts in by_dimension[dim].items()}
        for dim in (3, 2, 0)
    )
    node_groups.update({name: np.asarray(nodes, int) for name, nodes in data.point_sets.items()})
    arrays = {name: values for name, values in data.point_data.items() if ":" not in name}
    for name, parts in data.cell_data.items():
        values = np.concatenate([p for p, block in zip(parts, data.cells) if block.dim == 3])
        if values.size == len(cells) and values.dtype.kind == "f" and name not in arrays:
            shares = np.bincount(cells.ravel(), minlength=len(data.points))
            spread = np.repeat(values.ravel(), cells.shape[1])
            arrays[name] = np.bincount(cells.ravel(), spread, len(shares)) / np.maximum(shares, 1)
    points = np.asarray(data.points, dtype=float) * scale
    return Mesh(points, cells, source, arrays, cell_groups, node_groups, face_groups)


def _block_groups(data: meshio.Mesh, index: int) -> dict[str, Array]:
    """Named sets, and numbered tags under their name or else their number."""
    groups = {
        name: np.asarray(parts[index], dtype=int)
        for name, parts in data.cell_sets.items()
        if not name.startswith("gmsh:") and parts[index] is not None and len(parts[index])
    }
    dimension = data.cells[index].dim
    names = {tuple(np.ravel(value)[:2]): name for name, value in data.field_data.items()}
    for key in (key for key in _TAGS if key in data.cell_data):
        tags = np.ravel(data.cell_data[key][index])
        for tag in np.unique(tags):
            groups.setdefault(names.get((tag, dimension), f"{tag:g}"), np.flatnonzero(tags == tag))
    return groups


def _add_exodus_groups(mesh: Mesh, path: Path) -> None:
    """Element blocks and side sets, which meshio passes over."""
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
