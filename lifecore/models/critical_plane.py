"""Models that look for the plane on which the crack will form."""

import numpy as np

from lifecore.materials.card import Constant
from lifecore.models.strain_life import CURVE, curve_terms
from lifecore.models.unit import Inputs, Model, always, life_on_curve
from lifecore.tensors import Array


def _swt_parameter(inputs: Inputs) -> Array:
    return np.maximum(inputs.cycle.plane_stress, 0) * inputs.cycle.plane_strain_range / 2


def _swt_cycles(parameter: Array, inputs: Inputs) -> Array:
    strength, b = inputs["fatigue_strength"], inputs["strength_exponent"]
    ductility, c = inputs["fatigue_ductility"], inputs["ductility_exponent"]
    return life_on_curve(
        parameter, (strength**2 / inputs.young, 2 * b), (strength * ductility, b + c)
    )


def _brown_miller(inputs: Inputs) -> Array:
    cycle = inputs.cycle
    return cycle.plane_shear_range / 2 + inputs["normal_strain_weight"] * cycle.plane_strain_range


def _brown_miller_cycles(parameter: Array, inputs: Inputs) -> Array:
    """In the axial test the parameter is (1 + nu + S (1 - nu)) elastic + (1.5 + S / 2) plastic."""
    weight, poisson = inputs["normal_strain_weight"], inputs.card.elasticity(inputs.temperature)[1]
    return life_on_curve(
        parameter, *curve_terms(inputs, 1 + poisson + weight * (1 - poisson), 1.5 + weight / 2)
    )


def _fatemi_socie(inputs: Inputs) -> Array:
    cycle, weight = inputs.cycle, inputs["normal_stress_weight"] / inputs["yield_stress"]
    return cycle.plane_shear_range / 2 * np.maximum(1 + weight * cycle.plane_stress, 0)


def _fatemi_socie_cycles(parameter: Array, inputs: Inputs) -> Array:
    """The curve is the parameter's value in the fully reversed axial test."""
    poisson = inputs.card.elasticity(inputs.temperature)[1]
    weight = (
        inputs["normal_stress_weight"] * inputs["fatigue_strength"] / (2 * inputs["yield_stress"])
    )
    shear, b = curve_terms(inputs, 1 + poisson, 1.5), inputs["strength_exponent"]
    return life_on_curve(parameter, *shear, *((weight * size, b + power) for size, power in shear))


PLANE_SWT = Model(
    "plane-swt",
    "max normal stress * normal strain amplitude = sf'^2 / E (2N)^2b + sf' ef' (2N)^(b+c)",
    CURVE,
    _swt_parameter,
    _swt_cycles,
    counts=always,
    sees_elastic_cycles=True,
    plane="opening",
)

PLANE_BROWN_MILLER = Model(
    "plane-brown-miller",
    "shear amplitude + S * normal strain range = its value in the axial test of life N",
    CURVE | {"life.brown_miller": (Constant("normal_strain_weight", "S", 0, 20, typical=0.3),)},
    _brown_miller,
    _brown_miller_cycles,
    counts=always,
    plane="shear",
    sees_elastic_cycles=True,
)

PLANE_FATEMI_SOCIE = Model(
    "plane-fatemi-socie",
    "shear amplitude (1 + k * max normal stress / yield) = its value in the axial test of life N",
    CURVE
    | {
        "life.fatemi_socie": (
            Constant("normal_stress_weight", "k", 0, 20, typical=0.6),
            Constant("yield_stress", "monotonic, MPa", 1, 1e4),
        )
    },
    _fatemi_socie,
    _fatemi_socie_cycles,
    counts=always,
    plane="shear",
    sees_elastic_cycles=True,
)
