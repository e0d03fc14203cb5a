"""How far the strain travels in a cycle and how far it is left, without keeping the history."""

from contextlib import suppress

import numpy as np

from lifecore.errors import MissingInput
from lifecore.materials.card import Card
from lifecore.measures.energy import inelastic_strain
from lifecore.measures.history import History
from lifecore.tensors import Array, equivalent_strain


class TravelTally:
    """Takes a cycle in consecutive stretches of one or more steps. Strains are equivalent ones."""

    def __init__(self, card: Card, end: float) -> None:
        self._card, self._end = card, end
        self._last: Array | None = None
        self._starts: list[Array] = []
        self._found: dict[str, Array] = {}

    def add(self, stretch: History) -> None:
        strain = stretch.inelastic_strain if stretch.strain is None else stretch.strain
        if strain is None:
            return
        if self._last is None:
            self._starts = self._strains(stretch, 0)
            self._found["strain_travel"] = np.zeros(stretch.points, dtype=strain.dtype)
        else:
            self._found["strain_travel"] += equivalent_strain(strain[0] - self._last)
        if len(strain) > 1:
            self._found["strain_travel"] += equivalent_strain(np.diff(strain, axis=0)).sum(axis=0)
        self._last = strain[-1]
        if stretch.time[-1] == self._end:
            # A ratchet moves both. A stress that relaxes, or does not return, moves only one.
            pairs = zip(self._strains(stretch, len(strain) - 1), self._starts)
            nets = [equivalent_strain(end - start) for end, start in pairs]
            self._found["ratchet_strain"], self._starts = np.min(nets, axis=0), []

    def _strains(self, stretch: History, instant: int) -> list[Array]:
        """The mechanical and the inelastic strain, or the one that can be had."""
        row = slice(instant, instant + 1)
        now = History(stretch.time[row], **{key: a[row] for key, a in stretch.arrays().items()})
        strains = [] if now.strain is None else [now.strain[0].copy()]
        with suppress(MissingInput):
            strains.append(inelastic_strain(now, self._card)[0].copy())
        return strains

    def measures(self) -> dict[str, Array]:
        """strain_travel, the length of the path, and ratchet_strain, the net strain; if there is a
        strain."""
        return self._found
