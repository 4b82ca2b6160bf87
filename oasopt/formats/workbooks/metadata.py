"""What a sheet says beside its values. Rows and columns count from 0 here."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, NamedTuple

from oasopt.formats.limits import Limit
from oasopt.formats.tables.cell_kinds import is_moment
from oasopt.formats.tables.sheets import BadCell, Sheet, new_sheet
from oasopt.formats.workbooks.number_formats import NumberFormat

EPOCH_1900 = datetime(1899, 12, 30)
EPOCH_1904 = datetime(1904, 1, 1)
UNSAVED = BadCell("it holds a formula without a saved value; open the workbook and save it again")
# As the binary formats number them.
ERRORS = {
    0: "#NULL!",
    7: "#DIV/0!",
    15: "#VALUE!",
    23: "#REF!",
    29: "#NAME?",
    36: "#NUM!",
    42: "#N/A",
}

Grid = list[list[Any]]
Place = tuple[int, int]


class Protected(Exception):
    """The workbook is encrypted."""


class Merge(NamedTuple):
    """A block of merged cells. Its last row and its last column belong to it."""

    first_row: int
    last_row: int
    first_column: int
    last_column: int


def error_cell(text: str) -> BadCell:
    return BadCell(f"it holds the error {text[:40]}")


@dataclass
class CellMetadata:
    """One sheet's size, hidden rows, merged cells, errors and number formats."""

    rows: int = 0  # up to the last filled cell
    columns: int = 0
    epoch: datetime = EPOCH_1900
    hidden_rows: set[int] = field(default_factory=set)
    merges: list[Merge] = field(default_factory=list)
    bad: dict[Place, BadCell] = field(default_factory=dict)
    formatted: dict[Place, tuple[float, NumberFormat]] = field(default_factory=dict)
    stale: dict[Place, bool] = field(default_factory=dict)
    """Formulas that are to be computed on opening, and whether they hold nothing until then."""

    @property
    def cells(self) -> int:
        return self.rows * self.columns

    def require_within(self, limit: Limit, file: str, title: str) -> None:
        """Refuse a large sheet, since calamine allocates its whole rectangle and may abort."""
        limit.require(file, self.rows, self.cells, title)

    def sheet(self, values: Grid, file: str, title: str, limit: Limit) -> Sheet:
        """Build the sheet from its values, as someone who opens the workbook sees them."""
        self._show_formats(values)
        computed = {column for (_, column), is_blank in self.stale.items() if not is_blank}
        uncomputed = {place: UNSAVED for place in self.stale if place[1] not in computed}
        for place, cell in (uncomputed | self.bad).items():
            _put(values, place, cell)
        merged_rows = self._spread_merges(values, file, title, limit)
        sheet = new_sheet(file, enumerate(values, 1), limit, title=title)
        sheet.hidden_rows = frozenset(row + 1 for row in self.hidden_rows)
        sheet.merged_rows = merged_rows
        sheet.epoch = self.epoch
        return sheet

    def _show_formats(self, values: Grid) -> None:
        """Apply the number formats. A currency sign counts only where a column has several."""
        currencies = defaultdict[int, set[str]](set)
        for (_, column), (_, form) in self.formatted.items():
            currencies[column].add(form.unit.currency)
        mixed = {column for column, found in currencies.items() if len(found - {""}) > 1}
        for place, (number, form) in self.formatted.items():
            if (place[1] in mixed or not form.is_currency) and (
                cell := form.shown(number)
            ) is not None:
                _put(values, place, cell)

    def _spread_merges(
        self, values: Grid, file: str, title: str, limit: Limit
    ) -> dict[Place, range]:
        """Copy each merged cell down into the filled rows, and across only if it is a number.

        Returns the rows that each such cell spans.
        """
        filled = [any(cell != "" for cell in row) for row in values] if self.merges else []
        spans = {}
        covered = 0
        for top, bottom, left, right in self.merges:
            if top >= len(values) or left >= len(values[top]) or (cell := values[top][left]) == "":
                continue
            rows = range(top, min(bottom + 1, len(values)))
            columns = range(left, min(right + 1, self.columns) if is_moment(cell) else left + 1)
            covered += len(rows) * len(columns)
            limit.require(file, 0, covered, title)
            for row in filter(filled.__getitem__, rows):
                for column in columns:
                    _put(values, (row, column), cell)
                    if len(rows) > 1:
                        spans[row + 1, column] = range(rows.start + 1, rows.stop + 1)
        return spans


def _put(values: Grid, place: Place, value: Any) -> None:
    """Set a cell, and extend the grid if it is too small for that."""
    row, column = place
    if row >= len(values) or column >= len(values[row]):
        values.extend([] for _ in range(row + 1 - len(values)))
        values[row].extend([""] * (column + 1 - len(values[row])))
    values[row][column] = value
