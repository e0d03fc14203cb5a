"""An error budget as bars on a logarithmic axis, with the life in the middle."""

from dataclasses import dataclass

import numpy as np

from hotcycle.report.answer import factors
from hotcycle.report.budget.record import combined
from lifecore.textfiles import Document

_SHOWN = 8
_SCALES = (2, 4, 10, 100, 1e4)  # the factor at the axis' ends


@dataclass(frozen=True)
class Bar:
    name: str
    size: str  # in words
    is_known: bool
    left: float  # per cent of the axis
    width: float


def budget_bars(items: list[Document]) -> tuple[list[Bar], float]:
    """The largest items, and the others as one; and the factor at the ends of the axis."""
    rows = [(own["name"], own["counted_as"], "" if own["factor"] else "not known") for own in items]
    if len(rows) > _SHOWN + 1:
        rows, rest = rows[:_SHOWN], rows[_SHOWN:]
        lacking = sum(bool(note) for *_, note in rest)
        together = list(combined(ends for _, ends, _ in rest))
        rows.append(
            (f"{len(rest)} smaller items", together, f"{lacking} not known" * bool(lacking))
        )
    largest = max(max(1 / ends[0], ends[1]) for _, ends, _ in rows)
    scale = next((own for own in _SCALES if own >= largest), _SCALES[-1])
    bars = []
    for name, ends, note in rows:
        left, right = 50 + 50 * np.clip(np.log(ends) / np.log(scale), -1, 1)
        bars.append(Bar(name, note or factors(ends), not note, float(left), float(right - left)))
    return bars, scale
