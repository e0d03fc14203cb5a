"""Takes the isotropic hardening or softening to where it will be at half the life.

It can go on for thousands of cycles, too slowly to be seen in a few. So the accumulated plastic
strain p is moved on by dp/dn = flow in a cycle, in strides of many cycles with one computed cycle
between. The path matters: a place that softens draws the flow from its neighbours.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from lifecore.errors import MissingInput
from lifecore.life import RUN_OUT, options_for, predict_life
from lifecore.materials import two_layer
from lifecore.materials.card import Card
from lifecore.materials.two_layer import ACCUMULATED
from lifecore.tensors import Array, equivalent_strain
from solver.cycles import stabilisation
from solver.cycles.recovery import Cycle, Recovery
from solver.cycles.severity import critical_groups
from solver.cycles.solution import Ageing, Progress
from solver.mechanics.body import Body
from solver.mechanics.equilibrium import State
from solver.problem import Problem

_NEARLY_SETTLED, _LONGEST_WAIT = 0.1, 6  # drift, and cycles, before the first stride
_NOTICEABLE = 0.001  # a change of the yield stress, anywhere, that starts the ageing
_FINEST = 0.004  # of the energy
_ROUNDING = 1e-7
_FIRST_STRIDE, _STRIDES = 0.02, (0.004, 0.12)  # of the yield stress, where the flow is
_SURPRISE = 0.04  # the share of the flow by which a stride's forecast may miss
_STEEPEST = 1.5  # power of the energy by which a life is feared to fall
_OLDER = 30  # times, in one stride
_STEPS = 100
_PROBES = 200


def age_hardening(
    problem: Problem,
    progress: Progress,
    start: State,
    cycle: Cycle,
    recovery: Recovery,
    watched: list[Array],
    drift: float,
    room: bool,
) -> bool:
    """After a cycle from start to the progress's state: whether the hardening has yet to be taken
    to half the life. If there is room for more cycles, it is moved on by one stride."""
    if not _hardens(problem):
        return False
    body, material = recovery.body, progress.state.material
    flow, stage = _alternating_flow(start.material, material), stabilisation.stage(progress.records)
    if progress.ageing is not None:
        material[:, ACCUMULATED] = start.material[:, ACCUMULATED]
    # A flow that belongs to the first shakedown must not be taken for that of every cycle.
    is_settling = drift > max(_NEARLY_SETTLED, problem.tolerance) and len(stage) < _LONGEST_WAIT
    if is_settling and (progress.ageing is None or len(stage) > 1):
        return False
    near = np.zeros(body.volumes.shape, dtype=bool)
    for cells in watched:
        near[cells] = True
    found = _stride(
        progress.ageing or Ageing(np.array([stage[-1].advanced]), _FIRST_STRIDE, flow),
        _Hardening(problem.cards, body, recovery, cycle),
        material[:, ACCUMULATED],
        flow,
        _shortest_life(problem, cycle, recovery.material),
        near.ravel(),
        problem.tolerance,
    )
    if found and room and progress.strides < 2 * problem.max_cycles:
        (progress.ageing, material[:, ACCUMULATED]), progress.just_aged = found, True
    return found is not None


def _hardens(problem: Problem) -> bool:
    """Whether any yield stress depends on the accumulated plastic strain."""
    sections = [
        card.sections["plastic"].values for card in problem.cards if "plastic" in card.sections
    ]
    terms = [
        (own["isotropic_modulus"], own["voce_saturation"] * own["voce_rate"]) for own in sections
    ]
    return problem.law is None and any(np.any(term) for pair in terms for term in pair)


def _alternating_flow(start: Array, end: Array) -> Array:
    """The plastic flow between two states that goes to and fro. A net flow is a shakedown, which
    will stop, or a ratchet."""
    change = end - start
    net = equivalent_strain(change[:, two_layer.PLASTIC : two_layer.PLASTIC + 6])
    flow = change[:, ACCUMULATED] - net
    return np.where(flow > _ROUNDING, flow, 0.0)


def _shortest_life(problem: Problem, cycle: Cycle, material: Array) -> float:
    """The median at the most worked nodes, by the problem's model or else one that can run."""
    energy, lives = cycle.frames[-1].dissipated_energy, [RUN_OUT]
    for index, card in enumerate(problem.cards):
        own = np.where(material == index, energy, 0)
        groups = critical_groups(problem.cards, material, own, cycle.peak_temperature)
        if not groups:
            continue
        history = cycle.history(np.unique(np.concatenate([group[:_PROBES] for group in groups])))
        for model in (problem.life_model, "energy", "strain-life"):
            options = replace(options_for(model, problem.life_options), survival=0.5)
            with suppress(MissingInput):
                lives.append(float(predict_life(history, card, model, options).cycles.min()))
                break
    return min(lives)


class _Hardening:
    """The yield stress of each integration point, at three temperatures of its cell's cycle."""

    def __init__(self, cards: list[Card], body: Body, recovery: Recovery, cycle: Cycle) -> None:
        heat = np.array([frame.temperature[recovery.cells].mean(axis=1) for frame in cycle.frames])
        levels = np.linspace(heat.min(axis=0), heat.max(axis=0), 3)
        constants = np.empty((*levels.shape, two_layer.CHABOCHE))
        for index, card in enumerate(cards):
            own = body.material == index
            rows = two_layer.law_constants(card, levels[:, own].ravel())
            constants[:, own] = rows[:, : two_layer.CHABOCHE].reshape(
                3, own.sum(), two_layer.CHABOCHE
            )
        self._constants, self._per_cell = constants, body.volumes.shape[1]

    def at(self, points: Array) -> tuple[Callable[[Array], Array], Array]:
        """For these points, the function from p to the three yield stresses; and how fast the
        flow of a cycle would fall as they grow, if the strain were given."""
        constants = self._constants[:, points // self._per_cell]
        young = constants[1, :, two_layer.YOUNG] - constants[1, :, two_layer.VISCOUS_YOUNG]
        shear = young / (2 * (1 + constants[1, :, two_layer.POISSON]))
        return lambda strain: two_layer.radius(constants, strain), -4 / (3 * shear)


def _stride(
    ageing: Ageing,
    hardening: _Hardening,
    strain: Array,
    flow: Array,
    life: float,
    watched: Array,
    tolerance: float,
) -> tuple[Ageing, Array] | None:
    """One stride and its p, or None if nothing that matters will change until half the life.

    strain is the present p, flow its growth in the last cycle and life that cycle's. watched marks
    the integration points that decide the life.
    """
    age, goal, points = ageing.ages[-1], life / 2, np.flatnonzero(flow > 0)
    if goal < age + 1 or not len(points):
        return None
    miss = np.abs(flow - ageing.forecast).sum() / flow.sum()
    stride = np.clip(ageing.stride * np.clip(_SURPRISE / (miss + 1e-9), 0.5, 1.6), *_STRIDES)
    (radii, slope), own = hardening.at(points), flow[points]
    now = radii(strain[points])

    def flow_at(p: Array) -> Array:
        return np.maximum(own + slope * (radii(p) - now).mean(axis=0), 0)

    def shift_at(p: Array) -> Array:
        return np.abs(radii(p) - now).max(axis=0) / np.maximum(now.mean(axis=0), 1e-9)

    near = watched[points] if watched[points].any() else own > 0

    def gain_at(p: Array) -> float:
        """Of the energy where it decides the life."""
        return np.sum((flow_at(p) * radii(p).mean(axis=0))[near]) / np.sum(
            (own * now.mean(axis=0))[near]
        )

    later, reached, stop = strain[points], 0.0, None
    for cycles in np.geomspace(1, goal - age, _STEPS):
        step = cycles - reached
        later, reached = later + step * flow_at(later + step / 2 * flow_at(later)), cycles
        mean_shift = np.sqrt(np.average(shift_at(later) ** 2, weights=own))
        if stop is None and (mean_shift > stride or cycles > _OLDER * age):
            stop = later, cycles
        if (age + cycles) * gain_at(later) ** _STEEPEST > goal:  # the life falls as it ages
            break
    if len(ageing.ages) == 1:
        matters = shift_at(later).max() > _NOTICEABLE
    else:
        matters = max(abs(gain_at(later) - 1), mean_shift) > max(tolerance / 2, _FINEST)
    if not matters:
        return None
    later, cycles = stop or (later, reached)
    strain, forecast = strain.copy(), np.zeros(len(flow))
    strain[points], forecast[points] = later, flow_at(later)
    return Ageing(np.append(ageing.ages, age + cycles), float(stride), forecast), strain
