"""The array elastic_life, for a model that is blind to elastic cycles, and what is said of it."""

from functools import partial

import numpy as np

from lifecore.chunks import chunks, map_chunks
from lifecore.elastic import elastic_life, elastic_options, least_elastic_life, yields_clearly
from lifecore.findings.record import Finding, finding
from lifecore.life import RUN_OUT
from lifecore.models.options import LifeOptions
from lifecore.tensors import Array
from paraview_filters import parallel
from paraview_filters.maps.part_life import PartLife, shortest_of
from paraview_filters.results.recording import Recording

ELASTIC_LIFE = "elastic_life"
REACH = 10  # times the shortest life; longer lives are not looked for
_RUN = 32_768  # points


class NeedsHistories(Exception):
    """A streamed recording has to be made again, keeping these rows of each part."""

    def __init__(self, rows: list[Array]) -> None:
        self.rows = rows


def add_elastic_lives(
    recording: Recording, results: list[PartLife], model: str, options: LifeOptions
) -> list[Finding]:
    """Adds the array to the results, if any card and the data allow it."""
    shortest = shortest_of(recording, results, "life")[0]
    cards = parallel.joined(
        [recording.card_of(own.part).name for own in results if not _can(recording, own)]
    )
    findings = [finding("elastic-unchecked", name, model=model) for name in dict.fromkeys(cards)]
    if not parallel.count(np.array([_can(recording, own) for own in results])):
        return findings
    limits = [np.minimum(own.arrays["life"], REACH * shortest) for own in results]
    suspects = [_suspects(recording, own, limit, options) for own, limit in zip(results, limits)]
    if not recording.has_histories and parallel.count(np.array([len(s) for s in suspects])):
        rows = [np.zeros(0, dtype=int)] * len(recording.layout.parts)
        for own, chosen in zip(results, suspects):
            rows[own.part] = own.rows[chosen]
        raise NeedsHistories(rows)
    for own, limit, chosen in zip(results, limits, suspects):
        lives = np.full(len(own.rows), RUN_OUT)
        runs = chunks(len(chosen), len(recording.windows[0].times), "strain-life")
        work = partial(_lives, recording, own, chosen, options)
        for run, found in zip(runs, map_chunks(work, runs, parallel.threads())):
            lives[chosen[run]] = found
        own.arrays[ELASTIC_LIFE] = np.where(lives < limit, lives, RUN_OUT)
    life, position = shortest_of(recording, results, ELASTIC_LIFE)
    return findings + elastic_findings(life, position, shortest, model, complete=not findings)


def elastic_findings(
    life: float,
    position: Array | tuple[float, ...] | None,
    shortest: float,
    model: str,
    complete: bool,
) -> list[Finding]:
    """For the shortest elastic life, beside the model's own shortest. complete is whether every
    material was looked at."""
    if life < shortest:
        return [finding("elastic-place", position=position, life=life, model=model)]
    if not complete:
        return []
    if life < RUN_OUT:
        return [finding("elastic-places-outlast", position=position, model=model, life=life)]
    return [finding("elastic-places-outlast", model=model)]


def _can(recording: Recording, own: PartLife) -> bool:
    card = recording.card_of(own.part)
    sections = {"elastic", "life.strain_life"} <= set(card.sections)
    if not (sections and {"stress", "strain"} <= recording.quantities):
        return False
    varies = card.section("elastic").varies or card.section("life.strain_life").varies
    return not varies or recording.has_temperature(own.part)


def _suspects(recording: Recording, own: PartLife, limit: Array, options: LifeOptions) -> Array:
    """Those of the part's results that a cheap bound does not clear."""
    if not _can(recording, own):
        return np.zeros(0, dtype=int)
    card, peak = recording.card_of(own.part), own.arrays["peak_temperature"]
    chosen = np.flatnonzero(~np.isnan(own.arrays["life"]))
    if "energy_per_cycle" in own.arrays and len(chosen):
        energy = own.arrays["energy_per_cycle"][chosen]
        chosen = chosen[~yields_clearly(energy, own.travel[chosen], peak[chosen], card)]
    suspects, options = [chosen[:0]], elastic_options(card, options)
    for run in np.split(chosen, range(_RUN, len(chosen), _RUN)) if len(chosen) else ():
        suspects.append(
            run[least_elastic_life(own.travel[run], peak[run], card, options) < limit[run]]
        )
    return np.concatenate(suspects)


def _lives(
    recording: Recording, own: PartLife, chosen: Array, options: LifeOptions, run: slice
) -> Array:
    card, history = (
        recording.card_of(own.part),
        recording.history(own.part, own.rows[chosen[run]])[0],
    )
    unseen = own.arrays["life"][chosen[run]] >= RUN_OUT
    return elastic_life(history, card, elastic_options(card, options), unseen)
