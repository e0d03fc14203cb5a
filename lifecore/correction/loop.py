"""The stabilised loop of points that flow, from one closed cycle of an elastic result."""

from __future__ import annotations

from dataclasses import dataclass, fields

import numpy as np

from lifecore import tensors
from lifecore.correction import rule
from lifecore.errors import MissingInput
from lifecore.life import RUN_OUT, chunk_life
from lifecore.materials import two_layer as law
from lifecore.materials.card import Card
from lifecore.materials.flow import size, times
from lifecore.measures.history import History
from lifecore.models.options import LifeOptions
from lifecore.tensors import Array

_SETTLED = 0.01  # the change in a cycle, of the energy and of the stress over its range
_CYCLES = 15  # for a mean stress that drifts on
_AGEING_CYCLES = 50
_STRIDE = 0.06  # the most that one stride of isotropic hardening changes the yield stress
_USED_UP = 0.7  # Miner's sum at which a hardening point stops ageing, as in the solver


@dataclass
class _Points:
    """Those that have not settled yet. Every array has the points on its second axis."""

    rows: Array  # (1, points), in the history
    constants: Array  # (steps, points, columns)
    elastic: Array  # the strain deviator that drives them, (steps, points, 6)
    axis: Array  # along which that varies most, (1, points, 5)
    triaxiality: Array  # (1, points)
    follow_up: Array  # (1, points)
    states: Array  # of the law in the latest cycle, (steps, points, columns)
    stress: Array  # its deviator, (steps, points, 6)
    age: Array  # cycles lived and Miner's sum, (2, points)

    def keep(self, mask: Array) -> _Points:
        return _Points(*(getattr(self, entry.name)[:, mask] for entry in fields(self)))


def stabilised_loop(history: History, card: Card, name: str) -> History:
    """The loop by this rule. The history has stress, and ends as it begins.

    Points leave as they settle, so none depends on its neighbours in the history. One at which
    the law finds no answer is NaN.
    """
    stress = history.need("stress").astype(float)
    mean_map = rule.mean_stress_map(stress)
    points = _started(history, card, name, mean_map)
    constants, settled = points.constants, (points.stress.copy(), points.states.copy())
    hardens = constants[..., [law.ISOTROPIC, law.SATURATION]].any()
    durations = np.diff(history.time, prepend=history.time[0])
    for cycle in range(_AGEING_CYCLES if hardens else _CYCLES):
        before = points.stress.copy(), _energy(points)
        drive = points.constants, points.elastic, points.follow_up[0], durations
        rule.march(*drive, points.states, points.stress, is_first=not cycle)
        settled[0][:, points.rows[0]], settled[1][:, points.rows[0]] = points.stress, points.states
        goes_on = _is_changing(points, *before)
        if name == rule.NEUBER:
            goes_on |= _follow_neuber(points)
        if cycle and hardens:
            loop = _history(history.select(points.rows[0]), card, mean_map[points.rows[0]], points)
            goes_on |= _age(points, loop, card)
        if not (points := points.keep(goes_on)).rows.size:
            break
    points.constants, (points.stress, points.states) = constants, settled
    return _history(history, card, mean_map, points)


def unchanged(history: History, card: Card) -> History:
    """The same arrays as stabilised_loop gives, for points that do not flow."""
    stress = history.need("stress")
    strain = tensors.elastic_strain(stress, *card.elasticity(history.temperature))
    none = np.zeros_like(strain)
    return History(history.time, stress, strain, history.temperature, none, none[..., 0].copy())


def _started(history: History, card: Card, name: str, mean_map: Array) -> _Points:
    steps, count = len(history.time), history.points
    heat = np.full((steps, count), np.nan) if history.temperature is None else history.temperature
    constants = law.law_constants(card, heat.ravel()).reshape(steps, count, -1)
    elastic = times(_compliance(constants), tensors.deviator(history.need("stress")))
    if history.strain is not None:
        # If the result's modulus is not the card's: heat sets the strain, Neuber the product.
        own = tensors.deviator(history.strain)
        elastic = own if name == rule.ESHELBY else (own + elastic) / 2
    axis = main_axis(tensors.deviatoric_vector(elastic))
    return _Points(
        np.arange(count)[None],
        constants,
        elastic,
        axis[None],
        (mean_map * axis).sum(axis=1)[None],
        rule.eshelby(constants[:1, :, law.POISSON]),
        np.zeros((steps, count, law.state_size(card))),
        np.zeros((steps, count, 6)),
        np.zeros((2, count)),
    )


def main_axis(path: Array) -> Array:
    """The direction of a long chord of each path, (points, 5), from (steps, points, 5)."""
    end = path.mean(axis=0)
    for _ in range(2):
        start, end = end, tensors.at(path, np.linalg.norm(path - end, axis=2).argmax(axis=0))
    return tensors.unit(end - start)


def _compliance(constants: Array) -> Array:
    """1 / 2G"""
    return (1 + constants[..., law.POISSON]) / constants[..., law.YOUNG]


def _energy(points: _Points) -> Array:
    return points.states[-1, :, law.DISSIPATED] - points.states[0, :, law.DISSIPATED]


def _is_changing(points: _Points, stress: Array, energy: Array) -> Array:
    """Against the cycle before. An energy that is slight beside the elastic one may drift."""
    reach = size(points.stress - points.stress.mean(axis=0)).max(axis=0) * 2
    reach = np.maximum(reach, 0.5 * size(points.stress).max(axis=0))
    slight = 0.01 * reach**2 * _compliance(points.constants[0])
    return (size(points.stress - stress).max(axis=0) > _SETTLED * reach) | (
        np.abs(_energy(points) - energy) > _SETTLED * (energy + slight)
    )


def _follow_neuber(points: _Points) -> Array:
    """Sets the follow-up for the ranges that were found, and says where it has changed."""
    left = times(_compliance(points.constants), points.stress)
    elastic, true = (
        np.ptp((tensors.deviatoric_vector(own) * points.axis).sum(axis=2), axis=0)
        for own in (points.elastic, left)
    )
    overload = np.clip((elastic + 1e-9) / (true + 1e-9), 1, 30)
    poisson, old = points.constants[0, :, law.POISSON], points.follow_up[0]
    points.follow_up = rule.neuber(overload, points.triaxiality[0], poisson)[None]
    return np.abs(points.follow_up[0] - old) > _SETTLED * (1 - old)


def _age(points: _Points, loop: History, card: Card) -> Array:
    """Moves the isotropic hardening on towards half the life, and says where it has changed."""
    life, (age, damage) = _life(loop, card), points.age
    strain = points.states[-1, :, law.ACCUMULATED]
    flow = strain - points.states[0, :, law.ACCUMULATED]
    cycles = np.maximum(np.minimum(life / 2 - age, (_USED_UP - damage) * life), 0)
    constants = points.constants[:: max(len(loop.time) // 8, 1)]
    now = law.radius(constants, strain)

    def shift(stride: Array) -> Array:
        later = law.radius(constants, strain + stride * flow)
        return np.abs(later - now).max(axis=0) / (now.mean(axis=0) + 1e-9)

    goes_on = shift(cycles) > _SETTLED / 2
    while (is_long := shift(cycles) > _STRIDE).any():
        cycles[is_long] /= 1.5
    points.age = np.array([age + cycles + 1, damage + (cycles + 1) / life])
    points.states[:, :, law.ACCUMULATED] += np.where(goes_on, cycles * flow, 0)
    return goes_on


def _life(loop: History, card: Card) -> Array:
    """By the first of these models that the card allows. Without one, hardening goes to its end."""
    for model in ("energy", "strain-life"):
        try:
            return np.nan_to_num(chunk_life(loop, card, model, LifeOptions()).cycles, nan=1.0)
        except MissingInput:
            continue
    return np.full(loop.points, RUN_OUT)


def _history(elastic: History, card: Card, mean_map: Array, points: _Points) -> History:
    """With the mean stress that is left when the deviator has fallen to the points' own."""
    constants, states, given = points.constants, points.states, elastic.need("stress")
    shed = tensors.deviatoric_vector(given - points.stress)
    mean = tensors.trace(given) / 3 - (shed * mean_map).sum(axis=2)
    stress = points.stress + mean[..., None] * tensors.IDENTITY
    flow = law.inelastic_strain(*(a.reshape(-1, a.shape[2]) for a in (constants, states)))
    flow = flow.reshape(stress.shape)
    strain = tensors.elastic_strain(stress, *card.elasticity(elastic.temperature)) + flow
    energy = states[..., law.DISSIPATED] - states[0, :, law.DISSIPATED]
    return History(elastic.time, stress, strain, elastic.temperature, flow, energy)
