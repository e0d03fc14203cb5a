"""Every model that the tests allow, ranked by how well it predicts tests it has not seen."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from lifecore.calibration.life_fit import LifeFit, fit_life_model
from lifecore.calibration.specimens import LifeTests
from lifecore.errors import MissingInput
from lifecore.materials.card import Card
from lifecore.models.table import MODELS
from lifecore.tensors import Array


@dataclass(frozen=True)
class Scores:
    determination: float  # R^2 of log life
    relative_error: float  # the mean of |predicted - measured| / measured
    within_two: float  # the share within a factor of two


@dataclass(frozen=True, eq=False)
class Ranked:
    model: str
    by_temperature: bool
    fit: LifeFit
    scores: Scores
    cross_validated: Scores


def scores(predicted: Array, measured: Array) -> Scores:
    """How well predicted lives meet measured ones, both (tests,) in cycles."""
    errors, seen = np.log10(predicted / measured), np.log10(measured)
    return Scores(
        float(1 - np.mean(errors**2) / max(np.var(seen), 1e-30)),
        float(np.mean(np.abs(predicted / measured - 1))),
        float(np.mean(np.abs(errors) <= np.log10(2))),
    )


def rank_models(
    tests: LifeTests, card: Card, constants: Mapping[str, float], source: str
) -> tuple[list[Ranked], Card, dict[str, str]]:
    """The ranking, the card with each section at its best, and why other models are left out."""
    ranking, skipped = [], {}
    failed, measured = tests.failed, tests.cycles[tests.failed]
    for name, model in MODELS.items():
        for by_temperature in (False,) if model.has_temperature_term else (False, True):
            try:
                fit = fit_life_model(tests, card, name, by_temperature, constants, source)
            except MissingInput as error:
                if not by_temperature:
                    skipped[name] = str(error)
                break
            fitted = scores(fit.predicted[failed], measured)
            held_out = scores(fit.cross_validated[failed], measured)
            ranking.append(Ranked(name, by_temperature, fit, fitted, held_out))
    ranking.sort(key=lambda entry: -entry.cross_validated.determination)
    for entry in reversed(ranking):
        for section in MODELS[entry.model].sections:
            card = card.with_section(section, entry.fit.card.section(section))
    return ranking, card, skipped
