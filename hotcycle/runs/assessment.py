"""The life of one result, or of a duty cycle of several: its map, hotspots and summary."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import NormalDist
from typing import Any

import numpy as np

from hotcycle.lab.tables import write_csv
from hotcycle.runs.provenance import checksums
from lifecore.errors import InputError, MissingInput
from lifecore.life import RUN_OUT, duty_life, scatter, workable_lives
from lifecore.materials.card import Card
from lifecore.measures.history import History
from lifecore.models.options import LifeOptions
from lifecore.textfiles import check_format_version
from paraview_filters import datasets
from paraview_filters.filters.fatigue_life import FatigueLife, put_life
from paraview_filters.grids import write_grid
from paraview_filters.maps.hotspot_search import COLUMNS, Hotspot, find_hotspots, hotspot_rows
from paraview_filters.readers.files import companions, open_result, reader_errors

_HOTSPOTS = 10
_NINETY_PERCENT = 1.645


@dataclass(frozen=True, eq=False)
class Site:
    """A hotspot, with what happened there."""

    spot: Hotspot
    card: Card
    history: History | None  # None if the result was streamed
    residual_stress: float


@dataclass(frozen=True, eq=False)
class Assessment:
    grid: Any
    place: int
    sites: list[Site]
    model: str
    options: LifeOptions
    note: dict[str, Any]
    solve: dict[str, Any]  # empty for another code's result
    files: list[Path]
    repeats: Sequence[float]


def assess(
    results: Sequence[Path],
    repeats: Sequence[float],
    settings: dict[str, Any],
    say: Callable[[str], None],
) -> Assessment:
    if (repeats or len(results) > 1) and (len(repeats) != len(results) or min(repeats) <= 0):
        raise InputError(
            "A duty cycle needs one positive --repeats for each result, in their order."
        )
    filters, maps = [], []
    for path in results:
        life = FatigueLife(**settings)
        life.AddObserver(
            "ProgressEvent", lambda source, _: say(f"Life: {source.GetProgress():.0%}")
        )
        reader = open_result(path)  # a port alone does not keep its algorithm alive
        life.SetInputConnection(reader.GetOutputPort())
        with reader_errors(path):
            maps.append(life.run())
        assert life._recording is not None
        check_format_version(life._recording.solve_note.get("format_version", 1), path)
        filters.append(life)
    notes = [datasets.get_note(data, datasets.LIFE_NOTE) for data in maps]
    whole = _duty(maps, repeats, results) if repeats else maps[0]
    sites = []
    for spot in find_hotspots(whole, _HOTSPOTS):
        shares = [_life_at(data, spot) / count for data, count in zip(maps, repeats or [1])]
        sites.append(Site(spot, *filters[int(np.argmin(shares))]._site(spot.block, spot.member)))
    note = notes[0]
    if repeats:
        note["warnings"] = list(dict.fromkeys(w for own in notes for w in own["warnings"]))
        note["duty"] = [
            {"repeats": count, "window": own["window"]} for count, own in zip(repeats, notes)
        ]
    grid, place = _one_grid(whole, results[0])
    recording = filters[0]._recording
    assert recording is not None
    files = [file for path in results for file in companions(path)]
    files += [Path(card.path) for card in recording.cards.values()]
    options = LifeOptions(**note["options"])
    return Assessment(
        grid, place, sites, note["model"], options, note, recording.solve_note, files, repeats
    )


def _life_at(data: Any, spot: Hotspot) -> float:
    block = datasets.leaves(data)[spot.block][1]
    return float(datasets.need(block, datasets.place_of(block, "life") or 0, "life")[spot.member])


def _duty(maps: list[Any], repeats: Sequence[float], results: Sequence[Path]) -> Any:
    """Miner's sum. Each point keeps the other arrays of the result that damages it most."""
    whole, every = datasets.copy_of(maps[0]), [datasets.leaves(data) for data in maps]
    for index, (_, block) in datasets.leaves(whole).items():
        if (place := datasets.place_of(block, "life")) is None:
            continue
        own = [blocks.get(index, ("", None))[1] for blocks in every]
        for other, path in zip(own, results):
            alike = other and datasets.place_of(other, "life") == place
            if not alike or not np.array_equal(
                datasets.positions(block, 0), datasets.positions(other, 0)
            ):
                raise InputError(
                    f"{path} is not on the mesh of {results[0]}; a duty cycle needs one mesh."
                )
        lives = np.array([datasets.need(other, place, "life") for other in own])
        worst = (lives / np.array(repeats)[:, None]).argmin(axis=0), np.arange(lives.shape[1])
        names = (
            "damage_parameter",
            "energy_per_cycle",
            "peak_temperature",
            "cycle_temperature",
            "critical_plane_normal",
        )
        arrays = {
            name: np.array([datasets.need(other, place, name) for other in own])[worst]
            for name in names
            if all(datasets.place_of(other, name) == place for other in own)
        }
        put_life(block, place, {"life": duty_life(lives, repeats), **arrays})
    return whole


def _one_grid(data: Any, path: Path) -> tuple[Any, int]:
    blocks = [
        b for _, b in datasets.leaves(data).values() if datasets.place_of(b, "life") is not None
    ]
    grid = datasets.merged([datasets.copy_of(block) for block in blocks])
    place = datasets.place_of(grid, "life")
    if place is None:
        raise InputError(
            f"{path} has stress on points in some blocks and on cells in others. Choose with"
            " --stress."
        )
    if np.isnan(datasets.need(grid, place, "life")).all():
        raise InputError(
            f"{path}: no point has finite values throughout the cycle. Repair the result."
        )
    return grid, place


def site_lives(site: Site, assessment: Assessment) -> dict[str, float]:
    """By every model that the card and the data allow."""
    assert site.history is not None
    lives = workable_lives(site.history, site.card, assessment.options, site.residual_stress)
    return {name: float(life.cycles[0]) for name, life in lives.items()}


def _scatter_band(assessment: Assessment) -> list[float] | None:
    """The lives that 95 % and 5 % of parts outlive."""
    if not assessment.sites:
        return None
    site, options = assessment.sites[0], assessment.options
    try:
        hot = site.spot.values.get("peak_temperature", np.nan)
        spread = float(scatter(site.card, assessment.model, options, hot))
    except MissingInput:
        return None
    median = site.spot.life * 10 ** (NormalDist().inv_cdf(options.survival) * spread)
    return [median * 10 ** (side * _NINETY_PERCENT * spread) for side in (-1, 1)]


def write_data(assessment: Assessment, warnings: list[str], stage: Path) -> dict[str, Any]:
    """Writes life.vtu and hotspots.csv, and gives the summary."""
    note = {**assessment.note, "warnings": warnings}
    datasets.put_note(assessment.grid, datasets.LIFE_NOTE, note)
    write_grid(assessment.grid, stage / "life.vtu")
    rows = hotspot_rows([site.spot for site in assessment.sites])
    write_csv(stage / "hotspots.csv", rows, COLUMNS)
    life = datasets.need(assessment.grid, assessment.place, "life")
    return {
        "status": "done",
        "min_life": float(np.nanmin(life)),
        "run_out": bool(np.nanmin(life) >= RUN_OUT),
        "scatter_band": _scatter_band(assessment),
        **assessment.solve,
        **note,
        "hotspots": rows,
        "inputs": {**assessment.solve.get("inputs", {}), **checksums(assessment.files)},
    }
