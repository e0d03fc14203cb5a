"""One life model fitted to tests: lognormal lives, with run-outs as censored observations.

A weak prior keeps a constant that the tests do not determine near a typical value. Such a constant
is marked as assumed.
"""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import least_squares, minimize_scalar
from scipy.special import log_ndtr

from lifecore.calibration.specimens import LifeTests, temperature_groups
from lifecore.damage.curves import median_cycles
from lifecore.damage.planes import set_largest_plane
from lifecore.errors import MissingInput
from lifecore.materials.card import Card, Constant, Section
from lifecore.measures.cycle import Measures
from lifecore.models.options import LifeOptions
from lifecore.models.table import find_model
from lifecore.models.unit import Inputs, Model
from lifecore.tensors import Array

_CURVE = "life.strain_life"
_FOLDS = 10
_PRIOR_WEIGHT = 0.1  # a typical scatter of log10 life
_SCALES = ("coefficient", "c", "total_energy")  # may take any size


@dataclass(frozen=True, eq=False)
class LifeFit:
    """A fitted card, and the lives in cycles, (tests,), that it gives for its tests."""

    card: Card  # the given one, with the fitted section
    predicted: Array
    cross_validated: Array  # each life as predicted by a fit without that test's fold


@dataclass(frozen=True)
class _Unknown:
    constant: Constant
    count: int  # one value, or one for each temperature

    @property
    def logarithmic(self) -> bool:
        return self.constant.low > 0 or self.constant.high < 0

    def encode(self, value: float) -> float:
        return float(np.log(abs(value))) if self.logarithmic else value

    def decode(self, coded: Array) -> Array:
        values = np.sign(self.constant.high) * np.exp(coded) if self.logarithmic else coded
        return values if self.count > 1 else np.asarray(values[0])


def fit_life_model(
    tests: LifeTests,
    card: Card,
    model: str,
    by_temperature: bool = False,
    constants: Mapping[str, float] | None = None,
    source: str = "the tests",
) -> LifeFit:
    """Fits the model's section of the card by maximum likelihood: log10 of a test's life is normal
    about the model's, and a run-out lies somewhere above its cycles.

    by_temperature gives constants for each test temperature. constants gives values that are not
    fitted, such as melting_temperature. source names the tests on the card. A model that rests
    on the strain-life curve gets the curve of the model strain-life, and then its own constants.
    """
    unit, given = find_model(model), constants or {}
    stages = [(model, by_temperature)]
    if _CURVE in unit.sections:
        stages = [("strain-life", by_temperature)]
        if len(unit.sections) > 1:
            stages.append((model, False))
    cycle = tests.measures(card)
    axial = tests.axial
    starts: list[Array | None] = [None] * len(stages)

    def fitted(used: Array) -> Card:
        result = card
        for index, stage in enumerate(stages):
            problem = _Problem(tests, cycle, result, *stage, given)
            # The strain-life curve is that of axial tests; the others fit the planes' weights.
            own = used & axial if problem.name == _CURVE and (used & axial).sum() > 1 else used
            best, spread, learnt = problem.solve(own, starts[index])
            result = result.with_section(
                problem.name, _documented(problem, best, spread, learnt, source)
            )
            starts[index] = best if starts[index] is None else starts[index]
        return result

    whole = fitted(np.ones(len(tests.cycles), dtype=bool))
    predicted, held_out = _log_lives(unit, cycle, whole, tests), np.zeros(len(tests.cycles))
    fold = np.argsort(np.argsort(tests.cycles, kind="stable")) % _FOLDS
    for index in np.unique(fold):
        unseen = fold == index
        held_out[unseen] = _log_lives(unit, cycle, fitted(~unseen), tests)[unseen]
    return LifeFit(whole, 10**predicted, 10**held_out)


def _by_product(model: Model, tests: LifeTests) -> bool:
    return not tests.has_loops and "energy_measure" in model.options


def _log_lives(model: Model, cycle: Measures, card: Card, tests: LifeTests) -> Array:
    options = LifeOptions(energy_measure="product" if _by_product(model, tests) else "loop")
    inputs = Inputs(cycle, card, tuple(model.sections), cycle.temperature, options)
    if model.plane and not hasattr(cycle, "normal"):  # the constants only break ties between planes
        set_largest_plane(model, inputs)
    with np.errstate(all="ignore"):
        lives = median_cycles(model, inputs)
        return np.clip(np.nan_to_num(np.log10(lives), nan=30), -30, 30)


def _documented(
    problem: "_Problem", best: Array, spread: float, learnt: Array, source: str
) -> Section:
    section, lives = problem.section(best), problem.tests.cycles[problem.tests.failed]
    unbiased = spread * np.sqrt(len(lives) / max(len(lives) - learnt.sum(), 1))
    basis = {**section.basis, "scatter": f"fitted to {source}"}
    for unknown, shares in zip(problem.unknowns, problem.split(learnt)):
        known = shares.min() > 0.3 or problem.regressed
        basis[unknown.constant.name] = (
            basis["scatter"] if known else "assumed; the tests do not determine it"
        )
    values = {**section.values, "scatter": np.asarray(min(unbiased, 3))}
    return replace(
        section, values=values, basis=basis, life_range=(float(lives.min()), float(lives.max()))
    )


class _Problem:
    def __init__(
        self,
        tests: LifeTests,
        cycle: Measures,
        card: Card,
        model: str,
        by_temperature: bool,
        given: Mapping[str, float],
    ) -> None:
        self.tests, self.card, self.model = tests, card, find_model(model)
        self.cycle, self.name = cycle, list(self.model.sections)[-1]
        product = _by_product(self.model, tests)
        self.knots = None
        if np.isfinite(self.cycle.temperature).all():
            self.knots, group = temperature_groups(self.cycle.temperature)
        if by_temperature and (self.knots is None or len(self.knots) < 2):
            raise MissingInput("The tests are all at one temperature.")
        self.unknowns: list[_Unknown] = []
        self.fixed: dict[str, float] = {"fitted_to_product": 1.0} if product else {}
        self.basis = dict.fromkeys(self.fixed, "fitted without a column of loop energy")
        constants = self.model.sections[self.name]
        factor = any(constant.name == "temperature_factor" for constant in constants)
        for constant in constants:
            if constant.name not in self.fixed:
                varies = by_temperature and (constant.name == "temperature_factor" or not factor)
                self._admit(
                    constant, len(self.knots) if varies and self.knots is not None else 1, given
                )
        smallest = (
            np.bincount(group[tests.failed], minlength=group.max() + 1).min()
            if by_temperature
            else 9
        )
        if tests.failed.sum() < 3 or smallest < (1 if factor else 3):
            raise MissingInput("It needs 3 failures or more (at each temperature that is fitted).")
        self.regressed = False

    def _admit(self, constant: Constant, count: int, given: Mapping[str, float]) -> None:
        key = constant.name
        timeless = key == "frequency_exponent" and not np.ptp(self.cycle.period) > 0
        if key in given:
            self.fixed[key], self.basis[key] = given[key], "assumed; given with the fit"
        elif constant.typical is not None and not timeless:
            self.unknowns.append(_Unknown(constant, count))
        elif self.card.has(self.name, key) and not timeless and key != "fitted_to_product":
            self.fixed[key] = float(np.mean(self.card.section(self.name).values[key]))
            self.basis[key] = self.card.section(self.name).basis.get(key, "assumed")
        elif constant.default is not None:
            self.fixed[key] = constant.default
        else:
            raise MissingInput(f"It needs --constant {key}=VALUE ({constant.meaning}).")

    def split(self, coded: Array) -> list[Array]:
        return np.split(coded, np.cumsum([unknown.count for unknown in self.unknowns])[:-1])

    def section(self, coded: Array) -> Section:
        values = {key: np.asarray(value) for key, value in self.fixed.items()}
        values.update(
            {u.constant.name: u.decode(c) for u, c in zip(self.unknowns, self.split(coded))}
        )
        return Section(values, self.knots, self.basis)

    def log_lives(self, coded: Array) -> Array:
        card = self.card.with_section(self.name, self.section(coded))
        return _log_lives(self.model, self.cycle, card, self.tests)

    def _prior(self, used: Array) -> tuple[Array, Array]:
        centres, widths = [], []
        for unknown in self.unknowns:
            for index in range(unknown.count):
                typical = self._regression(unknown, index, used & self.tests.failed)
                key, low, high = unknown.constant.name, unknown.constant.low, unknown.constant.high
                width = (
                    0.1 if typical else 1e3 if key in _SCALES else 1.5 if unknown.logarithmic else 3
                )
                centres.append(
                    unknown.encode(np.clip(typical or unknown.constant.typical or 0, low, high))
                )
                widths.append(width)
        return np.array(centres), np.array(widths)

    def _regression(self, unknown: _Unknown, index: int, used: Array) -> float | None:
        """Basquin's and Coffin's lines, where the tests give stress and inelastic strain. They keep
        the two terms of the strain-life curve apart, which lives alone can hardly do."""
        if self.name != _CURVE:
            return None
        if unknown.count > 1:
            used = used & (temperature_groups(self.cycle.temperature)[1] == index)
        with suppress(MissingInput):
            stress, inelastic = self.cycle.stress_range, self.cycle.inelastic_range
            used = used & (inelastic > 1e-4)
            if len(np.unique(self.tests.cycles[used])) > 1:
                line = (inelastic if "ductility" in unknown.constant.name else stress)[used] / 2
                slope, level = np.polyfit(np.log(2 * self.tests.cycles[used]), np.log(line), 1)
                self.regressed = True
                return float(
                    min(slope, -0.005) if "exponent" in unknown.constant.name else np.exp(level)
                )
        return None

    def solve(self, used: Array, start: Array | None) -> tuple[Array, float, Array]:
        """Constants, scatter, and the share of each constant's doubt that the tests remove."""
        centre, width = self._prior(used)
        limits = [sorted(map(u.encode, (u.constant.low, u.constant.high))) for u in self.unknowns]
        bounds = np.repeat(limits, [unknown.count for unknown in self.unknowns], axis=0).T
        seen, failed = np.log10(self.tests.cycles[used]), self.tests.failed[used]
        coded, spread = centre if start is None else start, 0.2

        def misfits(errors: Array, scatter: float) -> Array:
            """Their squares are what each test adds to -2 log likelihood, times scatter^2."""
            return np.where(failed, errors, scatter * np.sqrt(-2 * log_ndtr(errors / scatter)))

        def residuals(trial: Array) -> Array:
            errors = self.log_lives(trial)[used] - seen
            return np.concatenate(
                [misfits(errors, spread), (trial - centre) / width * min(_PRIOR_WEIGHT, spread)]
            )

        def surprise(scatter: float) -> float:
            return (
                failed.sum() * 2 * np.log(scatter)
                + np.sum(misfits(errors, scatter) ** 2) / scatter**2
            )

        for _ in range(20):
            result = least_squares(
                residuals, coded, bounds=bounds, x_scale="jac", ftol=1e-6, max_nfev=200
            )
            coded, before = result.x, spread
            errors = self.log_lives(coded)[used] - seen
            spread = float(minimize_scalar(surprise, bounds=(0.005, 3), method="bounded").x)
            if abs(spread / before - 1) < 0.01:
                break
        doubt = np.diag(np.linalg.pinv(result.jac.T @ result.jac)) * min(_PRIOR_WEIGHT, before) ** 2
        return coded, spread, 1 - doubt / width**2
