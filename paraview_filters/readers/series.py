"""The base of our own readers: algorithms that load one time step at a time."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from vtkmodules.vtkCommonCore import vtkInformation, vtkInformationVector
from vtkmodules.vtkCommonDataModel import vtkDataObject
from vtkmodules.vtkCommonExecutionModel import vtkStreamingDemandDrivenPipeline as Pipeline

from lifecore.errors import InputError
from lifecore.models.options import option
from paraview_filters.algorithm import Algorithm


@dataclass(frozen=True)
class FileOptions:
    file_name: str = option("", "The result file.")


class SeriesReader(Algorithm):
    """A subclass lists the times of a file in _open, and gives the data at one in _frame."""

    option_groups = (FileOptions,)
    input_count = 0

    def __init__(self, **settings: object) -> None:
        super().__init__(**settings)
        self._times: list[float] = []
        self._opened: object = None

    def _open(self, path: Path) -> list[float]:
        raise NotImplementedError

    def _frame(self, time: float | None) -> vtkDataObject:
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

    def RequestInformation(
        self,
        request: vtkInformation,
        ins: Sequence[vtkInformationVector],
        outs: vtkInformationVector,
    ) -> int:
        information, times = outs.GetInformationObject(0), self.GetTimestepValues()
        information.Remove(Pipeline.TIME_STEPS())
        information.Remove(Pipeline.TIME_RANGE())
        if times:
            information.Set(Pipeline.TIME_STEPS(), times, len(times))
            information.Set(Pipeline.TIME_RANGE(), [times[0], times[-1]], 2)
        return 1

    def _execute(
        self, request: vtkInformation, inputs: list[vtkDataObject], outputs: list[vtkDataObject]
    ) -> None:
        information, times = self.GetOutputInformation(0), self.time_steps()
        asked = information.Get(Pipeline.UPDATE_TIME_STEP()) or 0
        time = min(times, key=lambda step: abs(step - asked), default=None)
        outputs[0].ShallowCopy(self._frame(time))
        if time is not None:
            outputs[0].GetInformation().Set(vtkDataObject.DATA_TIME_STEP(), time)
