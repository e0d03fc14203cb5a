"""How far the cycle is from its limit, and whether it ratchets.

Two cycles that differ by 1 % can be 5 % from the limit, since the energy approaches it like a
power of the cycle number. So the distance is estimated by fitting that tail.
"""

from dataclasses import dataclass

import numpy as np

from lifecore.cautions import RATCHET
from lifecore.tensors import Array, equivalent_strain
from solver.cycles.severity import NEGLIGIBLE

_DECAYING = 0.5  # least power of the cycle number by which net strain falls if it is to end
_RATCHET_PROOF = 7  # cycles
_LEAPS_TO_COME = 3.3  # the changes still to come, over the last; seen to lie between 1 and 4


@dataclass(frozen=True, eq=False)
class Record:
    """One computed cycle. number counts the cycles leapt over too, and starts again at 1 when
    the hardening has been aged."""

    number: int
    advanced: float  # how many cycles' worth of change the state has been given
    disturbed: bool  # the first cycle of all, or the first after a leap
    peak: float  # energy, over integration points
    energy: Array  # of each cell
    strain: Array  # of each cell, at the end


def stage(records: list[Record]) -> list[Record]:
    """Those since the hardening was last aged, which alone show a trend."""
    return records[max((i for i, record in enumerate(records) if record.number == 1), default=0) :]


def running_numbers(records: list[Record]) -> list[int]:
    """The cycles' numbers, counted on through the stages."""
    gains = np.diff([record.number for record in records], prepend=0)
    return np.cumsum(np.maximum(gains, 1)).tolist()


def _trend(records: list[Record]) -> list[Record]:
    """Up to three cycles after the first, latest first, far enough apart to show a trend."""
    chosen: list[Record] = []
    for record in reversed(records):
        if record.number > 1 and (not chosen or record.number <= 0.76 * chosen[-1].number):
            chosen.append(record)
    return chosen[:3]


def remaining_drift(records: list[Record], groups: list[Array], later: float = 0) -> float:
    """Estimated distance of the energy from its limit, so many cycles later, as a fraction: the
    largest of that of the peak and the root mean square in each group of cells."""
    trend = _trend(records)
    if len(trend) < 2:
        return 0.0 if trend and trend[0].peak < 1e-3 * NEGLIGIBLE else np.inf
    numbers = np.array([record.number for record in trend], dtype=float)
    left = max(_tail(numbers, own, later) for own in _series(trend, groups))
    return max(min(left, _after_leaps(records, groups, later)), _at_a_turn(records, groups, later))


def _after_leaps(records: list[Record], groups: list[Array], later: float) -> float:
    """Leaps close in faster than the cycle numbers say: each does a share of what is left."""
    latest = records[:-4:-1]
    gain = latest[0].number - latest[1].number
    if gain == 1 or latest[2].number == 1:
        return np.inf
    changes = np.max([_changes(own) for own in _series(latest, groups)], axis=0)
    change = max(changes[0], 0.4 * changes[1])  # one may be small by chance
    to_come = change * max(_LEAPS_TO_COME, latest[0].number / (2 * gain))
    return float(to_come - change * min(later / gain, 1) * 0.75)


def _at_a_turn(records: list[Record], groups: list[Array], later: float) -> float:
    """Where a fast drift gives way to a slow one in the other direction, the energy stands still
    for a while. So it must have been calm for half the cycles, and a turn counts in full."""
    now, last = records[-1].number, records[-2].number
    earlier = [record for record in records[:-2] if 1 < record.number <= 0.55 * now]
    if now < 8 or not earlier:
        return 0.0
    lefts = []
    for own in _series([records[-1], records[-2], earlier[-1]], groups):
        lefts.append(0.7 * _changes(own[::2])[0] / (now / earlier[-1].number - 1))
        if np.vdot(own[0] - own[1], own[1] - own[2]) < 0:
            lefts.append(1.5 * now * _changes(own)[0] / (now - last))
    return float(max(lefts) / (1 + later / now))


def _series(records: list[Record], groups: list[Array]) -> list[Array]:
    """(records, cells) for the peak and for each group, as shares of the first record's."""
    series = [np.array([[record.peak] for record in records])]
    series += [np.array([record.energy[cells] for record in records]) for cells in groups]
    return [own / np.maximum(own[0], NEGLIGIBLE) for own in series]


def _changes(values: Array) -> Array:
    return np.sqrt((np.diff(values, axis=0) ** 2).mean(axis=1))


def _tail(numbers: Array, values: Array, later: float) -> float:
    """What is left of a change like number^-power, with the power held between 0.5 and 1."""
    changes, power = _changes(values), 0.5
    if len(numbers) == 3:
        powers = np.linspace(0.5, 1.0, 11)
        gaps = np.diff(numbers[:, None] ** -powers, axis=0)
        power = powers[np.abs(gaps[0] / gaps[1] - changes[0] / max(changes[1], 1e-30)).argmin()]
    left = changes[0] / ((numbers[0] / numbers[1]) ** power - 1)
    return float(left * (1 + later / numbers[0]) ** -power)


def expected_energy(records: list[Record], later: float) -> Array:
    """Of each cell so many cycles later, if what is left goes like 1 / number."""
    trend = _trend(records)
    if len(trend) < 2:
        return records[-1].energy
    now, before = trend[0].number, trend[1].number
    share = later / (now + later) * before / (now - before)
    return trend[0].energy + share * (trend[0].energy - trend[1].energy)


def _net_strains(records: list[Record]) -> list[float]:
    """The largest net strain for each cycle, over the later and the earlier stretch of the trend.
    Long stretches average out what a leap stirs up, and carry a true ratchet through it."""
    trend = _trend(records)
    return [
        float(
            equivalent_strain(late.strain - early.strain).max() / (late.advanced - early.advanced)
        )
        for late, early in zip(trend, trend[1:])
    ]


def net_strain(records: list[Record]) -> float:
    """The largest equivalent strain that a cell gains in a cycle; NaN until that is known."""
    return next(iter(_net_strains(records)), np.nan)


def may_ratchet(records: list[Record], least: float = RATCHET) -> bool:
    """True until the net strain of a cycle is small, or is seen to die away."""
    rates, trend = _net_strains(records), _trend(records)
    if len(rates) < 2:
        return rates[0] > least if rates else records[-1].peak > 1e-3 * NEGLIGIBLE
    fading = (trend[2].number / trend[0].number) ** (_DECAYING / 2)
    return rates[0] > max(least, rates[1] * fading)


def ratchets(records: list[Record]) -> bool:
    """Whether enough plain cycles have shown a net strain that does not die away."""
    marched = len(records) >= _RATCHET_PROOF and not any(r.disturbed for r in records[-4:])
    return marched and may_ratchet(records)


def keeps_moving(records: list[Record], least: float) -> bool | None:
    """Whether a net strain goes on undiminished, however small; None until that is known."""
    rates = _net_strains(records)
    if len(rates) < 2 or (may_ratchet(records) and not ratchets(records)):
        return None
    return may_ratchet(records, least)


def distorts(records: list[Record]) -> bool:
    """Whether a net strain has outlasted the first cycles. Leaps may lie among them."""
    return records[-1].number >= _RATCHET_PROOF and may_ratchet(records)


def went_astray(peak: float, records: list[Record]) -> bool:
    """Whether the cycle after a leap is too unlike the one before it."""
    return abs(peak - records[-1].peak) > 0.5 * max(records[-1].peak, 10 * NEGLIGIBLE)
