"""From the median life to the life that a share of the parts outlives."""

from statistics import NormalDist

import numpy as np

from lifecore.errors import MissingInput
from lifecore.materials.card import Card
from lifecore.models.options import LifeOptions
from lifecore.models.unit import Inputs, Model
from lifecore.tensors import Array


def surviving_cycles(median: Array, model: Model, inputs: Inputs) -> Array:
    options = inputs.options
    if options.survival == 0.5:
        return median
    spread = scatter(inputs.card, model, options, inputs.temperature)
    return median / 10 ** (NormalDist().inv_cdf(options.survival) * spread)


def scatter(card: Card, model: Model, options: LifeOptions, temperature: Array | float) -> Array:
    """Standard deviation of log10 life: the card's, or sqrt(ln(1 + variation^2)) / ln(10)."""
    if options.variation:
        return np.sqrt(np.log1p(options.variation**2)) / np.log(10)
    for section in reversed(model.sections):
        if card.has(section, "scatter"):
            return card.value(section, "scatter", temperature)
    raise MissingInput(
        f"A survival probability needs a scatter, and the card {card.path or card.name} has none "
        f"for {model.name}. Give a coefficient of variation with --variation (ParaView: Variation)."
    )
