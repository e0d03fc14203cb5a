"""Corrected elastic runs against the full solutions of the same cases."""

from pathlib import Path

import tomli_w

from hotcycle import run_case, run_life
from lifecore.cards import card_path
from lifecore.findings.wording import cycles
from lifecore.tensors import Array
from lifecore.textfiles import Document, read_toml
from paraview_filters import datasets
from paraview_filters.readers.vtk_files import read_frame
from validation.experiments import SHARED
from validation.pages import rewrite, table

_ROOT = Path(__file__).resolve().parents[1]
_CASES = {
    "demo": _ROOT / "hotcycle/demo/case.toml",
    "public manifold": SHARED / "cases/public-manifold/case.toml",
    "notched specimen (`hot-hold`)": _ROOT / "examples/hot-hold.toml",
    "valve bridge": _ROOT / "examples/valve-bridge.toml",
    "clamped specimen": _ROOT / "examples/clamped-specimen.toml",
    "shaft": _ROOT / "examples/shaft.toml",
    "weld": _ROOT / "examples/weld.toml",
}
_DOUBTS = ("yielding-widespread", "local-rules-differ")


def _assessed(path: Path, folder: Path, is_elastic: bool) -> Document:
    """Solved with the card, or with its elasticity alone, and assessed with the whole card."""
    case = read_toml(path)
    card = card_path(case["material"][0]["card"], path.parent)
    flows = ("plastic", "viscous", "creep") if is_elastic else ()
    folder.mkdir()
    kept = {name: section for name, section in read_toml(card).items() if name not in flows}
    (folder / "card.toml").write_text(tomli_w.dumps(kept), encoding="utf-8")
    case["material"][0]["card"] = "card.toml"
    if "file" in case["mesh"]:
        case["mesh"]["file"] = str(path.parent / case["mesh"]["file"])
    (folder / "case.toml").write_text(tomli_w.dumps(case), encoding="utf-8")
    run_case(folder / "case.toml", folder, life=False)
    settings = {**case.get("life", {}), "material": str(card)}
    return run_life(folder / "cycle.pvd", folder / "life", report=False, **settings)


def _lives(folder: Path) -> Array:
    return datasets.need(read_frame(folder / "life/life.vtu"), datasets.POINTS, "life").copy()


def compared(path: Path, folder: Path) -> list[str]:
    folder.mkdir()
    full, elastic = (
        _assessed(path, folder / "full", False),
        _assessed(path, folder / "elastic", True),
    )
    # By the life there, not by distance: a symmetric part has its hotspot in several places.
    there = _lives(folder / "full")[_lives(folder / "elastic").argmin()]
    doubts = [f"`{found['code']}`" for found in elastic["findings"] if found["code"] in _DOUBTS]
    return [
        f"`{full['model']}`",
        elastic["conventions"]["local_rule"].split()[0],
        cycles(full["min_life"]),
        cycles(elastic["min_life"]),
        f"{elastic['min_life'] / full['min_life']:.2f}",
        cycles(there),
        ", ".join(doubts),
    ]


def write_elastic(folder: Path) -> None:
    rows = [
        [name, *compared(path, folder / str(n))] for n, (name, path) in enumerate(_CASES.items())
    ]
    heads = ["part", "model", "rule", "full", "corrected", "ratio", "full, at its hotspot", "warns"]
    rewrite("validation.md", "elastic", table(heads, rows))
