"""The doubts that come of a cycle unlike the card's tests."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hotcycle.report.budget.record import Doubt, either_way, spanned, unknown
from hotcycle.runs.loading import Loading, other_lives
from lifecore.cautions import TEMPERATURE_MARGIN
from lifecore.coverage import WARM
from lifecore.findings.record import number
from lifecore.findings.wording import cycles
from lifecore.materials.two_layer import LAW_SECTIONS
from lifecore.models.table import MODELS

_TOO_HOT = 50.0  # K above the last row, from which the trend of the rows says nothing
_SLOPE = 0.2  # the share by which a curve's slope may change beyond its tests
_HEAT, _OUTSIDE = "temperature of the tests", "temperature-outside-tests"
_HOLD = 1.25, 3.0  # the allowance where holds begin to matter, and at the card's hottest tests


def extrapolation_doubts(loading: Loading, has_law: bool) -> list[Doubt]:
    """has_law: whether the cycle was computed with the card's own law."""
    doubts = [*_temperature(loading.median), *_life(loading.median), *_conditions(loading)]
    return doubts + _law(loading) if has_law else doubts


def _temperature(loading: Loading) -> list[Doubt]:
    """Between two rows the life is blended, and beyond them it is that of the last."""
    curve, heat = next(iter(loading.judge.sections)), loading.temperature
    section = loading.card.section(curve)
    knots, cure = section.temperature, f"Fit the card to tests near {heat:.0f} C."
    if np.isnan(heat) or (knots is None and (heat < WARM or loading.judge.has_temperature_term)):
        return []
    if knots is None:
        basis = f"The card does not say whether its curve holds at {heat:.0f} C."
        return [unknown("extrapolation", _HEAT, either_way(2), basis, cure)]
    nearest = knots[np.abs(knots - heat).argmin()]
    if (gap := abs(heat - nearest)) <= TEMPERATURE_MARGIN:
        return []

    def life_at(temperature: float) -> float:
        moved = replace(section, temperature=knots + heat - temperature)
        return replace(loading, card=loading.card.with_section(curve, moved)).cycles

    if knots[0] < heat < knots[-1]:
        factors = spanned(life_at(heat + shift) / loading.cycles for shift in (-gap / 2, gap / 2))
        below, above = knots[knots < heat][-1], knots[knots > heat][0]
        basis = (
            f"No test lies between {below:g} and {above:g} C. The curve was read {gap / 2:.0f} K"
            f" below and above {heat:.0f} C."
        )
        return [Doubt("extrapolation", _HEAT, factors, basis, cure)]
    trend = either_way(life_at(2 * nearest - heat) / loading.cycles)
    basis = f"At {heat:.0f} C it is {gap:.0f} K beyond the tests."
    if section.varies and heat < knots[-1] + _TOO_HOT:
        basis += " Their trend was taken that far, either way."
        return [Doubt("extrapolation", _HEAT, trend, basis, cure, True, (_OUTSIDE,))]
    is_hot = heat > nearest
    allowance = either_way(max(trend[1], 2 ** min(gap / _TOO_HOT, 2 if is_hot else 1)))
    codes = () if is_hot and gap > 2 * _TOO_HOT else (_OUTSIDE,)  # no allowance covers that
    return [unknown("extrapolation", _HEAT, allowance, basis, cure, *codes)]


def _life(loading: Loading) -> list[Doubt]:
    tested = loading.card.section(next(iter(loading.judge.sections))).life_range
    if not tested or loading.mechanism != "fatigue" and loading.judge.by_time:
        return []
    low, high = tested
    if low <= loading.cycles <= high:
        return []
    is_short = loading.cycles < low
    distance = low / loading.cycles if is_short else loading.cycles / high
    basis = (
        f"The tests lasted {cycles(low)} to {cycles(high)} cycles. Beyond them, the curve's slope"
        " was changed by a fifth."
    )
    cure = f"Add tests at {'larger' if is_short else 'smaller'} strains."
    factors, code = either_way(distance**_SLOPE), f"life-{'below' if is_short else 'above'}-tests"
    return [Doubt("extrapolation", "life beyond the tests", factors, basis, cure, True, (code,))]


def _conditions(loading: Loading) -> list[Doubt]:
    doubts = []
    for found in loading.coverage:
        if found.code == "phase-not-tested":
            name, allowance = "untested phase", either_way(2)
        elif found.code == "rupture-outside-tests":
            name, allowance = "rupture curve beyond its tests", either_way(2)
        else:
            continue
        doubts.append(unknown("extrapolation", name, allowance, found.text, found.cure, found.code))
    return doubts


def hold_doubts(loadings: Sequence[Loading]) -> list[Doubt]:
    """The worst. It counts in full however little fatigue its result does, since creep may not."""
    doubts = []
    for loading in loadings:
        for found in (own for own in loading.coverage if own.code == "hold-not-tested"):
            allowance = 1 / _hold(loading, number(found, "temperature")), 1
            given = allowance, found.text, found.cure, found.code
            doubts.append(unknown("extrapolation", "untested hold", *given))
    return sorted(doubts, key=lambda doubt: doubt.size)[-1:]


def _hold(loading: Loading, heat: float) -> float:
    if any(MODELS[model].by_time for model in other_lives([loading.median])):
        return _HOLD[0]  # what its creep does is counted under the choice of model
    knots = loading.card.section(next(iter(loading.judge.sections))).temperature
    if knots is None or knots[-1] <= WARM:
        return _HOLD[1]
    return float(np.exp(np.interp(heat, (WARM, knots[-1]), np.log(_HOLD))))


def _law(loading: Loading) -> list[Doubt]:
    sections, heat = loading.card.sections, loading.history.temperature
    tables = [sections[name].temperature for name in LAW_SECTIONS if name in sections]
    end = min((table[-1] for table in tables if table is not None), default=np.inf)
    if heat is None or heat.max() <= end + TEMPERATURE_MARGIN:
        return []
    basis = f"It reaches {heat.max():.0f} C, and the tables of the law end at {end:g} C."
    allowance = either_way(2 ** min((heat.max() - end) / (2 * _TOO_HOT), 1))
    name, cure = "law beyond its tables", "Extend the card's tables."
    return [unknown("extrapolation", name, allowance, basis, cure, "temperature-beyond-law")]
