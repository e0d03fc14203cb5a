"""Where a part that is heated and cooled again and again will crack, and after how many cycles."""

import os as _os
from importlib import import_module as _import
from importlib.util import find_spec as _find_spec
from pathlib import Path as _Path
from typing import Any as _Any

# Our own threads do the work; a second pool only spins against them.
_os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def _check_names() -> None:
    """A script's own folder comes first on Python's path, and our packages have plain names."""
    home = _Path(__file__).resolve().parents[1]
    for name in ("lifecore", "meshes", "paraview_filters", "solver"):
        spec = _find_spec(name)
        if spec and spec.origin and _Path(spec.origin).resolve() != home / name / "__init__.py":
            raise ImportError(
                f"{spec.origin} hides hotcycle's own package '{name}'. Give it another name, or"
                " move it out of your script's folder."
            )


_check_names()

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
