"""Fatigue tests that no fit has seen, against the likely range that `hotcycle life` gives them."""

import shutil
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from vtkmodules.vtkCommonDataModel import vtkDataSet

from hotcycle import run_life
from hotcycle.formats.card_text import card_text
from hotcycle.formats.series import write_frames
from lifecore import Card, History, load_card
from lifecore.calibration import LifeTests
from lifecore.calibration.ranking import rank_models
from lifecore.tensors import Array
from paraview_filters import datasets
from paraview_filters.grids import solid_grid
from validation.experiments import CYCLIC_CURVES, combined_tests
from validation.hot_alloys import alloy617_tests

MODELS = ("energy", "strain-life", "prismatic-hull", "envelope")
_FOLDS, _STEPS = 5, 50
_CUBE = np.array([[x, y, z] for z in (0, 1) for x, y in ((0, 0), (1, 0), (1, 1), (0, 1))], float)
_CONVENTIONS = {"shear": "tensor", "temperature_unit": "C"}
_NAMES = {"strain": "mechanical_strain"}


@dataclass(frozen=True, eq=False)
class Unseen:
    """Tests with one cycle, and a card that was fitted without them."""

    card: Card
    history: History
    lives: Array


def shipped_alloy617() -> list[Unseen]:
    lives, loops = alloy617_tests()
    return _grouped(load_card("alloy617"), loops, lives)


def refitted_alloy617() -> list[Unseen]:
    """Each fifth of the tests, with the life models fitted to the other four."""
    (lives, loops), shipped, unseen = alloy617_tests(), load_card("alloy617"), []
    law = {name: own for name, own in shipped.sections.items() if not name.startswith("life.")}
    fold = np.argsort(np.argsort(lives, kind="stable")) % _FOLDS
    for index in range(_FOLDS):
        seen, left = ([loops[n] for n in np.flatnonzero(m)] for m in (fold != index, fold == index))
        arrays = {key: np.hstack([own.need(key) for own in seen]) for key in seen[0].arrays()}
        periods = {"period": np.array([np.ptp(own.time) for own in seen])}
        tests = LifeTests(History(seen[0].time, **arrays), lives[fold != index], known=periods)
        card = rank_models(tests, Card("Alloy 617", law), {}, "four fifths")[1]
        unseen += _grouped(card, left, lives[fold == index])
    return unseen


def _grouped(card: Card, loops: list[History], lives: Array) -> list[Unseen]:
    distinct = {id(loop): loop for loop in loops}.values()
    return [Unseen(card, own, lives[[loop is own for loop in loops]]) for own in distinct]


def multiaxial() -> list[Unseen]:
    return [
        Unseen(card, tests.history.select(slice(n, n + 1)), tests.cycles[[n]])
        for card, tests, _ in map(combined_tests, CYCLIC_CURVES)
        for n in range(len(tests.cycles))
    ]


def outcomes(every: list[Unseen], folder: Path) -> dict[str, Array]:
    """For each model, a row for each test: its life, the likely range and the scatter band."""
    rows: dict[str, list[list[float]]] = {model: [] for model in MODELS}
    for unseen in every:
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir()
        write_frames(folder / "test.pvd", "frames", _frames(unseen.history))
        (card := folder / "card.toml").write_text(card_text(unseen.card), encoding="utf-8")
        for model in MODELS:
            settings = {"material": str(card), "model": model, **_CONVENTIONS}
            summary = run_life(folder / "test.pvd", folder / "out", report=False, **settings)
            ends = [summary[key] or [np.nan] * 2 for key in ("likely_range", "scatter_band")]
            rows[model] += [[life, *ends[0], *ends[1]] for life in unseen.lives]
    return {model: np.array(own) for model, own in rows.items()}


def _frames(history: History) -> Iterator[tuple[float, vtkDataSet]]:
    """A cube that is all in the gauge's state."""
    grid = solid_grid(_CUBE, np.arange(8)[None])
    steps = len(history.time)
    for step in np.unique([*range(0, steps, max(steps // _STEPS, 1)), steps - 1]):
        for name, values in history.arrays().items():
            datasets.put(
                grid.GetPointData(), _NAMES.get(name, name), values[step].repeat(8, axis=0)
            )
        yield float(history.time[step]), grid
