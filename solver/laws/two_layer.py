"""A card's two-layer law as a routine, run by the compiled kernel."""

from lifecore.materials import two_layer
from lifecore.materials.card import Card
from lifecore.tensors import Array
from solver.laws import kernel


class TwoLayer:
    """See routine.Routine."""

    dissipation = two_layer.DISSIPATED

    def __init__(self, card: Card) -> None:
        self._card, self.state_size = card, two_layer.state_size(card)
        creep = two_layer.creep_column(card)
        stresses = two_layer.VISCOUS_STRESS, two_layer.RADIUS, *range(creep + 6, self.state_size)
        self.unjumped: tuple[int, ...] = stresses
        self.update, self.march = kernel.update, kernel.march

    def constants(self, temperature: Array) -> Array:
        return two_layer.law_constants(self._card, temperature)

    def inelastic_strain(
        self, constants: Array, strain: Array, stress: Array, state: Array
    ) -> Array:
        return two_layer.inelastic_strain(constants, state)
