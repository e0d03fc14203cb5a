"""One rising time for frames whose own time goes back or stands still."""

from collections.abc import Sequence

import numpy as np

from lifecore.findings.record import Finding, finding


def unwound(times: Sequence[float], may_restart: bool) -> tuple[dict[float, int], list[Finding]]:
    """The frames that count, by their new times, from their times in the order of writing.

    A time that goes back begins a new step, which follows the last. If the file may be that of a
    restarted run, one that goes back only part of the way replaces the frames after it instead.
    """
    gaps = np.abs(np.diff(times))
    instant = 1e-3 * gaps[gaps > 0].min() if gaps.any() else 0.0
    frames: list[tuple[float, int]] = []
    step: list[float] = []  # the times of this step so far, as written
    offset, resets, dropped = 0.0, 0, 0
    for index, time in enumerate(times):
        if step and time <= step[-1]:
            is_within = len(step) > 2 and time > step[1] and (time in step or time > step[-1] / 2)
            if may_restart and is_within:
                kept = [frame for frame in frames if frame[0] < offset + time]
                frames, dropped = kept, dropped + len(frames) - len(kept)
                step = [own for own in step if own < time]
            elif time < step[-1] or (len(step) == 1 and time > 0):
                offset, step, resets = offset + step[-1], [], resets + 1
        step.append(time)
        earliest = frames[-1][0] + (instant or 1.0) if frames else -np.inf
        frames.append(
            (offset + time if offset + time > earliest - (instant or 1.0) / 2 else earliest, index)
        )
    findings = [finding("time-reset", steps=resets + 1, end=frames[-1][0])] if resets else []
    if dropped:
        findings.append(finding("frames-replaced", count=dropped))
    return dict(frames), findings
