"""Delimited text, workbooks and DataFrames as one kind of rows."""

import csv
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, NamedTuple

from oasopt.core.errors import InputError
from oasopt.formats.limits import Limit, require_few_lines
from oasopt.formats.tables.frames import framed_rows

_DELIMITERS = ",;\t|"
_ERROR_TEXT = re.compile(
    r"#(N/A|NV|(REF|VALUE|NUM|NULL|DIV/0|SPILL|CALC|WERT|BEZUG)!|NAME\?|#{3,})"
)
FORMULA_LIKE = re.compile(r"'*[=+\-@\t\r]")


RowKey = tuple[int, int]


class Row(NamedTuple):
    """A row's cells, with its number as the user sees it."""

    number: int
    cells: list[Any]  # stripped text, or a workbook's own types; "" if empty
    part: int = 0  # which of its steps, if a lookup has spread an order's row over several

    @property
    def key(self) -> RowKey:
        """What tells it from every other row of its table."""
        return self.number, self.part

    def with_cell(self, column: int, cell: Any) -> "Row":
        cells = [*self.cells, *[""] * (column + 1 - len(self.cells))]
        cells[column] = cell
        return self._replace(cells=cells)

    def at(self, column: int) -> Any:
        return self.cells[column] if column < len(self.cells) else ""


@dataclass
class Sheet:
    """The rows of a table that are not empty, and where they come from."""

    file: str
    rows: list[Row]  # without the empty ones
    delimiter: str = ""
    title: str = ""  # in a workbook
    hidden_rows: frozenset[int] = frozenset()  # by number
    merged_rows: Mapping[tuple[int, int], range] = field(default_factory=dict)
    """For a row's number and a column's index in a merged cell, the rows that it spans."""
    epoch: datetime = datetime(1899, 12, 30)  # of dates that are bare numbers

    @property
    def name(self) -> str:
        return f"{self.file}, sheet {self.title!r}" if self.title else self.file

    def error(self, cause: object, row: int | None = None, column: Any = None) -> InputError:
        """An error that names this sheet, and perhaps a row by its number and a column."""
        return InputError(cause, file=self.file, sheet=self.title or None, row=row, column=column)

    def fault(self, row: Row, column: object, cause: object) -> InputError:
        """An error in one cell."""
        return self.error(cause, row.number, column)


def new_sheet(
    file: str,
    rows: Iterable[tuple[int, list[Any]]],
    limit: Limit,
    delimiter: str = "",
    title: str = "",
) -> Sheet:
    """Make a sheet of numbered rows, with their text stripped and the empty ones left out."""
    sheet = Sheet(file, [], delimiter, title)
    count = 0
    for number, cells in rows:
        tidy = [cell.strip().strip("\u200b\ufeff") if type(cell) is str else cell for cell in cells]
        if tidy.count("") < len(tidy):
            sheet.rows.append(Row(number, tidy))
            count += len(tidy)
            limit.require(file, len(sheet.rows), count, title)
    return sheet


def cell_text(cell: Any) -> str:
    """Return a cell as an id or a name. A whole number has no decimal point."""
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)


def folded(name: str) -> str:
    """A name without case or spacing."""
    return "".join(unicodedata.normalize("NFKC", name).casefold().split())


def loose(cell: Any) -> str:
    """A cell's folded text, without the zeros before a number, which a spreadsheet drops."""
    text = folded(cell_text(cell))
    return text.lstrip("0") or text if text.isdigit() else text


class BadCell(str):
    """A workbook's cell that holds no value. The text says what it holds."""


def is_error(cell: Any) -> bool:
    """Whether a spreadsheet could not compute a cell. Saved as CSV, such a cell is a text."""
    is_text = isinstance(cell, str) and cell[:1] == "#" and _ERROR_TEXT.fullmatch(cell)
    return isinstance(cell, BadCell) or bool(is_text)


def checked(cell: Any) -> Any:
    """Return the cell, or raise ValueError if a spreadsheet could not compute it."""
    if is_error(cell):
        raise ValueError(cell if isinstance(cell, BadCell) else f"it holds the error {cell}")
    return cell


def _unguarded(text: str) -> str:
    """Remove what was added to keep a spreadsheet from taking text for a formula or a number."""
    if quoted := re.fullmatch(r'="([^"]*)"', text):
        return quoted[1]
    return text[1:] if text.startswith("'") and FORMULA_LIKE.match(text) else text


def lines_of(text: str) -> Iterator[str]:
    """Yield a text's lines with their endings, without the fourfold copy that a StringIO makes."""
    return (line[0] for line in re.finditer(r"[^\r\n]*(?:\r\n?|\n)|[^\r\n]+", text))


def from_text(text: str, name: str, limit: Limit) -> Sheet:
    """Make a sheet of a printed list, or of text split by its declared or likeliest delimiter."""
    require_few_lines(text, name, limit)
    if (framed := framed_rows(lines_of(text), text[:20_000])) is not None:
        return new_sheet(name, enumerate(framed, 1), limit)
    declared = re.match(r'\s*"?sep=([^"\r\n])"?[^\w\r\n]*[\r\n]', text, re.IGNORECASE)
    delimiter = declared[1] if declared else max(_DELIMITERS, key=lambda d: _fit(text, d))
    reader = csv.reader(lines_of(text), delimiter=delimiter, skipinitialspace=True)
    line = 0

    def rows() -> Iterator[tuple[int, list[str]]]:
        nonlocal line
        for line, cells in enumerate(reader, 1):
            if any(cells):
                yield line, [_unguarded(c) if c[:1] in ("'", "=") else c for c in cells]

    try:
        sheet = new_sheet(name, rows(), limit, delimiter)
    except csv.Error as error:
        raise InputError(f"not a table: {error}", file=name, row=line + 1) from None
    sheet.rows = sheet.rows[1:] if declared else sheet.rows
    return sheet


def _fit(text: str, delimiter: str) -> tuple[int, int]:
    """Score a delimiter: how many of the first rows agree on a width, and that width."""
    lines = text[:200_000].splitlines()[:60]
    try:
        widths = Counter(len(row) for row in csv.reader(lines, delimiter=delimiter) if len(row) > 2)
    except csv.Error:
        return 0, 0
    best = max(((count, width) for width, count in widths.items()), default=(0, 0))
    return best if best[0] else (0, min(text.count(delimiter), 2))


def from_frame(frame: Any, name: str, limit: Limit) -> Sheet:
    """Make a sheet of a DataFrame, whose header is row 1 as in a file.

    An index that has a name or holds text becomes a column.
    """
    if not hasattr(frame, "itertuples"):
        raise InputError(
            f"expected a path, bytes or a DataFrame, not a {type(frame).__name__}", file=name
        )
    limit.require(name, len(frame), frame.size)
    header = [str(column) for column in frame.columns]
    rows = frame.astype(object).where(frame.notna(), "").to_numpy().tolist()
    named = frame.index.name is not None and str(frame.index.name) not in header
    matrix = {str(key) for key in frame.index} >= set(header)
    if named or matrix or frame.index.dtype.kind not in "iu":
        header = [str(frame.index.name or "index"), *header]
        rows = [[key, *row] for key, row in zip(frame.index, rows, strict=True)]
    return new_sheet(name, enumerate([header, *rows], 1), limit)
