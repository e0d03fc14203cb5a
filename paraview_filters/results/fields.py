"""The scalars and tensors among a dataset's arrays, however their components are laid out."""

from __future__ import annotations

import re
from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np
from vtkmodules.vtkCommonCore import vtkDataArray
from vtkmodules.vtkCommonDataModel import vtkDataSet

from lifecore.errors import InputError
from lifecore.tensors import Array
from paraview_filters import datasets
from paraview_filters.datasets import CELLS, POINTS

_PAIRS = ("xx", "yy", "zz", "xy", "yz", "xz")
_ROWS = [a + b for a in "xyz" for b in "xyz"]
_SUFFIX = re.compile(r"(.*?)[_ .:-]?([xyz]{2}|[123]{2}|(?<=_)[1-9]|[xyz])(?:_| component)?", re.I)
SIDE = re.compile(
    r"[_ (-]*(top|bottom|bot|upper|lower|spos|sneg|(?:inner|outer)surf)\)?(?:, \(fraction.*\))?",
    re.I,
)
# For the two orders of nine components: where ours stand, and where their mirror images do.
_NINES = (([0, 4, 8, 1, 5, 2], [3, 7, 6]), ([0, 1, 2, 3, 4, 5], [6, 7, 8]))  # by rows; IOSS's
_SKEW = 0.05
TENSORS = ("stress", "strain", "inelastic_strain")
_Source = tuple[str, int]  # an array and one of its components


@dataclass(frozen=True)
class Field:
    """A scalar or a tensor, and the arrays that it lies in."""

    name: str
    association: int
    sources: tuple[_Source | None, ...]  # one, or six; None is zero, as out of a plane
    ordered: bool = True  # false if the order of the shears is not written anywhere
    lacking: str = ""  # the components that an incomplete tensor lacks
    nine: tuple[_Source, ...] = ()  # if it has nine unnamed components; sources reads them by rows
    has_digits: bool = False  # its components are called 11, 12 and so on, as Abaqus's are
    is_from_exodus: bool = False
    is_guessed: bool = False  # taken for a quantity by its name alone
    is_sum: bool = False  # of the parts of a strain, which may be this one alone
    terms: tuple[tuple[int, Field], ...] = ()  # the other parts, each with its sign

    @property
    def has_nine(self) -> bool:
        return bool(self.nine)

    def read(self, dataset: vtkDataSet) -> Array | None:
        """(members,) or (members, 6); None if an array is missing."""
        values = self._columns(dataset, self.nine or self.sources)
        if values is not None and self.nine:
            values = self._symmetric(values)
        for sign, term in self.terms:
            other = term.read(dataset)
            values = None if values is None or other is None else values + sign * other
        return values if values is None or len(self.sources) > 1 else values[:, 0]

    def _columns(self, dataset: vtkDataSet, sources: tuple[_Source | None, ...]) -> Array | None:
        arrays = {s[0]: datasets.get(dataset, self.association, s[0]) for s in sources if s}
        found = {name: a.reshape(len(a), -1) for name, a in arrays.items() if a is not None}
        if len(found) < len(arrays):
            return None
        first = next(iter(found.values()))
        if sources != tuple((next(iter(found)), i) for i in range(first.shape[1])):
            zero = np.zeros(len(first), first.dtype)
            first = np.column_stack([found[s[0]][:, s[1]] if s else zero for s in sources])
        return first if first.dtype.kind == "f" else first.astype(float)

    def _symmetric(self, nine: Array) -> Array:
        """Six of the nine, in the order that makes the tensor symmetric."""
        some = np.nan_to_num(nine[:: len(nine) // 5000 + 1], posinf=0, neginf=0).astype(float)
        skews = [np.linalg.norm(some[:, ours[3:]] - some[:, mirror]) for ours, mirror in _NINES]
        if min(skews) > _SKEW * np.linalg.norm(some) + 1e-7:
            raise InputError(
                f"'{self.name}' is not symmetric, so it is no Cauchy stress and no strain; a first"
                " Piola-Kirchhoff stress or a gradient, perhaps. Write the symmetric tensor."
            )
        return nine[:, _NINES[int(skews[1] < 0.5 * skews[0])][0]]


def plain(name: str) -> str:
    """In lower case and without separators."""
    return re.sub("[^a-z0-9]", "", name.lower())


def all_fields(dataset: vtkDataSet) -> list[Field]:
    """Every scalar and every tensor, whole or in parts; those on points first."""
    fields = []
    for association in (POINTS, CELLS):
        attributes = dataset.GetAttributes(association)
        parts: dict[str, dict[str, _Source]] = defaultdict(dict)
        for array in map(attributes.GetArray, range(attributes.GetNumberOfArrays())):
            if array is None or not array.GetName():
                continue
            name, count = array.GetName(), array.GetNumberOfComponents()
            side = SIDE.search(name)
            split = _SUFFIX.fullmatch(SIDE.sub("", name))
            if count == 1:
                fields.append(Field(name, association, ((name, 0),)))
            if count in (4, 6, 9) or (count == 7 and re.match("ep|.*strain", name, re.I)):
                # Only the legacy Exodus reader adds ObjectId, or ends a name so.
                exodus = name.endswith("_") or dataset.GetCellData().HasArray("ObjectId")
                fields.append(replace(_whole(array, association), is_from_exodus=bool(exodus)))
            elif split and split[1]:
                stem, suffix = split[1] + (side[0] if side else ""), split[2].lower()
                if count == 1:
                    parts[stem][suffix] = (name, 0)
                elif re.search(
                    "_[xyz]_?$", name, re.I
                ):  # Exodus readers take xx, xy, xz for a vector
                    parts[stem].update({suffix + "xyz"[i]: (name, i) for i in range(min(count, 3))})
        for stem, found in parts.items():
            if not set(found) <= set("xyz"):  # a vector, or a word that ends so
                fields.append(_from_parts(stem, association, found))
    return fields


def _whole(array: vtkDataArray, association: int) -> Field:
    name, count = array.GetName(), array.GetNumberOfComponents()
    count = 6 if count == 7 else count  # Ansys adds the equivalent strain
    labels = [(array.GetComponentName(i) or "")[-2:].lower() for i in range(count)]
    labelled = _from_parts(name, association, {label: (name, i) for i, label in enumerate(labels)})
    if not labelled.lacking and all(len(label) == 2 for label in labels):
        return labelled
    return _from_parts(name, association, {str(i + 1): (name, i) for i in range(count)})


def _from_parts(name: str, association: int, parts: dict[str, _Source]) -> Field:
    numbered = set(parts) == {str(i + 1) for i in range(len(parts))} and len(parts) in (4, 6, 9)
    nine = tuple(parts[number] for number in "123456789") if numbered and len(parts) == 9 else ()
    if numbered:
        labels = _ROWS if len(parts) == 9 else _PAIRS
        parts = {labels[int(number) - 1]: source for number, source in parts.items()}
    has_digits = "11" in parts
    parts = {key.translate(str.maketrans("123", "xyz")): source for key, source in parts.items()}
    sources = tuple(
        parts.get(pair)
        or parts.get(pair[::-1])
        or (parts.get(pair[0]) if pair[0] == pair[1] else None)
        for pair in _PAIRS
    )
    needed = 6 if sources[4] or sources[5] else 4
    lacking = [pair.upper() for pair, source in zip(_PAIRS[:needed], sources) if source is None]
    ordered = not (numbered and len(parts) == 6)
    return Field(name, association, sources, ordered, ", ".join(lacking), nine, has_digits)
