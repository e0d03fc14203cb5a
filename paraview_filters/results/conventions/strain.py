"""What kind of strain an array holds."""

import re
from dataclasses import replace

import numpy as np

from lifecore.findings.record import finding
from paraview_filters.results.conventions.conversion import swelling
from paraview_filters.results.conventions.evidence import (
    Sample,
    Verdict,
    finite,
    lacks_thickness,
    largest_range,
)
from paraview_filters.results.fields import Field
from paraview_filters.results.names import stem

_MECHANICAL = re.compile("mech|^me$|^mestrain$|^epto$|^epme$")
_FINITE = re.compile("green|lagrange|log|hencky|^le$|^epsg$")
_SMALL = 0.05


def settle_strain_kind(verdict: Verdict, sample: Sample, source: Field) -> None:
    _check_size(verdict, sample, source)
    if all(lacks_thickness(raw) for _, raw in sample):
        return _derive_thickness(verdict, sample, source)
    change = whole = 0.0
    heated = False
    for card, raw in sample:
        arrays = replace(verdict.conventions, strain_kind="mechanical").convert(raw, card)
        if "elastic" in card.sections:
            change = max(change, largest_range(swelling(arrays, card)))
        whole = max(whole, largest_range(arrays["strain"]))
        heated |= "temperature" not in arrays or largest_range(arrays["temperature"]) > 0.1
    swells, key = change > max(0.05 * whole, 1e-8), "strain_kind"
    if key not in verdict.reasons:
        if _is_mechanical(source):
            verdict.decide(key, "mechanical", "from the array's name")
        elif change > 0.002 * whole and heated:
            verdict.decide(key, "total", "its volume changes more than the stress explains")
        else:
            verdict.decide(key, "mechanical", "it holds no change of thermal expansion")
    if swells and verdict.conventions.strain_kind == "mechanical" and not verdict.doubts:
        verdict.findings.append(finding("volume-unexplained", source.name))


def _is_mechanical(source: Field) -> bool:
    return source.is_sum or bool(_MECHANICAL.search(stem(source.name)))


def _check_size(verdict: Verdict, sample: Sample, source: Field) -> None:
    """The measures of strain agree while it is small, and the models are written for that."""
    largest = np.abs(finite(sample, "strain", slice(3))).max()
    if largest > _SMALL and _FINITE.search(stem(source.name)):
        verdict.findings.append(finding("large-strain", source.name, strain=largest))


def _derive_thickness(verdict: Verdict, sample: Sample, source: Field) -> None:
    """Plane stress, written without ZZ. The volume then cannot show the thermal strain."""
    heats = [raw["temperature"] for _, raw in sample if "temperature" in raw]
    if "strain_kind" not in verdict.reasons:
        if _is_mechanical(source):
            verdict.decide("strain_kind", "mechanical", "from the array's name")
        elif max(map(largest_range, heats), default=0) <= 0.1:
            verdict.decide("strain_kind", "mechanical", "the temperature does not change")
        else:
            problem = f"'{source.name}' lacks ZZ, so it cannot show whether it holds the expansion."
            verdict.doubt("strain_kind", problem, "total or mechanical")
    needed = {"elastic", "expansion" if verdict.conventions.strain_kind == "total" else "elastic"}
    if all(needed <= set(card.sections) for card, _ in sample):
        verdict.decide("thickness_strain", "derived", "ZZ is zero although the stress is plane")
    else:
        verdict.doubts["strain"] = (
            f"'{source.name}' is an incomplete tensor: ZZ is zero although the stress is plane."
            " Write the thickness strain to the result, or give the card [elastic] and [expansion]."
        )
