"""What the design responds to: the life with a cooler peak, a shorter hold or a smaller strain."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from hotcycle.report.budget.point.changes import with_half_hold, with_peak
from hotcycle.report.budget.point.variants import MIDDLING, Replays, Variant
from lifecore.exposure.conditions import THERMAL, conditions_of, held_time
from lifecore.measures.cycle import Measures

_COOLER, _SMALLER = 20.0, 0.9
_IN_STEP = 0.5  # the cosine of the phase, from which the heat is taken to be the load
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
    replays: Replays, name: str, variant: Variant, basis: str, caveat: str = ""
) -> Callable[[], Change]:
    def change() -> Change:
        how = "replayed with the card's law" if replays.is_faithful else "scaled, without a law"
        if not np.isfinite(ratio := replays.ratio(variant)):
            return Change(name, None, "The model gives no life for it.")
        return Change(name, ratio, f"{basis} The cycle was {how}.", caveat)

    replays.ask(variant)
    return change


def _cycle(replays: Replays) -> Measures | None:
    history = replays.loading.history
    is_whole = {"stress", "strain", "temperature"} <= set(history.arrays())
    return Measures(history, replays.loading.card) if is_whole else None


def _ask_cooler(replays: Replays) -> Callable[[], Change]:
    heat, load, basis = replays.loading.history.temperature, 1.0, "The strain stays as it is."
    if heat is None:
        return lambda: Change(PEAK, None, "The result has no temperature.")
    if heat.max() < 20 + _COOLER:
        return lambda: Change(PEAK, None, "The place does not get hot.")
    cycle = _cycle(replays) if np.ptp(heat) > THERMAL / 2 else None
    if cycle and abs(conditions_of(cycle).cosine[0]) > _IN_STEP:
        load = 1 - _COOLER / float(np.ptp(heat))
        basis = f"The heat is the load, so that falls with the swing, by {1 - load:.0%}."
    cooler = Variant(None, load, MIDDLING * (load != 1), partial(with_peak, change=-_COOLER))
    return _ask(replays, PEAK, cooler, basis)


def _ask_hold(replays: Replays) -> Callable[[], Change]:
    if (cycle := _cycle(replays)) is None:
        return lambda: Change(HOLD, None, "The result lacks what shows a hold.")
    if (hold := held_time(cycle).sum()) < _HOLD * np.ptp(cycle.history.time):
        return lambda: Change(HOLD, None, "The cycle has no hold at its peak temperature.")
    basis = f"It holds for {hold:.3g} s near its peak temperature."
    loading = replays.loading
    is_blind = any(found.code == "hold-not-tested" for found in loading.coverage)
    caveat = "but this model judges no creep" * is_blind
    shorter = partial(with_half_hold, card=cycle.card)
    return _ask(replays, HOLD, Variant(cycle=shorter), basis, caveat)
