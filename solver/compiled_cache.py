"""A place for Numba's compiled kernels. Without one that it can write to, it compiles nothing."""

import atexit
import shutil
import tempfile

from numba import config, njit


def _probe() -> None:
    """Stands for the kernels, which lie in the same installation."""


def ensure_cache() -> None:
    """Falls back on a folder for this run alone, since what is cached is run as code."""
    try:
        njit(cache=True)(_probe)
    except RuntimeError:
        config.CACHE_DIR = tempfile.mkdtemp(prefix="hotcycle-")  # type: ignore[attr-defined]
        atexit.register(shutil.rmtree, config.CACHE_DIR, ignore_errors=True)  # type: ignore[attr-defined]
