"""Places that hardly yield. A model in inelastic strain or energy sees little damage there, yet
the card's strain-life curve may give them a short life."""

from dataclasses import replace

import numpy as np

from lifecore.life import RUN_OUT, finite_measures, measures_life, options_for
from lifecore.materials.card import Card
from lifecore.measures.cycle import Measures
from lifecore.measures.history import History
from lifecore.models.options import LifeOptions
from lifecore.tensors import Array

ELASTIC_MODEL = "strain-life"
_MOSTLY_ELASTIC = 0.25  # inelastic range over strain range


def elastic_options(card: Card, options: LifeOptions) -> LifeOptions:
    """For that curve; its median, if it states no scatter."""
    own = options_for(ELASTIC_MODEL, options)
    return (
        own
        if own.variation or card.has("life.strain_life", "scatter")
        else replace(own, survival=0.5)
    )


def least_elastic_life(travel: Array, peak: Array, card: Card, options: LifeOptions) -> Array:
    """What no such place falls below, from the length of its strain's path and its peak heat.

    The path does most harm as a single cycle, whose range is half its length.
    """
    stretch = 1.5 / (1 + card.section("elastic").values["poisson"].min())
    known = {"strain_range": stretch * travel / 2, "temperature": peak}
    cycle, own = (
        Measures(History(np.arange(2)), card, known=known),
        replace(options, rainflow=False),
    )
    life = measures_life(cycle, ELASTIC_MODEL, own, 0.0, np.isfinite(travel)).cycles
    return np.where(life < RUN_OUT, life / 2, RUN_OUT)  # another temperature may be worse


def elastic_life(history: History, card: Card, options: LifeOptions) -> Array:
    """The life by the curve, (points,); a run-out where the cycle is not mostly elastic."""
    cycle, good = finite_measures(history, card, options)
    life = measures_life(cycle, ELASTIC_MODEL, options, 0.0, good).cycles
    return np.where(
        good & (cycle.inelastic_range < _MOSTLY_ELASTIC * cycle.strain_range), life, RUN_OUT
    )
