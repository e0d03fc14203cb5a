"""The errors a user can cure, and help in wording them."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """Bad input. The message names the file, the place and the cure."""


class MissingInput(InputError):
    """A model lacks a constant or an array; another model may still work."""


def suggest(word: str, known: Iterable[str]) -> str:
    """The nearest known word as a question, or else the list of known words."""
    names = {name.lower(): name for name in known}
    close = difflib.get_close_matches(word.lower(), names, n=1)
    if close:
        return f"Did you mean '{names[close[0]]}'?"
    return f"Choose from: {', '.join(list(names.values())[:40]) or '(there are none)'}."


def check_choice(what: str, value: str, choices: Iterable[str]) -> None:
    """Refuse a value that is not one of the choices, and suggest one."""
    choices = list(choices)
    if value not in choices:
        raise InputError(f"Unknown {what} '{value}'. {suggest(value, choices)}")
