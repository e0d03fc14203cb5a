"""Numbers that may be left out. To a script that is a value such as 0 or -999, but a panel's
number cannot be empty. So the window shows a text in its place, and the two are kept equal."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from vtkmodules.util.misc import calldata_type
from vtkmodules.vtkCommonCore import VTK_STRING

from paraview_filters.results.settings import NO_TEMPERATURE

if TYPE_CHECKING:
    from paraview.servermanager import vtkSMProxy

TEXT = "Text"  # ends the name of the property that stands in for a number
MEANINGS = {  # of an empty field
    "temperature_value": "from the array",
    "period": "all time steps",
    "window_start": "the beginning",
    "window_end": "the last step",
    "duration": "the result's times",
    "load_ratio": "one frame cycles to 0",
    "variation": "the card's scatter",
    "hotspot": "at the Point below",
}
_LEFT_OUT = {"TemperatureValue": NO_TEMPERATURE}  # all others: 0


def typed_number(name: str, text: str) -> float | None:
    """The value of the property of this name that the text stands for; None if it is no number."""
    if not text.strip():
        return _LEFT_OUT.get(name, 0)
    try:
        value = int(text) if name == "Hotspot" else float(text)
    except ValueError:
        return None
    return value if abs(value) < (2**31 if name == "Hotspot" else math.inf) else None


def text_of(name: str, value: object) -> str:
    """The inverse of typed_number."""
    return "" if value == typed_number(name, "") else str(value).removesuffix(".0")


def link_texts(proxy: vtkSMProxy, names: list[str]) -> None:
    """From now on, each of these numbers and its text follow each other."""

    @calldata_type(VTK_STRING)
    def follow(caller: vtkSMProxy, _: str, changed: str) -> None:
        if changed in names:
            _write_text(caller, changed)
        elif changed.removesuffix(TEXT) in names:
            _read_text(caller, changed.removesuffix(TEXT))

    for name in names:
        follow(proxy, "", name + TEXT if proxy.GetProperty(name).IsValueDefault() else name)
    proxy.AddObserver("PropertyModifiedEvent", follow)


def _write_text(proxy: vtkSMProxy, name: str) -> None:
    value, text = proxy.GetProperty(name).GetElement(0), proxy.GetProperty(name + TEXT)
    if typed_number(name, text.GetElement(0) or "") != value:
        text.SetElement(0, text_of(name, value))


def _read_text(proxy: vtkSMProxy, name: str) -> None:
    """A text that is no number is left to the filter, which refuses it."""
    value = typed_number(name, proxy.GetProperty(name + TEXT).GetElement(0) or "")
    if value is not None:
        proxy.GetProperty(name).SetElement(0, value)
