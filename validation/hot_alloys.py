"""The cards 316h and alloy617 against the tests and the laws that they should reproduce."""

import csv
from functools import cache, partial

import numpy as np

from hotcycle.lab.cards import symmetric_cycles
from hotcycle.lab.exposure.programme import Programme
from hotcycle.lab.exposure.simulation import simulated_test
from hotcycle.lab.records import read_records
from hotcycle.lab.signals import Specimens
from hotcycle.tables.columns import Hints
from lifecore import Card, History, load_card, predict_life
from lifecore.tensors import Array
from solver.laws.identify import simulated
from validation.experiments import SHARED


def held_bar(hold: float) -> History:
    """316H at 600 C, with a range of 1 % at 0.001 / s and this hold in tension."""
    test = Programme(np.array(0.0), np.array(0.0), np.array([hold, 0]))
    return simulated_test(load_card("316h"), 0.01, 20, 600, test, 10)


def alloy617_tests() -> tuple[Array, list[History]]:
    """The 80 lives at 850 and 950 C, and the card's loop for each test at 0.001 / s."""
    with (SHARED / "materials/A617-fatigue.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    loop = cache(partial(symmetric_cycles, load_card("alloy617")))
    tests = [loop(float(row["Strain range"]) / 2, float(row["Temp (C)"])) for row in rows]
    return np.array([float(row["Cycles"]) for row in rows]), tests


def alloy617_lives(models: tuple[str, ...]) -> tuple[Array, dict[str, Array]]:
    """Those lives, and each model's."""
    card, (lives, tests) = load_card("alloy617"), alloy617_tests()
    predicted = {
        m: np.ravel([predict_life(test, card, m).cycles for test in tests]) for m in models
    }
    return lives, predicted


def alloy617_stress_ranges(card: Card) -> list[tuple[float, float, float, float, float]]:
    """For each record's half-life loop: temperature, strain range, rate, and the measured and the
    simulated stress range."""
    rows = []
    for path in sorted((SHARED / "experiments/alloy617").glob("*Cycles*.csv")):
        loop = read_records([path], Specimens([float(path.name[:3])]), Hints())[0].choice.curve
        span, ranges = (
            np.ptp(loop.strain),
            (np.ptp(own.stress) for own in (loop, simulated(card, loop))),
        )
        rows.append((loop.temperature, span, 2 * span / loop.time[-1], next(ranges), next(ranges)))
    return rows
