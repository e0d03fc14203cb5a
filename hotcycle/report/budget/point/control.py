"""What drives a hotspot's strain, as far as the loads of hotcycle's own solve can tell.

The strain is fitted, over the cycle, as a sum of the loads' courses plus a follow-up times the
inelastic strain. A bar under a force has a follow-up of 1, and one between rigid grips 0.
"""

from dataclasses import dataclass

import numpy as np

from hotcycle.runs.loading import Loading
from lifecore.measures.energy import inelastic_strain
from lifecore.tensors import Array, deviatoric_vector

_EXPLAINED = 0.15  # the share of the strain's variation that a fit may leave
_SEEN = 0.02  # of the inelastic strain's, which must not go with the loads
_STIFFEST, _SOFTEST = 0.6, 0.998  # the follow-ups that count as those of a force


@dataclass(frozen=True)
class Control:
    is_mechanical: bool | None = None  # whether forces or motions, not heat, make the strain
    follow_up: float | None = None  # if it is that of a force


def control_of(loading: Loading) -> Control:
    """The history must have its stress and strain."""
    history, courses = loading.history, loading.solve.load_courses if loading.solve else {}
    if not courses or abs(history.time[-1] - courses["times"][-1]) > 1e-6 * history.time[-1]:
        return Control()
    rows = np.abs(history.time[:, None] - courses["times"]).argmin(axis=0)
    strain, flow = (
        deviatoric_vector(own[rows, 0].astype(float))
        for own in (history.need("strain"), inelastic_strain(history, loading.card))
    )
    loads = [*courses["forces"], *courses["motions"]]
    is_mechanical = bool(loads) and _fit(strain, flow, loads)[1] < _EXPLAINED
    if not courses["forces"]:
        return Control(is_mechanical)
    follow_up, left = _fit(strain, flow, [*loads, history.need("temperature")[rows, 0]])
    is_forced = left < _EXPLAINED and follow_up > _STIFFEST
    return Control(is_mechanical, min(follow_up, _SOFTEST) if is_forced else None)


def _fit(strain: Array, flow: Array, courses: list[Array]) -> tuple[float, float]:
    """The follow-up, and the share of the strain's variation that is left unexplained."""
    basis = np.column_stack([np.ones(len(strain)), *courses])
    rest, free = (own - basis @ np.linalg.lstsq(basis, own, 1e-6)[0] for own in (strain, flow))
    whole, flowed = (np.linalg.norm(own - own.mean(axis=0)) + 1e-30 for own in (strain, flow))
    is_seen = np.linalg.norm(free) > _SEEN * flowed + 1e-5 * np.linalg.norm(strain)
    follow_up = float(np.clip(np.sum(rest * free) / np.sum(free**2), 0, 1)) if is_seen else 0.0
    return follow_up, float(np.linalg.norm(rest - follow_up * free) / whole)
