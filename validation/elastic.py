"""Corrected elastic runs against the full solutions of the same cases."""

from pathlib import Path

import numpy as np
import tomli_w

from hotcycle import run_case, run_life
from lifecore.cards import card_path
from lifecore.findings.wording import cycles
from lifecore.textfiles import Document, read_toml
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
_SAME_PLACE = 0.03  # of the hotspots' spread, or 0.5 mm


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


def _position(spot: Document) -> list[float]:
    return [spot[axis] for axis in "xyz"]


def compared(path: Path, folder: Path) -> list[str]:
    folder.mkdir()
    full, elastic = (_assessed(path, folder / str(own), own) for own in (False, True))
    first, *others = (_position(spot) for spot in full["hotspots"])
    reach = max(_SAME_PLACE * np.ptp([first, *others], axis=0).max(), 0.5)
    gaps = [np.linalg.norm(np.subtract(_position(spot), first)) for spot in elastic["hotspots"]]
    rank = next((n for n, gap in enumerate(gaps, 1) if gap <= reach), None)
    doubts = [f"`{found['code']}`" for found in elastic["findings"] if found["code"] in _DOUBTS]
    return [
        f"`{full['model']}`",
        elastic["conventions"]["local_rule"].split()[0],
        cycles(full["min_life"]),
        cycles(elastic["min_life"]),
        f"{elastic['min_life'] / full['min_life']:.2f}",
        "the same" if rank == 1 else f"{gaps[0]:.2g} mm away",
        ", ".join(doubts),
    ]


def write_elastic(folder: Path) -> None:
    rows = [
        [name, *compared(path, folder / str(n))] for n, (name, path) in enumerate(_CASES.items())
    ]
    heads = ["part", "model", "rule", "full", "corrected", "ratio", "hotspot 1", "warns"]
    rewrite("validation.md", "elastic", table(heads, rows))
