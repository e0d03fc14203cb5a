"""CSV files that a spreadsheet opens safely."""

import csv
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np


def write_csv(
    path: Path, rows: Sequence[Mapping[str, str | float]], columns: Sequence[str] = ()
) -> None:
    """The header is the columns, or else the keys of the first row. NaN is an empty cell."""

    def cell(value: str | float) -> str:
        if isinstance(value, str):  # a spreadsheet would run text that starts like a formula
            return "'" + value if value.lstrip()[:1] in tuple("=+-@") else value
        return "" if np.isnan(value) else f"{value:.7g}"

    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(columns or rows[0])
        writer.writerows([cell(value) for value in row.values()] for row in rows)
