"""A part that creeps on under its load: telling that from a ratchet, and reaching its steady state.

Creep takes the stress from where it is highest, which can go on for thousands of cycles. While a
cycle is nearly elastic or flows one way, one whose time runs k times as long does what k
cycles would.
"""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from lifecore.errors import MissingInput
from lifecore.exposure.rupture import RUPTURE, rupture_rate
from lifecore.life import RUN_OUT, predict_life
from lifecore.materials.card import Card
from lifecore.materials.two_layer import creep_column
from lifecore.tensors import Array, contract, equivalent_strain, von_mises
from solver.cycles.recovery import Cycle
from solver.cycles.severity import UNWATCHED
from solver.mechanics.body import Body
from solver.problem import Problem

LEAST_CREEP = 1e-8  # in a cycle; that is 1 % in a million
_STRIDE = 0.2  # of the elastic strain, as flow in one long cycle
_LEAST_PACE = 4.0
_ONE_WAY = 0.7  # of the flow, as net strain
_STEADY = 0.01  # of that flow, as a change of the elastic strain or of the flow itself
_MOST_STRIDES, _MOST_DAMAGE = 40, 0.5
_PROBES = 50


def has_creep(card: Card) -> bool:
    """Whether it creeps, or can break by creep."""
    return "creep" in card.sections or RUPTURE in card.sections


def net_creep(problem: Problem, body: Body, start: Array, end: Array) -> Array | None:
    """The creep strain between two states, (integration points, 6); None if no card creeps."""
    if problem.law or not any("creep" in card.sections for card in problem.cards):
        return None
    creep, material = np.zeros((len(end), 6)), np.repeat(body.material, body.volumes.shape[1])
    for index, card in enumerate(problem.cards):
        if "creep" in card.sections:
            own, columns = material == index, slice(creep_column(card), creep_column(card) + 6)
            creep[own] = end[own, columns] - start[own, columns]
    return creep


def is_creep(net: Array, creep: Array | None) -> bool:
    """Whether the largest net strain is mostly creep. Both are (integration points, 6)."""
    size = equivalent_strain(net)
    if creep is None or size[worst := size.argmax()] < LEAST_CREEP:
        return False
    return bool(contract(creep[worst], net[worst]) > 0.75 * size[worst] ** 2)  # half of net : net


def rupture_probes(cards: list[Card], material: Array, cycle: Cycle) -> list[Array]:
    """For each card, the nodes that creep rupture threatens most, worst first."""
    found = []
    for index, card in enumerate(cards):
        own = np.flatnonzero((material == index) & (RUPTURE in card.sections))
        if len(own):
            rate, weights = rupture_rate(card), np.gradient(cycle.times)
            rates = (
                w * rate(f.stress[own], f.temperature[own]) for w, f in zip(weights, cycle.frames)
            )
            own = own[np.argsort(-sum(rates, np.zeros(len(own))), kind="stable")[:_PROBES]]
        found.append(own)
    return found


def _strains(problem: Problem, material: Array, cycle: Cycle) -> tuple[float, float, float]:
    """The largest inelastic flow of the cycle, the elastic strain there, and the largest change of
    elastic strain from its start to its end."""
    first, last = cycle.frames[0], cycle.frames[-1]
    node = int(np.where(material == UNWATCHED, -1, last.dissipated_energy).argmax())
    stress = max(float(von_mises(frame.stress[node])) for frame in cycle.frames) + 1e-9
    young = float(problem.cards[material[node]].value("elastic", "young", last.temperature[node]))
    shift = float(von_mises(last.stress - first.stress).max())
    return float(last.dissipated_energy[node]) / stress, stress / young, shift / young


def needs_strides(
    problem: Problem, material: Array, cycle: Cycle, net: Array, creep: Array
) -> bool:
    """Whether the cycle's flow is one-way, or else little and largely so; and is not yet steady."""
    flow, elastic, shift = _strains(problem, material, cycle)
    creeps, onward = (float(equivalent_strain(own).max()) for own in (creep, net))
    least = 0.3 if _LEAST_PACE * flow < _STRIDE * elastic else _ONE_WAY
    is_steady = shift < _STEADY * flow and creeps > (1 - _STEADY) * flow
    return creeps > LEAST_CREEP / 100 and onward > least * flow and not is_steady


def stride_on(
    problem: Problem, material: Array, cycle: Cycle, run: Callable[[float], Cycle]
) -> tuple[float, bool]:
    """The cycles that were passed, and whether the creep has become steady. If not, they are half
    the life. run computes the next cycle with its time so many times as long."""
    age, damage, pace, shorter, rate = 0.0, 0.0, 1.0, 1, np.inf
    net = equivalent_strain(cycle.frames[-1].mechanical_strain - cycle.frames[0].mechanical_strain)
    is_one_way = net.max() > _ONE_WAY * _strains(problem, material, cycle)[0]
    for _ in range(_MOST_STRIDES):
        flow, elastic, shift = _strains(problem, material, cycle)
        life = _rupture_life(problem, material, cycle)
        is_steady = shift < 5 * _STEADY * flow and abs(flow / pace - rate) < _STEADY * flow / pace
        # Two short strides at the end undo what a long one has done to the cycle's own shape.
        shorter, rate = shorter * (4 if shorter > 1 or is_steady else 1), max(flow / pace, 1e-30)
        room = min(life / 2 - age, (_MOST_DAMAGE - damage) * life)
        pace = min(
            max(_STRIDE * elastic / rate, max(age, _LEAST_PACE) if is_one_way else 0) / shorter,
            room,
            30 * max(age, 1),
        )
        if pace < 2 or shorter > 16:
            break
        cycle, age, damage = run(pace), age + pace, damage + pace / life
    return age, shorter > 1


def _rupture_life(problem: Problem, material: Array, cycle: Cycle) -> float:
    lives = [RUN_OUT]
    for card, nodes in zip(problem.cards, rupture_probes(problem.cards, material, cycle)):
        if len(nodes):
            with suppress(MissingInput):
                lives.append(predict_life(cycle.history(nodes), card, "creep-fatigue").cycles.min())
    return float(min(lives))
