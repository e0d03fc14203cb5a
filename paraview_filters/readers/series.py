"""Readers that VTK lacks, as algorithms that load one time step at a time."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
from vtkmodules.vtkCommonDataModel import vtkDataObject
from vtkmodules.vtkCommonExecutionModel import vtkStreamingDemandDrivenPipeline as Pipeline
from vtkmodules.vtkIOXML import vtkXMLGenericDataObjectReader

from lifecore.errors import InputError
from lifecore.models.options import option
from lifecore.textfiles import check_file, read_text
from paraview_filters import datasets
from paraview_filters.algorithm import Algorithm
from paraview_filters.grids import grid
from paraview_filters.readers.frd import read_frd


@dataclass(frozen=True)
class FileOptions:
    file_name: str = option("", "The result file.")


class _SeriesReader(Algorithm):
    option_groups = (FileOptions,)
    input_count = 0

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        self._times: list[float] = []
        self._opened: object = None

    def _open(self, path: Path) -> list[float]:
        raise NotImplementedError

    def _frame(self, time: float | None) -> Any:
        raise NotImplementedError

    def time_steps(self) -> list[float]:
        path = Path(self._options(FileOptions).file_name)
        stamp = (path, path.stat().st_mtime_ns) if path.exists() else None
        if stamp is None or stamp != self._opened:
            self._times, self._opened = self._open(path), stamp
        return self._times

    def GetTimestepValues(self) -> list[float]:
        try:
            return self.time_steps()
        except InputError:
            return []  # met again, and reported, when the data is asked for

    def RequestInformation(self, request: Any, ins: Any, outs: Any) -> int:
        information, times = outs.GetInformationObject(0), self.GetTimestepValues()
        information.Remove(Pipeline.TIME_STEPS())
        information.Remove(Pipeline.TIME_RANGE())
        if times:
            information.Set(Pipeline.TIME_STEPS(), times, len(times))
            information.Set(Pipeline.TIME_RANGE(), [times[0], times[-1]], 2)
        return 1

    def _execute(self, request: Any, inputs: list[Any], outputs: list[Any]) -> None:
        information, times = self.GetOutputInformation(0), self.time_steps()
        asked = information.Get(Pipeline.UPDATE_TIME_STEP()) or 0
        time = min(times, key=lambda step: abs(step - asked), default=None)
        outputs[0].ShallowCopy(self._frame(time))
        if time is not None:
            outputs[0].GetInformation().Set(vtkDataObject.DATA_TIME_STEP(), time)


class FrdReader(_SeriesReader):
    """CalculiX results, ASCII or binary. Mode shapes are shown if the file holds nothing else."""

    output_types = ("vtkUnstructuredGrid",)

    def _open(self, path: Path) -> list[float]:
        frd = self.frd = read_frd(path)
        nodes = frd.indices(np.array(frd.cell_nodes))
        # Nodes outside the elements (reference nodes, unexpanded shells) have no results.
        self._used, nodes = np.unique(nodes, return_inverse=True)
        self._mesh = grid(
            frd.points[self._used], np.array(frd.cell_types), np.array(frd.cell_sizes), nodes
        )
        datasets.put(self._mesh.GetCellData(), "material", np.array(frd.materials))
        datasets.put(self._mesh.GetPointData(), "node_id", frd.node_ids[self._used])
        if frd.modal:
            problem = "It holds mode shapes, not a history in time. Run a static or dynamic step."
            datasets.put_note(self._mesh, datasets.LIFE_NOTE, {"error": problem})
        return list(frd.steps)

    def _frame(self, time: float | None) -> Any:
        frame = datasets.copy_of(self._mesh)
        for block in [] if time is None else self.frd.steps[time]:
            values = self.frd.values(block)[self._used]
            datasets.put(frame.GetPointData(), block.name, values)
            for index, name in enumerate(block.components):
                frame.GetPointData().GetArray(block.name).SetComponentName(index, name)
        return frame


class PvdReader(_SeriesReader):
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
            for file in (file for _, file in parts if not file.is_file()):
                raise InputError(
                    f"{path} lists {file} for time {time:g}, which is missing. Restore it."
                )
        return sorted(self.files)

    def _frame(self, time: float | None) -> Any:
        frame = self.GetOutputDataObject(0).NewInstance()
        for index, (name, file) in enumerate([] if time is None else self.files[time]):
            frame.SetBlock(index, read_xml(file))
            if len(self.files[time or 0]) > 1:
                frame.GetMetaData(index).Set(frame.NAME(), name)
        return frame


def check_ending(path: Path, closing_tag: bytes) -> None:
    check_file(path, 100_000)
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - 2000, 0))
        if closing_tag not in file.read():
            raise InputError(f"{path} is cut short. Write or copy it again.")


def read_xml(path: Path) -> Any:
    check_ending(path, b"</VTKFile>")
    reader, errors = vtkXMLGenericDataObjectReader(), []
    reader.AddObserver("ErrorEvent", lambda *_: errors.append(True))
    reader.SetFileName(str(path))
    reader.Update()
    data = reader.GetOutputDataObject(0)
    if errors or data is None or not datasets.leaves(data):
        raise InputError(f"{path} is damaged or empty. Write or copy it again.")
    return data
