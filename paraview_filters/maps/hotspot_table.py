"""Hotspots as the rows that the filter, hotspots.csv and summary.json show."""

from dataclasses import dataclass, fields

import numpy as np

from lifecore.damage.mechanisms import MECHANISMS
from lifecore.hotspots import CAUSES
from paraview_filters.maps.hotspot_search import Hotspot


@dataclass(frozen=True)
class HotspotRow:
    hotspot: int
    life: float
    x: float
    y: float
    z: float
    damage_parameter: float
    energy: float
    peak_temperature: float
    extent: float
    location: str
    touches_constraint: str
    block: str
    mechanism: str  # empty, unless the model has several
    singular: str  # why the peak has no limit; empty for a real one
    refinement: float  # how often the solver has halved the size of the cells there


COLUMNS = tuple(entry.name for entry in fields(HotspotRow))


def hotspot_rows(hotspots: list[Hotspot]) -> list[HotspotRow]:
    """Numbered from 1, in the order given."""
    rows = []
    for number, spot in enumerate(hotspots, 1):
        (x, y, z), held = spot.position, spot.values.near_constraint
        rows.append(
            HotspotRow(
                number,
                spot.life,
                x,
                y,
                z,
                spot.values.damage_parameter,
                spot.values.energy_per_cycle,
                spot.values.peak_temperature,
                spot.extent,
                "interior" if spot.outward is None else "surface",
                "unknown" if np.isnan(held) else "yes" if held else "no",
                spot.block_name,
                "" if np.isnan(spot.values.mechanism) else MECHANISMS[int(spot.values.mechanism)],
                CAUSES[int(np.nan_to_num(spot.values.singular))],
                round(float(np.nan_to_num(spot.values.refinement)), 1),
            )
        )
    return rows
