"""Uniaxial cyclic curves after Saga et al. (2007): Ramberg-Osgood and Karray-Bouc."""

from dataclasses import dataclass

import numpy as np

from lifecore.tensors import Array


@dataclass(frozen=True)
class RambergOsgood:
    """strain = stress / young + (stress / strength)^(1 / exponent)"""

    young: float
    strength: float
    exponent: float

    def stress(self, strain: Array) -> Array:
        grid = np.linspace(0, self.strength * np.max(strain) ** self.exponent, 4000)
        return np.interp(
            strain, grid / self.young + (grid / self.strength) ** (1 / self.exponent), grid
        )


def ramberg_osgood(
    young: float,
    fatigue_strength: float,
    strength_exponent: float,
    fatigue_ductility: float,
    ductility_exponent: float,
) -> RambergOsgood:
    """The cyclic curve that the strain-life constants imply (eq. 5)."""
    exponent = strength_exponent / ductility_exponent
    return RambergOsgood(young, fatigue_strength / fatigue_ductility**exponent, exponent)


@dataclass(frozen=True)
class KarrayBouc:
    """stress = alpha E strain + (1 - alpha) z, with eq. 3 for z."""

    young: float
    yield_stress: float
    alpha: float
    beta: float
    gamma: float
    exponent: float

    def _branch(self, unloading: bool) -> tuple[Array, Array]:
        """The strain travelled between z = 0 and z, by quadrature of d(strain) / dz."""
        limit = self.yield_stress * (self.beta + self.gamma) ** (-1 / self.exponent)
        ratio = 1 - np.geomspace(1, 1e-12, 3000)
        shape = (self.gamma - self.beta) / (self.beta + self.gamma) if unloading else 1.0
        middle = (ratio[1:] + ratio[:-1]) / 2
        steps = np.diff(ratio) * limit / (self.young * (1 - shape * middle**self.exponent))
        return np.concatenate([[0.0], np.cumsum(steps)]), ratio * limit

    def stress(self, strain: Array) -> Array:
        """On first loading."""
        z = np.interp(strain, *self._branch(unloading=False))
        return self.alpha * self.young * strain + (1 - self.alpha) * z

    def loop_energy(self, amplitude: Array) -> Array:
        """Area of the stabilised, fully reversed loop."""
        (forward, z), (back, _) = self._branch(False), self._branch(True)
        # Half a loop unloads from -z to 0, then loads from 0 to z.
        half = np.cumsum((z[1:] + z[:-1]) / 2 * np.diff(forward - back))
        travel = (forward + back)[1:]
        beyond = np.maximum(2 * amplitude - travel[-1], 0) * z[-1]
        area = np.exp(np.interp(np.log(2 * amplitude), np.log(travel), np.log(half)))
        return 2 * (1 - self.alpha) * (area + beyond)


def signed_energy(stress: Array, strain: Array, by_strain: bool = False) -> Array:
    """Half of stress times strain, negative in compression (eq. 18; by_strain: eq. 19)."""
    sign = np.sign(strain) if by_strain else (np.sign(stress) + np.sign(strain)) / 2
    return stress * strain * sign / 2
