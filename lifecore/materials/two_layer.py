"""The two-layer law in plain NumPy: backward Euler, consistent tangent, exact dissipation.

A plastic and a viscous layer see the same mechanical strain, and their stresses add. Each layer's
stress is its stiffness at the new temperature times its elastic strain (the total form), so a
change of modulus does no plastic work. Steady creep, if the card has it, is in series with both:
it follows their summed stress, and they see the strain that it leaves.
solver/laws/kernel.py is this law again, compiled.

Tensors are (points, 6) with tensor shear, stresses and energies in MPa, durations in s.
"""

from collections.abc import Callable

import numpy as np

from lifecore.materials.card import Card
from lifecore.materials.flow import (
    DEVIATORIC,
    VOLUMETRIC,
    flow_direction,
    outer,
    relax,
    root,
    size,
    times,
)
from lifecore.materials.sections import BACKSTRESSES
from lifecore.tensors import IDENTITY, WEIGHTS, Array, contract, deviator, trace

LAW_SECTIONS = ("elastic", "expansion", "plastic", "viscous", "creep")
# Columns of the constants; pairs of Chaboche's C and gamma follow.
YOUNG, POISSON, VISCOUS_YOUNG, VISCOSITY, EXPONENT, CREEP_VISCOSITY, CREEP_EXPONENT = range(7)
YIELD, KINEMATIC, ISOTROPIC, SATURATION, VOCE_RATE, CHABOCHE = range(7, 13)
# Columns of the state, which checkpoints store; each back stress's strain-like variable follows.
# With [creep], its strain and the von Mises stress come last.
PLASTIC, VISCOUS, ACCUMULATED, DISSIPATED, VISCOUS_STRESS, RADIUS, BACK = 0, 6, 12, 13, 14, 15, 16

# A stress deviator, its tangent on demand (it costs most), and the step's dissipation.
_Response = tuple[Array, Callable[[], Array], Array]
LONGEST_CREEP = 0.1  # of one of Newton's steps, which a layer that flows freely would not bound
_NEVER_YIELDS = 1e30
_COLUMNS = {
    VISCOUS_YOUNG: ("viscous", "young", 0.0),
    VISCOSITY: ("viscous", "viscosity", 1.0),
    EXPONENT: ("viscous", "exponent", 1.0),
    CREEP_VISCOSITY: ("creep", "viscosity", 1.0),
    CREEP_EXPONENT: ("creep", "exponent", 0.0),
    YIELD: ("plastic", "yield_stress", _NEVER_YIELDS),
    KINEMATIC: ("plastic", "kinematic_modulus", 0.0),
    ISOTROPIC: ("plastic", "isotropic_modulus", 0.0),
    SATURATION: ("plastic", "voce_saturation", 0.0),
    VOCE_RATE: ("plastic", "voce_rate", 0.0),
}


def _backstresses(card: Card) -> list[int]:
    return [n for n in BACKSTRESSES if card.has("plastic", f"backstress_modulus_{n}")]


def state_size(card: Card) -> int:
    """The columns of the state. A virgin point has zeros in all of them."""
    return creep_column(card) + (7 if "creep" in card.sections else 0)


def creep_column(card: Card) -> int:
    """The first column of the state after the back stresses."""
    return BACK + 6 * len(_backstresses(card))


def law_constants(card: Card, temperature: Array) -> Array:
    """One row for each temperature in Celsius. Without a layer's section it has no such flow."""
    keys = [f"backstress_{kind}_{n}" for n in _backstresses(card) for kind in ("modulus", "recall")]
    columns = np.empty((len(temperature), CHABOCHE + len(keys)))
    columns[:, YOUNG], columns[:, POISSON] = card.elasticity(temperature)
    for column, (section, key, absent) in _COLUMNS.items():
        known = card.has(section, key)
        columns[:, column] = card.value(section, key, temperature) if known else absent
    for column, key in enumerate(keys, CHABOCHE):
        columns[:, column] = card.value("plastic", key, temperature)
    return columns


def radius(constants: Array, accumulated: Array) -> Array:
    """The yield stress after so much plastic strain p: yield + H_iso p + Q (1 - exp(-b p))."""
    voce = constants[..., SATURATION] * (1 - np.exp(-constants[..., VOCE_RATE] * accumulated))
    return constants[..., YIELD] + constants[..., ISOTROPIC] * accumulated + voce


def first_loading(card: Card, temperature: Array, strain: Array) -> Array:
    """The plastic layer's stress in a bar at these plastic strains, (temperatures, strains)."""
    constants = law_constants(card, temperature)[:, None]
    modulus, recall = (
        constants[..., CHABOCHE::2],
        np.maximum(constants[..., CHABOCHE + 1 :: 2], 1e-9),
    )
    back = (-modulus / recall * np.expm1(-recall * strain[:, None])).sum(axis=2)
    return radius(constants, strain) + constants[..., KINEMATIC] * strain + back


def layers_strain(constants: Array, state: Array) -> Array:
    """The inelastic strain of both layers: (Ep plastic + Ev viscous) / (Ep + Ev), not the sum."""
    share = (constants[..., VISCOUS_YOUNG] / constants[..., YOUNG])[..., None]
    plastic, viscous = state[..., PLASTIC : PLASTIC + 6], state[..., VISCOUS : VISCOUS + 6]
    return plastic + share * (viscous - plastic)


def inelastic_strain(constants: Array, state: Array) -> Array:
    """That of the layers, and the steady creep."""
    strain, creep = layers_strain(constants, state), BACK + 3 * constants[:, CHABOCHE:].shape[1]
    return strain + state[:, creep : creep + 6] if constants[:, CREEP_EXPONENT].any() else strain


def update(
    card: Card, strain: Array, temperature: Array, duration: float, old: Array
) -> tuple[Array, Array, Array, Array]:
    """One step to this mechanical strain and temperature, from the state old, which is only read.

    Gives the stress (points, 6), the tangent d stress / d strain (points, 6, 6), the new state
    (points, state_size) and the energy that the step dissipates (points,).
    """
    constants, new, distortion = law_constants(card, temperature), old.copy(), deviator(strain)
    bulk = constants[:, YOUNG] / (3 * (1 - 2 * constants[:, POISSON]))
    stress, tangent = np.outer(bulk * trace(strain), IDENTITY), times(bulk, VOLUMETRIC[None])
    if "creep" in card.sections:
        response = _creeping(constants, distortion, duration, old, new, creep_column(card))
    else:
        response = layers(constants, distortion, duration, old, new)
    new[:, DISSIPATED] += response[2]
    return stress + response[0], tangent + response[1](), new, response[2]


def layers(
    constants: Array, distortion: Array, duration: Array | float, old: Array, new: Array
) -> _Response:
    """Both layers under this strain deviator. They fill their columns of new, a copy of old."""
    plastic = _plastic_layer(constants, distortion, old, new)
    if not constants[:, VISCOUS_YOUNG].any():
        return plastic
    viscous = _viscous_layer(constants, distortion, duration, old, new)
    return plastic[0] + viscous[0], lambda: plastic[1]() + viscous[1](), plastic[2] + viscous[2]


def _creeping(
    constants: Array, distortion: Array, duration: float, old: Array, new: Array, column: int
) -> _Response:
    """The layers behind Norton's creep, whose strain and stress stand from this column on.

    If the step's creep c leaves the layers the stress s, an elastic metal would have had the strain
    s / 2G + c before it. Newton's method finds the c which that strain sheds as it relaxes. Unlike
    c = time * rate(s), this is nearly linear for any exponent and step.
    """
    shear, strain = (
        constants[:, YOUNG] / (2 * (1 + constants[:, POISSON])),
        slice(column, column + 6),
    )
    norton = constants[:, CREEP_VISCOSITY], constants[:, CREEP_EXPONENT]
    creep, change, last = 0 * distortion, 0 * distortion, np.full(len(old), np.inf)
    for _ in range(200):
        new[:] = old
        new[:, strain] += creep
        stress, slope, energy = layers(constants, distortion - new[:, strain], duration, old, new)
        tangent = slope()
        stiffness, before = times(0.5 / shear, tangent), times(0.5 / shear, stress) + creep
        left = relax(before, shear, *norton, duration)
        residual, shedding = times(1 - left.kept, before) - creep, DEVIATORIC - left.slope()
        jacobian, error = np.eye(6) - shedding @ (np.eye(6) - stiffness), size(residual)
        is_done = error <= 1e-10 * size(before) + 1e-16
        if is_done.all():
            break
        newton = np.linalg.solve(jacobian, residual[..., None])[..., 0]
        newton = times(np.minimum(LONGEST_CREEP / size(newton), 1), newton)
        overshot = (error > last / 2) & (contract(residual, change) < 0)  # then half the way back
        change, last = (
            np.where(overshot[:, None], change / 2, newton),
            np.where(overshot, last, error),
        )
        creep += times(np.where(overshot, -1.0, 1.0) * ~is_done, change)
    new[:, column + 6] = size(stress)
    energy += (old[:, column + 6] + size(stress)) / 2 * size(creep) / 1.5
    tangent = tangent - tangent @ np.linalg.solve(jacobian, shedding @ stiffness)
    return np.where(is_done[:, None], stress, np.nan), lambda: tangent, energy


def _plastic_layer(constants: Array, distortion: Array, old: Array, new: Array) -> _Response:
    """Fills its columns of the new state.

    Von Mises' condition is |s - X| = R, with the back stress X = 2/3 (H ep + sum of C a), the
    radius R = yield + H_iso p + Q (1 - exp(-b p)), and da = d ep - gamma a dp. The flow dp solves

        |trial(dp)| - (3 G + H) dp - sum of C (1 - exp(-gamma dp)) / gamma - R(p + dp) = 0,

    where trial is s - X before the flow, with each a cut to a exp(-gamma dp). So the recall is
    exact for any step that flows in one direction.
    """
    shear = (constants[:, YOUNG] - constants[:, VISCOUS_YOUNG]) / (2 * (1 + constants[:, POISSON]))
    kinematic, isotropic = constants[:, KINEMATIC], constants[:, ISOTROPIC]
    saturation, rate = constants[:, SATURATION], constants[:, VOCE_RATE]
    modulus, recall = (constants[:, at::2].copy() for at in (CHABOCHE, CHABOCHE + 1))  # by term
    plastic, back = old[:, PLASTIC : PLASTIC + 6], slice(BACK, BACK + 6 * modulus.shape[1])
    before = old[:, back].reshape(*modulus.shape, 6)
    unrecalled = times(2 * shear, distortion - plastic) - times(kinematic / 1.5, plastic)

    def kept_at(flow: Array) -> Array:
        return np.exp(-recall * flow[:, None])

    def gained_at(flow: Array) -> Array:
        """What is left, at its end, of what the flow adds to each back stress."""
        reach = np.maximum(recall * flow[:, None], 1e-30)
        return -np.expm1(-reach) / reach

    def back_stress(weights: Array) -> Array:
        return np.einsum("pk,pki->pi", weights / 1.5, before)

    def trial_at(kept: Array | float) -> Array:
        return unrecalled - back_stress(modulus * kept)

    def turn_at(kept: Array) -> Array:
        """d trial / d flow"""
        return back_stress(modulus * recall * kept)

    def radius_at(flow: Array) -> Array:
        return radius(constants, old[:, ACCUMULATED] + flow)

    def excess_at(flow: Array) -> tuple[Array, Array]:
        """The left side of the equation, and how fast it falls."""
        kept, terms = kept_at(flow), np.ones(modulus.shape[1])  # a product sums faster
        trial, slope = trial_at(kept), 3 * shear + kinematic + (modulus * kept) @ terms + isotropic
        hardening = 3 * shear + kinematic + (modulus * gained_at(flow)) @ terms
        slope += saturation * rate * np.exp(-rate * (old[:, ACCUMULATED] + flow))
        length = size(trial)
        slope -= 1.5 * contract(trial, turn_at(kept)) / length
        return length - hardening * flow - radius_at(flow), slope

    none = np.zeros(len(old))
    # With a radius of zero and no hardening, the flow would be this at the most.
    most = (size(unrecalled) + (modulus * size(before)).sum(axis=1) / 1.5) / (3 * shear)
    flow = root(
        excess_at, none, np.where(size(trial_at(1)) > radius_at(none), most, 0.0), start=none
    )
    trial, reached = trial_at(kept_at(flow)), radius_at(flow)
    direction = flow_direction(trial)
    change = times(flow, direction)
    after = times(kept_at(flow), before) + times(gained_at(flow), change[:, None])
    new[:, PLASTIC : PLASTIC + 6], new[:, back] = plastic + change, after.reshape(len(old), -1)
    new[:, ACCUMULATED], new[:, RADIUS] = old[:, ACCUMULATED] + flow, reached

    def tangent() -> Array:
        """The strain changes both the size of the flow and, across the direction, the direction."""
        growth = times(np.where(flow > 0, 2 * shear / excess_at(flow)[1], 0.0), direction * WEIGHTS)
        across = np.eye(6) - outer(direction, direction * WEIGHTS) / 1.5
        swing = across @ (
            times(2 * shear, DEVIATORIC[None]) + outer(turn_at(kept_at(flow)), growth)
        )
        flowing = outer(direction, growth) + times(1.5 * flow / size(trial), swing)
        return times(2 * shear, DEVIATORIC - flowing)

    mean_radius = np.where(old[:, RADIUS] > 0, (old[:, RADIUS] + reached) / 2, reached)
    # What is recalled is the work on the back stresses, less what they store.
    reach = recall * flow[:, None]
    midway = np.where(
        reach < 1e-5, 0.5 - reach / 6, (1 - gained_at(flow)) / np.maximum(reach, 1e-5)
    )
    work = 2 * contract(
        times(gained_at(flow), before) + times(midway, change[:, None]), change[:, None]
    )
    recalled = (modulus * (work - contract(after, after) + contract(before, before))).sum(
        axis=1
    ) / 3
    stress = times(2 * shear, distortion - plastic - change)
    return stress, tangent, mean_radius * flow + recalled


def _viscous_layer(
    constants: Array, distortion: Array, duration: Array | float, old: Array, new: Array
) -> _Response:
    """It flows at Norton's rate under its own stress; fills its columns of the new state."""
    shear = constants[:, VISCOUS_YOUNG] / (2 * (1 + constants[:, POISSON]))
    elastic = distortion - old[:, VISCOUS : VISCOUS + 6]
    left = relax(elastic, shear, constants[:, VISCOSITY], constants[:, EXPONENT], duration)
    new[:, VISCOUS : VISCOUS + 6] += times(1 - left.kept, elastic)
    new[:, VISCOUS_STRESS] = left.stress
    flow = (1 - left.kept) * size(elastic) / 1.5
    energy = (old[:, VISCOUS_STRESS] + left.stress) / 2 * flow
    return times(2 * shear * left.kept, elastic), lambda: times(2 * shear, left.slope()), energy
