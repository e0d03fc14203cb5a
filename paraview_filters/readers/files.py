"""Opening a result by its file name, outside ParaView."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from typing import Any

from vtkmodules.vtkCommonCore import vtkLogger, vtkOutputWindow, vtkStringOutputWindow

from lifecore.errors import InputError
from lifecore.textfiles import check_file
from paraview_filters.readers.netcdf import check_whole
from paraview_filters.readers.series import FrdReader, PvdReader, check_ending

_EXODUS = ("vtkIOExodus", "vtkExodusIIReader")
_XDMF = ("vtkIOXdmf2", "vtkXdmfReader")
_HDF = ("vtkIOHDF", "vtkHDFReader")
_VTK_READERS = {
    **dict.fromkeys((".e", ".exo", ".ex2", ".exii", ".g"), _EXODUS),
    **dict.fromkeys((".xdmf", ".xmf"), _XDMF),
    **dict.fromkeys((".vtkhdf", ".hdf"), _HDF),
    **dict.fromkeys((".case", ".encas"), ("vtkIOEnSight", "vtkGenericEnSightReader")),
    **dict.fromkeys(
        (".vtu", ".vtp", ".vts", ".vti", ".vtm"), ("vtkIOXML", "vtkXMLGenericDataObjectReader")
    ),
    ".vtk": ("vtkIOLegacy", "vtkDataSetReader"),
    ".d3plot": ("vtkIOLSDyna", "vtkLSDynaReader"),
}


def open_result(file: str | Path) -> Any:
    """A VTK reader for the file, with all its arrays switched on and the mesh undeformed."""
    path = Path(file)
    check_file(path, 10_000_000)
    suffix = ".d3plot" if path.name.lower() == "d3plot" else path.suffix.lower()
    if suffix in (".pvd", ".frd"):
        reader = (PvdReader if suffix == ".pvd" else FrdReader)(file_name=str(path))
        reader.time_steps()
        return reader
    if suffix not in _VTK_READERS:
        known = ", ".join([".pvd", ".frd", *_VTK_READERS])
        raise InputError(
            f"{path} is not a kind of result that hotcycle reads. Save it as: {known}."
        )
    module, name = _VTK_READERS[suffix]
    check_whole(path)
    if (module, name) == _XDMF:
        check_ending(path, b"</Xdmf>")
    reader = getattr(import_module(f"vtkmodules.{module}"), name)()
    with reader_errors(path):
        (getattr(reader, "SetCaseFileName", None) or reader.SetFileName)(str(path))
        reader.UpdateInformation()
    if (module, name) == _EXODUS:
        reader.SetAllArrayStatus(reader.NODAL, 1)
        reader.SetAllArrayStatus(reader.ELEM_BLOCK, 1)
        reader.ApplyDisplacementsOff()
    elif (module, name) == _XDMF and reader.GetNumberOfGrids() > 1:
        reader.SetGridStatus("mesh", 0)  # meshio's and FEniCS's timeless copy of the geometry
    elif suffix == ".d3plot":
        reader.DeformedMeshOff()
        reader.RemoveDeletedCellsOff()
    return reader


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
