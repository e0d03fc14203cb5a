"""The data files of a life run: life.vtu, hotspots.csv, and the content of summary.json."""

from dataclasses import asdict
from pathlib import Path
from statistics import NormalDist

import numpy as np

from hotcycle.formats.csv_files import write_csv
from hotcycle.runs.assessment import Assessment
from hotcycle.runs.provenance import checksums
from lifecore.damage.survival import scatter
from lifecore.errors import MissingInput
from lifecore.life import RUN_OUT
from lifecore.models.table import MODELS
from lifecore.textfiles import Document
from paraview_filters import datasets
from paraview_filters.grids import write_grid
from paraview_filters.maps.hotspot_table import COLUMNS, hotspot_rows

_NINETY_PERCENT = 1.645


def write_data(assessment: Assessment, stage: Path) -> Document:
    """Writes life.vtu and hotspots.csv, and gives the summary."""
    note, solve = assessment.note.stored(), assessment.solve.stored() if assessment.solve else {}
    datasets.put_note(assessment.grid, datasets.LIFE_NOTE, note)
    write_grid(assessment.grid, stage / "life.vtu")
    rows = [asdict(row) for row in hotspot_rows([site.spot for site in assessment.sites])]
    write_csv(stage / "hotspots.csv", rows, COLUMNS)
    life = datasets.need(assessment.grid, assessment.association, "life")
    return {
        "status": "done",
        "min_life": float(np.nanmin(life)),
        "run_out": bool(np.nanmin(life) >= RUN_OUT),
        "scatter_band": _scatter_band(assessment),
        **solve,
        **note,
        "hotspots": rows,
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
    try:
        peak = site.spot.values.peak_temperature
        spread = float(scatter(site.card, MODELS[assessment.note.model], options, peak))
    except MissingInput:
        return None
    median = site.spot.life * 10 ** (NormalDist().inv_cdf(options.survival) * spread)
    return [median * 10 ** (side * _NINETY_PERCENT * spread) for side in (-1, 1)]
