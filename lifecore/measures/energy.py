"""Dissipated energy and cycle temperatures, summed step by step so that no history is kept."""

import numpy as np

from lifecore.errors import MissingInput
from lifecore.materials.card import Card
from lifecore.measures.history import History
from lifecore.tensors import Array, contract, elastic_strain

_ROUNDING = 2e-6  # MPa; what an elastic loop stored in single precision can leave

ROUTES = {
    "dissipated_energy": "the accumulated dissipation array",
    "inelastic_strain": "stress over inelastic strain",
    "strain": "stress over mechanical strain minus the card's elastic strain",
}


def energy_route(available: set[str]) -> str:
    """The best source of the energy. Total or mechanical strain alone would count elastic work."""
    for route in ROUTES:
        if route in available and (route == "dissipated_energy" or "stress" in available):
            return route
    lacking = "strain" if "stress" in available else "stress"
    raise MissingInput(f"There is neither {lacking} nor a dissipated energy in the data.")


def inelastic_strain(history: History, card: Card) -> Array:
    """The history's own, or its strain minus the card's elastic strain: (steps, points, 6)."""
    if history.inelastic_strain is not None:
        return history.inelastic_strain
    strain = history.need("strain")
    return strain - elastic_strain(history.need("stress"), *card.elasticity(history.temperature))


def step_work(history: History, card: Card) -> Array:
    """The energy dissipated in each step, (steps - 1, points)."""
    series = _series(history, card)
    return _work({k: v[:-1] for k, v in series.items()}, {k: v[1:] for k, v in series.items()})


def _series(stretch: History, card: Card) -> dict[str, Array]:
    if energy_route(set(stretch.arrays())) == "dissipated_energy":
        return {"total": stretch.need("dissipated_energy")}
    return {"stress": stretch.need("stress"), "flow": inelastic_strain(stretch, card)}


def _work(old: dict[str, Array], new: dict[str, Array]) -> Array:
    """The trapezoid (stress_old + stress_new) / 2 : (flow_new - flow_old)."""
    if "total" in new:
        return new["total"].astype(float) - old["total"]
    return contract(new["stress"] + old["stress"], new["flow"] - old["flow"]) / 2


class EnergyTally:
    """Takes a cycle in consecutive stretches of one or more steps."""

    def __init__(self, card: Card) -> None:
        self._card = card
        self._last: dict[str, Array] = {}
        self._sums: dict[str, Array] = {}
        self._peak: Array | None = None
        self._floor = 0.0

    def add(self, stretch: History) -> None:
        series = {"time": stretch.time, **_series(stretch, self._card)}
        self._floor = 0.0 if "total" in series else _ROUNDING
        if stretch.temperature is not None:
            series["temperature"] = stretch.temperature
            hottest = stretch.temperature.max(axis=0)
            self._peak = hottest if self._peak is None else np.maximum(self._peak, hottest)
        if self._last:
            self._steps(self._last, {name: values[:1] for name, values in series.items()})
        if len(stretch.time) > 1:
            starts = {name: values[:-1] for name, values in series.items()}
            self._steps(starts, {name: values[1:] for name, values in series.items()})
        self._last = {name: values[-1:] for name, values in series.items()}

    def _steps(self, old: dict[str, Array], new: dict[str, Array]) -> None:
        work = _work(old, new)
        gains = {"energy": work.astype(float, copy=False)}
        if "temperature" in new:
            middle, weight = (new["temperature"] + old["temperature"]) / 2, np.abs(work)
            duration = (new["time"] - old["time"])[:, None]
            gains.update(time=duration, timed=middle * duration)
            gains.update(weight=weight, weighted=middle * weight)
        self._sums = {
            name: self._sums.get(name, 0.0) + gain.sum(axis=0) for name, gain in gains.items()
        }

    def measures(self) -> dict[str, Array]:
        """Energy in MPa (negative if the loop runs backwards) and the three cycle temperatures."""
        sums = self._sums
        found = {"loop_area": np.where(np.abs(sums["energy"]) < self._floor, 0.0, sums["energy"])}
        if self._peak is not None:
            weighted = sums["weighted"] / np.maximum(sums["weight"], 1e-30)
            found["peak_temperature"] = self._peak
            found["mean_temperature"] = sums["timed"] / sums["time"]
            found["weighted_temperature"] = np.where(sums["weight"] > 0, weighted, self._peak)
        return found
