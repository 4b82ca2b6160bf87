"""Changeovers as a matrix, with names down its side and along its top."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from oasopt.core.questions import Ambiguity
from oasopt.core.reading import ColumnUse
from oasopt.formats.changeovers.entries import ChangeoverCell
from oasopt.formats.changeovers.orientation import side_of_rows
from oasopt.formats.context import Context
from oasopt.formats.flags import choice
from oasopt.formats.tables.cell_kinds import is_amount
from oasopt.formats.tables.column_units import contradicts, stated_unit, unit_text
from oasopt.formats.tables.field_options import given_unit
from oasopt.formats.tables.headings import heading_of
from oasopt.formats.tables.numbers import readings
from oasopt.formats.tables.other_rows import is_total
from oasopt.formats.tables.sheets import Row, Sheet, cell_text, folded
from oasopt.formats.tables.titles import texts_of, unit_in_titles
from oasopt.formats.tables.units import NO_UNIT, Unit, parse_unit
from oasopt.formats.tables.vocabulary import SETUP_COLUMNS


def with_headers(sheet: Sheet, ids: list[str]) -> Sheet | None:
    """Add the ids as headers to a square of bare numbers. Return None for any other sheet."""
    size = len(ids)
    is_square = len(sheet.rows) == size > 1 and all(
        len(row.cells) <= size + 1 for row in sheet.rows
    )
    if not is_square or any(row.at(size) != "" for row in sheet.rows):
        return None
    edges = [*sheet.rows[0].cells[1:size], *(row.at(0) for row in sheet.rows[1:])]
    are_numbers = all(is_amount(cell) or cell_text(cell).lower() in ("x", "inf") for cell in edges)
    # Numbered families have the same names along the top and down the side, each once.
    top = list(map(cell_text, edges[: size - 1]))
    are_names = sheet.rows[0].at(0) == "" and size > 2 and len(set(top)) == len(top)
    are_names &= top == list(map(cell_text, edges[size - 1 :])) and sheet.rows[1].at(1) != ""
    if not are_numbers or are_names or len(edges) < 2 * size - 2:
        return None
    rows = (
        row._replace(cells=[name, *row.cells]) for name, row in zip(ids, sheet.rows, strict=True)
    )
    return replace(sheet, rows=[Row(0, ["", *ids]), *rows])


class PairMatrix:
    """A matrix of changeovers. Its unit may be in the corner, a title, its name or the cells."""

    is_matrix = True
    is_bare = False
    lists_only_exceptions = False
    attributes: tuple[str, ...] = ()

    def __init__(self, sheet: Sheet, field: str, known: set[str], context: Context) -> None:
        self._sheet = sheet
        self._context = context
        self.fields = [field]
        self._known = known
        place = self._header_place()
        self.header = sheet.rows[place]
        self._rows = sheet.rows[place + 1 :]
        footnotes = self._take_footnotes()
        if not self._rows:
            raise sheet.error(f"no setups below the header in row {self.header.number}")
        self._corner = self._label_column()
        last = self._rows[-1].at(self._corner)
        if len(self._rows) > 1 and is_total(last) and not self._is_known(last):
            context.note(f"{sheet.name}: ignored row {self._rows.pop().number}, which holds totals")
        cells = self.header.cells
        cornerless = cells[0] != "" and all(len(row.cells) == len(cells) + 1 for row in self._rows)
        cornerless = cornerless and all(row.cells[-1] != "" for row in self._rows[:2])
        columns = enumerate(cells, int(cornerless))
        self._targets = {
            k: cell_text(cell) for k, cell in columns if k != self._corner and cell != ""
        }
        self._corner_text = "" if cornerless else cell_text(self.header.at(self._corner))
        titles = texts_of([*sheet.rows[:place], *footnotes])
        self.remarks = [sheet.title, *titles, self._corner_text]
        self._unit_texts = self._units_row() + self._units_in_targets()
        self._is_turned = self._side_of_rows(titles, sheet.rows[:place][-1:]) == "to"
        across = list(self._targets.values())
        down = list(dict.fromkeys(cell_text(row.at(self._corner)) for row in self._rows))
        self.sources, self.names = (across, down) if self._is_turned else (down, across)

    def spellings(self) -> dict[str, list[str]]:
        """Return the ways in which each name is spelt, by its folded form."""
        found: dict[str, list[str]] = {}
        for name in self.names:
            found.setdefault(folded(name), []).append(name)
        return found

    def unit(self, field: str) -> Unit:
        """Find the unit of the cells: from the options, the titles, or the corner's bracket."""
        options = self._context.options
        option = "changeover" if field == "setup_time" and field not in options.units else field
        self._context.units_used.add(option)
        unit = unit_in_titles([*self.remarks, *self._unit_texts], SETUP_COLUMNS[field])
        if option in options.units:
            given = given_unit(field, saved := options.units[option])
            if ("units", option) in self._context.saved and contradicts(unit, given):
                text = f"the options file says {saved}, which is used, but the table does not"
                stated = choice("as the table says", units={option: unit_text(unit)})
                self._context.doubt(self._sheet.error(Ambiguity(text, stated)).questions)
            return given
        bracket = "".join(self._corner_text.replace("[", "(").replace("]", ")").partition("(")[1:])
        if unit != NO_UNIT or len(bracket.split()) != 1:
            return unit
        sample = self._rows[0].cells[self._corner + 1 :]
        try:
            heading = heading_of(f"- {bracket}")
            return stated_unit(heading, field, SETUP_COLUMNS[field], option, sample, options)
        except Ambiguity as cause:
            raise self._sheet.fault(self.header, self._corner + 1, cause) from None

    def row_units(self, field: str) -> dict[int, Unit]:
        return {}

    def entries(self, field: str) -> Iterator[ChangeoverCell]:
        """Yield each cell with its source and its target."""
        last = max([self._corner, *self._targets])
        for row in self._rows:
            down = cell_text(row.at(self._corner))
            for column, across in self._targets.items():
                if self._is_turned:
                    yield ChangeoverCell(row, across, down, across, row.at(column))
                else:
                    yield ChangeoverCell(row, down, across, across, row.at(column))
            if self._sheet.delimiter and any(row.cells[last + 1 :]):
                raise self._sheet.fault(row, last + 2, "the row has more cells than the header")

    def place_of(self, entry: ChangeoverCell, is_source: bool) -> tuple[Row, object]:
        """Return the row and the column at which a cell's source or target is named."""
        if is_source != self._is_turned:
            return entry.row, self._corner + 1
        return self.header, next(
            k for k, name in self._targets.items() if name == entry.heading
        ) + 1

    def use(self, field: str, unit: str) -> None:
        direction = "column to row" if self._is_turned else "row to column"
        self._context.use(ColumnUse(self._sheet.name, direction, field, unit))

    def finish(self) -> None:
        pass

    def _take_footnotes(self) -> list[Row]:
        """Remove and return the last rows, for as long as each is one sentence."""
        footnotes = []
        while len(self._rows) > 1:
            filled = [cell for cell in self._rows[-1].cells if cell != ""]
            if len(filled) > 1 or " " not in cell_text(filled[0]) or self._is_known(filled[0]):
                break
            footnotes.append(self._rows.pop())
        return footnotes

    def _side_of_rows(self, titles: list[str], upper: list[Row]) -> str:
        """Tell whether the rows name the "from" or the "to" side. `upper` is the row above the
        header.
        """
        if given := self._context.options.matrix_rows:
            return given
        above = [cell_text(cell) for row in upper for cell in row.cells[self._corner + 1 :]]
        beside = [cell_text(cell) for row in self._rows for cell in row.cells[: self._corner]]
        try:
            return side_of_rows(self._corner_text, titles, above, beside)
        except Ambiguity as cause:
            raise self._sheet.fault(self.header, self._corner + 1, cause) from None

    def _is_known(self, cell: Any) -> bool:
        return folded(cell_text(cell)) in self._known

    def _header_place(self) -> int:
        """Find the header: the first row with names after its first cell, or the first wide one."""
        filled = [[cell for cell in row.cells[1:] if cell != ""] for row in self._sheet.rows[:50]]
        widest = max(map(len, filled))
        for place, cells in enumerate(filled):
            if cells and (len(cells) >= widest - 1 > 0 or any(map(self._is_known, cells))):
                below = filled[place + 1 : place + 2]
                is_title = len(cells) == 1 and not self._is_known(cells[0]) and below
                if not (is_title and all(map(self._is_known, below[0]))):
                    return place
        return 0

    def _label_column(self) -> int:
        """Find the rows' names: in the column with most known names, or else the first in use."""
        rows = self._rows[:20]
        first = min(next(k for k, cell in enumerate(row.cells) if cell != "") for row in self._rows)
        names = [
            sum(self._is_known(r.at(k)) and not readings(cell_text(r.at(k))) for r in rows)
            for k in range(len(rows[0].cells))
        ]
        return names.index(max(names)) if max(names) else first

    def _units_row(self) -> list[str]:
        """Remove a first row that only repeats a unit, and return that unit in brackets."""
        cells = {cell_text(self._rows[0].at(column)) for column in self._targets}
        if (
            len(self._rows) > 1
            and len(cells) == 1
            and (parse_unit(text := cells.pop()) or text == "-")
            and not self._is_known(self._rows[0].at(self._corner))
        ):
            self._rows = self._rows[1:]
            return [f"({text})"]
        return []

    def _units_in_targets(self) -> list[str]:
        """Take the unit off headers such as "red (min)", if all have the same, and return it."""
        parts = {
            k: name.rstrip(")]").replace("[", "(").rpartition("(")
            for k, name in self._targets.items()
        }
        units = {unit for _, _, unit in parts.values()}
        if (
            len(units) != 1
            or any(map(self._is_known, self._targets.values()))
            or not parse_unit(unit := units.pop())
        ):
            return []
        self._targets = {k: name.strip() for k, (name, _, _) in parts.items()}
        return [f"({unit})"]
