"""The life of one cycle by a model's curve, at the cycle's temperature."""

from dataclasses import replace

import numpy as np

from lifecore.damage.survival import surviving_cycles
from lifecore.materials.interpolation import bracket
from lifecore.models.unit import Inputs, Model
from lifecore.tensors import Array


def median_cycles(model: Model, inputs: Inputs, factor: float = 1.0) -> Array:
    """The uncapped life, if the damage parameter were so many times as large.

    Between two calibrated temperatures the two rows' log lives are blended, since blending each
    constant on its own can leave the band between their curves.
    """
    section = inputs.card.section(inputs.sections[0])
    knots = section.temperature
    if knots is None or not section.varies or np.isnan(inputs.temperature).all():
        return _on_curve(model, inputs, factor)
    below, share = bracket(knots, inputs.temperature)
    cool, hot = (
        _on_curve(model, replace(inputs, temperature=knots[knot]), factor)
        for knot in (below, below + 1)
    )
    blend = np.clip(cool, 1e-99, 1e99) ** (1 - share) * np.clip(hot, 1e-99, 1e99) ** share
    return np.where(np.isinf(cool) & np.isinf(hot), np.inf, blend)


def _on_curve(model: Model, inputs: Inputs, factor: float) -> Array:
    parameter = factor * model.parameter(inputs).astype(float)
    return np.where(parameter <= 0, np.inf, model.cycles(np.maximum(parameter, 1e-30), inputs))


def cycle_damage(model: Model, inputs: Inputs, median: Array | None = None) -> Array:
    """One over the life that the wanted share of parts outlives."""
    median = median_cycles(model, inputs) if median is None else median
    return 1 / surviving_cycles(median, inputs.card, model, inputs.options, inputs.temperature)
