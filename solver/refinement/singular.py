"""The zones of singular peaks: each peak with the slope that leads up to it."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial import KDTree

from lifecore.hotspots import Basins
from lifecore.life import RUN_OUT
from lifecore.tensors import Array
from meshes.mesh import Mesh, components
from meshes.refinement.halving import edge_lengths
from solver.refinement.survey import Survey, basins_of, cells_at, distinct

_STANDS_OUT = 1.25  # the median life of a cell at a peak, over the peak's
# A shoulder has a life _BIN ** _STEEP times shorter within this share of its way to the line.
_REACH, _STEEP, _BIN = 0.6, 2, 1.1
CORE, _NOISY = 2, 8  # averaging radii from the line
_FEW_CELLS = 3
_MOST = 60  # real hotspots that are told apart


@dataclass(frozen=True, eq=False)
class Zones:
    """At each node. A zone is a singular peak with its shoulder: the slope that leads up to it."""

    cause: Array  # its number in CAUSES; zero outside the zones
    distance: Array  # from the singular line or point, mm; infinite outside them

    @property
    def inside(self) -> Array:
        return self.cause > 0


def zones_of(mesh: Mesh, found: Survey, suspect: Array, is_clamped: Array, radius: float) -> Zones:
    """suspect and is_clamped are as suspects gives them, and radius is that of the averaging."""
    life, cause, distance = found.life, np.zeros_like(suspect), np.full(len(suspect), np.inf)
    basins, worst = basins_of(mesh, life)
    touching = mesh.cells[cells_at(mesh, np.flatnonzero(suspect))]
    around = np.zeros(len(life))
    np.maximum.at(around, touching, np.median(life[touching], axis=1)[:, None])
    around[mesh.cells[cells_at(mesh, np.flatnonzero(is_clamped))]] = np.inf
    is_singular = around[worst] > _STANDS_OUT * basins.lowest
    if not is_singular.any():
        return Zones(cause, distance)
    real = distinct(basins, _MOST + is_singular.sum())
    for _ in range(3):
        drains = np.append(_drain_to(basins, is_singular, real), False)[basins.label]
        lines = np.intersect1d(np.flatnonzero(suspect), mesh.cells[cells_at(mesh, drains)])
        apart, nearest = KDTree(mesh.points[lines]).query(mesh.points)
        real = real[~is_singular[real]]
        is_singular[real] = _are_ripples(mesh, life, drains, basins, worst, real, apart, radius)
        if not is_singular[real].any():
            break
    is_zone, nodes = apart <= CORE * radius, np.flatnonzero(drains)
    is_zone |= drains & ((around > 0) | (apart <= 2 * CORE * radius))
    is_zone[nodes] |= _is_steep(mesh.points[nodes], life[nodes], _REACH * apart[nodes])
    is_zone |= _are_specks(mesh, found, apart)
    cause[is_zone], distance[is_zone] = suspect[lines[nearest[is_zone]]], apart[is_zone]
    return Zones(cause, distance)


def _are_specks(mesh: Mesh, found: Survey, apart: Array) -> Array:
    """The damaged nodes at the fringe of a plastic zone, a few cells from a singular line, towards
    which the strain rises. Their lives are too ragged to show that slope."""
    size, is_fringe = np.zeros(len(apart)), np.zeros(len(apart), dtype=bool)
    np.maximum.at(size, mesh.cells, edge_lengths(mesh).mean(axis=1)[:, None])
    is_fringe[mesh.cells[cells_at(mesh, np.flatnonzero(found.life >= RUN_OUT))]] = True
    near = np.flatnonzero(apart < _FEW_CELLS * size)
    is_steep = np.zeros(len(apart), dtype=bool)
    stiff = np.maximum(found.strain[near], 1e-5) ** -2.0
    is_steep[near] = _is_steep(mesh.points[near], stiff, _REACH * apart[near])
    return is_steep & is_fringe & (found.life < RUN_OUT)


def _are_ripples(
    mesh: Mesh,
    life: Array,
    drains: Array,
    basins: Basins,
    worst: Array,
    real: Array,
    apart: Array,
    radius: float,
) -> Array:
    """Which of these basins lie in a core; or have a far worse singular slope in reach, and are
    shallow or so near that the cells' noise can have made them."""
    deep = distinct(replace(basins, floor=basins.floor + np.inf), 2 * _MOST)
    points, found = mesh.points[drains], apart[worst[real]] <= CORE * radius
    for index in np.flatnonzero(~np.isin(real, deep) | (apart[worst[real]] < _NOISY * radius)):
        node = worst[real[index]]
        near = np.linalg.norm(points - mesh.points[node], axis=1) < _REACH * apart[node]
        found[index] |= life[drains][near].min(initial=np.inf) * _BIN**_STEEP < life[node]
    return found


def _drain_to(basins: Basins, is_singular: Array, real: Array) -> Array:
    """Which basins overflow into a singular one before they do into a real hotspot."""
    count, peaks = len(is_singular), np.union1d(real, np.flatnonzero(is_singular))
    pairs = np.vstack([basins.pairs, np.column_stack([peaks, 0 * peaks + count])])
    heights = np.concatenate([1 + basins.saddle, np.full(len(peaks), 0.5)])
    graph = sparse.coo_matrix((heights, tuple(pairs.T)), (count + 1,) * 2)
    tree = minimum_spanning_tree(graph).tocoo()
    is_inner = (tree.row < count) & (tree.col < count)
    region = components(count, tree.row[is_inner], tree.col[is_inner])
    return np.isin(region, region[is_singular])


def _is_steep(points: Array, life: Array, reach: Array) -> Array:
    """Whether a clearly shorter life lies within each point's reach."""
    rung, found = np.floor(np.log(life) / np.log(_BIN)), np.zeros(len(life), dtype=bool)
    for level in np.unique(rung):
        if (shorter := rung <= level - _STEEP).any():
            tree = KDTree(points[shorter], balanced_tree=False, compact_nodes=False)
            found[rung == level] = tree.query(points[rung == level])[0] < reach[rung == level]
    return found
