"""Pictures, an animation and a state file, from pvpython with the plugin loaded."""

from __future__ import annotations

import json
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from paraview import servermanager, simple
from paraview.servermanager import Proxy
from vtkmodules.util.numpy_support import vtk_to_numpy

from lifecore.errors import InputError
from lifecore.tensors import Array, unit
from paraview_filters import datasets
from paraview_filters.gui.colours import LIFE_COLOURS, NAN_COLOUR, colour_points, life_range
from paraview_filters.gui.panel import property_name

__all__ = ["render_results"]

_VIEWS = {
    "iso": (0.5, 0.6, 1.0),
    "front": (0, 0, 1),
    "back": (0, 0, -1),
    "right": (1, 0, 0),
    "left": (-1, 0, 0),
    "top": (0, 1, 0),
    "bottom": (0, -1, 0),
}
_WITHOUT_MIDDLE = (23, 25, 26, 27)  # VTK's quadratic quadrilateral, hexahedron, wedge and pyramid
_LABEL_SHARE = 0.03  # of a picture's height; larger numbers would not fit its margin


def render_results(
    files: Sequence[str | Path],
    folder: str | Path,
    hotspots: int = 5,
    animation: bool = False,
    size: Sequence[int] = (1200, 800),
    **settings: object,
) -> None:
    """For each result, a folder with standard views, a close-up of each hotspot and scene.pvsm,
    all on one colour scale. settings are Fatigue Life's, such as material="simo"."""
    paths = [Path(file).resolve() for file in files]
    names = [path.stem for path in paths]
    if len(set(names)) < len(names):
        names = [f"{number}-{path.parent.name}" for number, path in enumerate(paths, 1)]
    maps = [_life_map(path, name, settings) for path, name in zip(paths, names)]
    shortest = min(_array(life, "life")[1].GetRange()[0] for _, life in maps)
    view = simple.GetActiveViewOrCreate("RenderView")
    view.ViewSize, view.CameraParallelProjection = list(size), 1
    view.UseColorPaletteForBackground, view.Background = 0, [1, 1, 1]
    view.OrientationAxesLabelColor = [0, 0, 0]
    for name, (reader, life) in zip(names, maps):
        target = Path(folder) / name
        target.mkdir(parents=True, exist_ok=True)
        simple.HideAll(view)
        if animation:
            _animate(view, reader, target)
        _stills(view, life, shortest, hotspots, target)
        simple.SaveState(str(target / "scene.pvsm"))


def show_file(file: str) -> None:
    """What `hotcycle view` does with its file."""
    reader, view = _opened(Path(file)), simple.GetActiveViewOrCreate("RenderView")
    simple.GetAnimationScene().UpdateAnimationUsingDataTimeSteps()
    simple.Show(reader, view)
    if found := _array(reader, "life"):
        table = _show(view, reader, "life", "life, cycles")
        _life_colours(table, found[1].GetRange()[0])
    view.ResetCamera()
    if found and datasets.LIFE_NOTE in reader.FieldData.keys():  # noqa: SIM118 - not a dict
        overview = _create("Overview")(Input=reader)
        simple.Show(overview, view, "DataLabelRepresentation")
        simple.Show(simple.OutputPort(overview, 1), view, "TextSourceRepresentation")
        simple.Show(simple.OutputPort(overview, 2), simple.CreateView("SpreadSheetView"))
        simple.SetActiveSource(reader)


def _life_colours(table: Proxy, shortest: float) -> None:
    table.RGBPoints = colour_points(LIFE_COLOURS, *life_range(shortest))
    table.UseLogScale, table.ColorSpace, table.NanColor = 1, "RGB", NAN_COLOUR
    table.AutomaticRescaleRangeMode = "Never"


def _opened(path: Path) -> Proxy:
    reader = simple.OpenDataFile(str(path), registrationName=path.name)
    if reader is None:
        raise InputError(f"ParaView cannot open {path}.")
    for switch in ("ApplyDisplacements", "DeformedMesh"):
        if switch in reader.ListProperties():
            setattr(reader, switch, 0)
    reader.UpdatePipeline()
    return reader


def _life_map(path: Path, name: str, settings: dict[str, object]) -> tuple[Proxy, Proxy]:
    life = reader = _opened(path)
    if not _array(reader, "life"):
        properties = {property_name(key): value for key, value in settings.items()}
        life = _create("FatigueLife")(
            Input=reader, registrationName=f"Life of {name}", **properties
        )
        life.UpdatePipeline()
    if not _array(life, "life"):
        note = datasets.get_note(
            life.GetClientSideObject().GetOutputDataObject(0), datasets.LIFE_NOTE
        )
        raise InputError(f"{path}: {note.get('error', 'there is no life to show.')}")
    return reader, life


def _create(name: str) -> Callable[..., Proxy]:
    return getattr(simple, name, None) or getattr(servermanager.filters, name)


def _array(source: Proxy, name: str) -> Any:
    """Where the array lives and its information, or None."""
    for association, arrays in (("POINTS", source.PointData), ("CELLS", source.CellData)):
        if name in arrays.keys():  # noqa: SIM118 - not a dict
            return association, arrays[name]
    return None


def _show(view: Proxy, source: Proxy, name: str, title: str) -> Proxy:
    display, table = simple.Show(source, view), simple.GetColorTransferFunction(name)
    display.ColorArrayName, display.LookupTable = [(_array(source, name) or [""])[0], name], table
    display.SetScalarBarVisibility(view, True)
    bar = simple.GetScalarBar(table, view)
    bar.Title, bar.ComponentTitle = title, ""
    if not view.UseColorPaletteForBackground:  # our white one
        bar.TitleColor = bar.LabelColor = [0, 0, 0]
    bar.RangeLabelFormat = bar.RangeLabelFormat.replace("#6.1e", ".3g")
    return table


def _look(
    view: Proxy, source: Proxy, towards_eye: Sequence[float] | Array, markers: Proxy | None = None
) -> None:
    """ParaView's own reset fits only the height of a parallel view, and crops a long part."""
    eye = unit(np.array(towards_eye, dtype=float))
    right = unit(np.cross([0, 1, 0] if abs(eye[1]) < 0.9 else [0, 0, -1], eye))
    up = np.cross(eye, right)
    bounds = np.reshape(source.GetDataInformation().GetBounds(), (3, 2))
    centre, span = bounds.mean(axis=1), np.ptp(bounds, axis=1)
    width, height = np.abs([right, up]) @ span
    simple.Render(view)  # the first render moves the camera
    view.CameraFocalPoint, view.CameraViewUp = centre.tolist(), up.tolist()
    view.CameraPosition = (centre + 2 * np.linalg.norm(span) * eye).tolist()
    view.CameraParallelScale = 0.66 * max(height, width * view.ViewSize[1] / view.ViewSize[0])
    if markers is not None:
        markers.LabelFacing, markers.LabelUp = eye.tolist(), up.tolist()
        markers.LabelSize = _LABEL_SHARE * 2 * view.CameraParallelScale / np.linalg.norm(span)


def _stills(view: Proxy, life: Proxy, shortest: float, count: int, target: Path) -> None:
    def colour(source: Proxy) -> None:
        _life_colours(_show(view, source, "life", "life, cycles"), shortest)

    markers = _create("Hotspots")(Input=life, Count=max(count, 1))
    markers.UpdatePipeline()
    table = servermanager.Fetch(markers, idx=1)
    columns = [table.GetColumnByName(name) for name in ("x", "y", "z", "outward")]
    spots = (
        np.column_stack(list(map(vtk_to_numpy, columns)))
        if table.GetNumberOfRows()
        else np.zeros((0, 6))
    )
    span = np.ptp(np.reshape(life.GetDataInformation().GetBounds(), (3, 2)), axis=1)
    size = np.linalg.norm(span)
    # A ball of material around the hotspot, so that an inner wall is not hidden by the far one.
    source = simple.Tetrahedralize(Input=life) if _overshoots(life) else life
    close = simple.Clip(Input=source, ClipType="Sphere", Invert=1, registrationName="Close-up")
    for number, spot in enumerate(spots[:count], 1):
        outward = spot[3:] if spot[3:].any() else np.array(_VIEWS["iso"])
        close.ClipType.Center, close.ClipType.Radius = spot[:3].tolist(), 0.12 * size
        cut = simple.Clip(Input=close, ClipType="Plane", Invert=1)
        lift = 0.02 * size if spot[3:].any() else 0
        cut.ClipType.Origin, cut.ClipType.Normal = (
            (spot[:3] + lift * outward).tolist(),
            outward.tolist(),
        )
        colour(cut)
        _look(view, life, outward)
        view.CameraFocalPoint, view.CameraPosition = (
            spot[:3].tolist(),
            (spot[:3] + size * outward).tolist(),
        )
        view.CameraParallelScale = 0.13 * size
        ball = simple.Sphere(Center=spot[:3].tolist(), Radius=0.002 * size)
        simple.Show(ball, view).DiffuseColor = [0, 0, 0]
        simple.SaveScreenshot(str(target / f"hotspot-{number}.png"), view)
        simple.Delete(ball)
        simple.Delete(cut)
    simple.Delete(close)
    if source is not life:
        simple.Delete(source)
    colour(life)
    simple.Show(markers, view)
    for name, eye in reversed(_VIEWS.items()):
        if _is_edge_on(span, eye):
            continue
        _look(view, life, eye, markers)
        simple.SaveScreenshot(str(target / f"{name}.png"), view)


def _overshoots(life: Proxy) -> bool:
    """Whether Clip would give cells a middle node. It takes that from a parabola, which falls below
    zero between lives that are decades apart, and shows as a red speck."""
    blocks = datasets.leaves(life.GetClientSideObject().GetOutputDataObject(0)).values()
    grids = [block for _, block in blocks if block.IsA("vtkUnstructuredGrid")]
    return any(np.isin(datasets.cell_types(grid), _WITHOUT_MIDDLE).any() for grid in grids)


def _is_edge_on(span: Array, eye: Sequence[float]) -> bool:
    """Whether a flat part, with a box of these sides, would be a line from there."""
    is_flat = span < 1e-6 * span.max()
    return bool(is_flat.sum() == 1 and not np.array(eye)[is_flat].any())


def _animate(view: Proxy, reader: Proxy, target: Path) -> None:
    """Temperature over the cycle, or else the first array that looks like a stress."""
    names = [*reader.PointData.keys(), *reader.CellData.keys()]
    name = next((n for word in ("temp", "stress", "") for n in names if word in n.lower()), "")
    if not name or len(np.atleast_1d(reader.TimestepValues)) < 2:
        raise InputError("An animation needs a result with time steps, not a life map.")
    table, ranges = _show(view, reader, name, name), []
    for time in reader.TimestepValues:
        reader.UpdatePipeline(time)
        ranges += _array(reader, name)[1].GetRange(-1)
    table.RescaleTransferFunction(min(ranges), max(ranges))
    _look(view, reader, _VIEWS["iso"])
    for number, time in enumerate(reader.TimestepValues):
        view.ViewTime = time
        simple.SaveScreenshot(str(target / f"cycle-{number:04d}.png"), view)
    simple.GetDisplayProperties(reader, view).SetScalarBarVisibility(view, False)
    simple.Hide(reader, view)


def main(request: str) -> None:
    """What `hotcycle render` runs inside pvpython."""
    try:
        render_results(**json.loads(request))
    except InputError as error:
        print(f"hotcycle-error: {error}", file=sys.stderr, flush=True)
        sys.exit(2)
