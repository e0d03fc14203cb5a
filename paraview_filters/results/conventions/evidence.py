"""A sample of raw values, what it shows, and the verdict that is drawn from it.

In an elastic increment the stress and strain deviators are proportional, with the factor 2G. That
exposes the units of stress and temperature, the form of the shears and the order of components.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from lifecore import tensors
from lifecore.findings.record import Finding
from lifecore.materials.card import Card
from lifecore.tensors import Array
from paraview_filters.results.conventions.conversion import Conventions, elasticity
from paraview_filters.results.settings import named

Sample = list[tuple[Card, dict[str, Array]]]  # raw (steps, points, ...) arrays for each material


@dataclass
class Verdict:
    """What the data says about its conventions. reasons and doubts are by the setting's name."""

    conventions: Conventions = field(default_factory=Conventions)
    reasons: dict[str, str] = field(default_factory=dict)
    asked: set[str] = field(default_factory=set)  # the settings that the user gave
    findings: list[Finding] = field(default_factory=list)
    doubts: dict[str, str] = field(default_factory=dict)

    def decide(self, key: str, value: str, reason: str) -> None:
        self.conventions = Conventions(**{**vars(self.conventions), key: value})
        self.reasons[key] = f"{value} ({reason})"
        self.doubts.pop(key, None)

    def doubt(self, key: str, problem: str, choices: str) -> None:
        self.doubts[key] = f"{problem} Set {named(key)} to {choices}."


def finite(sample: Sample, key: str, columns: slice = slice(None)) -> Array:
    values = np.concatenate([arrays[key][..., columns].ravel() for _, arrays in sample])
    finite = values[np.isfinite(values)].astype(float)
    return finite if len(finite) else np.zeros(1)


def lacks_thickness(arrays: dict[str, Array]) -> bool:
    """Whether it is a plane stress whose ZZ strain was not written."""
    sizes = [np.abs(np.nan_to_num(arrays[key])) for key in ("stress", "strain")]
    is_flat = all(own[..., 2].max() <= 1e-7 * own.max() for own in sizes)
    return bool(is_flat and sizes[1][..., :2].any())


def increments(
    sample: Sample, conventions: Conventions, every: bool = False
) -> tuple[Array, Array, Array]:
    """Deviators of the sizeable increments of stress over 2G and of strain, and 2G for each."""
    rows = []
    for card, raw in sample:
        arrays = replace(conventions, strain_kind="mechanical").convert(raw, card)
        if len(arrays["stress"]) == 1:  # one load case is an increment from nothing
            arrays = {k: np.concatenate([v * (k == "temperature"), v]) for k, v in arrays.items()}
        young, poisson = elasticity(arrays, card) if "elastic" in card.sections else (np.nan, 0)
        shear = np.broadcast_to(young / (1 + poisson), arrays["stress"].shape[:2])[..., None]
        # Over the modulus, so that its change with temperature is no change of elastic strain.
        scaled = tensors.deviatoric_vector(arrays["stress"]) / np.nan_to_num(shear, nan=1.0)
        both = np.concatenate([scaled, tensors.deviatoric_vector(arrays["strain"])], axis=2)
        if lacks_thickness(arrays):
            both[..., [1, 6]] = 0  # these two rest on ZZ
        rows.append(np.concatenate([np.diff(both, axis=0), shear[1:]], axis=2).reshape(-1, 11))
    table = np.concatenate(rows, dtype=float)
    table = table[np.isfinite(table[:, :10]).all(axis=1)]
    size, travel = (np.linalg.norm(table[:, start : start + 5], axis=1) for start in (0, 5))
    if not every:
        table = table[(size > 0.02 * size.max(initial=0)) & (travel > 0)]
    return table[:, :5], table[:, 5:10], table[:, 10]


def vote(misfit: Array, rival: Array, clear: float = 0.08) -> bool | None:
    """Whether the increments that tell the two apart side with the first; None if too few do."""
    ayes, noes = (
        np.count_nonzero((a < 0.02) & (b > clear)) for a, b in ((misfit, rival), (rival, misfit))
    )
    decisive = max(ayes, noes) > 9 * min(ayes, noes) and max(ayes, noes) >= 0.02 * len(misfit)
    return bool(ayes > noes) if decisive else None


def largest_range(history: Array) -> float:
    return float(np.nan_to_num(np.ptp(history, axis=0), posinf=0).max(initial=0))
