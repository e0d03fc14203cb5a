"""The examples, solved again with one constant moved or on a finer mesh."""

import copy
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import tomli_w

from examples.variants import Case, cases
from hotcycle import run_case
from hotcycle.cli import DEMO
from hotcycle.formats.card_text import card_text
from hotcycle.report.budget.ranges import moved_cards
from lifecore import Card, load_card
from lifecore.tensors import Array
from lifecore.textfiles import Document, read_toml
from solver.refinement.state import Limits

_THERMAL = "thermal.conductivity", "thermal.specific_heat"  # the density acts as the second does


@dataclass(frozen=True, eq=False)
class Check:
    part: str
    what: str
    item: Document  # of the budget
    ratios: Array  # on the life, by full solves

    @property
    def within(self) -> Array:
        """With a hundredth of a per cent for the solver's rounding."""
        low, high = self.item["counted_as"]
        return (self.ratios > low - 1e-4) & (self.ratios < high + 1e-4)


def case_of(name: str) -> Case:
    """The demo, or the last variant of an example."""
    if name != "demo":
        return list(cases(name).values())[-1]
    case = read_toml(DEMO)
    case["mesh"]["file"] = str(DEMO.with_name(case["mesh"]["file"]))
    return case


def solved(case: Case, folder: Path, card: Card | None = None, **mesh: object) -> Document:
    """The summary, with this card and these keys of [mesh] in place of the case's own."""
    case = copy.deepcopy(case)
    case["mesh"].update(mesh)
    folder.mkdir(parents=True, exist_ok=True)
    if card is not None:
        (folder / "card.toml").write_text(card_text(card), encoding="utf-8")
        case["material"][0]["card"] = "card.toml"
    (folder / "case.toml").write_text(tomli_w.dumps(case), encoding="utf-8")
    return run_case(folder / "case.toml", folder, report=False)


def constant_checks(name: str, folder: Path) -> list[Check]:
    """On the first mesh, with each assumed constant at both ends of its range."""
    case = case_of(name)
    summary, card = solved(case, folder, adapt=False), load_card(case["material"][0]["card"])
    checks = []
    for item in summary["error_budget"][0]["items"]:
        if item["source"] == "assumed-constant":
            own = item["name"].removeprefix("assumed ")
            for constant in _THERMAL if own == "thermal constants" else [own]:
                lives = [
                    solved(case, folder, moved, adapt=False)["min_life"]
                    for moved in moved_cards(card, constant)
                ]
                checks.append(Check(name, constant, item, np.divide(lives, summary["min_life"])))
    return checks


def mesh_checks(name: str, folder: Path) -> list[Check]:
    """The first mesh, and the refined one, against one that is finer still."""
    case = case_of(name)
    finer = {"tolerance": case["mesh"].get("tolerance", Limits.tolerance) / 3, "minutes": 8}
    if "size" in case["mesh"]:
        finer["size"] = 0.7 * case["mesh"]["size"]
    life, checks = solved(case, folder, None, **finer)["min_life"], []
    for adapt in (False, True):
        summary = solved(case, folder, adapt=adapt)
        item = next(own for own in summary["error_budget"][0]["items"] if own["source"] == "mesh")
        ratios = np.array([life / summary["min_life"]])
        checks.append(Check(name, "refined" if adapt else "first", item, ratios))
    return checks
