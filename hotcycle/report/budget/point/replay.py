"""A hotspot's cycle again, at a material point, with another card, strain, temperature or timing.

The metal around the point is stood in for by the local rule of the elastic correction:

    strain = load * drive + follow_up * inelastic strain                  (deviators)

where the drive is such that the card, unchanged, goes through the hotspot's own strain.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lifecore import tensors
from lifecore.correction import rule
from lifecore.materials import two_layer as law
from lifecore.materials.card import Card
from lifecore.materials.flow import size
from lifecore.measures.energy import inelastic_strain
from lifecore.measures.history import History
from lifecore.tensors import Array

_CYCLES = 3  # all trials get as many, so what is left of the transient cancels in a ratio
_OFF_PATH, _MOST_INSTANTS = 0.015, 200


@dataclass(frozen=True, eq=False)
class Trial:
    history: History  # of one point, from outline()
    card: Card
    age: float  # the cycles that it has hardened for
    follow_up: float = 0.0
    load: float = 1.0


def outline(history: History, card: Card) -> History:
    """The cycle of one point, closed, at the fewest instants that keep its shape."""
    stress, flow = history.need("stress"), inelastic_strain(history, card)
    heat = np.full(stress.shape[:2], 20.0) if history.temperature is None else history.temperature
    arrays = {"stress": stress, "strain": history.need("strain"), "inelastic_strain": flow}
    share = ((history.time - history.time[0]) / np.ptp(history.time))[:, None, None]
    closed = {name: own - share * (own[-1] - own[0]) for name, own in arrays.items()}
    paths = [tensors.deviatoric_vector(closed[name][:, 0]) for name in ("stress", "strain")]
    paths = [path / (np.linalg.norm(np.ptp(path, axis=0)) + 1e-30) for path in paths]
    rows = _corners(history.time, np.hstack([*paths, heat / max(np.ptp(heat), 100)]))
    kept = {name: own[rows].astype(float) for name, own in closed.items()}
    return History(history.time[rows], temperature=heat[rows].astype(float), **kept)


def _corners(time: Array, path: Array) -> Array:
    """The instants between which the path, (steps, coordinates), is nearly straight in time."""
    rows = np.array([0, len(time) - 1])
    while len(rows) < _MOST_INSTANTS:
        straight = np.column_stack([np.interp(time, time[rows], own[rows]) for own in path.T])
        off = np.linalg.norm(path - straight, axis=1)
        if off.max() <= _OFF_PATH or off.argmax() in rows:
            break
        rows = np.union1d(rows, off.argmax())
    return rows


def replayed(trials: Sequence[Trial]) -> list[History]:
    """The settled cycle of each. Their cards must have the same terms, since they go in step."""
    steps = max(len(trial.history.time) for trial in trials)

    def stacked(arrays: list[Array]) -> Array:
        """(steps, trials, ...). One with fewer steps rests at its last."""
        return np.stack([own[np.minimum(np.arange(steps), len(own) - 1)] for own in arrays], 1)

    time = stacked([trial.history.time for trial in trials])
    durations = np.diff(time, axis=0, prepend=time[:1])
    constants = stacked(
        [law.law_constants(own.card, own.history.need("temperature")[:, 0]) for own in trials]
    )
    drive = stacked([_drive(trial) for trial in trials])
    follow_up = np.array([trial.follow_up for trial in trials])
    states = np.zeros((steps, len(trials), law.state_size(trials[0].card)))
    states[-1, :, law.ACCUMULATED] = [own.age * _travel(own.history) for own in trials]
    stress = np.zeros_like(drive)
    with np.errstate(all="ignore"):  # a trial without an answer is NaN
        for cycle in range(_CYCLES):
            rule.march(constants, drive, follow_up, durations, states, stress, is_first=not cycle)
    return [
        _history(trial, constants[:, n], states[:, n], stress[:, n])
        for n, trial in enumerate(trials)
    ]


def _drive(trial: Trial) -> Array:
    strain, flow = (trial.history.need(name)[:, 0] for name in ("strain", "inelastic_strain"))
    return trial.load * tensors.deviator(strain - trial.follow_up * flow)


def _travel(history: History) -> float:
    """The inelastic strain that a cycle accumulates."""
    return float(size(np.diff(history.need("inelastic_strain")[:, 0], axis=0)).sum() / 1.5)


def _history(trial: Trial, constants: Array, states: Array, deviator: Array) -> History:
    """The mean stress follows the deviator as it did in the hotspot's own cycle."""
    given, steps = trial.history, slice(len(trial.history.time))
    before, deviator = trial.load * given.need("stress"), deviator[steps, None]
    shed = tensors.deviatoric_vector(before - deviator)
    mean = tensors.trace(before) / 3 - (shed * rule.mean_stress_map(before)).sum(axis=2)
    stress = deviator + mean[..., None] * tensors.IDENTITY
    flow = law.inelastic_strain(constants[steps], states[steps])[:, None]
    strain = tensors.elastic_strain(stress, *trial.card.elasticity(given.temperature)) + flow
    energy = states[steps, law.DISSIPATED, None] - states[0, law.DISSIPATED]
    return History(given.time, stress, strain, given.temperature, flow, energy)
