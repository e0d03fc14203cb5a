"""How far an assumed constant may be from the truth, and the cards with it moved that far."""

from dataclasses import dataclass, replace

import numpy as np

from lifecore.cards import SECTIONS
from lifecore.materials.card import Card
from lifecore.tensors import Array

_STIFFEST_LAYER = 0.95  # of the whole modulus; the plastic layer needs the rest


@dataclass(frozen=True)
class Range:
    """A constant is divided and multiplied by the factor, or moved by the step each way."""

    factor: float = 1.25
    step: float = 0.0

    def __str__(self) -> str:
        if self.step:
            return f"moved by {self.step:g} each way"
        return f"divided and multiplied by {self.factor:g}"

    def ends(self, value: Array) -> tuple[Array, Array]:
        if self.step:
            return value - self.step, value + self.step
        return value / self.factor, value * self.factor


# These are our assumptions. The first pattern that a constant's name ends with counts.
_RANGES = {
    "elastic.poisson": Range(step=0.03),
    "elastic.young": Range(1.1),
    "expansion.secant": Range(1.1),
    "expansion.instantaneous": Range(1.1),
    "thermal.density": Range(1.05),
    "viscous.viscosity": Range(2),
    "frequency_exponent": Range(step=0.2),
    "_weight": Range(2),
    "phase_factor": Range(2),
    ".c": Range(2),
    ".coefficient": Range(2),
    "total_energy": Range(2),
    "fatigue_ductility": Range(2),
    "energy.beta": Range(1.1),
    "strength_exponent": Range(1.1),
    "ductility_exponent": Range(1.1),
    "_temperature": Range(1.05),
    **{f"larson_miller_{term}": Range(1.02) for term in ("constant", *"0123")},
}


def range_of(constant: str) -> Range:
    """constant is a section and a key, such as viscous.young."""
    return next((own for end, own in _RANGES.items() if constant.endswith(end)), Range())


def moved_cards(card: Card, constant: str) -> list[Card]:
    """With the constant at each end of its range, in those of its rows that are assumed."""
    name, key = constant.rsplit(".", 1)
    section, cards = card.section(name), []
    value = section.values[key]
    limits = next(own for own in SECTIONS[name] if own.name == key)
    for end in range_of(constant).ends(value):
        moved = np.clip(end, limits.low, limits.high)
        if constant == "viscous.young":
            whole = card.value("elastic", "young", section.temperature)
            whole = whole if value.ndim else whole.min()
            moved = np.minimum(moved, np.maximum(value, _STIFFEST_LAYER * whole))
        if key in section.row_basis:
            is_assumed = [text.lower().startswith("assumed") for text in section.row_basis[key]]
            moved = np.where(is_assumed, moved, value)
        values = {**section.values, key: np.asarray(moved)}
        cards.append(card.with_section(name, replace(section, values=values)))
    return cards
