"""The hysteresis loop of one point, as it is plotted."""

from contextlib import suppress
from dataclasses import dataclass

from lifecore.errors import InputError, MissingInput
from lifecore.materials.card import Card
from lifecore.measures.cycle import Measures
from lifecore.measures.energy import inelastic_strain
from lifecore.measures.history import History
from lifecore.tensors import Array, resolve, von_mises


@dataclass(frozen=True)
class Loop:
    """Each is (steps,), or None if the data lacks it. Stress is in MPa, temperature in Celsius."""

    time: Array
    stress: Array
    strain: Array | None
    inelastic_strain: Array | None
    temperature: Array | None
    von_mises_stress: Array


def loop_of(history: History, card: Card) -> Loop:
    """The first point's normal stress and strain, in the direction in which stress varies most."""
    if not history.finite().all():
        raise InputError("The history at this point is not finite. Pick another.")
    direction, stress = Measures(history, card).loading_direction, history.need("stress")
    inelastic = None
    with suppress(MissingInput):
        inelastic = resolve(inelastic_strain(history, card), direction)[:, 0]
    return Loop(
        history.time,
        resolve(stress, direction)[:, 0],
        None if history.strain is None else resolve(history.strain, direction)[:, 0],
        inelastic,
        None if history.temperature is None else history.temperature[:, 0],
        von_mises(stress)[:, 0],
    )
