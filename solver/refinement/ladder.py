"""The loop over the meshes.

Each mesh is solved from the virgin state, heat and all, so the result is just what that mesh would
give alone. Most are given up after two cycles: those are enough to compare one mesh with the next.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from lifecore.errors import InputError
from lifecore.findings.wording import cycles, position
from lifecore.life import RUN_OUT
from lifecore.tensors import Array
from meshes.refinement.halving import Subdivision
from meshes.refinement.surface import is_faceted, rounded
from solver.cycles.driver import solve_on_trial
from solver.cycles.marching import settled_heat
from solver.cycles.solution import Progress, Solution, Trial
from solver.errors import NoConvergence
from solver.heat.loads import Heating
from solver.heat.shock import Shock, unresolved_shock
from solver.problem import Problem
from solver.refinement import budget, marking
from solver.refinement.averaging import averaged_near, put_averaged
from solver.refinement.marking import Step
from solver.refinement.places import REAL, Inspection, inspect, is_settled, place_at
from solver.refinement.singular import CORE
from solver.refinement.state import Climb, Level, Limits, Place, Stop
from solver.refinement.survey import cells_at
from solver.signal import Signal

_MOST_LEVELS, _MOST_LAYERINGS = 9, 3
_MISLED = 3.0  # between a stabilised life and that of the second cycle
_DECIDES = 1.2  # times the shortest life
_HIDES = 0.8  # of the shortest life, as is feared of a cell that has never been halved


@dataclass(frozen=True, eq=False)
class Refined:
    """The solution on the last mesh, with averaged histories in its singular zones."""

    problem: Problem
    solution: Solution
    whole: Subdivision  # of the first mesh
    cause: Array  # at each node of the mesh; see Zones
    levels: list[Level]
    places: list[Place]  # of the stabilised cycle, the headline first
    stop: Stop
    rounding: float  # the furthest that a faceted surface was moved, mm

    @property
    def headline(self) -> Place | None:
        return self.places[0] if self.places else None


def solve_refined(
    first: Problem,
    rebuild: Callable[[Subdivision], Problem],
    limits: Limits,
    report: Callable[[str], None],
    save: Callable[[Progress, Climb], None],
    resumed: tuple[Progress, Climb] | None = None,
) -> Refined:
    """rebuild gives the problem on a subdivision of the first one's mesh."""
    progress, climb = resumed or (None, Climb())
    ladder = _Ladder(first, rebuild, limits, report, climb)
    while True:
        try:
            solution = ladder.solve(progress, lambda own: save(own, ladder.timed()))
        except NoConvergence:
            if not ladder.step_back():
                raise
            solution = None
        progress = None
        if solution and solution.failure and ladder.step_back():
            solution = None
        if solution and (result := ladder.conclude(solution)):
            return result
        del solution  # its frames are large


class _Ladder:
    def __init__(
        self,
        first: Problem,
        rebuild: Callable[[Subdivision], Problem],
        limits: Limits,
        report: Callable[[str], None],
        climb: Climb,
    ) -> None:
        self._rebuild, self._limits, self._report, self._climb = rebuild, limits, report, climb
        self._origin = time.monotonic() - climb.seconds
        mesh = first.mesh
        if mesh.cad is None and mesh.expansion is None and is_faceted(mesh):
            mesh = rounded(mesh)
        self._rounding = float(np.linalg.norm(mesh.points - first.mesh.points, axis=1).max())
        self._whole = Subdivision.uncut(mesh)
        for passes in climb.cuts:
            step = Step.begun(self._whole.mesh)
            for edges in passes:
                step = step.cut(edges)
            self._whole = self._whole.then(step.finished())
        self._problem = rebuild(self._whole) if climb.cuts or self._rounding else first
        self._last: tuple[Problem, Subdivision, Climb] | None = None
        self._heat: Signal | None = None
        self._trial_seconds: float | None = None
        self._begun = 0.0

    def timed(self) -> Climb:
        return replace(self._climb, seconds=time.monotonic() - self._origin)

    def solve(self, progress: Progress | None, save: Callable[[Progress], None]) -> Solution | None:
        """On the present mesh; None if that has given way to a finer one."""
        self._begun, climb, problem = time.monotonic(), self._climb, self._problem
        mesh, self._heat = problem.mesh, None
        self._report(
            f"Mesh {len(climb.cuts) + 1}: {len(mesh.cells)} cells, {mesh.unknowns} unknowns\n"
        )
        if isinstance(problem.thermal, Heating):
            guide = None
            if climb.heat_times is not None and climb.heat is not None:
                guide = Signal(climb.heat_times, climb.heat)
            self._heat = settled_heat(problem, problem.thermal, self._report, guide)
            if progress is None and not climb.levels and len(climb.cuts) < _MOST_LAYERINGS:
                shock = unresolved_shock(problem, problem.thermal, self._heat)
                if shock and self._add_layers(shock):
                    return None
        problem = replace(problem, unwatched=climb.unwatched, unbounded=climb.unbounded)
        trial = Trial(self._is_approved, climb.times, self._heat)
        return solve_on_trial(problem, self._report, save, progress, trial)

    def step_back(self) -> bool:
        """To the last mesh, after no equilibrium was found on this one."""
        if self._last is None:
            return False
        (self._problem, self._whole, climb), self._last = self._last, None
        self._climb = replace(climb, stop="failure")
        self._report("No equilibrium on this mesh; going back to the last one\n")
        return True

    def _shortage(self, step: Step, reserve: float = 1.0) -> Stop:
        allowed = budget.allowed_seconds(self._limits, self._climb.first_seconds)
        left = (allowed - self.timed().seconds) / reserve
        return budget.shortage(
            self._problem, step.finer.mesh, self._limits, self._trial_seconds, left
        )

    def _add_layers(self, shock: Shock) -> bool:
        """Under as many of its faces as leave time for the meshes to come."""
        count = len(shock.faces)
        while count:
            step = marking.layered(self._problem.mesh, shock, count)
            if step.cuts and not self._shortage(step, reserve=2.5):
                self._report(
                    f"Heat gets only {shock.depth[:count].min():.2g} mm deep in its fastest "
                    f"transient: adding thin layers under {count} faces\n"
                )
                return self._advance(step, None)
            count //= 2
        return False

    def _is_approved(self, solution: Solution) -> bool:
        climb, self._trial_seconds = self._climb, time.monotonic() - self._begun
        if climb.stop or climb.is_thorough:
            return True
        times = np.array(solution.cycle.times) if climb.times is None else climb.times
        first = climb.first_seconds or self._trial_seconds
        self._climb = replace(climb, times=times, first_seconds=first)
        seen = inspect(self._problem, solution, climb, self._limits)
        return not self._goes_on(seen, is_stabilised=False)

    def _goes_on(self, seen: Inspection, is_stabilised: bool) -> bool:
        """Enters this mesh's level, and moves to a finer one if that is needed and affordable."""
        mesh, limits, climb = self._problem.mesh, self._limits, self._climb
        level = Level(mesh.unknowns, seen.places, is_stabilised)
        self._report(_news(level))
        self._climb = replace(
            climb,
            levels=[*climb.levels, level],
            cleared=seen.cleared,
            exposed=seen.exposed,
            now=seen.readings,
        )
        wanted = [place for place in seen.places if not is_settled(place, seen.places[0], limits)]
        wanted = wanted if climb.levels else seen.places
        doubtful, feared = marking.doubtful_cells(mesh, seen)
        stop: Stop = "levels"
        if not wanted and not np.any((feared < _HIDES) & (self._whole.cuts[doubtful] == 0)):
            stop = "converged"
        elif len(self._climb.levels) < _MOST_LEVELS:
            for is_generous in (True, False) if wanted else (True,):
                step = marking.refined(mesh, seen, wanted, limits.averaging_radius, is_generous)
                if not (stop := self._shortage(step)):
                    if self._advance(step, seen):
                        return True
                    stop = "levels"
                    break
        self._climb = replace(self._climb, stop=stop)
        return False

    def _advance(self, step: Step, seen: Inspection | None) -> bool:
        """False if the finer mesh is refused, as one past a cavity's limit of faces is."""
        finer = step.finished()
        try:
            problem = self._rebuild(whole := self._whole.then(finer))
        except InputError as error:
            self._report(f"A finer mesh cannot be set up, so this one is kept. {error}\n")
            return False
        self._last = self._problem, self._whole, self._climb
        climb = replace(self._climb, cuts=[*self._climb.cuts, step.cuts], stop="", now=None)
        if seen and self._heat:  # new layers change the heat too much for that
            heat = np.ascontiguousarray((finer.spread @ self._heat.values.T).T, np.float32)
            climb = replace(climb, heat_times=self._heat.times, heat=heat)
        if seen:
            unbounded = seen.zones.distance <= CORE * self._limits.averaging_radius
            unwatched = finer.spread @ seen.zones.inside > 0.4 if seen.has_real_life else None
            if unwatched is not None and unwatched[finer.mesh.cells].any(axis=1).all():
                unwatched = finer.spread @ unbounded > 0.9  # a coarse mesh's zones can cover it all
            climb = replace(
                climb,
                fresh=step.is_halved,
                before=seen.readings[finer.cells],
                unwatched=unwatched,
                unbounded=finer.spread @ unbounded > 0.9,
            )
        self._climb, self._whole, self._problem = climb, whole, problem
        return True

    def conclude(self, solution: Solution) -> Refined | None:
        """None if the stabilised cycle calls for a finer mesh after all."""
        climb, limits, mesh = self._climb, self._limits, self._problem.mesh
        is_entered = climb.now is not None
        earlier = replace(climb, levels=climb.levels[:-1]) if is_entered else climb
        if not climb.is_thorough:  # second cycles and stabilised ones cannot be compared
            earlier = replace(earlier, before=None, levels=[])
        seen = inspect(self._problem, solution, earlier, limits)
        places = seen.places if climb.is_thorough else self._by_their_trials(seen)
        if solution.stabilised and not climb.is_thorough and climb.stop == "converged":
            deciding = [p for p in places if p.life <= _DECIDES * places[0].life]
            if not all(is_settled(p, places[0], _lenient(limits)) for p in deciding):
                self._report("The stabilised cycle is unlike the second one, so it must decide\n")
                self._climb, places = replace(climb, is_thorough=True, stop=""), seen.places
        if solution.stabilised and not self._climb.stop and self._goes_on(seen, True):
            return None
        put_averaged(solution, *averaged_near(mesh, solution, seen.zones, limits.averaging_radius))
        return Refined(
            self._problem,
            solution,
            self._whole,
            seen.zones.cause,
            self._climb.levels,
            places,
            self._climb.stop,
            self._rounding,
        )

    def _by_their_trials(self, seen: Inspection) -> list[Place]:
        """The places of the stabilised cycle, with the changes that the second cycles have shown
        there, as far as those were like it."""
        climb, mesh, places = self._climb, self._problem.mesh, []
        if climb.now is None:
            return seen.places
        earlier = replace(climb, levels=climb.levels[:-1])
        for place, node in zip(seen.places, seen.nodes):
            life = seen.found.life.copy()
            life[node] = climb.now[cells_at(mesh, node), REAL].min()
            trial = place_at(
                mesh, node, place.cause, replace(seen.found, life=life), climb.now, earlier
            )
            is_like = 1 / _MISLED < trial.life / place.life < _MISLED or place.life >= RUN_OUT
            places.append(replace(trial, life=place.life) if is_like else place)
        return places


def _lenient(limits: Limits) -> Limits:
    """For a peak that may have moved by a node or two since the trial."""
    return replace(limits, tolerance=1.5 * limits.tolerance)


def _news(level: Level) -> str:
    if not level.places:
        return "Nothing is strained\n"
    worst, when = level.places[0], "stabilised" if level.is_stabilised else "in the second cycle"
    change = "" if np.isnan(worst.change) else f", {worst.change:+.1%} there"
    return f"Life {when}: {cycles(worst.life)} at {position(worst.position)}{change}\n"
