"""Whether a user's law fits what the life models will read: the card, and its dissipation."""

import numpy as np

from lifecore.findings.record import Finding, finding
from lifecore.materials.card import Card
from lifecore.measures.history import History
from lifecore.tensors import COMPONENTS, contract, elastic_strain, equivalent_strain
from solver.laws.point import simulate_point
from solver.laws.user_law import Law, elastic_stiffness

_STIFFNESS_GAP, _ENERGY_GAP = 0.02, 0.1
_STEPS, _PASSES = 300, 3
_LEAST_ENERGY = 0.01  # MPa


def law_findings(law: Law, card: Card, history: History) -> list[Finding]:
    """For the cycle that the law gave."""
    return _stiffness(law, card, history) + _dissipation(law, card, history)


def _stiffness(law: Law, card: Card, history: History) -> list[Finding]:
    met = history.need("temperature")
    temperature = np.linspace(float(met.min()), float(met.max()), 5)
    young, poisson = (np.reshape(value, (-1, 1)) for value in card.elasticity(temperature))
    compliance = elastic_strain(np.tile(np.eye(6), (5, 1, 1)), young, poisson)
    gaps = np.abs(elastic_stiffness(law, temperature) @ compliance - np.eye(6)).max(axis=(1, 2))
    if gaps.max() <= _STIFFNESS_GAP:
        return []
    where = temperature[gaps.argmax()]
    return [finding("law-unlike-card", card.name, temperature=where, difference=gaps.max())]


def _dissipation(law: Law, card: Card, history: History) -> list[Finding]:
    """Replays the most worked node in fine steps. At one temperature, so that the hardening gives
    back all that it stores, the dissipation of a cycle is the area of its loop."""
    flow = equivalent_strain(np.diff(history.need("inelastic_strain"), axis=0)).sum(axis=0)
    worked = history.select(flow.argmax(keepdims=True))
    times, strain = worked.time, worked.need("strain")[:, 0]
    closed = strain - np.outer(times / times[-1], strain[-1] - strain[0])
    fine = np.interp(np.linspace(0, len(times) - 1, _STEPS + 1), np.arange(len(times)), times)
    path = np.column_stack([np.interp(fine, times, column) for column in closed.T])
    temperature = float(worked.need("temperature").max())
    replay = simulate_point(
        card,
        np.concatenate([[0], *(fine[1:] + n * times[-1] for n in range(_PASSES))]),
        temperature,
        dict(zip(COMPONENTS, np.vstack([path[:1], *[path[1:]] * _PASSES]).T)),
        law=law,
    )
    stress = replay.need("stress")[-_STEPS - 1 :, 0]
    area = contract((stress[1:] + stress[:-1]) / 2, np.diff(path, axis=0)).sum()
    dissipated = np.diff(replay.need("dissipated_energy")[[-_STEPS - 1, -1], 0])[0]
    if abs(dissipated - area) <= max(_ENERGY_GAP * area, _LEAST_ENERGY):
        return []
    return [
        finding(
            "dissipation-unlike-loop", temperature=temperature, dissipated=dissipated, area=area
        )
    ]
