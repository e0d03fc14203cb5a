"""The cycle driver: start up, settle on coarse steps, and compute the last cycle on fine ones."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from lifecore.cautions import RATCHET
from lifecore.tensors import Array, equivalent_strain
from solver.cycles import acceleration, stabilisation, steps
from solver.cycles.marching import Lap, Marcher, quiet
from solver.cycles.recovery import Cycle
from solver.cycles.severity import NEGLIGIBLE, critical_groups
from solver.cycles.slow import creeping
from solver.cycles.slow.ageing import hardens
from solver.cycles.solution import Crept, Progress, Solution
from solver.cycles.stabilisation import Record
from solver.cycles.verdict import Verdict, cycles_left, is_loaded, judge, move_on
from solver.errors import NoConvergence
from solver.mechanics import element_kernel
from solver.problem import Problem

# The errors that the steps may leave in the energy of a probe.
_SETTLING, _COUNTED, _KEPT = 0.04, 0.012, 0.007
_WHOLE_PART = 0.017  # and in that of the whole part, before they are all halved again
_SAMPLED = 100  # cells of each critical group


def solve(
    problem: Problem,
    report: Callable[[str], None] = quiet,
    save: Callable[[Progress], None] = quiet,
    progress: Progress | None = None,
) -> Solution:
    """Repeats the cycle until it has stabilised or ratchets, or as often as the problem says.

    report gets the news, and save the progress after each cycle but the last few; progress resumes
    from one that was saved. NoConvergence is raised only if not even one cycle finishes.
    """
    if not _is_compiled():
        report("Compiling the solver. This happens once and takes about 15 s.\n")
    marcher = Marcher(problem, report, progress is not None and progress.is_renewed)
    progress = progress or Progress(marcher.start_up(), marcher.first_times())
    driver = _Driver(problem, marcher, progress, report)
    try:
        return driver.run(save)
    except NoConvergence as error:
        return replace(driver.salvage(error), stabilised=False, failure=str(error))


def _is_compiled() -> bool:
    cache = Path(element_kernel.assemble.stats.cache_path or "")
    return any(cache.glob("element_kernel.assemble*.nbi"))


def _distance(drift: float) -> str:
    return f"{drift:.1%} from stabilised" if np.isfinite(drift) else "distance not yet known"


class _Driver:
    def __init__(
        self, problem: Problem, marcher: Marcher, progress: Progress, report: Callable[[str], None]
    ) -> None:
        self._problem, self._marcher, self._progress = problem, marcher, progress
        self._report, self._shown = report, np.inf
        self._finished: tuple[Lap, Verdict, list[Record]] | None = None
        self._is_slow = hardens(problem) or any(creeping.has_creep(c) for c in problem.cards)

    def run(self, save: Callable[[Progress], None]) -> Solution:
        problem, marcher, progress, is_due = self._problem, self._marcher, self._progress, False
        while True:
            has_own_steps = bool(problem.steps) or progress.is_fine
            if progress.records:
                marcher.heat_on(progress.state)
            is_last = cycles_left(problem, progress) <= 1 or is_due
            lap = self._compute(is_last and has_own_steps)
            verdict = judge(problem, marcher, progress, lap)
            self._announce(lap, verdict)
            if has_own_steps and lap.sample is None and self._ends(verdict):
                return self._solution(lap, verdict, self._probe(lap).error(lap.path.times))
            if verdict.wants_strides:
                self._stride_on(lap)
            expected = move_on(problem, marcher, progress, lap, verdict)
            is_due = self._ends(expected)
            if not has_own_steps:
                is_due |= problem.count is None and cycles_left(problem, progress) == 1
                if is_due and (solution := self._refine(lap, verdict, expected)):
                    return solution
                if not is_due and len(progress.records) <= 2:
                    self._choose_steps(lap)
                is_due = False
            del lap  # its frames are large
            progress.is_renewed = marcher.is_renewed
            if not is_due:
                save(progress)

    def _ends(self, verdict: Verdict) -> bool:
        problem = self._problem
        is_over = verdict.is_settled(problem.tolerance) or verdict.collapses
        return cycles_left(problem, self._progress) <= 0 or (problem.count is None and is_over)

    def _compute(self, is_kept: bool) -> Lap:
        """The next cycle, with its record. A leap after which it fails or strays is undone."""
        progress, body, records = self._progress, self._marcher.body, self._progress.records
        earlier = [] if progress.just_aged else records
        sample = None if is_kept or self._is_slow or not records else self._sample()
        name, news = f"cycle {len(records) + 1}", f", {_distance(self._shown)}"
        while True:
            try:
                lap = self._marcher.lap(
                    progress.state, progress.times, progress.path, sample, name, news
                )
            except NoConvergence:
                if not acceleration.undo(progress):
                    raise
                continue
            peak, has_leapt = float(lap.energy.max()), progress.before_leap is not None
            if not (has_leapt and stabilisation.went_astray(peak, earlier)):
                break
            acceleration.undo(progress)
        number, advanced = (earlier[-1].number, earlier[-1].advanced) if earlier else (0, 0)
        records.append(
            Record(
                number + round(progress.leapt) + 1,
                advanced + progress.leapt + 1,
                has_leapt or not earlier,
                peak,
                body.cell_means(lap.energy),
                body.cell_means(body.strain).astype(np.float32),
            )
        )
        progress.state, progress.path = lap.end, lap.path
        progress.leapt, progress.before_leap, progress.just_aged = 0.0, None, False
        return lap

    def _sample(self) -> Array:
        """The nodes of the cells that mattered in the last cycle."""
        marcher, energy = self._marcher, self._progress.records[-1].energy
        groups = critical_groups(
            self._problem.cards, marcher.body.material, energy, marcher.hottest()
        )
        cells = np.concatenate([[0], *(group[:_SAMPLED] for group in groups)])
        return np.unique(marcher.recovery.cells[cells])

    def _announce(self, lap: Lap, verdict: Verdict) -> None:
        records = self._progress.records
        self._finished = replace(lap, cycle=Cycle()), verdict, list(records)
        self._shown = verdict.drift if np.isfinite(verdict.drift) else self._shown
        last, count = records[-1], len(records)
        note = f" (stands for cycle {last.number})" if last.number > count else ""
        note = note if verdict.age is None else f" (hardened as in cycle {verdict.age:.0f})"
        self._report(
            f"Cycle {count}{note}: peak energy {last.peak:.4g} MPa in {len(lap.path.times) - 1} "
            f"steps, {_distance(verdict.drift)}\n"
        )

    def _probe(self, lap: Lap) -> steps.StepProbe:
        material = self._marcher.recovery.material
        own = material if lap.sample is None else material[lap.sample]
        return steps.StepProbe(lap.cycle, self._problem, own)

    def _choose_steps(self, lap: Lap) -> None:
        """The first cycle holds the first loading, which can hide what the later ones need."""
        progress, probe = self._progress, self._probe(lap)
        goal = _COUNTED if self._problem.count else _SETTLING
        if len(progress.records) == 1 or probe.error(progress.times) > 2 * goal:
            progress.times, progress.guides = probe.refined(progress.times, goal), []

    def _stride_on(self, lap: Lap) -> None:
        """Takes a slow creep to its steady state, or to half the life."""
        progress, material = self._progress, self._marcher.recovery.material

        def run(pace: float) -> Cycle:
            name = f"creeping on by {pace:.0f} cycles"
            long = self._marcher.lap(progress.state, lap.times, progress.path, None, name, "", pace)
            progress.state, progress.path = long.end, long.path
            return long.cycle

        progress.crept = Crept(*creeping.stride_on(self._problem, material, lap.cycle, run))
        progress.just_aged = True

    def _refine(self, lap: Lap, verdict: Verdict, expected: Verdict) -> Solution | None:
        """Cycles on finer steps, until the last two differ little. The verdict is carried over
        from the coarse ones. None if a loaded part begins to ratchet, and must settle anew."""
        problem, progress, records = self._problem, self._progress, self._progress.records
        stage, probe = stabilisation.stage(records), self._probe(lap)
        energy = stabilisation.expected_energy(stage, progress.leapt + 1)
        net, progress.guides = self._net(lap), []
        while True:
            coarse, bias = lap.path.times, probe.bias(lap.path.times)
            progress.times = probe.refined(steps.finer(coarse, bias), _KEPT)
            if cycles_left(problem, progress) <= 0:  # the same cycle again
                again, progress.state = records.pop(), lap.start
                progress.just_aged, energy = again.number == 1, again.energy
                progress.leapt = (
                    0.0 if again.number == 1 else again.advanced - records[-1].advanced - 1
                )
            else:
                verdict = expected
            del lap
            lap = self._compute(True)
            probe, times = self._probe(lap), lap.path.times
            self._announce(lap, verdict)
            gaps = [
                energy[own].sum() / records[-1].energy[own].sum() - 1
                for own in verdict.watched
                if records[-1].energy[own].mean() > NEGLIGIBLE
            ]
            error = probe.whole_error(times, gaps, bias, len(coarse) - 1)
            if error <= _WHOLE_PART or 2 * len(times) > steps.MAX_STEPS:
                break
            energy = records[-1].energy
        is_stirred = is_loaded(problem) and self._net(lap) > max(2 * net, RATCHET)
        if (
            is_stirred
            and not verdict.collapses
            and problem.count is None
            and cycles_left(problem, progress) > 3
        ):
            progress.is_fine = progress.just_aged = True
            return None
        return self._solution(lap, verdict, error)

    def _net(self, lap: Lap) -> float:
        return float(equivalent_strain(self._marcher.body.cell_means(lap.net_strain)).max())

    def salvage(self, error: NoConvergence) -> Solution:
        """The last cycle that finished, computed again for its frames."""
        if self._finished is None:
            raise error
        lap, verdict, self._progress.records = self._finished
        self._marcher.heat_on(lap.start)
        lap = self._marcher.lap(lap.start, lap.path.times, lap.path, None, "the last good cycle")
        return self._solution(lap, verdict, self._probe(lap).error(lap.path.times))

    def _solution(self, lap: Lap, verdict: Verdict, step_error: float) -> Solution:
        problem, marcher, progress = self._problem, self._marcher, self._progress
        recovery, settled = marcher.recovery, verdict.is_settled(problem.tolerance)
        moved = np.maximum(recovery.nodal(equivalent_strain(lap.net_strain)), 0)
        return Solution(
            problem.mesh.points[recovery.origin],
            recovery.cells,
            marcher.body.material,
            recovery.origin,
            lap.cycle,
            moved,
            recovery.jump(lap.energy),
            list(progress.records),
            verdict.drift,
            settled,
            verdict.collapses or verdict.distorts,
            verdict.net_strain,
            step_error,
            steps.missed_range(lap.times, marcher.signals) if problem.steps else 0.0,
            dict(marcher.work),
            verdict.age,
            verdict.still_ageing,
            marcher.overshoot,
            0.0 if verdict.creeps is False else float(moved.max()),
            progress.crept,
        )
