"""Everything that a solve is given."""

from dataclasses import dataclass, field

from lifecore.models.options import LifeOptions
from solver.heat.loads import Heating
from solver.mechanics.loads import Constraint, SurfaceLoad
from solver.signal import Signal
from solver.solid import Solid


@dataclass(frozen=True, eq=False)
class Problem(Solid):
    """A solid, its loads over one period in s, and when to stop. See [cycle] in the manual."""

    period: float
    thermal: Heating | Signal  # or the temperature itself
    constraints: list[Constraint] = field(default_factory=list)
    loads: list[SurfaceLoad] = field(default_factory=list)
    steps: int | None = None
    count: int | None = None
    tolerance: float = 0.02
    max_cycles: int = 40
    accelerate: bool = True
    life_model: str = "energy"  # at half of whose life a slow hardening is taken
    life_options: LifeOptions = field(default_factory=LifeOptions)

    @property
    def mechanical_signals(self) -> list[Signal]:
        held = [constraint.motion for constraint in self.constraints]
        return held + [signal for load in self.loads for signal in load.signals]
