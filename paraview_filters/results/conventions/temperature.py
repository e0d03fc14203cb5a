"""The unit of temperature."""

import re
from dataclasses import replace

import numpy as np

from lifecore.findings.record import finding
from lifecore.materials.card import looks_like_kelvin
from lifecore.tensors import Array
from paraview_filters.results.conventions.conversion import Conventions
from paraview_filters.results.conventions.evidence import Sample, Verdict, finite, increments, vote
from paraview_filters.results.fields import Field
from paraview_filters.results.settings import named

_MOLTEN = 1550  # in Celsius, whatever the steel or nickel alloy
_ROOM_IN_FAHRENHEIT = (68, 71.6, 77)
_COLD = {"C": (-60, 225), "K": (200, 305), "F": (-70, 100)}  # where a cycle may start
_SPAN = 0.05


def guess_unit(verdict: Verdict, sample: Sample, source: Field) -> None:
    """From the array's name and its lowest value."""
    (low, high), key = _range(sample), "temperature_unit"
    hint = re.search(
        r"[_ (\[°](?:deg)?_?([KCF])[)\]]?$|(kelvin|celsius|fahrenheit)", source.name, re.IGNORECASE
    )
    cards = [card for card, _ in sample]
    matters = any(
        section.temperature is not None or "melting_temperature" in section.values
        for card in cards
        for section in card.sections.values()
    )
    if key in verdict.reasons:
        if verdict.conventions.temperature_unit == "K" and low < 70:
            verdict.findings.append(finding("unlikely-kelvin", source.name, lowest=low))
        elif verdict.conventions.temperature_unit == "C" and looks_like_kelvin(low):
            verdict.findings.append(finding("looks-like-kelvin", source.name, lowest=low))
    elif hint:
        verdict.decide(key, (hint[1] or hint[2])[0].upper(), "from the array's name")
    elif looks_like_kelvin(low):
        verdict.decide(key, "K", f"the lowest value is {low:.5g}")
    elif low < 225 and high < _MOLTEN and round(low, 1) not in _ROOM_IN_FAHRENHEIT:
        verdict.decide(key, "C", f"the lowest value is {low:.4g}")
    elif not matters:
        verdict.decide(key, "C", "assumed; nothing on the card depends on it")
    else:
        _ask(verdict, source, low, high)
    if source.name == "t" and source.is_guessed and (high < 100 or high == low):
        verdict.doubts["temperature"] = (
            f"'t' runs from {low:.4g} to {high:.4g}, and may be a thickness or a time. Name the"
            f" temperature, or give its value, with {named('temperature')}."
        )


def _range(sample: Sample) -> tuple[float, float]:
    values = finite(sample, "temperature")
    values = values[values != 0] if values.any() else values  # writers fill frame 0 with zeros
    return float(values.min()), float(values.max())


def _ask(verdict: Verdict, source: Field, low: float, high: float, why: str = "") -> None:
    problem = f"'{source.name}' runs from {low:.4g} to {high:.4g}{why}: in which unit?"
    verdict.doubt("temperature_unit", problem, "C, K or F")


def unit_by_stiffness(verdict: Verdict, sample: Sample, source: Field) -> str:
    """The unit in which the result's stiffness follows the card's modulus, if just one does so
    over a range. A unit that fits at one modulus may do so by chance, and only raises a doubt."""
    (low, high), given = _range(sample), verdict.conventions.temperature_unit
    units = [unit for unit in "CKF" if unit == given or unit != "K" or low > 70]
    misfits, spans = {}, {}
    for unit in units:
        conventions = replace(verdict.conventions, temperature_unit=unit)
        misfits[unit], spans[unit] = _hooke_misfit(sample, conventions)
    winners = [
        unit
        for unit in units
        if all(vote(misfits[unit], misfits[other], 0.04) for other in units if other != unit)
    ]
    if winners and spans[winners[0]] > _SPAN:
        return winners[0]
    for unit in units:
        is_usual = _COLD[unit][0] <= low <= _COLD[unit][1] and vote(
            misfits[unit], misfits[given], 0.04
        )
        if is_usual and "temperature_unit" not in verdict.asked:
            _ask(verdict, source, low, high, f", and the stiffness fits {unit} better than {given}")
    return ""


def _hooke_misfit(sample: Sample, conventions: Conventions) -> tuple[Array, float]:
    """Of every increment, and how far the modulus varies among those that fit."""
    stress, strain, shear = increments(sample, conventions, every=True)
    travel = np.linalg.norm(strain, axis=1)
    sizeable = travel > 0.02 * travel.max(initial=0)
    misfit = np.linalg.norm(stress - strain, axis=1)[sizeable] / travel[sizeable]
    fitting = shear[sizeable][misfit < 0.02]
    return misfit, float(np.ptp(fitting) / fitting.max()) if len(fitting) else 0.0
