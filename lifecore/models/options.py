"""The choices that modify a life model. The command and the ParaView panel are built from them."""

from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from lifecore.errors import InputError, check_choice

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

_Value = TypeVar("_Value")


def option(default: _Value, text: str, *choices: str) -> _Value:
    """A dataclass field that carries its own help and, if it is a drop-down, its entries."""
    return field(default=default, metadata={"help": text, "choices": choices})


def check_choices(options: "DataclassInstance") -> None:
    """Refuse a value that is not among its field's choices."""
    for entry in fields(options):
        if entry.metadata.get("choices"):
            name = entry.name.replace("_", " ")
            check_choice(name, getattr(options, entry.name), entry.metadata["choices"])


@dataclass(frozen=True)
class LifeOptions:
    """The choices that modify a life model. Each field's help says what it does."""

    cycle_temperature: str = option(
        "peak",
        "The temperature at which constants are read: the cycle's peak, its mean over time, or "
        "its mean weighted by the energy dissipated.",
        "peak",
        "mean",
        "weighted",
    )
    energy_measure: str = option(
        "loop",
        "The energy as the loop's area, or as the product of stress range and inelastic range. "
        "The card's constants must have been fitted the same way.",
        "loop",
        "product",
    )
    energy_curve: str = option(
        "morrow",
        "The energy-life curve derived from the strain-life constants.",
        "morrow",
        "feltner",
        "numerical",
        "signed",
        "signed-by-strain",
    )
    equivalent_strain: str = option(
        "von-mises",
        "How a multiaxial strain history becomes one amplitude.",
        "von-mises",
        "asme",
        "sonsino-grubisic",
        "accumulated-plastic",
    )
    mean_stress: str = option(
        "none",
        "Mean stress correction. A residual stress always brings Morrow's.",
        "none",
        "morrow",
    )
    residual_stress: float = option(0.0, "Residual stress in MPa, added to the mean stress.")
    rainflow: bool = option(True, "Count the smaller cycles of the history too, by Miner's sum.")
    survival: float = option(0.5, "Share of specimens that outlive the life; 0.5 is the median.")
    variation: float = option(0.0, "Coefficient of variation of life, if not the card's scatter.")
    creep_in_compression: bool = option(
        True, "Whether time under a compressive stress counts towards creep rupture too."
    )

    def __post_init__(self) -> None:
        check_choices(self)
        if not 0 < self.survival < 1:
            raise InputError(f"survival is a fraction between 0 and 1, not {self.survival:g}.")
        if not 0 <= self.variation <= 5:
            raise InputError(f"variation is a fraction (0.3 for 30 %), not {self.variation:g}.")
        if not np.abs(self.residual_stress) < 1e4:
            raise InputError(f"residual_stress is in MPa; {self.residual_stress:g} cannot be.")
