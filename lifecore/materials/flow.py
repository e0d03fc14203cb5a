"""What the flow rules of the law share. Tensors are (points, 6), with tensor shear."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lifecore.tensors import IDENTITY, WEIGHTS, Array, contract

VOLUMETRIC = np.outer(IDENTITY, IDENTITY)
DEVIATORIC = np.eye(6) - VOLUMETRIC / 3


class Relaxed(NamedTuple):
    """An elastic strain after a step of Norton's flow."""

    kept: Array  # the share of it that is left
    slope: Callable[[], Array]  # d (what is left) / d strain, (points, 6, 6), on demand
    stress: Array  # von Mises', at the end


def relax(
    elastic: Array, shear: Array, viscosity: Array, exponent: Array, time: Array | float
) -> Relaxed:
    """The rate is (q / eta)^m, so the von Mises stress q solves

    trial - q - 3 G time (q / eta)^m = 0.
    """
    trial, stiffness = size(times(2 * shear, elastic)), 3 * shear * time

    def excess_at(stress: Array) -> tuple[Array, Array]:
        shed = stiffness * (stress / viscosity) ** exponent
        return trial - stress - shed, 1 + exponent * shed / stress

    with np.errstate(divide="ignore"):  # each term alone bounds the root from above
        most = np.minimum(trial, viscosity * (trial / stiffness) ** (1 / exponent))
    stress = root(excess_at, 0 * most, most, start=most)
    kept = stress / trial

    def slope() -> Array:
        growth, axis = 1 / excess_at(stress)[1], flow_direction(elastic)
        along = outer(axis, axis * WEIGHTS) / 1.5
        return times(kept, DEVIATORIC[None]) + times(growth - kept, along)

    return Relaxed(kept, slope, stress)


def root(
    excess_at: Callable[[Array], tuple[Array, Array]], low: Array, high: Array, start: Array
) -> Array:
    """Where a falling function is zero, by Newton's method with bisection as a safeguard."""
    value = start
    for _ in range(100):
        excess, slope = excess_at(value)
        low, high = np.where(excess > 0, value, low), np.where(excess > 0, high, value)
        newton = value + excess / slope
        last, value = value, np.where((low <= newton) & (newton <= high), newton, (low + high) / 2)
        if not np.any(np.abs(value - last) > 1e-11 * value + 1e-16):
            return value
    return np.where(np.abs(value - last) > 1e-11 * value + 1e-16, np.nan, value)


def size(deviators: Array) -> Array:
    """sqrt(3/2 A : A), kept above zero so that it can divide."""
    return np.sqrt(1.5 * contract(deviators, deviators)) + 1e-100


def flow_direction(deviators: Array) -> Array:
    """3/2 A / |A|: the strain of a unit of flow."""
    return times(1.5 / size(deviators), deviators)


def outer(first: Array, second: Array) -> Array:
    return first[:, :, None] * second[:, None, :]


def times(factors: Array, tensors: Array) -> Array:
    """Each tensor or matrix times its own factor."""
    return factors.reshape(factors.shape + (1,) * (tensors.ndim - factors.ndim)) * tensors
