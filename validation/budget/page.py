"""The tables of docs/budget.md."""

from pathlib import Path

import numpy as np

from hotcycle.report.answer import factors
from hotcycle.report.budget.record import spanned
from validation.budget import specimens
from validation.budget.designs import CHANGES, design_check
from validation.budget.parts import Check, constant_checks, mesh_checks
from validation.pages import rewrite, table

_PAGE = "budget.md"
_REFINED = (
    *("demo", "specimen", "clamped-specimen", "valve-bridge", "brake-disc", "weld", "shaft"),
    "hot-hold",
)


def write_budget(folder: Path) -> None:
    for write in (write_tests, write_designs, write_meshes, write_constants):
        write(folder)


def write_constants(folder: Path) -> None:
    rows = []
    for name in (*_REFINED, "bolted-manifold"):
        checks = constant_checks(name, folder / name)
        known = [check for check in checks if check.item["factor"]]
        thermal = [r for check in checks if check.what.startswith("thermal.") for r in check.ratios]
        largest = max(known, key=lambda check: np.abs(np.log(check.ratios)).max())
        within = np.concatenate([check.within for check in known])
        rows.append(
            [
                f"`{name}`",
                f"{within.sum()} of {len(within)}",
                _told(largest),
                "; ".join(_told(check) for check in known if not check.within.all()),
                factors(list(spanned(thermal))) if thermal else "",
            ]
        )
    heads = ["part", "within", "the largest", "outside", "thermal constants"]
    rewrite(_PAGE, "constants", table(heads, rows))


def _told(check: Check) -> str:
    solved, counted = factors(list(spanned(check.ratios))), factors(check.item["counted_as"])
    return f"`{check.what}`: {solved} ({counted})"


def write_meshes(folder: Path) -> None:
    rows = [
        [
            f"`{name}`",
            *(
                f"{check.ratios[0]:.3f} ({'not known: ' * (not check.item['factor'])}"
                f"{factors(check.item['counted_as'])}){', outside' * (not check.within.all())}"
                for check in mesh_checks(name, folder / name)
            ),
        ]
        for name in _REFINED
    ]
    rewrite(_PAGE, "meshes", table(["part", "over the first mesh", "over the refined mesh"], rows))


def write_designs(folder: Path) -> None:
    rows = [
        [
            f"`{name}`",
            change,
            *(f"{r:.2f}" for r in design_check(name, change, alter, folder / name)),
        ]
        for name, change, alter in CHANGES
    ]
    rewrite(_PAGE, "designs", table(["part", "change", "foretold", "solved"], rows))


def write_tests(folder: Path) -> None:
    sets = {
        "Alloy 617, shipped card": specimens.shipped_alloy617(),
        "Alloy 617, refitted": specimens.refitted_alloy617(),
        "multiaxial": specimens.multiaxial(),
    }
    rows = []
    for name, unseen in sets.items():
        for model, found in specimens.outcomes(unseen, folder / "test").items():
            life, low, high, *band = found.T
            in_band = (life >= band[0]) & (life <= band[1])
            has_band = np.isfinite(band[0])
            rows.append(
                [
                    f"{name} ({len(life)})",
                    f"`{model}`",
                    _share((life >= low) & (life <= high)),
                    _share(life < low),
                    f"{np.nanmedian(high / low):.0f}",
                    _share(in_band[has_band]) if has_band.any() else "",
                ]
            )
    heads = [
        "tests",
        "model",
        "within the range",
        "below it",
        "its width",
        "within the scatter band",
    ]
    rewrite(_PAGE, "tests", table(heads, rows))


def _share(mask: np.ndarray) -> str:
    return f"{100 * mask.mean():.0f} %"
