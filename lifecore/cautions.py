"""What a life rests on and where it leaves the card's evidence, in plain sentences."""

from collections.abc import Callable

import numpy as np

from lifecore.life import RUN_OUT, Life
from lifecore.materials.card import Card
from lifecore.models.strain_life import CURVE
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


def plastic_only_warnings(shortest: float, card: Card, temperature: float) -> list[str]:
    """For strain-life with the accumulated plastic strain, which leaves the elastic strain out."""
    strength, b, ductility, c = (
        card.value("life.strain_life", k.name, temperature) for k in CURVE["life.strain_life"]
    )
    elastic = strength / card.value("elastic", "young", temperature) * (2 * shortest) ** b
    share = float(elastic / (elastic + ductility * (2 * shortest) ** c))
    text = (
        f"At the shortest life, {share:.0%} of the strain-life curve is elastic strain, which the "
        "accumulated plastic strain leaves out, so the life is too long. Use the von Mises strain."
    )
    return [text] if share > 0.2 and shortest < RUN_OUT else []


def assumption_warnings(card: Card, sections: list[str], unused: tuple[str, ...] = ()) -> list[str]:
    assumed = [name for name in card.assumed(sections) if name not in unused]
    if not assumed:
        return []
    return [
        f"These constants of '{card.name}' are assumed, not measured: {', '.join(assumed)}. "
        "Replace them with your own data before sizing a part."
    ]
