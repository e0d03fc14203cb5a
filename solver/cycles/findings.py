"""What a user should know about a solution."""

from dataclasses import replace

import numpy as np

from lifecore.cautions import STEP_ERROR, TEMPERATURE_MARGIN, card_findings
from lifecore.findings.record import Finding, distinct, finding
from lifecore.materials.card import Card
from lifecore.materials.two_layer import LAW_SECTIONS
from lifecore.measures.cycle import Measures
from lifecore.tensors import elastic_strain
from solver.cycles.severity import NEGLIGIBLE
from solver.cycles.solution import Solution
from solver.heat.loads import Heating
from solver.laws.user_law import Law, elastic_stiffness
from solver.problem import Problem

_STIFFNESS_GAP, _ENERGY_RATIO = 0.02, 1.25


def solution_findings(problem: Problem, solution: Solution) -> list[Finding]:
    """Of the mesh, the stabilisation, the steps, the temperature and the cards."""
    findings = [*problem.mesh.findings, *_stabilisation(problem, solution)]
    if solution.step_error > STEP_ERROR:
        findings.append(finding("step-error", error=solution.step_error))
    findings += _overshoot(problem, solution)
    for index in range(len(problem.cards)):
        findings += _card(problem, solution, index)
    if problem.law:
        findings += _own_law(problem.law, problem.cards[0], solution)
    return distinct(findings)


def _stabilisation(problem: Problem, solution: Solution) -> list[Finding]:
    cycle = len(solution.records)
    if solution.failure:
        return [finding("no-convergence", reason=solution.failure, cycle=cycle)]
    if solution.ratcheting:
        worst = solution.points[solution.ratchet_strain.argmax()]
        return [finding("ratcheting", position=worst, strain=solution.net_strain)]
    if solution.stabilised:
        return []
    if solution.drift <= problem.tolerance:
        return [finding("may-ratchet", cycle=cycle)]
    drift = solution.drift if np.isfinite(solution.drift) else None
    return [finding("not-stabilised", cycle=cycle, drift=drift)]


def _overshoot(problem: Problem, solution: Solution) -> list[Finding]:
    if not isinstance(problem.thermal, Heating):
        return []
    peak, limit = solution.cycle.peak_temperature, problem.thermal.hottest(problem.initial)
    if peak.max() <= limit + TEMPERATURE_MARGIN:
        return []
    hottest = solution.points[peak.argmax()]
    return [finding("temperature-overshoot", position=hottest, peak=peak.max(), limit=limit)]


def _card(problem: Problem, solution: Solution, index: int) -> list[Finding]:
    card, used, unused = problem.cards[index], list(LAW_SECTIONS), ["thermal.resistivity"]
    if problem.law:
        used = ["elastic", "expansion"]
    tables = [card.sections[name].temperature for name in used if name in card.sections]
    end = min((table[-1] for table in tables if table is not None), default=np.inf)
    nodes = np.unique(solution.cells[solution.material == index])
    peak, findings = solution.cycle.peak_temperature[nodes], []
    if peak.max() > end + TEMPERATURE_MARGIN:
        hottest = solution.points[nodes[peak.argmax()]]
        findings.append(
            finding("temperature-beyond-law", card.name, hottest, peak=peak.max(), end=end)
        )
    if isinstance(problem.thermal, Heating):
        used.append("thermal")
        if problem.thermal.joule:
            unused = []
    return findings + card_findings(card, used, unused)


def _own_law(law: Law, card: Card, solution: Solution) -> list[Finding]:
    """The life models read the card's elasticity and the law's dissipation, so both must fit."""
    findings, history = [], solution.cycle.history()
    temperature = np.linspace(
        history.need("temperature").min(), solution.cycle.peak_temperature.max(), 5
    )
    young, poisson = (np.reshape(value, (-1, 1)) for value in card.elasticity(temperature))
    compliance = elastic_strain(np.tile(np.eye(6), (5, 1, 1)), young, poisson)
    gaps = np.abs(elastic_stiffness(law, temperature) @ compliance - np.eye(6)).max(axis=(1, 2))
    if gaps.max() > _STIFFNESS_GAP:
        where = temperature[gaps.argmax()]
        findings.append(
            finding("law-unlike-card", card.name, temperature=where, difference=gaps.max())
        )
    area = Measures(replace(history, dissipated_energy=None), card).loop_area
    dissipated = solution.cycle.frames[-1].dissipated_energy
    node = np.maximum(area, dissipated).argmax()
    low, high = sorted((area[node], dissipated[node]))
    if solution.stabilised and high > max(_ENERGY_RATIO * low, 10 * NEGLIGIBLE):
        findings.append(
            finding(
                "dissipation-unlike-loop",
                position=solution.points[node],
                dissipated=dissipated[node],
                area=area[node],
            )
        )
    return findings
