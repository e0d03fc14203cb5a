"""Where a part that is heated and cooled again and again will crack, and after how many cycles."""

import os as _os
from importlib import import_module as _import
from typing import Any as _Any

# Our own threads do the work; a second pool only spins against them.
_os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

__all__ = ["Load", "run_case", "run_life", "solve_cycle"]
_MODULES = {
    "Load": "cases.objects",
    "run_case": "chain",
    "run_life": "chain",
    "solve_cycle": "in_memory",
}


def __getattr__(name: str) -> _Any:
    """Imports on first use, so that the command's help need not wait for VTK."""
    if name not in __all__:
        raise AttributeError(name)
    return getattr(_import(f"{__name__}.{_MODULES[name]}"), name)
