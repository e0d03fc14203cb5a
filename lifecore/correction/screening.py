"""Whether histories are linear-elastic, and where the card's law would flow under them."""

import numpy as np

from lifecore import tensors
from lifecore.materials import two_layer as law
from lifecore.materials.card import Card
from lifecore.materials.cyclic_curves import ramberg_osgood
from lifecore.measures.history import History
from lifecore.tensors import Array

_LINEAR = 0.03  # of the peak strain; stress and strain are extrapolated to nodes separately
_MANY_STEPS = 8
_STIFF, _SOFTEST = 1.12, 4  # times the card's compliance
_RELAXES = 0.02  # the share of its stress that a point must shed by creep in a cycle


def can_flow(card: Card) -> bool:
    return "elastic" in card.sections and bool({"plastic", "viscous", "creep"} & set(card.sections))


def is_linear(history: History, card: Card) -> Array:
    """Whether each point, (points,), shows no flow: its strain deviator is its stress deviator
    times a compliance that depends on temperature alone. That need not be the card's."""
    stress = tensors.deviatoric_vector(history.need("stress").astype(float))
    young, poisson = card.elasticity(history.temperature)
    hooke = stress * np.asarray((1 + poisson) / young)[..., None]
    peak, linear = np.linalg.norm(hooke, axis=2).max(axis=0), np.ones(history.points, dtype=bool)
    if history.inelastic_strain is not None:
        linear &= tensors.equivalent_strain(history.inelastic_strain).max(axis=0) <= 0.01 * peak
    if history.dissipated_energy is not None:
        stored = peak * np.linalg.norm(stress, axis=2).max(axis=0)
        linear &= np.ptp(history.dissipated_energy, axis=0) <= 0.01 * stored
    if history.strain is None:
        return linear
    strain, is_long = tensors.deviatoric_vector(history.strain), len(history.time) >= _MANY_STEPS
    terms = [hooke, stress * np.mean((1 + poisson) / young)]
    if history.temperature is not None:
        heat = (history.temperature - history.temperature.mean(axis=0))[..., None] / 500
        terms += [hooke * heat, hooke * heat**2]
    basis = np.stack(terms, axis=-1).swapaxes(0, 1).reshape(history.points, -1, len(terms))
    target = strain.swapaxes(0, 1).reshape(history.points, -1, 1)
    left = (target - basis @ (np.linalg.pinv(basis, 1e-6) @ target)).reshape(history.points, -1, 5)
    largest = np.linalg.norm(strain, axis=2).max(axis=0)
    # A few states of a plastic loop lie on a line too; only their slope gives them away.
    is_stiff = largest <= (_SOFTEST if is_long else _STIFF) * peak
    is_stiff |= (largest <= _SOFTEST * peak) & _exceeds_law(
        history, card, (largest - peak) / np.sqrt(1.5)
    )
    return linear & is_stiff & (np.linalg.norm(left, axis=2).max(axis=1) <= _LINEAR * largest)


def _exceeds_law(history: History, card: Card, flow: Array) -> Array:
    """Whether the stress is more than the card could carry after so much flow, (points,)."""
    stress = tensors.von_mises(history.need("stress"))
    heat = np.full(stress.shape, np.nan) if history.temperature is None else history.temperature
    heat = tensors.at(heat, stress.argmax(axis=0))
    constants = law.law_constants(card, heat)
    carried = np.diag(law.first_loading(card, heat, np.maximum(flow, 0)))
    carried = carried + np.maximum(constants[:, law.SATURATION], 0)
    share = constants[:, law.VISCOUS_YOUNG] / constants[:, law.YOUNG]
    return stress.max(axis=0) * (1 - share) > _STIFF * carried


def overloads(history: History, card: Card) -> tuple[Array, Array]:
    """For each point of an elastic history, (points,): its highest stress over that at which the
    card yields, and the stress that it would shed by creep in a cycle over the least that counts.
    It flows if either exceeds 1.

    Only as much stress as comes and goes is taken to creep. A steady one may be a pressure's.
    """
    path = tensors.deviatoric_vector(history.need("stress")) * np.float32(np.sqrt(1.5))
    stress = np.sqrt(np.einsum("tpi,tpi->tp", path, path))
    table, rows = _constants(history, card)
    share = table[:, law.VISCOUS_YOUNG] / table[:, law.YOUNG]
    radius = table[:, law.YIELD] + np.minimum(table[:, law.SATURATION], 0)
    overload = (stress * ((1 - share) / np.maximum(radius, 1e-3))[rows]).max(axis=0)
    varying, rate = np.minimum(stress, np.linalg.norm(np.ptp(path, axis=0), axis=1)), 0 * stress
    stiffness = 1.5 * table[:, law.YOUNG] / (1 + table[:, law.POISSON])
    with np.errstate(over="ignore", invalid="ignore"):
        if share.any():
            drive = varying * (share / table[:, law.VISCOSITY])[rows]
            rate = rate + (stiffness * share)[rows] * drive ** table[rows, law.EXPONENT]
        if "creep" in card.sections:
            drive = varying / table[rows, law.CREEP_VISCOSITY]
            rate = rate + stiffness[rows] * drive ** table[rows, law.CREEP_EXPONENT]
        shed = np.diff(history.time) @ np.minimum(rate[1:] + rate[:-1], 1e30) / 2
    return overload, shed / (_RELAXES * stress.max(axis=0) + 1e-9)


def _constants(history: History, card: Card) -> tuple[Array, Array]:
    """A table of the law's constants, and the row for each step and point. It is much faster
    than each one's own."""
    if history.temperature is None:
        rows = np.zeros((len(history.time), history.points), dtype=int)
        return law.law_constants(card, np.array([np.nan])), rows
    heat = np.clip(np.nan_to_num(history.temperature, nan=20.0), -275, 2000)
    rows = np.rint(heat).astype(int)
    return law.law_constants(card, np.arange(rows.min(), rows.max() + 1.0)), rows - rows.min()


def implied_flow(history: History, card: Card) -> Array:
    """For a card without a law: the plastic over the elastic strain, (points,), on the cyclic curve
    that its strain-life constants imply, at the amplitude of each point."""
    path = tensors.deviatoric_vector(history.need("stress"))
    amplitude = np.sqrt(1.5) * np.linalg.norm(np.ptp(path, axis=0), axis=1) / 2 + 1e-9
    heat = None if history.temperature is None else history.temperature.max(axis=0)
    keys = "fatigue_strength", "strength_exponent", "fatigue_ductility", "ductility_exponent"
    constants = (card.value("life.strain_life", key, heat) for key in keys)
    curve = ramberg_osgood(card.elasticity(heat)[0], *constants)  # type: ignore[arg-type]
    return (amplitude / curve.strength) ** (1 / curve.exponent) * curve.young / amplitude
