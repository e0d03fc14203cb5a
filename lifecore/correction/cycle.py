"""The instants at which the law is driven. An elastic result is linear between its steps and needs
few of them; the law needs a closed cycle, short steps in strain, and steps within a hold."""

from dataclasses import dataclass

import numpy as np

from lifecore import tensors
from lifecore.measures.history import MAX_STEPS, History
from lifecore.tensors import Array

AMBIENT = 20.0
_PIECES = 10  # of a range of stress or temperature, at least
_CLOSED = 1e-3  # of such a range
_IN_TIME = 20  # steps of a cycle that creeps, at least


@dataclass(frozen=True)
class Instants:
    """Instant i lies share[i] of the way from the result's step start[i] to its step end[i]."""

    time: Array
    start: Array
    end: Array
    share: Array

    def of(self, history: History) -> History:
        arrays = {}
        for name, values in history.arrays().items():
            share = self.share.reshape(-1, *[1] * (values.ndim - 1)).astype(values.dtype)
            arrays[name] = values[self.start]
            if self.share.any():
                arrays[name] += share * (values[self.end] - arrays[name])
        return History(self.time, **arrays)


def two_states(history: History, load_ratio: float, cools: bool) -> History:
    """One load case, after this multiple of it. If it cools, that state is at AMBIENT."""
    arrays = {name: np.concatenate([load_ratio * a, a]) for name, a in history.arrays().items()}
    if history.temperature is not None:
        arrays["temperature"][0] = AMBIENT if cools else history.temperature[0]
    return History(np.arange(2), **arrays)


def there_and_back(duration: float, dwell: float) -> tuple[Array, Array]:
    """The times and the steps of a cycle between two states, with this share spent at them."""
    if not dwell:
        return np.array([0, 0.5, 1]) * duration, np.array([0, 1, 0])
    ramp = (1 - dwell) / 2
    return np.array([0, ramp, 0.5, 0.5 + ramp, 1]) * duration, np.array([0, 1, 1, 0, 0])


def closed(leaders: list[History]) -> tuple[Array, Array]:
    """The times and the steps of these histories, and one more back to the start if they end
    elsewhere. It lasts as long as the first."""
    time, steps = leaders[0].time, np.arange(len(leaders[0].time))
    if _changes(leaders, steps[[-1, 0]])[0] <= _CLOSED:
        return time, np.append(steps[:-1], 0)
    return np.append(time, time[-1] + time[1] - time[0]), np.append(steps, 0)


def _changes(leaders: list[History], steps: Array) -> Array:
    """From each of these steps to the next, the largest at any point, as a share of its range."""
    changes = np.zeros(len(steps) - 1)
    for history in leaders:
        paths = [(tensors.deviatoric_vector(history.need("stress")), 1.0)]
        if history.temperature is not None:
            paths.append((history.temperature[..., None], 100.0))
        for path, least in paths:
            reach = np.maximum(np.linalg.norm(np.ptp(path, axis=0), axis=1), least)
            moves = np.linalg.norm(np.diff(path[steps], axis=0), axis=2) / reach
            changes = np.maximum(changes, moves.max(axis=1, initial=0))
    return changes


def subdivided(time: Array, steps: Array, leaders: list[History], creeps: bool) -> Instants:
    """The cycle through these steps at these times, in steps that suit the leading points."""
    pieces = np.maximum(np.ceil(_PIECES * _changes(leaders, steps) - 0.3), 1).astype(int)
    if pieces.sum() > MAX_STEPS / 2:
        pieces[:] = 1
    lengths, cuts = np.diff(time), []
    last = lengths[-1] / pieces[-1]
    for length, count in zip(lengths, pieces):
        shares = np.arange(count) / count
        if creeps and len(lengths) < MAX_STEPS / 20:
            longest = min(length / count, np.ptp(time) / _IN_TIME * 1.3)
            shares = _doubling(max(last / length, 1e-4), longest / length)
        cuts.append(shares)
        last = length * (1 - shares[-1])
    below = np.append(np.repeat(np.arange(len(cuts)), [len(own) for own in cuts]), len(cuts))
    share, above = np.concatenate([*cuts, [0]]), np.minimum(below + 1, len(cuts))
    return Instants(
        time[below] + share * (time[above] - time[below]), steps[below], steps[above], share
    )


def _doubling(last: float, longest: float) -> Array:
    """Cuts of 0 to 1 whose pieces double from the last one on, since stress relaxes fastest at the
    start of a hold."""
    cuts = [0.0]
    while 2 * last < longest and cuts[-1] + 4 * last < 1:
        last *= 2
        cuts.append(cuts[-1] + last)
    count = int(np.ceil((1 - cuts[-1]) / longest - 1e-9))
    return np.append(cuts[:-1], np.linspace(cuts[-1], 1, count, endpoint=False))
