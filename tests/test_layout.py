"""The rules of the layout that import-linter cannot state."""

import ast

import pytest

from lifecore.textfiles import read_toml
from tests.support import ROOT

PACKAGES = read_toml(ROOT / "pyproject.toml")["tool"]["importlinter"]["root_packages"]
ROOMS = sorted(
    path.parent for package in PACKAGES for path in (ROOT / package).rglob("__init__.py")
)


@pytest.mark.parametrize("room", ROOMS, ids=lambda room: str(room.relative_to(ROOT)))
def test_a_room_is_small_says_what_it_holds_and_is_on_the_map(room):
    assert len(list(room.glob("*.py"))) <= 12
    assert ast.get_docstring(ast.parse((room / "__init__.py").read_text(encoding="utf-8")))
    assert f"{room.name}/" in (ROOT / "docs/contributing.md").read_text(encoding="utf-8")
