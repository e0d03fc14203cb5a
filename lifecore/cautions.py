"""What a life rests on and where it leaves the card's evidence, in plain sentences."""

from collections.abc import Callable

import numpy as np

from lifecore.card import Card
from lifecore.life import RUN_OUT, Life
from lifecore.models.table import MODELS
from lifecore.tensors import Array

_TEMPERATURE_MARGIN = 5.0


def life_warnings(
    life: Life, card: Card, model: str, count: Callable[[Array], int] = np.count_nonzero
) -> list[str]:
    """count sums a mask; a parallel caller passes one that sums over all ranks."""
    warnings = []
    if broken := count(np.isnan(life.cycles)):
        warnings.append(
            f"{broken} points have an input that is not finite, so their life is NaN and the map "
            "is incomplete. Repair the result there."
        )
    damaged = life.cycles < RUN_OUT
    names = list(MODELS[model].sections)
    curve = card.section(names[0])
    if curve.temperature is not None:
        low, high = curve.temperature[[0, -1]]
        outside = np.abs(life.temperature - np.clip(life.temperature, low, high))
        for side, there in (("above", life.temperature > high), ("below", life.temperature < low)):
            if number := count(damaged & there & (outside > _TEMPERATURE_MARGIN)):
                warnings.append(
                    f"{number} damaged points lie {side} the calibrated range of {low:g} to "
                    f"{high:g} C and use the constants of its end. If a hotspot is among them, "
                    "calibrate at its temperature."
                )
    if curve.life_range:
        low, high = curve.life_range
        if number := count(life.cycles < low):
            warnings.append(
                f"{number} points have a life below the calibrated range of {low:g} to {high:g} "
                "cycles. Their lives are extrapolated; add tests at larger strains."
            )
        elif not count(life.cycles <= high) and (number := count(damaged)):
            warnings.append(
                f"All {number} damaged points have a life above the calibrated range of {low:g} "
                f"to {high:g} cycles. The lives are extrapolated; add tests at smaller strains."
            )
    if number := count(life.cycles < 1):
        warnings.append(f"{number} points fail within one cycle. Check the units and the loads.")
    warnings += [card.section(name).caution for name in names if card.section(name).caution]
    return warnings + assumption_warnings(card, names)


def assumption_warnings(card: Card, sections: list[str]) -> list[str]:
    assumed = card.assumed(sections)
    if not assumed:
        return []
    return [
        f"These constants of '{card.name}' are assumed, not measured: {', '.join(assumed)}. "
        "Replace them with your own data before sizing a part."
    ]
