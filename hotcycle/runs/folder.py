"""The output folder. A run works in a hidden folder and moves its files up at the end."""

import json
import os
import shutil
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock, Timeout

from hotcycle.runs.ownership import HIDDEN, files_of, hidden_folder, make_way
from lifecore.errors import InputError
from lifecore.findings.record import Finding
from lifecore.textfiles import Document, check_format_version, read_text

SUMMARY, FRAMES = "summary.json", "cycle_frames"
LIFE_FILES = ("life.vtu", "hotspots.csv", "life.png", "report.html", SUMMARY)
SOLVE_FILES = (FRAMES, "cycle.pvd", *LIFE_FILES)
_MARKER, _EARLIER = "UNFINISHED.txt", "earlier_result"
_UNFINISHED = (
    "The latest run in this folder has not finished. Any results here are from an earlier "
    "run.\nAn interrupted solve goes on with --resume.\n"
)


@dataclass(frozen=True)
class Folder:
    path: Path

    @property
    def stage(self) -> Path:
        return self.path / HIDDEN / "stage"

    @property
    def checkpoint(self) -> Path:
        return self.path / HIDDEN / "checkpoint.npz"

    def publish(self, owned: tuple[str, ...], succeeded: bool = True) -> list[Finding]:
        """Replace the owned files by the staged ones. The summary goes first and comes back last,
        so a folder with a summary is whole. A failed run sets a good earlier result aside.

        The findings name the files that were in the way and were not ours.
        """
        with ThreadPoolExecutor(8) as pool:  # the disk takes several files in the time of one
            list(pool.map(flush, [file for file in self.stage.rglob("*") if file.is_file()]))
        summary, aside = self.path / SUMMARY, self.stage.with_name("replaced")
        findings, kept_in = [], ""
        if not succeeded and summary.exists() and read_summary(summary).get("status") == "done":
            findings += make_way(self.path, files_of(self.path, [_EARLIER]), self.stage)
            aside, kept_in = self.path / _EARLIER, _EARLIER
        names = sorted({*files_of(self.path, owned), *files_of(self.stage, owned)})
        findings += make_way(self.path, names, self.stage, kept_in)
        shutil.rmtree(aside, ignore_errors=True)
        aside.mkdir()
        for name in reversed(owned):
            if (self.path / name).exists():
                os.replace(self.path / name, aside / name)
        for name in owned:
            if (self.stage / name).exists():
                os.replace(self.stage / name, self.path / name)
        (self.path / _MARKER).unlink()
        shutil.rmtree(self.stage.with_name("replaced"), ignore_errors=True)
        return findings


@contextmanager
def output_folder(path: Path) -> Iterator[Folder]:
    """The folder, locked and marked as unfinished, with an empty stage."""
    folder = Folder(path)
    try:
        lock = FileLock(hidden_folder(path) / "lock", timeout=0).acquire()
    except Timeout as error:
        raise InputError(
            f"Another run is writing to {path}. Wait, or choose another folder."
        ) from error
    with lock:
        if (path / SUMMARY).exists():
            read_summary(path / SUMMARY)
        shutil.rmtree(folder.stage, ignore_errors=True)
        folder.stage.mkdir()
        marker = path / _MARKER
        if marker.exists() and marker.read_text(errors="replace") not in (_UNFINISHED, ""):
            raise InputError(f"{marker} is not hotcycle's. Move it, or choose another folder.")
        marker.write_text(_UNFINISHED)
        try:
            yield folder
        finally:
            shutil.rmtree(folder.stage, ignore_errors=True)


def read_summary(path: Path) -> Document:
    """Refuses a file that is not ours, or is of a later format."""
    try:
        summary = dict(json.loads(read_text(path, megabytes=50)))
    except (ValueError, TypeError, RecursionError) as error:
        raise InputError(f"{path} is not a summary of hotcycle's. Move it away.") from error
    check_format_version(summary.get("format_version", 1), path)
    return summary


def flush(path: Path) -> None:
    """To the disk, so that a power cut cannot leave a renamed but empty file."""
    with path.open("rb+") as file:
        os.fsync(file.fileno())
