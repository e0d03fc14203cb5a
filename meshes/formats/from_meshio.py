"""What meshio holds, as our mesh with its groups and arrays."""

import contextlib
import io
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

import meshio
import numpy as np

from lifecore.errors import InputError
from lifecore.findings.record import finding
from lifecore.tensors import Array
from meshes.checks import checked
from meshes.formats.splitting import as_tetrahedra
from meshes.mesh import Mesh, face_keys

_SOLIDS = ("tetra", "tetra10", "hexahedron", "hexahedron20", "hexahedron27")


_TAGS = ("gmsh:physical", "medit:ref", "nastran:ref", "CellEntityIds", "material", "mat_id")


def read_with(parse: Callable[[str], meshio.Mesh], path: Path, scale: float) -> Mesh:
    """The checked mesh of a file that this parser of meshio's reads. scale leads to mm."""
    with damage_reported(path):
        mesh = from_meshio(parsed(parse, path), scale, str(path))
    return checked(mesh)


def parsed(parse: Callable[[str], meshio.Mesh], path: Path) -> meshio.Mesh:
    """What the parser gives, unless it complains that the file ends early."""
    with contextlib.redirect_stderr(io.StringIO()) as complaints:
        data = parse(str(path))
    if "not closed" in complaints.getvalue():
        raise EOFError("it ends early")
    return data


@contextlib.contextmanager
def damage_reported(path: Path) -> Iterator[None]:
    """meshio's parsers fail on a damaged file in every way there is."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        reason = str(error) or type(error).__name__
        raise InputError(
            f"{path} cannot be read as a mesh ({reason[:200]}). It may be cut short or damaged; "
            "export it again."
        ) from error


def from_meshio(data: meshio.Mesh, scale: float, source: str) -> Mesh:
    """The solid cells, not yet checked. Mixed first-order cells become tetrahedra."""
    split = as_tetrahedra(data)
    mesh = _converted(split, scale, source)
    return mesh if split is data else replace(mesh, findings=(finding("mesh-split", source),))


def _converted(data: meshio.Mesh, scale: float, source: str) -> Mesh:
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
        if block.dim == 3:
            start += len(block.data)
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
    for key in _TAGS:
        if key in data.cell_data:
            tags = np.ravel(data.cell_data[key][index])
            for tag in np.unique(tags):
                groups.setdefault(
                    names.get((tag, dimension), f"{tag:g}"), np.flatnonzero(tags == tag)
                )
    return groups
