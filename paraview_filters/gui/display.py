"""How ParaView first shows our outputs."""

from __future__ import annotations

from paraview import servermanager

from lifecore.damage.mechanisms import MECHANISMS
from paraview_filters.gui.colours import (
    LIFE_COLOURS,
    MECHANISM_COLOURS,
    NAN_COLOUR,
    RATIO_COLOURS,
    colour_points,
    life_range,
)
from paraview_filters.gui.panel import CAPTION, FINDINGS, MAP, NUMBERS
from paraview_filters.gui.proxies import assign, has_window, registered, view_of

_DONE = "hotcycle"  # an annotation, saved with the state, so that a user's later choices stay
_AWAITS_LIFE = "hotcycle_awaits_life"  # another, on a display that was made of an empty map
_NEVER_RESCALE, _CLEAR_AND_SELECT = -1, 3
_MAP_SHARE = 0.7  # of the height, above the findings


def dress(display: servermanager.vtkSMProxy) -> None:
    """If it shows one of our outputs, and has not been dressed before."""
    entry = display.GetProperty("Input")
    if not entry or not entry.GetNumberOfProxies() or display.HasAnnotation(_DONE):
        return
    source = entry.GetProxy(0)
    if source.GetXMLName() in ("FatigueLife", "Overview"):
        dresser = _BY_PORT.get(source.GetOutputPortName(entry.GetOutputPortForConnection(0)))
    else:
        dresser = _BY_FILTER.get(source.GetXMLName())
    if dresser:
        display.SetAnnotation(_DONE, "1")
        dresser(display, source)


def _log_scale(display: servermanager.vtkSMProxy, name: str, points: list[float]) -> None:
    manager = servermanager.vtkSMTransferFunctionManager()
    table = manager.GetColorTransferFunction(name, display.GetSessionProxyManager())
    if not table.HasAnnotation(_DONE):
        table.SetAnnotation(_DONE, "1")
        assign(table, RGBPoints=points, UseLogScale=1, ColorSpace=0, NanColor=NAN_COLOUR)
        assign(table, AutomaticRescaleRangeMode=_NEVER_RESCALE, ScalarRangeInitialized=1.0)


def _life_scales(display: servermanager.vtkSMProxy, source: servermanager.vtkSMProxy) -> int | None:
    """Sets the colours for the source's map. Gives where its life is, or None if it has none."""
    data = source.GetDataInformation(0)
    for association in (0, 1):
        if array := data.GetArrayInformation("life", association):
            ends = life_range(array.GetComponentRange(0)[0])
            _log_scale(display, "life", colour_points(LIFE_COLOURS, *ends))
            _name_mechanisms(display)
            return association
    return None


def _life(display: servermanager.vtkSMProxy, source: servermanager.vtkSMProxy) -> None:
    association = _life_scales(display, source)
    if association is None:  # after an error; ParaView itself colours a display only when it is new
        display.SetAnnotation(_AWAITS_LIFE, "1")
        display.RemoveAnnotation(_DONE)
        return
    can_colour = display.IsA("vtkSMPVRepresentationProxy")
    if display.HasAnnotation(_AWAITS_LIFE) and can_colour and not display.GetUsingScalarColoring():
        display.SetScalarColoring("life", association)
        display.SetScalarBarVisibility(view_of(display), True)


def _name_mechanisms(display: servermanager.vtkSMProxy) -> None:
    """So that colouring by that array shows a legend of names."""
    manager = servermanager.vtkSMTransferFunctionManager()
    table = manager.GetColorTransferFunction("mechanism", display.GetSessionProxyManager())
    if not table.HasAnnotation(_DONE):
        table.SetAnnotation(_DONE, "1")
        names = [word for number, name in enumerate(MECHANISMS) for word in (str(number), name)]
        colours = MECHANISM_COLOURS.ravel().tolist()
        assign(
            table,
            IndexedLookup=1,
            Annotations=names,
            IndexedColors=colours,
            AnnotationsInitialized=1,
        )


def _ratio(display: servermanager.vtkSMProxy, source: servermanager.vtkSMProxy) -> None:
    _log_scale(display, "life_ratio", colour_points(RATIO_COLOURS, 0.1, 10))


def _loop(display: servermanager.vtkSMProxy, source: servermanager.vtkSMProxy) -> None:
    others = ("time", "strain", "inelastic_strain", "temperature", "von_mises_stress")
    shown = ["stress", "1", *(word for name in others for word in (name, "0"))]
    assign(display, UseIndexForXAxis=0, XArrayName="strain", SeriesVisibility=shown)


def _markers(display: servermanager.vtkSMProxy, source: servermanager.vtkSMProxy) -> None:
    assign(display, DiffuseColor=[0.0] * 3, AmbientColor=[0.0] * 3, LineWidth=2.0)


def _numbers(display: servermanager.vtkSMProxy, source: servermanager.vtkSMProxy) -> None:
    if source.GetXMLName() == "Overview":  # a reader's map has ParaView's scale: long life is red
        _life_scales(display, source.GetProperty("Input").GetProxy(0))
    assign(display, PointLabelVisibility=1, PointFieldDataArrayName="hotspot")
    assign(
        display,
        PointLabelColor=[1.0] * 3,
        PointLabelFontSize=22,
        PointLabelBold=1,
        PointLabelShadow=1,
    )


def _caption(display: servermanager.vtkSMProxy, source: servermanager.vtkSMProxy) -> None:
    assign(display, FontSize=16, Justification=0)


def _findings(display: servermanager.vtkSMProxy, source: servermanager.vtkSMProxy) -> None:
    """A new spreadsheet goes below the map. ParaView would put it beside, and crop both."""
    layouts = servermanager.vtkSMViewLayoutProxy
    manager = source.GetSessionProxyManager()
    active = manager.GetSelectionModel("ActiveView")
    sheet = active.GetCurrentProxy()  # the display is not yet in its view, but a new view is active
    if not has_window() or sheet is None or layouts.FindLayout(sheet):
        return
    for view in registered(manager, "views"):
        if (layout := layouts.FindLayout(view)) and view.FindRepresentation(source, 0):
            upper = layout.SplitVertical(layout.GetViewLocation(view), _MAP_SHARE)
            layout.AssignView(upper + 1, sheet)
            assign(sheet, HiddenColumnLabels=["Row ID"])
            active.SetCurrentProxy(view, _CLEAR_AND_SELECT)
            return


_BY_PORT = {MAP: _life, NUMBERS: _numbers, CAPTION: _caption, FINDINGS: _findings}
_BY_FILTER = {"CompareLife": _ratio, "HysteresisLoop": _loop, "Hotspots": _markers}
