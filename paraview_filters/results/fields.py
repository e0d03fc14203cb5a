"""Finding stress, strain and temperature among a dataset's arrays, however they are spelt."""

import re
from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from vtkmodules.vtkCommonCore import vtkDataArray
from vtkmodules.vtkCommonDataModel import vtkDataSet

from lifecore.errors import InputError, suggest
from lifecore.tensors import Array
from paraview_filters import datasets
from paraview_filters.datasets import CELLS, POINTS
from paraview_filters.results.settings import AUTO, NONE, DataOptions, named

_PAIRS = ("xx", "yy", "zz", "xy", "yz", "xz")
_ROWS = [a + b for a in "xyz" for b in "xyz"]
_SUFFIX = re.compile(r"(.*?)[_ .:-]?([xyz]{2}|[123]{2}|(?<=_)[xyz1-9])_?", re.IGNORECASE)
_SIDE = re.compile(r"[_ (-]*(top|bottom|bot|upper|lower|spos|sneg|(?:inner|outer)surf)\)?", re.I)
# Known names, best first, in lower case and without separators.
_NAMES = {
    "stress": "stress cauchystress sigma s stresses stresstensor unrotatedcauchystress",
    "strain": (
        "mechanicalstrain mestrain me strain totalstrain tostrain epsilon e le epto eptt "
        "logstrain logarithmicstrain straintensor engineeringstrain"
    ),
    "temperature": "temperature temp ndtemp nt nt11 t nodaltemperature temperaturek temperaturec",
    "inelastic_strain": "inelasticstrain combinedinelasticstrain ie",
    "dissipated_energy": "dissipatedenergy dissipation",
    "accumulated_plastic_strain": "accumulatedplasticstrain",
}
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

    def read(self, dataset: vtkDataSet) -> Array | None:
        """(members,) or (members, 6); None if an array is missing."""
        arrays = {s[0]: datasets.get(dataset, self.association, s[0]) for s in self.sources if s}
        found = {name: a.reshape(len(a), -1) for name, a in arrays.items() if a is not None}
        if len(found) < len(arrays):
            return None
        first = next(iter(found.values()))
        if self.sources != tuple((next(iter(found)), i) for i in range(first.shape[1])):
            zero = np.zeros(len(first), first.dtype)
            first = np.column_stack([found[s[0]][:, s[1]] if s else zero for s in self.sources])
        first = first if first.dtype.kind == "f" else first.astype(float)
        return first if len(self.sources) > 1 else first[:, 0]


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
            side = _SIDE.search(name)
            split = _SUFFIX.fullmatch(_SIDE.sub("", name))
            if count == 1:
                fields.append(Field(name, association, ((name, 0),)))
            if count in (4, 6, 9):
                fields.append(_whole(array, association))
            elif split and split[1]:
                stem, suffix = split[1] + (side[0] if side else ""), split[2].lower()
                if count == 1:
                    parts[stem][suffix] = (name, 0)
                elif suffix in ("x", "y", "z"):  # Exodus readers take xx, xy, xz for a vector
                    parts[stem].update({suffix + "xyz"[i]: (name, i) for i in range(min(count, 3))})
        fields += [_from_parts(stem, association, found) for stem, found in parts.items()]
    return fields


def _whole(array: vtkDataArray, association: int) -> Field:
    name, count = array.GetName(), array.GetNumberOfComponents()
    labels = [(array.GetComponentName(i) or "")[-2:].lower() for i in range(count)]
    labelled = _from_parts(name, association, {label: (name, i) for i, label in enumerate(labels)})
    if not labelled.lacking and all(len(label) == 2 for label in labels):
        return labelled
    return _from_parts(name, association, {str(i + 1): (name, i) for i in range(count)})


def _from_parts(name: str, association: int, parts: dict[str, _Source]) -> Field:
    numbered = set(parts) == {str(i + 1) for i in range(len(parts))} and len(parts) in (4, 6, 9)
    if numbered:
        labels = _ROWS if len(parts) == 9 else _PAIRS
        parts = {labels[int(number) - 1]: source for number, source in parts.items()}
    parts = {key.translate(str.maketrans("123", "xyz")): source for key, source in parts.items()}
    sources = tuple(parts.get(pair) or parts.get(pair[::-1]) for pair in _PAIRS)
    needed = 6 if sources[4] or sources[5] else 4
    lacking = [pair.upper() for pair, source in zip(_PAIRS[:needed], sources) if source is None]
    return Field(name, association, sources, not (numbered and len(parts) == 6), ", ".join(lacking))


def side_of(name: str) -> str:
    """The side of a shell that the name speaks of, if any."""
    found = _SIDE.search(name)
    return found[1].lower() if found else ""


def _stem(name: str) -> str:
    return plain(_SIDE.sub("", name))


def choose(fields: list[Field], options: DataOptions) -> dict[str, dict[str, Field]]:
    """For each side of a shell ("" for a solid), the field of each quantity that is there."""
    matches = {key: _matching(fields, key, getattr(options, key, AUTO)) for key in _NAMES}
    matches["residual_stress"] = _matching(fields, "", options.residual_stress_array)
    leading = matches["stress"] or matches["dissipated_energy"] or matches["strain"]
    sides = {}
    for side in dict.fromkeys(side_of(field.name) for field in leading):
        chosen = {}
        for key, found in matches.items():
            # A tensor of the middle surface does not belong to the top; a temperature will do.
            allowed = (side,) if key in TENSORS else (side, "")
            own = [field for s in allowed for field in found if side_of(field.name) == s]
            if own:
                chosen[key] = min(
                    own, key=lambda field: field.association != leading[0].association
                )
        sides[side] = chosen
    richest = max(map(len, sides.values()), default=0)
    return {side: chosen for side, chosen in sides.items() if len(chosen) == richest}


def _matching(fields: list[Field], key: str, asked: str) -> list[Field]:
    fitting = [field for field in fields if (len(field.sources) == 6) == (key in TENSORS)]
    if asked != AUTO:
        same = [f for f in fitting if _SIDE.sub("", f.name) == _SIDE.sub("", asked)]
        return (
            [] if asked == NONE else same or [f for f in fitting if _stem(f.name) == _stem(asked)]
        )
    for name in _NAMES[key].split():
        if found := [f for f in fitting if _stem(f.name) == name and not f.lacking]:
            return found
    # Anything else is taken only if it is alone, and its name does not make it something else.
    other = (
        "pk|piola|green|plastic|elastic|creep|therm|eigen|back|resid|init|rate|dev|old|ref|max|min"
    )
    word = key if key in ("stress", "strain", "temperature") else "?"
    found = [f for f in fitting if word in _stem(f.name) and not re.search(other, _stem(f.name))]
    return found if len({_stem(field.name) for field in found}) == 1 else []


def check_choice_of(
    fields: list[Field], chosen: list[dict[str, Field]], options: DataOptions
) -> None:
    """fields and chosen are those of all blocks."""
    for key in (*_NAMES, "residual_stress"):
        setting = "residual_stress_array" if key == "residual_stress" else key
        asked, found = getattr(options, setting, AUTO), [c[key] for c in chosen if key in c]
        if asked not in (AUTO, NONE) and not _matching(fields, key, asked):
            kind = "tensor" if key in TENSORS else "scalar"
            raise InputError(
                f"There is no {kind} array '{asked}' for {named(setting)}. "
                + suggest(asked, names(fields, key in TENSORS))
            )
        if field := next((field for field in found if field.lacking), None):
            raise InputError(
                f"The {key.replace('_', ' ')} '{field.name}' is an incomplete tensor: it lacks "
                f"{field.lacking}. Write all its components to the result."
            )
    if not chosen:
        raise InputError(
            f"No stress array was found. {tensor_advice(fields)} Name it with {named('stress')}; it"
            " must be the Cauchy stress."
        )


def names(fields: list[Field], tensors: bool) -> list[str]:
    """Of the tensors, or of the scalars."""
    return list(dict.fromkeys(f.name for f in fields if (len(f.sources) == 6) == tensors))


def tensor_advice(fields: list[Field]) -> str:
    """A sentence for an error, which lists the whole tensors."""
    whole = names([field for field in fields if not field.lacking], tensors=True)
    return f"The tensors in the data are: {', '.join(whole[:20]) or 'none'}."
