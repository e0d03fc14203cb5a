"""Anderson's acceleration of a fixed-point iteration."""

import numpy as np

from lifecore.tensors import Array


class Anderson:
    """Speeds up x = x + change(x) with the last few changes."""

    def __init__(self) -> None:
        self._targets: list[Array] = []
        self._changes: list[Array] = []

    def next(self, value: Array, change: Array) -> Array:
        """The next x, from this one and its change, both (unknowns,)."""
        self._targets = [*self._targets[-5:], value + change]
        self._changes = [*self._changes[-5:], change]
        if len(self._changes) == 1:
            return value + change
        steps = np.diff(self._changes, axis=0)
        weights = np.linalg.lstsq(steps @ steps.T, steps @ change, rcond=1e-12)[0]
        return value + change - weights @ np.diff(self._targets, axis=0)
