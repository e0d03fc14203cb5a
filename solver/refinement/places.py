"""The places that decide the life, followed from one mesh to the next."""

from dataclasses import dataclass, replace

import numpy as np

from lifecore.hotspots import CAUSES
from lifecore.life import RUN_OUT
from lifecore.tensors import Array
from meshes.mesh import Mesh, components
from solver.cycles.solution import Solution
from solver.problem import Problem
from solver.refinement.averaging import averaged_near
from solver.refinement.singular import Zones, zones_of
from solver.refinement.state import Climb, Limits, Place
from solver.refinement.survey import (
    Survey,
    cells_around,
    cells_at,
    node_lives,
    peaks,
    size_at,
    survey,
)
from solver.refinement.suspects import suspects

# The readings of a cell, each the least at its nodes: the life outside the singular zones, as it
# is computed, and averaged within the zones; and one over the strain range.
REAL, RAW, AVERAGED, STIFF = range(4)
_LEADERS, _CLOSE = 3, 1.5  # how many lead, within what factor of the shortest life
_SINGULAR, _FALLING = 2, 0.6  # how many are followed; and their life goes with this power of size
FINE, _FINEST = 0.8, 0.2  # of the averaging radius: the cells that a singular place needs, and gets
_STRAINED = 0.6  # of the leader's strain range; a sharp corner may then yield on finer cells
_LEVEL = 1.4  # times the life of a peak
_STILL = 0.06  # a change of life in one halving, which clears a suspect
_LONG = 1e6  # cycles; a place that hardly yields is judged by its strain
_UNENDING, _SLOWING = 0.15, 0.8  # a loss of life in each halving, and its least share of the last


@dataclass(frozen=True, eq=False)
class Inspection:
    """One computed cycle on one mesh."""

    found: Survey
    zones: Zones
    readings: Array  # (cells, 4)
    places: list[Place]  # the headline first
    nodes: list[int]  # of the places
    cleared: list[Place]
    exposed: list[Place]

    @property
    def has_real_life(self) -> bool:
        return bool(self.readings[:, REAL].min() < RUN_OUT)


def inspect(problem: Problem, solution: Solution, climb: Climb, limits: Limits) -> Inspection:
    """The leading hotspots and the singular places that matter, with how they have changed."""
    mesh, found, (by_shape, is_clamped) = problem.mesh, survey(problem, solution), suspects(problem)
    cleared, exposed = list(climb.cleared), list(climb.exposed)
    for _ in range(3):  # a verdict moves a place to the other list
        suspect = by_shape.copy()
        for known, cause in ((cleared, 0), (exposed, CAUSES.index("unknown"))):
            for place in known:
                distance = np.linalg.norm(mesh.points - place.position, axis=1)
                suspect[distance.argmin() if cause else distance < 3 * place.size] = cause
        suspect[is_clamped] = by_shape[is_clamped]
        zones = zones_of(mesh, found, suspect, is_clamped, limits.averaging_radius)
        points, means = averaged_near(mesh, solution, zones, limits.averaging_radius)
        shown = found.life.copy()
        shown[solution.origin[points]] = node_lives(problem, solution, means, points)[
            solution.origin[points]
        ]
        columns = [
            np.where(zones.inside, np.inf, found.life),
            found.life,
            np.where(zones.inside, shown, np.inf),
            1 / np.maximum(found.strain, 1e-9),
        ]
        readings = np.column_stack([column[mesh.cells].min(axis=1) for column in columns])
        result = Inspection(found, zones, readings, [], [], cleared, exposed)
        for node, cause in _deciding(mesh, result, suspect, limits.averaging_radius):
            result.places.append(place_at(mesh, node, cause, found, readings, climb))
            result.nodes.append(node)
        pairs = list(zip(result.places, result.nodes))
        pairs = [(p, n) for p, n in pairs if not is_clamped[mesh.cells[cells_at(mesh, n)]].any()]
        has_limit = [p for p, n in pairs if p.cause and _has_limit(mesh, n, readings, climb)]
        has_none = [p for p, _ in pairs if not p.cause and _has_no_limit(p, climb)]
        if not has_limit and not has_none:
            break
        cleared, exposed = cleared + has_limit, exposed + has_none
    return result


def _deciding(mesh: Mesh, seen: Inspection, suspect: Array, radius: float) -> list[tuple[int, int]]:
    """The node and the cause of each place."""
    life, strain, zones = seen.found.life, seen.found.strain, seen.zones
    real = _leading(mesh, np.where(zones.inside, np.nan, life), seen.readings[:, REAL])
    singular = peaks(mesh, np.where(zones.distance == 0, life, np.nan), 3 * _LEADERS)
    feared = np.array([_feared(mesh, node, seen.readings, radius) for node in singular])
    shortest = life[real[0]] if len(real) else feared.min(initial=RUN_OUT)
    order = np.argsort(feared, kind="stable")[:_SINGULAR]
    singular = singular[order[feared[order] <= _CLOSE * shortest]]
    singular = np.array(sorted(singular, key=lambda n: _least(mesh, n, seen.readings, AVERAGED)))
    # Where nothing yields, the strain shows where finer cells might.
    strained = peaks(mesh, np.where(strain > 1e-5, strain**-3.0 / 1e7, np.nan), 3 * _LEADERS)
    strained = strained[life[strained] >= RUN_OUT]
    if (life < RUN_OUT).any():  # which shows the strain at which it does
        strained = strained[strain[strained] > _STRAINED * np.median(strain[life < RUN_OUT])]
    cause = np.array([suspect[mesh.cells[cells_at(mesh, n)]].max() for n in strained], dtype=int)
    elastic = strained[cause == 0][: 0 if len(real) else 1]
    least = _STRAINED * strain[np.concatenate([real, elastic])[:1]].sum()
    sharp = [(n, c) for n, c in zip(strained, cause) if c and strain[n] >= least][:1]
    sharp = [(_on_line(mesh, n, suspect, strain), c) for n, c in sharp]
    listed = [(n, 0) for n in real] + [(n, zones.cause[n]) for n in singular]
    return [(int(n), int(c)) for n, c in listed + [(n, 0) for n in elastic] + sharp]


def _on_line(mesh: Mesh, node: int, suspect: Array, strain: Array) -> int:
    """The most strained suspect in the cells at the node."""
    near = mesh.cells[cells_at(mesh, node)].ravel()
    return int(near[np.argmax(strain[near] * (suspect[near] > 0))])


def _leading(mesh: Mesh, life: Array, by_cell: Array) -> Array:
    """The worst hotspots, but one for each region: a mesh's ripples part what will be one."""
    leading = list[int]()
    for node in peaks(mesh, life, 3 * _LEADERS):
        if leading and (len(leading) == _LEADERS or life[node] > _CLOSE * life[leading[0]]):
            break
        if not np.isin(leading, mesh.cells[region_of(mesh, node, by_cell)]).any():
            leading.append(node)
    return np.array(leading, dtype=int)


def _feared(mesh: Mesh, node: int, readings: Array, radius: float) -> float:
    """The averaged life that a singular place may have on fine cells."""
    coarseness = max(size_at(mesh, node) / (FINE * radius), 1)
    return _least(mesh, node, readings, AVERAGED) / coarseness**_FALLING


def _least(mesh: Mesh, node: int, readings: Array, column: int) -> float:
    return float(readings[cells_around(mesh, node), column].min())


def region_of(mesh: Mesh, node: int, life: Array) -> Array:
    """The cells around a peak, and those joined to it whose life is nearly as short. Along a
    fillet, the worst node moves far from one mesh to the next."""
    around = cells_around(mesh, node)
    level = np.flatnonzero(life <= min(_LEVEL * life[around].min(), RUN_OUT / 2))
    own = mesh.cells[np.union1d(level, cells_at(mesh, node))]
    piece = components(len(mesh.points), np.repeat(own[:, 0], own.shape[1]), own.ravel())
    return np.union1d(around, level[piece[mesh.cells[level, 0]] == piece[node]])


def _change(cells: Array, peak: Array, now: Array, climb: Climb, column: int) -> float:
    """Of the least reading of these cells, since the last mesh; NaN unless many of them, or the
    cells at their peak, come from halving since."""
    if climb.before is None or climb.fresh is None:
        return np.nan
    if not np.isfinite(now[cells, column].min() + climb.before[cells, column].min()):
        column = RAW  # it has moved into a zone, or out of one
    if climb.fresh[cells].mean() < 0.3 and not climb.fresh[peak].all():
        return np.nan
    return float(now[cells, column].min() / climb.before[cells, column].min() - 1)


def place_at(
    mesh: Mesh, node: int, cause: int, found: Survey, readings: Array, climb: Climb
) -> Place:
    """With what is known of it from the mesh before."""
    column = AVERAGED if cause else REAL
    cells, peak = region_of(mesh, node, readings[:, column]), cells_at(mesh, node)
    place = Place(
        tuple(mesh.points[node].tolist()),
        size_at(mesh, node),
        float(min(readings[cells, column].min(), RUN_OUT)) if cause else float(found.life[node]),
        cause,
        float(found.error[peak].mean() / max(found.strain[node], 1e-9)),
        _change(cells, peak, readings, climb, column),
        strain_change=_change(cells, peak, readings, climb, STIFF),
    )
    if (old := _same(mesh.points[np.unique(mesh.cells[cells])], cause, climb)) is None:
        return place
    if np.isnan(place.change):  # it was left alone, and has changed only with the rest
        change = max(old.change, place.life / old.life - 1, key=abs)
        return replace(place, change=change, earlier=old.earlier, strain_change=old.strain_change)
    return replace(place, earlier=old.change)


def _same(points: Array, cause: int, climb: Climb) -> Place | None:
    """The worst place of this kind that lay among these points on the latest mesh that had one."""
    for place in (place for level in reversed(climb.levels) for place in level.places):
        apart = np.linalg.norm(points - place.position, axis=1).min()
        if bool(place.cause) == bool(cause) and apart < place.size:
            return place
    return None


def _has_limit(mesh: Mesh, node: int, readings: Array, climb: Climb) -> bool:
    """Whether a suspect's own peak has stood still while its cells were halved."""
    change = _change(cells_around(mesh, node), cells_at(mesh, node), readings, climb, RAW)
    return _least(mesh, node, readings, RAW) < RUN_OUT and abs(change) < _STILL


def _has_no_limit(place: Place, climb: Climb) -> bool:
    """Whether a peak has lost life at three halvings, without slowing or getting smoother."""
    old = _same(np.array([place.position]), 0, climb)
    if old is None or place.life >= _LONG or place.change == old.change:
        return False
    losses = -np.log1p([old.earlier, place.earlier, place.change])
    is_steady = losses.min() > _UNENDING and losses[2] > _SLOWING * losses[:2].max()
    return bool(is_steady and place.roughness > _SLOWING * old.roughness)


def is_settled(place: Place, headline: Place, limits: Limits) -> bool:
    """Whether finer cells there would change nothing that matters."""
    tolerance, radius = limits.tolerance, limits.averaging_radius
    if place.cause and place.size > 1.25 * FINE * radius:
        return False
    if place.cause and (
        place.life >= RUN_OUT or not headline.cause or place.size < _FINEST * radius
    ):
        return True
    if place.life >= RUN_OUT:
        return abs(place.strain_change) < tolerance / 2 and place.roughness < 2 * tolerance
    if place.life > _LONG and abs(place.strain_change) < tolerance / 10:
        return True
    return abs(place.change) < tolerance and place.error < 2 * tolerance
