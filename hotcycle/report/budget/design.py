"""What the design responds to: the life with a cooler peak, a shorter hold or a smaller strain."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from hotcycle.report.budget.point.changes import with_half_hold, with_peak
from hotcycle.report.budget.point.variants import MIDDLING, Replays, Variant
from hotcycle.runs.loading import Loading
from lifecore.errors import MissingInput
from lifecore.exposure.conditions import THERMAL, conditions_of, held_time
from lifecore.findings.wording import cycles
from lifecore.life import finite_measures, measures_life
from lifecore.measures.cycle import Measures
from lifecore.models.strain_life import ELASTIC_CYCLES
from lifecore.models.table import options_for

_COOLER, _SMALLER = 20.0, 0.9
_SQUEEZED = -0.5  # the cosine of the phase
_MOST_STRAIN = 8e-5  # per K: a metal's expansion, concentrated about five times
_BLIND = 10.0
_SAME_STRAIN = "at the same strain"
_HOLD = 0.05  # of the period
PEAK, HOLD, STRAIN = "peak 20 K cooler", "hold half as long", "strain a tenth smaller"


@dataclass(frozen=True)
class Change:
    name: str
    ratio: float | None  # on the life; None if the change means nothing for this cycle
    basis: str
    caveat: str = ""  # a few words that must stand beside the life


def ask_design(replays: Replays) -> list[Callable[[], Change]]:
    """Each is to be called when the replays have run."""
    strain = _ask(replays, STRAIN, Variant(load=_SMALLER), "The temperatures stay as they are.")
    return [_ask_cooler(replays), _ask_hold(replays), strain]


def strain_slope(changes: Sequence[Change]) -> float:
    """The power of the strain with which the life falls; zero if it is not known."""
    ratio = next((own.ratio for own in changes if own.name == STRAIN), None)
    return float(np.log(ratio or 1) / -np.log(_SMALLER))


def _ask(
    replays: Replays, name: str, variant: Variant, basis: str, *caveats: str
) -> Callable[[], Change]:
    def change() -> Change:
        if not np.isfinite(ratio := replays.ratio(variant)):
            return Change(name, None, "The model gives no life for it.")
        is_replayed, words = replays.is_replayed(variant), list(caveats)
        if variant.follow_up > MIDDLING and not is_replayed:
            words.append(_SAME_STRAIN)
        if not replays.loading.judge.sees_elastic_cycles:
            elastic = _elastic_life(replays.changed(variant)) / replays.loading.cycles
            if elastic < ratio:
                ratio, words = elastic, [*words, "by strain-life, as it would hardly yield"]
            elif np.isnan(elastic) and ratio > _BLIND:
                words.append("but this model sees no damage where nothing yields")
        how = "replayed with the card's law" if is_replayed else "scaled, without a law"
        return Change(name, ratio, f"{basis} The cycle was {how}.", ", ".join(words))

    replays.ask(variant)
    return change


def _elastic_life(loading: Loading) -> float:
    """As the map's check of the places that hardly yield would give it; NaN if it cannot."""
    options = options_for(ELASTIC_CYCLES.name, loading.options)
    try:
        cycle, good = finite_measures(loading.history, loading.card, options)
        return float(measures_life(cycle, ELASTIC_CYCLES, options, 0.0, good).cycles[0])
    except MissingInput:
        return np.nan


def _cycle(replays: Replays) -> Measures | None:
    history = replays.loading.history
    is_whole = {"stress", "strain", "temperature"} <= set(history.arrays())
    return Measures(history, replays.loading.card) if is_whole else None


def _ask_cooler(replays: Replays) -> Callable[[], Change]:
    heat, control = replays.loading.history.temperature, replays.control
    if heat is None:
        return lambda: Change(PEAK, None, "The result has no temperature.")
    if heat.max() < 20 + _COOLER:
        return lambda: Change(PEAK, None, "The place does not get hot.")
    cooler, caveats = (
        partial(with_peak, change=-_COOLER, least_swing=2 * _COOLER),
        _flat_curve(replays.loading),
    )
    if control.follow_up is not None and control.is_mechanical:
        variant = Variant(None, 1, control.follow_up, cooler)
        return _ask(replays, PEAK, variant, "The forces stay as they are.", *caveats)
    if not _is_heat_the_load(replays):
        basis = "The strain stays as it is."
        return _ask(replays, PEAK, Variant(cycle=cooler), basis, _SAME_STRAIN, *caveats)
    fall = _COOLER / float(np.ptp(heat))
    basis = f"The heat is taken to be the load, so that falls with the swing, by {fall:.0%}."
    caveats += ["if the heat is the load"] * (control.is_mechanical is None)
    return _ask(replays, PEAK, Variant(None, 1 - fall, MIDDLING, cooler), basis, *caveats)


def _is_heat_the_load(replays: Replays) -> bool:
    """Of another code's result, only if the place is squeezed as a restrained expansion could."""
    cycle, swing = _cycle(replays), np.ptp(replays.loading.history.need("temperature"))
    if cycle is None or swing < THERMAL / 2:
        return False
    if replays.control.is_mechanical is not None:
        return not replays.control.is_mechanical
    strain = np.ptp(cycle.along_loading("strain"), axis=0).max()
    return bool(conditions_of(cycle).cosine[0] < _SQUEEZED and strain < _MOST_STRAIN * swing)


def _flat_curve(loading: Loading) -> list[str]:
    section, model = loading.card.section(next(iter(loading.judge.sections))), loading.judge
    knots, heat = section.temperature, loading.temperature - _COOLER / 2
    if model.has_temperature_term or (knots is not None and section.varies and heat < knots[-1]):
        return []
    return ["but the card's life curve does not know what that changes"]


def _ask_hold(replays: Replays) -> Callable[[], Change]:
    if (cycle := _cycle(replays)) is None:
        return lambda: Change(HOLD, None, "The result lacks what shows a hold.")
    if (hold := held_time(cycle).sum()) < _HOLD * np.ptp(cycle.history.time):
        return lambda: Change(HOLD, None, "The cycle has no hold at its peak temperature.")
    basis = f"It holds for {cycles(max(hold, 1))} s near its peak temperature."
    shorter = partial(with_half_hold, card=cycle.card)
    variant = Variant(None, 1, replays.control.follow_up or 0.0, shorter)
    return _ask(replays, HOLD, variant, basis)
