"""What the raw numbers of a result mean, and their conversion to ours."""

from dataclasses import dataclass

import numpy as np

from lifecore import tensors
from lifecore.materials.card import KELVIN, Card
from lifecore.tensors import Array
from paraview_filters.results.settings import ORDERS, SHEARS, STRESS_UNITS

VTK_ORDER = "xy-yz-xz"
LAYER_GAP = "layer_gap"  # Abaqus's VE - PE, of which the viscous layer's share is strain


@dataclass(frozen=True)
class Conventions:
    stress_unit: str = "MPa"
    temperature_unit: str = "C"
    shear: str = "tensor"
    strain_kind: str = "mechanical"
    stress_order: str = VTK_ORDER
    strain_order: str = VTK_ORDER
    stress_factor: float = 1.0
    stress_shear: str = "tensor"
    dissipation_array: str = "used"  # or "ignored"
    inelastic_array: str = "used"
    thickness_strain: str = "written"  # or "derived", for plane stress

    def kept(self, quantities: set[str]) -> set[str]:
        """Those of the raw arrays that convert gives back."""
        fates = {
            "dissipated_energy": self.dissipation_array,
            "inelastic_strain": self.inelastic_array,
        }
        return {key for key in quantities if key != LAYER_GAP and fates.get(key) != "ignored"}

    def convert(self, raw: dict[str, Array], card: Card) -> dict[str, Array]:
        """To MPa, Celsius, VTK's order, tensor shear and mechanical strain."""
        arrays = {key: self._converted(key, values) for key, values in raw.items()}
        if LAYER_GAP in arrays:
            viscous = card.value("viscous", "young", _heat(arrays))
            share = np.asarray(viscous / elasticity(arrays, card)[0])[..., None]
            for key in {"strain", "inelastic_strain"} & set(arrays):
                arrays[key] = arrays[key] + share * arrays[LAYER_GAP]
        if self.thickness_strain == "derived":
            arrays["strain"] = _with_thickness(arrays, card, self.strain_kind == "total")
        elif self.strain_kind == "total" and {"stress", "strain"} <= set(arrays):
            expansion = swelling(arrays, card)[..., None] * tensors.IDENTITY
            arrays["strain"] = arrays["strain"] - expansion.astype(arrays["strain"].dtype)
        return {key: values for key, values in arrays.items() if key in self.kept(set(arrays))}

    def _converted(self, key: str, values: Array) -> Array:
        order, shear = self.strain_order, self.shear
        if key == "stress":
            order, shear = self.stress_order, self.stress_shear
        if values.ndim == 3 and order != VTK_ORDER:
            values = values[..., ORDERS[order]]
        if values.ndim == 3 and shear != "tensor":
            values = values / np.repeat([1, SHEARS[shear]], 3).astype(values.dtype)
        scale = STRESS_UNITS[self.stress_unit] * self.stress_factor
        if ("stress" in key or "energy" in key) and scale != 1:
            return values * scale
        if key == "temperature" and self.temperature_unit != "C":
            return values - KELVIN if self.temperature_unit == "K" else (values - 32) / 1.8
        return values


def swelling(arrays: dict[str, Array], card: Card) -> Array:
    """Flow keeps the volume, so whatever change the stress does not explain is thermal. This
    needs no expansion coefficient, which might differ from the one the result was made with."""
    young, poisson = elasticity(arrays, card)
    elastic = tensors.trace(arrays["stress"]) * (1 - 2 * poisson) / young
    return (tensors.trace(arrays["strain"]) - elastic) / 3


def _with_thickness(arrays: dict[str, Array], card: Card, is_total: bool) -> Array:
    """The mechanical strain, whose ZZ is what gives it the elastic change of volume."""
    strain = arrays["strain"].copy()
    if is_total:
        strain[..., :2] -= np.asarray(card.thermal_strain(_heat(arrays)))[..., None]
    strain[..., 2] -= 3 * swelling({**arrays, "strain": strain}, card)
    return strain


def _heat(arrays: dict[str, Array]) -> Array:
    return np.nan_to_num(arrays.get("temperature", 20.0), nan=20.0)


def elasticity(arrays: dict[str, Array], card: Card) -> tuple[Array, Array]:
    return card.elasticity(_heat(arrays))
