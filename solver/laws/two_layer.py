"""A card's two-layer law as a routine, run by the compiled kernel."""

import numpy as np

from lifecore.materials import two_layer
from lifecore.materials.card import Card
from lifecore.materials.two_layer import ACCUMULATED
from lifecore.tensors import Array
from solver.laws import kernel


class TwoLayer:
    """See routine.Routine."""

    dissipation = two_layer.DISSIPATED

    def __init__(self, card: Card) -> None:
        self._card, self.state_size = card, two_layer.state_size(card)
        creep = two_layer.creep_column(card)
        self._stresses = [two_layer.VISCOUS_STRESS, two_layer.RADIUS]
        self._stresses += range(creep + 6, self.state_size)
        self.update, self.march = kernel.update, kernel.march

    def constants(self, temperature: Array) -> Array:
        return two_layer.law_constants(self._card, temperature)

    def admit(self, mixed: Array, last: Array) -> None:
        mixed[:, self._stresses] = last[:, self._stresses]
        mixed[:, ACCUMULATED] = np.maximum(mixed[:, ACCUMULATED], last[:, ACCUMULATED])

    def inelastic_strain(
        self, constants: Array, strain: Array, stress: Array, state: Array
    ) -> Array:
        return two_layer.inelastic_strain(constants, state)
