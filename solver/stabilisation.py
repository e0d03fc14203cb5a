"""How far the cycle is from its limit, whether it ratchets, and when to jump ahead.

Two cycles that differ by 1 % can be 5 % from the limit, since the energy approaches it like a
power of the cycle number. So the distance is estimated by fitting that tail.
"""

from dataclasses import dataclass

import numpy as np

from lifecore.tensors import Array

RATCHET = 2e-5  # net strain in a cycle; less than this adds under 2 % in a thousand cycles
_NEGLIGIBLE = 2e-3  # MPa
_DECAYING = 0.3  # least power of the cycle number by which net strain falls if it is to end
_RATCHET_PROOF = 8  # cycles


@dataclass(frozen=True, eq=False)
class Record:
    """One computed cycle. number counts the cycles jumped over too."""

    number: int
    energy: Array  # of each cell
    peak: float  # over integration points
    net_strain: float  # the largest of any cell
    disturbed: bool  # the first cycle of all, or the first after a jump


def _trend(records: list[Record]) -> list[Record]:
    """Up to three undisturbed cycles, latest first, far enough apart to show a trend."""
    chosen: list[Record] = []
    for record in reversed(records):
        if not record.disturbed and (not chosen or record.number <= 0.76 * chosen[-1].number):
            chosen.append(record)
    return chosen[:3]


def remaining_drift(records: list[Record]) -> float:
    """Estimated distance of the most worked cells' energy from its limit, as a fraction."""
    trend = _trend(records)
    if records[-1].disturbed or not trend:
        return np.inf
    if len(trend) == 1:
        return 0.0 if trend[0].peak < 1e-3 * _NEGLIGIBLE else np.inf
    energy = trend[0].energy
    worked = np.flatnonzero(np.maximum(energy, trend[1].energy) >= 0.25 * energy.max())
    scale = np.maximum(energy[worked], max(0.7 * energy.max(), _NEGLIGIBLE))
    numbers = np.array([record.number for record in trend], dtype=float)
    changes = np.diff([record.energy[worked] / scale for record in trend], axis=0)
    power = 0.5
    if len(trend) == 3:
        powers = np.linspace(0.5, 1.0, 11)
        gaps = np.diff(numbers[:, None] ** -powers, axis=0)
        late, early = np.linalg.norm(changes, axis=1)
        power = powers[np.abs(gaps[0] / gaps[1] - late / max(early, 1e-30)).argmin()]
    return float(np.abs(changes[0]).max() / ((numbers[0] / numbers[1]) ** power - 1))


def may_ratchet(records: list[Record]) -> bool:
    """True until the net strain of a cycle is small, or is seen to die away."""
    trend = _trend(records)
    if trend and trend[0].net_strain <= RATCHET:
        return False
    if len(trend) < 3:
        return True
    late, early = trend[:2]
    return late.net_strain > early.net_strain * (early.number / late.number) ** _DECAYING


def ratchets(records: list[Record]) -> bool:
    marched = len(records) >= _RATCHET_PROOF and not any(r.disturbed for r in records[-4:])
    return marched and may_ratchet(records)


def jump_length(records: list[Record]) -> int:
    """Cycles to jump: doubling the count, and only from a clean cycle of a fading drift."""
    last = records[-1]
    return 0 if last.disturbed or last.number < 4 or may_ratchet(records) else last.number
