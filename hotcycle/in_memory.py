"""From a mesh, a card and loads to the stabilised cycle as arrays, with no files."""

import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

import meshio
import numpy as np
import skfem

from hotcycle.cases.objects import Load, problem_from
from hotcycle.wording import silent
from lifecore.cards import load_card
from lifecore.findings.record import Finding, warning_sentences
from lifecore.materials.card import Card
from lifecore.measures.history import History
from lifecore.tensors import Array
from solver.cycles.driver import solve
from solver.cycles.findings import solution_findings
from solver.errors import NoConvergence
from solver.laws.user_law import Law


@dataclass(frozen=True, eq=False)
class SolvedCycle:
    """The last computed cycle, at the nodes of the quadratic mesh."""

    points: Array  # (nodes, 3), mm
    cells: Array  # (cells, 10 or 20), in VTK's order
    displacement: Array  # (steps, nodes, 3), mm
    history: History  # what predict_life takes
    stabilised: bool
    findings: list[Finding]


def solve_cycle(
    mesh: skfem.Mesh | meshio.Mesh,
    card: Card | str | Path,
    period: float,
    loads: Iterable[Load],
    *,
    initial: float = 20.0,
    law: Law | None = None,
    heat_steps: int | None = None,
    progress: Callable[[str], None] = silent,
    **cycle: object,
) -> SolvedCycle:
    """Repeats the loads, of this period in s, until the cycle of the part has stabilised.

    The mesh is in mm, and the part is free of stress at the initial temperature in Celsius. A law
    of your own takes the place of the card's; expansion and heat still come from the card. cycle
    holds the keys of a case's [cycle], such as steps or count, and heat_steps is the steps of its
    [thermal]. Each finding that is a warning is also issued as a Python warning.
    """
    card = card if isinstance(card, Card) else load_card(card)
    thermal = (
        {"initial": initial} if heat_steps is None else {"initial": initial, "steps": heat_steps}
    )
    problem = problem_from(mesh, card, loads, law, {"period": period, **cycle}, thermal)
    solution = solve(problem, progress)
    if solution.failure:
        raise NoConvergence(solution.failure)
    findings = solution_findings(problem, solution)
    for sentence in warning_sentences(findings):
        warnings.warn(sentence, stacklevel=2)
    displacement = np.array([frame.displacement for frame in solution.cycle.frames])
    history = solution.cycle.history()
    return SolvedCycle(
        solution.points, solution.cells, displacement, history, solution.stabilised, findings
    )
