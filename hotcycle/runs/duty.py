"""The life map of a duty cycle, from those of its results."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from vtkmodules.vtkCommonDataModel import vtkDataObject

from lifecore.damage.mechanisms import MECHANISMS, largest_mechanism
from lifecore.errors import InputError
from lifecore.life import RUN_OUT, duty_life
from lifecore.models.creep_fatigue import bilinear
from lifecore.tensors import Array
from paraview_filters import datasets
from paraview_filters.maps.elastic_places import ELASTIC_LIFE
from paraview_filters.maps.life_map import put_life
from paraview_filters.maps.part_life import MECHANISM


def duty_map(
    maps: list[vtkDataObject],
    repeats: Sequence[float],
    results: Sequence[Path],
    knees: Mapping[int, Array],
) -> vtkDataObject:
    """Miner's sum. Each point keeps the other arrays of the result that damages it most.

    knees has those of the interaction diagram for each block, (2, points), if the model has one.
    """
    whole, every = datasets.copy_of(maps[0]), [datasets.leaves(data) for data in maps]
    for index, (_, block) in datasets.leaves(whole).items():
        if (association := datasets.association_of(block, "life")) is None:
            continue
        own = [blocks.get(index, ("", None))[1] for blocks in every]
        for other, path in zip(own, results):
            alike = other and datasets.association_of(other, "life") == association
            if not alike or not np.array_equal(
                datasets.positions(block, 0), datasets.positions(other, 0)
            ):
                raise InputError(
                    f"{path} is not on the mesh of {results[0]}; a duty cycle needs one mesh."
                )
        lives = np.array([datasets.need(other, association, "life") for other in own])
        worst = (lives / np.array(repeats)[:, None]).argmin(axis=0), np.arange(lives.shape[1])
        names = (
            "damage_parameter",
            "energy_per_cycle",
            "peak_temperature",
            "cycle_temperature",
            "critical_plane_normal",
            "corrected",
            MECHANISM,
        )
        arrays = {
            name: np.array([datasets.need(other, association, name) for other in own])[worst]
            for name in names
            if all(datasets.association_of(other, name) == association for other in own)
        }
        elastic = [datasets.get(other, association, ELASTIC_LIFE) for other in own]
        if any(array is not None for array in elastic):
            least = [life if a is None else np.minimum(life, a) for life, a in zip(lives, elastic)]
            is_elastic = (np.array(least) < lives).any(axis=0)
            arrays[ELASTIC_LIFE] = np.where(is_elastic, duty_life(least, repeats), RUN_OUT)
        arrays["life"] = duty_life(lives, repeats)
        shares = {
            name: np.array([datasets.need(other, association, f"{name}_share") for other in own])
            for name in MECHANISMS
            if datasets.association_of(block, f"{name}_share") == association
        }
        if shares:
            arrays.update(_by_mechanism(lives, repeats, shares, knees.get(index)))
        marks = [datasets.get(other, association, "singular") for other in own]
        if any(array is not None for array in marks):
            marks = [np.zeros(lives.shape[1], np.uint8) if a is None else a for a in marks]
            arrays["singular"] = np.array(marks)[worst]
        put_life(block, association, arrays)
    return whole


def on_mesh_of(base: vtkDataObject, data: vtkDataObject) -> tuple[vtkDataObject, Array]:
    """A solver's map on the base's mesh, which is refined elsewhere, and the point that each
    value is from. That is the worst of those nearest to it, so that no peak is lost."""
    from scipy.spatial import KDTree

    (index, (_, grid)), (_, (_, other)) = (datasets.leaves(own).popitem() for own in (base, data))
    ours, theirs = (datasets.positions(own, datasets.POINTS) for own in (grid, other))
    life, source = datasets.need(other, datasets.POINTS, "life"), KDTree(theirs).query(ours)[1]
    order = np.argsort(life, kind="stable")
    targets, first = np.unique(KDTree(ours).query(theirs[order])[1], return_index=True)
    is_worse = life[order[first]] < life[source[targets]]
    source[targets[is_worse]] = order[first][is_worse]
    carried, arrays = datasets.bare(grid, []), other.GetPointData()
    for name in map(arrays.GetArrayName, range(arrays.GetNumberOfArrays())):
        values = datasets.need(other, datasets.POINTS, name)
        datasets.put(carried.GetPointData(), name, values[source])
    whole = base.NewInstance()
    datasets.fill(whole, base, {index: carried})
    return whole, source


def _by_mechanism(
    lives: Array, repeats: Sequence[float], shares: dict[str, Array], knees: Array | None
) -> dict[str, Array]:
    """Each mechanism is summed over the results, (results, points), before they interact."""

    def joined(parts: dict[str, Array]) -> Array:
        if knees is None:
            return np.sum([*parts.values()], axis=0)
        return bilinear(parts["fatigue"], parts["creep"], *knees)

    each = np.where(lives >= RUN_OUT, 0, 1 / lives) / np.maximum(joined(shares), 1e-300)
    sums = {name: np.array(repeats) @ (each * share) for name, share in shares.items()}
    life = 1 / np.maximum(joined(sums), 1 / RUN_OUT / 2)
    total = np.maximum(np.sum([*sums.values()], axis=0), 1e-300)
    arrays = {
        "life": np.minimum(life, RUN_OUT),
        MECHANISM: largest_mechanism(sums) * (life < RUN_OUT),
    }
    return arrays | {f"{name}_share": own / total for name, own in sums.items()}
