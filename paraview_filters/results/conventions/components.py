"""The order of a tensor's components, and the form of its shears."""

import re
from dataclasses import replace

import numpy as np

from lifecore import tensors
from lifecore.findings.record import finding
from lifecore.tensors import Array
from paraview_filters.results.conventions.conversion import VTK_ORDER, Conventions
from paraview_filters.results.conventions.evidence import Sample, Verdict, finite, increments, vote
from paraview_filters.results.fields import Field, plain
from paraview_filters.results.names import stem
from paraview_filters.results.settings import SHEARS, named

_SWAPPED = {"xy-yz-xz": "xy-xz-yz", "xy-xz-yz": "xy-yz-xz"}
_ABAQUS_NAMES = ("s", "e", "le", "ee")
_ANSYS_NAMES = ("epto", "eptt", "epel")
_TENSOR_SHEAR_NAMES = ("tostrain", "mestrain", "me", "epsilon", "epsi", "epme", "epsg")
# Of the stress and the strain, the likeliest first.
_FORMS = (
    ("tensor", "tensor"),
    ("tensor", "engineering"),
    ("tensor", "mandel"),
    ("mandel", "tensor"),
    ("mandel", "mandel"),
    ("mandel", "engineering"),
)


def settle_orders(verdict: Verdict, sample: Sample, fields: dict[str, Field], strain: str) -> None:
    for key, quantity in (("stress_order", "stress"), ("strain_order", strain)):
        if not quantity or key in verdict.reasons:
            continue
        source, shears = fields[quantity], finite(sample, quantity, slice(4, 6))
        if source.ordered:
            verdict.decide(key, VTK_ORDER, "from the components' names or number")
        elif key == "strain_order" and not fields["stress"].ordered:
            verdict.decide(key, verdict.conventions.stress_order, "like the stress")
        elif source.is_from_exodus:
            verdict.decide(key, "xy-xz-yz", "as the legacy Exodus reader groups six components")
        elif stem(source.name) in _ABAQUS_NAMES and shears.any():
            problem = f"'{source.name}' has six unnamed components, and may come from Abaqus."
            verdict.doubt(key, problem, "xy-xz-yz for Abaqus's order, or xy-yz-xz for VTK's")
        else:
            verdict.decide(key, VTK_ORDER, "VTK's order for six unnamed components")
    if strain == "strain":
        _triangle(verdict, sample, fields)


def _triangle(verdict: Verdict, sample: Sample, fields: dict[str, Field]) -> None:
    """Whether the normal components lie among the shears. Hooke's law sets them apart.

    Nine components are tried too: XDMF's readers make them of any six, as of an upper triangle.
    """
    keys = [
        f"{key}_order"
        for key in ("stress", "strain")
        if (not fields[key].ordered or fields[key].has_nine) and f"{key}_order" not in verdict.asked
    ]
    if not keys:
        return

    def misfits(conventions: Conventions) -> Array:
        stress, strain, _ = increments(sample, conventions, every=True)
        return _misfits(stress, strain).min(axis=(0, 1))

    given = misfits(verdict.conventions)
    for order in ("upper-triangle", "lower-triangle"):
        if vote(misfits(replace(verdict.conventions, **dict.fromkeys(keys, order))), given):  # type: ignore[arg-type]
            for key in keys:
                verdict.decide(key, order, "stress and strain agree with it")
            return


def _misfits(stress: Array, strain: Array) -> Array:
    """How far the unit increments differ, (2, forms, increments): as they are, and with YZ and XZ
    of the strain swapped."""
    scales = np.array([[SHEARS[own] / SHEARS[other]] for own, other in _FORMS])
    stress, normal, shears = tensors.unit(stress), strain[:, :2], strain[:, 2:]
    lengths = np.sqrt((normal**2).sum(axis=1) + scales**2 * (shears**2).sum(axis=1)) + 1e-30
    along = (normal * stress[:, :2]).sum(axis=1)
    across = [(own * stress[:, 2:]).sum(axis=1) for own in (shears, shears[:, [0, 2, 1]])]
    cosines = np.array([(along + scales * own) / lengths for own in across])
    return np.sqrt(np.maximum(2 - 2 * cosines, 0))


def settle_shear(verdict: Verdict, sample: Sample, fields: dict[str, Field], strain: str) -> None:
    """The data shows only the ratio of the two tensors' forms. Names must tell the rest."""
    for key, quantity in (("stress_shear", "stress"), ("shear", strain)):
        if quantity and key not in verdict.reasons and "mandel" in plain(fields[quantity].name):
            verdict.decide(key, "mandel", "from the array's name")
    if not strain:
        return
    fitting, swapped = _fitting_forms(verdict, sample) if strain == "strain" else ([], None)
    given = {"stress_shear": verdict.conventions.stress_shear, "shear": verdict.conventions.shear}
    allowed = [
        form
        for form in fitting
        if all(own == given[key] for key, own in zip(given, form) if key in verdict.reasons)
    ]
    if allowed:
        for key, own in zip(given, allowed[0]):
            if key not in verdict.reasons and (key == "shear" or own != "tensor"):
                verdict.decide(key, own, "stress and strain agree with it")
    elif fitting:
        name, fits = fields[strain].name, fitting[0][1]
        verdict.findings.append(
            finding("shear-contradicted", name, given=given["shear"], fitting=fits)
        )
    if "shear" not in verdict.reasons:
        _shear_by_writer(verdict, sample, fields[strain], strain)
    if swapped:
        _swap(verdict, fields)


def _fitting_forms(verdict: Verdict, sample: Sample) -> tuple[list[tuple[str, str]], bool | None]:
    """The forms of one ratio, if the increments prefer it; and whether shears are swapped."""
    raw = replace(verdict.conventions, shear="tensor", stress_shear="tensor")
    misfits = _misfits(*increments(sample, raw)[:2])
    by_form, ratios = misfits.min(axis=0), np.array([SHEARS[b] / SHEARS[a] for a, b in _FORMS])
    swapped = vote(misfits[1].min(axis=0), misfits[0].min(axis=0))
    # Engineering against tensor shear is the usual doubt, and shows before Mandel's form does.
    for own in range(len(_FORMS)):
        rivals = [0, 1] if own < 2 else range(len(_FORMS))
        others = [rival for rival in rivals if not np.isclose(ratios[rival], ratios[own])]
        if all(vote(by_form[own], by_form[rival], 0.08 if own < 2 else 0.04) for rival in others):
            if own < 2 and any(vote(misfit, by_form[own], 0.04) for misfit in by_form[2:]):
                continue
            return [
                f for f, ratio in zip(_FORMS, ratios) if np.isclose(ratio, ratios[own])
            ], swapped
    return [], swapped


def _shear_by_writer(verdict: Verdict, sample: Sample, source: Field, strain: str) -> None:
    ordered = [
        (card, verdict.conventions.convert({strain: raw[strain]}, card)) for card, raw in sample
    ]
    shears, whole = (np.abs(finite(ordered, strain, c)).max() for c in (slice(3, 6), slice(None)))
    spelt_out = any(re.search(r"_([xyz]{2}|9)$", own[0]) for own in source.sources if own)
    if shears <= 1e-3 * whole:
        verdict.decide("shear", "tensor", "there is no shear to tell by, or to matter")
    elif "engineering" in plain(source.name):
        verdict.decide("shear", "engineering", "from the array's name")
    elif stem(source.name) in _ANSYS_NAMES or (
        stem(source.name) in _ABAQUS_NAMES and source.has_digits
    ):
        verdict.decide("shear", "engineering", "as this writer stores it")
    elif spelt_out or stem(source.name) in _TENSOR_SHEAR_NAMES or source.has_nine:
        verdict.decide("shear", "tensor", "as this writer stores it")
    else:
        problem = (
            f"The data does not show whether '{source.name}' holds tensor or engineering shear."
        )
        verdict.doubt("shear", problem, "tensor, or to engineering for Abaqus and Ansys")


def _swap(verdict: Verdict, fields: dict[str, Field]) -> None:
    problem = "Stress and strain contradict each other: YZ and XZ look swapped in one of them."
    loose = [
        key
        for key in ("stress", "strain")
        if not fields[key].ordered and f"{key}_order" not in verdict.asked
    ]
    if len(loose) == 1:
        key = f"{loose[0]}_order"
        order = _SWAPPED.get(getattr(verdict.conventions, key), VTK_ORDER)
        verdict.decide(key, order, "stress and strain agree with it")
    elif loose:
        verdict.doubt("strain_order", f"{problem} Set {named('stress_order')}.", "its own order")
    else:
        verdict.findings.append(finding("order-contradicted", fields["strain"].name))
