"""What a life model consists of, and the two curve shapes that most of them share."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import reduce
from typing import Literal

import numpy as np

from lifecore.errors import MissingInput
from lifecore.materials.card import Card, Constant, Sections
from lifecore.measures.cycle import Measures
from lifecore.models.options import LifeOptions
from lifecore.tensors import Array


@dataclass(frozen=True)
class Inputs:
    """What a model's equations see: measures, options, and constants.

    The life curve is read at the temperature given here, which may be that of a row of its table.
    The model's further sections are read at the cycle's own.
    """

    cycle: Measures
    card: Card
    sections: tuple[str, ...]
    temperature: Array
    options: LifeOptions
    residual_stress: Array | float = 0.0

    def __getitem__(self, key: str) -> Array:
        section = next((s for s in self.sections if self.card.has(s, key)), self.sections[-1])
        of_curve = section == self.sections[0]
        return self.card.value(
            section, key, self.temperature if of_curve else self.cycle.temperature
        )

    def of(self, points: Array, cycle: Measures) -> "Inputs":
        """For other cycles, which belong to these points."""
        residual = np.broadcast_to(self.residual_stress, self.cycle.points)[points]
        return replace(self, cycle=cycle, temperature=cycle.temperature, residual_stress=residual)

    @property
    def young(self) -> Array:
        return self.card.value("elastic", "young", self.temperature)


@dataclass(frozen=True)
class ByTime:
    """The damage that time does in a cycle, beside that of fatigue by the model's curve."""

    damages: Callable[[Inputs], dict[str, Array]]  # by the name of the mechanism
    joined: Callable[[dict[str, Array], Inputs], Array]  # one over the life, from those and fatigue
    curve_temperature: float | None = None  # if the curve is not read at the cycle's


@dataclass(frozen=True)
class Model:
    """All that the program knows about one life model. Every array is (points,) unless said."""

    name: str
    equation: str
    sections: Sections  # of the card; the first holds the life curve
    parameter: Callable[[Inputs], Array]  # the damage parameter
    cycles: Callable[[Array, Inputs], Array]  # the median life, from a positive damage parameter
    options: tuple[str, ...] = ()  # beyond those that every model has
    counts: Callable[[LifeOptions], bool] | None = None  # if not, it sums over the whole history
    plane: Literal["opening", "shear"] | None = None  # the strain that decides its critical plane
    streams: bool = False  # needs only the energy and the temperature
    sees_elastic_cycles: bool = False  # finds damage where nothing yields
    has_temperature_term: bool = False  # so its constants are not fitted for each temperature
    by_time: ByTime | None = None
    is_envelope: bool = False  # then its life is the shortest of other models'

    @property
    def has_mechanisms(self) -> bool:
        """Then its maps say which one governs, and no table of fatigue tests can fit it."""
        return self.is_envelope or self.by_time is not None


def need_temperature(inputs: Inputs) -> Array:
    """The cycle's peak, or MissingInput."""
    if np.isnan(inputs.cycle.peak_temperature).all():
        raise MissingInput("There is no temperature in the data. Give it with --temperature.")
    return inputs.cycle.peak_temperature


POWER_LAW = (
    Constant("coefficient", "A in N = A P^-B", 1e-300, 1e300, typical=1),
    Constant("exponent", "B in the same", 1e-3, 100, typical=1.5),
)


def power_law(parameter: Array, inputs: Inputs) -> Array:
    """N = A P^-B."""
    return inputs["coefficient"] * parameter ** -inputs["exponent"]


def life_on_curve(parameter: Array, *terms: tuple[Array, Array]) -> Array:
    """The N at which the terms, each factor (2N)^exponent with a negative exponent, sum to the
    parameter."""
    logs = [(np.log(np.maximum(factor, 1e-300) / parameter), power) for factor, power in terms]
    # The log of the sum is convex, so Newton's method climbs safely from any term's own root.
    x = reduce(np.maximum, (-log / power for log, power in logs))
    for _ in range(12):
        values = [np.exp(log + power * x) for log, power in logs]
        total, slope = sum(values), sum(v * power for v, (_, power) in zip(values, logs))
        step = np.log(total) * total / slope
        x = x - step
        if not np.any(np.abs(step) > 1e-5):  # what is left is about its square
            break
    return np.exp(np.minimum(x, 600)) / 2


def always(options: LifeOptions) -> bool:
    return True
