"""Cycle measures: the few numbers for each point that the life models are written in."""

from __future__ import annotations

from collections.abc import Callable
from copy import copy
from typing import Generic, TypeVar

import numpy as np

from lifecore import tensors
from lifecore.errors import MissingInput
from lifecore.materials.card import Card
from lifecore.measures.directions import (
    distinct_chords,
    furthest_apart,
    hottest_end,
    in_batches,
    largest_of_each,
    loading_directions,
    longest_chords,
    prism_over_chord,
    worst,
)
from lifecore.measures.energy import EnergyTally, inelastic_strain, step_work
from lifecore.measures.history import History
from lifecore.measures.pairs import Chords
from lifecore.measures.planes.shear import out_of_phase_factor
from lifecore.measures.timing import Timing
from lifecore.tensors import Array

_Value = TypeVar("_Value")


class _measure(Generic[_Value]):
    """A property computed on first use. functools' own locks all threads before Python 3.12."""

    def __init__(self, compute: Callable[[Measures], _Value]) -> None:
        self._compute = compute

    def __get__(self, owner: Measures, kind: type) -> _Value:
        value = owner.__dict__[self._compute.__name__] = self._compute(owner)
        return value


class Measures:
    """Computes each measure from the history when a model asks, unless it was given as known.

    A measure is (points,), in MPa, Celsius or s, unless its docstring says otherwise.
    """

    normal: Array  # (points, 3), of the critical plane, once a plane model has found it
    slip: Array  # the direction in which its strain is taken

    def __init__(
        self,
        history: History,
        card: Card,
        cycle_temperature: str = "peak",
        known: dict[str, Array] | None = None,
    ) -> None:
        self.history, self.card, self.cycle_temperature = history, card, cycle_temperature
        self._tallied: dict[str, Array] = {}
        known = known or {}
        self.points = next((len(value) for value in known.values()), history.points)
        self.__dict__.update(known)

    def knowing(self, **known: Array) -> Measures:
        """A copy in which these measures have other values."""
        other = copy(self)
        other.__dict__.update(known)
        return other

    def _tally(self, name: str) -> Array:
        if not self._tallied:
            tally = EnergyTally(self.card)
            tally.add(self.history)
            self._tallied = tally.measures()
        return self._tallied[name]

    def _temperature_or_nan(self, compute: Callable[[Array], Array]) -> Array:
        given = self.history.temperature
        return np.full(self.points, np.nan) if given is None else compute(given)

    @_measure
    def loop_area(self) -> Array:
        """W, the integral of stress : d(inelastic strain); negative if the loop runs backwards."""
        return self._tally("loop_area")

    @_measure
    def energy(self) -> Array:
        return np.maximum(self.loop_area, 0.0)

    @_measure
    def period(self) -> Array:
        if len(self.history.time) < 2:
            raise MissingInput("There is no period or strain rate in the data.")
        return np.full(self.points, self.history.time[-1] - self.history.time[0])

    @_measure
    def peak_temperature(self) -> Array:
        return self._temperature_or_nan(lambda given: given.max(axis=0))

    @_measure
    def mean_temperature(self) -> Array:
        """The mean over time."""
        share = np.diff(self.history.time) / np.ptp(self.history.time)
        return self._temperature_or_nan(lambda given: share @ (given[1:] + given[:-1]) / 2)

    @_measure
    def weighted_temperature(self) -> Array:
        """The mean weighted by the energy dissipated."""
        return self._temperature_or_nan(lambda _: self._tally("weighted_temperature"))

    @_measure
    def temperature(self) -> Array:
        """The one at which the constants are read."""
        if self.cycle_temperature == "mean":
            return self.mean_temperature
        if self.cycle_temperature == "weighted":
            return self.weighted_temperature
        return self.peak_temperature

    def temperature_of(self, timing: Timing) -> Array:
        """The same for each of the cycles that were counted in the history, (cycles,)."""
        heat = self.history.need("temperature")
        if self.cycle_temperature == "mean":
            return timing.mean(heat)
        if self.cycle_temperature == "weighted":
            return timing.mean(heat, np.abs(step_work(self.history, self.card)))
        return timing.peak(heat)

    @_measure
    def max_stress(self) -> Array:
        """The largest principal stress of the cycle."""
        return tensors.extreme_principals(self.history.need("stress"))[1].max(axis=0)

    @_measure
    def _stress_chords(self) -> Chords:
        return distinct_chords(self.history.need("stress"))

    @_measure
    def stress_range(self) -> Array:
        """The largest von Mises stress of the difference between two instants."""
        chords = self._stress_chords
        return worst(tensors.von_mises(chords.change(self.history.need("stress"))), chords.point)

    @_measure
    def _directions(self) -> tuple[Array, Array]:
        return loading_directions(self.history.need("stress"), self._stress_chords)

    @property
    def direction_owner(self) -> Array:
        """The point of each direction in which a stress varies most."""
        return self._directions[0]

    def along_loading(self, name: str) -> Array:
        """The normal part of this tensor in each direction in which the stress varies most,
        (steps, directions). A point has several if they tie."""
        point, direction = self._directions
        tensor = self.history.need(name)
        if len(point) == self.points:
            return tensors.resolve(tensor, direction)
        return in_batches(
            lambda own: tensors.resolve(tensor[:, point[own]], direction[own]),
            len(point),
            len(tensor),
        )

    def worst_direction(self, values: Array) -> Array:
        """From a value for each of those directions to the largest of each point."""
        return worst(values, self._directions[0])

    @_measure
    def loading_direction(self) -> Array:
        """Of those directions, the one with the highest stress, (points, 3)."""
        point, direction = self._directions
        return direction[largest_of_each(self.along_loading("stress").max(axis=0), point)]

    def _mean(self, name: str) -> Array:
        along = self.along_loading(name)
        return self.worst_direction(along.max(axis=0) + along.min(axis=0)) / 2

    @_measure
    def mean_stress(self) -> Array:
        """The middle between the extremes of the normal stress in the loading direction."""
        return self._mean("stress")

    @_measure
    def mean_strain(self) -> Array:
        """Likewise for the normal strain."""
        return self._mean("strain")

    @_measure
    def strain_chords(self) -> Chords:
        """The instants whose strains lie furthest apart."""
        return longest_chords(self.history.need("strain"))

    @_measure
    def _chord_lengths(self) -> Array:
        return tensors.equivalent_strain(self.strain_chords.change(self.history.need("strain")))

    @_measure
    def deviatoric_strain_range(self) -> Array:
        """ASME's equivalent range, which takes Poisson's ratio as one half."""
        return worst(self._chord_lengths, self.strain_chords.point)

    @_measure
    def strain_range(self) -> Array:
        """Von Mises range with the effective Poisson's ratio: in a bar, the axial range."""
        history, chords = self.history, self.strain_chords
        heat = (None, None) if history.temperature is None else chords.ends(history.temperature)
        squeezed = []
        for stress, temperature in zip(chords.ends(history.need("stress")), heat):
            young, poisson = self.card.elasticity(temperature)
            squeezed.append(stress * np.asarray((0.5 - poisson) / young)[..., None])
        lateral = tensors.equivalent_strain(squeezed[1] - squeezed[0])
        return worst(self._chord_lengths + lateral, chords.point)

    @_measure
    def _inelastic(self) -> Array:
        return inelastic_strain(self.history, self.card)

    @_measure
    def inelastic_range(self) -> Array:
        """The largest equivalent inelastic strain between two instants."""
        ends = furthest_apart(tensors.deviatoric_vector(self._inelastic))
        first, second = (tensors.at(self._inelastic, end) for end in ends)
        return tensors.equivalent_strain(second - first)

    @_measure
    def accumulated_plastic_strain(self) -> Array:
        """The length of the inelastic strain's path, in equivalent strain."""
        total = self.history.accumulated_plastic_strain
        if total is not None:
            return total[-1] - total[0]
        return tensors.equivalent_strain(np.diff(self._inelastic, axis=0)).sum(axis=0)

    @_measure
    def nonproportionality(self) -> Array:
        """Width of the stress path over its length: 0 for a line, 1 for a circle."""
        path = tensors.deviatoric_vector(self.history.need("stress"))
        first, second = (tensors.at(path, end) for end in furthest_apart(path))
        axis = tensors.unit(second - first)
        across = path - np.einsum("tpi,pi->tp", path, axis)[..., None] * axis
        offsets = across - first + np.sum(first * axis, axis=1, keepdims=True) * axis
        widest = tensors.unit(tensors.at(offsets, np.linalg.norm(offsets, axis=2).argmax(axis=0)))
        width = np.ptp(np.einsum("tpi,pi->tp", across, widest), axis=0)
        return np.sqrt(1.5) * width / np.maximum(self.stress_range, 1e-30)

    @_measure
    def out_of_phase_factor(self) -> Array:
        return out_of_phase_factor(self.history.need("strain"))

    @_measure
    def hull_factor(self) -> Array:
        """The diagonal of the largest prism around the strain's path, over its longest chord."""
        strain = self.history.need("strain")
        path, chords = tensors.deviatoric_vector(strain), distinct_chords(strain, apart=0.05)
        point, (first, second) = chords.point, chords.ends(path)
        factors = in_batches(
            lambda own: prism_over_chord(path[:, point[own]], first[own], second[own]),
            len(point),
            len(path),
        )
        return worst(factors, point)

    @_measure
    def counted_path(self) -> tuple[Array, Array]:
        """The deviator of the strain, or else of the inelastic strain, (steps, points, 5); and the
        end of its longest chord from which it is counted."""
        strain = self.history.strain
        chords = longest_chords(self._inelastic) if strain is None else self.strain_chords
        path = tensors.deviatoric_vector(self._inelastic if strain is None else strain)
        is_end = np.zeros(path.shape[:2])
        is_end[chords.first, chords.point] = 1
        return path, hottest_end(is_end, self.history.temperature)

    @_measure
    def plane_stress(self) -> Array:
        """The largest normal stress on the plane."""
        return tensors.resolve(self.history.need("stress"), self.normal).max(axis=0)

    @_measure
    def plane_strain_range(self) -> Array:
        return np.ptp(tensors.resolve(self.history.need("strain"), self.normal), axis=0)

    @_measure
    def plane_shear_range(self) -> Array:
        """Of the engineering shear strain along the slip."""
        return 2 * np.ptp(
            tensors.resolve(self.history.need("strain"), self.normal, self.slip), axis=0
        )


SHOWN_MEASURES = (
    "energy",
    "stress_range",
    "strain_range",
    "inelastic_range",
    "max_stress",
    "mean_stress",
    "mean_strain",
    "peak_temperature",
    "mean_temperature",
    "nonproportionality",
)
