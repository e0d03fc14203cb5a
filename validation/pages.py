"""The parts of the manual's pages that a command writes."""

import re
from pathlib import Path

DOCS = Path(__file__).resolve().parents[1] / "docs"


def rewrite(page: str, name: str, text: str) -> None:
    """Replace what stands between <!-- name --> and <!-- end -->."""
    path, mark = DOCS / page, f"<!-- {name} -->"
    old = path.read_text(encoding="utf-8")
    new, count = re.subn(
        f"(?s){mark}.*?<!-- end -->", lambda _: f"{mark}\n{text}\n<!-- end -->", old
    )
    if count != 1:
        raise ValueError(f"{path} must hold {mark} once")
    path.write_text(new, encoding="utf-8")


def table(heads: list[str], rows: list[list[str]]) -> str:
    return "\n".join(f"| {' | '.join(cells)} |" for cells in [heads, ["---"] * len(heads), *rows])
