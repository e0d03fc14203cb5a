"""A material law as the solver calls it, be it the compiled one or a user's own."""

from typing import Protocol

from lifecore.materials.card import Card
from lifecore.tensors import Array
from solver.laws.kernel import Update
from solver.laws.two_layer import TwoLayer
from solver.laws.user_law import Law, UserLaw


class Routine(Protocol):
    """Tensors are (points, 6), a state is (points, state_size), and constants have a row for each
    point. The routine itself keeps nothing from call to call."""

    state_size: int
    dissipation: int  # the column of the state that sums the dissipated energy

    @property
    def update(self) -> Update:
        """One step; see kernel.update."""

    def constants(self, temperature: Array) -> Array:
        """All that update needs to know of these temperatures, (points,) in Celsius."""

    def march(
        self, controlled: Array, target: Array, durations: Array, constants: Array, states: Array
    ) -> tuple[Array, Array, int]:
        """One point through a history; see kernel.march_with."""

    def admit(self, mixed: Array, last: Array) -> None:
        """Puts right, in place, a state that a leap over cycles has mixed from last and others."""

    def inelastic_strain(
        self, constants: Array, strain: Array, stress: Array, state: Array
    ) -> Array:
        """The mechanical strain that is not elastic."""


def routine_for(card: Card, law: Law | None, temperature: float) -> Routine:
    """The user's law if there is one, tried at this temperature, else the card's two layers."""
    if law is None:
        return TwoLayer(card)
    return UserLaw(law, temperature)
