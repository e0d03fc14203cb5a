"""Any result as a VTK reader, or as a series that ParaView opens.

Readers that rest on compiled libraries can abort on a damaged file, so each runs in a process of
its own, which writes a series.
"""

import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory

from vtkmodules.vtkCommonDataModel import vtkDataObject
from vtkmodules.vtkCommonExecutionModel import vtkAlgorithm
from vtkmodules.vtkCommonExecutionModel import vtkStreamingDemandDrivenPipeline as Pipeline

from hotcycle.formats.series import write_frames
from lifecore.errors import InputError
from lifecore.findings.record import Finding
from lifecore.textfiles import check_file
from paraview_filters import datasets
from paraview_filters.readers.collection import NumberedReader, are_numbered
from paraview_filters.readers.files import companions, open_result, reader_errors

_Frames = Iterator[tuple[float, vtkDataObject]]
_BAD_INPUT = 2
# By suffix: the module, and its function from a path to frames.
_APART = {
    **dict.fromkeys((".rst", ".rth"), ("ansys", "rst_frames")),
    **dict.fromkeys((".rmed", ".med"), ("med", "med_frames")),
    **dict.fromkeys((".xdmf", ".xmf"), ("results", "vtk_frames")),
}


@dataclass(frozen=True)
class Opened:
    path: Path  # to name in messages
    reader: vtkAlgorithm
    files: list[Path]  # all that it was read from
    folder: TemporaryDirectory[str] | None = None  # of the series that the reader reads


def as_results(paths: Sequence[Path]) -> list[list[Path]]:
    """The files of each result. Numbered frames are one, and a pattern stands for its files."""
    found = []
    for path in paths:
        is_pattern = "*" in path.name and not path.exists()  # Windows' shells leave it to us
        found += (is_pattern and sorted(path.parent.glob(path.name))) or [path]
    return [found] if are_numbered(found) else [[path] for path in found]


def opened(files: Sequence[Path]) -> Opened:
    """One result, from one file or from numbered ones."""
    path = files[0]
    if len(files) > 1:
        reader = NumberedReader(files)
        reader.time_steps()
        return Opened(path, reader, list(files))
    if path.suffix.lower() not in _APART:
        reader = open_result(path)
        return Opened(path, reader, companions(path, reader))
    folder = TemporaryDirectory()
    _write_apart(path, series := Path(folder.name) / "result.pvd")
    return Opened(path, open_result(series), companions(path), folder)


def convert(files: Sequence[Path], target: Path) -> None:
    """Writes the result as this .pvd, with its frames in a folder beside it."""
    if files[0].suffix.lower() in _APART:
        _write_apart(files[0], target)
    else:
        _write(_frames_of(opened(files).reader, files[0]), target)


def findings_of(series: Path) -> list[Finding]:
    """What the reader of a converted result had to say."""
    reader = open_result(series)
    reader.UpdateTimeStep(reader.time_steps()[-1])
    return datasets.reader_findings(reader.GetOutputDataObject(0))


def _write(frames: _Frames, target: Path) -> None:
    write_frames(target, f"{target.stem}_frames", frames)


def vtk_frames(path: Path) -> _Frames:
    return _frames_of(open_result(path), path)


def _frames_of(reader: vtkAlgorithm, path: Path) -> _Frames:
    reader.UpdateInformation()
    for time in reader.GetOutputInformation(0).Get(Pipeline.TIME_STEPS()) or (0.0,):
        with reader_errors(path):
            reader.UpdateTimeStep(time)
            frame = reader.GetOutputDataObject(0)
            if failure := datasets.get_note(frame, datasets.LIFE_NOTE).get("error"):
                raise InputError(failure)
            if not datasets.leaves(frame):
                raise InputError(f"There is no mesh at time {time:g}. Write the result again.")
        datasets.put_findings(frame, getattr(reader, "findings", []))
        yield time, frame


def _write_apart(path: Path, target: Path) -> None:
    check_file(path, 10_000_000)
    # -P keeps the user's folder off the path.
    command = [sys.executable, "-P", "-m", __name__, str(path), str(target)]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", errors="replace")
    if done.returncode == _BAD_INPUT and "hotcycle-error: " in done.stdout:
        raise InputError(done.stdout.partition("hotcycle-error: ")[2].strip())
    if done.returncode:
        reason = (
            "its reader crashed" if done.returncode != 1 else done.stderr.strip().split("\n")[-1]
        )
        raise InputError(
            f"{path} cannot be read ({reason[:200]}). It may be cut short, damaged or of a newer"
            " version; write or copy it again."
        )


def _main(path: Path, target: Path) -> None:
    module, name = _APART[path.suffix.lower()]
    frames: Callable[[Path], _Frames] = getattr(import_module(f"{__package__}.{module}"), name)
    try:
        _write(frames(path), target)
    except InputError as error:
        sys.stdout.buffer.write(f"hotcycle-error: {error}".encode(errors="replace"))
        sys.exit(_BAD_INPUT)


if __name__ == "__main__":
    _main(*map(Path, sys.argv[1:]))
