"""The settings of Fatigue Life that a result of hotcycle's own solver states."""

import hashlib
import sys
from dataclasses import fields
from pathlib import Path

from lifecore.cards import built_in_cards, card_path
from lifecore.errors import InputError
from lifecore.models.options import LifeOptions
from lifecore.textfiles import Document, check_file
from paraview_filters.filters.cycle_filter import FROM_FILE

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

_LIFE_KEYS = ("model", *(field.name for field in fields(LifeOptions)))


def case_settings(solve_note: Document) -> Document:
    """The cards and the life model of the case. Empty, unless every card is known for certain."""
    try:
        case = tomllib.loads(solve_note["case"])
        first, *others = (_card(own["card"], solve_note["inputs"]) for own in case["material"])
        settings = {key: value for key, value in case.get("life", {}).items() if key in _LIFE_KEYS}
    except (InputError, OSError, LookupError, TypeError, ValueError, AttributeError):
        return {}  # another code's result, a solve without a case file, or a card that is gone
    if first in built_in_cards():
        settings["material"] = first
    else:
        settings.update(material=FROM_FILE, material_file=first)
    if others:
        regions = "; ".join(f'{number} = "{card}"' for number, card in enumerate(others, 2))
        settings.update(region_array="material", block_materials=regions)
    return settings


def _card(name: str, checksums: dict[str, str]) -> str:
    """A built-in card's name, or the path of a file that is still as the solver read it."""
    if name.lower() in built_in_cards():
        return name.lower()
    case_file, *_ = checksums
    path = card_path(name, Path(case_file).parent).resolve()
    check_file(path, megabytes=2)
    if hashlib.sha256(path.read_bytes()).hexdigest() != checksums[str(path)]:
        raise InputError(f"{path} has changed since the solve.")
    return str(path)
