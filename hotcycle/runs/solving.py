"""Solving a case, and writing its last cycle with what is known about it."""

from collections.abc import Callable, Iterator

import numpy as np
from vtkmodules.vtkCommonDataModel import vtkDataSet

from hotcycle.cases.build import Job
from hotcycle.formats.series import write_series
from hotcycle.runs.checkpoint import load_checkpoint, save_checkpoint
from hotcycle.runs.fingerprint import fingerprint
from hotcycle.runs.folder import FRAMES, Folder
from hotcycle.runs.provenance import checksums, plain
from lifecore.tensors import Array
from lifecore.textfiles import read_text
from paraview_filters import datasets
from paraview_filters.grids import solid_grid
from paraview_filters.results.notes import SolveNote
from solver.cycles.driver import solve
from solver.cycles.findings import solution_findings
from solver.cycles.solution import Solution
from solver.cycles.stabilisation import running_numbers
from solver.linear.factor import factor_name
from solver.problem import Problem


def solve_job(job: Job, folder: Folder, resume: bool, say: Callable[[str], None]) -> SolveNote:
    """Stages cycle.pvd, and gives the note that also travels inside it."""
    mark, progress = fingerprint(job), None
    if resume and folder.checkpoint.exists():
        progress = load_checkpoint(folder.checkpoint, mark)
        say(f"Resuming after cycle {len(progress.records)}\n")
    elif resume:
        say("There is no checkpoint, so the run starts at its beginning\n")
    mesh = job.problem.mesh
    say(f"{len(mesh.cells)} cells, {mesh.points.size} unknowns\n")
    solution = solve(
        job.problem, say, lambda p: save_checkpoint(folder.checkpoint, p, mark), progress
    )
    note = _note(job, solution)
    frames = _frames(job.problem, solution, note)
    write_series(folder.stage / "cycle.pvd", FRAMES, solution.cycle.times, frames)
    return note


def _note(job: Job, solution: Solution) -> SolveNote:
    problem, records, status = job.problem, solution.records, "done"
    if solution.failure:
        status = "no convergence"
    elif not solution.stabilised and problem.count is None:
        status = "not stabilised"
    return SolveNote(
        title=job.case.title or job.path.stem,
        status=status,
        cycles=len(records),
        stabilised=solution.stabilised,
        remaining_drift=solution.drift,
        ratcheting=solution.ratcheting,
        net_strain_per_cycle=solution.creep_strain or solution.net_strain,
        cycles_to_one_percent=0.01 / solution.creep_strain if solution.creep_strain else None,
        max_dissipated_energy=records[-1].peak,
        energy_by_cycle=[[n, record.peak] for n, record in zip(running_numbers(records), records)],
        steps=len(solution.cycle.times) - 1,
        step_error=solution.step_error,
        unknowns=problem.mesh.points.size,
        linear_solver=factor_name(),
        work=solution.work,
        inputs=checksums([job.path, *job.files]),
        case=read_text(job.path, megabytes=2),
        findings=[*job.findings, *solution_findings(problem, solution)],
    )


def _near_constraint(problem: Problem) -> Array:
    """The nodes of every cell that touches a support. A plane of symmetry is no support."""
    held = np.zeros(len(problem.mesh.points), dtype=bool)
    for constraint in problem.constraints:
        held[constraint.nodes] |= not constraint.is_symmetry
    for load in problem.loads:
        held[load.patch.sample.indices] |= load.is_support
    held[problem.mesh.cells[held[problem.mesh.cells].any(axis=1)]] = True
    return held


def _frames(problem: Problem, solution: Solution, note: SolveNote) -> Iterator[vtkDataSet]:
    """One grid, whose arrays are those of each time in turn."""
    grid = solid_grid(solution.points, solution.cells)
    datasets.put(grid.GetCellData(), "material", solution.material.astype(np.int32) + 1)
    datasets.put_note(grid, datasets.SOLVE_NOTE, plain(note.stored()))
    near = _near_constraint(problem)[solution.origin].astype(np.uint8)
    maps = {"ratchet_strain": solution.ratchet_strain, "energy_jump": solution.energy_jump}
    for frame in solution.cycle.frames:
        for name, values in {**vars(frame), **maps, "near_constraint": near}.items():
            datasets.put(grid.GetPointData(), name, values)
        yield grid
