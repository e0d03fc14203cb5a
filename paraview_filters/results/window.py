"""Which time steps make up the cycle, and whether they look like one whole cycle."""

from dataclasses import dataclass, replace

import numpy as np

from lifecore import tensors
from lifecore.errors import InputError
from lifecore.findings.record import Finding, finding
from lifecore.life import check_steps
from lifecore.measures.counting import count_cycles
from lifecore.measures.history import History
from lifecore.tensors import Array
from paraview_filters.results.settings import ELASTIC, DataOptions, named

_STEADY = 0.01
_FEW_STEPS = 8
_OPEN = 0.1  # of the range


@dataclass(frozen=True)
class Window:
    """Instant i lies share[i] of the way from step below[i] to the next."""

    times: Array
    below: Array
    share: Array
    seconds: float = 1.0  # in the result's unit of time; times are in s

    @property
    def steps(self) -> set[int]:
        return {*self.below.tolist(), *(self.below[self.share > 0] + 1).tolist()}


def plan(times: Array, options: DataOptions) -> tuple[list[Window], list[Finding]]:
    """The cycle, then the one before it if that is there too; and what is amiss with it."""
    if len(times) < 2 and options.analysis != ELASTIC:
        raise InputError(
            "There is a single time step. A fatigue cycle needs a history of several; name all the"
            f" files of a numbered series. For one elastic load case set {named('analysis')} to"
            " elastic."
        )
    if len(times) == 1 or options.load_ratio:  # one load case
        case = np.array([np.abs(times - (options.window_end or times[-1])).argmin()])
        return [Window(times[case], case, np.zeros(1))], []
    if not np.all(np.diff(times) > 0):
        step = int(np.argmin(np.diff(times) > 0)) + 1
        raise InputError(
            f"Time does not rise at step {step + 1} ({times[step]:g} after {times[step - 1]:g}). "
            "The file may be cut short, or may hold modes or load cases instead of a history."
        )
    first, last, slack = times[0], times[-1], 1e-3 * np.diff(times).min()
    end = options.window_end or last
    start = options.window_start if options.window_start or options.window_end else first
    start = end - options.period if options.period and len(times) > 2 else start
    # CalculiX writes no step at time 0, so a first cycle may lack its start.
    if not first - 1.5 * np.diff(times).max() <= start < end <= last + slack or end <= first:
        raise InputError(
            f"The cycle from {start:g} to {end:g} does not lie within the result's times, {first:g}"
            f" to {last:g}. Check {named('period')} and the window."
        )
    findings = []
    if start < first - slack:
        findings.append(finding("cycle-start-missing", start=start, first=first))
    windows = [_window(times, max(start, first), end, slack)]
    check_steps(len(windows[0].times))
    if (
        len(times) > 2
        and 2 * start - end >= first - slack
        and (options.period or options.window_end)
    ):
        windows.append(_window(times, 2 * start - end, start, slack))
    if len(windows[0].times) <= _FEW_STEPS:
        findings.append(finding("few-steps", steps=len(windows[0].times)))
    if options.duration:
        seconds = options.duration / np.ptp(windows[0].times)
        windows = [replace(own, times=own.times * seconds, seconds=seconds) for own in windows]
    return windows, findings


def _window(times: Array, start: float, end: float, slack: float) -> Window:
    instants = np.concatenate(
        [[start], times[(times > start + slack) & (times < end - slack)], [end]]
    )
    below = np.searchsorted(times, instants + slack, side="right") - 1
    late = instants - times[below]
    share = np.where(late > slack, late / np.append(np.diff(times), 1)[below], 0)
    return Window(np.where(share > 0, instants, times[below]), below, share)


def loop_findings(sample: list[History]) -> list[Finding]:
    """Judged at the most loaded of the sampled points."""
    gaps, loops = {}, 1.0
    for key in ("stress", "strain"):
        given = [h.need(key)[:, h.finite()] for h in sample if getattr(h, key) is not None]
        paths = tensors.deviatoric_vector(np.concatenate(given, axis=1)) if given else np.zeros(0)
        if not paths.any():
            continue
        reach = np.linalg.norm(np.ptp(paths, axis=0), axis=1)
        if reach.max() < _STEADY * np.abs(paths).max():  # a steady load, and its rounding
            continue
        paths = paths[:, np.argsort(-reach)[: min(20, np.count_nonzero(reach > 0.5 * reach.max()))]]
        if paths.size:
            size = np.linalg.norm(np.ptp(paths, axis=0), axis=1)
            gaps[key] = np.median(np.linalg.norm(paths[-1] - paths[0], axis=1) / size)
            leading = paths[:, np.arange(len(size)), np.ptp(paths, axis=0).argmax(axis=1)]
            loops = count_cycles(leading[..., None], leading.argmax(0), 0.7).count.sum() / len(size)
    findings = [
        finding("loop-open", quantity=key, gap=gap) for key, gap in gaps.items() if gap > _OPEN
    ][:1]
    if loops >= 1.8:
        findings.append(finding("several-loops", loops=loops))
    return findings
