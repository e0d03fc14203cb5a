"""The most loaded points, by which a result is judged."""

import numpy as np

from lifecore import tensors
from lifecore.correction import screening
from lifecore.errors import MissingInput
from lifecore.materials.card import Card
from lifecore.measures.history import History
from lifecore.tensors import Array

_LEADERS = 20
Samples = list[tuple[Card, History]]


def most_loaded(samples: Samples) -> Samples:
    chosen = []
    for card, history in samples:
        if history.stress is not None and "elastic" in card.sections:
            peak = np.where(history.finite(), tensors.von_mises(history.stress).max(axis=0), 0)
            if len(rows := leading(peak)):
                chosen.append((card, history.select(rows)))
    return chosen


def leading(values: Array) -> Array:
    """The sorted rows of the largest few, if they are near the very largest."""
    rows = np.argsort(-np.nan_to_num(values))[:_LEADERS]
    return np.sort(rows[values[rows] > 0.7 * np.nan_to_num(values).max(initial=0)])


def are_linear(leaders: Samples) -> bool:
    """Stress alone cannot show it."""
    if not leaders or leaders[0][1].arrays().keys() <= {"stress", "temperature"}:
        return False
    try:
        votes = [screening.is_linear(history, card) for card, history in leaders]
    except MissingInput:  # the model will say what is missing
        return False
    return all(own.mean() >= 0.7 for own in votes)
