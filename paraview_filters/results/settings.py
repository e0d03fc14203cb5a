"""What a user can say about a result. The command and the ParaView panel are built from this."""

from dataclasses import dataclass

from lifecore.correction.rule import ESHELBY, NEUBER
from lifecore.errors import InputError
from lifecore.models.options import check_choices, option

AUTO, NONE = "auto", "none"
STRESS_UNITS = {
    "MPa": 1.0,
    "Pa": 1e-6,
    "kPa": 1e-3,
    "GPa": 1e3,
    "psi": 6.894757e-3,
    "ksi": 6.894757,
}
# Where XX, YY, ZZ, XY, YZ and XZ stand in a file with each order.
ORDERS = {
    "xy-yz-xz": [0, 1, 2, 3, 4, 5],
    "xy-xz-yz": [0, 1, 2, 3, 5, 4],
    "yz-xz-xy": [0, 1, 2, 5, 3, 4],
    "upper-triangle": [0, 3, 5, 1, 4, 2],
    "lower-triangle": [0, 2, 5, 1, 4, 3],
}
SHEARS = {"tensor": 1.0, "engineering": 2.0, "mandel": 2**0.5}  # times the tensor's component
ELASTIC, INELASTIC = "elastic", "inelastic"
NO_TEMPERATURE = -999.0


@dataclass(frozen=True)
class DataOptions:
    stress: str = option(AUTO, "The stress array, or the common start of its components' names.")
    strain: str = option(AUTO, "The total or mechanical strain array.")
    temperature: str = option(AUTO, "The temperature array.")
    temperature_value: float = option(
        NO_TEMPERATURE, "One temperature in Celsius for all points and times, in place of an array."
    )
    inelastic_strain: str = option(AUTO, "The array of all inelastic strain: plastic and creep.")
    dissipated_energy: str = option(AUTO, "The array of accumulated dissipated energy density.")
    residual_stress_array: str = option(NONE, "A scalar array of residual stress, for strain-life.")
    stress_unit: str = option(AUTO, "The unit of stress and energy density.", AUTO, *STRESS_UNITS)
    temperature_unit: str = option(AUTO, "Celsius, kelvin or Fahrenheit.", AUTO, "C", "K", "F")
    shear: str = option(
        AUTO, "Engineering shear strain is twice tensor shear, Mandel's 1.41 times.", AUTO, *SHEARS
    )
    strain_kind: str = option(
        AUTO, "Total strain includes thermal expansion.", AUTO, "mechanical", "total"
    )
    stress_order: str = option(
        AUTO, "The order of six stresses, or of the last three.", AUTO, *ORDERS
    )
    strain_order: str = option(AUTO, "The same for strain; auto follows the stress.", AUTO, *ORDERS)
    period: float = option(0.0, "Take the last cycle of this length. Without it, all time steps.")
    window_start: float = option(0.0, "The time at which the cycle starts.")
    window_end: float = option(0.0, "The time at which the cycle ends, if not the last.")
    block_materials: str = option(
        "", "Other materials for blocks or regions, as 'name = card; name = card'."
    )
    region_array: str = option(NONE, "An array of whole numbers that name regions within a block.")
    stress_factor: float = option(1.0, "Multiplies stress and energy density, as they are read.")
    stress_shear: str = option(AUTO, "The form of the shear stresses.", AUTO, "tensor", "mandel")
    duration: float = option(0.0, "The cycle's length in s, if the result's times are not seconds.")
    analysis: str = option(
        AUTO, "An elastic result is corrected where the card yields.", AUTO, ELASTIC, INELASTIC
    )
    local_rule: str = option(
        AUTO, "For that correction: neuber under force, eshelby under heat.", AUTO, NEUBER, ESHELBY
    )
    load_ratio: float = option(
        0.0, "The last frame, an elastic load case, is cycled to this multiple of itself."
    )
    dwell: float = option(0.8, "The share of a cycle made of two states that is spent at them.")

    def __post_init__(self) -> None:
        check_choices(self)
        if not self.period >= 0:
            raise InputError(f"The period must be positive, not {self.period:g}.")
        if not 0 < self.stress_factor < 1e12:
            raise InputError(f"The stress factor must be positive, not {self.stress_factor:g}.")
        if not 0 <= self.duration < 1e12:
            raise InputError(f"The duration must be positive, not {self.duration:g}.")
        if not 0 <= self.dwell < 1:
            raise InputError(f"The dwell is a share from 0 to under 1, not {self.dwell:g}.")
        if not -100 <= self.load_ratio < 1:
            raise InputError(
                f"The load ratio must be from -100 to under 1, not {self.load_ratio:g}."
            )
        if self.load_ratio and self.analysis != ELASTIC:
            raise InputError(f"{named('load_ratio')} needs {named('analysis')} set to elastic.")
        if self.period and self.window_start:
            raise InputError("Give either a period or the start of a window, not both.")
        if self.temperature_value != NO_TEMPERATURE and not -273 < self.temperature_value < 4000:
            raise InputError(f"A temperature of {self.temperature_value:g} C cannot be.")


def named(key: str) -> str:
    """How a message names an option, for both front doors."""
    return f"--{key.replace('_', '-')} (ParaView: {key.replace('_', ' ').title()})"
