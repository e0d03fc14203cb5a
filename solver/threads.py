"""The solver's threads. Its compiled passes release the interpreter's lock."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import TypeVar

from lifecore.chunks import thread_count

_Part, _Result = TypeVar("_Part"), TypeVar("_Result")


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """One for each process, since a forked child has none of its parent's threads."""
    return ThreadPoolExecutor(max(thread_count() - 1, 1))


def each(work: Callable[[_Part], _Result], parts: Sequence[_Part]) -> list[_Result]:
    """All at once; the first is done by the calling thread."""
    if len(parts) == 1 or thread_count() == 1:
        return [work(part) for part in parts]
    others = [_pool(os.getpid()).submit(work, part) for part in parts[1:]]
    return [work(parts[0]), *(other.result() for other in others)]
