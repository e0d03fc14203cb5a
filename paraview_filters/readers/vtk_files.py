"""Single files in VTK's own formats."""

from pathlib import Path
from xml.etree import ElementTree

from vtkmodules.vtkCommonDataModel import vtkDataObject
from vtkmodules.vtkCommonExecutionModel import vtkStreamingDemandDrivenPipeline as Pipeline
from vtkmodules.vtkIOLegacy import vtkDataSetReader
from vtkmodules.vtkIOXML import vtkXMLGenericDataObjectReader

from lifecore.errors import InputError
from lifecore.textfiles import check_ending, read_text
from paraview_filters import datasets


def parse_xml(path: Path, megabytes: float = 20) -> ElementTree.Element:
    """An index file, in any usual encoding. Raises ParseError or ValueError."""
    text = read_text(path, megabytes)
    if "<!ENTITY" in text:
        raise ValueError("it defines entities")
    return ElementTree.fromstring(text.lstrip())


def read_frame(path: Path) -> vtkDataObject:
    """One XML or legacy file of any kind, which must be whole."""
    if path.suffix.lower() == ".vtk":
        reader = legacy_reader()
    else:
        check_ending(path, b"</VTKFile>")
        reader = vtkXMLGenericDataObjectReader()
    errors = []
    reader.AddObserver("ErrorEvent", lambda *_: errors.append(True))
    reader.SetFileName(str(path))
    reader.Update()
    data = reader.GetOutputDataObject(0)
    if errors or data is None or not datasets.leaves(data):
        raise InputError(f"{path} is damaged or empty. Write or copy it again.")
    return data


def legacy_reader() -> vtkDataSetReader:
    """Left to itself, it reads only the first array of each kind."""
    reader = vtkDataSetReader()
    reader.ReadAllScalarsOn()
    reader.ReadAllVectorsOn()
    reader.ReadAllTensorsOn()
    reader.ReadAllFieldsOn()
    return reader


def time_of(path: Path) -> float | None:
    """The TimeValue of an XML file, or the TIME of a legacy one."""
    if path.suffix.lower() == ".vtk":
        array = read_frame(path).GetFieldData().GetArray("TIME")
        return None if array is None else float(array.GetTuple1(0))
    check_ending(path, b"</VTKFile>")
    reader = vtkXMLGenericDataObjectReader()
    reader.SetFileName(str(path))
    reader.UpdateInformation()
    times = reader.GetOutputInformation(0).Get(Pipeline.TIME_STEPS())
    return float(times[0]) if times else None
