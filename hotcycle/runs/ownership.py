"""Which files of a folder hotcycle wrote. Only those are ever replaced; others are set aside."""

import json
import os
import tempfile
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path

from filelock import FileLock

from hotcycle.runs.provenance import checksum
from lifecore.chunks import thread_count
from lifecore.errors import InputError
from lifecore.findings.record import Finding, finding

HIDDEN, SET_ASIDE = ".hotcycle", "set_aside"
_Register = dict[str, list[str]]  # the checksums of what we wrote, by path within the folder


@dataclass(frozen=True)
class Stage:
    """Where a command writes its files, and afterwards what had to make way for them."""

    path: Path
    findings: list[Finding] = field(default_factory=list)


@contextmanager
def staged(folder: Path) -> Iterator[Stage]:
    """An empty place to write to. If nothing fails, its files then move into the folder."""
    with tempfile.TemporaryDirectory(dir=hidden_folder(folder)) as name:
        stage = Stage(Path(name))
        yield stage
        names = files_of(stage.path, os.listdir(name))
        stage.findings.extend(make_way(folder, names, stage.path))
        for file in names:
            (folder / file).parent.mkdir(parents=True, exist_ok=True)
            os.replace(stage.path / file, folder / file)


def hidden_folder(folder: Path) -> Path:
    """Makes it, and the folder too."""
    try:
        (folder / HIDDEN).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"{folder} cannot be the output folder ({error.strerror}). Choose another."
        ) from error
    return folder / HIDDEN


def files_of(folder: Path, names: Iterable[str]) -> list[str]:
    """Those of the names that exist, with each folder among them as the files in it."""
    found = []
    for path in (folder / name for name in names):
        if path.is_dir() and not path.is_symlink():
            found += [file for file in path.rglob("*") if file.is_symlink() or not file.is_dir()]
        elif os.path.lexists(path):
            found.append(path)
    return sorted(file.relative_to(folder).as_posix() for file in found)


def make_way(folder: Path, names: list[str], stage: Path, as_well: str = "") -> list[Finding]:
    """Sets aside whatever stands under these names and is not as we wrote it, and enters the
    staged files as ours. Ours are also entered under as_well, a folder that they may move to."""
    with FileLock(folder / HIDDEN / "written.lock"):
        register, moved = _register(folder), []
        files = [place / name for name in names for place in (folder, stage)]
        files = [file for file in files if file.is_file() and not file.is_symlink()]
        with ThreadPoolExecutor(thread_count()) as pool:
            known = {file: [own] for file, own in zip(files, pool.map(checksum, files))}
        for name in names:
            path = folder / name
            present = known.get(path, [])
            if not set(present) & set(register.pop(name, ())):
                present = []
                if os.path.lexists(path):
                    moved.append(_set_aside(folder, name))
            if present and as_well:
                register[f"{as_well}/{name}"] = present
            # Both are ours until the next time, so an interruption leaves neither a stranger.
            if sums := present + known.get(stage / name, []):
                register[name] = sums
        draft = folder / HIDDEN / "written.draft"
        draft.write_text(json.dumps(register), encoding="utf-8")
        os.replace(draft, folder / HIDDEN / "written.json")
    if not moved:
        return []
    shown = moved if len(moved) < 7 else [*moved[:5], f"{len(moved) - 5} more"]
    return [finding("files-set-aside", str(folder / SET_ASIDE), names=shown)]


def _register(folder: Path) -> _Register:
    """One that is lost only makes every file a stranger."""
    try:
        stored = json.loads((folder / HIDDEN / "written.json").read_bytes())
        return {name: list(map(str, sums)) for name, sums in stored.items()}
    except (OSError, ValueError, TypeError, AttributeError):
        return {}


def _set_aside(folder: Path, name: str) -> str:
    first = folder / SET_ASIDE / name
    first.parent.mkdir(parents=True, exist_ok=True)
    others = (first.with_stem(f"{first.stem}-{number}") for number in count(2))
    target = first
    while os.path.lexists(target):
        target = next(others)
    os.replace(folder / name, target)
    return target.relative_to(folder / SET_ASIDE).as_posix()
