"""The unit of stress."""

import numpy as np

from lifecore.findings.record import finding
from paraview_filters.results.conventions.evidence import Sample, Verdict, finite, increments
from paraview_filters.results.fields import Field
from paraview_filters.results.settings import STRESS_UNITS


def settle_stress_unit(
    verdict: Verdict, sample: Sample, fields: dict[str, Field], ours: bool
) -> None:
    def stiffness() -> float:
        """Of the stiffest increments, over the card's."""
        if "strain" not in fields:
            return np.nan
        stress, strain, shear = increments(sample, verdict.conventions)
        ratio = (np.linalg.norm(stress, axis=1) / np.linalg.norm(strain, axis=1))[shear > 0]
        return float(np.quantile(ratio, 0.9)) if len(ratio) else np.nan

    key, ratio = "stress_unit", stiffness()
    largest = verdict.conventions.stress_factor * np.abs(finite(sample, "stress")).max()
    if key not in verdict.reasons:
        if 0.2 < ratio < 5 or 2e4 < ratio < 5e6:
            verdict.decide(key, "MPa" if ratio < 5 else "Pa", "stress over strain fits the modulus")
        elif not ratio >= 5 and (150 < largest < 5000 or largest == 0):  # too high for ksi or GPa
            verdict.decide(key, "MPa", f"the largest stress is {largest:.4g}")
        elif np.isnan(ratio) and largest > 5e6:
            verdict.decide(key, "Pa", f"the largest stress is {largest:.4g}")
        else:
            fit = ""
            if ratio > 0:
                fit = f", and stress over strain is {ratio:.3g} times the card's modulus"
            problem = f"The unit of stress is not certain: the largest is {largest:.4g}{fit}."
            verdict.doubt(key, problem, "one of " + ", ".join(STRESS_UNITS))
            return
        ratio = stiffness()
    if not ours and (ratio < 0.75 or ratio > 1.3):
        unit, name = verdict.conventions.stress_unit, fields["stress"].name
        verdict.findings.append(finding("stiffness-unlike-card", name, unit=unit, ratio=ratio))
