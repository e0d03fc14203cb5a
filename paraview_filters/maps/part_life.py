"""The life of one part of a recording, chunk by chunk."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from lifecore.chunks import chunks, map_chunks
from lifecore.errors import MissingInput
from lifecore.life import RUN_OUT, finite_measures, measures_life
from lifecore.measures.cycle import Measures
from lifecore.measures.energy import energy_route
from lifecore.measures.history import History
from lifecore.measures.travel import TravelTally
from lifecore.models.options import LifeOptions
from lifecore.models.table import MODELS
from lifecore.tensors import Array
from paraview_filters import datasets, parallel
from paraview_filters.results.recording import Recording

MECHANISM = "mechanism"


@dataclass(frozen=True, eq=False)
class PartLife:
    """Some rows of a part, with the map's arrays for them."""

    part: int
    rows: Array
    arrays: dict[str, Array]
    travel: Array  # the length of the strain's path; NaN if it is not known
    residual_stress: Array
    is_singular: Array

    def position(self, recording: Recording, index: int) -> Array:
        part = recording.layout.parts[self.part]
        block = datasets.leaves(recording.frame)[part.block][1]
        return datasets.positions(block, part.association)[part.ids(self.rows[[index]])[0]]


def has_energy(recording: Recording) -> bool:
    try:
        route = energy_route(recording.quantities)
    except MissingInput:
        return False
    return route != "strain" or all("elastic" in c.sections for c in recording.cards.values())


def part_life(
    recording: Recording,
    part: int,
    rows: Array,
    model: str,
    options: LifeOptions,
    progress: Callable[[float], None] = lambda share: None,
    window: int = 0,
) -> PartLife:
    """For one or more rows, sorted."""
    card, times = recording.card_of(part), recording.windows[window].times
    if recording.streaming:
        sums = recording.tallied(part, window)
        runs = [slice(start, start + 65_536) for start in range(0, len(rows), 65_536)]
    else:
        runs = chunks(len(rows), len(times), model)
    # Our solver has judged its own ratchet, and a local rule cannot show one.
    judges_ratchet = recording.solve_note is None and not recording.corrected
    with_energy = has_energy(recording)

    def work(run: slice) -> dict[str, Array]:
        chosen, residual = rows[run], 0.0
        path: dict[str, Array]
        if recording.streaming:
            known = {key: values[chosen] for key, values in sums.items()}
            path = {
                key: known.pop(key) for key in ("strain_travel", "ratchet_strain") if key in known
            }
            cycle = Measures(History(times), card, options.cycle_temperature, known)
            good = np.isfinite(np.sum(list(known.values()), axis=0))
        else:
            whole = chosen[-1] - chosen[0] + 1 == len(chosen)
            span = slice(chosen[0], chosen[-1] + 1) if whole else chosen
            history, residual = recording.history(part, span, window)  # type: ignore[assignment]
            cycle, good = finite_measures(history, card, options)
            tally = TravelTally(card, history.time[-1])
            if judges_ratchet or not MODELS[model].sees_elastic_cycles:
                tally.add(cycle.history)
            path = tally.measures()
        life = measures_life(cycle, MODELS[model], options, residual, good)
        found = {"life": life.cycles, "damage_parameter": life.damage_parameter}
        found["cycle_temperature"] = life.temperature
        found["peak_temperature"] = np.where(good, cycle.peak_temperature, np.nan)
        if life.normal is not None:
            found["critical_plane_normal"] = life.normal
        if life.mechanism is not None:
            found[MECHANISM] = life.mechanism
        found.update({f"{name}_share": share for name, share in life.shares.items()})
        if with_energy:
            found["energy_per_cycle"] = np.where(good, cycle.loop_area, np.nan)
        if judges_ratchet and "ratchet_strain" in path:
            found["ratchet_strain"] = np.where(good, path["ratchet_strain"], np.nan)
        found["travel"] = np.where(good, path.get("strain_travel", np.nan), np.nan)
        found["residual"] = np.broadcast_to(np.float32(residual), len(chosen))
        return found

    pieces = []
    for piece in map_chunks(work, runs, parallel.threads()):
        pieces.append(piece)
        progress(0.5 + 0.5 * (part + len(pieces) / len(runs)) / len(recording.layout.parts))
    arrays = {key: np.concatenate([piece[key] for piece in pieces]) for key in pieces[0]}
    travel, residual = arrays.pop("travel"), arrays.pop("residual")
    return PartLife(part, rows, arrays, travel, residual, _singular(recording, part, rows))


def _singular(recording: Recording, part: int, rows: Array) -> Array:
    own = recording.layout.parts[part]
    block = datasets.leaves(recording.frame)[own.block][1]
    marks = datasets.get(block, own.association, "singular") if recording.solve_note else None
    return np.zeros(len(rows), dtype=bool) if marks is None else marks[own.ids(rows)] > 0


def lowest(own: PartLife, key: str, sign: int = 1) -> int | None:
    """The index of the lowest value of this array, or with a sign of -1 of the highest.
    Singular places count only if no other has a life."""
    values = own.arrays.get(key)
    if values is not None and own.is_singular.any():
        has_others = (own.arrays["life"][~own.is_singular] < RUN_OUT).any()
        values = np.where(own.is_singular & has_others, np.nan, values)
    return None if values is None or np.isnan(values).all() else int(np.nanargmin(sign * values))


def shortest_of(
    recording: Recording, results: list[PartLife], key: str
) -> tuple[float, tuple[float, ...] | None]:
    """The shortest of these lives on any rank, and where it is."""
    found = [
        (float(own.arrays[key][index]), tuple(own.position(recording, index).tolist()))
        for own in results
        if (index := lowest(own, key)) is not None
    ]
    return min(parallel.joined(found), default=(RUN_OUT, None))
