"""The two-layer law fitted to measured loops and relaxation tests, one temperature at a time."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from lifecore.calibration.loops import Curve
from lifecore.calibration.specimens import temperature_groups
from lifecore.materials.card import Card, Section
from lifecore.tensors import Array
from solver.errors import NoConvergence
from solver.laws.point import simulate_point

_PASSES = 3  # of a loop, before it is compared
_INDEPENDENT_POINTS = 10  # in a curve; neighbouring points share their error
_UNDETERMINED = np.log(1.5)
_Unknowns = dict[str, tuple[float, float, float]]  # start, lowest and highest


@dataclass(frozen=True)
class LawFit:
    card: Card
    # By temperature, the constants that are not known within a factor of 1.5.
    undetermined: dict[float, list[str]]


def simulated(card: Card, curve: Curve) -> Curve:
    """The curve with the law's stress in place of the measured one."""
    time, strain = curve.time, curve.strain
    if curve.is_loop:
        time = np.concatenate([time[:1], *(time[1:] + n * time[-1] for n in range(_PASSES))])
        strain = np.concatenate([strain[:1], *[strain[1:]] * _PASSES])
    stress = simulate_point(card, time, curve.temperature, {"XX": strain}).need("stress")[:, 0, 0]
    stress = stress[-len(curve.time) :]
    return Curve(curve.name, curve.temperature, curve.time, curve.strain, stress, curve.is_loop)


def fit_law(curves: list[Curve], card: Card, backstresses: int = 0, viscous: bool = True) -> LawFit:
    """The card with new [elastic], [plastic] and [viscous] sections.

    At each temperature it minimises the curves' errors in stress, each over its own largest stress.
    """
    knots, group = temperature_groups(np.array([curve.temperature for curve in curves]))
    known = card.has("elastic", "poisson")
    poisson = float(np.mean(card.section("elastic").values["poisson"])) if known else 0.3
    fits = [
        _fit_one([c for c, g in zip(curves, group) if g == index], poisson, backstresses, viscous)
        for index in range(len(knots))
    ]
    loose = {float(knot): names for knot, (_, names) in zip(knots, fits)}
    source = "fitted to " + ", ".join(curve.name for curve in curves)
    sections = {name: s for name, s in card.sections.items() if name != "viscous"}
    for name, first in fits[0][0].sections.items():
        values = {key: np.array([fit.value(name, key) for fit, _ in fits]) for key in first.values}
        basis = dict.fromkeys(values, source)
        for key in values:
            if where := [f"{knot:g}" for knot, names in loose.items() if f"{name}.{key}" in names]:
                basis[key] = f"assumed; the data does not determine it at {', '.join(where)} C"
        if name == "elastic":
            basis["poisson"] = (
                card.section(name).basis.get("poisson", "assumed") if known else "assumed"
            )
        sections[name] = Section(values, knots, basis)
    return LawFit(Card(card.name, sections, card.source, card.path), loose)


def _unknowns(curves: list[Curve], backstresses: int, viscous: bool) -> _Unknowns:
    peak = max(np.abs(curve.stress).max() for curve in curves)
    reach = max(np.ptp(curve.strain) for curve in curves)
    slopes = [np.ptp(c.stress) / np.ptp(c.strain) for c in curves]
    young = float(np.clip(3 * max(slopes), 2e4, 2e5))
    unknowns = {
        "elastic.young": (young, 1e3, 1e6),
        "plastic.yield_stress": (0.4 * peak, 1e-3 * peak, 2 * peak),
        "plastic.kinematic_modulus": (0.1 * peak / reach, 1e-4 * peak / reach, 1e6),
    }
    for n in range(1, backstresses + 1):
        recall = 3 * 6 ** (n - 1) / reach
        unknowns[f"plastic.backstress_modulus_{n}"] = (0.15 * peak * recall, 1, 1e8)
        unknowns[f"plastic.backstress_recall_{n}"] = (recall, 0.1, 1e6)
    if viscous:  # the stress at the tests' own strain rate is far better conditioned than eta
        unknowns["viscous.young"] = (0.5, 0.005, 0.995)
        unknowns["viscous.viscosity"] = (0.5 * peak, 1e-3 * peak, 20 * peak)
        unknowns["viscous.exponent"] = (5, 1, 30)
    return unknowns


def _fit_one(
    curves: list[Curve], poisson: float, backstresses: int, viscous: bool
) -> tuple[Card, list[str]]:
    unknowns = _unknowns(curves, backstresses, viscous)
    start, low, high = np.log(list(unknowns.values())).T
    rate = np.exp(np.mean([np.log(np.abs(np.diff(c.strain)).sum() / c.time[-1]) for c in curves]))

    def card_of(coded: Array) -> Card:
        values = {"elastic.poisson": poisson, **dict(zip(unknowns, np.exp(coded)))}
        if viscous:
            values["viscous.young"] *= values["elastic.young"]
            values["viscous.viscosity"] /= rate ** (1 / values["viscous.exponent"])
        sections: dict[str, Section] = {}
        for name, value in values.items():
            section, key = name.split(".")
            sections.setdefault(section, Section({})).values[key] = np.asarray(value)
        return Card("trial", sections)

    def residuals(coded: Array) -> Array:
        card, parts = card_of(coded), []
        for curve in curves:
            try:
                error = simulated(card, curve).stress - curve.stress
            except NoConvergence:
                error = 10 * curve.stress
            parts.append(error / np.abs(curve.stress).max() / np.sqrt(len(error)))
        return np.concatenate([*parts, 1e-3 * (coded - start)])

    shifts = (
        np.random.default_rng(0).normal(0, 0.7, (4, len(start))) * np.arange(4).clip(0, 1)[:, None]
    )
    starts = np.clip(start + shifts, low + 1e-3, high - 1e-3)
    tries = (
        least_squares(residuals, s, bounds=(low, high), diff_step=1e-4, max_nfev=60) for s in starts
    )
    best = min(tries, key=lambda result: result.cost)
    noise = max(2 * best.cost / len(curves), 0.01**2) / _INDEPENDENT_POINTS
    doubt = np.sqrt(np.diag(np.linalg.inv(best.jac.T @ best.jac)) * noise)
    stuck = np.minimum(best.x - low, high - best.x) < 2e-3
    return card_of(best.x), [
        name for name, bad in zip(unknowns, (doubt > _UNDETERMINED) | stuck) if bad
    ]
