"""Whether a recording is of an elastic result that needs correcting, and with what cycle."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from lifecore import tensors
from lifecore.chunks import chunks, map_chunks
from lifecore.correction import cycle, screening
from lifecore.correction.rule import ESHELBY, NEUBER
from lifecore.elastic import yields_clearly
from lifecore.errors import InputError
from lifecore.materials.card import Card
from lifecore.measures.history import History
from lifecore.tensors import Array
from paraview_filters import parallel
from paraview_filters.elastic.correction import Correction, ElasticCycle
from paraview_filters.elastic.leaders import Samples, are_linear, leading, most_loaded
from paraview_filters.results.reading import Reading
from paraview_filters.results.recording import Recording
from paraview_filters.results.settings import AUTO, ELASTIC, INELASTIC, DataOptions, named

# Before a result is corrected unasked. Values at nodes overshoot those that the solver saw.
_CLEAR_OVERLOAD, _CLEAR_CREEP = 1.1, 5
_THERMAL = 0.3  # of the stress's range, that the change of temperature could cause
_EXPANSION = 1.2e-5  # per K, for that judgement alone, if the card has none
_LONG_CYCLE = 1e4  # s


@dataclass(frozen=True)
class _ElasticPart:
    flowing: Array  # its rows that the law is put to
    leaders: Samples  # those that flow most, if any do
    overload: float  # the largest of screening.overloads
    creep: float
    swing: float  # of the temperature


def may_be_elastic(reading: Reading) -> bool:
    """From the sample and the streamed sums alone. If so, as_corrected needs the histories."""
    recording = reading.recording
    if reading.doubts or recording.options.analysis == INELASTIC:
        return False
    return bool(parallel.count(np.array(_candidates(recording))))


def _candidates(recording: Recording) -> list[bool]:
    """For each part on this rank. An inelastic run may have parts that were left elastic."""
    parts = range(len(recording.layout.parts))
    if recording.options.analysis == ELASTIC:
        return [True for _ in parts]
    if not any(map(screening.can_flow, recording.cards.values())) or _was_solved_so(recording):
        return [False for _ in parts]
    return [
        screening.can_flow(card := recording.card_of(part))
        and are_linear(most_loaded([(card, recording.sample_history(part))]))
        and not (recording.streaming and _has_fat_loop(recording, part))
        for part in parts
    ]


def _was_solved_so(recording: Recording) -> bool:
    """By hotcycle, with a law that flowed or with this very card."""
    if not (note := recording.solve_note):
        return False
    card = Path(recording.cards[""].path)
    checksum = hashlib.sha256(card.read_bytes()).hexdigest() if card.is_file() else ""
    return bool(note.max_dissipated_energy) or checksum in note.inputs.values()


def _has_fat_loop(recording: Recording, part: int) -> bool:
    sums = recording.tallied(part)
    if "strain_travel" not in sums:
        return False
    heat = sums.get("peak_temperature", np.array(20.0))
    return bool(
        yields_clearly(
            sums["loop_area"], sums["strain_travel"], heat, recording.card_of(part)
        ).any()
    )


def correction_of(recording: Recording, progress: Callable[[float], None]) -> Correction | None:
    """None if no part is elastic after all, or all stay below their cards' yield."""
    options, steps = recording.options, len(recording.windows[0].times)
    if "stress" not in recording.layout.fields:
        raise InputError(f"An elastic result needs a stress. {recording.layout.advice}")
    cools = steps == 1 and _is_unevenly_heated(recording)
    # With no duration, ask whether any would matter.
    time, states = cycle.there_and_back(made_duration(recording) or _LONG_CYCLE, options.dwell)
    rough = ElasticCycle(
        [cycle.Instants(time, states, states, 0 * time)], options.load_ratio, cools
    )
    with parallel.together():
        parts = [
            _elastic_part(recording, part, rough if steps <= 2 else None) if is_candidate else None
            for part, is_candidate in enumerate(_candidates(recording))
        ]
    peaks = parallel.joined([(own.overload, own.creep, own.swing) for own in parts if own])
    if not peaks:
        return None
    overload, creep, swing = np.max(peaks, axis=0).tolist()
    leaders = parallel.joined([leader for own in parts if own for leader in own.leaders])
    histories = [history for _, history in leaders or recording.sample_histories()]
    if steps == 1:
        histories = [cycle.two_states(own, options.load_ratio, cools) for own in histories]
    course = ElasticCycle(_instants(recording, histories, creep > 1), options.load_ratio, cools)
    rule = options.local_rule
    if rule == AUTO:
        rule = ESHELBY if _is_thermal([card for card, _ in leaders], histories, swing) else NEUBER
    flowing = [own.flowing if own else np.zeros(0, dtype=int) for own in parts]
    correction = Correction(course, rule, [own is not None for own in parts], flowing, overload)
    with parallel.together():
        correction.find_loops(recording, progress)
    return correction


def _instants(recording: Recording, leaders: list[History], creeps: bool) -> list[cycle.Instants]:
    """For each window."""
    if len(recording.windows[0].times) > 2:
        if recording.options.dwell != DataOptions.dwell:
            raise InputError(
                f"{named('dwell')} is for one or two states; this result has a history."
            )
        course = cycle.closed(leaders)
    elif creeps and not made_duration(recording):
        raise InputError(
            "The result is elastic and has no cycle of its own, and the card creeps at its"
            f" temperatures. Give the cycle's length in s with {named('duration')}."
        )
    else:
        course = cycle.there_and_back(made_duration(recording) or 1.0, recording.options.dwell)
    instants, times = cycle.subdivided(*course, leaders, creeps), recording.windows[0].times
    return [instants, *(_earlier(instants, times, own.times) for own in recording.windows[1:])]


def _earlier(instants: cycle.Instants, times: Array, before: Array) -> cycle.Instants:
    """The same instants in the cycle before, which may have other steps."""
    time = np.minimum(instants.time - times[0] + before[0], before[-1])
    place = np.interp(np.append(time[:-1], before[0]), before, np.arange(len(before)))
    start = place.astype(int)
    return cycle.Instants(
        instants.time, start, np.minimum(start + 1, len(before) - 1), place - start
    )


def made_duration(recording: Recording) -> float:
    """Of a cycle that is made of one or two states, which leave a period nothing to pick."""
    return recording.options.duration or recording.options.period


def _is_unevenly_heated(recording: Recording) -> bool:
    heats = [h.temperature for _, h in recording.sample_histories() if h.temperature is not None]
    return bool(heats) and max(map(np.nanmax, heats)) - min(map(np.nanmin, heats)) > 1


def _elastic_part(
    recording: Recording, part: int, made: ElasticCycle | None
) -> _ElasticPart | None:
    """None if it is to be taken as written."""
    runs = chunks(recording.layout.parts[part].count, len(recording.windows[0].times))
    pieces = map_chunks(partial(_screen, recording, part, made), runs, parallel.threads())
    overload, creep, swing = np.concatenate(list(pieces), axis=1)
    flows = (overload > 1) | (creep > 1)
    rows = leading(np.where(flows, overload, 0))
    leaders = [(recording.card_of(part), recording.as_written(part, rows)[0])] if len(rows) else []
    is_beyond = overload.max() > _CLEAR_OVERLOAD or creep.max() > _CLEAR_CREEP
    if recording.options.analysis == AUTO and not (is_beyond and are_linear(leaders)):
        return None
    return _ElasticPart(np.flatnonzero(flows), leaders, overload.max(), creep.max(), swing.max())


def _screen(recording: Recording, part: int, made: ElasticCycle | None, rows: slice) -> Array:
    """The two overloads and the swing of temperature, (3, points)."""
    history, card = recording.as_written(part, rows)[0], recording.card_of(part)
    history, found = made.of(history) if made else history, np.zeros((3, history.points))
    if screening.can_flow(card):
        found[:2] = screening.overloads(history, card)
    if history.temperature is not None:
        found[2] = np.ptp(history.temperature, axis=0)
    return np.where(history.finite(), found, 0)


def _is_thermal(cards: list[Card], leaders: list[History], swing: float) -> bool:
    for card, history in zip(cards, leaders):
        heat = 20.0 if history.temperature is None else float(history.temperature.min())
        strain = _EXPANSION * swing
        if "expansion" in card.sections:
            strain = float(card.thermal_strain(heat + swing) - card.thermal_strain(heat))
        path = tensors.deviatoric_vector(history.need("stress"))
        reach = np.sqrt(1.5) * np.linalg.norm(np.ptp(path, axis=0), axis=1).max()
        if card.elasticity(heat)[0] * strain > _THERMAL * reach:
            return True
    return False
