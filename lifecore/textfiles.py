"""The one place that turns a user's file into text, however it was saved."""

import codecs
import re
import sys
from pathlib import Path
from typing import Any

from lifecore.errors import InputError
from lifecore.version import FORMAT_VERSION

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

Document = dict[str, Any]  # what a TOML or JSON file holds
MEGABYTE = 1_000_000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def check_file(path: Path, megabytes: float) -> None:
    """Refuse what is not a regular file of a size we are willing to read."""
    if not path.is_file():
        problem = "is not a file" if path.exists() else "does not exist"
        raise InputError(f"{path} {problem}. Check the path.")
    size = path.stat().st_size
    if size == 0:
        raise InputError(f"{path} is empty. Save or copy it again.")
    if size > megabytes * MEGABYTE:
        raise InputError(
            f"{path} has {size / MEGABYTE:.0f} MB; the limit for this kind of file is "
            f"{megabytes:g} MB. Check that it is the right file, or cut it down."
        )


def check_ending(path: Path, closing_tag: bytes) -> None:
    """Refuse an XML file that lacks its closing tag."""
    check_file(path, 100_000)
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - 2000, 0))
        if closing_tag not in file.read():
            raise InputError(f"{path} is cut short. Write or copy it again.")


def read_text(path: Path, megabytes: float) -> str:
    """The file's text in any usual encoding, with plain newlines. Larger files are refused."""
    check_file(path, megabytes)
    try:
        text = _decode(path.read_bytes())
    except (OSError, UnicodeError) as error:
        raise InputError(f"{path} cannot be read as text ({error}). Save it as UTF-8.") from error
    return re.sub(r"\r+\n?", "\n", text).lstrip("\ufeff").rstrip("\x1a\0")


def _decode(raw: bytes) -> str:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return raw.decode(encoding)
    head = raw[:400]
    if head.count(0) > len(head) // 4:
        return raw.decode("utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be")
    try:
        return raw.decode("utf-8")
    except UnicodeDecodeError:
        # Legacy code pages agree on digits and keys; only accents in labels can be misread.
        return raw.decode("cp1252", errors="replace")


def read_toml(path: Path) -> Document:
    """A case or card, with its format version checked and taken out."""
    text = read_text(path, megabytes=2).replace("\u00a0", " ")
    try:
        data = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(
            f"{path} is not valid TOML: {error}. Numbers take a decimal point, text takes straight "
            "quotes, and a path with backslashes takes single quotes."
        ) from error
    check_format_version(data.pop("format_version", 1), path)
    return data


def check_format_version(version: object, path: Path | str) -> None:
    """Refuse a file that a later release wrote."""
    if not isinstance(version, int) or isinstance(version, bool) or version < 1:
        raise InputError(f"{path}: format_version must be a whole number from 1, not {version!r}.")
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, newer than the {FORMAT_VERSION} this hotcycle "
            "reads. Upgrade hotcycle."
        )
