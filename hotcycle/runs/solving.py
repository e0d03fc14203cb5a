"""Solving a case, and writing its last cycle with what is known about it."""

from collections.abc import Callable, Iterator
from dataclasses import fields, replace
from functools import partial

import numpy as np
from vtkmodules.vtkCommonDataModel import vtkDataSet

from hotcycle.cases.build import Job, finer_problem
from hotcycle.formats.series import write_frames
from hotcycle.runs.folder import FRAMES, Folder
from hotcycle.runs.provenance import checksums, plain
from hotcycle.runs.resuming.checkpoint import load_checkpoint, save_checkpoint
from hotcycle.runs.resuming.fingerprint import fingerprint
from lifecore.findings.record import Finding
from lifecore.tensors import Array
from lifecore.textfiles import Document, read_text
from meshes.cells import FRONT
from meshes.refinement.halving import Subdivision
from paraview_filters import datasets
from paraview_filters.grids import flat_grid, solid_grid
from paraview_filters.results.notes import SolveNote
from solver.cycles.driver import solve
from solver.cycles.findings import solution_findings
from solver.cycles.solution import Progress, Solution
from solver.cycles.stabilisation import running_numbers
from solver.linear.factor import factor_name
from solver.problem import Problem
from solver.refinement.averaging import widest_ball
from solver.refinement.findings import mesh_error, refinement_findings
from solver.refinement.ladder import Refined, solve_refined
from solver.refinement.state import Climb, Limits
from solver.signal import Signal

_COURSE_TIMES = 40  # every frame carries the note, so it must stay small


def solve_job(job: Job, folder: Folder, resume: bool, say: Callable[[str], None]) -> SolveNote:
    """Stages cycle.pvd, and gives the note that also travels inside it."""
    mark, progress, climb, problem = fingerprint(job), None, None, job.problem
    if resume and folder.checkpoint.exists():
        progress, climb = load_checkpoint(folder.checkpoint, mark)
        where = f" of mesh {len(climb.cuts) + 1}" if climb else ""
        say(f"Resuming after cycle {len(progress.records)}{where}\n")
    elif resume:
        say("There is no checkpoint, so the run starts at its beginning\n")

    def save(progress: Progress, climb: Climb | None = None) -> None:
        save_checkpoint(folder.checkpoint, progress, mark, climb)

    if job.refines:
        limits = _limits(job)
        resumed = (progress, climb) if progress and climb else None
        refined = solve_refined(problem, partial(finer_problem, job), limits, say, save, resumed)
        problem, solution = refined.problem, refined.solution
        note = _with_refinement(_note(job, problem, solution), refined, limits)
        maps = {"singular": refined.cause, "refinement": _halvings(refined.whole)}
    else:
        say(f"{len(problem.mesh.cells)} cells, {problem.mesh.unknowns} unknowns\n")
        solution = solve(problem, say, save, progress)
        note, maps = _note(job, problem, solution), {}
    if problem.mesh.is_section:
        note = replace(note, findings=[_flat(found) for found in note.findings])
    frames = _frames(problem, solution, note, maps)
    write_frames(folder.stage / "cycle.pvd", FRAMES, zip(solution.cycle.times, frames, strict=True))
    return note


def _limits(job: Job) -> Limits:
    source = job.case.mesh
    limits = Limits(**{entry.name: getattr(source, entry.name) for entry in fields(Limits)})
    if "averaging_radius" in source.model_fields_set:
        return limits
    return replace(
        limits, averaging_radius=min(limits.averaging_radius, widest_ball(job.problem.mesh))
    )


def _flat(found: Finding) -> Finding:
    """With its position in the section, and not behind it."""
    return replace(found, position=(*found.position[:2], 0.0)) if found.position else found


def _with_refinement(note: SolveNote, refined: Refined, limits: Limits) -> SolveNote:
    levels = [
        {
            "unknowns": level.unknowns,
            "stabilised": level.is_stabilised,
            "life": worst.life,
            "change": worst.change,
            "cell_size": worst.size,
            **dict(zip("xyz", worst.position)),
        }
        for level in refined.levels
        for worst in level.places[:1]
    ]
    places = [
        {"error": place.error, "cell_size": place.size, **dict(zip("xyz", place.position))}
        for place in refined.places
        if np.isfinite(place.change)
    ]
    return replace(
        note,
        refined_places=places,
        refined_for=refined.problem.life_model,
        mesh_error=mesh_error(refined),
        meshes=levels,
        averaging_radius=limits.averaging_radius,
        findings=[*note.findings, *refinement_findings(refined, limits.averaging_radius)],
    )


def _halvings(whole: Subdivision) -> Array:
    """At each node, how often the size of its smallest cell has been halved."""
    most = np.zeros(len(whole.mesh.points), np.float32)
    np.maximum.at(most, whole.mesh.cells, whole.cuts[:, None] / 3)
    return most


def _note(job: Job, problem: Problem, solution: Solution) -> SolveNote:
    records, status = solution.records, "done"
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
        load_courses=_load_courses(problem, np.array(solution.cycle.times)),
        unknowns=problem.mesh.unknowns,
        linear_solver=factor_name(),
        work=solution.work,
        inputs=checksums([job.path, *job.files]),
        case=read_text(job.path, megabytes=2),
        findings=[*job.findings, *solution_findings(problem, solution)],
    )


def _load_courses(problem: Problem, times: Array) -> Document:
    times = times[np.unique(np.linspace(0, len(times) - 1, _COURSE_TIMES).round().astype(int))]

    def courses(signals: list[Signal]) -> list[tuple[float, ...]]:
        """Each is that of the signal's largest entry, and alike ones are kept once."""
        found = []
        for signal in signals:
            values = signal.values.reshape(len(signal.times), -1)
            if largest := np.abs(values).max(initial=0):
                entry = values[:, (np.ptp(values, axis=0) + np.abs(values).max(axis=0)).argmax()]
                course = np.interp(times, signal.times, entry / largest)
                found.append(tuple(course.round(6).tolist()))
        return list(dict.fromkeys(found))

    motions = courses([constraint.motion for constraint in problem.constraints])
    return {
        "times": times.tolist(),
        "forces": courses(problem.force_signals),
        "motions": [course for course in motions if np.ptp(course)],
    }


def _near_constraint(problem: Problem) -> Array:
    """The nodes of every cell that touches a support or a tie. A plane of symmetry is neither."""
    held = np.zeros(len(problem.mesh.points), dtype=bool)
    for constraint in problem.constraints:
        held[constraint.nodes] |= not constraint.is_symmetry
    for load in problem.loads:
        held[load.patch.sample.indices] |= load.is_support
    for tie in problem.ties:
        held[tie.nodes] |= tie.carries_load and tie.kind != "cyclic"
    held[problem.mesh.cells[held[problem.mesh.cells].any(axis=1)]] = True
    return held


def _frames(
    problem: Problem, solution: Solution, note: SolveNote, at_nodes: dict[str, Array]
) -> Iterator[vtkDataSet]:
    """One grid, whose arrays are those of each time in turn, and these at the mesh's nodes."""
    shown: Array | slice = slice(None)
    if problem.mesh.is_section:  # as the flat section that the user drew
        shown, cells = np.unique(solution.cells[:, FRONT], return_inverse=True)
        grid = flat_grid(solution.points[shown], cells.reshape(-1, len(FRONT)))
    else:
        grid = solid_grid(solution.points, solution.cells)
    datasets.put(grid.GetCellData(), "material", solution.material.astype(np.int32) + 1)
    datasets.put_note(grid, datasets.SOLVE_NOTE, plain(note.stored()))
    near = _near_constraint(problem)[solution.origin].astype(np.uint8)
    maps = {"ratchet_strain": solution.ratchet_strain, "energy_jump": solution.energy_jump}
    maps.update({name: values[solution.origin] for name, values in at_nodes.items()})
    for frame in solution.cycle.frames:
        for name, values in {**vars(frame), **maps, "near_constraint": near}.items():
            own = values[shown]
            if problem.mesh.is_section and own.shape[1:] == (6,):
                own[:, 4:] = 0  # the wedge's own slight turn
            datasets.put(grid.GetPointData(), name, own)
        yield grid
