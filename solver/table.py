"""A function of temperature as a fine table, which a compiled pass reads in one go."""

from collections.abc import Callable

import numpy as np
from numba import njit

from lifecore.tensors import Array

_SPACING, _PARTS = 0.5, (32, 2000)  # K; and the fewest and the most parts between two knots


class Table:
    """function takes (temperatures,) to (temperatures, ...). It must be smooth between the knots,
    and linear beyond them. A constant stays exact."""

    def __init__(self, function: Callable[[Array], Array], knots: Array) -> None:
        self._knots = np.concatenate([[knots[0] - 1000.0], knots, [knots[-1] + 1000.0]])
        parts = np.clip(np.ceil(np.diff(knots) / _SPACING), *_PARTS).astype(np.int64)
        self._firsts = np.cumsum([0, 1, *parts, 1])
        rows = np.arange(self._firsts[-1] + 1)
        values = function(np.interp(rows, self._firsts, self._knots))
        self._shape = values.shape[1:]
        self._values = np.ascontiguousarray(values, dtype=float).reshape(len(rows), -1)

    def __call__(self, temperature: Array) -> Array:
        out = np.empty((len(temperature), self._values.shape[1]))
        _read(self._knots, self._firsts, self._values, np.asarray(temperature, dtype=float), out)
        return out.reshape(len(temperature), *self._shape)


@njit(cache=True, nogil=True, error_model="numpy")
def _read(knots: Array, firsts: Array, values: Array, temperature: Array, out: Array) -> None:
    k = 0
    for point in range(len(temperature)):
        heat = temperature[point]
        while k > 0 and heat < knots[k]:
            k -= 1
        while k < len(knots) - 2 and heat >= knots[k + 1]:
            k += 1
        parts = firsts[k + 1] - firsts[k]
        position = (heat - knots[k]) / (knots[k + 1] - knots[k]) * parts
        part = int(min(position, parts - 1)) if position > 0 else 0
        row, share = firsts[k] + part, position - part
        for j in range(values.shape[1]):
            out[point, j] = values[row, j] + share * (values[row + 1, j] - values[row, j])
