"""Numbers as a person reads them, and the sentences that hold them."""

from collections.abc import Iterable, Mapping
from string import Formatter

from lifecore.tensors import Array


def cycles(life: float) -> str:
    """Three digits: no life is known better."""
    if life < 1:
        return "under 1"
    return "run-out" if life >= 1e9 else f"{float(f'{life:.3g}'):,.10g}".replace(",", " ")


def position(point: Array | Iterable[float]) -> str:
    """As a case file takes it: [x, y, z]."""
    return "[" + ", ".join(f"{round(float(value), 4) + 0.0:.6g}" for value in point) + "]"


class _Wording(Formatter):
    """Python's formats, and three of our own."""

    def format_field(self, value: object, format_spec: str) -> str:
        if format_spec == "cycles" and isinstance(value, int | float):
            return cycles(value)
        if format_spec == "point" and isinstance(value, tuple):
            return position(value)
        if format_spec == "list" and isinstance(value, tuple):
            return ", ".join(map(str, value))
        return format(value, format_spec)


def blanks(template: str) -> set[str]:
    """The names in the template's braces."""
    return {name for _, name, _, _ in Formatter().parse(template) if name}


def filled(template: str, values: Mapping[str, object]) -> str:
    """The template with its blanks filled. Braces in a value stay text."""
    return _Wording().vformat(template, (), values)
