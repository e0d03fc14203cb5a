"""The unit of stress, and whether an array of dissipation is one."""

import numpy as np

from lifecore import tensors
from lifecore.findings.record import finding
from lifecore.measures.energy import step_work
from lifecore.measures.history import History
from paraview_filters.results.conventions.evidence import Sample, Verdict, finite, increments
from paraview_filters.results.fields import Field
from paraview_filters.results.settings import STRESS_UNITS

_UNLIKE = 3  # times the loop's energy; long steps cut its corners
_FEW_STEPS = 8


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


def check_dissipation(verdict: Verdict, sample: Sample, source: Field) -> None:
    """Against the loop, which then takes its place. Without a loop it must at least not fall."""
    written, loops, scales, falls = [], [], [], []
    for card, raw in sample:
        arrays = verdict.conventions.convert(raw, card)
        total = np.nan_to_num(arrays.pop("dissipated_energy"))
        written.append(total[-1] - total[0])
        falls.append((np.maximum.accumulate(total) - total).max(axis=0) - 0.2 * np.ptp(total))
        flow = arrays.get("inelastic_strain", arrays.get("strain"))
        if "stress" in arrays and flow is not None and "elastic" in card.sections:
            arrays.pop("residual_stress", None)
            arrays.setdefault("temperature", np.full(total.shape, 20.0))
            loops.append(step_work(History(np.arange(len(total)), **arrays), card).sum(axis=0))
            travel = tensors.equivalent_strain(np.diff(flow, axis=0)).sum(axis=0)
            scales.append(tensors.von_mises(arrays["stress"]).max(axis=0) * travel)
    is_rate = np.concatenate(falls).max() > 0
    if len(loops) < len(sample):
        if is_rate:
            verdict.doubts["dissipated_energy"] = (
                f"'{source.name}' falls in the cycle, so it is no accumulated dissipation. Write"
                " the running total, or the stress and strain."
            )
        return
    own, loop, scale = (np.nan_to_num(np.concatenate(a)) for a in (written, loops, scales))
    top = np.argsort(-np.maximum(own, loop))[:20]
    own, loop, scale = own[top].sum(), loop[top].sum(), scale[top].sum()
    most = scale if len(sample[0][1]["stress"]) < _FEW_STEPS else max(loop, 0.02 * scale)
    if (
        not is_rate
        and own <= _UNLIKE * most + 1e-9
        and not (loop > 0.03 * scale and loop > _UNLIKE * own)
    ):
        return
    if source.is_guessed:
        verdict.decide("dissipation", "ignored", "it contradicts the loop")
    fate = "The loop was taken instead." if source.is_guessed else "It was taken as asked."
    ratio = own / max(loop, 1e-9)
    verdict.findings.append(
        finding("dissipation-contradicted", source.name, ratio=ratio, fate=fate)
    )
