"""What a plugin's XML cannot say is done to each new filter and display, so we watch for them."""

from __future__ import annotations

import json
import sys

from paraview import servermanager

from paraview_filters.filters.cycle_filter import NO_MATERIAL
from paraview_filters.gui.blanks import MEANINGS, TEXT, link_texts
from paraview_filters.gui.display import dress
from paraview_filters.gui.panel import CASE_SETTINGS, IN_WINDOW, property_name
from paraview_filters.gui.proxies import has_window, registered

_OPTIONAL = [property_name(key) for key in MEANINGS]
_ADOPTED = "UserEvent"  # an observer of this is a mark that, unlike an annotation, no state saves


def watch_for_new_proxies() -> None:
    servermanager.vtkSMProxyManager.GetProxyManager().AddObserver("RegisterEvent", _look)


def _look(*_: object) -> None:
    manager = servermanager.vtkSMProxyManager.GetProxyManager().GetActiveSessionProxyManager()
    if manager is None:
        return
    is_loading = manager.GetInLoadXMLState()
    is_by_hand = not is_loading and sys._getframe().f_back is None  # no script has called us
    for source in registered(manager, "sources"):
        if source.GetProperty(IN_WINDOW) and not source.HasObserver(_ADOPTED):
            source.AddObserver(_ADOPTED, lambda *_: None)
            _adopt(source, is_by_hand)
    if not is_loading:
        for display in registered(manager, "representations"):
            dress(display)


def _adopt(source: servermanager.vtkSMProxy, is_by_hand: bool) -> None:
    link_texts(source, [name for name in _OPTIONAL if source.GetProperty(name + TEXT)])
    if has_window():
        _say_in_window(source)
        source.AddObserver("PropertyModifiedEvent", _say_in_window)  # the panel restores defaults
        source.AddObserver("UpdateDataEvent", _look)  # the first Apply may give no map to colour
        if is_by_hand:  # a script or a state counts on the defaults
            _preselect(source)
    source.UpdateVTKObjects()


def _say_in_window(source: servermanager.vtkSMProxy, *_: object) -> None:
    source.GetProperty(IN_WINDOW).SetElement(0, 1)


def _preselect(source: servermanager.vtkSMProxy) -> None:
    """Gives a filter that has no material yet the settings of the case that was solved."""
    stated = source.GetProperty(CASE_SETTINGS)
    if not stated or source.GetProperty("Material").GetElement(0) != NO_MATERIAL:
        return
    source.UpdatePropertyInformation(stated)
    for key, value in json.loads(stated.GetElement(0)).items():
        entry = source.GetProperty(property_name(key))
        if entry and entry.IsValueDefault():
            entry.SetElement(0, value)
