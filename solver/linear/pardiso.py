"""Intel's PARDISO as a factor. It brings nested dissection to machines that lack METIS."""

import ctypes
import os
import weakref
from collections.abc import Callable
from functools import cache

import numpy as np
from scipy import sparse

from lifecore.chunks import thread_count
from lifecore.tensors import Array
from solver.errors import Singular


@cache
def routine() -> Callable[..., int] | None:
    """None where pypardiso is not installed."""
    # MKL's idle threads would spin while our own kernels need the cores.
    os.environ.setdefault("KMP_BLOCKTIME", "1")
    os.environ.setdefault("MKL_NUM_THREADS", str(thread_count()))
    try:
        from pypardiso import ps
    except ImportError:
        return None
    return ps.libmkl["pardiso"]  # a new handle, without pypardiso's argument types


class Pardiso:
    """Called directly, since pypardiso offers neither single precision nor a kept ordering.

    Back-substitution is bound by memory traffic, which single precision halves.
    """

    def __init__(self, precision: type) -> None:
        self._handle, self._settings = np.zeros(64, np.int64), np.zeros(64, np.int32)
        self._precision = precision
        self._matrix: tuple[Array, ...] = ()
        weakref.finalize(self, _call, self._handle, self._settings, -1)

    def update(self, upper: sparse.csr_matrix) -> None:
        pattern = upper.indptr.astype(np.int32), upper.indices.astype(np.int32)
        known = self._matrix and all(map(np.array_equal, pattern, self._matrix[1:]))
        self._matrix = (upper.data.astype(self._precision), *pattern)
        if not known:
            _call(self._handle, self._settings, -1)
            self._settings[:] = 0
            # Own settings, METIS ordering, single precision, indices from zero; no refinement.
            self._settings[[0, 1, 27, 34]] = 1, 2, self._precision is np.float32, 1
        error = _call(self._handle, self._settings, 22 if known else 12, self._matrix)
        if error == -2:
            raise MemoryError
        if error and self._precision is np.float32:
            self._precision, self._matrix = np.float64, ()
            self.update(upper)
        elif error:
            raise Singular

    def solve(self, load: Array) -> Array:
        scale = np.abs(load).max() or 1.0
        scaled: Array = (load / scale).astype(self._precision)
        answer = np.empty_like(scaled)
        _call(self._handle, self._settings, 33, self._matrix, (scaled, answer))
        return answer * np.float64(scale)


def _call(
    handle: Array,
    settings: Array,
    phase: int,
    matrix: tuple[Array, ...] = (),
    vectors: tuple[Array, ...] = (),
) -> int:
    unused, error = np.zeros(1), np.zeros(1, np.int32)
    size = len(matrix[1]) - 1 if matrix else 0
    one, positive_definite, job, count, silent = np.array(
        [[1], [2], [phase], [size], [0]], np.int32
    )
    arguments = [handle, one, one, positive_definite, job, count, *(matrix or [unused] * 3)]
    arguments += [unused, one, settings, silent, *(vectors or [unused] * 2), error]
    pardiso = routine()
    assert pardiso is not None
    pardiso(*(ctypes.c_void_p(array.ctypes.data) for array in arguments))
    return int(error[0])
