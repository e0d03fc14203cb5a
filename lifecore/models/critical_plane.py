"""Models that look for the plane on which the crack will form."""

from collections.abc import Callable

import numpy as np

from lifecore.materials.card import Constant, Sections
from lifecore.measures.normal_planes import max_swt_plane
from lifecore.measures.shear_planes import max_shear_plane, shear_along_chord
from lifecore.models.strain_life import CURVE, curve_life
from lifecore.models.unit import Inputs, Model, two_term_life
from lifecore.tensors import Array, resolve

# Damage from the shear amplitude on planes through the chosen points.
_ShearDamage = Callable[[Inputs, Array | slice, Array, Array], Array]


def _normal_strain(given: Inputs) -> Array:
    return resolve(given.cycle.history.need("strain"), given.cycle.normal)


def _shear_strain(given: Inputs) -> Array:
    return shear_along_chord(given.cycle.history.need("strain"), given.cycle.normal)


def _swt_parameter(given: Inputs) -> Array:
    peak = resolve(given.cycle.history.need("stress"), given.cycle.normal).max(axis=0)
    return np.maximum(peak, 0) * np.ptp(_normal_strain(given), axis=0) / 2


def _swt_cycles(parameter: Array, given: Inputs) -> Array:
    strength, b = given["fatigue_strength"], given["strength_exponent"]
    ductility, c = given["fatigue_ductility"], given["ductility_exponent"]
    return two_term_life(parameter, strength**2 / given.young, 2 * b, strength * ductility, b + c)


def _for_points(constant: Array, points: Array | slice) -> Array:
    return constant[points] if constant.ndim else constant


def _brown_miller(given: Inputs, points: Array | slice, normal: Array, shear: Array) -> Array:
    opening = np.ptp(resolve(given.cycle.history.need("strain")[:, points], normal), axis=0)
    return shear + _for_points(given["normal_strain_weight"], points) * opening


def _brown_miller_cycles(parameter: Array, given: Inputs) -> Array:
    weight, poisson = given["normal_strain_weight"], given.card.elasticity(given.temperature)[1]
    return curve_life(parameter, given, 1 + poisson + weight * (1 - poisson), 1.5 + weight / 2)


def _fatemi_socie(given: Inputs, points: Array | slice, normal: Array, shear: Array) -> Array:
    peak = resolve(given.cycle.history.need("stress")[:, points], normal).max(axis=0)
    weight = _for_points(np.asarray(given["normal_stress_weight"] / given["yield_stress"]), points)
    return shear * np.maximum(1 + weight * peak, 0)


def _fatemi_socie_cycles(parameter: Array, given: Inputs) -> Array:
    """The curve is the parameter's value in the fully reversed axial test."""
    poisson = given.card.elasticity(given.temperature)[1]
    weight = given["normal_stress_weight"] * given["fatigue_strength"] / (2 * given["yield_stress"])
    reversals = np.ones_like(parameter)
    for _ in range(40):  # the stress factor changes slowly with life, so substitution converges
        factor = 1 + weight * reversals ** given["strength_exponent"]
        old, reversals = reversals, 2 * curve_life(parameter / factor, given, 1 + poisson, 1.5)
        if not np.any(np.abs(reversals / old - 1) > 1e-9):
            break
    return reversals / 2


def _shear_model(
    name: str,
    equation: str,
    section: Sections,
    damage: _ShearDamage,
    cycles: Callable[[Array, Inputs], Array],
) -> Model:
    def plane(given: Inputs) -> Array:
        strain = given.cycle.history.need("strain")
        return max_shear_plane(strain, lambda *candidates: damage(given, *candidates))

    def parameter(given: Inputs) -> Array:
        amplitude = np.ptp(_shear_strain(given), axis=0) / 2
        return damage(given, slice(None), given.cycle.normal, amplitude)

    return Model(name, equation, CURVE | section, parameter, cycles, (), _shear_strain, plane)


PLANE_SWT = Model(
    "plane-swt",
    "max normal stress * normal strain amplitude = sf'^2 / E (2N)^2b + sf' ef' (2N)^(b+c)",
    CURVE,
    _swt_parameter,
    _swt_cycles,
    signal=_normal_strain,
    compares_instants=False,
    plane=lambda given: max_swt_plane(*map(given.cycle.history.need, ("stress", "strain"))),
)

PLANE_BROWN_MILLER = _shear_model(
    "plane-brown-miller",
    "shear amplitude + S * normal strain range = its value in the axial test of life N",
    {"life.brown_miller": (Constant("normal_strain_weight", "S", 0, 20, typical=0.3),)},
    _brown_miller,
    _brown_miller_cycles,
)

PLANE_FATEMI_SOCIE = _shear_model(
    "plane-fatemi-socie",
    "shear amplitude (1 + k * max normal stress / yield) = its value in the axial test of life N",
    {
        "life.fatemi_socie": (
            Constant("normal_stress_weight", "k", 0, 20, typical=0.6),
            Constant("yield_stress", "monotonic, MPa", 1, 1e4),
        )
    },
    _fatemi_socie,
    _fatemi_socie_cycles,
)
