"""All the conventions of a result, in the order in which they rest on each other."""

from lifecore.findings.record import finding
from paraview_filters.results.conventions import components, energy, temperature
from paraview_filters.results.conventions.conversion import Conventions
from paraview_filters.results.conventions.evidence import Sample, Verdict
from paraview_filters.results.conventions.strain import settle_strain_kind
from paraview_filters.results.conventions.stress import settle_stress_unit
from paraview_filters.results.fields import Field
from paraview_filters.results.settings import AUTO, NO_TEMPERATURE, DataOptions

_CHOICES = (
    "stress_unit",
    "temperature_unit",
    "shear",
    "strain_kind",
    "stress_order",
    "strain_order",
)


def settle(sample: Sample, fields: dict[str, Field], options: DataOptions, ours: bool) -> Verdict:
    """The conventions of these fields, judged from a sample of their raw values.

    ours says that the data comes from hotcycle's own solver.
    """
    verdict = _settled(sample, fields, options, ours)
    if ours or not {"stress", "strain", "temperature"} <= set(fields):
        return verdict
    source, given = fields["temperature"], verdict.conventions.temperature_unit
    unit = temperature.unit_by_stiffness(verdict, sample, source)
    if unit and "temperature_unit" not in verdict.asked:
        return _settled(sample, fields, options, ours, unit)
    if unit and unit != given:
        verdict.findings.append(
            finding("unit-contradicted", source.name, given=given, fitting=unit)
        )
    return verdict


def _settled(
    sample: Sample, fields: dict[str, Field], options: DataOptions, ours: bool, unit: str = ""
) -> Verdict:
    verdict = _as_given(options, ours)
    if options.temperature_value != NO_TEMPERATURE:
        verdict.decide("temperature_unit", "C", "one value was given")
    elif unit:
        verdict.decide("temperature_unit", unit, "the stiffness follows the card's modulus")
    elif "temperature" in fields:
        temperature.guess_unit(verdict, sample, fields["temperature"])
    if "stress" in fields:
        strain = next((key for key in ("strain", "inelastic_strain") if key in fields), "")
        components.settle_orders(verdict, sample, fields, strain)
        components.settle_shear(verdict, sample, fields, strain)
        settle_stress_unit(verdict, sample, fields, ours)
        if strain == "strain":
            settle_strain_kind(verdict, sample, fields["strain"])
    if ours or verdict.doubts:
        return verdict
    is_stiff = all(found.code != "stiffness-unlike-card" for found in verdict.findings)
    if "inelastic_strain" in fields and is_stiff and not fields["inelastic_strain"].is_sum:
        energy.check_inelastic_strain(verdict, sample, fields["inelastic_strain"])
    if "dissipated_energy" in fields:
        energy.check_dissipation(verdict, sample, fields["dissipated_energy"])
    return verdict


def _as_given(options: DataOptions, ours: bool) -> Verdict:
    verdict = Verdict(Conventions(stress_factor=options.stress_factor))
    if options.stress_factor != 1:
        verdict.reasons["stress_factor"] = f"{options.stress_factor:g} (as asked)"
    for key in (*_CHOICES, "stress_shear"):
        if getattr(options, key) != AUTO:
            verdict.decide(key, getattr(options, key), "as asked")
            verdict.asked.add(key)
        elif ours and key in _CHOICES:
            verdict.decide(key, getattr(verdict.conventions, key), "written by hotcycle")
    return verdict
