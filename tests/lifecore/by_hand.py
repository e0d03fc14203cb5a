"""The manual's measures and equations for one point, in 3 x 3 matrices and plain loops."""

import math
from itertools import combinations
from types import SimpleNamespace

import numpy as np

from tests.histories import KNOTS, LIFE, elasticity
from tests.support import matrix


def mises(tensor):
    deviator = tensor - np.trace(tensor) / 3 * np.eye(3)
    return math.sqrt(1.5 * np.sum(deviator**2))


def furthest(path):
    return max(combinations(range(len(path)), 2), key=lambda p: mises(path[p[1]] - path[p[0]]))


def along(path, direction):
    return np.array([direction @ tensor @ direction for tensor in path])


def middle(values):
    return (values.max() + values.min()) / 2


def measures(history, point):
    stress, strain = matrix(history.stress[:, point]), matrix(history.strain[:, point])
    heat, time = history.temperature[:, point], history.time
    moduli = list(zip(*elasticity(heat)))
    flow = np.array(
        [
            e - ((1 + nu) * s - nu * np.trace(s) * np.eye(3)) / young
            for e, s, (young, nu) in zip(strain, stress, moduli)
        ]
    )
    steps = range(len(time) - 1)
    work = np.array(
        [np.sum((stress[i] + stress[i + 1]) * (flow[i + 1] - flow[i])) / 2 for i in steps]
    )
    halfway = (heat[1:] + heat[:-1]) / 2
    first, second = furthest(stress)
    values, axes = np.linalg.eigh(stress[second] - stress[first])
    direction = axes[:, np.abs(values).argmax()]
    start, end = furthest(strain)
    lateral = [stress[i] * (0.5 - moduli[i][1]) / moduli[i][0] for i in (start, end)]
    low, high = furthest(flow)
    return SimpleNamespace(
        stress=stress,
        strain=strain,
        flow=flow,
        direction=direction,
        energy=work.sum(),
        period=time[-1] - time[0],
        peak_temperature=heat.max(),
        mean_temperature=np.average(halfway, weights=np.diff(time)),
        weighted_temperature=np.average(halfway, weights=np.abs(work)),
        max_stress=max(np.linalg.eigvalsh(s)[2] for s in stress),
        stress_range=mises(stress[second] - stress[first]),
        mean_stress=middle(along(stress, direction)),
        mean_strain=middle(along(strain, direction)),
        deviatoric_strain_range=mises(strain[end] - strain[start]) / 1.5,
        strain_range=(mises(strain[end] - strain[start]) + mises(lateral[1] - lateral[0])) / 1.5,
        inelastic_range=mises(flow[high] - flow[low]) / 1.5,
        accumulated_plastic_strain=sum(mises(flow[i + 1] - flow[i]) / 1.5 for i in steps),
    )


def constants(temperature, *sections):
    found = dict(zip(("young", "poisson"), elasticity(temperature)))
    for section in sections:
        for key, values in LIFE[section].items():
            found[key] = np.interp(temperature, KNOTS, np.broadcast_to(values, len(KNOTS)))
    return SimpleNamespace(**found)


def blended(temperature, sections, life):
    """life(constants) at the tabulated temperatures, and linear in its logarithm between them."""
    logs = [math.log(life(constants(knot, *sections))) for knot in KNOTS]
    return math.exp(np.interp(temperature, KNOTS, logs))


def cycles_at(value, curve):
    """By bisection, the N at which a falling curve of the reversals 2N has this value."""
    low, high = 1e-6, 1e30
    for _ in range(120):
        reversals = math.sqrt(low * high)
        low, high = (reversals, high) if curve(reversals) > value else (low, reversals)
    return low / 2


def elastic_term(k, reversals, mean=0.0):
    return (k.fatigue_strength - mean) / k.young * reversals**k.strength_exponent


def plastic_term(k, reversals):
    return k.fatigue_ductility * reversals**k.ductility_exponent


def counted(signal):
    """The cycles of a repeating signal as pairs of values, by ASTM E1049, 5.4.5."""
    start, stack, cycles = int(np.argmax(signal)), [], []
    for value in [*signal[start:], *signal[: start + 1]]:
        if len(stack) >= 2 and (value - stack[-1]) * (stack[-1] - stack[-2]) >= 0:
            stack.pop()  # still going the same way
        if not stack or value != stack[-1]:
            stack.append(value)
        while len(stack) >= 3 and abs(stack[-1] - stack[-2]) >= abs(stack[-2] - stack[-3]):
            cycles.append((stack[-3], stack[-2]))
            del stack[-3:-1]
    return cycles


def reversals(path):
    """Wang and Brown's half cycles of an open path, (instants, dimensions), as their sizes."""
    if len(path) < 2:
        return []
    reach = np.linalg.norm(path - path[0], axis=1)
    turn, record = int(reach.argmax()), 0
    if reach[turn] < 1e-9:
        return []
    sizes = [reach[turn], *reversals(path[turn:])]
    for now in range(1, turn + 1):
        if reach[now] > reach[record]:
            near, step = path[now - 1] - path[0], path[now] - path[now - 1]
            share = np.roots([step @ step, 2 * near @ step, near @ near - reach[record] ** 2]).max()
            if record:
                sizes += reversals(np.vstack([path[record:now], path[now - 1] + share.real * step]))
            record = now
    return sizes


def loops(signal):
    """The cycles of a repeating signal as their ranges and the instants that each spans."""
    order = np.roll(np.arange(len(signal)), -int(np.argmax(signal)))
    values, stack, found = signal[[*order, order[0]]], [], []
    for now, value in enumerate(values):
        if len(stack) >= 2 and (value - values[stack[-1]]) * np.diff(values[stack[-2:]])[0] >= 0:
            stack.pop()
        stack.append(now)
        while len(stack) >= 3 and np.diff(np.abs(np.diff(values[stack[-3:]])))[0] >= 0:
            start, turn = stack[-3:-1]
            share = (values[start] - values[now - 1]) / (value - values[now - 1])
            span = np.array([*range(start, now), now - 1 + share])
            found.append((abs(values[start] - values[turn]), span + order[0]))
            del stack[-3:-1]
    return found
