"""VTK's XML files, and ParaView's collections of them."""

from pathlib import Path
from xml.etree import ElementTree

from vtkmodules.vtkCommonDataModel import vtkDataObject
from vtkmodules.vtkIOXML import vtkXMLGenericDataObjectReader

from lifecore.errors import InputError
from lifecore.textfiles import check_ending, read_text
from paraview_filters import datasets
from paraview_filters.readers.series import SeriesReader


class PvdReader(SeriesReader):
    """ParaView's collection of XML files. ParaView has its own reader; the vtk wheel has none."""

    output_types = ("vtkMultiBlockDataSet",)

    def _open(self, path: Path) -> list[float]:
        self.files: dict[float, list[tuple[str, Path]]] = {}
        text = read_text(path, megabytes=20)
        try:
            if "<!ENTITY" in text:
                raise ValueError("it defines entities")
            for entry in ElementTree.fromstring(text.lstrip()).iter("DataSet"):
                file = path.parent / entry.attrib["file"].replace("\\", "/")
                name = entry.get("name") or entry.get("part", "")
                self.files.setdefault(float(entry.get("timestep", 0)), []).append((name, file))
        except (ElementTree.ParseError, ValueError, KeyError) as error:
            raise InputError(f"{path} is no valid collection ({error}). Write it again.") from error
        for time, parts in self.files.items():
            if missing := next((file for _, file in parts if not file.is_file()), None):
                raise InputError(
                    f"{path} lists {missing} for time {time:g}, which is missing. Restore it."
                )
        return sorted(self.files)

    def _frame(self, time: float | None) -> vtkDataObject:
        frame = self.GetOutputDataObject(0).NewInstance()
        for index, (name, file) in enumerate([] if time is None else self.files[time]):
            frame.SetBlock(index, read_xml(file))
            if len(self.files[time or 0]) > 1:
                frame.GetMetaData(index).Set(frame.NAME(), name)
        return frame


def read_xml(path: Path) -> vtkDataObject:
    """One XML file of any kind, which must be whole."""
    check_ending(path, b"</VTKFile>")
    reader, errors = vtkXMLGenericDataObjectReader(), []
    reader.AddObserver("ErrorEvent", lambda *_: errors.append(True))
    reader.SetFileName(str(path))
    reader.Update()
    data = reader.GetOutputDataObject(0)
    if errors or data is None or not datasets.leaves(data):
        raise InputError(f"{path} is damaged or empty. Write or copy it again.")
    return data
