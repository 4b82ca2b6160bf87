"""Each order's id: one column, or an order and its line together."""

from typing import Any

from oasopt.core.questions import Ambiguity
from oasopt.core.tasks.routes import step_id
from oasopt.formats.tables.headings import english_words
from oasopt.formats.tables.sheets import label
from oasopt.formats.tables.steps import step_labels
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
    orders = _with_steps(table)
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


def _with_steps(table: Table) -> list[str]:
    """Each row's id, with its step if there are any. A row that repeats both is another line."""
    ids = table.labels(table.columns["id"])
    pairs = zip(ids, step_labels(table), strict=True)
    return [step_id(name, step) if step else name for name, step in pairs]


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


def read_ids(table: Table) -> list[str]:
    """The id of each row's order. Only the steps of one order may share it."""
    if "id" not in table.columns:
        table.note("no id column; orders are numbered from 1")
        numbers = {n: k for k, n in enumerate(dict.fromkeys(row.number for row in table.rows), 1)}
        return [str(numbers[row.number]) for row in table.rows]
    steps = step_labels(table)
    has_lines = "order_line" in table.columns
    lines = table.read("order_line", lambda _, cell: label(cell)) if has_lines else []
    first_row: dict[tuple[str, str], int] = {}

    def read(index: int, cell: Any) -> str:
        name = label(cell)
        number = table.rows[index].number
        if not name.strip():
            raise ValueError("the id is empty")
        if lines and lines[index]:
            name += LINE_MARK + lines[index]
        if (first := first_row.setdefault((name, steps[index]), number)) != number:
            step = f" at step {steps[index]}" * bool(steps[index])
            raise _duplicate(table, f"duplicate id {name!r}{step}, first in row {first}")
        return name

    return table.read("id", read)


def _duplicate(table: Table, text: str) -> Ambiguity:
    orders = _with_steps(table)
    others = table.free_columns() + [table.columns[f] for f in ("family",) if f in table.columns]
    cells = {column: [label(row.at(column)) for row in table.rows] for column in others}
    apart = [column for column in others if _tells_apart(orders, cells[column])]
    text += "; that may be a mistake in the file" + ", or the rows are lines of one order" * bool(
        apart
    )
    choices = [table.mapping("order_line", column) for column in apart[:MOST_CHOICES]]
    if "step" not in table.columns and "machine" in table.columns:
        numbered = (k for k in apart if all(map(str.isdigit, cells[k])))
        choices += [table.mapping("step", column) for column in numbered][:2]
    return Ambiguity(text, *choices)
