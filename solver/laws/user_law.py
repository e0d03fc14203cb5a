"""A user's own material law: what it must look like, and running it as a routine."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from lifecore.errors import InputError
from lifecore.tensors import WEIGHTS, Array
from solver.laws import kernel

_Step = tuple[Array, Array, Array, Array]
_RESULTS = ("stress", "tangent", "state", "dissipated")


@dataclass(frozen=True)
class Law:
    """A material law as one UMAT-like function for many points at once, in NumPy or Numba:

        stress, tangent, state, dissipated = update(strain, temperature, duration, state)

    strain is the mechanical strain at the end of the step, (points, 6), in the order XX YY ZZ XY
    YZ XZ with tensor shear. temperature is (points,) in Celsius, and duration is in s and may be
    0. state is (points, state_size), and starts as zeros. The arrays are copies, in float64.

    stress is (points, 6) in MPa, tangent[p, i, j] is d stress[p, i] / d strain[p, j], and
    dissipated is (points,), the energy that this step dissipates, in MPa. A stress of NaN asks
    for a shorter step. Several threads may call the function at once.
    """

    update: Callable[[Array, Array, float, Array], _Step]
    state_size: int

    def __post_init__(self) -> None:
        if not callable(self.update):
            raise InputError("Law: update must be a function.")
        if not isinstance(self.state_size, int | np.integer) or self.state_size < 0:
            raise InputError("Law: state_size must be a whole number, the columns of the state.")


def step(law: Law, strain: Array, temperature: Array, duration: float, state: Array) -> _Step:
    """The law's update on copies, with the shape of each result checked."""
    strain, temperature, state = (
        np.array(a, float, order="C") for a in (strain, temperature, state)
    )
    results = law.update(strain, temperature, float(duration), state)
    if not isinstance(results, tuple | list) or len(results) != len(_RESULTS):
        raise InputError(f"The law's update must return four arrays: {', '.join(_RESULTS)}.")
    stress, tangent, new, dissipated = (np.asarray(result, dtype=float) for result in results)
    count = len(strain)
    shapes = (count, 6), (count, 6, 6), state.shape, (count,)
    for name, result, shape in zip(_RESULTS, (stress, tangent, new, dissipated), shapes):
        if result.shape != shape:
            raise InputError(
                f"The law's update returns {name} of shape {result.shape}; it must be {shape}."
            )
    return stress, tangent, new, dissipated


def elastic_stiffness(law: Law, temperature: Array) -> Array:
    """(points, 6, 6): the tangent of a virgin point, at no strain and in no time."""
    count = len(temperature)
    virgin = np.zeros((count, law.state_size))
    stress, tangent, _, _ = step(law, np.zeros((count, 6)), temperature, 0, virgin)
    if np.any(loaded := np.abs(stress).max(axis=1) > 1e-3):
        raise InputError(
            f"At {temperature[loaded][0]:g} C and no strain, the law gives a stress. The strain is "
            "the mechanical one, so take no thermal strain from it."
        )
    return tangent


def check_conventions(law: Law, temperature: float) -> None:
    """Refuses the slips that would give a plausible, wrong cycle."""
    if not isinstance(law, Law):
        raise InputError("A law of your own must be given as solver.Law(update, state_size).")
    temperatures, virgin = np.full(2, float(temperature)), np.zeros((2, law.state_size))
    at_rest = step(law, np.zeros((2, 6)), temperatures, 0, virgin)
    stiffness = at_rest[1][0]
    if not all(np.isfinite(result).all() for result in at_rest) or not np.diag(stiffness).min() > 0:
        raise InputError(
            "At no strain and a duration of 0, the law's update must give finite values and its "
            "elastic stiffness as the tangent. Look for a division by zero."
        )
    if np.allclose(2 * np.diag(stiffness)[3:], stiffness[0, 0] - stiffness[0, 1], rtol=1e-6):
        raise InputError(
            "The law's tangent has G in its shear terms, as for engineering shear. The strain has "
            "tensor shear, so stress XY = 2 G strain XY: double the tangent's last three columns, "
            "and check the stress."
        )
    if stiffness[0, 0] > 1e8 or stiffness[0, 0] < 700:
        raise InputError(f"The law's stiffness of {stiffness[0, 0]:.3g} cannot be MPa. Use MPa.")
    pulled = np.outer([0.01, -0.01], [1, -0.5, -0.5, 0, 0, 0])
    _, _, state, first = step(law, pulled, temperatures, 1, virgin)
    if np.any((first > 1e-6) & ~state.any(axis=1)):
        raise InputError("The law dissipates but keeps its state. It must return the new state.")
    again = step(law, pulled, temperatures, 0, state)[3]
    if np.any((first > 1e-6) & (again > 0.99 * first)):
        raise InputError(
            "The law dissipates as much again in a step that changes nothing. Its update must "
            "return the energy of this step alone, not the running total."
        )


class UserLaw:
    """See routine.Routine. The state is the dissipation so far, and then the user's columns."""

    dissipation = 0

    def __init__(self, law: Law, temperature: float) -> None:
        check_conventions(law, temperature)
        self._law, self.state_size = law, 1 + law.state_size

    def constants(self, temperature: Array) -> Array:
        return np.asarray(temperature, dtype=float)[:, None]

    def update(
        self,
        strain: Array,
        duration: float,
        constants: Array,
        old: Array,
        new: Array,
        stress: Array,
        tangent: Array,
    ) -> None:
        results = step(self._law, strain, constants[:, 0], duration, old[:, 1:])
        stress[:], tangent[:], new[:, 1:] = results[0], results[1] / WEIGHTS, results[2]
        new[:, 0] = old[:, 0] + results[3]
        stress[~np.isfinite(new).all(axis=1)] = np.nan  # a state or an energy that has failed

    def march(
        self, controlled: Array, target: Array, durations: Array, constants: Array, states: Array
    ) -> tuple[Array, Array, int]:
        moduli = elastic_stiffness(self._law, constants[:, 0])[:, 0, 0]
        interpreted = kernel.march_with.py_func
        return interpreted(self.update, controlled, target, durations, constants, moduli, states)

    def admit(self, mixed: Array, last: Array) -> None:
        """Nothing is known of the user's columns."""

    def inelastic_strain(
        self, constants: Array, strain: Array, stress: Array, state: Array
    ) -> Array:
        stiffness = elastic_stiffness(self._law, constants[:, 0])
        return strain - np.linalg.solve(stiffness, stress[..., None])[..., 0]
