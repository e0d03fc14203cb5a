"""Tables as spreadsheets and test machines save them."""

import csv
import io
import re
import zipfile
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from lifecore.errors import InputError
from lifecore.tensors import Array
from lifecore.textfiles import MEGABYTE, check_file, read_text

if TYPE_CHECKING:
    from openpyxl.cell import Cell

_MAX_MEGABYTES = 100
_MAX_COLUMNS = 500
_MISSING = ("", ".", "-", "--", "n/a", "na", "nan", "#n/a", "null", "none")
_NUMBER = re.compile(r"[>≥]?[+-]?(\d[\d.,]*|[.,]\d+)([eE][+-]?\d+)?%?\+?")
_GROUPED = {
    mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+([^\d\{mark}]\d*)?") for mark in ".,"
}
_SUMMARY = re.compile(r"(?i)(grand |sub)?(totals?|sum|mean|average|median|min|max|std\.? ?dev)\W*")
_Row = tuple[int, list[str]]  # its number in the file, and its cells


@dataclass(frozen=True)
class Table:
    """Cells as text; a column becomes numbers only when it is asked for."""

    path: Path
    headers: list[str]
    rows: list[_Row]
    decimal: str  # "" if the file does not show which mark it uses

    def texts(self, column: int) -> list[str]:
        return [cells[column] for _, cells in self.rows]

    def numbers(self, column: int) -> Array:
        """NaN where a cell is empty."""
        return np.array([self._number(cells[column], line, column) for line, cells in self.rows])

    def _number(self, cell: str, line: int, column: int) -> float:
        text = _compact(cell).strip(">≥%").rstrip("+")
        if text.lower() in _MISSING:
            return np.nan
        where = f"{self.path}, row {line}, column '{self.headers[column]}'"
        decimal = self.decimal or "."
        grouping = "," if decimal == "." else "."
        doubtful = not self.decimal and _GROUPED["."].fullmatch(text)
        if doubtful or (
            grouping in text and not (self.decimal and _GROUPED[grouping].fullmatch(text))
        ):
            raise InputError(
                f"{where}: '{cell}' is ambiguous; the mark may be a decimal mark or group "
                "thousands. Save the file with commas between columns, and no grouping."
            )
        text = text.replace(grouping, "")
        try:
            value = float(text.replace(",", "."))
        except ValueError:
            value = np.inf
        if not np.isfinite(value) or "_" in text:
            raise InputError(f"{where}: '{cell[:40]}' is not a number. Correct or empty the cell.")
        return value


def _compact(cell: str) -> str:
    return re.sub(r"[\s'’]", "", cell).replace("−", "-")


def _is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(_compact(cell)))


def read_table(path: Path) -> Table:
    """The header and the rows of numbers of a CSV file, or of a workbook's first sheet."""
    is_workbook = path.suffix.lower() in (".xlsx", ".xlsm")
    rows, separator = (_workbook(path), "") if is_workbook else _text(path)
    rows = [(line, [cell.strip() for cell in cells]) for line, cells in rows]
    rows = [(line, cells) for line, cells in rows if any(cells) and not cells[0].startswith("#")]
    if max((len(cells) for _, cells in rows), default=0) > _MAX_COLUMNS:
        raise InputError(f"{path} has more than {_MAX_COLUMNS} columns. Keep only those needed.")

    def is_data(cells: list[str]) -> bool:
        count = sum(map(_is_number, cells))
        return count >= 2 and count >= 0.3 * sum(map(bool, cells))

    first = next((index for index, (_, cells) in enumerate(rows) if is_data(cells)), 0)
    heads = [
        cells
        for _, cells in rows[max(first - 3, 0) : first]
        if len(set(cells) - {""}) > 1 or "%" in "".join(cells)
    ]
    if not heads:
        raise InputError(f"{path} has no header row above rows of numbers. Name its columns.")
    width = max(map(len, heads))
    headers = [" ".join(h[i] for h in heads if i < len(h) and h[i]) for i in range(width)]
    # A repeated header or a closing remark holds no number at all.
    body = [(line, cells) for line, cells in rows[first:] if any(map(_is_number, cells))]
    body = [(line, cells) for line, cells in body if not _SUMMARY.fullmatch(cells[0])]
    named = max(index for index, header in enumerate(headers) if header) + 1
    for line, cells in body:
        if any(map(_is_number, cells[named:])):
            raise InputError(
                f"{path}, row {line} has more cells than the header. If the commas are decimal "
                "commas, save the file with semicolons between the columns."
            )
    body = [(line, (cells + [""] * width)[:width]) for line, cells in body]
    decimal = "." if is_workbook else _decimal_mark(body)
    # With commas between the columns, only a quoted comma leaves a doubt.
    if (
        not decimal
        and separator == ","
        and not any("," in c for _, r in body for c in r if _is_number(c))
    ):
        decimal = "."
    return Table(path, headers, body, decimal)


def _decimal_mark(rows: list[_Row]) -> str:
    """A mark that cannot be grouping thousands is the decimal mark."""
    votes: Counter[str] = Counter()
    for cell in (_compact(c) for _, cells in rows[:2000] for c in cells if _is_number(c)):
        marks = re.findall("[.,]", cell)
        if len(set(marks)) == 2 or (len(marks) == 1 and not _GROUPED[marks[0]].fullmatch(cell)):
            votes[marks[-1]] += 1
    return votes.most_common(1)[0][0] if votes else ""


def _text(path: Path) -> tuple[list[_Row], str]:
    text = re.sub(r'(?i)\A"?sep=."?\n', "\n", read_text(path, _MAX_MEGABYTES))
    lines = [line for line in text[:200_000].split("\n") if line.strip()][:200]
    try:
        # Commas come last, since they may be decimal commas between other separators.
        for separator in "\t;|,":
            if sum(len(row) > 1 for row in csv.reader(lines, delimiter=separator)) > 0.5 * len(
                lines
            ):
                break
        reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
        return [(reader.line_num, cells) for cells in reader], separator
    except csv.Error as error:
        raise InputError(f"{path} cannot be read as a table ({error}). Save it as CSV.") from error


def _workbook(path: Path) -> list[_Row]:
    import openpyxl

    check_file(path, _MAX_MEGABYTES)
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > _MAX_MEGABYTES * MEGABYTE:
                raise ValueError(f"it unpacks to more than {_MAX_MEGABYTES} MB")
        sheet = openpyxl.load_workbook(path, data_only=True).worksheets[0]
        if sheet.max_row * sheet.max_column > 20_000_000:
            raise ValueError("its first sheet spans more than 20 million cells")
        grid = [[_cell_text(cell) for cell in row] for row in sheet.iter_rows()]
    except Exception as error:  # openpyxl fails on a damaged file in every way there is
        raise InputError(
            f"{path} cannot be read as a workbook ({error}). Save it again."
        ) from error
    for span in sheet.merged_cells.ranges:  # a heading over several columns belongs to each
        row = grid[span.min_row - 1]
        row[span.min_col : span.max_col] = [row[span.min_col - 1]] * (span.max_col - span.min_col)
    return list(enumerate(grid, 1))


def _cell_text(cell: "Cell") -> str:
    if isinstance(cell.value, int | float) and "%" in cell.number_format:
        return f"{cell.value * 100!r}%"  # as the user sees it
    return "" if cell.value is None else str(cell.value)
