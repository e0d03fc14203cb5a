"""Hotspots of a life map whose blocks may lie on several ranks.

Blocks and ranks are joined where their points coincide, so no global ids are needed.
"""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, fields, replace

import numpy as np
from vtkmodules.vtkCommonDataModel import vtkCell, vtkDataObject, vtkDataSet

from lifecore.errors import InputError
from lifecore.hotspots import REACH, Basins, drain, merge
from lifecore.life import RUN_OUT
from lifecore.tensors import Array, unit
from paraview_filters import datasets, parallel
from paraview_filters.datasets import CELLS, POINTS

_SEARCHED = 5  # regions of either kind, for each elastic place that is wanted


@dataclass(frozen=True)
class Readings:
    """The map's arrays of these names at one point; NaN where the map has no such array."""

    damage_parameter: float = np.nan
    energy_per_cycle: float = np.nan
    peak_temperature: float = np.nan
    cycle_temperature: float = np.nan
    elastic_life: float = np.nan
    near_constraint: float = np.nan
    energy_jump: float = np.nan
    mechanism: float = np.nan
    singular: float = np.nan
    refinement: float = np.nan


@dataclass(frozen=True)
class Hotspot:
    """The worst point or cell of a region of short life."""

    life: float
    position: tuple[float, ...]
    values: Readings
    block_name: str
    rank: int
    block: int
    member: int
    extent: float = 0.0  # the diagonal of the box around the region's points
    outward: tuple[float, ...] | None = None  # the surface's normal; None in the interior


@dataclass(frozen=True, eq=False)
class _Share:
    """What one piece holds of one region."""

    region: int
    worst: Hotspot
    box: Array  # (2, 3)
    anchors: Array  # the position of the worst point, or those of the worst cell's points

    @property
    def order(self) -> tuple[float, tuple[float, ...]]:
        return self.worst.life, self.worst.position


@dataclass(frozen=True, eq=False)
class _Piece:
    block: int
    name: str
    dataset: vtkDataSet
    association: int
    life: Array
    corners: tuple[Array, Array]  # point and cell, without ghost cells
    points: Array
    basins: Basins


def find_elastic_places(data: vtkDataObject, count: int) -> list[Hotspot]:
    """Like hotspots, those whose elastic life is the shortest life of their region. So the elastic
    rim of a hotspot is not among them."""
    spots = _search(data, _SEARCHED * count, _with_elastic)
    return [
        replace(spot, values=replace(spot.values, damage_parameter=np.nan))  # the other model's
        for spot in spots
        if spot.life == spot.values.elastic_life and not spot.values.singular > 0
    ][:count]


def find_hotspots(data: vtkDataObject, count: int) -> list[Hotspot]:
    """The same list on every rank, worst first. Singular places stand in only if it is empty."""
    return _search(data, count, _real) or find_singular_places(data, count)


def find_singular_places(data: vtkDataObject, count: int) -> list[Hotspot]:
    """Like hotspots, within the zones that the solver has marked as singular."""
    return _search(data, count, _singular)


def _is_singular(dataset: vtkDataSet, association: int) -> Array:
    marks = datasets.get(dataset, association, "singular")
    return np.array(False) if marks is None else marks > 0


def _real(dataset: vtkDataSet, association: int) -> Array:
    life = datasets.need(dataset, association, "life")
    return np.where(_is_singular(dataset, association), np.nan, life)


def _singular(dataset: vtkDataSet, association: int) -> Array:
    life = datasets.need(dataset, association, "life")
    return np.where(_is_singular(dataset, association), life, np.nan)


def _with_elastic(dataset: vtkDataSet, association: int) -> Array:
    life = datasets.need(dataset, association, "life")
    elastic = datasets.get(dataset, association, "elastic_life")
    return life if elastic is None else np.minimum(life, elastic)


def _search(
    data: vtkDataObject, count: int, lives: Callable[[vtkDataSet, int], Array]
) -> list[Hotspot]:
    pieces = [
        _piece(block, name, dataset, association, lives(dataset, association))
        for block, (name, dataset) in datasets.leaves(data).items()
        if (association := datasets.association_of(dataset, "life")) is not None
    ]
    graphs = parallel.gather([replace(p.basins, label=np.zeros(0)) for p in pieces])
    flat = [graph for own in graphs for graph in own]
    if not flat:
        raise InputError("The input has no array 'life'. Apply Fatigue Life first.")
    starts = np.cumsum([0, *(len(graph.lowest) for graph in flat)])
    first = sum(map(len, graphs[: parallel.rank()]))
    own_starts = starts[first : first + len(pieces)]
    links, heights = (
        _links(pieces, own_starts, first) if len(flat) > 1 else (np.zeros((0, 2), int), [])
    )
    lowest, floor = np.hstack([[graph.lowest, graph.floor] for graph in flat])
    pairs = np.concatenate([*(graph.pairs + start for graph, start in zip(flat, starts)), links])
    saddle = np.concatenate([*(graph.saddle for graph in flat), heights])
    regions = merge(lowest, floor, pairs, saddle, count)
    region_of = np.full(len(lowest), -1)
    for index, basins in enumerate(regions):
        region_of[basins] = index
    floors = lowest[[basins[0] for basins in regions]]
    shares = parallel.joined(
        [
            s
            for piece, start in zip(pieces, own_starts)
            for s in _shares(piece, region_of[start:], floors)
        ]
    )
    worst = []
    for index in range(len(regions)):
        own = [share for share in shares if share.region == index]
        box = np.concatenate([share.box for share in own])
        worst.append(replace(min(own, key=lambda share: share.order), box=box))
    worst = sorted(worst, key=lambda share: share.order)[:count]
    faces = parallel.gather([[f for p in pieces for f in _faces(p, s.anchors)] for s in worst])
    return [
        replace(
            share.worst,
            extent=float(np.linalg.norm(np.ptp(share.box, axis=0))),
            outward=_outward([face for own in faces for face in own[index]], share.anchors),
        )
        for index, share in enumerate(worst)
    ]


def _piece(block: int, name: str, dataset: vtkDataSet, association: int, life: Array) -> _Piece:
    point, cell = datasets.incidence(dataset)
    ours = datasets.owned(dataset, CELLS)
    member, group = (point, cell) if association == POINTS else (cell, point)
    if not ours.all():
        point, cell, member, group = (a[ours[cell]] for a in (point, cell, member, group))
        life = np.where(np.bincount(member, minlength=len(life)) > 0, life, np.nan)
    points = datasets.positions(dataset, POINTS)
    return _Piece(
        block, name, dataset, association, life, (point, cell), points, drain(life, member, group)
    )


def _links(pieces: list[_Piece], starts: Array, first: int) -> tuple[Array, Array]:
    """Pairs of basins in different pieces that share a point, and the life at which they meet."""
    boxes = parallel.joined([(p.points.min(axis=0), p.points.max(axis=0)) for p in pieces])
    rows = []
    for index, (piece, start) in enumerate(zip(pieces, starts), first):
        near = np.zeros(len(piece.points), dtype=bool)
        for low, high in boxes[:index] + boxes[index + 1 :]:
            if np.all(low <= boxes[index][1]) and np.all(high >= boxes[index][0]):
                near |= ((piece.points >= low) & (piece.points <= high)).all(axis=1)
        point, cell = piece.corners
        point, member = (
            (np.flatnonzero(near),) * 2
            if piece.association == POINTS
            else (point[near[point]], cell[near[point]])
        )
        damaged = piece.life[member] < RUN_OUT
        point, member = point[damaged], member[damaged]
        basin = piece.basins.label[member] + start
        rows.append(np.column_stack([piece.points[point], piece.life[member], basin]))
    table = np.concatenate(parallel.joined(rows))
    table = table[np.lexsort(table.T[[3, 2, 1, 0]])]
    is_first = np.diff(table[:, :3], axis=0, prepend=np.nan).any(axis=1)
    worst = np.flatnonzero(is_first)[np.cumsum(is_first) - 1]
    pairs = np.column_stack([table[worst, 4], table[:, 4]]).astype(int)
    return pairs[~is_first], table[~is_first, 3]


def _shares(piece: _Piece, region_of: Array, floors: Array) -> list[_Share]:
    """This piece's worst member and bounding box in each region that it touches."""
    members = np.flatnonzero(piece.basins.label >= 0)
    region = region_of[piece.basins.label[members]]
    inside = (region >= 0) & (piece.life[members] <= REACH * np.append(floors, 0)[region])
    members, region = members[inside], region[inside]
    positions = (
        datasets.positions(piece.dataset, piece.association) if len(members) else piece.points
    )
    shares = []
    for index in np.unique(region):
        own = members[region == index]
        tied = own[piece.life[own] == piece.life[own].min()]
        member = int(tied[np.lexsort(positions[tied].T[::-1])[0]])
        point, cell = piece.corners
        anchors = [member] if piece.association == POINTS else point[cell == member]
        spot = Hotspot(
            float(piece.life[member]),
            tuple(positions[member].tolist()),
            _readings(piece, member),
            piece.name,
            parallel.rank(),
            piece.block,
            member,
        )
        box = np.array([positions[own].min(axis=0), positions[own].max(axis=0)])
        shares.append(_Share(index, spot, box, piece.points[anchors].astype(float)))
    return shares


def _readings(piece: _Piece, member: int) -> Readings:
    names = (entry.name for entry in fields(Readings))
    arrays = {name: datasets.get(piece.dataset, piece.association, name) for name in names}
    return Readings(**{name: float(a[member]) for name, a in arrays.items() if a is not None})


_Face = tuple[frozenset[tuple[float, ...]], Array]  # its points, and its outward area


def _faces(piece: _Piece, anchors: Array) -> list[_Face]:
    """The faces of the cells that touch these points."""
    near = np.flatnonzero(np.isin(piece.points[:, 0], anchors[:, 0]))
    near = near[(piece.points[near, None] == anchors).all(axis=2).any(axis=1)]
    if not len(near):
        return []
    point, cell = piece.corners
    touched = np.zeros(len(piece.points), dtype=bool)
    touched[near] = True
    faces = []
    for index in np.unique(cell[touched[point]]):
        solid = piece.dataset.GetCell(index)
        centre = piece.points[_ids(solid)].mean(axis=0)
        for side in range(max(solid.GetNumberOfFaces(), 1)):
            face = solid.GetFace(side) if solid.GetNumberOfFaces() else solid
            ring = piece.points[_ids(face)].astype(float)
            area = np.cross(ring[1] - ring[0], ring[2] - ring[0]) if len(ring) > 2 else np.zeros(3)
            area = -area if area @ (ring.mean(axis=0) - centre) < -1e-12 else area
            faces.append((frozenset(map(tuple, ring.tolist())), area))
    return faces


def _ids(cell: vtkCell) -> list[int]:
    return [cell.GetPointId(index) for index in range(cell.GetNumberOfPoints())]


def _outward(faces: list[_Face], anchors: Array) -> tuple[float, ...] | None:
    uses, own = Counter(points for points, _ in faces), set(map(tuple, anchors.tolist()))
    free = [
        area for points, area in faces if uses[points] == 1 and (own <= points or points <= own)
    ]
    return tuple(unit(np.sum(free, axis=0)).tolist()) if free else None
