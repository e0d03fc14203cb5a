"""The scatter band of a hotspot's life."""

from dataclasses import replace

import numpy as np

from hotcycle.runs.assessment import Site
from lifecore.damage.survival import surviving_cycles
from lifecore.errors import MissingInput
from lifecore.materials.card import Card
from lifecore.models.options import LifeOptions
from lifecore.models.table import MODELS
from lifecore.tensors import Array
from paraview_filters.results.notes import LifeNote

BAND = 0.95, 0.05  # the shares of specimens that outlive its two ends


def scatter_band(site: Site, note: LifeNote) -> list[float] | None:
    """None if neither the card nor the options state a scatter."""
    median = median_life(site, note)
    factors = band_factors(site, site.card, note.model, note.options, median)
    return None if factors is None else [median * factor for factor in factors]


def median_life(site: Site, note: LifeNote) -> float:
    """The life that half the specimens outlive, whatever survival the map was made for."""
    model, options = MODELS[note.model], note.options
    if options.survival == 0.5:
        return site.spot.life
    if model.has_mechanisms and site.loading:
        return site.spot.life * site.loading.median.cycles / site.loading.cycles
    medians, heat = np.geomspace(1e-6, 1e15, 4000), site.spot.values.cycle_temperature
    given = np.log(surviving_cycles(medians, site.card, model, options, heat))
    return float(np.exp(np.interp(np.log(site.spot.life), given, np.log(medians))))


def band_factors(
    site: Site, card: Card, model: str, options: LifeOptions, median: float
) -> list[float] | None:
    """The two ends over the median, by this card's scatter or by the options' variation."""
    unit, heat = MODELS[model], site.spot.values.cycle_temperature

    def outlived(share: float) -> Array | float:
        own = replace(options, survival=share)
        if unit.has_mechanisms and site.loading:  # each with a scatter of its own
            return replace(site.loading, card=card, options=own).cycles / site.loading.median.cycles
        return surviving_cycles(np.array([median]), card, unit, own, heat)[0] / median

    try:
        return [float(outlived(share)) for share in BAND]
    except MissingInput:
        return None
