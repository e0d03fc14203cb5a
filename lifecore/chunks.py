"""Work on many points in chunks that fit the memory, on several threads."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import numpy as np

from lifecore.models.table import MODELS

_Result = TypeVar("_Result")


def chunks(points: int, steps: int, model: str = "energy") -> list[slice]:
    """Runs of points small enough that a model's work arrays stay under about 100 MB."""
    size = int(np.clip(85_000 // steps, 1, 2048))
    if MODELS[model].plane == "opening":  # it has no ties, and many rounds on few points
        size = min(340_000 // steps, 8192)
    return [slice(start, min(start + size, points)) for start in range(0, points, size)]


def map_chunks(
    work: Callable[[slice], _Result], parts: Sequence[slice], threads: int | None = None
) -> Iterator[_Result]:
    """Results in order. NumPy releases the interpreter lock, so threads help."""
    threads = threads or thread_count()
    with ThreadPoolExecutor(threads) as pool:
        for start in range(0, len(parts), 16 * threads):  # in rounds, so that an abort is prompt
            yield from pool.map(work, parts[start : start + 16 * threads])


def thread_count() -> int:
    """OMP_NUM_THREADS if it is set, else the usable cores, up to 8."""
    asked = os.environ.get("OMP_NUM_THREADS", "")
    if asked.isdigit() and int(asked):
        return int(asked)
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(usable or 1, 8)
