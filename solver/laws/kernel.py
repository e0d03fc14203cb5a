"""The two-layer law, compiled. lifecore/materials/two_layer.py is its readable twin, with the
equations and the columns of the constants and of the state; a test holds the two equal.

The point driver's loop stands here too, since Numba renews its cache file by file.
"""

from collections.abc import Callable

import numpy as np
from numba import njit

from lifecore.materials.two_layer import (
    ACCUMULATED,
    BACK,
    CHABOCHE,
    CREEP_EXPONENT,
    CREEP_VISCOSITY,
    DISSIPATED,
    EXPONENT,
    ISOTROPIC,
    KINEMATIC,
    LONGEST_CREEP,
    PLASTIC,
    POISSON,
    RADIUS,
    SATURATION,
    VISCOSITY,
    VISCOUS,
    VISCOUS_STRESS,
    VISCOUS_YOUNG,
    VOCE_RATE,
    YIELD,
    YOUNG,
)
from lifecore.tensors import Array

# strain, duration, constants and old state, then the new state, stress and tangent to be filled
Update = Callable[[Array, float, Array, Array, Array, Array, Array], None]
_ROOT = np.sqrt(1.5)

_FAST = {"contract", "reassoc", "arcp", "nsz"}  # NaN must stay, to mark a failure
_compiled = njit(cache=True, nogil=True, fastmath=_FAST, error_model="numpy")
_inlined = njit(cache=True, inline="always", error_model="numpy")
# For parts that allocate nothing. Counting references to their arrays would add half to the time.
_part = njit(cache=True, forceinline=True, _nrt=False, fastmath=_FAST, error_model="numpy")  # type: ignore[call-overload]


@_inlined
def _contract(first: Array, second: Array) -> float:
    total = 0.0
    for i in range(3):
        total += first[i] * second[i] + 2 * first[i + 3] * second[i + 3]
    return total


@_inlined
def _relaxed_stress(trial: float, stiffness: float, viscosity: float, exponent: float) -> float:
    """The root of q + stiffness (q / viscosity)^exponent = trial."""
    stress, flow = trial, stiffness * (trial / viscosity) ** exponent
    if flow > 2 * trial:  # each term alone bounds the root from above, and Newton then descends
        stress, flow = viscosity * (trial / stiffness) ** (1 / exponent), trial
    for _ in range(100):
        change = (stress + flow - trial) / (stress + exponent * flow)
        stress -= change * stress
        if exponent * change * change <= 1e-13:  # about twice the error that is left
            return stress
        if (exponent + 4) * change < 0.01:  # the binomial series is exact enough, and far quicker
            term = flow
            for k in range(6):
                term *= (k - exponent) * change / (k + 1)
                flow += term
        else:
            flow = stiffness * (stress / viscosity) ** exponent
    return np.nan


@_inlined
def _recalled(reach: float) -> tuple[float, float, float]:
    """What is left of a back stress at the end of a flow; and of what that adds, at its end and on
    average."""
    if reach < 1e-5:
        return 1 - reach + reach * reach / 2, 1 - reach / 2, 0.5 - reach / 6
    gained = -np.expm1(-reach) / reach
    return 1 - gained * reach, gained, (1 - gained) / reach


@_part
def _plastic_layer(
    p: int,
    deviator: Array,
    constants: Array,
    old: Array,
    new: Array,
    stress: Array,
    normal: Array,
    turn: Array,
) -> float:
    """Radial return at point p, with Newton's method for the flow. Adds the layer's stress.

    Its tangent is secant * (deviatoric projector) + turn (x) normal. Gives the secant modulus,
    and fills the two vectors, each (6,).
    """
    backs = (constants.shape[1] - CHABOCHE) // 2
    shear = (constants[p, YOUNG] - constants[p, VISCOUS_YOUNG]) / (2 * (1 + constants[p, POISSON]))
    kinematic, saturation = constants[p, KINEMATIC], constants[p, SATURATION]
    flow = low = recalled = 0.0
    high = np.inf
    for attempt in range(100):  # recall turns the normal as the flow grows
        hardening, slope = 3 * shear + kinematic, 3 * shear + kinematic
        for i in range(6):
            plastic = old[p, PLASTIC + i]
            normal[i] = 2 * shear * (deviator[i] - plastic) - kinematic * plastic / 1.5
            turn[i] = 0.0
        for k in range(backs):
            modulus, recall = constants[p, CHABOCHE + 2 * k], constants[p, CHABOCHE + 2 * k + 1]
            kept, gained, _ = _recalled(recall * flow)
            hardening += modulus * gained
            slope += modulus * kept
            for i in range(6):
                back = modulus * kept * old[p, BACK + 6 * k + i] / 1.5
                normal[i] -= back
                turn[i] += recall * back
        length = np.sqrt(_contract(normal, normal)) + 1e-100
        total = old[p, ACCUMULATED] + flow
        decay = np.exp(-constants[p, VOCE_RATE] * total) if saturation else 0.0
        radius = constants[p, YIELD] + constants[p, ISOTROPIC] * total + saturation * (1 - decay)
        excess = _ROOT * length - hardening * flow - radius
        along = _contract(normal, turn) / length
        slope += constants[p, ISOTROPIC] + saturation * constants[p, VOCE_RATE] * decay
        slope -= _ROOT * along
        if abs(excess) <= 1e-11 * length + 1e-13 or (attempt == 0 and excess < 0):
            break
        low, high = (flow, high) if excess > 0 else (low, flow)
        flow += excess / max(slope, 1e-3 * shear)
        if not low < flow < high:
            flow = (low + high) / 2
    else:
        stress[p, 0] = np.nan
    returned = 0.0
    if flow > 0:
        returned = 2 * shear * _ROOT * flow / length
        for i in range(6):
            normal[i] /= length
            new[p, PLASTIC + i] += _ROOT * flow * normal[i]
            across = returned * (turn[i] - along * normal[i]) * 2 * shear * _ROOT / slope
            turn[i] = (2 * shear * returned - 6 * shear * shear / slope) * normal[i] - across
        for k in range(backs):
            modulus, recall = constants[p, CHABOCHE + 2 * k], constants[p, CHABOCHE + 2 * k + 1]
            kept, gained, midway = _recalled(recall * flow)
            for i in range(6):
                before, change = old[p, BACK + 6 * k + i], _ROOT * flow * normal[i]
                after = kept * before + gained * change
                new[p, BACK + 6 * k + i] = after
                weight = 1 if i < 3 else 2
                work = 2 * (gained * before + midway * change) * change
                recalled += modulus * (work - after * after + before * before) * weight / 3
        mean_radius = (radius + old[p, RADIUS]) / 2 if old[p, RADIUS] > 0 else radius
        new[p, ACCUMULATED] += flow
        new[p, DISSIPATED] += mean_radius * flow + recalled
    else:
        for i in range(6):
            turn[i] = 0.0
    new[p, RADIUS] = radius
    for i in range(6):
        stress[p, i] += 2 * shear * (deviator[i] - new[p, PLASTIC + i])
    return 2 * shear * (1 - returned)


@_part
def _viscous_layer(
    p: int,
    deviator: Array,
    duration: float,
    constants: Array,
    old: Array,
    new: Array,
    stress: Array,
    normal: Array,
    turn: Array,
) -> float:
    """Norton's relaxation at point p. Adds its stress; its tangent is given like the plastic's."""
    shear = constants[p, VISCOUS_YOUNG] / (2 * (1 + constants[p, POISSON]))
    for i in range(6):
        normal[i], turn[i] = deviator[i] - old[p, VISCOUS + i], 0.0
    length = np.sqrt(_contract(normal, normal))
    trial, kept = 2 * shear * _ROOT * length, 1.0
    if trial > 1e-12 and duration > 0:
        exponent = constants[p, EXPONENT]
        relaxed = _relaxed_stress(trial, 3 * shear * duration, constants[p, VISCOSITY], exponent)
        kept = relaxed / trial
        growth = relaxed / (relaxed + exponent * (trial - relaxed))
        for i in range(6):
            new[p, VISCOUS + i] += (1 - kept) * normal[i]
            turn[i] = 2 * shear * (growth - kept) * normal[i] / (length * length)
        mean_stress = (relaxed + old[p, VISCOUS_STRESS]) / 2
        new[p, DISSIPATED] += mean_stress * (trial - relaxed) / (3 * shear)
    new[p, VISCOUS_STRESS] = kept * trial
    for i in range(6):
        stress[p, i] += 2 * shear * kept * normal[i]
    return 2 * shear * kept


@_part
def _tangent(
    p: int, bulk: float, secant: float, normals: Array, turns: Array, tangent: Array
) -> None:
    """bulk I (x) I + secant (deviatoric projector) + each layer's turn (x) normal, at point p."""
    for i in range(6):
        plastic, viscous = turns[0, i], turns[1, i]
        for j in range(6):
            tangent[p, i, j] = plastic * normals[0, j] + viscous * normals[1, j]
    for i in range(3):
        tangent[p, i, i] += secant
        tangent[p, i + 3, i + 3] += secant / 2
        for j in range(3):
            tangent[p, i, j] += bulk - secant / 3


@_part
def _eliminate(system: Array, columns: int) -> None:
    """Gauss-Jordan on six rows, whose first six columns are close to positive definite. The
    solutions take the place of the further columns."""
    for pivot in range(6):
        scale = 1 / system[pivot, pivot]
        for j in range(pivot, columns):
            system[pivot, j] *= scale
        for i in range(6):
            factor = 0.0 if i == pivot else system[i, pivot]
            for j in range(pivot, columns):
                system[i, j] -= factor * system[pivot, j]


@_part
def _creep_system(
    p: int, shear: float, kept: float, growth: float, before: Array, tangent: Array, system: Array
) -> None:
    """Puts the Jacobian in columns 0 to 5, and d shed / d strain in 7 to 12."""
    turn = (kept - growth) / (_contract(before, before) + 1e-200)
    for j in range(6):
        weight, mean, along = 1 if j < 3 else 2, 0.0, 0.0
        for k in range(3):
            mean += tangent[p, k, j] / 3
            along += before[k] * tangent[p, k, j] + 2 * before[k + 3] * tangent[p, k + 3, j]
        for i in range(6):
            deviatoric = tangent[p, i, j] - (mean if i < 3 else 0.0)
            shed = ((1 - kept) * deviatoric + turn * before[i] * along) / (2 * shear)
            system[i, 7 + j] = shed
            system[i, j] = weight * (shed - turn * before[i] * before[j])
            system[i, j] += (kept if i == j else 0.0) + ((1 - kept) / 3 if max(i, j) < 3 else 0.0)


@_part
def _creep(
    p: int,
    duration: float,
    last: float,
    constants: Array,
    old: Array,
    new: Array,
    stress: Array,
    tangent: Array,
    creep: Array,
    change: Array,
    before: Array,
    system: Array,
) -> float:
    """One of Newton's steps for the creep of this step at point p, after the layers have answered
    it. Gives the square of the last error, or zero once the state and the tangent are final."""
    shear = constants[p, YOUNG] / (2 * (1 + constants[p, POISSON]))
    mean, exponent = (stress[p, 0] + stress[p, 1] + stress[p, 2]) / 3, constants[p, CREEP_EXPONENT]
    for i in range(6):
        before[i] = (stress[p, i] - (mean if i < 3 else 0.0)) / (2 * shear) + creep[i]
    length = np.sqrt(_contract(before, before))
    trial, kept, growth, error, onward = 2 * shear * _ROOT * length, 1.0, 1.0, 0.0, 0.0
    if trial > 1e-12 and duration > 0:
        viscosity = constants[p, CREEP_VISCOSITY]
        kept = _relaxed_stress(trial, 3 * shear * duration, viscosity, exponent) / trial
        growth = kept / (kept + exponent * (1 - kept))
    for i in range(6):
        system[i, 6] = (1 - kept) * before[i] - creep[i]
        error += system[i, 6] ** 2 * (1 if i < 3 else 2)
        onward += system[i, 6] * change[i] * (1 if i < 3 else 2)
    is_done = np.sqrt(error) <= 1e-10 * length + 1e-16
    if not is_done and error > last / 4 and onward < 0:  # overshot: go half the way back
        for i in range(6):
            change[i] /= 2
            creep[i] -= change[i]
        return last
    if not is_done or kept < 1 - 1e-10:
        _creep_system(p, shear, kept, growth, before, tangent, system)
        _eliminate(system, 13 if is_done else 7)
    if not is_done:
        for i in range(6):
            change[i] = system[i, 6]
        share = min(LONGEST_CREEP / (_ROOT * np.sqrt(_contract(change, change))), 1.0)
        for i in range(6):
            change[i] *= share
            creep[i] += change[i]
        return error
    for i in range(6 if kept < 1 - 1e-10 else 0):
        for k in range(6):
            change[k] = tangent[p, i, k] * (1 if k < 3 else 2)
        for j in range(6):
            for k in range(6):
                tangent[p, i, j] -= change[k] * system[k, 7 + j]
    column, flow = BACK + 3 * (constants.shape[1] - CHABOCHE), np.sqrt(_contract(creep, creep))
    for i in range(6):
        new[p, column + i] += creep[i]
    new[p, column + 6] = kept * trial
    new[p, DISSIPATED] += (old[p, column + 6] + kept * trial) / 2 * flow / _ROOT
    return 0.0


@_compiled
def update(
    strain: Array,
    duration: float,
    constants: Array,
    old: Array,
    new: Array,
    stress: Array,
    tangent: Array,
) -> None:
    """Fills new (points, state), stress (points, 6) and tangent (points, 6, 6); old is only read.

    strain is (points, 6) with tensor shear, and duration in s. Stress and tangent are in MPa; as
    in a UMAT, the tangent is against engineering shear. A failed point gets NaN stress.
    """
    deviator, normals, turns = np.empty(6), np.empty((2, 6)), np.empty((2, 6))
    plastic_normal, plastic_turn = normals[0], turns[0]
    viscous_normal, viscous_turn = normals[1], turns[1]
    creep, change, before, system = np.zeros(6), np.zeros(6), np.empty(6), np.empty((6, 13))
    column = BACK + 3 * (constants.shape[1] - CHABOCHE)
    for p in range(len(strain)):
        bulk = constants[p, YOUNG] / (3 * (1 - 2 * constants[p, POISSON]))
        swelling, error = strain[p, 0] + strain[p, 1] + strain[p, 2], np.inf
        creeps = constants[p, CREEP_EXPONENT] > 0
        for _ in range(200):
            for i in range(old.shape[1]):
                new[p, i] = old[p, i]
            for i in range(6):
                deviator[i] = strain[p, i] - (swelling / 3 if i < 3 else 0.0)
                stress[p, i] = bulk * swelling if i < 3 else 0.0
            for i in range(6 if creeps else 0):
                creep[i] = creep[i] if error < np.inf else 0.0
                deviator[i] -= old[p, column + i] + creep[i]
            secant = _plastic_layer(
                p, deviator, constants, old, new, stress, plastic_normal, plastic_turn
            )
            secant += _viscous_layer(
                p, deviator, duration, constants, old, new, stress, viscous_normal, viscous_turn
            )
            _tangent(p, bulk, secant, normals, turns, tangent)
            if not creeps:
                break
            error = _creep(
                p,
                duration,
                error,
                constants,
                old,
                new,
                stress,
                tangent,
                creep,
                change,
                before,
                system,
            )
            if not error:
                break
        else:
            stress[p, 0] = np.nan


@_compiled
def _correction(
    controlled: Array, tangent: Array, floor: float, system: Array, change: Array
) -> None:
    """Newton's change of the free strains. system is (6, 7), with the residual in its last column;
    floor, added to the diagonal, keeps it regular at the limit load."""
    for i in range(6):
        for j in range(6):
            system[i, j] = 0.0 if controlled[i] else tangent[0, i, j]
        system[i, i] += 1.0 if controlled[i] else floor
    _eliminate(system, 7)
    for i in range(6):
        change[i] = system[i, 6] / (1 if i < 3 else 2)


@_inlined
def march_with(
    law: Update,
    controlled: Array,
    target: Array,
    durations: Array,
    constants: Array,
    moduli: Array,
    states: Array,
) -> tuple[Array, Array, int]:
    """One point through a history, under any law: compiled into march, or run as plain Python.

    target (steps, 6) is the strain where controlled (6,), else the stress. moduli (steps,) are
    typical stiffnesses. Fills states (steps + 1, state); gives strain, stress and the steps done.
    """
    strains, stresses = np.zeros(target.shape), np.zeros(target.shape)
    strain, stress, tangent = np.zeros((1, 6)), np.zeros((1, 6)), np.zeros((1, 6, 6))
    system, change = np.zeros((6, 7)), np.zeros(6)
    for step in range(len(target)):
        for i in range(6):
            change[i] = 0.0
            if controlled[i]:
                strain[0, i] = target[step, i]
        best, now = np.inf, slice(step, step + 1)
        for _ in range(300):
            after = states[step + 1 : step + 2]
            law(strain, durations[step], constants[now], states[now], after, stress, tangent)
            error = size = 0.0
            for i in range(6):
                system[i, 6] = 0.0 if controlled[i] else target[step, i] - stress[0, i]
                error += system[i, 6] ** 2
                size += stress[0, i] ** 2
            if error <= 1e-18 * (size + 1):
                break
            if not error < best:  # overshot: go half the way back
                for i in range(6):
                    change[i] /= 2
                    strain[0, i] -= change[i]
                continue
            best = error
            _correction(controlled, tangent, 1e-9 * moduli[step], system, change)
            for i in range(6):
                strain[0, i] += change[i]
        else:
            return strains, stresses, step
        for i in range(6):
            strains[step, i], stresses[step, i] = strain[0, i], stress[0, i]
    return strains, stresses, len(target)


@_compiled
def march(
    controlled: Array, target: Array, durations: Array, constants: Array, states: Array
) -> tuple[Array, Array, int]:
    """march_with the two-layer law."""
    moduli = constants[:, YOUNG]
    return march_with(update, controlled, target, durations, constants, moduli, states)
