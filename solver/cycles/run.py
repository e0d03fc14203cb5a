"""One run of the solver: its cycles, each with a record, and the solution that one makes."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from lifecore.tensors import Array, equivalent_strain
from solver.cycles import acceleration, stabilisation, steps
from solver.cycles.marching import Lap, Marcher
from solver.cycles.recovery import Cycle
from solver.cycles.severity import critical_groups
from solver.cycles.slow import creeping
from solver.cycles.slow.ageing import hardens
from solver.cycles.solution import TRIAL_CYCLES, Crept, Progress, Solution, Trial
from solver.cycles.stabilisation import Record
from solver.cycles.verdict import Verdict
from solver.errors import NoConvergence
from solver.problem import Problem

_SAMPLED = 100  # cells of each critical group


def _distance(drift: float) -> str:
    return f"{drift:.1%} from stabilised" if np.isfinite(drift) else "distance not yet known"


class Run:
    """Frames are recovered at all nodes only for a cycle that is kept, for the first, and where
    strides need them."""

    def __init__(
        self,
        problem: Problem,
        progress: Progress | None,
        report: Callable[[str], None],
        trial: Trial | None = None,
    ) -> None:
        self.problem, self.trial, self._report, self._shown = problem, trial, report, np.inf
        is_renewed = progress is not None and progress.is_renewed
        self.marcher = Marcher(problem, report, is_renewed, trial.temperature if trial else None)
        times = trial.times if trial and trial.times is not None else self.marcher.first_times()
        self.progress = progress or Progress(self.marcher.start_up(), times)
        self._finished: tuple[Lap, Verdict, list[Record]] | None = None
        self._is_slow = hardens(problem) or any(creeping.has_creep(c) for c in problem.cards)

    def compute(self, is_kept: bool) -> Lap:
        """The next cycle, with its record. A leap after which it fails or strays is undone."""
        progress, body, records = self.progress, self.marcher.body, self.progress.records
        earlier = [] if progress.just_aged else records
        is_whole = is_kept or self._is_slow or len(records) < (TRIAL_CYCLES if self.trial else 1)
        sample = None if is_whole else self._sample()
        name, news = f"cycle {len(records) + 1}", f", {_distance(self._shown)}"
        while True:
            try:
                lap = self.marcher.lap(
                    progress.state, progress.times, progress.path, sample, name, news
                )
            except NoConvergence:
                if not acceleration.undo(progress):
                    raise
                continue
            peak, has_leapt = self.marcher.peak(lap.energy), progress.before_leap is not None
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
                self.marcher.cell_strains(body.strain).astype(np.float32),
            )
        )
        progress.state, progress.path = lap.end, lap.path
        progress.is_renewed = self.marcher.is_renewed
        progress.leapt, progress.before_leap, progress.just_aged = 0.0, None, False
        return lap

    def _sample(self) -> Array:
        """The nodes of the cells that mattered in the last cycle."""
        marcher, energy = self.marcher, self.progress.records[-1].energy
        groups = critical_groups(
            self.problem.cards, marcher.watched_cells, energy, marcher.hottest()
        )
        cells = np.concatenate([[0], *(group[:_SAMPLED] for group in groups)])
        return np.unique(marcher.recovery.cells[cells])

    def announce(self, lap: Lap, verdict: Verdict) -> None:
        """Reports the cycle, and keeps what a salvage would need."""
        records = self.progress.records
        self._finished = replace(lap, cycle=Cycle()), verdict, list(records)
        self._shown = verdict.drift if np.isfinite(verdict.drift) else self._shown
        last, count = records[-1], len(records)
        note = f" (stands for cycle {last.number})" if last.number > count else ""
        note = note if verdict.age is None else f" (hardened as in cycle {verdict.age:.0f})"
        self._report(
            f"Cycle {count}{note}: peak energy {last.peak:.4g} MPa in {len(lap.path.times) - 1} "
            f"steps, {_distance(verdict.drift)}\n"
        )

    def probe(self, lap: Lap) -> steps.StepProbe:
        material = self.marcher.watched_nodes
        own = material if lap.sample is None else material[lap.sample]
        return steps.StepProbe(lap.cycle, self.problem, own)

    def stride_on(self, lap: Lap) -> None:
        """Takes a slow creep to its steady state, or to half the life."""
        progress, material = self.progress, self.marcher.watched_nodes

        def run(pace: float) -> Cycle:
            name = f"creeping on by {pace:.0f} cycles"
            long = self.marcher.lap(progress.state, lap.times, progress.path, None, name, "", pace)
            progress.state, progress.path = long.end, long.path
            return long.cycle

        progress.crept = Crept(*creeping.stride_on(self.problem, material, lap.cycle, run))
        progress.just_aged, progress.is_renewed = True, self.marcher.is_renewed

    def take_back(self, lap: Lap) -> None:
        """Goes back to the start of the last cycle, to compute it again."""
        progress, last = self.progress, self.progress.records.pop()
        progress.state, progress.just_aged = lap.start, last.number == 1
        progress.leapt = (
            0.0 if last.number == 1 else last.advanced - progress.records[-1].advanced - 1
        )

    def salvage(self, error: NoConvergence) -> Solution:
        """The last cycle that finished, computed again for its frames."""
        if self._finished is None:
            raise error
        lap, verdict, self.progress.records = self._finished
        self.marcher.heat_on(lap.start)
        lap = self.marcher.lap(lap.start, lap.path.times, lap.path, None, "the last good cycle")
        return self.solution(lap, verdict, self.probe(lap).error(lap.path.times))

    def solution(self, lap: Lap, verdict: Verdict, step_error: float) -> Solution:
        problem, marcher, progress = self.problem, self.marcher, self.progress
        recovery, settled = marcher.recovery, verdict.is_settled(problem.tolerance)
        moved = np.maximum(recovery.nodal(equivalent_strain(lap.net_strain)), 0)
        if problem.unbounded is not None:
            moved[problem.unbounded[recovery.origin]] = 0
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
            shock=marcher.shock,
        )
