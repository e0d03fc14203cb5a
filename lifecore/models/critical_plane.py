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


def _normal_strain(inputs: Inputs) -> Array:
    return resolve(inputs.cycle.history.need("strain"), inputs.cycle.normal)


def _shear_strain(inputs: Inputs) -> Array:
    return shear_along_chord(inputs.cycle.history.need("strain"), inputs.cycle.normal)


def _swt_plane(inputs: Inputs) -> Array:
    history = inputs.cycle.history
    return max_swt_plane(history.need("stress"), history.need("strain"))


def _swt_parameter(inputs: Inputs) -> Array:
    peak = resolve(inputs.cycle.history.need("stress"), inputs.cycle.normal).max(axis=0)
    return np.maximum(peak, 0) * np.ptp(_normal_strain(inputs), axis=0) / 2


def _swt_cycles(parameter: Array, inputs: Inputs) -> Array:
    strength, b = inputs["fatigue_strength"], inputs["strength_exponent"]
    ductility, c = inputs["fatigue_ductility"], inputs["ductility_exponent"]
    return two_term_life(parameter, strength**2 / inputs.young, 2 * b, strength * ductility, b + c)


def _for_points(constant: Array, points: Array | slice) -> Array:
    return constant[points] if constant.ndim else constant


def _brown_miller(inputs: Inputs, points: Array | slice, normal: Array, shear: Array) -> Array:
    opening = np.ptp(resolve(inputs.cycle.history.need("strain")[:, points], normal), axis=0)
    return shear + _for_points(inputs["normal_strain_weight"], points) * opening


def _brown_miller_cycles(parameter: Array, inputs: Inputs) -> Array:
    """In the axial test the parameter is (1 + nu + S (1 - nu)) elastic + (1.5 + S / 2) plastic."""
    weight, poisson = inputs["normal_strain_weight"], inputs.card.elasticity(inputs.temperature)[1]
    return curve_life(parameter, inputs, 1 + poisson + weight * (1 - poisson), 1.5 + weight / 2)


def _fatemi_socie(inputs: Inputs, points: Array | slice, normal: Array, shear: Array) -> Array:
    peak = resolve(inputs.cycle.history.need("stress")[:, points], normal).max(axis=0)
    weight = _for_points(
        np.asarray(inputs["normal_stress_weight"] / inputs["yield_stress"]), points
    )
    return shear * np.maximum(1 + weight * peak, 0)


def _fatemi_socie_cycles(parameter: Array, inputs: Inputs) -> Array:
    """The curve is the parameter's value in the fully reversed axial test."""
    poisson = inputs.card.elasticity(inputs.temperature)[1]
    weight = (
        inputs["normal_stress_weight"] * inputs["fatigue_strength"] / (2 * inputs["yield_stress"])
    )
    reversals = np.ones_like(parameter)
    for _ in range(40):  # the stress factor changes slowly with life, so substitution converges
        factor = 1 + weight * reversals ** inputs["strength_exponent"]
        old, reversals = reversals, 2 * curve_life(parameter / factor, inputs, 1 + poisson, 1.5)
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
    def plane(inputs: Inputs) -> Array:
        strain = inputs.cycle.history.need("strain")
        return max_shear_plane(strain, lambda *candidates: damage(inputs, *candidates))

    def parameter(inputs: Inputs) -> Array:
        amplitude = np.ptp(_shear_strain(inputs), axis=0) / 2
        return damage(inputs, slice(None), inputs.cycle.normal, amplitude)

    return Model(
        name,
        equation,
        CURVE | section,
        parameter,
        cycles,
        signal=_shear_strain,
        plane=plane,
        sees_elastic_cycles=True,
    )


PLANE_SWT = Model(
    "plane-swt",
    "max normal stress * normal strain amplitude = sf'^2 / E (2N)^2b + sf' ef' (2N)^(b+c)",
    CURVE,
    _swt_parameter,
    _swt_cycles,
    signal=_normal_strain,
    compares_instants=False,
    sees_elastic_cycles=True,
    plane=_swt_plane,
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
