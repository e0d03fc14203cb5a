"""Which column of a test table holds what, and in which unit. Nothing doubtful is guessed."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from hotcycle.lab.tables import Table
from lifecore.errors import InputError, check_choice, suggest
from lifecore.materials.card import KELVIN, looks_like_kelvin
from lifecore.tensors import Array
from paraview_filters.results.settings import STRESS_UNITS

_STRAIN, _STRESS = r"strain|\be true\b|\beps|ε", r"stress|sigma|σ"
# For each role: what its header holds, and what it does not.
_ROLES = {
    "cycles": (r"failure|\b2? ?nf\b|\blife\b|^cycles$|reversals", r"half|mid|mode|strain|stress"),
    "run_out": (r"run ?out|censor", "cycles"),
    "temperature": (r"temp|^t( [ck])?$", "$^"),
    "strain": (_STRAIN, r"elastic|plastic|rate|ratio|mean|max|min\b|energy|thermal"),
    "inelastic_strain": (rf"(inelastic|plastic).*({_STRAIN})", r"rate|energy"),
    "stress": (_STRESS, r"max|min|mean|ratio|yield|relax"),
    "max_stress": (rf"max.*({_STRESS})|({_STRESS}).*max", "$^"),
    "min_stress": (rf"min.*({_STRESS})|({_STRESS}).*min", "nominal"),
    "mean_stress": (rf"mean.*({_STRESS})|({_STRESS}).*mean", "$^"),
    "energy": (r"energy|loop area", "$^"),
    "period": (r"period", "$^"),
    "frequency": (r"freq", "$^"),
    "strain_rate": (r"strain rate", "$^"),
    "young": (r"modulus|young|^e (gpa|mpa)$", "$^"),
    "time": (r"\btime\b|^t s$", "hold|dwell"),
}
_STABILISED = r"mid ?life|half ?life|stabili"
_SECONDS = {"ms": 1e-3, "min": 60.0, "minutes": 60.0, "h": 3600.0, "hr": 3600.0, "hours": 3600.0}


@dataclass(frozen=True)
class Columns:
    """A table's columns by their role, such as strain or cycles."""

    table: Table
    named: Mapping[str, str]  # role to header, as the user gave them
    strain_unit: str = ""  # percent or fraction, for headers that do not say
    measure: str = ""  # amplitude or range, likewise

    def __post_init__(self) -> None:
        for role in self.named:
            check_choice("column role", role, _ROLES)
        check_choice("strain unit", self.strain_unit or "percent", ("percent", "fraction"))
        check_choice("measure", self.measure or "range", ("amplitude", "range"))

    def _words(self, column: int) -> str:
        return " ".join(re.findall(r"[^\W_]+|%", self.table.headers[column].lower()))

    def find(self, role: str) -> int | None:
        """The one column that has this role, if any."""
        headers = self.table.headers
        if role in self.named:
            found = [i for i, h in enumerate(headers) if h.lower() == self.named[role].lower()]
            if not found:
                advice = suggest(self.named[role], headers)
                raise InputError(f"{self.table.path} has no column '{self.named[role]}'. {advice}")
        else:
            has, has_not = _ROLES[role]
            words = {i: self._words(i) for i in range(len(headers))}
            found = [i for i, w in words.items() if re.search(has, w) and not re.search(has_not, w)]
            found = [i for i in found if re.search(_STABILISED, words[i])] or found
        if len(found) > 1:
            raise InputError(
                f"{self.table.path}: {' and '.join(repr(headers[i]) for i in found)} could each be "
                f"the {role.replace('_', ' ')}. Choose one with --column '{role}=HEADER'."
            )
        return found[0] if found else None

    def need(self, role: str) -> Array:
        values = self.get(role)
        if values is None:
            raise InputError(
                f"{self.table.path} has no column of {role.replace('_', ' ')} among"
                f" {', '.join(map(repr, self.table.headers))}. Name it with --column"
                f" '{role}=HEADER'."
            )
        return values

    def get(self, role: str) -> Array | None:
        """In MPa, seconds, Celsius, cycles, and strain as a fraction."""
        column = self.find(role)
        if column is None:
            return None
        values, words = self.table.numbers(column), self._words(column)
        where, tokens = f"{self.table.path}, column '{self.table.headers[column]}'", words.split()
        if role in ("strain", "inelastic_strain"):
            return self._strain(values, column, where)
        if "stress" in role or role in ("young", "energy"):
            unit = next(
                (scale for name, scale in STRESS_UNITS.items() if name.lower() in tokens), 1.0
            )
            per_volume = {r"\bj mm": 1e3, r"\bj m[3³ ]": 1e-6, r"\bkj m[3³ ]": 1e-3}
            values = values * next((s for p, s in per_volume.items() if re.search(p, words)), unit)
            largest = np.nanmax(np.abs(values), initial=0)
            if not (700 < largest < 2e6 if role == "young" else largest < 1e4):
                raise InputError(
                    f"{where}: {largest:g} cannot be MPa. Write the unit in the header."
                )
        elif role == "temperature":
            if {"k", "kelvin"} & set(tokens):
                values = values - KELVIN
            elif "f" in tokens:
                values = (values - 32) / 1.8
            if not {"c", "k", "f"} & set(tokens) and looks_like_kelvin(
                np.nanmin(values, initial=1e4)
            ):
                raise InputError(f"{where} looks like kelvin. Write (K) or (C) in the header.")
        elif role in ("time", "period"):
            values = values * next(
                (scale for name, scale in _SECONDS.items() if name in tokens), 1.0
            )
        elif role == "cycles" and re.search("reversals|2 ?nf", words):
            values = values / 2
        elif role == "strain_rate" and "%" in tokens:
            values = values / 100
        return values

    def _strain(self, values: Array, column: int, where: str) -> Array:
        header = self.table.headers[column].lower()
        if re.search("%|percent|pct", header) or any(
            "%" in c for c in self.table.texts(column)[:50]
        ):
            unit = "percent"
        else:
            unit = (
                "fraction"
                if re.search(r"m/m|in/in|fraction|[(\[][-1][)\]]", header)
                else self.strain_unit
            )
        if not unit:
            raise InputError(
                f"{where} does not say whether it is in percent or a fraction. Write (%) or "
                "(mm/mm) in the header, or give --strain-unit percent or fraction."
            )
        values = values / 100 if unit == "percent" else values
        if np.nanmax(np.abs(values), initial=0) > 0.25:
            raise InputError(
                f"{where} reaches {np.nanmax(np.abs(values)):.0%} of strain. Check its unit."
            )
        return values

    def full_range(self, role: str) -> Array | None:
        """A column of amplitudes or of ranges, as ranges."""
        column, values = self.find(role), self.get(role)
        if column is None or values is None:
            return None
        words = self._words(column)
        halved = re.search(r"\bamp", words) or re.search(r"/ ?2\b", self.table.headers[column])
        measure = self.measure
        if halved:
            measure = "amplitude"
        elif re.search("range|delta|δ", words):
            measure = "range"
        if not measure:
            raise InputError(
                f"{self.table.path}, column '{self.table.headers[column]}' does not say whether it "
                "is an amplitude or a range. Write it in the header, or give --measure."
            )
        return values * 2 if measure == "amplitude" else values
