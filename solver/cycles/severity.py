"""Which nodes or cells decide the life, so that accuracy is judged there.

A hot spot can crack first with a small share of the largest energy, so both are watched.
"""

from contextlib import suppress

import numpy as np

from lifecore.errors import MissingInput
from lifecore.life import predict_life
from lifecore.materials.card import Card
from lifecore.measures.history import History
from lifecore.tensors import Array

NEGLIGIBLE = 2e-3  # MPa in a cycle
UNWATCHED = -1


def critical_groups(
    cards: list[Card], material: Array, energy: Array, peak_temperature: Array
) -> list[Array]:
    """Those near the largest energy, and those near the largest damage; each worst first.
    A material of UNWATCHED leaves one out."""
    damage, energy = np.zeros(len(energy)), np.where(material == UNWATCHED, 0, energy)
    for index, card in enumerate(cards):
        own = np.flatnonzero((material == index) & (energy > NEGLIGIBLE))
        if len(own):
            history = History(
                np.arange(2),
                temperature=np.tile(peak_temperature[own], (2, 1)),
                dissipated_energy=np.outer([0, 1], energy[own]),
            )
            with suppress(MissingInput):
                damage[own] = 1 / predict_life(history, card).cycles
    return [
        np.argsort(-measure, kind="stable")[: np.count_nonzero(measure > 0.6 * measure.max())]
        for measure in (energy, damage)
        if measure.max() > 0
    ]
