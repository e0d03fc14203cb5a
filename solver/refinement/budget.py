"""Whether a finer mesh can be afforded."""

import numpy as np

from meshes.mesh import Mesh
from solver.preflight import memory_available, memory_needed
from solver.problem import Problem
from solver.refinement.state import Limits, Stop

MINUTES = 7.0
_FINISHING = 3.5  # a whole run, over its trial
_PLAIN_RUNS = 3  # what a large part may take by default, in runs of its first mesh
_TRIAL = 1.5e-4  # s for each unknown, until one has been timed


def allowed_seconds(limits: Limits, first_trial: float) -> float:
    """first_trial is the time that the first mesh's took, or zero."""
    if limits.minutes is not None:
        return 60 * limits.minutes
    return max(60 * MINUTES, _PLAIN_RUNS * _FINISHING * first_trial)


def shortage(
    problem: Problem, finer: Mesh, limits: Limits, trial: float | None, seconds_left: float
) -> Stop:
    """What a whole run on the finer mesh would lack, given the time of this one's trial."""
    growth = len(finer.points) / len(problem.mesh.points)
    free = memory_available() + memory_needed(problem) / 2  # this mesh's arrays will be freed
    if memory_needed(problem, growth) > np.minimum(1e9 * limits.gigabytes, 0.8 * free):
        return "memory"
    trial = _TRIAL * problem.mesh.points.size if trial is None else trial
    return "time" if _FINISHING * trial * growth**1.25 > seconds_left else ""
