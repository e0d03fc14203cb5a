"""From a case file to the solver's problem, catching physical slips on the way."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from hotcycle.cases import schema
from hotcycle.cases.mesh import Surfaces, cell_materials, load_mesh, relative
from lifecore.cards import load_card
from lifecore.errors import InputError
from lifecore.life import predict_life
from lifecore.materials.card import KELVIN, Card, looks_like_kelvin
from lifecore.measures.history import History
from lifecore.models.options import LifeOptions
from lifecore.tensors import Array
from meshes.checks import size_findings
from meshes.formats.reading import UNITS
from meshes.mesh import Mesh
from meshes.selection import Surface
from solver.elements.integration import Patch, patch_of
from solver.heat import loads as heat_loads
from solver.mechanics import loads
from solver.preflight import check_memory, check_supports
from solver.problem import Problem
from solver.signal import Signal


@dataclass(frozen=True, eq=False)
class Job:
    path: Path
    case: schema.Case
    problem: Problem
    surfaces: dict[str, Surface]
    files: list[Path]  # that the solve rests on, other than the case


def load_job(path: Path, with_life: bool = True) -> Job:
    case = schema.read_case(path)
    builder = _Builder(path, case)
    problem = builder.problem(with_life)
    return Job(path, case, problem, builder.surfaces.named, builder.files)


class _Builder:
    mesh: Mesh

    def __init__(self, path: Path, case: schema.Case) -> None:
        self._path, self._case = path, case
        with self._at("material"):
            names = [material.card.replace("\\", "/") for material in case.material]
            self._cards = [load_card(name, path.parent) for name in names]
        with self._at("mesh"):
            self.mesh, source = load_mesh(case.mesh, path.parent)
            if case.mesh.check_size and (doubts := size_findings(self.mesh)):
                raise InputError(str(doubts[0]))
        self.files = [Path(card.path) for card in self._cards] + ([source] if source else [])
        self.surfaces = Surfaces(self.mesh)
        for name, tests in case.surface.items():
            with self._at(f"surface.{name}"):
                self.surfaces.add(name, tests)

    @contextmanager
    def _at(self, place: str) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise InputError(f"{self._path}: [{place}]: {error}") from error

    def problem(self, with_life: bool) -> Problem:
        case = self._case
        with self._at("material"):
            material = cell_materials(self.mesh, case.material)
            heated = case.thermal.is_solved or case.thermal.prescribed
            for card in self._cards:
                needed = (
                    ["elastic"]
                    + ["expansion"] * bool(heated)
                    + ["thermal"] * case.thermal.is_solved
                )
                list(map(card.section, needed))
                if case.thermal.joule:
                    card.value("thermal", "resistivity", 20.0)
        with self._at("life"):
            for card in self._cards if with_life else ():
                _try_life(card, case.life)
        with self._at("thermal.initial"):
            self._temperature(case.thermal.initial)
        units = self._units("mechanical", case.mechanical)
        problem = Problem(
            self.mesh,
            self._cards,
            material,
            initial=case.thermal.initial,
            thermal=self._thermal(),
            constraints=[unit for unit in units if isinstance(unit, loads.Constraint)],
            loads=[unit for unit in units if isinstance(unit, loads.SurfaceLoad)],
            **dict(case.cycle),
        )
        with self._at("mechanical"):
            check_supports(problem)
        with self._at("mesh"):
            check_memory(problem)
        return problem

    def _units(self, section: str, tables: Any) -> list[Any]:
        """Each [[section.kind]] is built by the method _section_kind."""
        units = []
        for kind, entries in tables:
            for number, entry in enumerate(entries if isinstance(entries, list) else (), 1):
                with self._at(f"{section}.{kind}" + f" (entry {number})" * (len(entries) > 1)):
                    units += getattr(self, f"_{section}_{kind}")(entry)
        return units

    def _patch(self, entry: schema.On) -> Patch:
        return patch_of(self.mesh, self.surfaces[entry.on])

    def _signal(self, load: Any) -> Signal:
        if isinstance(load, schema.FromArray):
            blend = self._signal(load.blend)
            return Signal(
                blend.times,
                load.base + np.outer(blend.values, self.mesh.array(load.array) - load.base),
            )
        if not isinstance(load, list):
            return Signal.constant(load)
        times, values = np.array(load, dtype=float).T
        period = self._case.cycle.period
        if times[0] != 0 or not np.isclose(times[-1], period):
            raise InputError(
                f"its times run from {times[0]:g} to {times[-1]:g}; they must run from 0 to the "
                f"period, {period:g}."
            )
        return self._periodic(Signal(times, values), 1e-6)

    def _periodic(self, signal: Signal, slack: float) -> Signal:
        gap = np.abs(signal.values[-1] - signal.values[0]).max()
        if gap > slack * np.ptp(signal.values, axis=0).max() and self._case.cycle.count != 1:
            raise InputError(
                f"it is not periodic: it ends {gap:.4g} away from where it starts. Close it, or set"
                " count = 1 in [cycle] for a single pass."
            )
        return signal

    def _temperature(self, load: Any) -> Signal:
        signal = load if isinstance(load, Signal) else self._signal(load)
        low, high = float(signal.values.min()), float(signal.values.max())
        lows = {low, high, *signal.values.reshape(len(signal.times), -1).min(axis=1).tolist()}
        # One round-looking value among many is chance; the lowest or a plain number is not.
        suspects = lows if signal.values.ndim == 1 and len(lows) < 10 else {low}
        if suspect := next(filter(looks_like_kelvin, suspects), None):
            raise InputError(
                f"a temperature of {suspect:g} looks like kelvin. Give Celsius; if it is, change it"
                " by 0.01."
            )
        if low < -KELVIN or high > 3500:
            raise InputError(f"temperatures from {low:g} to {high:g} C cannot be. Check the unit.")
        return signal

    def _not_negative(self, load: Any, name: str) -> Signal:
        signal = self._signal(load)
        if signal.values.min() < 0:
            raise InputError(f"the {name} cannot be negative.")
        return signal

    def _mapped(self, entry: Any, nodes: Array | slice, columns: tuple[int, ...]) -> Signal:
        from hotcycle.formats.mapping import mapped_history

        path, scale = relative(self._path.parent, entry.result), UNITS[entry.unit]
        points, period = self.mesh.points[nodes] / scale, self._case.cycle.period
        signal = mapped_history(path, entry.array, points, period, self.mesh.size / scale)
        if signal.values.shape[2:] != columns:
            raise InputError(
                f"'{entry.array}' in {path} must be a {'vector' if columns else 'scalar'}."
            )
        self.files.append(path)
        # What is left of the global model's own drift would ratchet the local one.
        gap = self._periodic(signal, 0.1).values[-1] - signal.values[0]
        drift = np.multiply.outer(1 - signal.times / period, gap) * (self._case.cycle.count != 1)
        return Signal(signal.times, signal.values + drift)

    def _thermal(self) -> heat_loads.Heating | Signal:
        thermal, given = self._case.thermal, self._case.thermal.prescribed
        if thermal.is_solved:
            units = self._units("thermal", thermal)
            fixed = [unit for unit in units if isinstance(unit, tuple)]
            with self._at("thermal.joule"):
                joule = self._joule(thermal.joule) if thermal.joule else None
            return heat_loads.Heating(
                [u for u in units if not isinstance(u, tuple)], fixed, joule, thermal.steps
            )
        with self._at("thermal.prescribed"):
            if given is None or given.temperature is not None:
                return self._temperature(given.temperature if given else thermal.initial)
            offset = KELVIN if given.temperature_unit == "K" else 0
            if given.result:
                signal = self._mapped(given, slice(None), ())
                return self._temperature(Signal(signal.times, signal.values - offset))
            blend, field = self._signal(given.blend), self.mesh.array(given.array or "") - offset
            return self._temperature(
                Signal(
                    blend.times, thermal.initial + np.outer(blend.values, field - thermal.initial)
                )
            )

    def _joule(self, entry: schema.Joule) -> heat_loads.Joule:
        inlet, outlet = (self.surfaces[name].nodes for name in entry.between)
        if np.isin(inlet, outlet).any() or self.mesh.pieces.any():
            raise InputError("the two surfaces must lie apart, on a mesh of one piece.")
        if entry.at is None:
            return heat_loads.Joule(inlet, outlet, self._signal(entry.current))
        node = int(np.linalg.norm(self.mesh.points - entry.at, axis=1).argmin())
        return heat_loads.Joule(inlet, outlet, self._temperature(entry.temperature), node)

    def _thermal_film(self, entry: schema.Film) -> list[Any]:
        coefficient = self._not_negative(entry.coefficient, "coefficient")
        return [
            heat_loads.film(self._patch(entry), coefficient, self._temperature(entry.temperature))
        ]

    def _thermal_convection(self, entry: schema.Convection) -> list[Any]:
        air = self._temperature(entry.temperature)
        return [heat_loads.natural_convection(self._patch(entry), entry.diameter, air)]

    def _thermal_radiation(self, entry: schema.Radiation) -> list[Any]:
        table = np.array(
            entry.emissivity if isinstance(entry.emissivity, list) else [[0, entry.emissivity]]
        )
        if not np.all((table[:, 1] >= 0) & (table[:, 1] <= 1)):
            raise InputError("the emissivity must lie between 0 and 1.")
        return [
            heat_loads.radiation(
                self._patch(entry), Signal(*table.T), self._temperature(entry.temperature)
            )
        ]

    def _thermal_contact(self, entry: schema.Conduction) -> list[Any]:
        coefficient = Signal.constant(1 / entry.resistance)
        return [
            heat_loads.film(self._patch(entry), coefficient, self._temperature(entry.temperature))
        ]

    def _thermal_flux(self, entry: schema.Value) -> list[Any]:
        return [heat_loads.flux(self._patch(entry), self._signal(entry.value))]

    def _thermal_fixed(self, entry: schema.Ambient) -> list[Any]:
        return [(self.surfaces[entry.on].nodes, self._temperature(entry.temperature))]

    def _mechanical_fixed(self, entry: schema.Fixed) -> list[Any]:
        nodes, still = self.surfaces[entry.on].nodes, Signal.constant(0)
        return [
            loads.Constraint(entry.on, nodes, "xyz".index(axis), still) for axis in entry.components
        ]

    def _mechanical_displacement(self, entry: schema.Displacement) -> list[Any]:
        nodes, motion = self.surfaces[entry.on].nodes, self._signal(entry.value)
        motion = Signal(motion.times, motion.values[:, nodes]) if motion.values.ndim > 1 else motion
        return [loads.Constraint(entry.on, nodes, "xyz".index(entry.component), motion)]

    def _mechanical_driven(self, entry: schema.Driven) -> list[Any]:
        nodes = self.surfaces[entry.on].nodes
        signal = self._mapped(entry, nodes, (3,))
        motions = (
            Signal(signal.times, signal.values[..., axis] * UNITS[entry.unit]) for axis in range(3)
        )
        return [
            loads.Constraint(entry.on, nodes, axis, motion) for axis, motion in enumerate(motions)
        ]

    def _young(self) -> float:
        return float(self._cards[0].value("elastic", "young", self._case.thermal.initial))

    def _mechanical_symmetry(self, entry: schema.On) -> list[Any]:
        return [loads.symmetry(self._patch(entry), self.surfaces[entry.on].nodes, self._young())]

    def _mechanical_pressure(self, entry: schema.Value) -> list[Any]:
        value = self._signal(entry.value)
        if np.abs(value.values).max() > 2e4:
            raise InputError(
                f"a pressure of {np.abs(value.values).max():g} MPa looks like Pa. Give MPa."
            )
        return [loads.pressure(self._patch(entry), value)]

    def _mechanical_force(self, entry: schema.Force) -> list[Any]:
        at = None if entry.at is None else np.array(entry.at)
        return [
            loads.force(
                self._patch(entry), np.array(entry.direction), self._signal(entry.value), at
            )
        ]

    def _mechanical_mass(self, entry: schema.Mass) -> list[Any]:
        acceleration = self._signal(entry.acceleration)
        weight = Signal(acceleration.times, entry.mass * acceleration.values)
        return [
            loads.force(self._patch(entry), np.array(entry.direction), weight, np.array(entry.at))
        ]

    def _mechanical_spring(self, entry: schema.Spring) -> list[Any]:
        return [loads.spring(self._patch(entry), np.array(entry.direction), entry.stiffness)]

    def _mechanical_bolt(self, entry: schema.Bolt) -> list[Any]:
        return [
            loads.bolt(self._patch(entry), entry.preload, entry.stiffness, entry.shear_stiffness)
        ]

    def _mechanical_contact(self, entry: schema.Contact) -> list[Any]:
        patch, initial = self._patch(entry), self._case.thermal.initial
        head = self._temperature(initial if entry.temperature is None else entry.temperature)
        strain = Signal(head.times, entry.expansion * (head.values - initial))
        return [
            loads.contact(
                patch, entry.friction, entry.penalty or self._young() / patch.spacing, strain
            )
        ]


def _try_life(card: Card, settings: Any) -> None:
    """A missing constant should come out before the solve, not after it."""
    options = dict(settings)
    model, tensor = options.pop("model"), np.zeros((2, 1, 6))
    history = History(np.arange(2), tensor, tensor, np.full((2, 1), 20.0), tensor, tensor[..., 0])
    predict_life(history, card, model, LifeOptions(**options))
