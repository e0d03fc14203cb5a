"""The table of result formats: opening a result by its file name, outside ParaView."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from importlib import import_module
from pathlib import Path

from vtkmodules.vtkCommonCore import vtkLogger, vtkOutputWindow, vtkStringOutputWindow
from vtkmodules.vtkCommonExecutionModel import vtkAlgorithm

from lifecore.errors import InputError
from lifecore.textfiles import check_ending, check_file
from paraview_filters.readers.calculix import FrdReader
from paraview_filters.readers.netcdf import check_whole
from paraview_filters.readers.pvd import PvdReader
from paraview_filters.readers.series import SeriesReader


def _ours(kind: type[SeriesReader], path: Path) -> vtkAlgorithm:
    reader = kind(file_name=str(path))
    reader.time_steps()
    return reader


def _vtks(module: str, name: str, path: Path) -> vtkAlgorithm:
    """The module is imported only now, since most runs need none of them."""
    reader = getattr(import_module(f"vtkmodules.{module}"), name)()
    with reader_errors(path):
        if hasattr(reader, "SetCaseFileName"):
            reader.SetCaseFileName(str(path))
        else:
            reader.SetFileName(str(path))
        reader.UpdateInformation()
    return reader


def _exodus(path: Path) -> vtkAlgorithm:
    check_whole(path)
    reader = _vtks("vtkIOExodus", "vtkExodusIIReader", path)
    reader.SetAllArrayStatus(reader.NODAL, 1)
    reader.SetAllArrayStatus(reader.ELEM_BLOCK, 1)
    reader.ApplyDisplacementsOff()
    return reader


def _xdmf(path: Path) -> vtkAlgorithm:
    check_ending(path, b"</Xdmf>")
    reader = _vtks("vtkIOXdmf2", "vtkXdmfReader", path)
    if reader.GetNumberOfGrids() > 1:
        reader.SetGridStatus("mesh", 0)  # meshio's and FEniCS's timeless copy of the geometry
    return reader


def _d3plot(path: Path) -> vtkAlgorithm:
    reader = _vtks("vtkIOLSDyna", "vtkLSDynaReader", path)
    reader.DeformedMeshOff()
    reader.RemoveDeletedCellsOff()
    return reader


_FORMATS: dict[tuple[str, ...], Callable[[Path], vtkAlgorithm]] = {
    (".pvd",): partial(_ours, PvdReader),
    (".frd",): partial(_ours, FrdReader),
    (".e", ".exo", ".ex2", ".exii", ".g"): _exodus,
    (".xdmf", ".xmf"): _xdmf,
    (".vtkhdf", ".hdf"): partial(_vtks, "vtkIOHDF", "vtkHDFReader"),
    (".case", ".encas"): partial(_vtks, "vtkIOEnSight", "vtkGenericEnSightReader"),
    (".vtu", ".vtp", ".vts", ".vti", ".vtm"): partial(
        _vtks, "vtkIOXML", "vtkXMLGenericDataObjectReader"
    ),
    (".vtk",): partial(_vtks, "vtkIOLegacy", "vtkDataSetReader"),
    (".d3plot",): _d3plot,
}


def open_result(file: str | Path) -> vtkAlgorithm:
    """A VTK reader for the file, with all its arrays switched on and the mesh undeformed."""
    path = Path(file)
    check_file(path, 10_000_000)
    suffix = ".d3plot" if path.name.lower() == "d3plot" else path.suffix.lower()
    for suffixes, opened in _FORMATS.items():
        if suffix in suffixes:
            return opened(path)
    known = ", ".join(suffix for suffixes in _FORMATS for suffix in suffixes)
    raise InputError(f"{path} is not a kind of result that hotcycle reads. Save it as: {known}.")


def companions(path: Path) -> list[Path]:
    """The file, and the others that its result is known to lie in."""
    if path.suffix.lower() == ".pvd":
        frames = open_result(path).files.values()
        return [path, *(file for parts in frames for _, file in parts)]
    return sorted(path.parent.glob("d3plot*")) if path.name == "d3plot" else [path]


@contextmanager
def reader_errors(path: Path) -> Iterator[None]:
    """VTK's readers print an error and carry on with part of the data; make that an InputError."""
    window, before = vtkStringOutputWindow(), vtkOutputWindow.GetInstance()
    vtkOutputWindow.SetInstance(window)
    vtkLogger.SetStderrVerbosity(vtkLogger.VERBOSITY_OFF)
    failure: InputError | None = None
    try:
        yield
    except InputError as error:
        failure = error
    finally:
        vtkOutputWindow.SetInstance(before)
        vtkLogger.SetStderrVerbosity(vtkLogger.VERBOSITY_WARNING)
    messages = window.GetOutput()  # bytes, if a reader quoted what is no text
    messages = messages.decode(errors="replace") if isinstance(messages, bytes) else messages
    if "ERROR" in messages and str(path) not in str(failure):
        lines = messages[messages.index("ERROR") :].split("\n")
        reason = "".join(lines[1:2]).partition("): ")[2][:200]
        raise InputError(f"{path} cannot be read ({reason}). It may be cut short; write it again.")
    if failure:
        raise failure if str(path) in str(failure) else type(failure)(f"{path}: {failure}")
