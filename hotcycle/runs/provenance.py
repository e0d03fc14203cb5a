"""What a result was made from, and writing that down."""

import hashlib
import json
import math
import platform
from collections.abc import Iterable
from importlib import metadata
from pathlib import Path
from typing import Any

from lifecore.textfiles import Document
from lifecore.version import FORMAT_VERSION, VERSION

_LIBRARIES = (
    "numpy",
    "scipy",
    "numba",
    "scikit-fem",
    "pymetis",
    "pypardiso",
    "vtk",
    "meshio",
    "gmsh",
)


def checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def checksums(paths: Iterable[Path]) -> dict[str, str]:
    """The SHA-256 of each file, by its full path."""
    return {str(path.resolve()): checksum(path) for path in paths}


def versions() -> dict[str, str]:
    """Of hotcycle, Python and the libraries that bear on a number."""
    found = {"hotcycle": VERSION, "python": platform.python_version()}
    for name in _LIBRARIES:
        try:
            found[name] = metadata.version(name)
        except metadata.PackageNotFoundError:
            continue
    return found


def plain(value: Any) -> Any:
    """Strict JSON has no NaN or infinity; they become null."""
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    value = value.item() if hasattr(value, "item") else value
    return None if isinstance(value, float) and not math.isfinite(value) else value


def write_summary(path: Path, summary: Document) -> Document:
    """Writes the summary with its versions, and gives what was written."""
    whole = plain({"format_version": FORMAT_VERSION, **summary, "versions": versions()})
    path.write_text(json.dumps(whole, indent=2, ensure_ascii=False) + "\n", encoding="utf-8")
    return dict(whole)
