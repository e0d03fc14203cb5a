"""`hotcycle mesh` and `hotcycle check`: a mesh's surfaces, in words and in a picture."""

import json
import os
from pathlib import Path

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from hotcycle.cases.mesh import load_mesh, size_doubt
from hotcycle.cases.schema import MeshSource
from hotcycle.report import drawing
from lifecore.errors import InputError, check_choice
from lifecore.tensors import Array, unit
from meshes import selection
from meshes.checks import SLIVER, quality
from meshes.formats.reading import UNITS
from meshes.geometry.catalogue import CATALOGUE
from meshes.geometry.generators import GENERATORS
from meshes.mesh import Mesh, position

_SHOWN = 18
_COLOURS = np.delete(np.array(colormaps["tab20"](np.r_[0:20:2, 1:20:2]))[:, :3], [7, 17], axis=0)
_STARTER = """title = "A first case; every load in it is a placeholder"

[mesh]
{mesh}

[[material]]
card = "simo"

[cycle]
period = 400

{surfaces}

[surface.rest]
all_but = ["{held}"]

[thermal]
initial = 20

[[thermal.film]]
on = "rest"
coefficient = 300
temperature = [[0, 20], [20, 600], [200, 600], [220, 20], [400, 20]]

[[mechanical.fixed]]
on = "{held}"
components = "xyz"
"""


def known_meshes() -> str:
    lines = [f"Generators: {', '.join(GENERATORS)}", "Catalogue:"]
    return "\n".join(
        lines + [f"  {n}: {e.description}. {e.credit}; {e.licence}" for n, e in CATALOGUE.items()]
    )


def _overview(mesh: Mesh) -> list[str]:
    shape, (low, high) = quality(mesh), (mesh.points.min(axis=0), mesh.points.max(axis=0))
    worst = position(mesh.points[mesh.cells[shape.argmin()]].mean(axis=0))
    return [
        f"{mesh.source}: {len(mesh.cells)} {mesh.cell.name} cells, {mesh.points.size} unknowns",
        f"From {position(low)} to {position(high)} mm",
        (
            f"Quality (1 is regular): median {np.median(shape):.2f}, {(shape < SLIVER).sum()}"
            f" slivers below {SLIVER}, worst {shape.min():.2g} at {worst}"
        ),
        *(f"Warning: {note}" for note in mesh.notes),
    ]


def describe_mesh(
    name: str, folder: Path, unit: str, size: float | None, angle: float, starter: bool
) -> str:
    check_choice("unit", unit, UNITS)
    if not 0 < angle < 180 or (size is not None and not size > 0):
        raise InputError("--angle must lie between 0 and 180, and --size above 0.")
    kind = "generator" if name in GENERATORS else "catalogue" if name in CATALOGUE else "file"
    source = MeshSource.model_validate({kind: name, "unit": unit, "size": size})
    mesh = load_mesh(source, Path())[0]
    areas, patches = np.linalg.norm(mesh.face_areas, axis=1), selection.smooth_patches(mesh, angle)
    groups = {
        g: selection.in_group(mesh, g)[0]
        for g in list({**mesh.face_groups, **mesh.node_groups})[:200]
    }
    tests = {
        f"group = {json.dumps(g, ensure_ascii=False)}": mask
        for g, mask in groups.items()
        if mask.any()
    }
    for patch in np.argsort(-np.bincount(patches, areas), kind="stable")[:_SHOWN]:
        point = mesh.points[mesh.faces[_middle_face(mesh, patches == patch)]]
        point = mesh.face.shape(mesh.face.corners.mean(axis=0)[None])[0][0] @ point
        tests[f"patch = {{ point = {position(point)}, angle = {angle:g} }}"] = patches == patch
    surfaces = {f"s{number}": mask for number, mask in enumerate(tests.values(), 1)}
    blocks = [
        f"[surface.{s}]  # {_about(mesh, mask)}\n{test}"
        for s, (test, mask) in zip(surfaces, tests.items())
    ]
    lines = _overview(mesh) + [f"Warning: {size_doubt(mesh)}"] * bool(size_doubt(mesh))
    lines.append(f"Groups of cells: {', '.join(mesh.cell_groups) or 'none'}")
    lines += [
        "Groups of nodes without a face:"
        f" {', '.join(g for g, m in groups.items() if not m.any()) or 'none'}"
    ]
    lines += [
        f"Smooth patches: {patches.max() + 1}; the largest follow the groups of faces\n",
        "\n\n".join(blocks),
        "",
    ]
    lines.append(draw_surfaces(mesh, surfaces, {}, folder / "mesh.png"))
    if starter:
        where = Path(os.path.relpath(name, folder)).as_posix() if kind == "file" else name
        keys = [
            f"{kind} = {json.dumps(where, ensure_ascii=False)}",
            f'unit = "{unit}"',
            *[f"size = {size}"] * bool(size),
        ]
        held = next((s for s, mask in surfaces.items() if "flat" in _about(mesh, mask)), "s1")
        if (folder / "case.toml").exists():
            raise InputError(
                f"{folder / 'case.toml'} exists already. Move it, or choose another folder."
            )
        text = _STARTER.format(mesh="\n".join(keys), surfaces="\n\n".join(blocks), held=held)
        (folder / "case.toml").write_text(text, encoding="utf-8")
        lines.append(f"Wrote {folder / 'case.toml'}")
    return "\n".join(lines)


def _about(mesh: Mesh, mask: Array) -> str:
    normals = mesh.face_normals[mask]
    flat = f", flat with normal {position(np.round(normals[0], 3))}" * bool(
        (normals @ normals[0]).min() > 0.9999
    )
    return (
        f"{mask.sum()} faces, {np.linalg.norm(mesh.face_areas[mask], axis=1).sum():.5g} mm2{flat}"
    )


def _middle_face(mesh: Mesh, mask: Array) -> int:
    centres = mesh.points[mesh.faces[mask]].mean(axis=1)
    return int(
        np.flatnonzero(mask)[np.linalg.norm(centres - centres.mean(axis=0), axis=1).argmin()]
    )


def check_case(path: Path, folder: Path) -> str:
    from hotcycle.cases.build import load_job
    from solver.preflight import memory_needed

    job = load_job(path)
    mesh, uses = job.problem.mesh, dict[str, list[str]]()
    for section in ("thermal", "mechanical"):
        for kind, entries in getattr(job.case, section):
            for entry in entries if isinstance(entries, list) else ():
                uses.setdefault(entry.on, []).append(f"{section}.{kind}")
    for name in job.case.thermal.joule.between if job.case.thermal.joule else ():
        uses.setdefault(name, []).append("thermal.joule")
    masks = {name: np.isin(np.arange(len(mesh.faces)), job.surfaces[name].faces) for name in uses}
    lines = [*_overview(mesh), f"Memory: about {memory_needed(job.problem) / 1e9:.1f} GB"]
    for name, mask in masks.items():
        size = _about(mesh, mask) if mask.any() else f"{len(job.surfaces[name].nodes)} nodes"
        lines.append(f"{name}: {size}; {', '.join(uses[name])}")
    drawn = draw_surfaces(
        mesh, {n: m for n, m in masks.items() if m.any()}, uses, folder / "surfaces.png"
    )
    return "\n".join([*lines, drawn, f"{path} is ready to run."])


def draw_surfaces(
    mesh: Mesh, surfaces: dict[str, Array], uses: dict[str, list[str]], path: Path
) -> str:
    """From two sides, and cut open. Where surfaces overlap, the smaller is shown."""
    surfaces = dict(list(surfaces.items())[: 2 * _SHOWN])
    colours = np.full((len(mesh.faces), 3), 0.8)
    palette = {name: _COLOURS[index % _SHOWN] for index, name in enumerate(surfaces)}
    for name in sorted(surfaces, key=lambda name: -surfaces[name].sum()):
        colours[surfaces[name]] = palette[name]
    sides = len(mesh.face.corners)
    fan = [[i, sides + i, sides + (i - 1) % sides] for i in range(sides)]
    fan += [[sides, sides + i, sides + i + 1] for i in range(1, sides - 1)]
    tinted = np.repeat(np.repeat(colours, len(fan), axis=0)[:, None], 3, axis=1)
    skin = drawing.Skin(mesh.points, mesh.faces[:, fan].reshape(-1, 3), tinted)
    views, centres = drawing.oblique_views(mesh.points), mesh.points[mesh.faces].mean(axis=1)
    figure = Figure(figsize=(13, 8), layout="constrained")
    panels = figure.subplots(2, 2).ravel()
    depth = drawing.principal_axes(mesh.points)[2]
    half = np.repeat(centres @ depth < np.median(centres @ depth), len(fan))
    whole = np.ones_like(half)
    for axes, view, shown in zip(panels, (views[0], views[-1], views[0]), (whole, whole, half)):
        drawing.draw(axes, skin, view, shown)
        seen = drawing.Skin(mesh.points, skin.triangles[shown], tinted)
        flags = {}
        for number, mask in enumerate(surfaces.values(), 1):
            facing = np.flatnonzero(
                mask & (unit(mesh.face_areas) @ view[2] > 0.2) & shown[:: len(fan)]
            )
            tried = (centres[face] for face in facing[:: len(facing) // 6 + 1])
            if (
                place := next((p for p in tried if drawing.is_visible(seen, view, p)), None)
            ) is not None:
                flags[str(number)] = place
        drawing.label_points(
            axes, view, np.array(list(flags.values())), list(flags), [True] * len(flags)
        )
    panels[2].set_title("cut open", fontsize=10)
    panels[3].axis("off")
    texts = (
        f"{n}  {name}  {', '.join(dict.fromkeys(uses.get(name, ())))}".replace("$", r"\$")
        for n, name in enumerate(surfaces, 1)
    )
    handles = [Patch(color=palette[name], label=text[:80]) for name, text in zip(surfaces, texts)]
    panels[3].legend(
        handles=handles, loc="center", frameon=False, ncols=1 + len(handles) // 14, fontsize=9
    )
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=90)
    return f"Wrote {path}"
