"""Everything that a solve is given."""

from dataclasses import dataclass, field

import numpy as np

from lifecore.materials.card import Card
from lifecore.tensors import Array
from meshes.mesh import Mesh
from solver.heat.loads import Heating
from solver.mechanics.loads import Constraint, SurfaceLoad
from solver.signal import Signal


@dataclass(frozen=True, eq=False)
class Problem:
    mesh: Mesh
    cards: list[Card]
    material: Array  # for each cell, the index of its card
    period: float
    initial: float  # the uniform temperature at which the part is free of stress
    thermal: Heating | Signal  # or the temperature itself
    constraints: list[Constraint] = field(default_factory=list)
    loads: list[SurfaceLoad] = field(default_factory=list)
    steps: int | None = None
    count: int | None = None
    tolerance: float = 0.02
    max_cycles: int = 40
    accelerate: bool = True

    def cells_of(self, material: int) -> Array:
        return np.flatnonzero(self.material == material)

    @property
    def mechanical_signals(self) -> list[Signal]:
        held = [constraint.motion for constraint in self.constraints]
        return held + [signal for load in self.loads for signal in load.signals]
