"""Thermal loads. Arguments are in SI units, and are converted here to mW and mm."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from lifecore.materials.card import KELVIN
from lifecore.tensors import Array
from solver.elements.integration import Patch
from solver.signal import Signal

_PER_AREA = 1e-3  # W/m^2 to mW/mm^2
_STEFAN_BOLTZMANN = 5.670374e-8


@dataclass(frozen=True, eq=False)
class HeatLoad:
    patch: Patch
    inflow: Callable[[Array, float], tuple[Array, Array]]  # (wall, time) to flux, -d flux / d wall
    signals: Sequence[Signal]
    ambient: Signal | None = None  # None is a source


@dataclass(frozen=True, eq=False)
class Joule:
    """A current between two surfaces: given in A, or whatever keeps one node on its target."""

    inlet: Array
    outlet: Array
    signal: Signal
    control_node: int | None = None


@dataclass(frozen=True, eq=False)
class Heating:
    loads: list[HeatLoad] = field(default_factory=list)
    fixed: list[tuple[Array, Signal]] = field(default_factory=list)  # nodes and their temperature
    joule: Joule | None = None
    steps: int = 60  # in a period, before those added after corners

    @property
    def signals(self) -> list[Signal]:
        signals = [signal for load in self.loads for signal in load.signals]
        return signals + [s for _, s in self.fixed] + ([self.joule.signal] if self.joule else [])

    def hottest(self, initial: float) -> float:
        """What no point can exceed, unless there is a source."""
        drivers = [load.ambient for load in self.loads] + [signal for _, signal in self.fixed]
        if self.joule or None in drivers:
            return np.inf
        return max(initial, *(float(signal.values.max()) for signal in drivers if signal))


def _exchange(
    patch: Patch,
    coefficient: Callable[[Array, Array, float], Array],
    ambient: Signal,
    *signals: Signal,
    steepness: float = 1.0,
) -> HeatLoad:
    def inflow(wall: Array, time: float) -> tuple[Array, Array]:
        outside = patch.values(ambient.at(time))
        film = coefficient(wall, outside, time) * _PER_AREA
        return film * (outside - wall), film * steepness

    return HeatLoad(patch, inflow, [ambient, *signals], ambient)


def film(patch: Patch, coefficient: Signal, ambient: Signal) -> HeatLoad:
    return _exchange(
        patch, lambda wall, gas, time: patch.values(coefficient.at(time)), ambient, coefficient
    )


def radiation(patch: Patch, emissivity: Signal, ambient: Signal) -> HeatLoad:
    """To far surroundings. The emissivity's table runs over wall temperature, not time."""

    def coefficient(wall: Array, outside: Array, time: float) -> Array:
        hot, cold = wall + KELVIN, outside + KELVIN
        grey = np.interp(wall, emissivity.times, emissivity.values)
        return grey * _STEFAN_BOLTZMANN * (hot * hot + cold * cold) * (hot + cold)

    return _exchange(patch, coefficient, ambient, steepness=2.5)


def natural_convection(patch: Patch, diameter: float, ambient: Signal) -> HeatLoad:
    return _exchange(
        patch, lambda wall, air, time: still_air_film(wall, air, diameter), ambient, steepness=1.25
    )


def still_air_film(wall: Array, air: Array, diameter: float) -> Array:
    """Nu = 0.53 Ra^(1/4) around a horizontal pipe, with Sutherland's air at the film's mean."""
    mean, metres = np.maximum((wall + air) / 2 + KELVIN, 100), diameter / 1000
    ratio = (mean / KELVIN) ** 1.5
    conductivity = 0.0241 * ratio * (KELVIN + 194) / (mean + 194)
    viscosity = 1.716e-5 * ratio * (KELVIN + 110.4) / (mean + 110.4) * 287.05 * mean / 101325
    rayleigh = 0.71 * 9.81 / mean * np.abs(wall - air) * metres**3 / viscosity**2
    return 0.53 * rayleigh**0.25 * conductivity / metres


def flux(patch: Patch, value: Signal) -> HeatLoad:
    def inflow(wall: Array, time: float) -> tuple[Array, Array]:
        return patch.values(value.at(time)) * _PER_AREA + 0 * wall, np.zeros(())

    return HeatLoad(patch, inflow, [value])
