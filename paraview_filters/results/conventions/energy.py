"""Whether the arrays of inelastic strain and of dissipation are what their names say.
If not, the loop of stress and strain takes their place."""

from dataclasses import dataclass

import numpy as np

from lifecore import tensors
from lifecore.findings.record import finding
from lifecore.measures.energy import step_work
from lifecore.measures.history import History
from lifecore.tensors import Array
from paraview_filters.results.conventions.evidence import Sample, Verdict
from paraview_filters.results.fields import Field

_FEW_STEPS = 8
_SOURCES = ("dissipated_energy", "inelastic_strain", "strain")


@dataclass(frozen=True)
class _Energies:
    """Summed over the points that dissipate most."""

    written: float  # by the array in question
    loop: float
    scale: float  # the peak stress times the length of the strain's path
    slack: float  # what a modulus unlike the card's can add to the loop

    @property
    def ratio(self) -> float:
        return self.written / max(self.loop, 1e-9)


def _energies(verdict: Verdict, sample: Sample, key: str) -> _Energies | None:
    """None if there is no loop to set against this array."""
    rows = []
    for card, raw in sample:
        arrays = verdict.conventions.convert(raw, card)
        rival = next((own for own in _SOURCES[_SOURCES.index(key) + 1 :] if own in arrays), None)
        if rival is None or "stress" not in arrays or "elastic" not in card.sections:
            return None
        stress = arrays["stress"]
        heat = arrays.get("temperature", np.full(stress.shape[:2], 20.0))
        written, loop = (
            step_work(
                History(np.arange(len(heat)), stress, temperature=heat, **{own: arrays[own]}), card
            ).sum(axis=0)
            for own in (key, rival)
        )
        travel = tensors.equivalent_strain(np.diff(arrays[rival], axis=0)).sum(axis=0)
        scale = tensors.von_mises(stress).max(axis=0) * travel
        rows.append([written, loop, scale, scale * np.where(np.ptp(heat, axis=0) > 1, 0.05, 0.01)])
    table = np.nan_to_num(np.concatenate(rows, axis=1))
    return _Energies(*table[:, np.argsort(-table[:2].max(axis=0))[:20]].sum(axis=1))


def check_inelastic_strain(verdict: Verdict, sample: Sample, source: Field) -> None:
    """It may hold only a part, or have another form of shear than the total."""
    found = _energies(verdict, sample, "inelastic_strain")
    if found and abs(found.written - found.loop) > max(0.25 * found.loop, found.slack, 1e-9):
        fate = _passed_over(verdict, "inelastic_array", source)
        verdict.findings.append(
            finding("inelastic-contradicted", source.name, ratio=found.ratio, fate=fate)
        )


def check_dissipation(verdict: Verdict, sample: Sample, source: Field) -> None:
    """It may be a rate, or in another unit. Without a loop it must at least not fall."""
    falls = any(_falls(np.nan_to_num(raw["dissipated_energy"])) for _, raw in sample)
    if (found := _energies(verdict, sample, "dissipated_energy")) is None:
        if falls:
            verdict.doubts["dissipated_energy"] = (
                f"'{source.name}' falls in the cycle, so it is no accumulated dissipation. Write"
                " the running total, or the stress and strain."
            )
        return
    # Long steps cut a loop's corners, so the array may well be the larger.
    is_coarse = len(sample[0][1]["stress"]) < _FEW_STEPS
    most = 3 * (found.scale if is_coarse else max(found.loop, found.slack)) + 1e-9
    least = min(found.loop / 1.5, found.loop - found.slack)
    if falls or not least <= found.written <= most:
        fate = _passed_over(verdict, "dissipation_array", source)
        verdict.findings.append(
            finding("dissipation-contradicted", source.name, ratio=found.ratio, fate=fate)
        )


def _falls(total: Array) -> bool:
    return bool((np.maximum.accumulate(total) - total).max() > 0.2 * np.ptp(total))


def _passed_over(verdict: Verdict, key: str, source: Field) -> str:
    if not source.is_guessed:
        return "It was taken as it is."
    verdict.decide(key, "ignored", "it contradicts the loop")
    return "The loop was taken instead."
