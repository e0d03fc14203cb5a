"""A mesh's surfaces, coloured and numbered."""

from pathlib import Path

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from hotcycle.report import drawing
from lifecore.tensors import Array, unit
from meshes.mesh import Mesh

_COLOURS = np.delete(np.array(colormaps["tab20"](np.r_[0:20:2, 1:20:2]))[:, :3], [7, 17], axis=0)


def draw_surfaces(
    mesh: Mesh, surfaces: dict[str, Array], uses: dict[str, list[str]], path: Path
) -> None:
    """From two sides, and cut open. Where surfaces overlap, the smaller is shown."""
    surfaces = dict(list(surfaces.items())[: 2 * len(_COLOURS)])
    colours = np.full((len(mesh.faces), 3), 0.8)
    palette = {name: _COLOURS[index % len(_COLOURS)] for index, name in enumerate(surfaces)}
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
                point := next((p for p in tried if drawing.is_visible(seen, view, p)), None)
            ) is not None:
                flags[str(number)] = point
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
