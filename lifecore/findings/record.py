"""A finding, its sentence, and the form in which it is stored with a result."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Literal, get_args

import numpy as np

from lifecore.findings.wording import blanks, filled
from lifecore.tensors import Array
from lifecore.textfiles import Document, read_toml

# Both lists run from the weightiest to the lightest.
# error: the result is not final. unchecked: the check could not be made, which is not a pass.
Severity = Literal["error", "warning", "unchecked", "passed"]
# What the fact does to the life that is given. too-long is the unsafe side.
Effect = Literal["too-long", "either-way", "incomplete", "too-short", "none"]
Value = str | int | float | tuple[str | int, ...]


@dataclass(frozen=True)
class Kind:
    """An entry of the catalogue: what all findings of one code share."""

    severity: Severity
    topic: str
    effect: Effect
    text: str
    also: str = ""
    cure: str = ""
    is_limit: bool = False  # of the card or the model, which stays however the result is read


KINDS = {
    code: Kind(**entry)
    for path in sorted(Path(__file__).parent.glob("*.toml"))
    for code, entry in read_toml(path).items()
}


@dataclass(frozen=True)
class Finding:
    """One thing that a user should know about a result. str() gives its sentences."""

    code: str
    severity: Severity
    topic: str
    effect: Effect
    place: str  # the file, card, array or hotspot; "" is the whole result
    position: tuple[float, ...] | None  # in the coordinates of the mesh
    values: Mapping[str, Value]

    @property
    def is_warning(self) -> bool:
        return self.severity in ("error", "warning")

    @property
    def needs_action(self) -> bool:
        """Whether it is a warning that the user can, and should, mend before using the life."""
        return self.is_warning and not KINDS[self.code].is_limit

    @property
    def text(self) -> str:
        """What was found."""
        kind = KINDS[self.code]
        if kind.also and blanks(kind.also) <= {*self.values, "place", "position"}:
            return self._filled(f"{kind.text} {kind.also}")
        return self._filled(kind.text)

    @property
    def cure(self) -> str:
        """What to do about it, if anything."""
        return self._filled(KINDS[self.code].cure)

    def _filled(self, template: str) -> str:
        return filled(template, {**self.values, "place": self.place, "position": self.position})

    def __str__(self) -> str:
        return f"{self.text} {self.cure}" if self.cure else self.text


def finding(
    code: str, place: str = "", position: Array | Sequence[float] | None = None, **values: object
) -> Finding:
    """A finding of the catalogue's kind, with the values that its words name."""
    kind = KINDS[code]
    point = None if position is None else tuple(float(value) for value in position)
    plain = {name: _plain(value) for name, value in values.items() if value is not None}
    return Finding(code, kind.severity, kind.topic, kind.effect, place, point, plain)


def _plain(value: object) -> Value:
    """Python's own numbers and tuples, which compare and store alike everywhere."""
    item = np.asarray(value).tolist()
    return tuple(item) if isinstance(item, list) else item


def number(found: Finding, key: str) -> float:
    """One of its values, which must be a number."""
    value = found.values[key]
    assert isinstance(value, int | float)
    return value


def distinct(findings: Iterable[Finding]) -> list[Finding]:
    """In their order, without those that would read like an earlier one."""
    seen: dict[str, Finding] = {}
    for found in findings:
        seen.setdefault(str(found), found)
    return list(seen.values())


def by_weight(findings: Iterable[Finding]) -> list[Finding]:
    """The weightiest first: by severity, then those that need action, then the unsafe side."""
    severities, effects = get_args(Severity), get_args(Effect)
    return sorted(
        findings,
        key=lambda f: (severities.index(f.severity), not f.needs_action, effects.index(f.effect)),
    )


def warning_sentences(findings: Iterable[Finding]) -> list[str]:
    """The sentences of those findings that are warnings."""
    return [str(found) for found in findings if found.is_warning]


def store(findings: Sequence[Finding]) -> Document:
    """The entries of a summary or a note: the records, and the warnings as sentences."""
    records = [{**asdict(found), "text": found.text, "cure": found.cure} for found in findings]
    return {"warnings": warning_sentences(findings), "findings": records}


def restore(stored: Document) -> list[Finding]:
    """The inverse of store. Whatever this release cannot type is kept as its sentence."""
    try:
        return [_restored(record) for record in stored["findings"]]
    except (KeyError, TypeError):  # the first release stored sentences only
        return [finding("stored-warning", sentence=str(s)) for s in stored.get("warnings", ())]


def _restored(record: Document) -> Finding:
    try:
        found = finding(record["code"], record["place"], record["position"], **record["values"])
        str(found)  # raises if the values do not suit this release's words
    except (KeyError, TypeError, ValueError):
        return finding("stored-warning", sentence=f"{record['text']} {record['cure']}".strip())
    return found
