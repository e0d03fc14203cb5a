"""Whether tests can tell a constant apart from the others, and show what a fit has left out."""

from contextlib import suppress

import numpy as np
from scipy.special import fdtrc

from lifecore.calibration.specimens import temperature_groups
from lifecore.errors import MissingInput
from lifecore.measures.cycle import Measures
from lifecore.tensors import Array

_LEAST_OWN = 0.2  # of a constant's effect, which the others cannot make up
_MOST_DOUBT = 1 / 3  # standard error, over the range that is plausible without any test
_RATE_RATIO = 2


def doubts(effects: Array, scatter: float, plausible: Array) -> Array:
    """For each constant, a figure that is above 1 if it cannot be told apart.

    effects is d log10(life) / d constant, (tests, constants), and plausible is (constants,).
    """
    found = np.empty(effects.shape[1])
    for index, effect in enumerate(effects.T):
        own = max(float(np.linalg.norm(_unexplained(effect, np.delete(effects, index, 1)))), 1e-30)
        felt = effect[effect != 0]
        whole = np.linalg.norm(felt - felt.mean()) if len(felt) else 0
        found[index] = max(_LEAST_OWN * whole, scatter / plausible[index] / _MOST_DOUBT) / own
    return found


def rates_differ(cycle: Measures, tests: Array) -> bool:
    """Whether these tests' periods vary by more than follows from their strains and temperatures.

    At one strain rate the period grows with the strain range. That is no effect of frequency,
    though the scatter of the stresses may make it look like one.
    """
    period, heat = cycle.period[tests], np.nan_to_num(cycle.temperature[tests])
    if not (len(period) and np.all(period > 0)):
        return False
    group = temperature_groups(heat)[1]
    causes = [group == index for index in range(group.max() + 1)]
    for measure in ("strain_range", "inelastic_range"):
        with suppress(MissingInput):
            causes.append(np.log(np.maximum(getattr(cycle, measure)[tests], 1e-9)))
            break
    return bool(
        np.ptp(_unexplained(np.log(period), np.column_stack(causes))) > np.log(_RATE_RATIO) * 0.9
    )


def temperature_trend(temperature: Array, errors: Array) -> tuple[float, float] | None:
    """If errors of log10 life follow the tests' temperatures by more than chance: the temperature
    at which the tests fall shortest, and their life over the fit's there."""
    degree = min(len(temperature_groups(temperature)[0]) - 1, 2, len(errors) - 3)
    if degree < 1:
        return None
    left = _unexplained(errors, np.vander(temperature - temperature.mean(), degree + 1))
    trend, freedom = errors - left, len(errors) - degree - 1
    ratio = np.var(trend) / degree / max(np.var(left) / freedom, 1e-30)
    if np.ptp(trend) < np.log10(2) or fdtrc(degree, freedom, ratio) > 0.1:
        return None
    return float(temperature[trend.argmin()]), float(10 ** trend.min())


def _unexplained(values: Array, causes: Array) -> Array:
    causes = causes / np.maximum(np.linalg.norm(causes, axis=0), 1e-30)
    return values - causes @ np.linalg.lstsq(causes, values, rcond=1e-5)[0]
