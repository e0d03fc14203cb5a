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
_MODULES = {
    "CompareLife": "filters.compare_life",
    "CycleMeasures": "filters.cycle_measures",
    "FatigueLife": "filters.fatigue_life",
    "Hotspots": "filters.hotspots",
    "HysteresisLoop": "filters.hysteresis_loop",
    "open_result": "readers.files",
}


def __getattr__(name: str) -> Any:
    """Imports on first use, so that the command's help need not wait for VTK."""
    if name not in __all__:
        raise AttributeError(name)
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
