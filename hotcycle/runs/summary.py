"""The data files of a life run: life.vtu, hotspots.csv, and the content of summary.json."""

from dataclasses import asdict
from pathlib import Path

import numpy as np

from hotcycle.formats.csv_files import write_csv
from hotcycle.runs.assessment import Assessment
from hotcycle.runs.provenance import checksums
from hotcycle.runs.scatter import scatter_band
from lifecore.life import RUN_OUT
from lifecore.textfiles import Document
from paraview_filters import datasets
from paraview_filters.grids import write_grid
from paraview_filters.maps.hotspot_table import COLUMNS, hotspot_rows


def write_data(assessment: Assessment, stage: Path) -> Document:
    """Writes life.vtu and hotspots.csv, and gives the summary."""
    note, solve = assessment.note.stored(), assessment.solve.stored() if assessment.solve else {}
    datasets.put_note(assessment.grid, datasets.LIFE_NOTE, note)
    write_grid(assessment.grid, stage / "life.vtu")
    sites = assessment.sites
    rows = [asdict(row) for row in hotspot_rows([site.spot for site in sites])]
    write_csv(stage / "hotspots.csv", rows, COLUMNS)
    life = datasets.need(assessment.grid, assessment.association, "life")
    shortest = sites[0].spot.life if sites else float(np.nanmin(life))
    return {
        "status": "done",
        "min_life": shortest,
        "run_out": shortest >= RUN_OUT,
        "mesh_error": None,
        "scatter_band": scatter_band(sites[0], assessment.note) if sites else None,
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
