"""hotcycle's ParaView plugin: load this file with Tools > Manage Plugins > Load New."""

import importlib.util
import sys
from pathlib import Path


def _import_our_packages() -> None:
    """By location: putting their folder on the path could shadow ParaView's own NumPy and VTK."""
    if sys.version_info < (3, 10):  # noqa: UP036 - this is the one file that older ones can read
        raise ImportError(
            f"hotcycle needs a ParaView with Python 3.10 or later, and this one has"
            f" {sys.version.split()[0]}. Take Kitware's ParaView 5.12 or later."
        )
    here = Path(__file__).resolve().parent
    root = here if (here / "lifecore").is_dir() else here.parent
    names = ["lifecore", "paraview_filters"]
    if sys.version_info < (3, 11):
        names.insert(0, "tomli")
    for name in names:
        if name in sys.modules:
            continue
        start = root / name / "__init__.py"
        if start.is_file() and (spec := importlib.util.spec_from_file_location(name, start)):
            assert spec.loader is not None
            sys.modules[name] = importlib.util.module_from_spec(spec)
            spec.loader.exec_module(sys.modules[name])
        elif importlib.util.find_spec(name) is None:
            raise ImportError(
                f"{name} is not in {root}. Load a copy from `hotcycle plugin export`."
            )


_import_our_packages()

import paraview_filters as _filters  # noqa: E402
from lifecore.version import VERSION as _VERSION  # noqa: E402
from paraview_filters.filters import overview as _overview  # noqa: E402
from paraview_filters.gui import panel as _panel  # noqa: E402
from paraview_filters.gui import watch as _watch  # noqa: E402
from paraview_filters.readers import abaqus as _abaqus  # noqa: E402
from paraview_filters.readers import calculix as _calculix  # noqa: E402

paraview_plugin_name = "hotcycle"
paraview_plugin_version = _VERSION

FatigueLife = _panel.filter_proxy(
    _overview.LifeWithOverview,
    "Fatigue Life",
    f'<OutputPort name="{_panel.MAP}" index="0"/>' + _panel.overview_ports(1),
    # A plugin in Python cannot have a toolbar, but this category has one.
    '<ShowInMenu category="DataAnalysis"/>' + _panel.overview_hints(1),
)
Overview = _panel.filter_proxy(
    _overview.Overview,
    "Overview",
    _panel.overview_ports(0),
    '<Visibility replace_input="0"/>' + _panel.overview_hints(0),
)
CycleMeasures = _panel.filter_proxy(_filters.CycleMeasures, "Cycle Measures")
Hotspots = _panel.filter_proxy(
    _filters.Hotspots,
    "Hotspots",
    '<OutputPort name="Markers" index="0"/><OutputPort name="Table" index="1"/>',
    '<Visibility replace_input="0"/><View type="SpreadSheetView" port="1"/>',
)
HysteresisLoop = _panel.filter_proxy(
    _filters.HysteresisLoop,
    "Hysteresis Loop",
    hints='<Visibility replace_input="0"/><View type="XYChartView"/><Plotable/>',
)
CompareLife = _panel.filter_proxy(_filters.CompareLife, "Compare Life")
FrdReader = _panel.reader_proxy(_calculix.FrdReader, "CalculiX results", "frd")
FilReader = _panel.reader_proxy(_abaqus.FilReader, "Abaqus results", "fil")
_watch.watch_for_new_proxies()
