"""The data files of a life run: life.vtu, hotspots.csv, and the content of summary.json."""

from dataclasses import asdict, replace
from pathlib import Path

import numpy as np

from hotcycle.formats.csv_files import write_csv
from hotcycle.runs.assessment import Assessment
from hotcycle.runs.provenance import checksums
from lifecore.damage.survival import surviving_cycles
from lifecore.errors import MissingInput
from lifecore.life import RUN_OUT, chunk_life
from lifecore.models.table import MODELS
from lifecore.tensors import Array
from lifecore.textfiles import Document
from paraview_filters import datasets
from paraview_filters.grids import write_grid
from paraview_filters.maps.hotspot_table import COLUMNS, hotspot_rows


def write_data(assessment: Assessment, stage: Path) -> Document:
    """Writes life.vtu and hotspots.csv, and gives the summary."""
    note, solve = assessment.note.stored(), assessment.solve.stored() if assessment.solve else {}
    datasets.put_note(assessment.grid, datasets.LIFE_NOTE, note)
    write_grid(assessment.grid, stage / "life.vtu")
    rows = [asdict(row) for row in hotspot_rows([site.spot for site in assessment.sites])]
    write_csv(stage / "hotspots.csv", rows, COLUMNS)
    life = datasets.need(assessment.grid, assessment.association, "life")
    shortest = assessment.sites[0].spot.life if assessment.sites else float(np.nanmin(life))
    return {
        "status": "done",
        "min_life": shortest,
        "run_out": shortest >= RUN_OUT,
        "mesh_error": None,
        "scatter_band": _scatter_band(assessment),
        **solve,
        **note,
        "hotspots": rows,
        "elastic_places": [asdict(row) for row in hotspot_rows(assessment.elastic_spots)],
        "singular_places": [asdict(row) for row in hotspot_rows(assessment.singular_spots)],
        "inputs": {**solve.get("inputs", {}), **checksums(assessment.files)},
        "trust": [
            {"topic": found.topic, "text": str(found), "is_warning": found.is_warning}
            for found in assessment.note.findings
        ],
    }


def _scatter_band(assessment: Assessment) -> list[float] | None:
    """The lives that 95 % and 5 % of parts outlive."""
    if not assessment.sites:
        return None
    site, options = assessment.sites[0], assessment.note.options
    model, heat = MODELS[assessment.note.model], site.spot.values.cycle_temperature

    def outlived(median: Array, share: float) -> Array:
        return surviving_cycles(median, site.card, model, replace(options, survival=share), heat)

    try:
        if model.has_mechanisms and site.history is not None:  # each with a scatter of its own
            given, *ends = (
                chunk_life(
                    site.history, site.card, model.name, replace(options, survival=share)
                ).cycles
                for share in (options.survival, 0.95, 0.05)
            )
            return [float(site.spot.life * end[0] / given[0]) for end in ends]
        medians = np.geomspace(1e-6, 1e15, 4000)
        given = np.log(outlived(medians, options.survival))
        median = np.exp(np.interp([np.log(site.spot.life)], given, np.log(medians)))
        return [float(outlived(median, share)[0]) for share in (0.95, 0.05)]
    except MissingInput:
        return None
