"""One pass over the time steps of a result, after which any part's history can be had."""

from collections.abc import Callable

import numpy as np
from vtkmodules.vtkCommonDataModel import vtkDataObject

from lifecore.errors import InputError
from lifecore.findings.record import finding
from lifecore.materials.card import Card
from lifecore.measures.energy import EnergyTally
from lifecore.measures.history import History
from lifecore.measures.travel import TravelTally
from lifecore.tensors import Array
from paraview_filters import datasets, parallel
from paraview_filters.results.conventions.conversion import Conventions
from paraview_filters.results.conventions.evidence import Sample
from paraview_filters.results.conventions.settling import settle
from paraview_filters.results.notes import SolveNote
from paraview_filters.results.parts import Layout, lay_out
from paraview_filters.results.settings import ELASTIC, NO_TEMPERATURE, DataOptions
from paraview_filters.results.spool import Spool
from paraview_filters.results.window import plan

_SAMPLE_VALUES = 60_000  # points times steps, from which conventions are judged
_CACHE_ROWS = 16_384
_Arrays = dict[str, Array]


class Recording:
    """Histories go to a temporary file. When streaming, only running sums are kept,
    under conventions guessed at the start; the caller records again if the guess was wrong."""

    layout: Layout
    frame: vtkDataObject  # the last one

    def __init__(
        self,
        times: Array,
        options: DataOptions,
        cards: dict[str, Card],
        streaming: bool = False,
        conventions: Conventions | None = None,
    ) -> None:
        self.options, self.cards, self.streaming = options, cards, streaming
        self.conventions = conventions
        self._plan(times if len(times) else np.zeros(1))
        self._has_skipped = False
        # Takes a history as written, with its card, part, rows and window.
        self.corrected: Callable[[History, Card, int, slice | Array, int], History] | None = None
        self._done, self._spool = 0, Spool()
        self._samples: list[dict[int, _Arrays]] = []
        self._previous: dict[int, _Arrays] = {}
        self._tallies: dict[tuple[int, int, int], tuple[EnergyTally, TravelTally]] = {}
        self._kept: list[Array] | None = None  # the rows of each part, in a second pass
        self.solve_note: SolveNote | None = None  # None for another code's result

    def _plan(self, times: Array) -> None:
        self.windows, self.findings = plan(times, self.options)
        self._times = times
        self._steps = sorted(set().union(*(window.steps for window in self.windows)))

    @property
    def next_time(self) -> float:
        """Once all is recorded, the last."""
        return float(self._times[self._steps[min(self._done, len(self._steps) - 1)]])

    @property
    def quantities(self) -> set[str]:
        """The names of the arrays that the histories have."""
        assert self.conventions is not None
        found = self.conventions.kept(set(self.layout.fields))
        return found | {"strain", "dissipated_energy"} if self.corrected else found

    @property
    def progress(self) -> float:
        return self._done / len(self._steps)

    @property
    def cycle_number(self) -> float:
        """Of the cycle, counted from the result's first time."""
        times, seconds = self.windows[0].times, self.windows[0].seconds
        return float((times[-1] - self._times[0] * seconds) / np.ptp(times))

    @property
    def has_histories(self) -> bool:
        return not self.streaming or self._kept is not None

    def has_temperature(self, part: int) -> bool:
        given = self.options.temperature_value != NO_TEMPERATURE
        return given or "temperature" in self.layout.parts[part].fields

    def start_again(self, rows: list[Array]) -> None:
        """After streaming: a second pass, for the histories of these rows of each part."""
        self._kept, self._done = rows, 0

    def add(self, frame: vtkDataObject) -> None:
        """Takes the frame at next_time."""
        step, blocks = self._steps[self._done], datasets.leaves(frame)
        if not self._done:
            try:
                self.layout = lay_out(frame, self.options, self.cards)
            except InputError:
                if (
                    step
                    or self._has_skipped
                    or len(self._times) < (2 if self.options.analysis == ELASTIC else 3)
                ):
                    raise
                return self._skip_first()
            self._samples = [{} for _ in self.layout.parts]
            stored = max(parallel.gather(datasets.get_note(frame, datasets.SOLVE_NOTE)), key=len)
            self.solve_note = SolveNote.restored(stored) if stored else None
        with parallel.together():
            raw = [
                part.read(blocks.get(part.block, ("", None))[1], self._times[step])
                for part in self.layout.parts
            ]
            points = max(_SAMPLE_VALUES // len(self._steps) // max(len(raw), 1), 20)
            for index, arrays in enumerate(raw):
                stride = self.layout.parts[index].count // points + 1
                self._samples[index][step] = {k: v[::stride].copy() for k, v in arrays.items()}
                if self.has_histories:
                    kept = slice(None) if self._kept is None else self._kept[index]
                    for key, values in arrays.items():
                        self._spool.write((index, step, key), values[kept])
        if not self.has_histories:
            if self.conventions is None:
                first = self._sample([step])
                fields, ours = self.layout.fields, bool(self.solve_note)
                self.conventions = settle(first, fields, self.options, ours).conventions
            with parallel.together():
                for index, arrays in enumerate(raw):
                    self._stream(index, step, arrays)
        self._done += 1
        if self.progress == 1:
            self.frame = datasets.copy_of(frame)

    def _skip_first(self) -> None:
        """Many codes write the initial state before they have a stress."""
        skipped = finding("first-frame-skipped", time=self._times[0])
        self._plan(self._times[1:])
        self._has_skipped, self.findings = True, [skipped, *self.findings]

    def _stream(self, part: int, step: int, raw: _Arrays) -> None:
        card = self.card_of(part)
        for index, window in enumerate(self.windows):
            for instant in np.flatnonzero(window.below + (window.share > 0) == step):
                share, now = window.share[instant], raw
                if share:
                    now = {k: v + share * (raw[k] - v) for k, v in self._previous[part].items()}
                for start in range(0, self.layout.parts[part].count, _CACHE_ROWS):
                    rows = {key: v[None, start : start + _CACHE_ROWS] for key, v in now.items()}
                    new = EnergyTally(card), TravelTally(card, window.times[-1])
                    with np.errstate(invalid="ignore"):
                        stretch = self.converted(window.times[instant, None], rows, card)[0]
                        for tally in self._tallies.setdefault((index, part, start), new):
                            tally.add(stretch)
        self._previous[part] = raw

    def tallied(self, part: int, window: int = 0) -> _Arrays:
        """The measures that were summed for a streamed part, each (members,)."""
        starts = range(0, self.layout.parts[part].count, _CACHE_ROWS)
        tallies = [self._tallies[window, part, start] for start in starts]
        pieces = [energy.measures() | travel.measures() for energy, travel in tallies]
        return {key: np.concatenate([piece[key] for piece in pieces]) for key in pieces[0]}

    def sample(self) -> Sample:
        """A few points of every part on every rank, at the cycle's time steps."""
        return self._sample(sorted(self.windows[0].steps))

    def _sample(self, steps: list[int]) -> Sample:
        own = [(part.material, self._sampled(n, steps)) for n, part in enumerate(self.layout.parts)]
        return [(self.cards[name], self._heated(arrays)) for name, arrays in parallel.joined(own)]

    def _sampled(self, part: int, steps: list[int]) -> _Arrays:
        kept = self._samples[part]
        return {key: np.array([kept[step][key] for step in steps]) for key in kept[steps[0]]}

    def sample_history(self, part: int) -> History:
        """One part's sample in our conventions, uncorrected."""
        window, steps = self.windows[0], sorted(self.windows[0].steps)
        instants = _at(self._sampled(part, steps), window.below - steps[0], window.share)
        return self.converted(window.times, instants, self.card_of(part))[0]

    def sample_histories(self) -> list[tuple[Card, History]]:
        """Those of every part on every rank, with their cards."""
        own = [(part.material, self.sample_history(n)) for n, part in enumerate(self.layout.parts)]
        return [(self.cards[name], history) for name, history in parallel.joined(own)]

    def history(
        self, part: int, rows: slice | Array, window: int = 0
    ) -> tuple[History, Array | float]:
        """The history of these rows of a part (sorted, if an array), and their residual stress."""
        history, residual = self.as_written(part, rows, window)
        if self.corrected:
            history = self.corrected(history, self.card_of(part), part, rows, window)
        return history, residual

    def as_written(
        self, part: int, rows: slice | Array, window: int = 0
    ) -> tuple[History, Array | float]:
        """The same without the correction of an elastic result."""
        if not self.has_histories:
            raise InputError("The histories were not kept. Switch Keep Histories on.")
        if self._kept is not None:
            rows = np.asarray(np.searchsorted(self._kept[part], np.r_[rows]))
        own, cycle = self.layout.parts[part], self.windows[window]
        steps = sorted(cycle.steps)
        runs = (
            [rows]
            if isinstance(rows, slice)
            else np.split(rows, np.flatnonzero(np.diff(rows // 4096)) + 1)
        )
        raw = {}
        for key in own.fields:
            keys = [(part, step, key) for step in steps]
            pieces = [
                self._spool.read(keys, run)
                if isinstance(run, slice)
                else self._spool.read(keys, slice(run[0], run[-1] + 1))[:, run - run[0]]
                for run in runs
            ]
            raw[key] = pieces[0] if len(pieces) == 1 else np.concatenate(pieces, axis=1)
        instants = _at(raw, cycle.below - steps[0], cycle.share)
        return self.converted(cycle.times, instants, self.cards[own.material])

    def card_of(self, part: int) -> Card:
        return self.cards[self.layout.parts[part].material]

    def history_at(self, part: int, member: int) -> tuple[History, Array | float]:
        """The history and residual stress of one point or cell, by its number in the block."""
        members = self.layout.parts[part].members
        row = member if members is None else int(np.searchsorted(members, member))
        return self.history(part, slice(row, row + 1))

    def _heated(self, raw: _Arrays) -> _Arrays:
        if self.options.temperature_value == NO_TEMPERATURE:
            return raw
        shape = next(iter(raw.values())).shape[:2]
        return {**raw, "temperature": np.full(shape, self.options.temperature_value)}

    def converted(self, times: Array, raw: _Arrays, card: Card) -> tuple[History, Array | float]:
        """Raw arrays as a history in our conventions, and their residual stress."""
        assert self.conventions is not None
        arrays = self.conventions.convert(self._heated(raw), card)
        residual = arrays.pop("residual_stress", None)
        return History(times, **arrays), 0.0 if residual is None else residual[-1]


def _at(raw: _Arrays, below: Array, share: Array) -> _Arrays:
    """A window's instants from its steps; only its two ends can lie between steps."""
    if not share.any():
        return raw
    instants = {key: values[below] for key, values in raw.items()}
    for key, values in raw.items():
        for end in np.flatnonzero(share):
            instants[key][end] += share[end] * (values[below[end] + 1] - values[below[end]])
    return instants
