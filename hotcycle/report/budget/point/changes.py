"""The history of one point with its temperature, its holds or its strain changed, without a law."""

from dataclasses import replace

import numpy as np

from lifecore.exposure.conditions import held_time
from lifecore.materials.card import Card
from lifecore.measures.cycle import Measures
from lifecore.measures.energy import inelastic_strain
from lifecore.measures.history import History

HARDENING = 0.15  # the exponent of the cyclic curve that a loop is taken to follow; assumed


def with_peak(history: History, change: float, least_swing: float) -> History:
    """With the peak temperature so many K higher. The lowest stays, unless the swing is smaller."""
    heat = history.need("temperature")
    rise = (heat - heat.min()) / np.ptp(heat) if np.ptp(heat) > least_swing else 1
    return replace(history, temperature=heat + change * rise)


def with_half_hold(history: History, card: Card) -> History:
    saved = np.cumsum(held_time(Measures(history, card))) / 2
    return replace(history, time=history.time - np.concatenate([[0], saved]))


def with_strain(history: History, card: Card, load: float) -> History:
    """With its strain so many times as large, and its tips on a Ramberg-Osgood curve."""
    if history.stress is None or history.strain is None or "elastic" not in card.sections:
        share = 1.0
    else:
        cycle = Measures(history, card)
        share = float(np.clip(cycle.inelastic_range[0] / (cycle.strain_range[0] + 1e-30), 0, 1))
        history = replace(history, inelastic_strain=inelastic_strain(history, card))
    stresses = np.linspace(0.5, 1.5, 1001)
    strains = (1 - share) * stresses + share * stresses ** (1 / HARDENING)
    stress = float(np.interp(load, strains, stresses))
    flow = stress ** (1 / HARDENING)
    factors = {"stress": stress, "temperature": 1, "dissipated_energy": stress * flow}
    arrays = {name: own * factors.get(name, flow) for name, own in history.arrays().items()}
    if history.strain is not None and history.inelastic_strain is not None:
        elastic = history.strain - history.inelastic_strain
        arrays["strain"] = stress * elastic + arrays["inelastic_strain"]
    return History(history.time, **arrays)
