"""Choosing the steps of a cycle, and estimating the error that they leave in the damage."""

import numpy as np

from lifecore.exposure.integral import over_time
from lifecore.exposure.rupture import RUPTURE, rupture_rate
from lifecore.tensors import COMPONENTS, Array
from solver.cycles.recovery import Cycle
from solver.cycles.severity import NEGLIGIBLE, critical_groups
from solver.cycles.slow.creeping import rupture_probes
from solver.laws.point import simulate_point
from solver.signal import Signal
from solver.solid import Solid

_FIRST_STEPS = 12
_PEAK_MISS = 0.005  # of a signal's range
_EVEN = 2.0  # K
MAX_STEPS = 300
_FINER = 16
_INHERITED = 0.12  # of the coarse steps' error; seen to lie between none and a quarter
_PROBES = 5  # in each critical group
# The time fraction goes with a high power of the stress, so it is held to 3 % only.
_FRACTION_WEIGHT, _LEAST_FRACTION = 0.4, 1e-6


def unevenness(temperature: Signal) -> Signal:
    """How far some of the nodes are from their mean temperature. The stress of a thermal shock
    follows this, and peaks long before the temperature does."""
    values = _sampled(temperature).values
    uneven = values - values.mean(axis=1, keepdims=True)
    return Signal(temperature.times, uneven * (np.ptp(uneven, axis=0).max() > _EVEN))


def _sampled(signal: Signal) -> Signal:
    flat = signal.values.reshape(len(signal.times), -1)
    return Signal(signal.times, flat[:, :: flat.shape[1] // 3000 + 1])


def first_steps(corners: Array, signals: list[Signal]) -> Array:
    """Steps that end on every corner, share out the changes of the signals evenly, and then also
    hit their peaks."""
    samples = [_sampled(signal) for signal in signals]
    times = _even_steps(corners, samples)
    for sample in samples:
        high, low = sample.values.max(axis=0), sample.values.min(axis=0)
        for _ in range(20):
            seen = np.array([sample.at(time) for time in times])
            misses = np.array([high - seen.max(axis=0), seen.min(axis=0) - low])
            if misses.max() <= _PEAK_MISS * np.max(high - low) + 1e-9:
                break
            is_low, node = np.unravel_index(misses.argmax(), misses.shape)
            peak = sample.times[np.argmax(sample.values[:, node] * (-1 if is_low else 1))]
            times = np.union1d(times, np.clip(peak, 0, corners[-1]))
    return times


def _even_steps(corners: Array, samples: list[Signal]) -> Array:
    given = [own.times[(own.times > 0) & (own.times < corners[-1])] for own in samples]
    fine = np.unique(np.concatenate([corners, np.linspace(0, corners[-1], 300), *given]))
    effort = 0.25 * np.diff(fine) / corners[-1]
    changes = [np.zeros(len(effort))]
    for sample in samples:
        change = np.abs(np.diff([sample.at(time) for time in fine], axis=0)).max(axis=1)
        if change.sum() > 1e-9:
            changes.append(change / change.sum())
    spent = np.concatenate([[0], np.cumsum(effort + np.max(changes, axis=0))])
    marks = np.interp(corners, fine, spent)
    times = [corners[:1]]
    for start, end, corner in zip(marks, marks[1:], corners[1:]):
        count = int(np.ceil(_FIRST_STEPS * (end - start) / spent[-1] - 1e-6))
        times += [np.interp(np.linspace(start, end, count + 1)[1:-1], spent, fine), corner[None]]
    return np.concatenate(times)


def missed_range(times: Array, signals: list[Signal]) -> float:
    """The largest share of a signal's range that steps at these times do not see."""
    shares = [0.0]
    for signal in signals:
        whole = np.ptp(signal.values, axis=0)
        seen = np.ptp([signal.at(time) for time in times], axis=0)
        shares.append(np.max(whole - seen) / max(np.max(whole), 1e-9))
    return float(max(shares))


def _is_cycled(cycle: Cycle, node: int) -> bool:
    """Under a steady stress the steps do not matter, and a replay of the strain would relax."""
    stress = np.array([frame.stress[node] for frame in cycle.frames])
    heat = np.array([frame.temperature[node] for frame in cycle.frames])
    return bool(np.ptp(stress, axis=0).max() > 0.02 * np.abs(stress).max() or np.ptp(heat) > _EVEN)


class StepProbe:
    """Replays the strain and temperature of the most worked nodes at a material point."""

    def __init__(self, cycle: Cycle, solid: Solid, material: Array) -> None:
        self._times, self._law, cards = np.array(cycle.times), solid.law, solid.cards
        energy = cycle.frames[-1].dissipated_energy
        groups = critical_groups(cards, material, energy, cycle.peak_temperature)
        picked = {n for group in groups for n in group[:: len(group) // _PROBES + 1]}
        nodes = sorted(node for node in picked if energy[node] > NEGLIGIBLE)
        threatened = [own[0] for own in rupture_probes(cards, material, cycle) if len(own)]
        nodes += [node for node in threatened if node not in nodes]
        nodes = [node for node in nodes if _is_cycled(cycle, node)]
        self._probes = [
            (
                cards[material[node]],
                np.array([[*f.mechanical_strain[node], f.temperature[node]] for f in cycle.frames]),
            )
            for node in nodes
        ]
        # A relaxation is fastest at the start of its step.
        parts, crowding = (2 * _FINER, 2) if threatened else (_FINER, 1)
        self._fine_times = _divided(self._times, np.full(len(self._times) - 1, parts), crowding)
        self._fine = self._sums(self._fine_times)

    def _sums(self, times: Array) -> Array:
        """(rows, times), since the start of a second pass of the loop: each probe's energy, then
        the time fractions of those whose cards have a rupture curve."""
        twice = np.concatenate([times, times[-1] + times[1:]])
        energies, fractions = [], []
        for card, path in self._probes:
            # The cycle may not have closed yet; take its drift out.
            closed = path - np.outer(1 - self._times / self._times[-1], path[0] - path[-1])
            once = np.array([np.interp(times, self._times, column) for column in closed.T])
            *strain, temperature = np.hstack([once, once[:, 1:]])
            controlled = dict(zip(COMPONENTS, strain))
            history = simulate_point(card, twice, temperature, controlled, law=self._law)
            second = history.need("dissipated_energy")[len(times) - 1 :, 0]
            energies.append(second - second[0])
            if RUPTURE in card.sections:
                gains = over_time(history, card, rupture_rate(card))[len(times) - 1 :, 0]
                fractions.append(np.concatenate([[0], np.cumsum(gains)]))
        return np.reshape(energies + fractions, (-1, len(times)))

    def _errors(self, times: Array) -> Array:
        """(rows, steps), as shares of the cycle's sum."""
        exact = np.reshape(
            [np.interp(times, self._fine_times, e) for e in self._fine], (-1, len(times))
        )
        scale = np.maximum(exact[:, -1:], 10 * NEGLIGIBLE)
        fractions = slice(len(self._probes), None)
        scale[fractions] = np.maximum(exact[fractions, -1:], _LEAST_FRACTION) / _FRACTION_WEIGHT
        return np.diff(self._sums(times) - exact) / scale

    def error(self, times: Array) -> float:
        """The largest error that these steps leave in a probe's energy, as a share of it."""
        return float(np.abs(self._errors(times).sum(axis=1)).max(initial=0))

    def bias(self, times: Array) -> float:
        """The mean of the errors in the probes' energies, with its sign."""
        errors = self._errors(times)[: len(self._probes)].sum(axis=1)
        return float(errors.mean()) if len(errors) else 0.0

    def whole_error(self, times: Array, gaps: list[float], bias: float, coarse: int) -> float:
        """The error of these steps, from the gaps between a cycle of so many coarse steps, whose
        probes had this bias, and this one. What the probes do not explain is the whole part's
        response to the steps, and is taken to be of first order in their length. Some of a gap is
        still to come, since this cycle began where the coarse ones had left it."""
        own, ratio = self.bias(times), (len(times) - 1) / coarse
        if ratio < 1.5:
            return self.error(times)
        errors = [
            abs(own + (gap - bias + own) / (ratio - 1)) + _INHERITED * abs(gap) for gap in gaps
        ]
        return max([self.error(times), *errors])

    def refined(self, times: Array, goal: float, is_pulsed: bool) -> Array:
        """Steps whose error is at most the goal. Under a changing force, steps that differ between
        tension and compression act as a mean load; so all are divided alike, within reason."""
        fewest = self._halved(times, goal)
        for count in range(len(times) - 1, min(3 * len(fewest), MAX_STEPS + 1), len(times) - 1):
            if is_pulsed and self.error(even := evenly_divided(times, count)) <= goal:
                return even
        return fewest

    def _halved(self, times: Array, goal: float) -> Array:
        """The worst steps, again and again."""
        while len(times) < MAX_STEPS:
            errors = self._errors(times)
            total = errors.sum(axis=1)
            if np.abs(total).max(initial=0) <= goal:
                break
            blame = np.abs(errors[np.abs(total) > goal]).max(axis=0)
            times = _divided(times, 1 + (blame >= np.quantile(blame, 0.85)))
        return times


def finer(times: Array, bias: float) -> Array:
    """Every step in two, or in three if the probes show a marked error; none past the limit."""
    parts = min(3 if abs(bias) > 0.01 else 2, max(MAX_STEPS // (len(times) - 1), 1))
    return _divided(times, np.full(len(times) - 1, parts))


def evenly_divided(times: Array, count: int) -> Array:
    """Every step in as many parts, to about this count."""
    return _divided(times, np.full(len(times) - 1, -(-count // (len(times) - 1))))


def _divided(times: Array, parts: Array, crowding: int = 1) -> Array:
    shares = (np.linspace(0, 1, n + 1)[1:] ** crowding for n in parts)
    pieces = [a * (1 - own) + b * own for a, b, own in zip(times, times[1:], shares)]
    return np.concatenate([times[:1], *pieces])
