"""What happened at a set of points during one cycle."""

from __future__ import annotations

from dataclasses import dataclass, fields

import numpy as np

from lifecore.errors import InputError, MissingInput
from lifecore.tensors import Array

TENSORS = ("stress", "strain", "inelastic_strain")
MAX_STEPS = 5000  # on a rough path, ranges compare every instant with every other


@dataclass(frozen=True)
class History:
    """One cycle, both ends included. Give what you have; a model says what it lacks.

    time is (steps,), in s. Tensors are (steps, points, 6), in the order XX YY ZZ XY YZ XZ with
    tensor shear; stress is in MPa, and strain is the mechanical strain. The rest is (steps,
    points): temperature in Celsius, and the running totals dissipated_energy (MPa) and
    accumulated_plastic_strain.
    """

    time: Array
    stress: Array | None = None
    strain: Array | None = None
    temperature: Array | None = None
    inelastic_strain: Array | None = None
    dissipated_energy: Array | None = None
    accumulated_plastic_strain: Array | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "time", np.asarray(self.time, dtype=float))
        for name, given in self.arrays().items():
            array = np.asarray(given)
            object.__setattr__(self, name, array if array.dtype.kind == "f" else array * 1.0)
        for name, array in self.arrays().items():
            tail = (6,) if name in TENSORS else ()
            if array.ndim < 2 or array.shape != (len(self.time), self.points, *tail):
                wanted = "(steps, points, 6)" if tail else "(steps, points)"
                raise InputError(f"History.{name} has shape {array.shape}; it must be {wanted}.")

    def arrays(self) -> dict[str, Array]:
        """Those that are given, by name and without time."""
        given = {field.name: getattr(self, field.name) for field in fields(self)[1:]}
        return {name: array for name, array in given.items() if array is not None}

    @property
    def points(self) -> int:
        return next((array.shape[1] for array in self.arrays().values()), 0)

    def need(self, name: str) -> Array:
        """The array of this name, or MissingInput."""
        array: Array | None = getattr(self, name)
        if array is None:
            raise MissingInput(f"There is no {name.replace('_', ' ')} in the data.")
        return array

    def select(self, points: slice | Array) -> History:
        """The history of these points alone."""
        return History(self.time, **{name: a[:, points] for name, a in self.arrays().items()})

    def finite(self) -> Array:
        """Which points have only finite values."""
        good = np.ones(self.points, dtype=bool)
        for array in self.arrays().values():
            with np.errstate(invalid="ignore", over="ignore"):
                total = array.sum(axis=0)  # a NaN or infinity survives a sum
            good &= np.isfinite(total).reshape(self.points, -1).all(axis=1)
        return good
