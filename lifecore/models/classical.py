"""The family N = A P^-B, as compared by Basiri and Amini (2022)."""

import numpy as np

from lifecore.materials.card import Constant
from lifecore.models.unit import POWER_LAW, Inputs, Model, always, power_law
from lifecore.tensors import Array


def _tension(inputs: Inputs) -> Array:
    return np.maximum(inputs.cycle.max_stress, 0)


def _enhanced(inputs: Inputs) -> Array:
    """The inelastic amplitude over d(T)^(1/B), so that d(T) multiplies the life."""
    factor = inputs["temperature_factor"]
    table = inputs.card.section(inputs.sections[0])
    if table.temperature is not None and table.values["temperature_factor"].ndim:
        # A factor on life, so it is interpolated like life: in the logarithm.
        logarithms = np.log(table.values["temperature_factor"])
        factor = np.exp(np.interp(inputs.temperature, table.temperature, logarithms))
    return inputs.cycle.inelastic_range / 2 / factor ** (1 / inputs["exponent"])


def _swt(inputs: Inputs) -> Array:
    young = inputs.card.value("elastic", "young", inputs.cycle.temperature)
    return np.sqrt(young * _tension(inputs) * inputs.cycle.strain_range)


def _ostergren(inputs: Inputs) -> Array:
    """smax * inelastic range * frequency^q, in MPa and Hz."""
    parameter = _tension(inputs) * inputs.cycle.inelastic_range
    exponent = inputs["frequency_exponent"]
    return parameter * inputs.cycle.period**-exponent if np.any(exponent) else parameter


def _ostergren_corrected(inputs: Inputs) -> Array:
    """smax * inelastic range * (1 + sm / smax)^n, in MPa."""
    tension = _tension(inputs)
    # A compressive mean beyond the peak would turn the bracket negative, and hide the damage.
    bracket = np.maximum(1 + inputs.cycle.mean_stress / np.maximum(tension, 1e-30), 0.2)
    return tension * inputs.cycle.inelastic_range * bracket ** inputs["mean_stress_exponent"]


MANSON_COFFIN = Model(
    "manson-coffin",
    "N = A P^-B, P = inelastic strain amplitude",
    {"life.manson_coffin": POWER_LAW},
    lambda inputs: inputs.cycle.inelastic_range / 2,
    power_law,
    counts=always,
)

MANSON_COFFIN_ENHANCED = Model(
    "manson-coffin-enhanced",
    "N = A P^-B, P = inelastic strain amplitude / d(T)^(1/B)",
    {
        "life.manson_coffin_enhanced": (
            *POWER_LAW,
            Constant("temperature_factor", "d(T), a factor on life", 1e-12, 1e12, typical=1),
        )
    },
    _enhanced,
    power_law,
    counts=always,
)

SWT = Model(
    "swt",
    "N = A P^-B, P = sqrt(E * max stress * strain range)",
    {"life.swt": POWER_LAW},
    _swt,
    power_law,
    counts=always,
    sees_elastic_cycles=True,
)

OSTERGREN = Model(
    "ostergren",
    "N = A P^-B, P = max stress * inelastic range * frequency^q",
    {
        "life.ostergren": (
            *POWER_LAW,
            Constant("frequency_exponent", "q = beta (k - 1), for Hz", -5, 5, 0, typical=0),
        )
    },
    _ostergren,
    power_law,
    counts=always,
)

OSTERGREN_CORRECTED = Model(
    "ostergren-corrected",
    "N = A P^-B, P = max stress * inelastic range * (1 + mean / max stress)^n",
    {
        "life.ostergren_corrected": (
            *POWER_LAW,
            Constant("mean_stress_exponent", "n", -20, 20, typical=0),
        )
    },
    _ostergren_corrected,
    power_law,
    counts=always,
)
