"""The correction of an elastic result."""

import json
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from vtkmodules.vtkCommonDataModel import vtkDataObject

from benchmarks.measure import HOTCYCLE, measure
from hotcycle.formats.series import write_frames
from lifecore import History, load_card
from lifecore.correction.screening import overloads
from lifecore.materials.card import Card
from lifecore.tensors import Array, elastic_strain
from meshes.cells import HEXAHEDRON
from paraview_filters import datasets
from paraview_filters.grids import solid_grid

_SHAPE, _STEPS, _PERIOD, _YIELDING = (100, 50, 40), 40, 600, 0.05
_MAIN, _TURNING = np.array([[-1, -0.3, 0, 0.2, 0.1, -0.1], [0, 0.1, 0, 0.1, -0.1, 0.05]])


def _history(distance: Array) -> History:
    """Stress and heat fall with the distance from a corner, from 1100 MPa and 650 C."""
    phase, near = np.linspace(0, 2 * np.pi, _STEPS)[:, None], np.exp(-(distance**2))
    hot = (1 - np.cos(phase)) / 2
    stress = (1100 * near)[:, None] * (hot * _MAIN + np.sin(phase) * _TURNING)[:, None]
    return History(phase[:, 0] * _PERIOD / (2 * np.pi), stress, None, 100 + 550 * hot * near**0.2)


def _frames(card: Card) -> Iterator[tuple[float, vtkDataObject]]:
    number, points = np.arange(np.prod(_SHAPE)).reshape(_SHAPE), np.indices(_SHAPE).reshape(3, -1).T
    cells = number[:-1, :-1, :-1].reshape(-1, 1) + number[tuple(HEXAHEDRON.corners.astype(int).T)]
    trial, distance = np.linspace(0, 4, 400), np.linalg.norm(points, axis=1)
    edge = trial[np.max(overloads(_history(trial), card), axis=0) > 1].max()
    history = _history(distance * edge / np.quantile(distance, _YIELDING))
    for time, stress, heat in zip(
        history.time, history.need("stress"), history.need("temperature")
    ):
        grid, strain = (
            solid_grid(points.astype("f4"), cells),
            elastic_strain(stress, *card.elasticity(heat)),
        )
        for name, values in (
            ("stress", stress),
            ("mechanical_strain", strain),
            ("temperature", heat),
        ):
            datasets.put(grid.GetPointData(), name, values.astype("f4"))
        yield time, grid


def correction(folder: Path) -> Iterator[str]:
    for name in ("simo", "316h"):
        write_frames(path := folder / f"{name}.pvd", name, _frames(load_card(name)))
        command = [*HOTCYCLE, "life", path, "--material", name, "--no-report", "-o", folder / "out"]
        plain = measure(*command, "--analysis", "inelastic")
        cost = measure(*command)
        findings = json.loads((folder / "out/summary.json").read_bytes())["findings"]
        count = next(
            own["values"]["count"] for own in findings if own["code"] == "elastic-corrected"
        )
        yield (
            f"`{name}`, {np.prod(_SHAPE)} points and {_STEPS} steps, {count} of them corrected:"
            f" {cost}; {cost.seconds / plain.seconds:.1f} times as long as uncorrected"
        )
