"""Anderson's acceleration of a fixed-point iteration."""

import numpy as np

from lifecore.tensors import Array


def mixing_weights(products: Array, balanced: Array | None = None) -> Array:
    """The weights, of sum one, for which a mix of some changes is least. products holds the scalar
    products of the changes. If balanced is given, the same mix of it must be zero."""
    count = len(products)
    sums = np.ones((1, count)) if balanced is None else np.array([np.ones(count), balanced])
    sizes = np.sqrt(np.maximum(np.diag(products), 1e-300))
    sizes = np.maximum(sizes / sizes.max(), 1e-30)
    scaled = products / np.outer(sizes, sizes) / max(np.diag(products).max(), 1e-300)
    # The ridge keeps changes that repeat each other from taking huge weights.
    directions = np.linalg.solve(scaled + 1e-10 * np.eye(count), (sums / sizes).T) / sizes[:, None]
    return directions @ np.linalg.lstsq(sums @ directions, np.eye(len(sums))[0], rcond=None)[0]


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
        changes = np.array(self._changes)
        weights = mixing_weights(changes @ changes.T)
        return value + change + weights @ (np.array(self._targets) - self._targets[-1])
