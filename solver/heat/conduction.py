"""Transient conduction by the two-step backward formula, and the settled temperature cycle.

Enthalpy and Kirchhoff's potential (the integral of conductivity) are interpolated like
temperature, so properties vary while the two matrices of each material stay constant.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from lifecore.materials.card import Card, integral
from lifecore.tensors import Array
from meshes.mesh import Mesh
from solver.elements import integration
from solver.factor import Singular, new_factor
from solver.heat.loads import Heating, Joule
from solver.laws.two_layer import NoConvergence
from solver.problem import Problem
from solver.signal import Signal, all_corners

_STEP_TOLERANCE = 0.01  # K
_SETTLED = 0.1  # K of change over a cycle
_MAX_CYCLES = 60


@dataclass(frozen=True, eq=False)
class _Conductor:
    card: Card
    nodes: Array
    mass: sparse.csr_matrix
    laplace: sparse.csr_matrix
    knots: Array
    capacity: Array  # mJ / (mm^3 K)
    conductivity: Array


def _conductor(mesh: Mesh, cells: Array, card: Card) -> _Conductor:
    shape = mesh.cell.shape(mesh.cell.quadrature(integration.FULL_ORDER)[0])[0]
    products = np.einsum("qa,qb->qab", shape, shape)
    order = 2 if len(mesh.cell.corners) == 4 else integration.FULL_ORDER

    def mass(part: Array) -> Array:
        return np.tensordot(integration.volumes(mesh, part, integration.FULL_ORDER), products, 1)

    def laplace(part: Array) -> Array:
        return integration.gradient_products(*integration.shape_gradients(mesh, part, order))

    knots = card.section("thermal").temperature
    knots = np.zeros(1) if knots is None else knots
    density, heat, conductivity = (
        card.value("thermal", key, knots) * np.ones(len(knots))
        for key in ("density", "specific_heat", "conductivity")
    )
    matrices = (integration.scalar_matrix(mesh, cells, local) for local in (mass, laplace))
    return _Conductor(
        card,
        np.unique(cells),
        next(matrices),
        next(matrices),
        knots,
        density * heat * 1e-6,
        conductivity,
    )


class _Anderson:
    """Speeds up x = x + change(x) with the last few changes."""

    def __init__(self) -> None:
        self._targets: list[Array] = []
        self._changes: list[Array] = []

    def next(self, value: Array, change: Array) -> Array:
        self._targets = [*self._targets[-5:], value + change]
        self._changes = [*self._changes[-5:], change]
        if len(self._changes) == 1:
            return value + change
        steps = np.diff(self._changes, axis=0)
        weights = np.linalg.lstsq(steps @ steps.T, steps @ change, rcond=1e-12)[0]
        return value + change - weights @ np.diff(self._targets, axis=0)


class Heat:
    def __init__(self, problem: Problem, heating: Heating) -> None:
        mesh, self._heating = problem.mesh, heating
        self._conductors = [
            _conductor(mesh, mesh.cells[problem.cells_of(index)], card)
            for index, card in enumerate(problem.cards)
        ]
        self._free = np.ones(len(mesh.points))
        for nodes, _ in heating.fixed:
            self._free[nodes] = 0
        self._times = _time_grid(all_corners(heating.signals, problem.period), heating.steps)
        self._factor, self._factored_rate = new_factor(), 0.0
        if heating.joule:
            self._current_squared = _unit_current(problem, self._conductors, heating.joule)

    def cycle(self, start: Array, guide: Signal | None = None) -> Signal:
        """One period from this field. The guide, an earlier cycle, only speeds the iteration."""
        times, fields, stored = self._times, [start], [self._enthalpy(start)]
        self._factored_rate = 0.0
        for index, step in enumerate(np.diff(times), 1):
            ratio = step / (times[index - 1] - times[index - 2]) if index > 1 else 0.0
            ratio = ratio if ratio < 4 else 0.0  # restart; the formula is unstable in such a leap
            before = max(index - 2, 0)
            rate = (1 + 2 * ratio) / (1 + ratio) / step
            past = ((1 + ratio) * stored[-1] - ratio**2 / (1 + ratio) * stored[before]) / step
            guess = fields[-1] + ratio * (fields[-1] - fields[before])
            if guide is not None:
                known = guide.values
                guess += (
                    known[index] - known[index - 1] - ratio * (known[index - 1] - known[before])
                )
            fields.append(self._step(guess, times[index], rate, past))
            stored.append(self._enthalpy(fields[-1]))
        return Signal(times, np.array(fields))

    def settled(self, start: Array, report: Callable[[int, float], None]) -> Signal:
        mixer, cycle = _Anderson(), None
        for count in range(1, _MAX_CYCLES + 1):
            cycle = self.cycle(start, cycle)
            change = cycle.values[-1] - start
            following = mixer.next(start, change)
            # A heavy part changes little in one cycle and may still be far from settled.
            distance = max(np.abs(change).max(), np.abs(following - start).max())
            report(count, distance)
            if distance < _SETTLED and (count > 1 or distance < 1e-6):
                cycle.values[0] = cycle.values[-1]
                return cycle
            start = following
        raise NoConvergence(
            f"The temperature has not settled after {_MAX_CYCLES} cycles. Check that the heat "
            "brought in has a way out (a film, radiation or a fixed temperature)."
        )

    def _enthalpy(self, field: Array) -> Array:
        return np.sum([c.mass @ integral(c.knots, c.capacity, field) for c in self._conductors], 0)

    def _step(self, field: Array, time: float, rate: float, past: Array) -> Array:
        for nodes, signal in self._heating.fixed:
            value = signal.at(time)
            field[nodes] = value[nodes] if value.ndim else value
        mixer = _Anderson()
        for iteration in range(60):
            if not 1 / 3 < self._factored_rate / rate < 3 or iteration % 8 == 7:
                self._refactor(field, time, rate)
                mixer = _Anderson()
            surplus = past - rate * self._enthalpy(field)
            for c in self._conductors:
                surplus -= c.laplace @ integral(c.knots, c.conductivity, field)
            for load in self._heating.loads:
                surplus += load.patch.integrate(load.inflow(load.patch.values(field), time)[0])
            change = self._response(surplus, field)
            if self._heating.joule:
                change += self._joule(self._heating.joule, field, change, time)
            if np.abs(change).max() < _STEP_TOLERANCE:
                return field + change
            if not np.abs(change).max() < 1e5:
                break
            field = mixer.next(field, change)
        raise NoConvergence(
            f"The heat equation does not converge at {time:g} s. Check the units of the thermal "
            "loads, or raise steps in [thermal]."
        )

    def _relative_conductivity(self, field: Array) -> Array:
        relative = np.ones(len(field))
        for c in self._conductors:
            relative[c.nodes] = np.interp(
                field[c.nodes], c.knots, c.conductivity / c.conductivity[0]
            )
        return relative

    def _response(self, heat: Array, field: Array) -> Array:
        return self._factor.solve(heat * self._free) / self._relative_conductivity(field)

    def _refactor(self, field: Array, time: float, rate: float) -> None:
        """A symmetric likeness of the Jacobian, in Kirchhoff's potential."""
        relative, terms = self._relative_conductivity(field), []
        for c in self._conductors:
            root = sparse.diags(np.sqrt(rate * np.interp(field, c.knots, c.capacity) / relative))
            terms += [root @ c.mass @ root, c.conductivity[0] * c.laplace]
        for load in self._heating.loads:
            patch = load.patch
            slope = load.inflow(patch.values(field), time)[1] / patch.values(relative)
            terms.append(patch.sample.T @ sparse.diags(slope * patch.areas) @ patch.sample)
        try:
            self._factor.update(_held(sum(terms), self._free))
        except Singular as error:
            raise NoConvergence("The heat equation is singular. Check its loads.") from error
        self._factored_rate = rate

    def _joule(self, joule: Joule, field: Array, unheated: Array, time: float) -> Array:
        source = np.zeros(len(field))
        for conductor, density in zip(self._conductors, self._current_squared):
            source += density * conductor.card.value("thermal", "resistivity", field) * 1e6
        rise, node, wanted = (
            self._response(source, field),
            joule.control_node,
            joule.signal.at(time),
        )
        if node is None:
            return rise * wanted**2
        return rise * max((wanted - field[node] - unheated[node]) / rise[node], 0)  # it cannot cool


def _held(matrix: sparse.spmatrix, free: Array) -> sparse.csr_matrix:
    """The upper triangle, with unit rows for the nodes that are not free."""
    mask = sparse.diags(free)
    upper = sparse.triu(mask @ matrix @ mask + sparse.diags(1 - free), format="csr")
    upper.sort_indices()
    return upper


def _unit_current(problem: Problem, conductors: list[_Conductor], joule: Joule) -> list[Array]:
    """For each material, the nodal integral of the squared density of a current of 1 A.
    The current keeps the paths that it takes at the initial temperature."""
    mesh = problem.mesh
    eases = [
        1 / float(card.value("thermal", "resistivity", problem.initial)) for card in problem.cards
    ]
    matrix = sum(ease * c.laplace for ease, c in zip(eases, conductors))
    free, voltage = np.ones(len(mesh.points)), np.zeros(len(mesh.points))
    free[joule.inlet], free[joule.outlet], voltage[joule.inlet] = 0, 0, 1
    factor = new_factor()
    factor.update(_held(matrix, free))
    for _ in range(4):  # the factor may be in single precision
        voltage -= factor.solve(matrix @ voltage * free)
    current = voltage @ (matrix @ voltage)
    shape = mesh.cell.shape(mesh.cell.quadrature(integration.FULL_ORDER)[0])[0]
    densities = []
    for index, ease in enumerate(eases):
        cells = mesh.cells[problem.cells_of(index)]
        gradients, volumes = integration.shape_gradients(mesh, cells, integration.FULL_ORDER)
        flow = np.einsum("cqni,cn->cqi", gradients, voltage[cells]) * ease / current
        shares = ((flow**2).sum(axis=2) * volumes) @ shape
        densities.append(np.bincount(cells.ravel(), shares.ravel(), len(mesh.points)))
    return densities


def _time_grid(corners: Array, steps: int) -> Array:
    """Short steps after each corner, where a thermal shock begins."""
    least = int(np.clip(steps // len(corners), 1, steps // 8 + 1))
    times = [corners[:1]]
    for start, end in zip(corners, corners[1:]):
        count = max(least, int(np.ceil(steps * (end - start) / corners[-1])))
        times.append(start + (end - start) * np.linspace(0, 1, count + 1)[1:] ** 1.5)
    return np.concatenate(times)
