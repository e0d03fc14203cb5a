"""Whether the cells under the heated faces are thin enough for the fastest transient.

While a surface warms or cools in a time t, heat gets to a depth of sqrt(diffusivity t). A cell much
thicker than that spreads the heat over itself, and so hides the shock and its stress.
"""

from dataclasses import dataclass

import numpy as np

from lifecore.tensors import Array
from meshes.refinement.layers import thicknesses
from solver.heat.loads import Heating
from solver.signal import Signal
from solver.solid import Solid

_THICK = 3.0  # depths
_STEP = 60.0  # K; the change that is timed, unless half the swing is less
_HARMLESS = 10.0  # K across a cell


@dataclass(frozen=True, eq=False)
class Shock:
    """The boundary faces whose cells are too thick, the most severely heated first. In mm."""

    faces: Array
    thickness: Array
    depth: Array


def unresolved_shock(solid: Solid, heating: Heating, cycle: Signal) -> Shock | None:
    """From the computed temperature. On thick cells it changes too slowly, so the true depth may
    be smaller still."""
    mesh, is_heated = solid.mesh, np.zeros(len(solid.mesh.faces), dtype=bool)
    for load in heating.loads:
        is_heated[load.patch.faces] = True
    for held in heating.fixed:
        is_heated |= np.isin(mesh.faces, held.nodes).all(axis=1)
    faces = np.flatnonzero(is_heated)
    thickness, middles = thicknesses(mesh)[faces], mesh.faces[faces, len(mesh.face.corners) :]
    surface = np.array([field[middles].mean(axis=1) for field in cycle.values])
    diffusivity = _diffusivity(solid, mesh.face_cells[faces], surface.mean(axis=0))
    step = np.minimum(np.ptp(surface, axis=0) / 2, _STEP)
    fastest = np.abs(np.diff(surface, axis=0) / np.diff(cycle.times)[:, None]).max(axis=0)
    near = np.flatnonzero(fastest * (thickness / _THICK) ** 2 > step * diffusivity)
    if not len(near):
        return None
    faces, thickness, surface = faces[near], thickness[near], surface[:, near]
    depth = np.sqrt(diffusivity[near] * _shortest_time(Signal(cycle.times, surface), step[near]))
    cells = mesh.cells[mesh.face_cells[faces]]
    across = np.array([field[cells].mean(axis=1) for field in cycle.values]) - surface
    severity = 2 * np.ptp(across, axis=0) * np.maximum(thickness / depth / 4, 1)
    thick = np.flatnonzero((thickness > _THICK * depth) & (severity > _HARMLESS))
    thick = thick[np.argsort(-severity[thick], kind="stable")]
    return Shock(faces[thick], thickness[thick], depth[thick]) if len(thick) else None


def _diffusivity(solid: Solid, cells: Array, temperature: Array) -> Array:
    """In mm^2/s."""
    found = np.empty(len(cells))
    for index, card in enumerate(solid.cards):
        own = solid.material[cells] == index
        conductivity, density, heat = (
            card.value("thermal", key, temperature[own])
            for key in ("conductivity", "density", "specific_heat")
        )
        found[own] = 1e6 * conductivity / (density * heat)
    return found


def _shortest_time(surface: Signal, step: Array) -> Array:
    """In which each column changes by its step."""
    times, found = surface.times, np.full(len(step), surface.times[-1])
    for span in np.geomspace(times[-1], np.diff(times).min() / 2, 60):
        later = np.array([surface.at(time + span) for time in times])
        is_enough = np.abs(later - surface.values).max(axis=0) >= step
        found[is_enough] = span
    return found
