"""The first rows of each table that a reading has opened, with what it made of them."""

from typing import NamedTuple

from oasopt.core.errors import InputError
from oasopt.formats.context import Context
from oasopt.formats.tables.column_units import usual_units
from oasopt.formats.tables.sheets import Row, Sheet, cell_text
from oasopt.formats.tables.table import FIRST_ROWS
from oasopt.formats.tables.vocabulary import holds_amounts

_MOST_COLUMNS = 100
_LONGEST_CELL = 60


class Column(NamedTuple):
    """How one column of the orders was read."""

    header: str
    field: str  # empty if it has none
    unit: str
    units: tuple[str, ...]  # the other units that it may have


class Preview(NamedTuple):
    """One table as the page shows it.

    `columns` is empty for any table but the orders, and `rows` then include the header.
    """

    name: str
    columns: list[Column]
    rows: list[Row]  # as text, and with those of the faults
    faults: set[tuple[int | None, int | None]]  # each a row's number and a column; None for all
    understood: dict[tuple[int, int], str]  # by a row's number and a column
    is_of_changeovers: bool


def previews(context: Context, error: InputError | None) -> list[Preview]:
    return [_preview(sheet, context, error) for sheet in context.sheets]


def _preview(sheet: Sheet, context: Context, error: InputError | None) -> Preview:
    """Take a table's first rows as text, and add the rows in which the error has found faults."""
    table = context.orders_table
    is_orders = table is not None and table.sheet is sheet
    columns = _columns(context) if is_orders else []
    rows = (table.rows if is_orders else sheet.rows)[:FIRST_ROWS]
    headers = [each.header for each in columns]
    errors = (error, *error.others) if error else ()
    own = (each for each in errors if (each.file, each.sheet) == (sheet.file, sheet.title or None))
    faults = {(each.row, _index_of(each.column, headers, sheet)) for each in own} - {(None, None)}
    listed = {row.number for row in (*rows, *(table.header_rows if is_orders else ()))}
    faulty = {number for number, _ in faults} - listed
    rows = rows + [row for row in sheet.rows if row.number in faulty]
    width = min(len(columns) or max((len(row.cells) for row in rows), default=0), _MOST_COLUMNS)
    shown = [
        Row(row.number, [cell_text(row.at(k))[:_LONGEST_CELL] for k in range(width)])
        for row in rows
    ]
    return Preview(
        sheet.name,
        columns[:width],
        shown,
        faults,
        table.understood if is_orders else {},
        any(sheet is each for each in context.changeover_sheets),
    )


def _columns(context: Context) -> list[Column]:
    """Say for each column of the orders which field and which unit it was read as."""
    table = context.orders_table
    field_of = {column: field for field, column in getattr(table, "columns", {}).items()}
    reading = context.reading(None)
    uses = reading.columns if reading else ()
    unit_of = {use.field: use.unit for use in uses if use.table == table.sheet.name}
    columns = []
    for column in range(len(table.headings)):
        field = field_of.get(column, "")
        units = usual_units(field) if field and holds_amounts(field) else ()
        columns.append(Column(table.name_of(column), field, unit_of.get(field, ""), units))
    return columns


def _index_of(column: str | int | None, headers: list[str], sheet: Sheet) -> int | None:
    """Find the column that an error names, by its header or by a number from 1."""
    if not isinstance(column, str):
        return None if column is None else column - 1
    lines = [headers, *(list(map(cell_text, row.cells)) for row in sheet.rows[:FIRST_ROWS])]
    return next((line.index(column) for line in lines if column in line), None)
