"""What a life model consists of, and the two curve shapes that most of them share."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from lifecore.materials.card import Card, Constant, Sections
from lifecore.measures.cycle import Measures
from lifecore.models.options import LifeOptions
from lifecore.tensors import Array


@dataclass(frozen=True)
class Inputs:
    """What a model's equations see: measures, options, and constants at one temperature."""

    cycle: Measures
    card: Card
    sections: tuple[str, ...]
    temperature: Array
    options: LifeOptions
    residual_stress: Array | float = 0.0

    def __getitem__(self, key: str) -> Array:
        section = next((s for s in self.sections if self.card.has(s, key)), self.sections[-1])
        return self.card.value(section, key, self.temperature)

    @property
    def young(self) -> Array:
        return self.card.value("elastic", "young", self.temperature)


@dataclass(frozen=True)
class Model:
    """All that the program knows about one life model. Every array is (points,) unless said."""

    name: str
    equation: str
    sections: Sections  # of the card; the first holds the life curve
    parameter: Callable[[Inputs], Array]  # the damage parameter
    cycles: Callable[[Array, Inputs], Array]  # the median life, from a positive damage parameter
    options: tuple[str, ...] = ()  # beyond those that every model has
    signal: Callable[[Inputs], Array | None] | None = None  # (steps, points): what rainflow counts
    plane: Callable[[Inputs], Array] | None = None  # (points, 3): the critical plane's normal
    streams: bool = False  # needs only the energy and the temperature
    compares_instants: bool = True  # each with every other, which takes memory
    sees_elastic_cycles: bool = False  # finds damage where nothing yields
    has_temperature_term: bool = False  # so its constants are not fitted for each temperature


POWER_LAW = (
    Constant("coefficient", "A in N = A P^-B", 1e-300, 1e300, typical=1),
    Constant("exponent", "B in the same", 1e-3, 100, typical=1.5),
)


def power_law(parameter: Array, inputs: Inputs) -> Array:
    """N = A P^-B."""
    return inputs["coefficient"] * parameter ** -inputs["exponent"]


def two_term_life(parameter: Array, first: Array, b: Array, second: Array, c: Array) -> Array:
    """The N at which first (2N)^b + second (2N)^c equals the parameter; b and c are negative."""
    log_first = np.log(np.maximum(first, 1e-300) / parameter)
    log_second = np.log(second / parameter)
    # The log of the sum is convex, so Newton's method climbs safely from either term's own root.
    x = np.maximum(-log_first / b, -log_second / c)
    for _ in range(8):
        one, two = np.exp(log_first + b * x), np.exp(log_second + c * x)
        x = x - np.log(one + two) * (one + two) / (b * one + c * two)
    return np.exp(np.minimum(x, 600)) / 2


def strain_signal(inputs: Inputs) -> Array:
    """What rainflow counts for a model without a plane, (steps, points)."""
    return inputs.cycle.strain_signal
