"""Delimited text, workbooks and DataFrames as one kind of grid."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

from oasopt.core.errors import InputError

_DELIMITERS = ",;\t|"
FORMULA_LIKE = re.compile(r"'*[=+\-@\t\r]")


class Row(NamedTuple):
    number: int
    cells: list[Any]  # stripped text, or a workbook's own types; "" if empty

    def at(self, column: int) -> Any:
        return self.cells[column] if column < len(self.cells) else ""


@dataclass
class Sheet:
    name: str
    rows: list[Row]  # without the empty ones
    delimiter: str = ""

    def fault(self, row: Row, column: object, cause: object) -> InputError:
        return InputError(f"{self.name}, row {row.number}, column {column!r}: {cause}")


def _sheet(name: str, rows: Iterable[tuple[int, Iterable[Any]]], delimiter: str = "") -> Sheet:
    tidy = (
        Row(
            number,
            [cell.strip().strip("\u200b\ufeff") if type(cell) is str else cell for cell in cells],
        )
        for number, cells in rows
    )
    return Sheet(name, [row for row in tidy if any(cell != "" for cell in row.cells)], delimiter)


def label(cell: Any) -> str:
    """A cell as an id or a name."""
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)


def _unguarded(text: str) -> str:
    """Without what is added to keep a spreadsheet from taking text for a formula or a number."""
    if quoted := re.fullmatch(r'="([^"]*)"', text):
        return quoted[1]
    return text[1:] if text.startswith("'") and FORMULA_LIKE.match(text) else text


def from_text(text: str, name: str) -> Sheet:
    declared = re.match(r'\s*"?sep=(.)"?[^\w\r\n]*[\r\n]', text, re.IGNORECASE)
    delimiter = declared[1] if declared else max(_DELIMITERS, key=lambda d: _fit(text, d))
    rows, line = [], 1
    try:
        reader = csv.reader(
            io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True
        )
        for line, cells in enumerate(reader, 1):
            rows.append((line, [_unguarded(c) if c[:1] in "'=" else c for c in cells]))
    except (csv.Error, ValueError) as error:
        raise InputError(f"{name}, row {line}: not a table: {error}") from None
    sheet = _sheet(name, rows, delimiter)
    sheet.rows = sheet.rows[1:] if declared else sheet.rows
    return sheet


def _fit(text: str, delimiter: str) -> tuple[int, int]:
    """How many of the first rows agree on a width, and that width."""
    lines = text[:200_000].splitlines()[:60]
    try:
        widths = Counter(len(row) for row in csv.reader(lines, delimiter=delimiter) if len(row) > 2)
    except csv.Error:
        return 0, 0
    best = max(((count, width) for width, count in widths.items()), default=(0, 0))
    return best if best[0] else (0, min(text.count(delimiter), 2))


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def from_workbook(data: bytes, name: str) -> dict[str, Sheet]:
    """The sheets that are not empty, by their titles in lower case."""
    from python_calamine import CalamineWorkbook

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        grids = {
            title: book.get_sheet_by_name(title).to_python(skip_empty_area=False)
            for title in book.sheet_names
        }
    except KeyboardInterrupt:
        raise
    except BaseException as error:  # a panic in the Rust reader is no Exception
        raise InputError(f"{name}: not a workbook that can be opened: {error}") from None
    sheets = {
        title.strip().lower(): _sheet(f"{name}, sheet {title!r}", enumerate(grid, 1))
        for title, grid in grids.items()
    }
    if not any(sheet.rows for sheet in sheets.values()):
        raise InputError(f"{name}: the workbook is empty")
    return {title: sheet for title, sheet in sheets.items() if sheet.rows}


def from_frame(frame: Any, name: str) -> Sheet:
    """The header is row 1, as in a file. An index that has a name or holds text is a column."""
    if not hasattr(frame, "itertuples"):
        raise InputError(f"{name}: expected a path or a DataFrame, not a {type(frame).__name__}")
    header = [str(column) for column in frame.columns]
    rows = frame.astype(object).where(frame.notna(), "").to_numpy().tolist()
    named = frame.index.name is not None and str(frame.index.name) not in header
    matrix = {str(key) for key in frame.index} >= set(header)
    if named or matrix or frame.index.dtype.kind not in "iu":
        header = [str(frame.index.name or "index"), *header]
        rows = [[key, *row] for key, row in zip(frame.index, rows, strict=True)]
    return _sheet(name, enumerate([header, *rows], 1))
