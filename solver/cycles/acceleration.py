"""Leaps over cycles, by Anderson's acceleration of the map from a cycle's start to its end.

The next start is a mix of the last few cycles, with weights that sum to one and leave the least
change in a cycle. A steady ratchet passes through any such mix unchanged, and the same weights
give the cycle number that the mix stands for.
"""

from dataclasses import replace

import numpy as np

from lifecore.tensors import Array, deviator
from solver.anderson import mixing_weights
from solver.cycles.marching import Lap
from solver.cycles.solution import Guide, Progress
from solver.mechanics.body import Body
from solver.mechanics.equilibrium import State

_DEPTH = 5  # cycles
_REACH = 1.5  # times a cycle's own change; beyond 2, what fades at once would grow
# Of the cycle number, in one leap. Where the flow stops, the error of a longer one stays for good.
_GROWTH = 2.5
_SURE = 3.0  # cycles, the shortest leap: a very slow drift is too small to sway the weights


def remember(progress: Progress, lap: Lap, shear: float) -> None:
    """Adds this cycle, which is the last of the records, to those that guide a leap."""
    aim = _mixed([lap.start, lap.end], np.array([1 - _REACH, _REACH]), np.float32)
    changes = [deviator(lap.stress_change) / (2 * shear), deviator(lap.net_strain)]
    advanced = progress.records[-1].advanced + _REACH - 1
    guide = Guide(aim, np.array(changes, np.float32).reshape(2, -1), advanced)
    progress.guides = [*progress.guides[1 - _DEPTH :], guide]


def leap(progress: Progress, body: Body) -> None:
    """Moves the state on, if there are guides enough."""
    guides, plain, now = progress.guides, progress.state, progress.records[-1].advanced
    if len(guides) < 2:
        return
    stress, strain = np.array(
        [[np.einsum("ki,ki->k", a.change, b.change, dtype=float) for a in guides] for b in guides]
    ).T
    # A ratchet has strain without stress. No mix can stop it, so it must not decide the weights.
    products = stress + strain * min(stress[-1, -1] / max(strain[-1, -1], 1e-300), 1)
    ages = np.array([guide.advanced for guide in guides])
    weights = mixing_weights(products)
    most = now * (1 + (_GROWTH - 1) / 2**progress.failed_leaps)
    least = min(now + min(_SURE, now / 4), most)
    reached = float(np.clip(weights @ ages, least, most))
    if reached != weights @ ages:
        weights = mixing_weights(products, ages - reached)
    mix = _mixed([guide.aim for guide in guides], weights, float)
    material = body.admissible(mix.material, plain.material)
    progress.state = replace(mix, temperature=plain.temperature, material=material)
    progress.before_leap, progress.leapt = plain, reached - now


def undo(progress: Progress) -> bool:
    """Goes back to before the leap, if there was one. Later ones are half as long."""
    if progress.before_leap is None:
        return False
    progress.state, progress.before_leap, progress.leapt = progress.before_leap, None, 0.0
    progress.guides, progress.failed_leaps = progress.guides[-1:], progress.failed_leaps + 1
    return True


def _mixed(states: list[State], weights: Array, precision: type) -> State:
    def mix(arrays: list[Array]) -> Array:
        total = arrays[-1].astype(float)
        for weight, array in zip(weights, arrays[:-1]):  # what has not changed stays exact
            total += weight * (array - arrays[-1])
        return total.astype(precision, copy=False)

    return State(
        mix([state.displacement for state in states]),
        states[-1].temperature,
        mix([state.material for state in states]),
        [mix(list(kept)) for kept in zip(*(state.memory for state in states))],
    )
