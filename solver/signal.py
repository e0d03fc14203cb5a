"""Anything that varies over the period: a number, or a field, linear between given times."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from lifecore.materials.interpolation import bracket
from lifecore.tensors import Array


@dataclass(frozen=True, eq=False)
class Signal:
    times: Array
    values: Array  # (times, ...)

    @classmethod
    def constant(cls, value: Array | float) -> Signal:
        return cls(np.zeros(1), np.asarray(value, dtype=float)[None])

    def at(self, time: float) -> Array:
        """Linear between the times, and flat beyond them."""
        if len(self.times) == 1:
            return self.values[0]
        below, share = bracket(self.times, time)
        return self.values[below] + share * (self.values[below + 1] - self.values[below])

    def corners(self) -> Array:
        """The times at which the slope changes markedly; a sampled curve has few."""
        values = self.values.reshape(len(self.times), -1)
        slopes = np.diff(values[:, :: values.shape[1] // 2000 + 1], axis=0)
        slopes = slopes / np.diff(self.times)[:, None]
        if len(slopes) < 2:
            return self.times
        kink = np.abs(np.diff(slopes, axis=0)).max(axis=1)
        noticeable = 0.25 * np.abs(slopes).max() if len(slopes) > 24 else 0
        return self.times[np.concatenate([[True], kink > noticeable, [True]])]


def all_corners(signals: list[Signal], period: float) -> Array:
    """The corners of all the signals within the period, with its two ends."""
    times = np.unique(np.concatenate([[0, period], *(signal.corners() for signal in signals)]))
    times = times[(times >= 0) & (times <= period)]
    return times[np.append(np.diff(times) > 1e-9 * period, True)]
