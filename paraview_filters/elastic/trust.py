"""What is said of a corrected life, from the place where it is shortest."""

import numpy as np
from vtkmodules.vtkCommonDataModel import vtkDataSet

from lifecore.correction.loop import stabilised_loop
from lifecore.correction.rule import ESHELBY, NEUBER
from lifecore.findings.record import Finding, finding
from lifecore.life import RUN_OUT, chunk_life
from lifecore.measures.cycle import Measures
from lifecore.models.options import LifeOptions
from lifecore.tensors import Array
from paraview_filters import datasets, parallel
from paraview_filters.elastic.correction import Correction
from paraview_filters.results.recording import Recording

_FLOWS = 0.2  # inelastic over elastic strain
_WIDESPREAD = 2 / 3  # of the section
_RULES_DIFFER = 3


def correction_findings(
    recording: Recording,
    correction: Correction,
    worst: tuple[float, int, int] | None,
    model: str,
    options: LifeOptions,
) -> list[Finding]:
    """worst is the shortest life on this rank, with its part and row."""
    count = sum(parallel.joined([len(rows) for rows in correction.flowing]))
    if not count:
        return []
    judged = [(worst[0], *_judged(recording, correction, *worst, model, options))] if worst else []
    _, other, doubts = min(parallel.joined(judged), key=lambda own: own[0], default=(0, None, []))
    corrected = finding(
        "elastic-corrected",
        count=count,
        rule=correction.rule.title(),
        overload=correction.overload,
        seconds=np.ptp(correction.cycle.instants[0].time),
        other=other,
    )
    return [corrected, *doubts]


def _judged(
    recording: Recording,
    correction: Correction,
    life: float,
    part: int,
    row: int,
    model: str,
    options: LifeOptions,
) -> tuple[float | None, list[Finding]]:
    """The life by the other rule, and the reasons to trust neither."""
    if life >= RUN_OUT or row not in correction.flowing[part]:
        return None, []
    own, card, findings = recording.layout.parts[part], recording.card_of(part), []
    written, residual = recording.as_written(part, np.array([row]))
    elastic = correction.cycle.of(written)
    loop = stabilised_loop(elastic, card, NEUBER if correction.rule == ESHELBY else ESHELBY)
    other = float(chunk_life(loop, card, model, options, residual).cycles[0])
    block, flows = datasets.leaves(recording.frame)[own.block][1], np.zeros(own.size)
    for index, rows in enumerate(correction.flowing):
        if (peer := recording.layout.parts[index]).block == own.block and peer.size == own.size:
            flows[peer.ids(rows[correction.flow_ratio[index] > _FLOWS])] = 1
    position = datasets.positions(block, own.association)[own.ids(np.array([row]))[0]]
    normal = Measures(elastic, card).loading_direction[0]
    flows = flows if own.association else datasets.averaged(block, flows, datasets.CELLS)
    if (share := _share_of_section(block, flows, position, normal)) > _WIDESPREAD:
        findings.append(finding("yielding-widespread", "", position, share=share))
    if max(other / life, life / other) > _RULES_DIFFER:
        findings.append(finding("local-rules-differ", "", position, life=life, other=other))
    return other, findings


def _share_of_section(block: vtkDataSet, flows: Array, position: Array, normal: Array) -> float:
    """The mean of flows, (cells,), over the connected cells that this plane cuts. If the mesh has
    no such cells, over all."""
    points, cells = datasets.incidence(block)
    axes = np.linalg.svd(normal[None])[2]  # the normal, then two directions in the plane
    local = (datasets.positions(block, datasets.POINTS) - position) @ axes.T
    starts = np.flatnonzero(np.diff(cells, prepend=-1))
    if len(starts) == len(cells):
        return float(np.nanmean(flows)) if len(cells) else 0.0
    low, high = (
        np.column_stack([f.reduceat(own[points], starts) for own in local.T])
        for f in (np.minimum, np.maximum)
    )
    slack = 0.05 * (high - low)[:, 0]  # a plane of symmetry only touches its cells
    cut = np.flatnonzero((low[:, 0] <= slack) & (high[:, 0] >= -slack))
    if not len(cut):
        return 0.0
    first = cut[np.linalg.norm(low[cut] + high[cut], axis=1).argmin()]
    is_cut = np.isin(cells, cells[starts[cut]])
    section = _connected(points[is_cut], cells[is_cut], cells[starts[first]])
    sides = (high - low)[np.searchsorted(cells[starts], section), 1:]
    areas = np.maximum(sides, 1e-6 * sides.max() + 1e-30).prod(axis=1)
    return float(np.average(flows[section], weights=areas))


def _connected(points: Array, cells: Array, first: int) -> Array:
    """The cells that can be reached from the first, given the point and cell of every corner."""
    reached = cells == first
    while True:
        wider = np.isin(cells, cells[np.isin(points, points[reached])])
        if wider.sum() == reached.sum():
            return np.unique(cells[reached])
        reached = wider
