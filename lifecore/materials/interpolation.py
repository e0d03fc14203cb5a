"""Constants between two rows of a card, such that what they describe lies between the rows too.

A straight line does that for a constant that acts alone, but not for a pair: halfway between two
rows of viscosity and exponent, the creep rate can be a thousand times below both.
"""

from collections.abc import Callable, Mapping
from functools import lru_cache

import numpy as np

from lifecore.tensors import Array

_Rows = Mapping[str, Array]  # a section's constants, each with a value for every row


def bracket(knots: Array, value: Array | float) -> tuple[Array, Array]:
    """The interval of the knots that holds each value, and how far through it the value lies."""
    below = np.clip(np.searchsorted(knots, value, side="right") - 1, 0, len(knots) - 2)
    return below, np.clip((value - knots[below]) / (knots[below + 1] - knots[below]), 0, 1)


def between_rows(knots: Array, values: _Rows, key: str, temperature: Array | float) -> Array:
    """A constant that varies, at these temperatures. Beyond the rows it stays as at their ends."""
    rule = _backstress_modulus if key.startswith("backstress_modulus") else _RULES.get(key)
    if rule is None:
        return np.asarray(np.interp(temperature, knots, values[key]))
    rows = {name: np.broadcast_to(value, knots.shape) for name, value in values.items()}
    return np.asarray(rule(knots, rows, key, temperature))


def _viscosity(knots: Array, rows: _Rows, key: str, temperature: Array | float) -> Array:
    """ln(rate) = m ln(q) - m ln(eta) is linear in temperature at every stress q if m and
    m ln(eta) are. The latter is -ln(A) of Norton's law."""
    exponent = rows["exponent"]
    level = np.interp(temperature, knots, exponent * np.log(rows[key]))
    return np.exp(level / np.interp(temperature, knots, exponent))


# Chaboche's terms and Voce's both harden along slope / rate * (1 - exp(-rate p)). That grows with
# the first slope and with the saturated stress, so it stays between two rows' curves if those two
# do. Only where the rows' curves cross is more needed: it must pass through their crossing.


def _backstress_modulus(knots: Array, rows: _Rows, key: str, at: Array | float) -> Array:
    modulus, recall = rows[key], rows[key.replace("modulus", "recall")]
    linear = np.asarray(np.interp(at, knots, modulus))
    strain, stress = _crossings(tuple(modulus), tuple(recall))
    if np.isnan(strain).all():
        return linear
    below = bracket(knots, at)[0]
    through = stress[below] / _hardened(np.interp(at, knots, recall), strain[below])
    return np.where(np.isnan(through), linear, through)


def _saturations(rows: _Rows) -> Array:
    """A row whose rate is zero never hardens, whatever its Q."""
    saturation = rows["voce_saturation"]
    return saturation * (rows["voce_rate"] > 0) if np.ptp(saturation) else saturation


def _voce_saturation(knots: Array, rows: _Rows, key: str, temperature: Array | float) -> Array:
    return np.asarray(np.interp(temperature, knots, _saturations(rows)))


def _voce_rate(knots: Array, rows: _Rows, key: str, temperature: Array | float) -> Array:
    """Linear, as far as that keeps the first slope Q b between the rows'."""
    saturations, rates = _saturations(rows), rows[key]
    (below, share), slopes = bracket(knots, temperature), saturations * rates
    saturation, rate = (np.interp(temperature, knots, row) for row in (saturations, rates))
    slope = np.clip(saturation * rate, *np.sort([slopes[below], slopes[below + 1]], axis=0))
    strain, stress = _crossings(tuple(slopes), tuple(rates))
    with np.errstate(divide="ignore", invalid="ignore"):
        through = -np.log1p(-stress[below] / saturation) / strain[below]
        bent = np.where(np.isfinite(through), through, slope / saturation)
    return np.where(np.isfinite(bent) & (share > 0) & (share < 1), bent, rate)


def _hardened(rate: Array | float, strain: Array) -> Array:
    """(1 - exp(-rate strain)) / rate, which tends to the strain as the rate vanishes."""
    rate = np.maximum(rate, 1e-12)
    return -np.expm1(-rate * strain) / rate


@lru_cache(maxsize=256)
def _crossings(slopes: tuple[float, ...], rates: tuple[float, ...]) -> tuple[Array, Array]:
    """For each interval, the strain and stress at which its two rows' curves cross, or NaN."""
    slope, rate = np.array(slopes), np.array(rates)

    def lead(strain: Array) -> Array:
        return slope[1:] * _hardened(rate[1:], strain) - slope[:-1] * _hardened(rate[:-1], strain)

    low, high = np.full(len(slope) - 1, 1e-9), np.full(len(slope) - 1, 1e6)
    cross = lead(low) * lead(high) < 0
    for _ in range(60):
        middle = np.sqrt(low * high)
        before = lead(middle) * lead(low) > 0
        low, high = np.where(before, middle, low), np.where(before, high, middle)
    strain = np.where(cross, low, np.nan)
    return strain, slope[1:] * _hardened(rate[1:], strain)


_RULES: dict[str, Callable[[Array, _Rows, str, Array | float], Array]] = {
    "viscosity": _viscosity,
    "voce_saturation": _voce_saturation,
    "voce_rate": _voce_rate,
}
