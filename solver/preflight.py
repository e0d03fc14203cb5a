"""Checks that take a moment and spare a long, doomed run."""

import numpy as np
import psutil

from lifecore.errors import InputError
from lifecore.findings.wording import position
from lifecore.tensors import Array
from solver.linear.factor import factor_name
from solver.mechanics.loads import Moment
from solver.problem import Problem

_MOTIONS = [f"{verb} {axis}" for verb in ("slide along", "turn about") for axis in "xyz"]


def check_supports(problem: Problem) -> None:
    """Every piece must be held against its six rigid motions."""
    mesh = problem.mesh
    held: list[tuple[Array, Array, Array]] = []  # piece, position and direction of each restraint
    for constraint in problem.constraints:
        nodes = constraint.nodes
        directions = np.tile(np.eye(3)[constraint.axis], (len(nodes), 1))
        held.append((mesh.pieces[nodes], mesh.points[nodes], directions))
    for load in problem.loads:
        patch = load.patch
        rest = np.zeros_like(patch.positions)
        stiffness = load.respond(np.zeros(mesh.points.shape), Moment(0, 0, 0), rest).stiffness
        if stiffness is not None and stiffness.any():
            pieces = mesh.pieces[patch.sample.indices[patch.sample.indptr[:-1]]]
            held += [
                (pieces, patch.positions, stiffness[:, i] / np.abs(stiffness).max())
                for i in range(3)
            ]
    for piece in range(mesh.pieces.max() + 1):
        points = mesh.points[mesh.pieces == piece]
        centre, size = points.mean(axis=0), np.ptp(points, axis=0).max()
        resistance = np.zeros((6, 6))
        for pieces, positions, directions in held:
            arms, along = (positions[pieces == piece] - centre) / size, directions[pieces == piece]
            rows = np.hstack([along, np.cross(arms, along)])
            resistance += rows.T @ rows
        strength, motions = np.linalg.eigh(resistance)
        free = motions[:, strength <= 1e-11 * strength[-1]]
        if free.size:
            names = [_MOTIONS[i] for i in sorted(np.argsort(-(free**2).sum(1))[: free.shape[1]])]
            part = f"piece around {position(centre)}" if mesh.pieces.any() else "body"
            raise InputError(
                f"The {part} is not constrained: it can {', '.join(names)}. Hold it with "
                "[[mechanical.fixed]], a symmetry, a spring or contact with friction."
            )


def memory_needed(problem: Problem, growth: float = 1.0) -> float:
    """Bytes, with so many times the nodes; checked against runs of a thin-walled part only. The
    factor of a compact part, with its small share of surface nodes, is taken to fill in more."""
    mesh = problem.mesh
    unknowns = mesh.points.size * growth
    inner = 1 - len(np.unique(mesh.faces)) / len(mesh.points)
    entries = unknowns * (150 + 12 * inner**3 * unknowns ** (1 / 3) * 2)
    per_entry = 26 if factor_name() == "SuperLU" else 4.5
    frames = 2 * (problem.steps or 50) * 40
    return 5e8 + unknowns * (4000 + frames) + entries * per_entry


def check_memory(problem: Problem) -> None:
    """Refuse a problem that the free memory would not hold."""
    needed, available = memory_needed(problem), memory_available()
    if needed > 0.9 * available:  # the estimate is good to about a tenth
        raise InputError(
            f"{problem.mesh.source} has {problem.mesh.points.size} unknowns and needs about "
            f"{needed / 1e9:.1f} GB; {available / 1e9:.1f} GB are free. Coarsen the mesh away from "
            "the hotspots, use symmetry, or run a local model."
        )


def memory_available() -> float:
    """Bytes."""
    available = float(psutil.virtual_memory().available)
    try:
        with open("/sys/fs/cgroup/memory.max", encoding="ascii") as limit:  # a container's share
            return min(available, float(limit.read()))
    except (OSError, ValueError):
        return available
