"""A sheet with a header: its columns by field, their units, and the rows that are selected."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from oasopt.core.errors import InputError
from oasopt.core.reading import ColumnUse
from oasopt.core.wording import listing
from oasopt.formats.context import Context
from oasopt.formats.tables import headers
from oasopt.formats.tables.amounts import unit_in_cell
from oasopt.formats.tables.headers import heading_of, squashed
from oasopt.formats.tables.sheets import Row, Sheet, checked, folded, label
from oasopt.formats.tables.units import NO_UNIT, Unit, parse_unit
from oasopt.formats.tables.vocabulary import Vocabulary

_LABELS = ("id", "family", "machine", "from", "to")  # a name may look like anything


class Table:
    """A sheet with its header found, its columns matched to fields, and its rows selected."""

    def __init__(
        self, sheet: Sheet, vocabulary: Vocabulary, chosen: Mapping[str, str], context: Context
    ) -> None:
        if not sheet.rows:
            raise sheet.error("the table is empty")
        self.sheet = sheet
        self.context = context
        self._vocabulary = vocabulary
        place, _ = headers.find_header(sheet, vocabulary, chosen)
        self.header = sheet.rows[place]
        self.rows = sheet.rows[place + 1 :]
        self.headings = [heading_of(label(cell)) for cell in self.header.cells]
        self._units_below_header()
        self._stated = [heading.unit for heading in self.headings]
        self._units_in_cells()
        self.columns = headers.match_columns(sheet, self.header, self.headings, vocabulary, chosen)
        self._used: set[int] = set()

    def note(self, text: str) -> None:
        self.context.note(f"{self.sheet.name}: {text}")

    def fault(self, text: str) -> InputError:
        return self.sheet.error(f"{text}", row=self.header.number)

    def title(self, field: str) -> str:
        return self.headings[self.columns[field]].text if field in self.columns else field

    def unit(self, field: str) -> Unit:
        """What the header and a row of units state."""
        return self._stated[self.columns[field]] if field in self.columns else NO_UNIT

    def shown_unit(self, field: str) -> Unit:
        """The same, and what the cells add."""
        return self.headings[self.columns[field]].unit if field in self.columns else NO_UNIT

    def cells(self, field: str, with_default: bool = True) -> list[Any]:
        """With the default in the empty ones, and the unit from a column of units beside it."""
        default = self.context.options.defaults.get(field, "") if with_default else ""
        if (column := self.columns.get(field)) is None:
            return [default] * len(self.rows)
        cells = [row.at(column) for row in self.rows]
        if self._has_unit_column(column):
            pairs = zip(cells, self.rows, strict=True)
            cells = [
                f"{cell} {row.at(column + 1)}".strip() if cell != "" else "" for cell, row in pairs
            ]
        return [default if cell == "" else cell for cell in cells]

    def read(self, field: str, read: Callable[[Any], Any], unit: str = "") -> list[Any]:
        """Each cell through `read`, which raises ValueError with the cause."""
        column = self.columns.get(field)
        values = []
        for row, cell in zip(self.rows, self.cells(field), strict=True):
            try:
                values.append(read(checked(cell)))
            except ValueError as cause:
                raise self._cell_fault(field, row, cell, cause) from None
        if field in self.context.options.defaults:
            empty = sum(column is None or row.at(column) == "" for row in self.rows)
            if empty:
                self.note(
                    f"{field} is {self.context.options.defaults[field]} in {empty:,} of the rows, "
                    "by --default"
                )
        if column is not None:
            self.use(field, unit)
        return values

    def use(self, field: str, unit: str = "") -> None:
        column = self.columns[field]
        self._used |= {column, column + 1} if self._has_unit_column(column) else {column}
        self.context.uses[self.sheet.name, field] = ColumnUse(
            self.sheet.name, self.title(field), field, unit
        )

    def select(self, where: Mapping[str, list[str]]) -> None:
        """Keep the rows that `--where` asks for. What is left must be for one machine."""
        selected = set()
        for header, values in where.items():
            if (column := self.column_for(header)) is None:
                continue  # it may be another table's
            self.context.selected_by.add(header)
            wanted = set(map(folded, values))
            before = self.rows
            self.rows = [row for row in before if folded(self._label(row, column)) in wanted]
            condition = f"{self.headings[column].text!r} is {' or '.join(values)}"
            if not self.rows:
                found = listing(list(dict.fromkeys(label(row.at(column)) for row in before)))
                raise self.fault(f"there is no row where {condition}; it has {found}")
            self.note(f"kept the {len(self.rows):,} of {len(before):,} rows where {condition}")
            selected.add(column)
        self._used |= selected
        if len(machines := self.machines()) > 1 and self.columns["machine"] not in selected:
            title = self.title("machine")
            raise self.fault(
                f"{title!r} names several machines ({listing(machines)}), and oasopt plans one; "
                f'choose it with --where "{title}={machines[0]}", or ignore the column with '
                "--column machine="
            )
        if machines:
            self.use("machine")

    def column_for(self, header: str) -> int | None:
        column = headers.column_named(self.headings, header)
        return self.columns.get(header) if column is None else column

    def machines(self) -> list[str]:
        column = self.columns.get("machine")
        names = [] if column is None else [self._label(row, column) for row in self.rows]
        return list({folded(name): name for name in names if name}.values())

    def require_even_rows(self) -> None:
        width = max(column for column, cell in enumerate(self.header.cells) if cell != "") + 1
        for row in self.rows if self.sheet.delimiter else ():
            if any(row.cells[width:]):
                raise self.sheet.error(
                    f"{len(row.cells)} cells under {width} "
                    f"headers; a cell that holds {self.sheet.delimiter!r} must be in quotes",
                    row=row.number,
                )
        last = max(self.columns.values(), default=0)
        for row in [row for row in self.rows if len(row.cells) <= last][:1]:
            self.note(f"row {row.number} ends early; cells that are missing count as empty")

    def note_ignored(self) -> None:
        missing = [field for field in self._vocabulary if field not in self.columns]
        body = replace(self.sheet, rows=self.rows)
        for note in headers.ignored_note(body, self.headings, self._used, missing):
            self.context.note(note)

    def _label(self, row: Row, column: int) -> str:
        try:
            return label(checked(row.at(column)))
        except ValueError as cause:
            raise self.sheet.fault(row, self.headings[column].text, cause) from None

    def _cell_fault(self, field: str, row: Row, cell: Any, cause: ValueError) -> InputError:
        column = self.columns.get(field)
        if column is None or (row.at(column) == "" and cell != ""):
            return self.sheet.error(f"--default {field}: {cause}")
        why = (
            f"{cause}; --default {field}=VALUE fills it" if cell == "" and field != "id" else cause
        )
        short = f"the row has only {len(row.cells)} of {len(self.header.cells)} cells"
        return self.sheet.fault(row, self.title(field), short if column >= len(row.cells) else why)

    def _units_below_header(self) -> None:
        cells = self.rows[0].cells if len(self.rows) > 1 else []
        if not all(type(cell) is str and not re.match(r"\W*\d", cell) for cell in cells):
            return
        units = [heading_of(f"- ({cell.strip('()[]')})").unit for cell in cells]
        # Orders named "h" and "d" are no units, but a row of them has numbers too.
        if any(unit != NO_UNIT for unit in units):
            for column, unit in enumerate(units[: len(self.headings)]):
                heading = self.headings[column]
                self.headings[column] = heading._replace(unit=unit.over(heading.unit))
            self.rows = self.rows[1:]

    def _units_in_cells(self) -> None:
        """So that `800 kg` under "Weight" rules the match out."""
        labels = [(name, field) for name, field in self._vocabulary.items() if name in _LABELS]
        named = {
            column for entry in labels for _, column in headers.candidates(self.headings, *entry)
        }
        for column, heading in enumerate(self.headings):
            cells = [row.at(column) for row in self.rows[:50] if row.at(column) != ""]
            if self._has_unit_column(column):
                cells = [f"1 {row.at(column + 1)}" for row in self.rows[:50]]
            units = list(filter(None, map(unit_in_cell, cells)))
            if 2 * len(units) > len(cells) and column not in named:
                self.headings[column] = heading._replace(unit=heading.unit.over(units[0]))

    def _has_unit_column(self, column: int) -> bool:
        if column + 1 >= len(self.headings):
            return False
        if not re.search(
            r"(unit|units|uom|unitofmeasure)$", squashed(self.headings[column + 1].text)
        ):
            return False
        cells = [cell for row in self.rows[:50] if (cell := row.at(column + 1)) != ""]
        is_amount = any(re.fullmatch(r"[\d.,' ]+", label(row.at(column))) for row in self.rows[:50])
        return is_amount and bool(cells) and all(type(c) is str and parse_unit(c) for c in cells)
