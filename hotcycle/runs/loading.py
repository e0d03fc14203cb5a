"""What one result does to one hotspot, and the lives that follow from it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lifecore.coverage import coverage_findings
from lifecore.damage.envelope import members
from lifecore.damage.mechanisms import MECHANISMS
from lifecore.findings.record import Finding
from lifecore.life import Life, chunk_life, duty_life, workable_lives
from lifecore.materials.card import Card
from lifecore.measures.history import History
from lifecore.models.options import LifeOptions
from lifecore.models.strain_life import STRAIN_LIFE
from lifecore.models.table import MODELS
from lifecore.models.unit import Model
from paraview_filters.results.notes import SolveNote


@dataclass(frozen=True, eq=False)
class Loading:
    """The cycle of one point, with all that its life is computed from."""

    history: History
    card: Card
    model: str
    options: LifeOptions
    position: tuple[float, ...]
    residual_stress: float = 0.0
    repeats: float = 1.0  # in a duty cycle
    solve: SolveNote | None = None

    @cached_property
    def cycles(self) -> float:
        return float(self._life.cycles[0])

    @cached_property
    def _life(self) -> Life:
        return chunk_life(self.history, self.card, self.model, self.options, self.residual_stress)

    @property
    def temperature(self) -> float:
        """At which the life curve is read."""
        return float(self._life.temperature[0])

    @property
    def mechanism(self) -> str:
        numbers = self._life.mechanism
        return "fatigue" if numbers is None else MECHANISMS[int(numbers[0])]

    @property
    def judge(self) -> Model:
        """The model, or that member of the envelope which gives the life."""
        if not MODELS[self.model].is_envelope:
            return MODELS[self.model]
        return members(self.card).get(self.mechanism, STRAIN_LIFE)

    @cached_property
    def median(self) -> Loading:
        """The same, for the life that half the specimens outlive."""
        if self.options.survival == 0.5:
            return self
        return replace(self, options=replace(self.options, survival=0.5))

    @cached_property
    def lives(self) -> dict[str, Life]:
        """By every model that the card and the data allow."""
        return workable_lives(self.history, self.card, self.options, self.residual_stress)

    @cached_property
    def coverage(self) -> list[Finding]:
        """Where the cycle is unlike the card's tests."""
        findings = coverage_findings(self.history, self.card, self.model, self.options)
        return [replace(found, position=self.position) for found in findings]

    @cached_property
    def step_change(self) -> float:
        """The share by which the life changes without every second time step."""
        time = self.history.time
        rows = np.unique([*range(0, len(time), 2), len(time) - 1])
        coarse = History(time[rows], **{key: a[rows] for key, a in self.history.arrays().items()})
        return abs(replace(self.median, history=coarse).cycles / self.median.cycles - 1)


def model_lives(loadings: Sequence[Loading]) -> dict[str, float]:
    """Of one hotspot under all of them, by every model that can judge them all."""
    repeats = [loading.repeats for loading in loadings]
    return {
        name: float(duty_life([own.lives[name].cycles for own in loadings], repeats)[0])
        for name in MODELS
        if all(name in own.lives for own in loadings)
    }


def other_lives(loadings: Sequence[Loading]) -> dict[str, float]:
    """By the models that are a second opinion, and that the card does not caution against."""
    model, sections = loadings[0].model, loadings[0].card.sections
    doubted = {name for name, section in sections.items() if section.caution}
    return {
        name: life
        for name, life in model_lives(loadings).items()
        if name != model
        and not MODELS[name].is_envelope
        and not doubted & set(MODELS[name].sections)
    }
