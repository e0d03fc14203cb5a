"""What the driver keeps from cycle to cycle, and what it gives at the end."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from lifecore.tensors import Array
from solver.cycles.recovery import Cycle
from solver.cycles.stabilisation import Record
from solver.heat.bounds import Overshoot
from solver.heat.shock import Shock
from solver.mechanics.equilibrium import State
from solver.signal import Signal

TRIAL_CYCLES = 2  # the first holds the first loading


@dataclass(frozen=True, eq=False)
class Ageing:
    """How far a slow hardening has been taken."""

    ages: Array  # in cycles, before each stride and now
    damage: float  # Miner's sum on the way
    stride: float  # the share of the yield stress by which it may move at once
    steepness: float  # see Forecast
    flow: Array  # in a cycle, at each integration point, before the last stride
    forecast: Array  # and as that expected it to become


class Crept(NamedTuple):
    """How far a slow creep has been taken."""

    cycles: float
    is_steady: bool


class Guide(NamedTuple):
    """What a leap keeps of one cycle, in single precision."""

    aim: State  # a little beyond its end
    change: Array  # (2, 6 * integration points): of the elastic and of the whole strain
    advanced: float  # the cycles that the aim stands for


@dataclass(eq=False)
class Progress:
    """All that the next cycle depends on: what a checkpoint holds."""

    state: State
    times: Array
    path: Signal | None = None  # the last cycle's displacements, which predict the next one's
    records: list[Record] = field(default_factory=list)
    guides: list[Guide] = field(default_factory=list)
    leapt: float = 0.0  # cycles, since the last record
    before_leap: State | None = None  # to go back to, if the cycle after a leap fails
    failed_leaps: int = 0
    fine_error: float | None = None  # of the times, if they are those of the cycle to be kept
    is_renewed: bool = False  # the preconditioner; see Mechanics
    ageing: Ageing | None = None
    just_aged: bool = False  # or otherwise changed, so that a new stage begins
    crept: Crept | None = None

    @property
    def strides(self) -> int:
        """Of the ageing so far. Each costs a computed cycle."""
        return 0 if self.ageing is None else len(self.ageing.ages) - 1


@dataclass(frozen=True, eq=False)
class Solution:
    """The last cycle. A node between two materials is a point for each."""

    points: Array
    cells: Array
    material: Array  # of each cell
    origin: Array  # the mesh's node for each of these points
    cycle: Cycle
    ratchet_strain: Array  # the net equivalent strain of the cycle, at the points
    energy_jump: Array  # how far the cells around each point disagree on the energy
    records: list[Record]
    drift: float
    stabilised: bool
    ratcheting: bool
    net_strain: float  # in a cycle, of the cell that moves most
    step_error: float
    missed_range: float  # of a load or the temperature, by a fixed number of steps
    work: dict[str, int]
    age: float | None = None  # the cycle that the hardening was taken to
    still_ageing: bool = False  # it is not yet where it will be at half the life
    overshoot: Overshoot | None = None  # of the computed temperature, at the mesh's nodes
    creep_strain: float = 0.0  # the largest net strain of the cycle, if the part creeps on
    crept: Crept | None = None
    failure: str = ""  # why the run stopped early; the rest is then the last finished cycle
    shock: Shock | None = None  # that the cells are too thick for


@dataclass(frozen=True, eq=False)
class Trial:
    """A solve that may be given up after its first cycles, as one on too coarse a mesh is."""

    is_approved: Callable[[Solution], bool]  # asked after TRIAL_CYCLES
    times: Array | None  # of the steps until then; None leaves the choice to the driver
    temperature: Signal | None  # the settled cycle, if heat is solved
