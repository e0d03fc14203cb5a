"""The changes of design that a budget foretells, made to the examples and solved in full."""

import copy
from collections.abc import Callable
from pathlib import Path

import numpy as np

from examples.variants import Case
from hotcycle.report.budget.design import HOLD, PEAK, STRAIN
from hotcycle.runs.assessment import assess
from hotcycle.wording import silent
from lifecore.measures.cycle import Measures
from validation.budget.parts import case_of, solved


def _scaled(pairs: list[list[float]], factor: float) -> None:
    """About the lowest value if that is a temperature, and else about zero."""
    least = max(min(value for _, value in pairs), 0)
    pairs[:] = [[time, least + factor * (value - least)] for time, value in pairs]


def _cooler_gas(case: Case) -> None:
    _scaled(case["thermal"]["film"][0]["temperature"], 0.94)


def _less_braking(case: Case) -> None:
    _scaled(case["thermal"]["flux"][0]["value"], 0.95)


def _less_current(case: Case) -> None:
    _scaled(case["thermal"]["joule"]["temperature"], 0.97)


def _cooler_furnace(case: Case) -> None:
    case["thermal"]["initial"] -= 20


def _shorter_stroke(case: Case) -> None:
    _scaled(case["mechanical"]["displacement"][0]["value"], 0.92)


def _half_an_hour(case: Case) -> None:
    case["cycle"]["period"] -= 1800
    for pair in case["mechanical"]["displacement"][0]["value"][2:]:
        pair[0] -= 1800


CHANGES: list[tuple[str, str, Callable[[Case], None]]] = [
    ("demo", PEAK, _cooler_gas),
    ("valve-bridge", PEAK, _cooler_gas),
    ("brake-disc", PEAK, _less_braking),
    ("clamped-specimen", PEAK, _less_current),
    ("hot-hold", PEAK, _cooler_furnace),
    ("hot-hold", HOLD, _half_an_hour),
    ("hot-hold", STRAIN, _shorter_stroke),
    ("specimen", STRAIN, _shorter_stroke),
]


def design_check(
    name: str, change: str, alter: Callable[[Case], None], folder: Path
) -> tuple[float, float]:
    """The foretold and the solved ratio of lives. A load cannot be set to give the hotspot just
    the stated change, so the solved ratio is brought to it along a straight line in its log."""
    case, found = case_of(name), []
    alter(altered := copy.deepcopy(case))
    for own in (case, altered):
        summary = solved(own, folder, adapt=False)
        settings = {"material": own["material"][0]["card"], **own.get("life", {})}
        loading = assess([folder / "cycle.pvd"], [], settings, silent).sites[0].loadings[0]
        found.append((summary, Measures(loading.history, loading.card)))
    (first, before), (second, after) = found
    reach = {
        PEAK: (before.peak_temperature[0] - after.peak_temperature[0]) / 20,
        STRAIN: np.log(after.strain_range[0] / before.strain_range[0]) / np.log(0.9),
        HOLD: 1,
    }[change]
    life = next(
        own["life"] for own in first["error_budget"][0]["design"] if own["change"] == change
    )
    return life / first["min_life"], (second["min_life"] / first["min_life"]) ** (1 / reach)
