"""From a recording to the life at every point, with what that life rests on."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from vtkmodules.vtkCommonDataModel import vtkDataSet

from lifecore.cautions import life_findings, plastic_only_findings
from lifecore.chunks import chunks, map_chunks
from lifecore.errors import InputError, MissingInput
from lifecore.findings.record import Finding, distinct, finding
from lifecore.life import Life, check_options, finite_measures, measures_life, predict_life
from lifecore.measures.cycle import Measures
from lifecore.measures.energy import ROUTES, energy_route
from lifecore.measures.history import History
from lifecore.models.options import LifeOptions
from lifecore.models.table import MODELS
from lifecore.tensors import Array
from paraview_filters import datasets, parallel
from paraview_filters.results.notes import LifeNote
from paraview_filters.results.reading import Reading
from paraview_filters.results.recording import Recording
from paraview_filters.results.settings import named

_Arrays = dict[str, Array]
_STILL_CHANGING = 0.02


@dataclass(frozen=True)
class LifeMap:
    blocks: dict[int, tuple[int, _Arrays]]  # for each block, where its arrays live and the arrays
    winners: dict[int, Array]  # for each block, the part that gave each life
    note: LifeNote


def map_life(
    reading: Reading,
    model: str,
    options: LifeOptions,
    progress: Callable[[float], None],
    wanted: dict[int, Array] | None = None,
) -> LifeMap:
    """The life of every part. wanted limits the work to some points or cells of each block."""
    recording = reading.recording
    _check_workable(reading, model, options)
    results: list[tuple[Array, _Arrays]] = []
    with parallel.together():
        for index, part in enumerate(recording.layout.parts):
            rows = np.arange(part.count)
            rows = rows if wanted is None else rows[np.isin(part.ids(rows), wanted[part.block])]
            results.append((rows, _part_life(recording, index, rows, model, options, progress)))
    blocks: dict[int, tuple[int, _Arrays]] = {}
    winners: dict[int, Array] = {}
    for index, (part, (rows, found)) in enumerate(zip(recording.layout.parts, results)):
        if part.block not in blocks and found:
            empty = {key: np.full((part.size, *v.shape[1:]), np.inf) for key, v in found.items()}
            blocks[part.block], winners[part.block] = (
                (part.association, empty),
                np.zeros(part.size, int),
            )
        if found:  # the worse side or material wins, and so does not knowing
            ids, arrays = part.ids(rows), blocks[part.block][1]
            worse = (found["life"] < arrays["life"][ids]) | np.isnan(found["life"])
            winners[part.block][ids[worse]] = index
            for key, values in found.items():
                arrays[key][ids[worse]] = values[worse]
    findings = [
        *reading.note.findings,
        *_change_findings(recording, results, model, options),
        *_card_findings(recording, results, model, options),
    ]
    route = ROUTES[energy_route(set(recording.layout.fields))] if _has_energy(recording) else None
    read = replace(reading.note, findings=distinct(findings))
    note = LifeNote(**vars(read), model=model, options=options, energy_from=route)
    return LifeMap(blocks, winners, note)


def _check_workable(reading: Reading, model: str, options: LifeOptions) -> None:
    """What is missing is said before what is in doubt, since no option would cure it."""
    check_options(model, options)
    layout = reading.recording.layout
    if "residual_stress" in layout.fields and "residual_stress" not in MODELS[model].options:
        raise InputError(f"{named('residual_stress_array')} applies only to the model strain-life.")
    for card, history in reading.samples:
        try:
            predict_life(history.select(slice(4)), card, model, options)
        except MissingInput as error:
            absent = [named(key) for key in ("stress", "strain") if key not in layout.fields]
            advice = f" {layout.advice} Name one with {' or '.join(absent)}." if absent else ""
            raise MissingInput(f"{error}{advice}") from error
    reading.check_certain()


def _has_energy(recording: Recording) -> bool:
    try:
        route = energy_route(set(recording.layout.fields))
    except MissingInput:
        return False
    return route != "strain" or all("elastic" in c.sections for c in recording.cards.values())


def _part_life(
    recording: Recording,
    part: int,
    rows: Array,
    model: str,
    options: LifeOptions,
    progress: Callable[[float], None] = lambda share: None,
    window: int = 0,
) -> _Arrays:
    card, times = recording.card_of(part), recording.windows[window].times
    if recording.streaming:
        sums = recording.tallied(part, window)
        runs = [slice(start, start + 65_536) for start in range(0, len(rows), 65_536)]
    else:
        runs = chunks(len(rows), len(times), model)
    with_energy = _has_energy(recording)

    def work(run: slice) -> _Arrays:
        chosen, residual = rows[run], 0.0
        if recording.streaming:
            known = {key: values[chosen] for key, values in sums.items()}
            cycle = Measures(History(times), card, options.cycle_temperature, known)
            good = np.isfinite(np.sum(list(known.values()), axis=0))
        else:
            whole = chosen[-1] - chosen[0] + 1 == len(chosen)
            span = slice(chosen[0], chosen[-1] + 1) if whole else chosen
            history, residual = recording.history(part, span, window)  # type: ignore[assignment]
            cycle, good = finite_measures(history, card, options)
        life = measures_life(cycle, model, options, residual, good)
        found = {"life": life.cycles, "damage_parameter": life.damage_parameter}
        found["cycle_temperature"] = life.temperature
        found["peak_temperature"] = np.where(good, cycle.peak_temperature, np.nan)
        if life.normal is not None:
            found["critical_plane_normal"] = life.normal
        if with_energy:
            found["energy_per_cycle"] = np.where(good, cycle.loop_area, np.nan)
        return found

    pieces = []
    for piece in map_chunks(work, runs, 1 if parallel.ranks() > 1 else None):
        pieces.append(piece)
        progress(0.5 + 0.5 * (part + len(pieces) / len(runs)) / len(recording.layout.parts))
    return {key: np.concatenate([p[key] for p in pieces]) for key in (pieces[0] if pieces else ())}


def _change_findings(
    recording: Recording, results: list[tuple[Array, _Arrays]], model: str, options: LifeOptions
) -> list[Finding]:
    if len(recording.windows) < 2:
        return []
    worst = []
    for part, (rows, found) in enumerate(results):
        if found and not np.isnan(found["life"]).all():
            row = int(np.nanargmin(found["life"]))
            before = _part_life(recording, part, rows[[row]], model, options, window=1)
            worst.append((found["life"][row], before["life"][0]))
    now, earlier = min(parallel.joined(worst), default=(1.0, 1.0))
    if not abs(now / earlier - 1) > _STILL_CHANGING:
        return []
    return [finding("cycle-changing", before=earlier, now=now)]


def _card_findings(
    recording: Recording, results: list[tuple[Array, _Arrays]], model: str, options: LifeOptions
) -> list[Finding]:
    blocks, parts, findings = datasets.leaves(recording.frame), recording.layout.parts, []
    used = parallel.joined([part.material for part in parts])
    for material in recording.cards:
        if material not in used:
            continue
        own = [
            (found, datasets.owned(blocks[part.block][1], part.association)[part.ids(rows)])
            for part, (rows, found) in zip(parts, results)
            if part.material == material and found
        ]
        column = partial(_column, own)
        life = Life(column("life"), column("damage_parameter"), column("cycle_temperature"))
        findings += life_findings(life, recording.cards[material], model, parallel.count)
        if options.equivalent_strain == "accumulated-plastic":
            worst = [(life.cycles[i], life.temperature[i]) for i in np.argsort(life.cycles)[:1]]
            for shortest, temperature in sorted(parallel.joined(worst))[:1]:
                findings += plastic_only_findings(shortest, recording.cards[material], temperature)
        energy = column("energy_per_cycle")
        largest = max(parallel.gather(np.nanmax(energy, initial=0)))
        if backwards := parallel.count(energy < -max(0.1 * largest, 1e-3)):
            findings.append(
                finding("loop-backwards", recording.cards[material].name, count=backwards)
            )
    return findings


def _column(own: list[tuple[_Arrays, Array]], key: str) -> Array:
    return np.concatenate([np.zeros(0), *(found[key][kept] for found, kept in own if key in found)])


def put_life(dataset: vtkDataSet, association: int, arrays: dict[str, Array]) -> None:
    """Adds the arrays of a life map, and the two that follow from the life."""
    life, attributes = arrays["life"], dataset.GetAttributes(association)
    derived = {"life": life, "log10_life": np.log10(life), "damage_per_cycle": 1 / life}
    for name, values in {**derived, **arrays}.items():
        if "temperature" not in name or not np.isnan(values).all():
            datasets.put(attributes, name, values)
    attributes.SetActiveScalars("life")
