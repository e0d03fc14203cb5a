"""Solving a case, and writing its last cycle with what is known about it."""

import hashlib
import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from hotcycle.cases.build import Job
from hotcycle.runs.checkpoint import load_checkpoint, save_checkpoint
from hotcycle.runs.folder import FRAMES, Folder
from hotcycle.runs.provenance import checksum, checksums, plain
from lifecore.cautions import assumption_warnings
from lifecore.tensors import Array
from lifecore.textfiles import read_text, read_toml
from lifecore.version import FORMAT_VERSION, VERSION
from meshes.mesh import position
from paraview_filters import datasets
from paraview_filters.grids import solid_grid, write_grid
from solver.cycles.driver import Solution, solve
from solver.factor import factor_name
from solver.laws.law import LAW_SECTIONS
from solver.problem import Problem
from solver.signal import Signal

STEP_ERROR = 0.02


def solve_job(job: Job, folder: Folder, resume: bool, say: Callable[[str], None]) -> dict[str, Any]:
    """Stages cycle.pvd, and gives the facts that also travel inside it."""
    fingerprint, progress = _fingerprint(job), None
    if resume and folder.checkpoint.exists():
        progress = load_checkpoint(folder.checkpoint, fingerprint)
        say(f"Resuming after cycle {len(progress.records)}\n")
    elif resume:
        say("There is no checkpoint, so the run starts at its beginning\n")
    mesh = job.problem.mesh
    say(f"{len(mesh.cells)} cells, {mesh.points.size} unknowns\n")
    solution = solve(
        job.problem, say, lambda p: save_checkpoint(folder.checkpoint, p, fingerprint), progress
    )
    facts = plain(_facts(job, solution))
    _write_cycle(job.problem, solution, facts, folder.stage)
    return dict(facts)


def _fingerprint(job: Job) -> str:
    """Of all that the solve rests on; the title and the life model may change."""
    case = {
        key: value for key, value in read_toml(job.path).items() if key not in ("title", "life")
    }
    digest = hashlib.sha256(json.dumps([case, *map(checksum, job.files)], sort_keys=True).encode())
    if job.case.mechanical.driven:
        for constraint in job.problem.constraints:  # a collection's checksum misses its frames
            digest.update(np.round(constraint.motion.values, 9).tobytes())
    if job.case.thermal.prescribed and job.case.thermal.prescribed.result:
        assert isinstance(job.problem.thermal, Signal)
        digest.update(np.round(job.problem.thermal.values, 6).tobytes())
    digest.update(str(job.problem.mesh.cells.shape).encode())
    return digest.hexdigest()


def _facts(job: Job, solution: Solution) -> dict[str, Any]:
    problem, records = job.problem, solution.records
    unsettled = not solution.stabilised and problem.count is None
    return {
        "format_version": FORMAT_VERSION,
        "solved_by": VERSION,
        "title": job.case.title or job.path.stem,
        "status": (
            "no convergence" if solution.failure else "not stabilised" if unsettled else "done"
        ),
        "cycles": len(records),
        "stabilised": solution.stabilised,
        "remaining_drift": solution.drift,
        "ratcheting": solution.ratcheting,
        "net_strain_per_cycle": solution.net_strain,
        "max_dissipated_energy": records[-1].peak,
        "energy_by_cycle": [[record.number, record.peak] for record in records],
        "steps": len(solution.cycle.times) - 1,
        "step_error": solution.step_error,
        "unknowns": problem.mesh.points.size,
        "linear_solver": factor_name(),
        "work": solution.work,
        "inputs": checksums([job.path, *job.files]),
        "case": read_text(job.path, megabytes=2),
        "warnings": _warnings(problem, solution),
    }


def _warnings(problem: Problem, solution: Solution) -> list[str]:
    warnings, count = list(problem.mesh.notes), len(solution.records)
    if solution.failure:
        warnings.append(
            f"{solution.failure} What is kept is cycle {count}, which is not stabilised."
        )
    elif solution.ratcheting:
        warnings.append(
            f"The part ratchets: its strain grows by {solution.net_strain:.2g} in every cycle, so "
            "there is no stabilised cycle, and it may distort before it cracks. The array "
            "ratchet_strain shows where; lower the steady load."
        )
    elif not solution.stabilised:
        known = np.isfinite(solution.drift)
        distance = (
            f"about {solution.drift:.1%} from its limit"
            if known
            else "of unknown distance from its limit"
        )
        state = (
            f"its energy is {distance}"
            if solution.drift > problem.tolerance
            else "it may be ratcheting"
        )
        cure = "Leave out count" if problem.count else "Raise max_cycles"
        warnings.append(f"Cycle {count} is not stabilised: {state}. {cure} in [cycle].")
    if solution.step_error > STEP_ERROR:
        cure = (
            "Raise steps in [cycle], or leave it out"
            if problem.steps
            else "Set more steps in [cycle]"
        )
        warnings.append(
            f"The time steps leave an error of about {solution.step_error:.0%} in the energy."
            f" {cure}."
        )
    hottest = solution.cycle.peak_temperature[solution.cells].max(axis=1)
    limit = (
        np.inf if isinstance(problem.thermal, Signal) else problem.thermal.hottest(problem.initial)
    )
    if hottest.max() > limit + 5:
        place = position(solution.points[solution.cycle.peak_temperature.argmax()])
        warnings.append(
            f"The temperature at {place} overshoots to {hottest.max():.0f} C, above the "
            f"{limit:g} C of everything around the part. Refine the mesh there."
        )
    for index, card in enumerate(problem.cards):
        peak = hottest[solution.material == index].max()
        tables = [card.sections[s].temperature for s in LAW_SECTIONS if s in card.sections]
        end = min((table[-1] for table in tables if table is not None), default=np.inf)
        if peak > end + 5:
            warnings.append(
                f"'{card.name}' reaches {peak:.0f} C, beyond the calibrated range of its law, which"
                f" ends at {end:g} C. Extend the card's tables."
            )
        used = LAW_SECTIONS + ["thermal"] * (not isinstance(problem.thermal, Signal))
        warnings += [s.caution for name, s in card.sections.items() if name in used and s.caution]
        joule = not isinstance(problem.thermal, Signal) and problem.thermal.joule
        warnings += assumption_warnings(card, used, () if joule else ("thermal.resistivity",))
    return list(dict.fromkeys(warnings))


def _near_constraint(problem: Problem) -> Array:
    """The nodes of every cell that touches a support. A plane of symmetry is no support."""
    held = np.zeros(len(problem.mesh.points), dtype=bool)
    for constraint in problem.constraints:
        held[constraint.nodes] |= not constraint.is_symmetry
    for load in problem.loads:
        held[load.patch.sample.indices] |= load.is_support
    held[problem.mesh.cells[held[problem.mesh.cells].any(axis=1)]] = True
    return held


def _write_cycle(problem: Problem, solution: Solution, facts: dict[str, Any], stage: Path) -> None:
    (stage / FRAMES).mkdir()
    grid = solid_grid(solution.points, solution.cells)
    datasets.put(grid.GetCellData(), "material", solution.material.astype(np.int32) + 1)
    near = _near_constraint(problem)[solution.origin].astype(np.uint8)
    datasets.put_note(grid, datasets.SOLVE_NOTE, facts)
    entries = []
    for index, (time, frame) in enumerate(zip(solution.cycle.times, solution.cycle.frames)):
        for name, values in {**frame, **solution.maps, "near_constraint": near}.items():
            datasets.put(grid.GetPointData(), name, values)
        write_grid(grid, stage / FRAMES / f"{index:04d}.vtu")
        entries.append(f'    <DataSet timestep="{time!r}" file="{FRAMES}/{index:04d}.vtu"/>\n')
    (stage / "cycle.pvd").write_text(
        '<?xml version="1.0"?>\n<VTKFile type="Collection" version="0.1">\n  <Collection>\n'
        f"{''.join(entries)}  </Collection>\n</VTKFile>\n"
    )
