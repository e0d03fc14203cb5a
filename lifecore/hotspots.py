"""Hotspots: connected regions around a local minimum of life.

A hotspot reaches out to twice its shortest life and holds no worse point. So a singular corner
cannot hide the other places, and a ripple on a slope is no hotspot. Each piece of a mesh first
reduces itself to drainage basins and the saddles between them; only that small graph is merged,
which lets the pieces live on different ranks.
"""

from dataclasses import dataclass

import numpy as np

from lifecore.life import RUN_OUT
from lifecore.tensors import Array

REACH = 2.0


@dataclass(frozen=True)
class Basins:
    label: Array  # the basin of each member, or -1 where there is no damage
    lowest: Array  # the shortest life in each basin
    pairs: Array  # (saddles, 2) basins that touch
    saddle: Array  # the life at which each pair joins


def drain(life: Array, member: Array, group: Array) -> Basins:
    """Members that share a group are neighbours: points in a cell, or cells at a point."""
    damaged = np.flatnonzero(life < RUN_OUT)
    order = damaged[np.argsort(life[damaged], kind="stable")]
    rank = np.full(len(life), -1, dtype=np.int32)
    rank[order] = np.arange(len(order))
    member = rank[member]
    if len(order) < len(life):
        member, group = member[member >= 0], group[member >= 0]
    worst = np.full(group.max(initial=0) + 1, len(order), dtype=np.int32)
    np.minimum.at(worst, group, member)
    neighbour = worst[group]
    root = np.arange(len(order), dtype=np.int32)
    np.minimum.at(root, member, neighbour)
    while not np.array_equal(root, further := root[root]):
        root = further
    is_root = root == np.arange(len(order))
    basin = (np.cumsum(is_root, dtype=np.int32) - 1)[root]
    crossing = np.flatnonzero(basin[member] != basin[neighbour])
    crossing = crossing[np.argsort(member[crossing])]
    pairs = np.column_stack([basin[member[crossing]], basin[neighbour[crossing]]]).astype(np.int64)
    first = np.unique(pairs[:, 0] * len(order) + pairs[:, 1], return_index=True)[1]
    label = np.full(len(life), -1, dtype=np.int64)
    label[order] = basin
    return Basins(label, life[order[is_root]], pairs[first], life[order[member[crossing[first]]]])


def merge(lowest: Array, pairs: Array, saddle: Array, count: int) -> list[Array]:
    """The basins of each of the worst hotspots, worst first; each list starts at its minimum."""
    both = np.concatenate([pairs, pairs[:, ::-1]])
    order = np.argsort(both[:, 0])
    target, height = both[order, 1], np.tile(saddle, 2)[order]
    start = np.searchsorted(both[order, 0], np.arange(len(lowest) + 1))
    seen = np.zeros(len(lowest), dtype=bool)
    found: list[Array] = []
    for seed in np.argsort(lowest, kind="stable"):
        # Equal lives beyond the count are kept, so that the caller can break the tie by position.
        if len(found) >= count and (lowest[seed] > lowest[found[-1][0]] or len(found) > 20 * count):
            break
        if seen[seed]:
            continue
        region, inside, alone = [seed], {seed}, True
        for basin in region:
            edges = slice(start[basin], start[basin + 1])
            for other in target[edges][height[edges] <= REACH * lowest[seed]]:
                if seen[other]:
                    alone = False
                elif other not in inside:
                    inside.add(other)
                    region.append(other)
        seen[region] = True
        if alone:
            found.append(np.array(region))
    return found
