"""The corrected histories of a recording. Loops are found once, and kept in a temporary file."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from lifecore import tensors
from lifecore.chunks import map_chunks
from lifecore.correction.cycle import Instants, two_states
from lifecore.correction.loop import stabilised_loop, unchanged
from lifecore.materials.card import Card
from lifecore.measures.history import History
from lifecore.tensors import Array
from paraview_filters import parallel
from paraview_filters.results.recording import Recording
from paraview_filters.results.spool import Spool

_BATCH_VALUES = 150_000  # points times steps; the law's calls cost more than small batches do
_KEPT = ("stress", "strain", "inelastic_strain", "dissipated_energy")


@dataclass(frozen=True)
class ElasticCycle:
    """How the steps of an elastic result become the cycle that the law is driven through."""

    instants: list[Instants]  # for each window
    load_ratio: float = 0.0
    cools: bool = False

    def of(self, history: History, window: int = 0) -> History:
        bare = History(history.time, history.stress, history.strain, history.temperature)
        if len(history.time) == 1:
            bare = two_states(bare, self.load_ratio, self.cools)
        return self.instants[window].of(bare)


@dataclass
class Correction:
    """The lists have an entry for each part on this rank."""

    cycle: ElasticCycle
    rule: str
    is_elastic: list[bool]  # the others are taken as written
    flowing: list[Array]  # the sorted rows that the law is put to
    overload: float  # the highest stress over that at which the card yields
    flow_ratio: list[Array] = field(default_factory=list)  # of those rows: inelastic over elastic
    _spool: Spool = field(default_factory=Spool)
    _batch: int = 1

    def find_loops(self, recording: Recording, progress: Callable[[float], None]) -> None:
        threads = parallel.threads()
        total, most = sum(map(len, self.flowing)), _BATCH_VALUES // len(self.cycle.instants[0].time)
        self._batch, done = int(np.clip(-(-total // threads), min(500, most), most)), 0
        for part, rows in enumerate(self.flowing):
            runs = [slice(at, at + self._batch) for at in range(0, len(rows), self._batch)]
            ratios = [np.zeros(0)]
            work = partial(self._loops, recording, part)
            for number, (loop, ratio) in enumerate(map_chunks(work, runs, threads)):
                for name in _KEPT:
                    by_point = loop.need(name).swapaxes(0, 1).astype(np.float32)
                    self._spool.write((part, number, name), by_point)
                ratios.append(ratio)
                done += loop.points
                progress(done / total)
            self.flow_ratio.append(np.concatenate(ratios))

    def _loops(self, recording: Recording, part: int, run: slice) -> tuple[History, Array]:
        card = recording.card_of(part)
        elastic = self.cycle.of(recording.as_written(part, self.flowing[part][run])[0])
        loop = stabilised_loop(elastic, card, self.rule)
        strains = loop.need("inelastic_strain"), unchanged(elastic, card).need("strain")
        flow, drive = (tensors.equivalent_strain(own).max(axis=0) for own in strains)
        return loop, flow / drive

    def applied(
        self, history: History, card: Card, part: int, rows: slice | Array, window: int
    ) -> History:
        """The corrected history of these rows of a part, from theirs as it was written."""
        if not self.is_elastic[part]:
            return history
        elastic, flowing = self.cycle.of(history, window), self.flowing[part]
        whole, rows = unchanged(elastic, card), np.r_[rows]
        near = flowing[slice(*np.searchsorted(flowing, [rows[0], rows[-1] + 1]))]
        own = np.flatnonzero(np.isin(rows, near))
        if window and len(own):  # asked for at a point or two
            loop = stabilised_loop(elastic.select(own), card, self.rule)
            for name in _KEPT:
                whole.need(name)[:, own] = loop.need(name)
            return whole
        batches, places = np.divmod(np.searchsorted(flowing, rows[own]), self._batch)
        for number in np.unique(batches).tolist():
            chosen = places[batches == number]
            for name in _KEPT:
                kept = self._spool.read([(part, number, name)], slice(chosen[0], chosen[-1] + 1))[0]
                whole.need(name)[:, own[batches == number]] = kept[chosen - chosen[0]].swapaxes(
                    0, 1
                )
        return whole
