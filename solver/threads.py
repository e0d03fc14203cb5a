"""The solver's threads. Its compiled passes release the interpreter's lock."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import TypeVar

from lifecore.chunks import thread_count

_Part = TypeVar("_Part")
_Result = TypeVar("_Result")


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """One for each process, since a forked child has none of its parent's threads."""
    return ThreadPoolExecutor(max(thread_count() - 1, 1))


def each(work: Callable[[_Part], _Result], parts: Sequence[_Part]) -> list[_Result]:
    """The parts are dealt out in turn, the first to the calling thread. Results are in order."""
    threads = min(thread_count(), len(parts))

    def share(first: int) -> list[_Result]:
        return [work(part) for part in parts[first::threads]]

    others = [_pool(os.getpid()).submit(share, first) for first in range(1, threads)]
    done = [share(0), *(other.result() for other in others)]
    return [done[i % threads][i // threads] for i in range(len(parts))]
