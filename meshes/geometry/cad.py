"""Curved quadratic tetrahedra from CAD geometry, through gmsh."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from types import ModuleType
from typing import Any, TypeAlias

import numpy as np

from lifecore.errors import InputError
from lifecore.tensors import Array
from lifecore.textfiles import check_file
from meshes.checks import checked, distortion
from meshes.mesh import Mesh

Occ: TypeAlias = Any  # gmsh.model.occ, its OpenCASCADE kernel; gmsh is optional and untyped
CAD_SUFFIXES = (".step", ".stp", ".iges", ".igs", ".brep")
_MAX_CELLS = 5_000_000
_GROWTH = 0.5  # mm of cell size for each mm of distance from a refined place


@dataclass(frozen=True)
class Refinement:
    """Cells of this size within the radius of the point, or of the line from it to end."""

    point: Sequence[float]
    radius: float
    size: float
    end: Sequence[float] | None = None

    def size_at(self, point: Array) -> float:
        offset = point - self.point
        if self.end is not None:
            line = np.subtract(self.end, self.point)
            offset = offset - line * min(max(offset @ line / (line @ line), 0), 1)
        return self.size + _GROWTH * max(float(np.sqrt(offset @ offset)) - self.radius, 0)


def mesh_cad_file(path: Path, scale: float, size: float, refine: Sequence[Refinement]) -> Mesh:
    """STEP and IGES state their own unit; scale applies to BREP alone."""
    check_file(path, 500)

    def build(occ: Occ) -> Sequence[Refinement]:
        shapes = occ.importShapes(str(path))
        if shapes and not occ.getEntities(3):
            occ.healShapes(tolerance=1e-3)  # IGES holds loose faces
        if path.suffix.lower() == ".brep" and scale != 1:
            occ.dilate(occ.getEntities(3), 0, 0, 0, scale, scale, scale)
        return []

    return mesh_geometry(build, str(path), size, refine)


def mesh_geometry(
    build: Callable[[Occ], Sequence[Refinement]],
    source: str,
    size: float,
    refine: Sequence[Refinement] = (),
) -> Mesh:
    """build draws solids with gmsh's OpenCASCADE kernel, and returns its own refinements."""
    try:
        import gmsh
    except (ImportError, OSError) as error:
        raise InputError(
            f"Meshing {source} needs gmsh, which does not load ({error}). Install it with "
            "`pip install gmsh`; on Debian it also needs the package libglu1-mesa."
        ) from error
    gmsh.initialize(readConfigFiles=False, interruptible=False)
    try:
        gmsh.option.setNumber("General.Terminal", 0)
        gmsh.option.setString("Geometry.OCCTargetUnit", "MM")
        refinements = [*build(gmsh.model.occ), *refine]
        _generate(gmsh, size, refinements)
        return checked(_straightened(_extract(gmsh, source)))
    except InputError:
        raise
    except Exception as error:  # gmsh raises nothing more specific
        raise InputError(
            f"{source} cannot be meshed at size {size:g}: {error}. Check the geometry, or try "
            "another size."
        ) from error
    finally:
        gmsh.finalize()


def _generate(gmsh: ModuleType, size: float, refinements: Sequence[Refinement]) -> None:
    occ = gmsh.model.occ
    solids = occ.getEntities(3)
    if not solids:
        raise ValueError("it holds no solid")
    if sum(occ.getMass(*solid) for solid in solids) / (size**3 / 8) > _MAX_CELLS:
        raise ValueError(f"that would be over {_MAX_CELLS} cells")
    if len(solids) > 1:
        occ.fragment(solids, [])  # touching solids share their nodes
    occ.synchronize()
    gmsh.option.setNumber("Mesh.MeshSizeMax", size)
    if refinements:
        gmsh.option.setNumber("Mesh.MeshSizeExtendFromBoundary", 0)
        gmsh.model.mesh.setSizeCallback(
            lambda dim, tag, x, y, z, lc: min(
                lc, *(p.size_at(np.array([x, y, z])) for p in refinements)
            )
        )
    gmsh.model.mesh.generate(3)
    gmsh.model.mesh.setOrder(2)


def _extract(gmsh: ModuleType, source: str) -> Mesh:
    model = gmsh.model
    tags, coordinates, _ = model.mesh.getNodes()
    parts = [model.mesh.getElementsByType(11, tag)[1] for _, tag in model.getEntities(3)]
    used, cells = np.unique(np.concatenate(parts), return_inverse=True)
    order = np.argsort(tags)
    points = coordinates.reshape(-1, 3)[order[np.searchsorted(tags, used, sorter=order)]]
    solid = np.repeat(np.arange(len(parts)), [len(part) // 10 for part in parts])
    groups = {f"solid{n + 1}": np.flatnonzero(solid == n) for n in range(len(parts))}
    in_vtk_order = cells.reshape(-1, 10)[:, [0, 1, 2, 3, 4, 5, 6, 7, 9, 8]]
    return Mesh(points, in_vtk_order, source, cell_groups=groups)


def _straightened(mesh: Mesh) -> Mesh:
    """Curving can fold a thin cell; draw the middle nodes of those back towards their chords."""
    points = mesh.points.copy()
    for _ in range(30):
        folded = mesh.cells[distortion(replace(mesh, points=points)) < 0.15]
        if not len(folded):
            break
        chords = points[folded[:, mesh.cell.edges]].mean(axis=2)
        points[folded[:, 4:]] = (points[folded[:, 4:]] + chords) / 2
    return replace(mesh, points=points)
