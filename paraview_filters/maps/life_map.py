"""From a recording to the life at every point, with what that life rests on."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from vtkmodules.vtkCommonDataModel import vtkDataSet

from lifecore.damage.mechanisms import MECHANISMS
from lifecore.errors import InputError, MissingInput
from lifecore.findings.record import Finding, distinct
from lifecore.life import check_options, predict_life
from lifecore.measures.energy import ROUTES, energy_route
from lifecore.models.options import LifeOptions
from lifecore.models.table import MODELS
from lifecore.tensors import Array
from paraview_filters import datasets, parallel
from paraview_filters.elastic.correction import Correction
from paraview_filters.elastic.trust import correction_findings
from paraview_filters.maps.elastic_places import ELASTIC_LIFE, add_elastic_lives
from paraview_filters.maps.map_findings import (
    card_findings,
    change_findings,
    older_law_findings,
    ratchet_findings,
    residual_findings,
    worst_place_findings,
)
from paraview_filters.maps.part_life import MECHANISM, PartLife, has_energy, lowest, part_life
from paraview_filters.results.notes import LifeNote
from paraview_filters.results.reading import Reading
from paraview_filters.results.recording import Recording
from paraview_filters.results.settings import ELASTIC, named

_Arrays = dict[str, Array]


@dataclass(frozen=True)
class LifeMap:
    blocks: dict[int, tuple[int, _Arrays]]  # for each block, where its arrays live and the arrays
    winners: dict[int, Array]  # for each block, the part that gave each life
    note: LifeNote


def map_life(
    reading: Reading,
    correction: Correction | None,
    model: str,
    options: LifeOptions,
    progress: Callable[[float], None],
    wanted: dict[int, Array] | None = None,
) -> LifeMap:
    """The life of every part. wanted limits the work to some points or cells of each block.

    Raises NeedsHistories if a streamed recording does not suffice.
    """
    recording = reading.recording
    _check_workable(reading, model, options)
    results = []
    with parallel.together():
        for index, part in enumerate(recording.layout.parts):
            rows = np.arange(part.count)
            rows = rows if wanted is None else rows[np.isin(part.ids(rows), wanted[part.block])]
            if len(rows):
                results.append(part_life(recording, index, rows, model, options, progress))
    findings = [
        *reading.note.findings,
        *_correction_findings(recording, correction, results, model, options),
        *change_findings(recording, results, model, options),
        *ratchet_findings(recording, results, model, options),
        *residual_findings(results, options),
        *worst_place_findings(recording, results, model, options),
        *older_law_findings(recording),
        *card_findings(recording, results, model, options),
    ]
    if any(
        found.code in ("ratcheting", "distorting", "creeping") for found in findings
    ):  # which is why the loop is open
        findings = [found for found in findings if found.code != "loop-open"]
    if not MODELS[model].sees_elastic_cycles:
        findings += add_elastic_lives(recording, results, model, options)
    route = ROUTES[energy_route(recording.quantities)] if has_energy(recording) else None
    route = "the card's law, on the corrected loop" if correction else route
    read = replace(reading.note, findings=distinct(findings))
    note = LifeNote(**vars(read), model=model, options=options, energy_from=route)
    return LifeMap(*_by_block(recording, results), note)


def _correction_findings(
    recording: Recording,
    correction: Correction | None,
    results: list[PartLife],
    model: str,
    options: LifeOptions,
) -> list[Finding]:
    """Also marks the corrected points in the results."""
    if correction is None:
        return []
    worst = []
    for own in results:
        own.arrays["corrected"] = np.isin(own.rows, correction.flowing[own.part]).astype(float)
        if (index := lowest(own, "life")) is not None:
            worst.append((float(own.arrays["life"][index]), own.part, int(own.rows[index])))
    return correction_findings(recording, correction, min(worst, default=None), model, options)


def _by_block(
    recording: Recording, results: list[PartLife]
) -> tuple[dict[int, tuple[int, _Arrays]], dict[int, Array]]:
    """The worse side or material wins, and so does not knowing."""
    blocks: dict[int, tuple[int, _Arrays]] = {}
    winners: dict[int, Array] = {}
    for own in results:
        part, found = recording.layout.parts[own.part], own.arrays
        if part.block not in blocks:
            empty = {key: np.full((part.size, *v.shape[1:]), np.inf) for key, v in found.items()}
            blocks[part.block], winners[part.block] = (
                (part.association, empty),
                np.zeros(part.size, int),
            )
        ids, arrays = part.ids(own.rows), blocks[part.block][1]
        worse = (found["life"] < arrays["life"][ids]) | np.isnan(found["life"])
        winners[part.block][ids[worse]] = own.part
        for key, values in found.items():
            wins = values < arrays[key][ids] if key == ELASTIC_LIFE else worse
            arrays[key][ids[wins]] = values[wins]
    return blocks, winners


def _check_workable(reading: Reading, model: str, options: LifeOptions) -> None:
    """What is missing is said before what is in doubt, since no option would cure it."""
    check_options(model, options)
    layout = reading.recording.layout
    if reading.recording.options.analysis == ELASTIC:  # the correction supplies what is missing
        reading.check_certain()
    if "residual_stress" in layout.fields and "residual_stress" not in MODELS[model].options:
        raise InputError(f"{named('residual_stress_array')} applies only to the model strain-life.")
    for card, history in reading.samples:
        try:
            predict_life(history.select(slice(4)), card, model, options)
        except MissingInput as error:
            absent = [named(key) for key in ("stress", "strain") if key not in layout.fields]
            advice = f" {layout.advice} Name one with {' or '.join(absent)}." if absent else ""
            if history.stress is None:
                advice += " It must be the Cauchy stress."
            if history.temperature is None and not absent:
                advice += (
                    f" The scalars in the data are: {', '.join(layout.scalars[:30]) or 'none'}."
                )
            if history.strain is None and history.stress is not None:
                advice += f" If the run was elastic, set {named('analysis')} to elastic."
            raise MissingInput(f"{error}{advice}") from error
    reading.check_certain()
    steps, quantities = len(reading.samples[0][1].time), reading.recording.quantities
    if steps <= 3 and MODELS[model].streams and "dissipated_energy" not in quantities:
        raise InputError(
            f"The cycle has {steps} time steps, which enclose no loop for the model {model}. Write"
            " 20 steps or more, or take a model of ranges such as strain-life. If the states are"
            f" elastic, set {named('analysis')} to elastic."
        )


def put_life(dataset: vtkDataSet, association: int, arrays: dict[str, Array]) -> None:
    """Adds the arrays of a life map, and the two that follow from the life."""
    life, attributes = arrays["life"], dataset.GetAttributes(association)
    derived = {"life": life, "log10_life": np.log10(life), "damage_per_cycle": 1 / life}
    if MECHANISM in arrays:
        derived[MECHANISM] = np.nan_to_num(arrays[MECHANISM], posinf=0).astype(np.int32)
        datasets.put(dataset.GetFieldData(), "mechanism_names", MECHANISMS)
    for name, values in {**derived, **arrays, **derived}.items():
        if "temperature" not in name or not np.isnan(values).all():
            datasets.put(attributes, name, values)
    attributes.SetActiveScalars("life")
