"""Takes the isotropic hardening or softening to where it will be at half the life.

It can go on for thousands of cycles, too slowly to be seen in a few. So the accumulated plastic
strain p is moved on by dp/dn = flow in a cycle, in strides of many cycles with one computed cycle
between. The path matters: a place that softens draws the flow from its neighbours.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from lifecore.errors import MissingInput
from lifecore.life import RUN_OUT, predict_life
from lifecore.materials import two_layer
from lifecore.materials.two_layer import ACCUMULATED
from lifecore.models.table import options_for
from lifecore.tensors import Array, equivalent_strain
from solver.cycles import stabilisation
from solver.cycles.marching import Marcher
from solver.cycles.recovery import Cycle
from solver.cycles.severity import critical_groups
from solver.cycles.slow.hardening import Forecast, constants_in_cycle
from solver.cycles.solution import Ageing, Progress
from solver.mechanics.equilibrium import State
from solver.problem import Problem

_NEARLY_SETTLED, _LONGEST_WAIT = 0.1, 6  # drift, and cycles, before the first stride
_NOTICEABLE = 0.001  # a change of the yield stress, anywhere, that starts the ageing
_FINEST = 0.004  # of the energy
_ROUNDING = 1e-7
_FIRST_STRIDE, _STRIDES = 0.03, (0.004, 0.12)  # of the yield stress, where the flow is
_SURPRISE = 0.04  # the share of the flow by which a stride's forecast may miss
_STEEPEST = 1.5  # power of the energy by which a life is feared to fall
_STEEPNESS = 1, 200  # of the flow against the yield stress, in that under a given strain
_PROBE, _LEAP = 0.03, 10  # the change of energy in the first stride; and later, over that of stress
# A life that grows fast enough is never twice the age, and yet Miner's sum can use it up.
_MOST_DAMAGE = 0.7
_OLDER = 30  # times, in one stride
_STEPS = 100
_PROBES = 200


def age_hardening(
    problem: Problem,
    progress: Progress,
    start: State,
    cycle: Cycle,
    marcher: Marcher,
    watched: list[Array],
    drift: float,
    room: bool,
) -> bool:
    """After a cycle from start to the progress's state: whether the hardening has yet to be taken
    to half the life. If there is room for more cycles, it is moved on by one stride."""
    if not hardens(problem):
        return False
    body, recovery, material = marcher.body, marcher.recovery, progress.state.material
    flow, stage = _alternating_flow(start.material, material), stabilisation.stage(progress.records)
    if progress.ageing is not None:
        material[:, ACCUMULATED] = start.material[:, ACCUMULATED]
    # A flow that belongs to the first shakedown must not be taken for that of every cycle.
    is_settling = drift > max(_NEARLY_SETTLED, problem.tolerance) and len(stage) < _LONGEST_WAIT
    if is_settling and (progress.ageing is None or len(stage) > 1):
        return False
    points, near = np.flatnonzero(flow), np.zeros(body.volumes.shape, dtype=bool)
    if not len(points):
        return False
    for cells in watched:
        near[cells] = True
    life, age = _shortest_life(problem, cycle, marcher.watched_nodes), stage[-1].advanced
    ageing = progress.ageing or Ageing(np.array([age]), age / life, _FIRST_STRIDE, 1.0, flow, flow)
    ageing = _learnt(ageing, flow) if len(stage) == 1 else ageing
    constants, strain = (
        constants_in_cycle(problem.cards, recovery, cycle, points),
        material[points, ACCUMULATED],
    )
    forecast = Forecast(constants, strain, flow[points], near.ravel()[points], ageing.steepness)
    found = _stride(ageing, forecast, strain, life, problem.tolerance)
    if found and room and progress.strides < 2 * problem.max_cycles:
        (age, damage, material[points, ACCUMULATED]), expected = found, flow.copy()
        expected[points] = forecast.flow(material[points, ACCUMULATED])
        ages, progress.just_aged = np.append(ageing.ages, age), True
        progress.ageing = replace(ageing, ages=ages, damage=damage, flow=flow, forecast=expected)
    return found is not None


def hardens(problem: Problem) -> bool:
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


def _learnt(ageing: Ageing, flow: Array) -> Ageing:
    """With the stride and the steepness that follow from how well the flow was forecast."""
    miss = np.abs(flow - ageing.forecast).sum() / flow.sum()
    stride = np.clip(ageing.stride * np.clip(_SURPRISE / (miss + 1e-9), 0.5, 1.6), *_STRIDES)
    expected, seen = ageing.forecast - ageing.flow, flow - ageing.flow
    ratio = expected @ seen / (expected @ expected) if expected.any() else 1
    steepness = np.clip(ageing.steepness * max(ratio, 0.25), *_STEEPNESS)
    return replace(ageing, stride=float(stride), steepness=float(steepness))


def _stride(
    ageing: Ageing, forecast: Forecast, strain: Array, life: float, tolerance: float
) -> tuple[float, float, Array] | None:
    """The age, damage and p after one stride; None if nothing that matters will change any more."""
    age, damage, is_first = ageing.ages[-1], ageing.damage, len(ageing.ages) == 1
    if life / 2 < age + 1 or damage >= _MOST_DAMAGE:
        return None
    # The first stride is short, since it is there to find out how steep the flow is.
    leap = _PROBE if is_first else _LEAP * ageing.stride
    stop, reached = None, 0.0
    for cycles in np.geomspace(1, life / 2 - age, _STEPS):
        strain = forecast.later(strain, cycles - reached)
        gain, shift = forecast.gain(strain), forecast.mean_shift(strain)
        damage, reached = damage + (cycles - reached) * gain / life, cycles
        is_far = shift > ageing.stride or abs(gain - 1) > leap or cycles > _OLDER * age
        if stop is None and is_far:
            stop = age + cycles, damage, strain
        if (age + cycles) * gain**_STEEPEST > life / 2 or damage >= _MOST_DAMAGE:
            break
    if is_first:
        matters = forecast.shifts(strain).max() > _NOTICEABLE
    else:
        matters = max(abs(gain - 1), shift) > max(tolerance / 2, _FINEST)
    return (stop or (age + reached, damage, strain)) if matters else None
