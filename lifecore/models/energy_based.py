"""Models in the energy dissipated per cycle."""

import numpy as np

from lifecore.errors import MissingInput
from lifecore.materials.card import KELVIN, Constant
from lifecore.models.unit import POWER_LAW, Inputs, Model, power_law
from lifecore.tensors import Array

# The mean-stress brackets were calibrated in tension and go negative in compression.
_LOWEST_BRACKET = 0.8
_TOTAL_ENERGY = Constant(
    "total_energy", "Ks, dissipated until failure, MPa", 1e-3, 1e9, typical=1e3
)
_PRODUCT = Constant("fitted_to_product", "1 if W stands for stress times inelastic range", 0, 1, 0)
_MELTING = Constant("melting_temperature", "C", 100, 4000)


def _energy(given: Inputs) -> Array:
    if np.any(given["fitted_to_product"]) and given.options.energy_measure != "product":
        raise MissingInput(
            "The card's constants were fitted to the product of the ranges, not to a loop's area. "
            "Set --energy-measure (ParaView: Energy Measure) to product."
        )
    if given.options.energy_measure == "product":
        return given.cycle.stress_range * given.cycle.inelastic_range
    return given.cycle.energy


def _bracket(weight: Array, mean: Array, full_range: Array) -> Array:
    return np.maximum(1 + weight * 2 * mean / np.maximum(full_range, 1e-30), _LOWEST_BRACKET)


def _peak_temperature(given: Inputs) -> Array:
    if np.isnan(given.cycle.peak_temperature).all():
        raise MissingInput("There is no temperature in the data. Give it with --temperature.")
    return given.cycle.peak_temperature


def _corrected_energy(given: Inputs) -> Array:
    cycle, melting = given.cycle, given["melting_temperature"] + KELVIN
    heat = np.exp(0.425 * (1 - melting / (_peak_temperature(given) + KELVIN)))
    mean = _bracket(given["mean_stress_coefficient"], cycle.mean_stress, cycle.stress_range)
    return _energy(given) * (
        heat ** given["temperature_exponent"] + mean ** given["mean_stress_exponent"]
    )


def _ciel_cycles(energy: Array, given: Inputs) -> Array:
    cycle = given.cycle
    by_stress = _bracket(given["mean_stress_coefficient"], cycle.mean_stress, cycle.stress_range)
    by_strain = _bracket(given["mean_strain_coefficient"], cycle.mean_strain, cycle.strain_range)
    by_means = (
        by_stress ** given["mean_stress_exponent"] * by_strain ** given["mean_strain_exponent"]
    )
    peak = np.maximum(_peak_temperature(given), 1.0)  # the paper's ratios are in Celsius
    below_activation = (given["activation_temperature"] - cycle.mean_temperature) / peak
    heat = np.exp(peak / given["melting_temperature"] - below_activation)
    creep = (np.maximum(cycle.max_stress, 0) / given["ultimate_strength"]) ** given[
        "creep_exponent"
    ]
    by_heat = (1 + creep * heat) ** given["temperature_exponent"]
    return given["total_energy"] / (energy * by_means * by_heat)


ENERGY = Model(
    "energy",
    "W N^beta = c",
    {
        "life.energy": (
            Constant("beta", "exponent of the life", 0.01, 10, typical=0.8),
            Constant("c", "MPa", 1e-6, 1e15, typical=400),
            _PRODUCT,
        )
    },
    _energy,
    lambda energy, given: (given["c"] / energy) ** (1 / given["beta"]),
    options=("energy_measure",),
    streams=True,
)

ENERGY_CORRECTED = Model(
    "energy-corrected",
    "N = A [W (phi_T + psi_sigma)]^-B",
    {
        "life.energy_corrected": (
            *POWER_LAW,
            Constant("temperature_exponent", "n in phi_T", -100, 100, typical=1),
            Constant("mean_stress_coefficient", "m1 in psi_sigma", 0, 100, typical=1),
            Constant("mean_stress_exponent", "m2 in psi_sigma", 0, 100, typical=1),
            _MELTING,
            _PRODUCT,
        )
    },
    _corrected_energy,
    power_law,
    options=("energy_measure",),
)

SKELTON = Model(
    "skelton",
    "N = Ks / W",
    {"life.skelton": (_TOTAL_ENERGY,)},
    lambda given: given.cycle.energy,
    lambda energy, given: given["total_energy"] / energy,
    streams=True,
)

CIEL = Model(
    "ciel",
    "N = (Ks / W) f_ms f_ht",
    {
        "life.ciel": (
            _TOTAL_ENERGY,
            Constant("mean_stress_coefficient", "eta in f_ms", 0, 100, typical=1),
            Constant("mean_stress_exponent", "h in f_ms", 0, 100, typical=1),
            Constant("mean_strain_coefficient", "xi in f_ms", 0, 100, typical=1),
            Constant("mean_strain_exponent", "k in f_ms", 0, 100, typical=1),
            Constant("temperature_exponent", "b in f_ht", 0, 1000, typical=5),
            Constant("creep_exponent", "Norton's n in f_ht", 0, 50, 4),
            Constant("ultimate_strength", "MPa", 1, 1e4),
            Constant("activation_temperature", "of creep, C", 0, 4000),
            _MELTING,
        )
    },
    lambda given: given.cycle.energy,
    _ciel_cycles,
)
