"""Fatigue tests, as the histories and measures that the life models read."""

from dataclasses import dataclass, field

import numpy as np

from lifecore.errors import MissingInput
from lifecore.materials.card import Card, Section
from lifecore.measures.cycle import Measures
from lifecore.measures.history import History
from lifecore.tensors import Array, extreme_principals, trace, von_mises

_SAME_TEMPERATURE = 5.0


@dataclass(frozen=True, eq=False)
class LifeTests:
    """Each point of the history is the stabilised cycle of one specimen."""

    history: History
    cycles: Array
    run_out: Array | None = None  # true where the specimen had not failed
    known: dict[str, Array] = field(default_factory=dict)  # measures that replace computed ones

    @property
    def failed(self) -> Array:
        return np.ones(len(self.cycles), dtype=bool) if self.run_out is None else ~self.run_out

    @property
    def has_loops(self) -> bool:
        return "loop_area" in self.known or len(self.history.time) > 2

    @property
    def axial(self) -> Array:
        """Which specimens' stress varies in one direction only."""
        if self.history.stress is None:
            return np.ones(len(self.cycles), dtype=bool)
        changes = self.history.stress - self.history.stress[0]
        largest = np.abs(extreme_principals(changes)).max(axis=(0, 1))
        return (np.abs(np.abs(trace(changes)) - von_mises(changes)) <= 0.02 * largest).all(axis=0)

    def measures(self, card: Card) -> Measures:
        return _TestMeasures(self, card)


class _TestMeasures(Measures):
    """Two instants give ranges, but neither a loop's area nor a period."""

    def __init__(self, tests: LifeTests, card: Card) -> None:
        super().__init__(tests.history, card, "peak", **tests.known)
        self._tests, self.points = tests, len(tests.cycles)

    def _tally(self, name: str) -> Array:
        if not self._tests.has_loops:
            raise MissingInput("There is no column of loop energy.")
        return super()._tally(name)


def temperature_groups(temperature: Array) -> tuple[Array, Array]:
    """The test temperatures, and which of them each test has."""
    ordered = np.sort(temperature)
    firsts = ordered[np.diff(ordered, prepend=-np.inf) > _SAME_TEMPERATURE]
    group = np.searchsorted(firsts, temperature, side="right") - 1
    return np.round(np.bincount(group, temperature) / np.bincount(group), 1), group


def uniaxial_tests(columns: dict[str, Array], card: Card) -> tuple[LifeTests, Card]:
    """From columns of cycles, run_out, temperature, strain_range, inelastic_range, max_stress,
    min_stress, energy, period and young. The card gains a modulus if it had none."""
    card = card if "elastic" in card.sections else _with_modulus(columns, card)
    count, arrays = len(columns["cycles"]), {}
    known: dict[str, Array] = {
        key: columns[key] for key in ("strain_range", "inelastic_range", "period") if key in columns
    }
    known.setdefault("period", np.full(count, np.nan))
    if "energy" in columns:
        known["loop_area"] = columns["energy"]
    if "temperature" in columns:
        arrays["temperature"] = np.tile(columns["temperature"], (2, 1))
    if "max_stress" in columns:
        stress = np.array([columns["min_stress"], columns["max_stress"]])
        arrays["stress"] = stress[..., None] * np.eye(6)[0]
        if "strain_range" in columns and "elastic" in card.sections:
            young, poisson = card.elasticity(columns.get("temperature"))
            axial = np.outer([-0.5, 0.5], columns["strain_range"])
            lateral = -axial / 2 + (0.5 - poisson) * stress / young
            arrays["strain"] = np.stack([axial, lateral, lateral, *[0 * axial] * 3], axis=-1)
    run_out = columns["run_out"] > 0 if "run_out" in columns else None
    return LifeTests(History(np.arange(2), **arrays), columns["cycles"], run_out, known), card


def _with_modulus(columns: dict[str, Array], card: Card) -> Card:
    if "young" in columns:
        young, basis = columns["young"], "fitted to the tests' moduli"
    elif {"max_stress", "strain_range", "inelastic_range"} <= set(columns):
        elastic = np.maximum(columns["strain_range"] - columns["inelastic_range"], 1e-9)
        young = (columns["max_stress"] - columns["min_stress"]) / elastic
        basis = "fitted to the tests' stress range over elastic strain range"
    else:
        return card
    knots, group = temperature_groups(columns.get("temperature", 0 * young))
    medians = np.array([np.median(young[group == index]) for index in range(len(knots))])
    values = {"young": medians if len(knots) > 1 else medians[0], "poisson": np.asarray(0.3)}
    section = Section(
        values, knots if len(knots) > 1 else None, {"young": basis, "poisson": "assumed"}
    )
    return card.with_section("elastic", section)
