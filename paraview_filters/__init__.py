"""Fatigue filters for any VTK pipeline. hotcycle_plugin.py puts them into ParaView's menus."""

from importlib import import_module
from typing import Any

__all__ = [
    "CompareLife",
    "CycleMeasures",
    "FatigueLife",
    "Hotspots",
    "HysteresisLoop",
    "open_result",
]
_MODULES = [
    "compare_life",
    "cycle_measures",
    "fatigue_life",
    "hotspots",
    "hysteresis_loop",
    "result_files",
]


def __getattr__(name: str) -> Any:
    """Imports on first use, so that the command's help need not wait for VTK."""
    if name not in __all__:
        raise AttributeError(name)
    return getattr(import_module(f"{__name__}.{_MODULES[__all__.index(name)]}"), name)
