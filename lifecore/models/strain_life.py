"""The Basquin-Manson-Coffin curve with an equivalent strain amplitude."""

import numpy as np

from lifecore.materials.card import Constant, Sections
from lifecore.measures.shear_planes import mean_shear_range
from lifecore.models.unit import Inputs, Model, two_term_life
from lifecore.tensors import Array

CURVE: Sections = {
    "life.strain_life": (
        Constant("fatigue_strength", "sigma_f', against reversals 2N, MPa", 10, 1e5, typical=1000),
        Constant("strength_exponent", "b, negative", -1, -1e-3, typical=-0.1),
        Constant("fatigue_ductility", "epsilon_f', a fraction", 1e-5, 20, typical=0.25),
        Constant("ductility_exponent", "c, negative", -3, -0.01, typical=-0.55),
    )
}


def curve_life(
    amplitude: Array, given: Inputs, elastic: Array | float, plastic: Array | float
) -> Array:
    """Life on the strain-life curve whose two terms are scaled by these factors."""
    return two_term_life(
        amplitude,
        elastic * given["fatigue_strength"] / given.young,
        given["strength_exponent"],
        plastic * given["fatigue_ductility"],
        given["ductility_exponent"],
    )


def _amplitude(given: Inputs) -> Array:
    cycle, kind = given.cycle, given.options.equivalent_strain
    if kind == "asme":
        return cycle.deviatoric_strain_range / 2
    if kind == "accumulated-plastic":
        return cycle.accumulated_plastic_strain / 4
    if kind == "sonsino-grubisic":
        in_phase = mean_shear_range(np.stack([0 * cycle.strain_chord, cycle.strain_chord]))
        actual = mean_shear_range(cycle.history.need("strain"))
        return cycle.strain_range / 2 * actual / np.maximum(in_phase, 1e-30)
    return cycle.strain_range / 2


def _cycles(amplitude: Array, given: Inputs) -> Array:
    mean = given.residual_stress
    if given.options.mean_stress == "morrow":
        mean = mean + given.cycle.mean_stress
    return curve_life(amplitude, given, 1 - mean / given["fatigue_strength"], 1.0)


def _signal(given: Inputs) -> Array | None:
    # The accumulated strain already holds every cycle of the history.
    accumulated = given.options.equivalent_strain == "accumulated-plastic"
    return None if accumulated else given.cycle.strain_signal


STRAIN_LIFE = Model(
    "strain-life",
    "strain amplitude = (sf' - mean) / E (2N)^b + ef' (2N)^c",
    CURVE,
    _amplitude,
    _cycles,
    options=("equivalent_strain", "mean_stress", "residual_stress"),
    signal=_signal,
)
