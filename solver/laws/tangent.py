"""A law's tangent against the numerical derivative of its stress."""

import numpy as np

from lifecore.errors import InputError
from lifecore.tensors import COMPONENTS, Array
from solver.laws.user_law import Law, check_conventions, elastic_stiffness, step

_POINTS, _STEPS = 60, 4
_NUDGES = (1e-8, 1e-6)  # the small one misses kinks, the large one outweighs a loose iteration
_TOLERANCE = 1e-3


def check_tangent(
    law: Law, temperature: float = 20.0, amplitude: float = 0.01, duration: float = 1.0
) -> float:
    """The largest error of the law's tangent, as a share of its largest entry.

    Points are taken along seeded, turning strain paths of all sizes up to about the amplitude, in
    steps of this duration in s, at this temperature in Celsius. Each step's tangent is compared
    with central differences. An error above 0.1 % raises InputError, which names the entry.
    """
    check_conventions(law, temperature)
    sizes = np.geomspace(0.01, 0.5, _POINTS)[:, None] * amplitude
    temperatures, state = np.full(_POINTS, float(temperature)), np.zeros((_POINTS, law.state_size))
    elastic_stiffness(law, temperatures)  # which refuses a stress at rest
    worst = 0.0
    for strain in np.random.default_rng(0).normal(size=(_STEPS, _POINTS, 6)) * sizes:
        _, tangent, new, _ = step(law, strain, temperatures, duration, state)
        slopes = np.array([_slopes(law, strain, temperatures, duration, state, h) for h in _NUDGES])
        if not np.isfinite(slopes).all() or not np.isfinite(tangent).all():
            raise InputError(
                "The law's stress or tangent is not finite on a path of this amplitude. Mend it, "
                "or lower the amplitude."
            )
        gaps = np.abs(slopes - tangent)
        better = gaps.max(axis=(2, 3)).argmin(axis=0), np.arange(_POINTS)
        errors = gaps[better] / np.abs(slopes[better]).max(axis=(1, 2), keepdims=True)
        point, row, column = np.unravel_index(errors.argmax(), errors.shape)
        if errors.max() > _TOLERANCE:
            raise InputError(
                f"The law's tangent is off by {errors.max():.1%}: d stress {COMPONENTS[row]} / d "
                f"strain {COMPONENTS[column]} is {slopes[better][point, row, column]:.6g} MPa, and "
                f"the law gives {tangent[point, row, column]:.6g}. It must be the derivative of "
                "the step's own stress, by strain with tensor shear."
            )
        worst, state = max(worst, float(errors.max())), new
    return worst


def _slopes(
    law: Law, strain: Array, temperature: Array, duration: float, state: Array, nudge: float
) -> Array:
    """(points, 6, 6), by central differences."""

    def stress(change: Array) -> Array:
        return step(law, strain + change, temperature, duration, state)[0]

    return np.stack([stress(e) - stress(-e) for e in nudge * np.eye(6)], axis=-1) / (2 * nudge)
