"""The stabilised cycle, against the first release, plain marching and tiny steps."""

import json
import subprocess
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from benchmarks.measure import HOTCYCLE, measure
from benchmarks.solving import MANIFOLD, TEE, written
from examples.variants import NAMES, cases
from hotcycle.cases.build import load_job
from solver.cycles.driver import solve
from solver.cycles.solution import Solution
from solver.problem import Problem
from validation.experiments import SHARED

_RELEASE = "ae3e2f1"
_LARGE = 15_000  # unknowns, beyond which only two cycles are computed on tiny steps


def against_release(folder: Path) -> Iterator[str]:
    root, old = Path(__file__).parents[1], folder / "release"
    old.mkdir()
    archive = subprocess.run(
        ["git", "archive", _RELEASE], cwd=root, capture_output=True, check=True
    )
    subprocess.run(["tar", "-x"], cwd=old, input=archive.stdout, check=True)
    case, seconds = SHARED / "cases/chaboche-manifold/case.toml", []
    for name, source in ((f"At {_RELEASE}", old), ("Now", root)):
        out = folder / source.name / "out"
        cost = measure(*HOTCYCLE, "solve", case, "-o", out, folder=source, repeat=3)
        summary = json.loads((out / "summary.json").read_text())
        seconds.append(cost.seconds)
        yield (
            f"{name}: {cost}; {summary['cycles']} cycles, {summary['work']['steps']} steps in all;"
            f" peak energy {summary['max_dissipated_energy']:.3f} MPa"
        )
    yield f"Ratio {seconds[0] / seconds[1]:.1f}"


def _problems(folder: Path) -> Iterator[tuple[str, Problem]]:
    """The first variant of each example on its coarse mesh, and the public manifold."""
    for name in NAMES:
        case = next(iter(cases(name, coarse=True).values()))
        del case["cycle"]["count"], case["cycle"]["steps"]
        yield name, load_job(written(case, folder), may_refine=False).problem
    yield "public manifold", load_job(MANIFOLD).problem


def _gap(found: Solution, exact: Solution) -> str:
    return f"{found.records[-1].peak / exact.records[-1].peak - 1:+.1%}"


def stabilisation(folder: Path) -> Iterator[str]:
    for name, problem in (("tee", load_job(TEE / "stable.toml").problem), *_problems(folder)):
        marched = solve(replace(problem, accelerate=False, tolerance=1e-12, max_cycles=60))
        own = solve(problem)
        six = own if len(own.records) <= 6 else solve(replace(problem, max_cycles=6))
        yield (
            f"{name}: {_gap(six, marched)} after {len(six.records)} cycles; it stops after"
            f" {len(own.records)}, at {_gap(own, marched)}, and estimates {own.drift:.1%}"
            + (f" (marching ends after {n})" if (n := len(marched.records)) < 60 else "")
        )


def increments(folder: Path) -> Iterator[str]:
    for name, problem in _problems(folder):
        count = 2 if problem.mesh.points.size > _LARGE else None
        chosen, tiny = (solve(replace(problem, steps=steps, count=count)) for steps in (None, 800))
        yield (
            f"{name}{', second cycle' if count else ''}: {_gap(chosen, tiny)} with"
            f" {len(chosen.cycle.times) - 1} steps; it estimates {chosen.step_error:.1%}"
        )
