"""Equilibrium at the end of one step, by Newton's method with a line search.

Each correction comes from conjugate gradients on the consistent tangent, which is never assembled.
An old factor is the preconditioner, and is renewed only when it has cost more than a new one would.
"""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from lifecore.tensors import Array
from solver.elements.integration import Patch
from solver.factor import Singular, factor_name, new_factor
from solver.mechanics.body import Body
from solver.mechanics.loads import Moment
from solver.mechanics.stiffness import Stiffness
from solver.problem import Problem

_TOLERANCE = 3e-4  # out-of-balance force over the elements' own forces
_MAX_ITERATIONS = 25
_MAX_SEARCH_DIRECTIONS = 40


@dataclass(frozen=True, eq=False)
class State:
    displacement: Array
    temperature: Array
    material: Array  # (integration points, state)
    memory: list[Array]  # one for each load


@dataclass(frozen=True, eq=False)
class _Balance:
    surplus: Array  # applied minus internal force, zero where held
    force: float
    beds: list[tuple[Patch, Array]]
    memory: list[Array]


class Mechanics:
    def __init__(self, problem: Problem) -> None:
        self._problem, self.body = problem, Body(problem)
        self._held = np.zeros(problem.mesh.points.shape, dtype=bool)
        for constraint in problem.constraints:
            self._held[constraint.nodes, constraint.axis] = True
        self._stiffness, self._factor = Stiffness(self.body, self._held), new_factor()
        self._factor_cost = 20 if factor_name() == "PARDISO" else 80  # in back-substitutions
        self.work: Counter[str] = Counter()
        self.forget()

    def forget(self) -> None:
        """Start afresh, so that a resumed run takes the same path as an uninterrupted one."""
        self._wasted, self._largest_force = np.inf, 0.0

    def virgin(self) -> State:
        problem = self._problem
        temperature = np.full(len(self._held), float(problem.initial))
        memory = [np.zeros((len(load.patch.areas), 3)) for load in problem.loads]
        return State(
            np.zeros(self._held.shape), temperature, np.zeros(self.body.state_shape), memory
        )

    def step(
        self, old: State, moment: Moment, temperature: Array, duration: float, guess: Array | None
    ) -> State | None:
        """The new state, or None if the step must be cut. guess is a change of displacement."""
        material = np.empty_like(old.material)

        def balance(moved: Array) -> _Balance:
            return self._balance(moved, moment, duration, old, material)

        self.body.set_temperature(temperature)
        moved = old.displacement + (0 if guess is None else guess)
        jump = self._prescribed(moment) - moved * self._held
        if np.abs(jump).max() > 1e-12:
            # Moving the held nodes alone would crush their cells; let the body follow linearly.
            now = balance(moved)
            follow = self._solve(now.surplus - self._apply(jump, now), now, 1e-3)
            if follow is None:
                return None
            moved = moved + jump + follow
        now = balance(moved)
        first = error = _norm(now.surplus)
        for iteration in range(_MAX_ITERATIONS * (1 + 2 * bool(now.beds))):
            if not np.isfinite(error) or error > 1e3 * (first + self._largest_force):
                break
            allowed = _TOLERANCE * max(now.force, 0.1 * self._largest_force, 1e-4 * first) + 1e-9
            if error <= allowed * (1 if iteration else 1e-3):
                self._largest_force = max(self._largest_force, now.force)
                self.work["steps"] += 1
                return State(moved, temperature, material, now.memory)
            change = self._solve(now.surplus, now, float(np.clip(0.5 * allowed / error, 0.05, 0.3)))
            if change is None:
                break
            slope, length = float(np.vdot(change, now.surplus)), 1.0
            for _ in range(6):  # shorten the step until the force along it has mostly gone
                now = balance(moved + length * change)
                left = float(np.vdot(change, now.surplus))
                if left > -0.5 * slope:
                    break
                taken = length
                length *= max(slope / (slope - left), 0.2) if np.isfinite(left) else 0.2
            else:
                length = taken
            moved, error = moved + length * change, _norm(now.surplus)
            self.work["iterations"] += 1
        self._wasted = np.inf
        return None

    def _prescribed(self, moment: Moment) -> Array:
        values = np.zeros(self._held.shape)
        for held in self._problem.constraints:
            values[held.nodes, held.axis] = held.motion.at(moment.time) * moment.loaded
        return values

    def _balance(
        self, moved: Array, moment: Moment, duration: float, old: State, material: Array
    ) -> _Balance:
        internal, force = self.body.forces(moved, duration, old.material, material)
        surplus, beds, memory = -internal, [], []
        for load, remembered in zip(self._problem.loads, old.memory):
            traction, bed, kept = load.traction(load.patch.values(moved), moment, remembered)
            surplus += load.patch.integrate(traction)
            memory.append(kept)
            if bed is not None:
                beds.append((load.patch, bed))
        surplus[self._held] = 0
        return _Balance(surplus, force, beds, memory)

    def _apply(self, moved: Array, balance: _Balance) -> Array:
        force = self.body.apply_tangent(moved)
        for patch, bed in balance.beds:
            force += patch.integrate(np.einsum("pij,pj->pi", bed, patch.values(moved)))
        force[self._held] = 0
        return force

    def _solve(self, load: Array, balance: _Balance, reduction: float) -> Array | None:
        renewed = self._wasted > self._factor_cost
        if renewed:
            try:
                self._factor.update(self._stiffness.upper(balance.beds))
            except Singular:
                return None
            self._wasted = 0
            self.work["factorisations"] += 1
        answer, left, goal = np.zeros(load.shape), load.copy(), reduction * _norm(load)
        direction, pushed, curvature = answer, answer, 1.0
        for count in range(_MAX_SEARCH_DIRECTIONS):
            if not _norm(left) > goal:
                break
            smooth = self._factor.solve(left.ravel()).reshape(load.shape)
            direction = smooth - np.vdot(smooth, pushed) / curvature * direction
            pushed = self._apply(direction, balance)
            curvature = float(np.vdot(direction, pushed))
            self._wasted += count >= 3
            self.work["back_substitutions"] += 1
            if not curvature > 0:
                return answer if count else direction
            length = np.vdot(direction, left) / curvature
            answer = answer + length * direction
            left -= length * pushed
            if self._wasted > 1.5 * self._factor_cost and not renewed:
                rest = self._solve(left, balance, goal / max(_norm(left), goal))
                return None if rest is None else answer + rest
        return answer


def _norm(forces: Array) -> float:
    return float(np.sqrt(np.vdot(forces, forces)))
