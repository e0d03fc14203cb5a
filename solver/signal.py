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
        """Where the slope changes markedly, or a number turns back; a sampled curve has few."""
        values = self.values.reshape(len(self.times), -1)
        slopes = np.diff(values[:, :: values.shape[1] // 2000 + 1], axis=0)
        slopes = slopes / np.diff(self.times)[:, None]
        if len(slopes) < 2:
            return self.times
        kink = np.abs(np.diff(slopes, axis=0)).max(axis=1)
        noticeable = 0.25 * np.abs(slopes).max() if len(slopes) > 24 else 0
        return self.times[np.concatenate([[True], (kink > noticeable) | _turns(values), [True]])]


def _turns(values: Array) -> Array:
    """For (times, 1), the inner times at which it turns back by more than noise would."""
    if values.shape[1] > 1:
        return np.zeros(len(values) - 2, dtype=bool)
    changes = np.diff(values[:, 0])
    sizes = np.minimum(np.abs(changes[1:]), np.abs(changes[:-1]))
    return (changes[1:] * changes[:-1] < 0) & (sizes > 0.03 * np.ptp(values))


def all_corners(signals: list[Signal], period: float) -> Array:
    """The corners of all the signals within the period, with its two ends."""
    times = np.unique(np.concatenate([[0, period], *(signal.corners() for signal in signals)]))
    times = times[(times >= 0) & (times <= period)]
    return times[np.append(np.diff(times) > 1e-9 * period, True)]
