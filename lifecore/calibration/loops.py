"""The stabilised loop of a test machine's raw record, and its measures."""

from dataclasses import dataclass

import numpy as np

from lifecore.errors import InputError
from lifecore.tensors import Array

_POINTS = 240


@dataclass(frozen=True)
class LoopMeasures:
    """In Celsius, s and MPa."""

    temperature: float
    period: float
    strain_range: float
    inelastic_range: float
    max_stress: float
    min_stress: float
    energy: float


@dataclass(frozen=True, eq=False)
class Curve:
    """An isothermal, uniaxial record: one closed loop, or a test from the virgin state."""

    name: str
    temperature: float
    time: Array
    strain: Array
    stress: Array
    is_loop: bool

    @property
    def energy(self) -> float:
        return float(np.diff(self.strain) @ (self.stress[1:] + self.stress[:-1]) / 2)

    def measures(self) -> LoopMeasures:
        """The inelastic range is the loop's width at its mean stress."""
        above = self.stress - (self.stress.max() + self.stress.min()) / 2
        at = np.flatnonzero((above[1:] > 0) != (above[:-1] > 0))
        crossings = self.strain[at] - above[at] * np.diff(self.strain)[at] / np.diff(above)[at]
        return LoopMeasures(
            temperature=self.temperature,
            period=float(np.ptp(self.time)),
            strain_range=float(np.ptp(self.strain)),
            inelastic_range=float(np.ptp(crossings)),
            max_stress=float(self.stress.max()),
            min_stress=float(self.stress.min()),
            energy=self.energy,
        )


def stabilised_curve(
    name: str, temperature: float, time: Array, strain: Array, stress: Array
) -> Curve:
    """The whole loop nearest to half of the test's duration. A record that never reverses its
    strain (tension, relaxation) is kept as it is."""
    if np.any(np.diff(time) < 0):
        raise InputError(
            f"{name}: time falls at row {np.argmax(np.diff(time) < 0) + 2} of the data. Sort it."
        )
    if not np.ptp(strain) or not np.ptp(stress) or not np.ptp(time):
        raise InputError(f"{name}: time, strain or stress never changes. Check the columns.")
    level = (strain - strain.min()) / np.ptp(strain)
    ends = np.flatnonzero(np.abs(level - 0.5) > 0.3)
    visits = np.split(ends, np.flatnonzero(np.diff(level[ends] > 0.5)) + 1)
    if len(visits) < 3:
        return _thinned(Curve(name, temperature, time - time[0], strain, stress, False))
    loops = []
    for first, last in zip(visits, visits[2:]):
        # From the last point of one extreme to that of the next, so that a dwell counts once.
        start, end = (_departure(level, visit) for visit in (first, last))
        if np.diff(time[start : end + 1]).max() < 0.25 * (time[end] - time[start]):
            closed = abs(stress[end] - stress[start]) < 0.1 * np.ptp(stress[start:end])
            if closed and abs(level[end] - level[start]) < 0.02:
                loops.append((start, end))
    if not loops:
        raise InputError(f"{name} holds no whole, closed loop. Record two cycles in a row.")
    start, end = min(loops, key=lambda loop: abs(time[loop[0]] - time[-1] / 2))
    rows = np.append(np.arange(start, end), start)
    return _thinned(
        Curve(
            name, temperature, time[start : end + 1] - time[start], strain[rows], stress[rows], True
        )
    )


def _departure(level: Array, visit: Array) -> int:
    reach = np.abs(level[visit] - 0.5)
    return int(visit[np.flatnonzero(reach >= reach.max() - 1e-3)[-1]])


def _thinned(curve: Curve) -> Curve:
    """Points evenly spread along the curve, with its extremes."""
    columns = np.array([curve.time, curve.strain, curve.stress])
    steps = np.diff(columns / np.ptp(columns, axis=1, keepdims=True))
    length = np.concatenate([[0], np.cumsum(np.linalg.norm(steps, axis=0))])
    even = np.searchsorted(length, np.linspace(0, length[-1], _POINTS)[:-1])
    kept = np.unique([*even, len(length) - 1, *columns.argmax(axis=1), *columns.argmin(axis=1)])
    time, strain, stress = columns[:, kept]
    return Curve(curve.name, curve.temperature, time, strain, stress, curve.is_loop)
