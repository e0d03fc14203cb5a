"""The life of one result, or of a duty cycle of several: its map and its hotspots."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from vtkmodules.vtkCommonDataModel import vtkDataObject, vtkUnstructuredGrid

from hotcycle.formats.results import Opened, as_results, opened
from hotcycle.runs.duty import duty_map, on_mesh_of
from hotcycle.runs.loading import Loading
from lifecore.errors import InputError
from lifecore.exposure.rupture import RUPTURE
from lifecore.findings.record import distinct, finding
from lifecore.life import RUN_OUT
from lifecore.materials.card import Card
from lifecore.models.creep_fatigue import CREEP_FATIGUE, KNEE
from lifecore.models.table import MODELS
from lifecore.tensors import Array
from paraview_filters import datasets
from paraview_filters.filters.fatigue_life import FatigueLife, MappedResult, run_with_histories
from paraview_filters.maps.elastic_places import ELASTIC_LIFE, elastic_findings
from paraview_filters.maps.hotspot_search import (
    Hotspot,
    find_elastic_places,
    find_hotspots,
    find_singular_places,
)
from paraview_filters.readers.files import reader_errors
from paraview_filters.results.notes import DutyNote, LifeNote, SolveNote

_HOTSPOTS = 10
_LARGE = 500e6  # bytes
_SAME_PART = 0.01  # of its size, between the boxes around two meshes


@dataclass(frozen=True, eq=False)
class Site:
    """A hotspot, with what happened there."""

    spot: Hotspot
    card: Card
    loadings: list[Loading]  # by each result, the most damaging first; none if they were streamed

    @property
    def loading(self) -> Loading | None:
        return self.loadings[0] if self.loadings else None


@dataclass(frozen=True, eq=False)
class Assessment:
    """A life map as one grid, with its hotspots and all that it was made from."""

    grid: vtkUnstructuredGrid
    association: int  # whether the life is on the points or on the cells
    sites: list[Site]
    elastic_spots: list[Hotspot]  # places that hardly yield, with their life by strain-life
    note: LifeNote
    solve: SolveNote | None  # None for another code's result
    files: list[Path]
    singular_spots: list[Hotspot]  # with their averaged lives


def assess(
    paths: Sequence[Path],
    repeats: Sequence[float],
    settings: Mapping[str, object],
    say: Callable[[str], None],
    may_stream: bool = False,
) -> Assessment:
    """settings are Fatigue Life's. With repeats for each result, the life is in duty cycles.
    may_stream lets the histories of a large result go, and with them much of the error budget."""
    groups = [[path] for path in paths] if len(repeats) > 1 else as_results(paths)
    if (repeats or len(groups) > 1) and (len(repeats) != len(groups) or min(repeats) <= 0):
        raise InputError(
            "A duty cycle needs one positive --repeats for each result, in their order. The frames"
            " of one result must differ only in a number, or be listed in a .pvd."
        )
    sources = [opened(group) for group in groups]
    results = [source.path for source in sources]
    files = [file for source in sources for file in source.files]
    if may_stream and sum(file.stat().st_size for file in files if file.is_file()) > _LARGE:
        settings = {"keep_histories": False, **settings}
    mapped = [_mapped(source, settings, say) for source in sources]
    maps, notes = [own.output for own in mapped], [own.life_map.note for own in mapped]
    whole, note, origins = maps[0], notes[0], dict[int, Array]()
    if repeats:
        base = _base_of_refined(mapped, repeats)
        for index, data in enumerate(maps):
            if base is not None and index != base:
                maps[index], origins[index] = on_mesh_of(maps[base], data)
        whole = duty_map(maps, repeats, results, _knees(mapped[base or 0]))
        findings = distinct(found for own in notes for found in own.findings)
        creeps = any(RUPTURE in card.sections for card in mapped[0].recording.cards.values())
        if MODELS[note.model].is_envelope and creeps and len(results) > 1:
            findings.append(finding("duty-without-interaction"))
        note = replace(
            note,
            findings=findings,
            duty=[DutyNote(count, own.window) for count, own in zip(repeats, notes)],
        )
    spots = find_hotspots(whole, _HOTSPOTS)
    sites = [_site(spot, mapped, maps, repeats or [1], origins) for spot in spots]
    grid, association = _one_grid(whole, results[0])
    elastic = []
    if (lives := datasets.get(grid, association, ELASTIC_LIFE)) is not None:
        elastic = find_elastic_places(whole, _HOTSPOTS) if lives.min() < RUN_OUT else []
        if repeats:
            note = _in_duty_cycles(note, elastic, sites[0].spot.life if sites else RUN_OUT)
    recording = mapped[0].recording
    files += [Path(card.path) for card in recording.cards.values()]
    singular = find_singular_places(whole, _HOTSPOTS)
    return Assessment(
        grid, association, sites, elastic, note, recording.solve_note, files, singular
    )


def _knees(mapped: MappedResult) -> dict[int, Array]:
    """Of the interaction diagram, (2, points) for each block, if the life rests on one."""
    recording, life_map = mapped.recording, mapped.life_map
    if life_map.note.model != CREEP_FATIGUE.name:
        return {}
    cards = [recording.card_of(part) for part in range(len(recording.layout.parts))]
    return {
        block: np.array(
            [
                np.select(
                    [winners == n for n in range(len(cards))],
                    [card.value(RUPTURE, knee.name, heat) for card in cards],
                    1,
                )
                for knee in KNEE
            ]
        )
        for block, winners in life_map.winners.items()
        for heat in [life_map.blocks[block][1]["peak_temperature"]]
    }


def _in_duty_cycles(note: LifeNote, elastic: list[Hotspot], shortest: float) -> LifeNote:
    """With what each result says of its elastic places replaced by what holds for them all."""
    kept = [f for f in note.findings if f.code not in ("elastic-place", "elastic-places-outlast")]
    complete = all(found.code != "elastic-unchecked" for found in kept)
    life, position = (elastic[0].life, elastic[0].position) if elastic else (RUN_OUT, None)
    return replace(
        note, findings=kept + elastic_findings(life, position, shortest, note.model, complete)
    )


def _mapped(
    source: Opened, settings: Mapping[str, object], say: Callable[[str], None]
) -> MappedResult:
    life = FatigueLife(**settings)
    life.AddObserver("ProgressEvent", lambda own, _: say(f"Life: {own.GetProgress():.0%}"))
    life.SetInputConnection(source.reader.GetOutputPort())
    with reader_errors(source.path):
        return run_with_histories(life)


def _base_of_refined(mapped: list[MappedResult], repeats: Sequence[float]) -> int | None:
    """If the results are of one part that the solver has refined, the one that damages it most."""
    notes = [own.recording.solve_note for own in mapped]
    if not all(notes) or not any(note and note.meshes for note in notes):
        return None
    boxes = np.array([datasets.leaves(own.output).popitem()[1][1].GetBounds() for own in mapped])
    if np.ptp(boxes, axis=0).max() > _SAME_PART * np.ptp(boxes[0].reshape(3, 2), axis=1).max():
        return None
    worst = [find_hotspots(own.output, 1) for own in mapped]
    return int(np.argmax([n / spots[0].life if spots else 0 for n, spots in zip(repeats, worst)]))


def _site(
    spot: Hotspot,
    mapped: list[MappedResult],
    maps: list[vtkDataObject],
    repeats: Sequence[float],
    origins: Mapping[int, Array],
) -> Site:
    """maps are on one mesh. origins gives their own members for those that were brought onto it."""
    damage = np.array([count / _life_at(data, spot) for data, count in zip(maps, repeats)])
    cards, loadings = list[Card](), list[Loading]()
    for index in np.argsort(-damage, kind="stable"):
        recording, life_map = mapped[index].recording, mapped[index].life_map
        member = int(origins[index][spot.member]) if index in origins else spot.member
        part = int(life_map.winners[spot.block][member])
        cards.append(recording.card_of(part))
        if recording.streaming:
            return Site(spot, cards[0], [])
        history, residual = recording.history_at(part, member)
        given = history, cards[-1], life_map.note.model, life_map.note.options, spot.position
        loadings.append(
            Loading(*given, float(np.sum(residual)), repeats[index], recording.solve_note)
        )
    return Site(spot, cards[0], loadings)


def _life_at(data: vtkDataObject, spot: Hotspot) -> float:
    block = datasets.leaves(data)[spot.block][1]
    return float(
        datasets.need(block, datasets.association_of(block, "life") or 0, "life")[spot.member]
    )


def _one_grid(data: vtkDataObject, path: Path) -> tuple[vtkUnstructuredGrid, int]:
    blocks = [
        b
        for _, b in datasets.leaves(data).values()
        if datasets.association_of(b, "life") is not None
    ]
    grid = datasets.merged([datasets.copy_of(block) for block in blocks])
    association = datasets.association_of(grid, "life")
    if association is None:
        raise InputError(
            f"{path} has stress on points in some blocks and on cells in others. Choose with"
            " --stress."
        )
    if np.isnan(datasets.need(grid, association, "life")).all():
        raise InputError(
            f"{path}: no point has finite values throughout the cycle. Repair the result."
        )
    return grid, association
