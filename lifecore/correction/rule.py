"""The local rule: how the elastic metal around a point follows its flow.

    strain = elastic result's strain + follow_up * inelastic strain        (deviators)

A follow-up of 0 holds the strain, and one of 1 the stress. Tensors are (points, 6), or with the
steps before that.
"""

import numpy as np

from lifecore.materials import two_layer as law
from lifecore.materials.flow import relax, size, times
from lifecore.tensors import Array, contract, deviatoric_vector, unit

ESHELBY, NEUBER = "eshelby", "neuber"
_TOLERANCE = 2e-4  # of the stress
_ITERATIONS = 60
_FREE_SURFACE = np.sqrt(2 / 3)  # the most mean stress that a unit deviator brings with it there


def eshelby(poisson: Array) -> Array:
    """The follow-up of a flowing sphere in an elastic body (Eshelby 1957)."""
    return 2 * (4 - 5 * poisson) / (15 * (1 - poisson))


def neuber(overload: Array, triaxiality: Array, poisson: Array) -> Array:
    """The follow-up with which the ranges keep Neuber's product, stress : strain.

    overload is the elastic range of stress over the true one. triaxiality is the mean stress of a
    unit deviator along the range; it adds the work on the volume.
    """
    volume = 3 * triaxiality**2 * (1 - 2 * poisson) / (1 + poisson)
    return 1 - 1 / ((overload + 1) * (1 + volume))


def mean_stress_map(stress: Array) -> Array:
    """m, (points, 5), with mean stress = m . deviatoric vector, fitted to an elastic history.

    The stress that flow sheds takes this mean stress with it, so a free surface stays free. Within
    a part the mean stress is no function of the deviator, and m is held to a surface's size.
    """
    vectors = deviatoric_vector(stress).transpose(1, 0, 2)
    normal = vectors.transpose(0, 2, 1) @ vectors
    ridge = 1e-6 * np.trace(normal, axis1=1, axis2=2) + 1e-30
    right = vectors.transpose(0, 2, 1) @ stress[..., :3].mean(axis=2).T[..., None]
    fitted = np.linalg.solve(normal + times(ridge, np.eye(5)[None]), right)[..., 0]
    return times(np.minimum(np.linalg.norm(fitted, axis=1), _FREE_SURFACE), unit(fitted))


def march(
    constants: Array,
    elastic: Array,
    follow_up: Array,
    durations: Array,
    states: Array,
    stress: Array,
    is_first: bool,
) -> None:
    """One more cycle, which takes the place of the last in states and stress. durations are
    (steps,) or (steps, points). Each step is first tried with the flow that it had before."""
    flows = law.layers_strain(constants, states)
    gains, old, flow = np.diff(flows, axis=0, prepend=flows[:1]), states[-1].copy(), flows[-1]
    for index, duration in enumerate(durations):
        if index or is_first:  # the first loading takes no time
            given = constants[index], elastic[index], follow_up, duration, old, flow + gains[index]
            stress[index], old = step(*given)
            flow = law.layers_strain(constants[index], old)
        else:
            stress[0] = stress[-1]
        states[index] = old


def step(
    constants: Array,
    elastic: Array,
    follow_up: Array,
    duration: Array | float,
    old: Array,
    guess: Array,
) -> tuple[Array, Array]:
    """The stress deviator and the law's new state, for this strain deviator of the elastic result.

    The unknown is the layers' inelastic strain, first tried at guess. With it, the rule and the
    steady creep give one stress and the layers another; secant steps bring the two together.
    """
    stress, new = np.full_like(elastic, np.nan), old.copy()
    rows, flow, durations = np.arange(len(old)), guess, np.broadcast_to(duration, len(old))
    change = last = np.zeros_like(guess)
    for iteration in range(_ITERATIONS):
        given = constants[rows], elastic[rows], follow_up[rows]
        found, state, residual = _tried(*given, durations[rows], old[rows], flow)
        scale = size(found) / constants[rows, law.YOUNG] + 0.1 * size(given[1])
        is_done = size(residual) <= _TOLERANCE * scale + 1e-9
        stress[rows[is_done]], new[rows[is_done]] = found[is_done], state[is_done]
        fall = last - residual
        reach = np.clip(contract(change, fall) / (contract(fall, fall) + 1e-60), 1, 50)
        # Late on, plain steps end a secant's swinging about the yield point.
        change = residual if iteration > 12 and iteration % 3 else times(reach, residual)
        rows, flow, change, last = (a[~is_done] for a in (rows, flow + change, change, residual))
        if not len(rows):
            break
    return stress, new


def _tried(
    constants: Array, elastic: Array, follow_up: Array, duration: Array, old: Array, flow: Array
) -> tuple[Array, Array, Array]:
    """The layers' stress and state, and by how much their inelastic strain exceeds flow."""
    shear = constants[:, law.YOUNG] / (2 * (1 + constants[:, law.POISSON]))
    held, new = 1 - follow_up, old.copy()
    left = elastic - times(held, flow)
    if constants[:, law.CREEP_EXPONENT].any():
        creep = slice(-7, -1)
        before = left - times(held, old[:, creep])
        norton = constants[:, law.CREEP_VISCOSITY], constants[:, law.CREEP_EXPONENT]
        relaxed = relax(before, shear, *norton, held * duration)
        left, crept = times(relaxed.kept, before), times((1 - relaxed.kept) / held, before)
        new[:, creep] += crept
        new[:, -1] = relaxed.stress
        new[:, law.DISSIPATED] += (old[:, -1] + relaxed.stress) / 2 * size(crept) / 1.5
    stress, _, energy = law.layers(constants, left + flow, duration, old, new)
    new[:, law.DISSIPATED] += energy
    return stress, new, left - times(0.5 / shear, stress)
