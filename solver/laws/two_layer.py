"""From a material card to the arrays that the law's kernel works on."""

import numpy as np

from lifecore.materials.card import Card
from lifecore.materials.sections import BACKSTRESSES
from lifecore.tensors import Array
from solver.laws import kernel

_NEVER_YIELDS = 1e30
_COLUMNS = {
    kernel.VISCOUS_YOUNG: ("viscous", "young", 0.0),
    kernel.VISCOSITY: ("viscous", "viscosity", 1.0),
    kernel.EXPONENT: ("viscous", "exponent", 1.0),
    kernel.YIELD: ("plastic", "yield_stress", _NEVER_YIELDS),
    kernel.KINEMATIC: ("plastic", "kinematic_modulus", 0.0),
    kernel.ISOTROPIC: ("plastic", "isotropic_modulus", 0.0),
    kernel.SATURATION: ("plastic", "voce_saturation", 0.0),
    kernel.VOCE_RATE: ("plastic", "voce_rate", 0.0),
}
LAW_SECTIONS = ["elastic", "expansion", "plastic", "viscous"]


class NoConvergence(RuntimeError):
    """The equations could not be solved; the message says where and what to try."""


def backstresses(card: Card) -> list[int]:
    return [n for n in BACKSTRESSES if card.has("plastic", f"backstress_modulus_{n}")]


def state_width(card: Card) -> int:
    return kernel.BACK + 6 * len(backstresses(card))


def law_constants(card: Card, temperature: Array) -> Array:
    """One row for each temperature. A card without a layer's section has no such flow."""
    columns = np.empty((len(temperature), kernel.CHABOCHE + 2 * len(backstresses(card))))
    columns[:, kernel.YOUNG], columns[:, kernel.POISSON] = card.elasticity(temperature)
    for column, (section, key, absent) in _COLUMNS.items():
        known = card.has(section, key)
        columns[:, column] = card.value(section, key, temperature) if known else absent
    keys = [f"backstress_{kind}_{n}" for n in backstresses(card) for kind in ("modulus", "recall")]
    for column, key in enumerate(keys, kernel.CHABOCHE):
        columns[:, column] = card.value("plastic", key, temperature)
    return columns


def inelastic_strain(constants: Array, state: Array) -> Array:
    """Of both layers together: the mean weighted by their moduli, not the sum."""
    share = (constants[:, kernel.VISCOUS_YOUNG] / constants[:, kernel.YOUNG])[:, None]
    plastic, viscous = (state[:, start : start + 6] for start in (kernel.PLASTIC, kernel.VISCOUS))
    return plastic + share * (viscous - plastic)
