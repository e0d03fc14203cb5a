"""Progress, findings and users' text on the terminal."""

import sys
import time
from collections.abc import Iterable

from lifecore.findings.record import Finding


class Progress:
    """Prints text that ends a line. Other text is passing: it overwrites itself on a terminal, and
    goes into a log only now and then."""

    def __init__(self) -> None:
        self._last = time.monotonic()

    def __call__(self, text: str) -> None:
        if sys.stderr.isatty():
            print(f"\r\033[K{text}", end="", file=sys.stderr, flush=True)
        elif text.endswith("\n") or (text and time.monotonic() - self._last > 5):
            print(text.rstrip("\n"), file=sys.stderr, flush=True)
            self._last = time.monotonic()


def silent(text: str) -> None:
    """Progress that is not shown."""


def printable(text: str) -> str:
    """Names from files must not reach the terminal as control codes."""
    return "".join(c if c.isprintable() or c == "\n" else repr(c)[1:-1] for c in text)


def warning_lines(findings: Iterable[Finding]) -> list[str]:
    """The warnings among the findings, as every command prints them."""
    return [f"Warning: {found} [{found.code}]" for found in findings if found.is_warning]
