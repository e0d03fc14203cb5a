"""A cycle's phase and holds, and the factor on its life that tests with such cycles have shown.

    factor = in_phase^(w c) or out_of_phase^(-w c), times (1 + hold / 60 s)^-exponent for each hold

c is the cosine of the phase. w is the range of temperature over that of the tests, up to 1.
"""

from dataclasses import dataclass

import numpy as np

from lifecore.materials.card import KELVIN, Card, Constant
from lifecore.measures.cycle import Measures
from lifecore.tensors import Array

CONDITIONS = (
    Constant("in_phase_factor", "on life, if tension comes with heat", 1e-3, 1e3, optional=True),
    Constant("out_of_phase_factor", "on life, if it comes with cold", 1e-3, 1e3, optional=True),
    Constant("temperature_range", "of the tests behind those two, K", 1, 2000, optional=True),
    Constant("tension_hold_exponent", "k in (1 + hold / 60 s)^-k", -1, 3, optional=True),
    Constant("compression_hold_exponent", "the same in compression", -1, 3, optional=True),
    Constant("longest_hold", "of the tests behind those two, s", 1, 1e8, optional=True),
    Constant("hold_temperature", "the lowest of those tests, C", -KELVIN, 3000, optional=True),
)
FACTORS = "in_phase_factor", "out_of_phase_factor"
EXPONENTS = "tension_hold_exponent", "compression_hold_exponent"
SHORT_HOLD = 60.0  # s
THERMAL = 100.0  # K; from this range on, a cycle is thermo-mechanical
_STILL = 0.2  # of the usual strain rate
_RAMP = 1.5  # stress ranges in a period; a triangle has two
_RIPPLE = 0.05  # of the strain range
_AT_REST = 2e-3  # of strain in a cycle; a part that moves less holds its load
_HOT = 25.0, 75.0  # K below the peak, between which the time stops counting as a hold
_STRESSED = 0.02  # of the stress range
_FADING = 200.0  # K below the tests, at which a hold has lost its effect


@dataclass(frozen=True)
class Conditions:
    """Each is (points,)."""

    temperature_range: Array
    peak_temperature: Array
    cosine: Array  # of the phase between temperature and strain: 1 in phase, -1 out of phase
    holds: tuple[Array, Array]  # seconds near the peak temperature, in tension and in compression
    moving: Array  # seconds in which the strain does not stand still


def conditions_of(cycle: Measures) -> Conditions:
    """Stress and strain are taken in the loading direction; where those tie, their mean."""
    heat, durations = cycle.history.need("temperature"), np.diff(cycle.history.time)[:, None]
    strain, stress = cycle.along_loading("strain"), cycle.along_loading("stress")
    owner = cycle.direction_owner
    own = heat[:, owner].astype(float)
    still, turn = _still_time(strain.astype(float), durations)
    held = still * _hotness(own)
    side = _middle(stress) / (_STRESSED * np.ptp(stress, axis=0) + 1e-9)
    holds = ((held * (sign * side).clip(0, 1)).sum(axis=0) for sign in (1, -1))
    found = (
        _cosine(own, strain),
        *((own - turn).clip(0) for own in holds),
        (durations - still).sum(axis=0),
    )
    cosine, tension, compression, moving = (
        np.bincount(owner, v) / np.bincount(owner) for v in found
    )
    return Conditions(
        np.ptp(heat, axis=0), heat.max(axis=0), cosine, (tension, compression), moving
    )


def held_time(cycle: Measures) -> Array:
    """For one point, the seconds of each step, (steps - 1,), that belong to a hot hold."""
    strain, durations = cycle.along_loading("strain"), np.diff(cycle.history.time)[:, None]
    still, turn = _still_time(strain.astype(float), durations)
    # Under a force the strain is slow while it is elastic, but the stress then ramps on.
    stress = cycle.along_loading("stress")
    swing = np.maximum(np.ptp(stress, axis=0), np.abs(stress).max(axis=0))
    is_ramp = np.abs(np.diff(stress, axis=0)) > _RAMP * swing * durations / durations.sum()
    held = still * _hotness(cycle.history.need("temperature").astype(float)) * ~is_ramp
    return (held * (1 - turn / (held.sum(axis=0) + 1e-300)).clip(0)).mean(axis=1)


def _hotness(heat: Array) -> Array:
    return np.interp(heat.max(axis=0) - _middle(heat), _HOT, [1, 0])


def _still_time(strain: Array, durations: Array) -> tuple[Array, Array]:
    """The seconds of each step in which the strain only drifts or ripples; and those that a plain
    turn adds to them, which are no hold.

    A follower with some play goes with the strain, and a ripple does not move it. A step is slow
    against the rate at which that is usually moved, which no time at rest can change.
    """
    play, follower, moves = _RIPPLE / 2 * np.ptp(strain, axis=0), strain[0], []
    for now in (*strain, *strain):  # the first pass finds where it starts
        moves.append(np.abs(follower - (follower := follower.clip(now - play, now + play))))
    moved, travel = np.array(moves[1 - len(strain) :]), np.abs(np.diff(strain, axis=0)) + 1e-30
    rate = travel / np.maximum(durations, 1e-9 * durations.sum())
    usual = np.exp((moved * np.log(rate)).sum(axis=0) / (moved.sum(axis=0) + 1e-300))
    is_slow = rate <= _STILL * np.maximum(usual, _AT_REST / durations.sum())
    still = durations * np.where(is_slow, 1, 1 - moved / travel)
    return still, np.where(is_slow.all(axis=0), 0, 2 * play / usual)


def _middle(values: Array) -> Array:
    return (values[1:] + values[:-1]) / 2


def _cosine(heat: Array, strain: Array) -> Array:
    """Their correlation along the path, so that neither a hold nor the steps' spacing weighs."""
    x, y = ((own - own.min(axis=0)) / (np.ptp(own, axis=0) + 1e-9) for own in (heat, strain))
    length = np.hypot(np.diff(x, axis=0), np.diff(y, axis=0)) + 1e-30

    def mean(values: Array) -> Array:
        return (length * values).sum(axis=0) / length.sum(axis=0)

    def covariance(a: Array, b: Array) -> Array:
        within = np.diff(a, axis=0) * np.diff(b, axis=0) / 12
        return mean(_middle(a) * _middle(b) + within) - mean(_middle(a)) * mean(_middle(b))

    return (covariance(x, y) / np.sqrt(covariance(x, x) * covariance(y, y) + 1e-12)).clip(-1, 1)


def has_factors(card: Card, section: str) -> bool:
    """Other than those that change nothing."""
    values, neutral = (
        card.sections[section].values if section in card.sections else {},
        dict.fromkeys(FACTORS, 1) | dict.fromkeys(EXPONENTS, 0),
    )
    return any(np.any(values.get(key, own) != own) for key, own in neutral.items())


def exposures(found: Conditions, full_range: Array | float, hot: Array | float) -> dict[str, Array]:
    """ln(factor) is the sum of these, each times its exponent or the logarithm of its factor."""
    phase = found.cosine * np.minimum(found.temperature_range / full_range, 1)
    heat = np.clip(1 - (hot - found.peak_temperature) / _FADING, 0, 1)
    phases = np.maximum(phase, 0), np.maximum(-phase, 0)
    holds = (-heat * np.log1p(hold / SHORT_HOLD) for hold in found.holds)
    return dict(zip((*FACTORS, *EXPONENTS), (*phases, *holds)))


def life_factor(cycle: Measures, section: str) -> Array:
    """By the constants in this section of the cycle's card, at its peak temperature."""
    card, found = cycle.card, conditions_of(cycle)

    def value(key: str, absent: float) -> Array | float:
        return (
            card.value(section, key, found.peak_temperature) if card.has(section, key) else absent
        )

    terms = exposures(
        found, value("temperature_range", THERMAL), value("hold_temperature", -KELVIN)
    )
    level = sum(terms[key] * np.log(value(key, 1)) for key in FACTORS)
    return np.exp(level + sum(terms[key] * value(key, 0) for key in EXPONENTS))
