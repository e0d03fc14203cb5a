"""Mechanical loads and supports. A load is a traction on a surface; a constraint sets nodes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from lifecore.errors import InputError
from lifecore.tensors import Array, unit
from solver.elements.integration import Patch
from solver.signal import Signal


@dataclass(frozen=True)
class Moment:
    """A time in the cycle. Before the first cycle, bolts and then loads are ramped up from 0."""

    time: float
    loaded: float = 1.0
    tightened: float = 1.0


@dataclass(frozen=True, eq=False)
class Constraint:
    name: str
    nodes: Array
    axis: int
    motion: Signal  # one value, or one for each node
    is_symmetry: bool = False


# From displacement (points, 3), moment and remembered (points, 3) to traction, stiffness
# (points, 3, 3) or None, and what to remember if the step is accepted.
Response = tuple[Array, Array | None, Array]
Traction = Callable[[Array, Moment, Array], Response]


@dataclass(frozen=True, eq=False)
class SurfaceLoad:
    patch: Patch
    traction: Traction
    signals: Sequence[Signal] = ()
    is_support: bool = False  # results next to it depend on how it was idealised
    is_bolt: bool = False


def _dead_load(patch: Patch, pattern: Array, size: Signal) -> SurfaceLoad:
    def traction(moved: Array, moment: Moment, memory: Array) -> Response:
        return (pattern.T * patch.values(size.at(moment.time))).T * moment.loaded, None, memory

    return SurfaceLoad(patch, traction, [size])


def pressure(patch: Patch, value: Signal) -> SurfaceLoad:
    return _dead_load(patch, -patch.normals, value)


def force(patch: Patch, direction: Array, value: Signal, at: Array | None = None) -> SurfaceLoad:
    """Spread evenly; a force acting at another point adds its moment, as linear tractions."""
    pattern = np.tile(unit(direction) / patch.areas.sum(), (len(patch.areas), 1))
    if at is not None:
        arms = patch.positions - patch.centre
        second = (arms.T * patch.areas) @ arms
        moment = np.cross(at - patch.centre, unit(direction))
        pattern += np.cross(np.linalg.solve(np.trace(second) * np.eye(3) - second, moment), arms)
    return _dead_load(patch, pattern, value)


def _along(direction: Array) -> Array:
    return direction[..., :, None] * direction[..., None, :]


def _elastic_bed(patch: Patch, stiffness: Array, is_support: bool) -> SurfaceLoad:
    stiffness = np.broadcast_to(stiffness, (len(patch.areas), 3, 3))

    def traction(moved: Array, moment: Moment, memory: Array) -> Response:
        return -np.einsum("pij,pj->pi", stiffness, moved), stiffness, memory

    return SurfaceLoad(patch, traction, is_support=is_support)


def spring(patch: Patch, direction: Array, stiffness: float) -> SurfaceLoad:
    """To the ground, with this total stiffness in N/mm."""
    return _elastic_bed(patch, _along(unit(direction)) * stiffness / patch.areas.sum(), True)


def flat_normal(patch: Patch) -> Array:
    normal = unit(patch.areas @ patch.normals)
    if (patch.normals @ normal).min() < np.cos(np.radians(3)):
        raise InputError(f"'{patch.name}' is not flat. Select one plane of it.")
    return normal


def symmetry(patch: Patch, nodes: Array, young: float) -> Constraint | SurfaceLoad:
    """Exact on a coordinate plane; an oblique plane is held by a very stiff bed."""
    normal = flat_normal(patch)
    axis = int(np.abs(normal).argmax())
    if abs(normal[axis]) > 1 - 1e-9:
        return Constraint(patch.name, nodes, axis, Signal.constant(0), is_symmetry=True)
    return _elastic_bed(patch, _along(normal) * 1000 * young / patch.spacing, False)


def bolt(patch: Patch, preload: float, stiffness: float, shear_stiffness: float) -> SurfaceLoad:
    """Presses on its washer's area with the preload, and is then locked as a spring to the head."""
    axis, area = flat_normal(patch), patch.areas.sum()
    across = shear_stiffness * (np.eye(3) - _along(axis)) / area
    locked = across + stiffness * _along(axis) / area
    shape = (len(patch.areas), 3, 3)

    def traction(moved: Array, moment: Moment, seated: Array) -> Response:
        if not moment.loaded:
            pressing = -axis * preload * moment.tightened / area - moved @ across
            return pressing, np.broadcast_to(across, shape), np.outer(moved @ axis, axis)
        pressing = -axis * preload / area - (moved - seated) @ locked
        holding = (pressing @ axis < 0)[:, None]  # a slack bolt does not pull
        tangent = np.where(holding[..., None], locked, across)
        return np.where(holding, pressing, -moved @ across), tangent, seated

    return SurfaceLoad(patch, traction, is_support=True, is_bolt=True)


def contact(patch: Patch, friction: float, penalty: float, head_strain: Signal) -> SurfaceLoad:
    """Small sliding on a rigid plane, which touches the surface at first and expands in its own
    plane about the surface's centre. Coulomb friction, with penalty in MPa for each mm."""
    normal = flat_normal(patch)
    plane = np.eye(3) - _along(normal)
    arms = (patch.positions - patch.centre) @ plane

    def traction(moved: Array, moment: Moment, slid: Array) -> Response:
        depth = moved @ normal
        squeeze = penalty * np.maximum(depth, 0)
        offset = moved @ plane - arms * head_strain.at(moment.time) * moment.loaded
        trial = -penalty * (offset - slid)
        size = np.linalg.norm(trial, axis=1)
        slipping = size > friction * squeeze
        kept = np.where(
            slipping, friction * squeeze / np.maximum(size, 1e-300), float(friction > 0)
        )
        # The change of friction with pressure is left out, which keeps the tangent symmetric.
        tangent = kept[:, None, None] * (plane - _along(unit(trial) * slipping[:, None]))
        tangent += (depth >= 0)[:, None, None] * _along(normal)
        drag = trial * kept[:, None]
        return drag - np.outer(squeeze, normal), penalty * tangent, offset + drag / penalty

    return SurfaceLoad(patch, traction, [head_strain], is_support=True)
