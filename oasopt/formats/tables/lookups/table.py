"""A lookup on its own: its header, its selected rows, and the machine and step of each row."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Mapping
from typing import Any

from oasopt.formats.tables import headers
from oasopt.formats.tables.cell_kinds import is_none
from oasopt.formats.tables.header_rows import header_of
from oasopt.formats.tables.headings import squashed
from oasopt.formats.tables.machine_columns import with_a_row_for_each_machine
from oasopt.formats.tables.numbers import NumberReader, readings
from oasopt.formats.tables.sheets import Row, RowKey, Sheet, cell_text, folded, loose
from oasopt.formats.tables.steps import is_step_number, without_prefix
from oasopt.formats.tables.table import Table
from oasopt.formats.tables.vocabulary import ORDER_COLUMNS, holds_amounts


class LookupTable:
    """A lookup's headings and rows, before it is joined.

    `machine` and `step` are columns, or None. `rows` are those that `--where` has left.
    """

    def __init__(self, sheet: Sheet, orders: Table) -> None:
        if not sheet.rows:
            raise sheet.error("the table is empty")
        self.sheet = sheet = with_a_row_for_each_machine(sheet, orders)
        self._context = context = orders.context
        self.chosen = context.columns_in(sheet, ORDER_COLUMNS)
        shared = {heading.text: heading.text for heading in orders.headings}
        header_rows, headings, _, rows = header_of(sheet, ORDER_COLUMNS, shared | self.chosen)
        self.headings = headers.told_apart(headings)
        self.ignored = context.ignored_among(self.headings)
        self.all_rows = [row for row in rows if row.cells != header_rows[0].cells]
        for row in self.all_rows if sheet.delimiter else ():
            if any(row.cells[len(headings) :]):
                cause = f"{len(row.cells)} cells under {len(headings)} headers"
                raise sheet.error(cause, row.number)
        self.rows = self._selected()
        self.machine = self._machine_column()
        self.step = step = self._step_column(orders.title("id"))
        if step is not None:
            self.rows, self.all_rows = (
                [row.with_cell(step, without_prefix(row.at(step))) for row in rows]
                for rows in (self.rows, self.all_rows)
            )

    def header(self, column: int) -> str:
        return self.headings[column].text

    def _selected(self) -> list[Row]:
        """Return the rows that `--where` keeps."""
        rows = self.all_rows
        for header, values in self._context.options.where.items():
            column = headers.column_named(self.headings, header.removesuffix("!"))
            if column is not None:
                wanted = set(map(folded, values))
                is_kept = not header.endswith("!")
                rows = [
                    row for row in rows if (folded(cell_text(row.at(column))) in wanted) == is_kept
                ]
                self._context.selected_by.add(header)
        return rows

    def columns_like(self, field: str) -> list[int]:
        """The columns whose headers could mean this field, the likeliest first."""
        return [k for _, k in headers.candidates(self.headings, field, ORDER_COLUMNS[field])]

    def _column_of(self, field: str) -> int | None:
        if field in self.chosen:
            column = headers.column_named(self.headings, self.chosen[field])
        else:
            column = next(iter(self.columns_like(field)), None)
        return None if column in self.ignored else column

    def _step_column(self, id_header: str) -> int | None:
        """Find the column of steps, which must hold numbers.

        Other cells are an error if it is mapped or headed "step", and else rule the column out.
        """
        column = self._column_of("step")
        if column is None or squashed(header := self.header(column)) == squashed(id_header):
            return None
        for row in self.rows:
            if not (is_none(cell := row.at(column)) or is_step_number(cell)):
                if "step" not in self.chosen and squashed(header) != "step":
                    return None
                cause = (
                    f"{cell_text(cell)[:40]!r} is no number, by which the steps could be ordered"
                )
                raise self.sheet.fault(row, header, cause)
        return column

    def _machine_column(self) -> int | None:
        """Find the column of machines. Of an id and a name, take the one that other tables use.

        None if it names at most one machine, unless the plant's machines are listed.
        """
        if (column := self._column_of("machine")) is None:
            return None
        machines = self._context.machines

        def names(rows: list[Row], column: int) -> set[str]:
            cells = {row.at(column) for row in rows}
            return {folded(name) for cell in cells for name in machines.in_cell(cell)}

        columns = [column, *self.columns_like("machine")]
        column = max(columns, key=lambda k: len(names(self.all_rows, k) & machines.known))
        machines.add(names(self.all_rows, column))
        is_listed = machines.declared or self._context.options.machines
        return column if len(names(self.rows, column)) > 1 or is_listed else None

    def machine_columns(self) -> set[int]:
        """The columns that say nothing but which machine a row is for."""
        if (own := self.machine) is None:
            return set()
        count = len({row.at(own) for row in self.rows})
        pairs = {k: {(r.at(own), r.at(k)) for r in self.rows} for k in self.columns_like("machine")}
        return {own} | {column for column in pairs if len(pairs[column]) == count}

    def machines_in(self, row: Row) -> list[str]:
        """The machines that a row names. Empty if it is for any machine."""
        return [] if self.machine is None else self._context.machines.in_cell(row.at(self.machine))

    def step_in(self, row: Row) -> str:
        return "" if self.step is None else loose(row.at(self.step))

    def is_doubled(self, rows: list[Row]) -> bool:
        """Whether two of the rows are for one step on one machine, and equally specific."""
        places = [
            (self.step_in(row), folded(name), len(self.machines_in(row)))
            for row in rows
            for name in self.machines_in(row) or [""]
        ]
        return len(set(places)) < len(places)

    def is_by_machine_alone(self) -> bool:
        """Whether it has only machines and their amounts, which then hold for every order."""
        fields = [*filter(holds_amounts, ORDER_COLUMNS), "machine"]
        known = {column for field in fields for column in self.columns_like(field)}
        known |= set(headers.mapped_columns(self.headings, self.chosen).values())
        has_one_each = self.machine is not None and not self.is_doubled(self.rows)
        return has_one_each and self.step is None and known >= set(range(len(self.headings)))

    def share_step_fields(self, product_in: Callable[[Row], Hashable]) -> None:
        """Copy a step's wait and lot limit to all its rows, so that only one need state them."""
        for column in {self._column_of("wait"), self._column_of("max_lot")}:
            if column is None:
                continue
            stated = defaultdict(set)
            for row in (row for row in self.rows if row.at(column) != ""):
                stated[product_in(row), self.step_in(row)].add(row.at(column))
            for place, row in enumerate(self.rows):
                if len(cells := stated[product_in(row), self.step_in(row)]) == 1:
                    self.rows[place] = row.with_cell(column, next(iter(cells)))

    def cells(self, columns: list[int], rows: Mapping[RowKey, Row]) -> dict[RowKey, list[Any]]:
        """By order, the cells of its row in these columns, with ambiguous numbers converted.

        The lookup's own numbers settle its decimal mark, which need not be the orders'.
        """
        texts = {c for row in self.all_rows for k in columns if type(c := row.at(k)) is str}
        numbers = NumberReader(texts, self.sheet.delimiter, self._context.options.decimal)

        def settled(row: Row, column: int) -> Any:
            cell = row.at(column)
            if type(cell) is not str or len(set(readings(cell).values())) < 2:
                return cell
            try:
                return numbers(cell, signed=True)
            except ValueError as cause:
                raise self.sheet.fault(row, self.header(column), cause) from None

        distinct = {row.key: row for row in rows.values()}
        cells = {key: [settled(row, k) for k in columns] for key, row in distinct.items()}
        return {order: cells[row.key] for order, row in rows.items()}
