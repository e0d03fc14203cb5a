"""A dataset cut into parts: each one block, one side of a shell and one material."""

import re
from dataclasses import dataclass

import numpy as np
from vtkmodules.vtkCommonDataModel import vtkDataObject, vtkDataSet

from lifecore.errors import InputError, suggest
from lifecore.findings.record import Finding, finding
from lifecore.materials.card import Card
from lifecore.tensors import Array
from paraview_filters import datasets, parallel
from paraview_filters.results import fields, names
from paraview_filters.results.fields import Field
from paraview_filters.results.settings import NO_TEMPERATURE, NONE, DataOptions, named


@dataclass(frozen=True, eq=False)
class Part:
    """Points or cells that share their arrays and their card."""

    block: int
    name: str  # of the block
    material: str  # a key of the cards; "" is the main material
    fields: dict[str, Field]
    association: int
    size: int  # of the block
    members: Array | None  # None is the whole block

    @property
    def count(self) -> int:
        return self.size if self.members is None else len(self.members)

    def ids(self, rows: slice | Array) -> Array:
        """The block's numbers for these rows of the part."""
        if self.members is not None:
            return self.members[rows]
        return np.arange(*rows.indices(self.size)) if isinstance(rows, slice) else rows

    def read(self, dataset: vtkDataSet, time: float) -> dict[str, Array]:
        """The part's raw arrays, (members, ...), from its block at this time."""
        if dataset is None or dataset.GetNumberOfElements(self.association) != self.size:
            raise InputError(
                f"The mesh at time {time:g} differs from that of the first step, or is missing. "
                "Fatigue needs the same points throughout; check that the files are whole."
            )
        arrays = {}
        for key, field in self.fields.items():
            values = field.read(dataset)
            if values is None:
                raise InputError(
                    f"The array '{names.label(field)}' is missing at time {time:g}. Write it at"
                    " every step of the cycle, and check that the files are whole."
                )
            if field.association != self.association:
                values = datasets.averaged(dataset, values, self.association)
            arrays[key] = values if self.members is None else values[self.members]
        return arrays


@dataclass(frozen=True)
class Layout:
    parts: list[Part]  # on this rank
    fields: dict[str, Field]  # those of the first part on any rank
    advice: str  # which tensors there are
    scalars: list[str]
    findings: list[Finding]


def assignments(text: str) -> dict[str, str]:
    """From 'name = card; name = card'. A card in double quotes may hold semicolons."""
    entries = re.findall(r'[^;=]*=\s*".*?"\s*(?=;|$)|[^;]+', text)
    pairs = [entry.partition("=") for entry in entries if entry.strip()]
    if not all(name.strip() and card.strip() for name, _, card in pairs):
        raise InputError(f"Write {named('block_materials')} as 'name = card; name = card'.")
    return {name.strip(): re.sub(r'^"(.*)"$', r"\1", card.strip()) for name, _, card in pairs}


def lay_out(frame: vtkDataObject, options: DataOptions, cards: dict[str, Card]) -> Layout:
    """Cuts the first frame into parts, and chooses their arrays."""
    blocks = datasets.leaves(frame)
    found = {index: fields.all_fields(dataset) for index, (_, dataset) in blocks.items()}
    sides = {index: list(names.choose(own, options).values()) for index, own in found.items()}
    if options.temperature_value != NO_TEMPERATURE:
        for own in sides.values():
            for chosen in own:
                chosen.pop("temperature", None)
    every_field = parallel.joined([field for own in found.values() for field in own])
    every_choice = parallel.joined([chosen for own in sides.values() for chosen in own])
    names.check_choice_of(every_field, every_choice, options)
    richest = max(every_choice, key=len)
    parts, lacking, labels = [], [], []
    with parallel.together():
        for index, (name, dataset) in blocks.items():
            for chosen in sides[index]:
                if missing := [key.replace("_", " ") for key in richest if key not in chosen]:
                    if "stress" in chosen:
                        lacking.append(f"'{name}' (no {' or '.join(missing)})")
                    continue
                association = next(iter(chosen.values())).association
                regions = _regions(dataset, association, options.region_array)
                labels += [name, *regions]
                size, rest = dataset.GetNumberOfElements(association), name if name in cards else ""
                used = {key: chosen[key] for key in richest}
                parts += [
                    Part(index, name, material, used, association, size, members)
                    for material, members in _by_material(regions, cards, rest, size)
                ]
    labels = parallel.joined(labels)
    if label := next((label for label in cards if label and label not in labels), None):
        raise InputError(
            f"There is no block or region '{label}'. {suggest(label, filter(None, labels))}"
        )
    lacking = list(dict.fromkeys(parallel.joined(lacking)))
    findings = [finding("blocks-without-life", blocks=lacking)] if lacking else []
    if twins := parallel.joined(_twins({part.block: blocks[part.block] for part in parts})):
        findings.append(finding("blocks-coincide", blocks=twins[:2]))
    scalars = names.names(every_field, tensors=False)
    findings += names.choice_findings(every_field, richest, list(cards.values()))
    return Layout(parts, richest, names.tensor_advice(every_field), scalars, findings)


def _twins(blocks: dict[int, tuple[str, vtkDataSet]]) -> list[str]:
    """The names of two blocks on one mesh. ParaView makes such of steps whose times restart."""
    seen: dict[tuple[float, ...], str] = {}
    for name, block in blocks.values():
        shape = (block.GetNumberOfPoints(), block.GetNumberOfCells(), *block.GetBounds())
        if shape in seen:
            return [seen[shape], name]
        seen[shape] = name
    return []


def _regions(dataset: vtkDataSet, association: int, name: str) -> dict[str, Array]:
    """The members of each region. A point between two regions of cells belongs to both."""
    if name == NONE:
        return {}
    where = (
        association
        if dataset.GetAttributes(association).HasArray(name)
        else datasets.association_of(dataset, name)
    )
    if where is None:
        raise InputError(f"There is no array '{name}' for {named('region_array')}.")
    values = datasets.need(dataset, where, name)
    numbers = np.unique(values)
    if values.ndim > 1 or len(numbers) > 1000:
        raise InputError(f"'{name}' is no region array: it must hold at most 1000 whole numbers.")
    masks = {f"{number:g}": values == number for number in numbers}
    if where != association:
        masks = {
            key: datasets.averaged(dataset, mask, association) > 0 for key, mask in masks.items()
        }
    return masks


def _by_material(
    regions: dict[str, Array], cards: dict[str, Card], rest: str, size: int
) -> list[tuple[str, Array | None]]:
    if not any(label in cards for label in regions):
        return [(rest, None)] if size else []
    masks: dict[str, Array] = {}
    for label, mask in regions.items():
        material = label if label in cards else rest
        masks[material] = masks.get(material, False) | mask
    return [(material, np.flatnonzero(mask)) for material, mask in masks.items()]
