"""A case's mesh, with its named surfaces and the material of each cell."""

from pathlib import Path

import numpy as np

from hotcycle.cases.geometry import Material, MeshSource, Region, Selection
from lifecore.errors import InputError, suggest
from lifecore.findings.wording import position
from lifecore.tensors import Array
from meshes import selection
from meshes.formats.reading import UNITS, read_mesh
from meshes.geometry.cad import CAD_SUFFIXES, Refinement, mesh_cad_file
from meshes.geometry.generators import generate
from meshes.mesh import Mesh
from meshes.selection import Surface


def relative(folder: Path, name: str) -> Path:
    """A path as a case file gives it, with slashes of either kind."""
    return folder / Path(name.replace("\\", "/")).expanduser()


def load_mesh(source: MeshSource, folder: Path, is_true: bool = False) -> tuple[Mesh, Path | None]:
    """The mesh, and the file that it came from. For is_true, see mesh_geometry."""
    refine = [Refinement(**dict(entry)) for entry in source.refine]
    path, unit = relative(folder, source.file) if source.file else None, str(source.unit)
    if source.catalogue:
        from meshes.geometry.catalogue import catalogue_entry, fetch

        entry = catalogue_entry(source.catalogue)
        path, unit = fetch(entry), entry.unit
    if source.dimensions and not source.generator:
        raise InputError("dimensions belong to a generator. Remove them.")
    if path and path.suffix.lower() not in CAD_SUFFIXES:
        if source.size or refine:
            raise InputError(f"{path.name} is a mesh already; size and refine cannot change it.")
        return read_mesh(path, unit), path
    if path:
        return mesh_cad_file(path, UNITS[unit], source.size, refine, is_true), path
    return generate(source.generator or "", source.size, source.dimensions, refine, is_true), None


def _inside(mesh: Mesh, region: Region) -> Array:
    inside = np.ones(len(mesh.points), dtype=bool)
    if region.box:
        inside &= selection.in_box(mesh, **dict(region.box))
    if region.cylinder:
        inside &= selection.in_cylinder(mesh, **dict(region.cylinder))
    return inside


def cell_materials(mesh: Mesh, materials: list[Material]) -> Array:
    """A later material takes its cells from the earlier ones."""
    owner = np.full(len(mesh.cells), -1)
    for index, material in enumerate(materials):
        chosen = _inside(mesh, material)[mesh.cells[:, : len(mesh.cell.corners)]].all(axis=1)
        if material.group:
            name = selection.group_name(mesh, material.group, list(mesh.cell_groups))
            chosen &= np.isin(np.arange(len(owner)), mesh.cell_groups[name])
        owner[chosen] = index
    if empty := [index for index in range(len(materials)) if index not in owner]:
        raise InputError(
            f"entry {empty[0] + 1} is left with no cell. Check its region and the later ones."
        )
    if (owner < 0).any():
        point = position(mesh.points[mesh.cells[owner.argmin()]].mean(axis=0))
        raise InputError(
            f"{(owner < 0).sum()} cells have no material, one at {point}. Leave the first "
            "material without a region, so that it takes the rest."
        )
    return owner


class Surfaces:
    """All the tests in one surface's table must hold. It may name the surfaces above it."""

    def __init__(self, mesh: Mesh) -> None:
        self._mesh = mesh
        self.named: dict[str, Surface] = {}

    def __getitem__(self, name: str) -> Surface:
        if name not in self.named:
            raise InputError(f"there is no [surface.{name}] before it. {suggest(name, self.named)}")
        return self.named[name]

    def _union(self, names: list[str]) -> Array:
        mask = np.zeros(len(self._mesh.faces), dtype=bool)
        for name in names:
            mask[self[name].faces] = True
        return mask

    def add(self, name: str, tests: Selection) -> None:
        """Selects the surface of this name, which must not be empty."""
        mesh, nodes = self._mesh, _inside(self._mesh, tests)
        if not tests.model_fields_set:
            raise InputError("it has no test. Write all_but = [] for the whole boundary.")
        if tests.plane:
            nodes &= selection.on_plane(mesh, **dict(tests.plane))
        faces = selection.faces_within(mesh, nodes)
        if tests.group:
            group_faces, group_nodes = selection.in_group(mesh, tests.group)
            faces, nodes = faces & group_faces, nodes & group_nodes
        if tests.patch:
            faces &= selection.patch_around(mesh, **dict(tests.patch))
        if tests.any_of is not None:
            faces &= self._union(tests.any_of)
        faces &= ~self._union(tests.all_but or [])
        surface = selection.surface_of(mesh, name, faces)
        if tests.nodes:
            if tests.patch or tests.any_of or tests.all_but:
                raise InputError("nodes = true goes with group, plane, box and cylinder only.")
            surface = Surface(name, surface.faces, np.flatnonzero(nodes))
        if not len(surface.nodes):
            low, high = position(mesh.points.min(axis=0)), position(mesh.points.max(axis=0))
            raise InputError(
                f"it is empty; the mesh spans {low} to {high} mm. `hotcycle mesh` shows the "
                "surfaces there are. For an edge or a point, add nodes = true."
            )
        self.named[name] = surface
