"""A forecast of how the isotropic hardening will go on, point by point."""

import numpy as np

from lifecore.materials import two_layer
from lifecore.materials.card import Card
from lifecore.tensors import Array
from solver.cycles.recovery import Cycle, Recovery


def constants_in_cycle(cards: list[Card], recovery: Recovery, cycle: Cycle, points: Array) -> Array:
    """The law's constants, (3, points, columns), at the lowest, the middle and the highest
    temperature of the cells that these integration points lie in."""
    body = recovery.body
    heat = np.array([frame.temperature[recovery.cells].mean(axis=1) for frame in cycle.frames])
    cells = points // body.volumes.shape[1]
    levels = np.linspace(heat.min(axis=0), heat.max(axis=0), 3)[:, cells]
    constants = np.empty((*levels.shape, two_layer.CHABOCHE))
    for index, card in enumerate(cards):
        own = body.material[cells] == index
        for level, rows in zip(levels, constants):
            rows[own] = two_layer.law_constants(card, level[own])[:, : two_layer.CHABOCHE]
    return constants


class Forecast:
    """Takes the flow of a cycle as linear in the yield stress R. Under a given strain it falls by
    4 / (3 G) for each MPa, and under a given stress many times as steeply.

    Arrays are (points,). strain is the accumulated plastic strain p, and flow its growth in a
    cycle. near marks the points that decide the life.
    """

    def __init__(
        self, constants: Array, strain: Array, flow: Array, near: Array, steepness: float
    ) -> None:
        young = constants[1, :, two_layer.YOUNG] - constants[1, :, two_layer.VISCOUS_YOUNG]
        shear = young / (2 * (1 + constants[1, :, two_layer.POISSON]))
        self._constants, self._slope = constants, -4 * steepness / (3 * shear)
        self._flow, self._near = flow, near if near.any() else ~near
        self._radii = two_layer.radius(constants, strain)

    def _change(self, strain: Array) -> Array:
        return two_layer.radius(self._constants, strain) - self._radii

    def flow(self, strain: Array) -> Array:
        return np.maximum(self._flow + self._slope * self._change(strain).mean(axis=0), 0)

    def later(self, strain: Array, cycles: float) -> Array:
        """p after so many more cycles, by the midpoint rule."""
        return strain + cycles * self.flow(strain + cycles / 2 * self.flow(strain))

    def shifts(self, strain: Array) -> Array:
        """How far each yield stress has moved, as a share of it."""
        return np.abs(self._change(strain)).max(axis=0) / np.maximum(self._radii.mean(axis=0), 1e-9)

    def mean_shift(self, strain: Array) -> float:
        """Their root mean square where the flow is."""
        return float(np.sqrt(np.average(self.shifts(strain) ** 2, weights=self._flow)))

    def gain(self, strain: Array) -> float:
        """The factor on the energy that decides the life."""
        now = self._radii.mean(axis=0)
        then = self.flow(strain) * (now + self._change(strain).mean(axis=0))
        return float(then[self._near].sum() / max((self._flow * now)[self._near].sum(), 1e-30))
