"""Karray-Bouc constants from a Ramberg-Osgood curve (Saga et al. 2007, eq. 8)."""

import numpy as np
from scipy.optimize import least_squares

from lifecore.materials.card import Card, Section
from lifecore.materials.cyclic_curves import KarrayBouc, RambergOsgood, ramberg_osgood
from lifecore.models.strain_life import CURVE
from lifecore.tensors import Array


def karray_bouc_for(curve: RambergOsgood, yield_stress: float, largest_strain: float) -> KarrayBouc:
    """First loading determines only beta + gamma. Taken equal, they unload elastically."""
    strain = np.linspace(0, largest_strain, 200)
    target = curve.stress(strain)

    def law(coded: Array) -> KarrayBouc:
        alpha, limit, exponent = np.exp(coded)
        half = (yield_stress / limit) ** exponent / 2
        return KarrayBouc(curve.young, yield_stress, alpha, half, half, exponent)

    bounds = np.log([[1e-5, 1, 0.02], [0.9, 1e5, 20]])
    start = np.log([0.01, target[-1], 0.5])
    return law(
        least_squares(lambda coded: law(coded).stress(strain) - target, start, bounds=bounds).x
    )


def fit_karray_bouc(card: Card, yield_stress: float, largest_strain: float = 0.0282) -> Card:
    """The card with [life.karray_bouc], fitted to the cyclic curve of its strain-life constants.

    The fit runs from no strain to largest_strain. yield_stress, in MPa, only scales beta and gamma.
    """
    knots, laws = card.section("life.strain_life").temperature, []
    for temperature in [None] if knots is None else knots:
        constants = [
            card.value("life.strain_life", c.name, temperature) for c in CURVE["life.strain_life"]
        ]
        curve = ramberg_osgood(
            *map(float, (card.value("elastic", "young", temperature), *constants))
        )
        laws.append(vars(karray_bouc_for(curve, yield_stress, largest_strain)))
    keys = [key for key in laws[0] if key != "young"]
    values = {key: np.array([law[key] for law in laws]).squeeze() for key in keys}
    basis = dict.fromkeys(keys, "fitted to the cyclic curve that the strain-life constants imply")
    basis["yield_stress"] = "assumed; it only scales beta and gamma"
    return card.with_section("life.karray_bouc", Section(values, knots, basis))
