"""What an export says of each order besides its times and money, for the plan to carry."""

from datetime import date
from typing import Any

from oasopt.formats.tables.sheets import cell_text
from oasopt.formats.tables.table import Table
from oasopt.formats.tables.vocabulary import QUANTITIES

# The fields that are carried though they were used. The others are in the plan already.
_FIELDS = ("family", "priority", "machine", *QUANTITIES)
_MOST_COLUMNS = 40


def own_columns(table: Table, ids: list[str], orders: list[str]) -> dict[str, dict[str, Any]]:
    """The columns for the plan to carry: by header, the cell of each step and of each order.

    An order has the cell of its first row. Of a lookup's columns, only used ones are carried.
    """
    field_of = {column: field for field, column in table.columns.items()}

    def is_carried(column: int) -> bool:
        if column in table.origins and column not in table.used:
            return False
        is_spent = column in table.used and field_of.get(column, "family") not in _FIELDS
        return bool(table.headings[column].text and table.sample(column)) and not is_spent

    def of_inquiry(order: str, column: int, cell: Any) -> Any:
        """An inquiry's cell, or None if it was only copied from another order's row."""
        sale = table.context.options.sold[order]
        if field_of.get(column) in QUANTITIES:
            return None if sale.quantity is None else cell
        return cell if column in table.origins or table.name_of(column) in sale.rows[0] else None

    def cells(column: int) -> dict[str, Any]:
        is_quantity = field_of.get(column) in QUANTITIES
        values = [_plain(row.at(column), is_quantity) for row in table.rows]
        found = dict(zip(ids, values, strict=True))
        for order, value in zip(orders, values, strict=True):
            found.setdefault(order, value)
        for name, order in zip(ids, orders, strict=True):
            if order in table.context.inquiries:
                found[name] = found[order] = of_inquiry(order, column, found[name])
        return found

    columns = list(filter(is_carried, range(len(table.headings))))[:_MOST_COLUMNS]
    return {table.name_of(k): cells(k) for k in columns}


def _plain(cell: Any, is_quantity: bool) -> Any:
    """A cell as a number, a date, a text or None.

    Text stays text, so that 007 keeps its zeros, unless it is a whole quantity.
    """
    if type(cell) in (int, float) or (isinstance(cell, date) and not getattr(cell, "tzinfo", None)):
        return cell
    text = cell_text(cell)
    return (
        float(text)
        if is_quantity and text.isascii() and text.isdigit() and len(text) < 16
        else text or None
    )
