"""The two-layer law in plain NumPy: backward Euler, consistent tangent, exact dissipation.

A plastic and a viscous layer see the same mechanical strain, and their stresses add. Each layer's
stress is its stiffness at the new temperature times its elastic strain (the total form), so a
change of modulus does no plastic work. solver/laws/kernel.py is this law again, compiled.

Tensors are (points, 6) with tensor shear, stresses and energies in MPa, durations in s.
"""

from collections.abc import Callable

import numpy as np

from lifecore.materials.card import Card
from lifecore.materials.sections import BACKSTRESSES
from lifecore.tensors import IDENTITY, WEIGHTS, Array, contract, deviator, trace

LAW_SECTIONS = ("elastic", "expansion", "plastic", "viscous")
# Columns of the constants; pairs of Chaboche's C and gamma follow.
YOUNG, POISSON, VISCOUS_YOUNG, VISCOSITY, EXPONENT = range(5)
YIELD, KINEMATIC, ISOTROPIC, SATURATION, VOCE_RATE, CHABOCHE = range(5, 11)
# Columns of the state, which checkpoints store; each back stress's strain-like variable follows.
PLASTIC, VISCOUS, ACCUMULATED, DISSIPATED, VISCOUS_STRESS, RADIUS, BACK = 0, 6, 12, 13, 14, 15, 16

_NEVER_YIELDS = 1e30
_COLUMNS = {
    VISCOUS_YOUNG: ("viscous", "young", 0.0),
    VISCOSITY: ("viscous", "viscosity", 1.0),
    EXPONENT: ("viscous", "exponent", 1.0),
    YIELD: ("plastic", "yield_stress", _NEVER_YIELDS),
    KINEMATIC: ("plastic", "kinematic_modulus", 0.0),
    ISOTROPIC: ("plastic", "isotropic_modulus", 0.0),
    SATURATION: ("plastic", "voce_saturation", 0.0),
    VOCE_RATE: ("plastic", "voce_rate", 0.0),
}
_VOLUMETRIC = np.outer(IDENTITY, IDENTITY)
_DEVIATORIC = np.eye(6) - _VOLUMETRIC / 3


def _backstresses(card: Card) -> list[int]:
    return [n for n in BACKSTRESSES if card.has("plastic", f"backstress_modulus_{n}")]


def state_size(card: Card) -> int:
    """The columns of the state. A virgin point has zeros in all of them."""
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


def inelastic_strain(constants: Array, state: Array) -> Array:
    """Of both layers together: (Ep plastic + Ev viscous) / (Ep + Ev), not the sum."""
    share = (constants[:, VISCOUS_YOUNG] / constants[:, YOUNG])[:, None]
    plastic, viscous = state[:, PLASTIC : PLASTIC + 6], state[:, VISCOUS : VISCOUS + 6]
    return plastic + share * (viscous - plastic)


def update(
    card: Card, strain: Array, temperature: Array, duration: float, old: Array
) -> tuple[Array, Array, Array, Array]:
    """One step to this mechanical strain and temperature, from the state old, which is only read.

    Gives the stress (points, 6), the tangent d stress / d strain (points, 6, 6), the new state
    (points, state_size) and the energy that the step dissipates (points,).
    """
    constants, new, distortion = law_constants(card, temperature), old.copy(), deviator(strain)
    bulk = constants[:, YOUNG] / (3 * (1 - 2 * constants[:, POISSON]))
    stress, tangent = np.outer(bulk * trace(strain), IDENTITY), _times(bulk, _VOLUMETRIC[None])
    plastic = _plastic_layer(constants, distortion, old, new)
    viscous = _viscous_layer(constants, distortion, duration, old, new)
    dissipated = plastic[2] + viscous[2]
    new[:, DISSIPATED] += dissipated
    return stress + plastic[0] + viscous[0], tangent + plastic[1] + viscous[1], new, dissipated


def _plastic_layer(
    constants: Array, distortion: Array, old: Array, new: Array
) -> tuple[Array, Array, Array]:
    """Its stress deviator, tangent and dissipation; fills its columns of the new state.

    Von Mises' condition is |s - X| = R, with the back stress X = 2/3 (H ep + sum of C a), the
    radius R = yield + H_iso p + Q (1 - exp(-b p)), and da = d ep - gamma a dp. The flow dp solves

        |trial(dp)| - (3 G + H + sum of C / (1 + gamma dp)) dp - R(p + dp) = 0,

    where trial is s - X before the flow, with each a cut to a / (1 + gamma dp).
    """
    shear = (constants[:, YOUNG] - constants[:, VISCOUS_YOUNG]) / (2 * (1 + constants[:, POISSON]))
    kinematic, isotropic = constants[:, KINEMATIC], constants[:, ISOTROPIC]
    saturation, rate = constants[:, SATURATION], constants[:, VOCE_RATE]
    modulus, recall = constants[:, CHABOCHE::2], constants[:, CHABOCHE + 1 :: 2]  # (points, terms)
    plastic, back = old[:, PLASTIC : PLASTIC + 6], slice(BACK, BACK + 6 * modulus.shape[1])
    before = old[:, back].reshape(*modulus.shape, 6)
    unrecalled = _times(2 * shear, distortion - plastic) - _times(kinematic / 1.5, plastic)

    def kept_at(flow: Array) -> Array:
        return 1 / (1 + recall * flow[:, None])

    def trial_at(flow: Array) -> Array:
        return unrecalled - _times(modulus * kept_at(flow) / 1.5, before).sum(axis=1)

    def turn_at(flow: Array) -> Array:
        """d trial / d flow"""
        return _times(modulus * recall * kept_at(flow) ** 2 / 1.5, before).sum(axis=1)

    def radius_at(flow: Array) -> Array:
        return radius(constants, old[:, ACCUMULATED] + flow)

    def excess_at(flow: Array) -> tuple[Array, Array]:
        """The left side of the equation, and how fast it falls."""
        trial, kept = trial_at(flow), kept_at(flow)
        hardening = 3 * shear + kinematic + (modulus * kept).sum(axis=1)
        slope = 3 * shear + kinematic + (modulus * kept**2).sum(axis=1) + isotropic
        slope += saturation * rate * np.exp(-rate * (old[:, ACCUMULATED] + flow))
        slope -= contract(_direction(trial), turn_at(flow))
        return _size(trial) - hardening * flow - radius_at(flow), slope

    none = np.zeros(len(old))
    # With a radius of zero and no hardening, the flow would be this at the most.
    most = (_size(unrecalled) + (modulus * _size(before)).sum(axis=1) / 1.5) / (3 * shear)
    flow = _root(excess_at, none, np.where(excess_at(none)[0] > 0, most, 0.0), start=none)
    trial, reached = trial_at(flow), radius_at(flow)
    direction = _direction(trial)
    change = _times(flow, direction)
    after = _times(kept_at(flow), before + change[:, None])
    new[:, PLASTIC : PLASTIC + 6], new[:, back] = plastic + change, after.reshape(len(old), -1)
    new[:, ACCUMULATED], new[:, RADIUS] = old[:, ACCUMULATED] + flow, reached

    # The strain changes both the size of the flow and, across the direction, the direction.
    growth = _times(np.where(flow > 0, 2 * shear / excess_at(flow)[1], 0.0), direction * WEIGHTS)
    across = np.eye(6) - _outer(direction, direction * WEIGHTS) / 1.5
    swing = across @ (_times(2 * shear, _DEVIATORIC[None]) + _outer(turn_at(flow), growth))
    flowing = _outer(direction, growth) + _times(1.5 * flow / _size(trial), swing)

    mean_radius = np.where(old[:, RADIUS] > 0, (old[:, RADIUS] + reached) / 2, reached)
    recalled = (modulus * recall * contract(after, before + after)).sum(axis=1) / 3
    stress = _times(2 * shear, distortion - plastic - change)
    return stress, _times(2 * shear, _DEVIATORIC - flowing), (mean_radius + recalled) * flow


def _viscous_layer(
    constants: Array, distortion: Array, duration: float, old: Array, new: Array
) -> tuple[Array, Array, Array]:
    """Its stress deviator, tangent and dissipation; fills its columns of the new state.

    It flows at Norton's rate (q / eta)^m, so its von Mises stress q solves

        trial - q - 3 G duration (q / eta)^m = 0.
    """
    shear = constants[:, VISCOUS_YOUNG] / (2 * (1 + constants[:, POISSON]))
    viscosity, exponent = constants[:, VISCOSITY], constants[:, EXPONENT]
    elastic = distortion - old[:, VISCOUS : VISCOUS + 6]
    trial, stiffness = _size(_times(2 * shear, elastic)), 3 * shear * duration

    def excess_at(stress: Array) -> tuple[Array, Array]:
        shed = stiffness * (stress / viscosity) ** exponent
        return trial - stress - shed, 1 + exponent * shed / stress

    with np.errstate(divide="ignore"):  # each term alone bounds the root from above
        most = np.minimum(trial, viscosity * (trial / stiffness) ** (1 / exponent))
    relaxed = _root(excess_at, 0 * most, most, start=most)
    kept, growth, direction = relaxed / trial, 1 / excess_at(relaxed)[1], _direction(elastic)
    new[:, VISCOUS : VISCOUS + 6] += _times(1 - kept, elastic)
    new[:, VISCOUS_STRESS] = relaxed

    along = _outer(direction, direction * WEIGHTS) / 1.5
    tangent = _times(2 * shear, _times(kept, _DEVIATORIC[None]) + _times(growth - kept, along))
    flow = (1 - kept) * _size(elastic) / 1.5
    return _times(2 * shear * kept, elastic), tangent, (old[:, VISCOUS_STRESS] + relaxed) / 2 * flow


def _root(
    excess_at: Callable[[Array], tuple[Array, Array]], low: Array, high: Array, start: Array
) -> Array:
    """Where a falling function is zero, by Newton's method with bisection as a safeguard."""
    value = start
    for _ in range(100):
        excess, slope = excess_at(value)
        low, high = np.where(excess > 0, value, low), np.where(excess > 0, high, value)
        newton = value + excess / slope
        last, value = value, np.where((low <= newton) & (newton <= high), newton, (low + high) / 2)
        if not np.any(np.abs(value - last) > 1e-11 * value + 1e-16):
            return value
    return np.where(np.abs(value - last) > 1e-11 * value + 1e-16, np.nan, value)


def _size(deviators: Array) -> Array:
    """sqrt(3/2 A : A), kept above zero so that it can divide."""
    return np.sqrt(1.5 * contract(deviators, deviators)) + 1e-100


def _direction(deviators: Array) -> Array:
    """3/2 A / |A|: the strain of a unit of flow."""
    return _times(1.5 / _size(deviators), deviators)


def _outer(first: Array, second: Array) -> Array:
    return first[:, :, None] * second[:, None, :]


def _times(factors: Array, tensors: Array) -> Array:
    """Each tensor or matrix times its own factor."""
    return factors.reshape(factors.shape + (1,) * (tensors.ndim - factors.ndim)) * tensors
