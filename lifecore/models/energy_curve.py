"""Energy-life curves derived from the strain-life constants, after Saga et al. (2007).

Each curve is the value that its own energy measure takes in the fully reversed test of life N,
so measure and curve cannot disagree by a factor.
"""

import numpy as np

from lifecore.materials.card import Constant
from lifecore.materials.cyclic_curves import KarrayBouc, signed_energy
from lifecore.models.strain_life import CURVE
from lifecore.models.unit import Inputs, Model, life_on_curve
from lifecore.tensors import Array

KARRAY_BOUC = {
    "life.karray_bouc": (
        Constant("yield_stress", "Re, MPa", 1, 1e4),
        Constant("alpha", "final slope over Young's modulus", 0, 0.99),
        Constant("beta", "", 1e-9, 1e6),
        Constant("gamma", "", 0, 1e6),
        Constant("exponent", "n", 0.01, 50),
    )
}


def _parameter(inputs: Inputs) -> Array:
    cycle, kind = inputs.cycle, inputs.options.energy_curve
    if kind.startswith("signed"):
        stress, strain = cycle.along_loading("stress"), cycle.along_loading("strain")
        signed = signed_energy(stress, strain, by_strain=kind != "signed")
        return cycle.worst_direction(np.ptp(signed, axis=0)) / 2
    if kind == "feltner":
        hardening = inputs["strength_exponent"] / inputs["ductility_exponent"]
        stress, young = cycle.stress_range / 2, inputs.card.elasticity(cycle.temperature)[0]
        return stress * cycle.inelastic_range / (1 + hardening) + stress**2 / (2 * young)
    return cycle.energy


def _cycles(energy: Array, inputs: Inputs) -> Array:
    strength, b = inputs["fatigue_strength"], inputs["strength_exponent"]
    ductility, c = inputs["fatigue_ductility"], inputs["ductility_exponent"]
    kind, hardening = inputs.options.energy_curve, b / c
    if kind == "numerical":
        return _numerical_cycles(energy, inputs)
    if kind == "morrow":
        first_reversal = 4 * (1 - hardening) / (1 + hardening) * strength * ductility
        return (energy / first_reversal) ** (1 / (b + c)) / 2
    plastic = strength * ductility * (2 / (1 + hardening) if kind == "feltner" else 0.5)
    return life_on_curve(energy, (strength**2 / (2 * inputs.young), 2 * b), (plastic, b + c))


def _numerical_cycles(energy: Array, inputs: Inputs) -> Array:
    """One tabulated curve for each temperature, to the nearest 10 K."""
    reversals, card = np.geomspace(0.1, 1e10, 400), inputs.card
    bins = np.nan_to_num(np.round(inputs.temperature, -1), nan=np.inf)
    cycles = np.empty(len(energy))
    for value in np.unique(bins):
        temperature = value if np.isfinite(value) else None
        young = float(card.value("elastic", "young", temperature))
        strength, b, ductility, c = (
            card.value("life.strain_life", k.name, temperature) for k in CURVE["life.strain_life"]
        )
        keys = KARRAY_BOUC["life.karray_bouc"]
        law = KarrayBouc(
            young, *(float(card.value("life.karray_bouc", k.name, temperature)) for k in keys)
        )
        curve = law.loop_energy(strength / young * reversals**b + ductility * reversals**c)
        chosen = bins == value
        cycles[chosen] = (
            np.exp(np.interp(-np.log(energy[chosen]), -np.log(curve), np.log(reversals))) / 2
        )
    return cycles


ENERGY_CURVE = Model(
    "energy-curve",
    "W = 4 (1 - n') / (1 + n') sf' ef' (2N)^(b+c), or another curve from the strain-life constants",
    CURVE,
    _parameter,
    _cycles,
    options=("energy_curve",),
    counts=lambda options: options.energy_curve not in ("morrow", "numerical"),
)
