"""The table of mesh formats."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import meshio

from lifecore.errors import InputError
from lifecore.textfiles import check_file
from meshes.formats.abaqus import read_abaqus
from meshes.formats.exodus import read_exodus
from meshes.formats.from_meshio import read_with
from meshes.mesh import Mesh

UNITS = {"mm": 1.0, "m": 1000.0, "cm": 10.0, "in": 25.4}
MAX_MEGABYTES = 2000
# From a file, and the factor that turns its unit into mm, to a checked mesh.
_READERS: dict[tuple[str, ...], Callable[[Path, float], Mesh]] = {
    (".msh",): partial(read_with, meshio.gmsh.read),
    (".vtu",): partial(read_with, meshio.vtu.read),
    (".vtk",): partial(read_with, meshio.vtk.read),
    (".e", ".exo", ".ex2", ".g"): read_exodus,
    (".mesh", ".meshb"): partial(read_with, meshio.medit.read),
    (".nas", ".bdf", ".fem"): partial(read_with, meshio.nastran.read),
    (".inp",): partial(read_abaqus, megabytes=MAX_MEGABYTES),
}


def read_mesh(path: Path, unit: str = "mm") -> Mesh:
    """The checked, quadratic mesh in mm, from a file whose coordinates are in this unit."""
    check_file(path, MAX_MEGABYTES)
    for suffixes, read in _READERS.items():
        if path.suffix.lower() in suffixes:
            return read(path, UNITS[unit])
    known = ", ".join(suffix for suffixes in _READERS for suffix in suffixes)
    raise InputError(f"{path} is not a kind of mesh that hotcycle reads. Save it as: {known}.")
