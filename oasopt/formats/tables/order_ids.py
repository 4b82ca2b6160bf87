"""Each order's id: one column, or an order and its line together."""

from typing import Any

from oasopt.core.questions import Ambiguity
from oasopt.formats.tables.headings import english_words
from oasopt.formats.tables.sheets import label
from oasopt.formats.tables.table import MOST_CHOICES, Table

LINE_MARK = "/"
# These name a machine or a product too, so they number lines only if the cells show it.
_LINE_WORDS = {"line", "item", "position", "product"}
_LONGEST_LINE_NUMBER = 6  # digits


def settle_lines(table: Table) -> None:
    """Lines are part of the id if the user says so, or if an order is on several rows."""
    columns = table.columns
    if "order_line" in table.chosen or "id" not in columns:
        return
    orders = table.labels(columns["id"])
    if len(set(orders)) == len(orders):
        columns.pop("order_line", None)
        return
    if "order_line" in columns:
        return
    shared = {
        columns[f]: f for f in ("machine", "family") if f in columns and f not in table.chosen
    }
    for column in [*shared, *table.free_columns()]:
        if column not in table.selected_by and _numbers_lines(table, column, orders):
            columns.pop(shared.get(column, ""), None)
            columns["order_line"] = column
            return


def _numbers_lines(table: Table, column: int, orders: list[str]) -> bool:
    subjects = (
        set(words) - {"number", "no", "nr"} for words in english_words(table.name_of(column))
    )
    if not any(len(words) == 1 and words <= _LINE_WORDS for words in subjects):
        return False
    lines = table.labels(column)
    if not all(line.isdigit() and len(line) <= _LONGEST_LINE_NUMBER for line in lines):
        return False
    first = min(map(int, lines))
    with_first = {order for order, line in zip(orders, lines, strict=True) if int(line) == first}
    is_counted = first in (0, 1, 10, 100, 1000, 10000) and 2 * len(with_first) >= len(set(orders))
    return is_counted and _tells_apart(orders, lines)


def _tells_apart(orders: list[str], lines: list[str]) -> bool:
    return all(lines) and len(set(zip(orders, lines, strict=True))) == len(orders)


def read_ids(table: Table) -> list[str] | None:
    """None if the table has none."""
    if "id" not in table.columns:
        table.note("no id column; orders are numbered from 1")
        return None
    has_lines = "order_line" in table.columns
    lines = table.read("order_line", lambda _, cell: label(cell)) if has_lines else []
    first_row: dict[str, int] = {}

    def read(index: int, cell: Any) -> str:
        name = label(cell)
        number = table.rows[index].number
        if not name.strip():
            raise ValueError("the id is empty")
        if lines and lines[index]:
            name += LINE_MARK + lines[index]
        if first_row.setdefault(name, number) != number:
            raise _duplicate(table, f"duplicate id {name!r}, first in row {first_row[name]}")
        return name

    return table.read("id", read)


def _duplicate(table: Table, text: str) -> Ambiguity:
    orders = table.labels(table.columns["id"])
    others = table.free_columns() + [table.columns[f] for f in ("family",) if f in table.columns]
    cells = {column: [label(row.at(column)) for row in table.rows] for column in others}
    apart = [column for column in others if _tells_apart(orders, cells[column])]
    text += "; that may be a mistake in the file" + ", or the rows are lines of one order" * bool(
        apart
    )
    return Ambiguity(text, *(table.mapping("order_line", k) for k in apart[:MOST_CHOICES]))
