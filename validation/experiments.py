"""The life models and the law against measurements."""

import csv
from dataclasses import replace
from pathlib import Path

import numpy as np

from hotcycle.lab.life_table import life_table
from hotcycle.lab.records import read_records
from hotcycle.lab.series import one_series
from hotcycle.lab.signals import Specimens
from hotcycle.tables.columns import Hints
from lifecore import History, load_card, predict_life
from lifecore.calibration import LifeTests, fit_life_model
from lifecore.calibration.half_life import Choice
from lifecore.calibration.ranking import Ranked, rank_models
from lifecore.calibration.specimens import uniaxial_tests
from lifecore.cards import card_from_dict
from lifecore.materials.card import Card
from lifecore.materials.hardening import chaboche
from lifecore.tensors import Array
from solver import simulate_point
from solver.laws.identify import LawFit, fit_law

SHARED = Path(__file__).resolve().parents[2] / "shared"
MULTIAXIAL_MODELS = (
    "strain-life",
    "plane-swt",
    "plane-brown-miller",
    "plane-fatemi-socie",
    "energy",
    "prismatic-hull",
    "envelope",
)
_OUT_OF_LINE = 0.1  # the strain path's width over its length
# K' and n'. The set has no stresses. The first three are from the compilation that the cards cite
# (316L takes those of 316); the last follows the uniform material law, K' = 1.65 UTS.
CYCLIC_CURVES = {
    "1045HR": (1258, 0.208),
    "304SS": (1660, 0.287),
    "AISI 316L": (2674, 0.376),
    "S460N": (1.65 * 643, 0.15),
}
_MISPRINTED_ROW = "4"  # specimen E-12


def alloy617_loops() -> list[Choice]:
    """At 950 C, slowest first."""
    files = sorted((SHARED / "experiments/alloy617").glob("950C*Cycles*.csv"))
    return [reading.choice for reading in read_records(files, Specimens([950]), Hints())]


def alloy617_law(loops: list[Choice], left_out: int) -> LawFit:
    curves = [loop.curve for index, loop in enumerate(loops) if index != left_out]
    return fit_law(curves, Card("Alloy 617", {}))


def alloy617_ranking() -> tuple[list[Ranked], LifeTests]:
    path = SHARED / "experiments/alloy617/Fatigue_Test_Summary.xlsx"
    kept = life_table(one_series(path, Hints(), skipped=[_MISPRINTED_ROW]))[0]
    tests, card = uniaxial_tests(kept, Card("Alloy 617", {}))
    return rank_models(tests, card, {"melting_temperature": 1350}, "the summary")[0], tests


def multiaxial(material: str) -> tuple[Array, dict[str, Array], Array]:
    """Measured lives of the combined tests, each model's prediction of them, and which of them are
    non-proportional."""
    card, combined, is_turning = combined_tests(material)
    predicted = {m: predict_life(combined.history, card, m).cycles for m in MULTIAXIAL_MODELS}
    return combined.cycles, predicted, is_turning


def combined_tests(material: str) -> tuple[Card, LifeTests, Array]:
    """A card that is fitted to the other tests; the combined ones; and which of those turn."""
    folder = SHARED / "experiments/multiaxial"
    with (folder / "lives.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["file"].startswith(material)]
    elastic = {"young": 1000 * float(rows[0]["E_GPa"]), "poisson": 0.3}
    card = card_from_dict({"elastic": elastic, "plastic": chaboche(*CYCLIC_CURVES[material])})
    paths = np.array(
        [np.loadtxt(folder / "paths" / row["file"], delimiter=",", usecols=(0, 1)) for row in rows]
    )
    tubes = [_tube(card, path) for path in paths]
    history = History(
        tubes[0].time, **{key: np.hstack([t.need(key) for t in tubes]) for key in tubes[0].arrays()}
    )
    lives, simple = (
        np.array([float(row["Nf"]) for row in rows]),
        np.abs(paths).max(axis=1).min(axis=1) == 0,
    )
    if simple.any():
        tests = LifeTests(history.select(simple), lives[simple])
        known = {"yield_stress": float(rows[0]["yield_MPa"])}
        for model in ("energy", "plane-brown-miller", "plane-fatemi-socie"):
            card = fit_life_model(tests, card, model, constants=known).card
    else:  # the set has no axial or torsion test of 304
        card = replace(card, sections={**load_card("304").sections, **card.sections})
    sizes = np.linalg.svd(paths - paths.mean(axis=1, keepdims=True), compute_uv=False)[~simple]
    combined = LifeTests(history.select(~simple), lives[~simple])
    return card, combined, sizes[:, 1] > _OUT_OF_LINE * sizes[:, 0]


def _tube(card: Card, path: Array) -> History:
    """The sixth cycle of a thin tube under this path of axial and engineering shear strain."""
    axial, shear = np.vstack([path[:1], *[path[1:]] * 6]).T
    whole = simulate_point(card, np.arange(len(axial)), 20, {"XX": axial, "XY": shear / 2})
    rows = slice(-len(path), None, 2)
    return History(
        whole.time[rows], **{key: values[rows] for key, values in whole.arrays().items()}
    )
