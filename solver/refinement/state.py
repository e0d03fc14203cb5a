"""What is kept from one mesh to the next, and so what a checkpoint holds besides the cycle."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from lifecore.tensors import Array

_NOISE = 1.3  # the error of a life, over the roughness of its cells; seen on fillets and holes
Position = tuple[float, ...]
# Why the refinement ended. It goes on while this is empty.
Stop = Literal["", "converged", "time", "memory", "levels", "failure"]


@dataclass(frozen=True)
class Limits:
    """See [mesh] in the manual."""

    tolerance: float = 0.05
    minutes: float | None = None
    gigabytes: float = 8.0
    averaging_radius: float = 0.5


@dataclass(frozen=True)
class Place:
    """A hotspot on one mesh. A change is a fraction of the life; NaN if it is not known."""

    position: Position
    size: float  # of its cells, mm
    life: float  # averaged, at a singular place
    cause: int  # its number in CAUSES; zero at a real one
    roughness: float  # its cells' error, over its strain range
    change: float = np.nan  # when its cells were last halved
    earlier: float = np.nan  # and the time before
    strain_change: float = np.nan

    @property
    def error(self) -> float:
        """What further halvings would still change. Each is taken to do at least half as much as
        the last, and one change may be small by chance, as rough cells then show."""
        last, before = abs(self.change), np.nan_to_num(abs(self.earlier))
        slowing = np.clip(last / before, 1 / 2, 2 / 3) if self.change * self.earlier > 0 else 1 / 2
        by_chance = max(min(before, 0.7) / 8, 0 if self.cause else _NOISE * self.roughness)
        return float(np.maximum(last * slowing / (1 - slowing), by_chance))


@dataclass(frozen=True)
class Level:
    """One mesh. Its lives are of the second cycle, unless it was solved to the end."""

    unknowns: int
    places: list[Place]  # the headline first
    is_stabilised: bool


@dataclass(frozen=True, eq=False)
class Climb:
    """The way to the present mesh."""

    cuts: list[list[Array]] = field(default_factory=list)  # for each new mesh, the edges halved
    levels: list[Level] = field(default_factory=list)
    cleared: list[Place] = field(default_factory=list)  # suspects that have shown a limit
    exposed: list[Place] = field(default_factory=list)  # and singular peaks that were no suspects
    is_thorough: bool = False  # second cycles have misled, so each mesh is solved to the end
    stop: Stop = ""
    seconds: float = 0.0  # spent so far
    first_seconds: float = 0.0  # of the first mesh's trial
    times: Array | None = None  # of the steps, which all trials share
    # For each cell: whether it has just been halved, and its readings before that and now.
    fresh: Array | None = None
    before: Array | None = None
    now: Array | None = None
    heat_times: Array | None = None
    # For each node: the last mesh's temperature at those times, and the masks of Problem.
    heat: Array | None = None
    unwatched: Array | None = None
    unbounded: Array | None = None
