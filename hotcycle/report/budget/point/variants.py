"""A hotspot's cycle with something changed, and what that does to its life."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from hotcycle.report.budget.point.changes import with_strain
from hotcycle.report.budget.point.control import Control, control_of
from hotcycle.report.budget.point.replay import Trial, outline, replayed
from hotcycle.runs.loading import Loading
from lifecore.errors import MissingInput
from lifecore.materials.card import Card
from lifecore.materials.two_layer import law_constants
from lifecore.measures.history import History

MIDDLING = 0.4  # a follow-up, for a load that acts through the metal around the hotspot
_FAITHFUL = 2.0  # between the life of the unchanged replay and the hotspot's own


@dataclass(frozen=True, eq=False)
class Variant:
    """What is changed. None is as it was."""

    card: Card | None = None
    load: float = 1.0  # on the strain
    follow_up: float = 0.0
    cycle: Callable[[History], History] | None = None  # changes its times or its temperatures


@dataclass(eq=False)
class Replays:
    """The variants of one loading. All are asked for first, so that they can be run together."""

    loading: Loading
    _trials: dict[object, Trial] = field(default_factory=dict)
    _cycles: dict[object, History] = field(default_factory=dict)
    _lives: dict[object, float] = field(default_factory=dict)

    @cached_property
    def outline(self) -> History | None:
        """None if the card has no law, or the history lacks what the law needs."""
        history, card = self.loading.history, self.loading.card
        if not {"plastic", "viscous", "creep"} & set(card.sections):
            return None
        try:
            return outline(history, card)
        except MissingInput:
            return None

    @cached_property
    def control(self) -> Control:
        has_both = {"stress", "strain"} <= set(self.loading.history.arrays())
        return control_of(self.loading) if has_both else Control()

    def ask(self, variant: Variant) -> Variant:
        if self.outline is not None:
            card, age, follow_up = self.loading.card, self.loading.cycles / 2, variant.follow_up
            self._trials.setdefault(follow_up, Trial(self.outline, card, age, follow_up))
            history = variant.cycle(self.outline) if variant.cycle else self.outline
            self._trials[variant] = Trial(
                history, variant.card or card, age, follow_up, variant.load
            )
        return variant

    def is_replayed(self, variant: Variant) -> bool:
        """Whether it has a life, and the card's law, unchanged, gives about the hotspot's own."""
        if variant not in self._cycles or not np.isfinite(self._life(variant)):
            return False
        return 1 / _FAITHFUL < self._life(variant.follow_up) / self.loading.cycles < _FAITHFUL

    def changed(self, variant: Variant) -> Loading:
        """As it was replayed, or else scaled, which knows nothing of another law."""
        if self.is_replayed(variant):
            return self._loading(variant)
        history = self.loading.history
        history = variant.cycle(history) if variant.cycle else history
        if variant.load != 1:
            history = with_strain(history, self.loading.card, variant.load)
        return replace(self.loading, history=history)

    def cycle(self, variant: Variant) -> History:
        return self._cycles[variant]

    def ratio(self, variant: Variant) -> float:
        """Its life over the hotspot's; NaN for another card that could not be replayed."""
        if self.is_replayed(variant):
            return self._life(variant) / self._life(variant.follow_up)
        return np.nan if variant.card else self.changed(variant).cycles / self.loading.cycles

    def _loading(self, key: object) -> Loading:
        return replace(self.loading, history=self._cycles[key], card=self._trials[key].card)

    def _life(self, key: object) -> float:
        if key not in self._lives:
            self._lives[key] = self._loading(key).cycles
        return self._lives[key]


def run_together(every: Iterable[Replays]) -> None:
    """A hundred trials take hardly longer than one, if their laws have the same terms."""
    groups = dict[int, list[tuple[Replays, object]]]()
    for own in every:
        if own._trials:
            terms = law_constants(own.loading.card, np.array([20.0])).shape[-1]
            group = groups.setdefault(2 * terms + ("creep" in own.loading.card.sections), [])
            group += [(own, key) for key in own._trials]
    for group in groups.values():
        for (own, key), cycle in zip(group, replayed([own._trials[key] for own, key in group])):
            own._cycles[key] = cycle
