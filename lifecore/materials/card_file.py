"""Cards as TOML files: what may stand in them, and reading them with every value checked."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from lifecore.errors import InputError, suggest
from lifecore.materials.card import KELVIN, Card, Constant, Section
from lifecore.models.table import LIFE_SECTIONS
from lifecore.tensors import Array
from lifecore.textfiles import read_toml
from lifecore.version import FORMAT_VERSION

BUILT_IN = Path(__file__).parent / "cards"
BACKSTRESSES = range(1, 5)
_BASES = ("published", "fitted", "assumed")
_NOTES = ("temperature", "basis", "life_range", "caution")

SECTIONS: dict[str, tuple[Constant, ...]] = {
    "elastic": (
        Constant("young", "Young's modulus of both layers together, MPa", 700, 2e6),
        Constant("poisson", "Poisson's ratio", 0, 0.499),
    ),
    "expansion": (
        Constant("secant", "mean expansion from the reference, 1/K", -1e-4, 1e-3, optional=True),
        Constant("instantaneous", "slope of the thermal strain, 1/K", -1e-4, 1e-3, optional=True),
        Constant("reference_temperature", "where secant values start, C", -KELVIN, 2000, 20),
    ),
    "plastic": (
        Constant("yield_stress", "of the plastic layer alone, MPa", 0, 1e4),
        Constant("kinematic_modulus", "uniaxial plastic modulus H, MPa", 0, 5e6, 0),
        Constant("isotropic_modulus", "linear growth of the yield stress, MPa", 0, 5e6, 0),
        Constant("voce_saturation", "Q in Q (1 - exp(-b p)), MPa", -1e4, 1e4, 0),
        Constant("voce_rate", "b in the same", 0, 1e5, 0),
        *(
            constant
            for n in BACKSTRESSES
            for constant in (
                Constant(f"backstress_modulus_{n}", "Chaboche's C, MPa", 0, 1e8, optional=True),
                Constant(f"backstress_recall_{n}", "Chaboche's gamma", 0, 1e6, optional=True),
            )
        ),
    ),
    "viscous": (
        Constant("young", "modulus of the viscous layer, MPa", 0, 2e6, optional=True),
        Constant("fraction", "Abaqus's f, instead of young", 0, 0.99999, optional=True),
        Constant("viscosity", "eta in rate = (q / eta)^m, MPa s^(1/m)", 1e-3, 1e30, optional=True),
        Constant("norton_a", "Abaqus's A, instead of viscosity", 1e-300, 1e3, optional=True),
        Constant("exponent", "m (Abaqus's n)", 1, 50),
    ),
    "thermal": (
        Constant("conductivity", "W/(m K)", 0.1, 3000),
        Constant("specific_heat", "J/(kg K)", 50, 2e4),
        Constant("density", "kg/m^3", 100, 25000),
        Constant("resistivity", "electrical, for Joule heating, ohm m", 1e-9, 1e-2, optional=True),
    ),
    **LIFE_SECTIONS,
}
_EITHER = {
    "expansion": [("secant", "instantaneous")],
    "viscous": [("young", "fraction"), ("viscosity", "norton_a")],
}


def built_in_cards() -> list[str]:
    return sorted(path.stem for path in BUILT_IN.glob("*.toml"))


def load_card(name_or_path: str | Path, relative_to: Path | None = None) -> Card:
    """A built-in card by its name, or a card file by its path."""
    name = str(name_or_path)
    if name.lower() in built_in_cards():
        path = BUILT_IN / f"{name.lower()}.toml"
    else:
        path = (relative_to or Path()) / Path(name).expanduser()
    if not path.is_file():
        raise InputError(
            f"The material '{name}' is neither a built-in card nor a file ({path}). "
            + suggest(name, built_in_cards())
        )
    return card_from_dict(read_toml(path), str(path))


def card_from_dict(data: dict[str, Any], path: str = "") -> Card:
    """A card from the nested dictionaries that its TOML file would give."""
    tables = {key: value for key, value in data.items() if key not in ("name", "source")}
    if isinstance(tables.get("life"), dict):
        tables.update({f"life.{key}": value for key, value in tables.pop("life").items()})
    sections = {}
    for name, table in tables.items():
        if name not in SECTIONS or not isinstance(table, dict):
            known = [*SECTIONS, "name", "source"]
            raise InputError(f"{path}: '{name}' is not a section of a card. {suggest(name, known)}")
        sections[name] = _section(table, name, f"{path}: [{name}]")
    card = Card(str(data.get("name", Path(path).stem)), sections, str(data.get("source", "")), path)
    _check_plastic(card)
    return _native_viscous_layer(card) if "viscous" in sections else card


def card_to_dict(card: Card) -> dict[str, Any]:
    """The inverse of card_from_dict, ready for a TOML writer."""
    data: dict[str, Any] = {"format_version": FORMAT_VERSION, "name": card.name}
    data["source"] = card.source
    for name, section in card.sections.items():
        defaults = {constant.name: constant.default for constant in SECTIONS[name]}
        table = {} if section.temperature is None else {"temperature": section.temperature.tolist()}
        for key, value in section.values.items():
            if key in section.basis or value.tolist() != defaults[key]:
                table[key] = np.vectorize(lambda number: float(f"{number:.6g}"))(value).tolist()
        notes = {key: getattr(section, key) for key in ("life_range", "caution", "basis")}
        table.update({key: value for key, value in notes.items() if value})
        parent = data.setdefault("life", {}) if name.startswith("life.") else data
        parent[name.removeprefix("life.")] = table
    return data


def _section(table: dict[str, Any], name: str, place: str) -> Section:
    constants = {constant.name: constant for constant in SECTIONS[name]}
    for key in table:
        if key not in constants and key not in _NOTES:
            raise InputError(f"{place} has no key '{key}'. {suggest(key, [*constants, *_NOTES])}")
    for first, second in _EITHER.get(name, []):
        if (first in table) == (second in table):
            raise InputError(f"{place} needs either {first} or {second}, and not both.")
    temperature = _temperatures(table["temperature"], place) if "temperature" in table else None
    values = {}
    for key, constant in constants.items():
        if key in table:
            values[key] = _checked(table[key], constant, temperature, f"{place} {key}")
        elif constant.default is not None:
            values[key] = np.asarray(float(constant.default))
        elif not constant.optional:
            raise InputError(f"{place} lacks {key} ({constant.meaning}). Add it.")
    life_range = None
    if "life_range" in table:
        ends = _numbers(table["life_range"], f"{place} life_range")
        if ends.shape != (2,) or not 0 < ends[0] <= ends[1]:
            raise InputError(f"{place} life_range must be [shortest, longest] in cycles.")
        life_range = (float(ends[0]), float(ends[1]))
    basis = _basis(table.get("basis", {}), [key for key in values if key in table], place)
    return Section(values, temperature, basis, life_range, str(table.get("caution", "")))


def _numbers(value: Any, place: str) -> Array:
    items = value if isinstance(value, list) else [value]
    if not items or not all(type(item) in (int, float) and abs(item) < 1e300 for item in items):
        raise InputError(f"{place} must be a finite number or a list of them, without quotes.")
    return np.asarray(value, dtype=float)


def _temperatures(value: Any, place: str) -> Array:
    temperature = np.atleast_1d(_numbers(value, f"{place} temperature"))
    if np.any(np.diff(temperature) <= 0):
        raise InputError(f"{place} temperature must rise from entry to entry. Sort the table.")
    if temperature[0] < -KELVIN:
        raise InputError(f"{place} temperature lies below absolute zero. Give degrees Celsius.")
    if looks_like_kelvin(temperature[0]):
        raise InputError(
            f"{place} temperature starts at {temperature[0]:g}, which looks like kelvin. "
            "Give degrees Celsius."
        )
    return temperature


def looks_like_kelvin(temperature: float) -> bool:
    """Room temperature in kelvin, or a round Celsius value plus 273.15."""
    return temperature in (273, 293, 298) or (
        temperature > 200 and abs((temperature - KELVIN + 0.5) % 1 - 0.5) < 2e-4
    )


def _checked(given: Any, constant: Constant, temperature: Array | None, place: str) -> Array:
    value = _numbers(given, place)
    if value.ndim and (temperature is None or len(value) != len(temperature)):
        count = 0 if temperature is None else len(temperature)
        raise InputError(
            f"{place} has {len(value)} values for {count} temperatures. Give one number, or one "
            "for each entry of the section's temperature."
        )
    outside = value[(value < constant.low) | (value > constant.high)]
    if outside.size:
        raise InputError(
            f"{place} = {outside.flat[0]:g} lies outside {constant.low:g} to {constant.high:g}. "
            f"Check its unit and sign ({constant.meaning})."
        )
    return value


def _basis(given: Any, keys: list[str], place: str) -> dict[str, str]:
    basis = given if isinstance(given, dict) else dict.fromkeys(keys, given)
    for key, text in basis.items():
        if key not in keys:
            raise InputError(f"{place} basis names '{key}'. {suggest(key, keys)}")
        if not isinstance(text, str) or not text.lower().startswith(_BASES):
            raise InputError(f"{place} basis of {key} must start with one of: {', '.join(_BASES)}.")
    return basis


def _check_plastic(card: Card) -> None:
    for n in BACKSTRESSES:
        keys = f"backstress_modulus_{n}", f"backstress_recall_{n}"
        if card.has("plastic", keys[0]) != card.has("plastic", keys[1]):
            raise InputError(f"{card.path}: [plastic] needs both {keys[0]} and {keys[1]}.")
    if "plastic" in card.sections:
        values = card.sections["plastic"].values
        if np.any(values["yield_stress"] + values["voce_saturation"] < 0):
            raise InputError(f"{card.path}: [plastic] voce_saturation softens to below zero.")


def _native_viscous_layer(card: Card) -> Card:
    """Turn Abaqus's fraction and A into our modulus and viscosity."""
    section = card.sections["viscous"]
    tables = [
        s.temperature for s in (section, card.section("elastic")) if s.temperature is not None
    ]
    knots = np.unique(np.concatenate(tables)) if tables else None
    total = card.value("elastic", "young", knots)
    values, basis = dict(section.values), dict(section.basis)
    if "norton_a" in values:
        values["viscosity"] = np.asarray(values.pop("norton_a") ** (-1 / values["exponent"]))
    if "fraction" in values:
        card = card.with_section("viscous", replace(section, values=values))
        values = {key: card.value("viscous", key, knots) for key in values}
        values["young"] = np.asarray(values.pop("fraction") * total)
        section = replace(section, temperature=knots)
    native = {"norton_a": "viscosity", "fraction": "young"}
    basis = {native.get(key, key): text for key, text in basis.items()}
    card = card.with_section("viscous", replace(section, values=values, basis=basis))
    if np.any(card.value("viscous", "young", knots) >= total):
        raise InputError(
            f"{card.path}: [viscous] young must stay below [elastic] young, which is the modulus "
            "of both layers together."
        )
    return card
