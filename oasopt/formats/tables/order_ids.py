"""Each order's id: one column, or an order and its line together."""

import re
from collections.abc import Callable
from typing import Any

from oasopt.core.questions import Ambiguity
from oasopt.core.tasks.routes import step_id
from oasopt.core.wording import counted, listing
from oasopt.formats.flags import choice
from oasopt.formats.tables.cell_kinds import is_dated
from oasopt.formats.tables.headings import english_words
from oasopt.formats.tables.sheets import Row, cell_text
from oasopt.formats.tables.steps import is_step_number, names_steps, step_labels
from oasopt.formats.tables.table import MOST_CHOICES, Table
from oasopt.formats.tables.vocabulary import QUANTITIES

LINE_MARK = "/"
# Headers that may also name a machine or a product. They number lines only if the cells show it.
_LINE_WORDS = {"line", "item", "position", "product"}
_CODE = re.compile(r"[^\W\d_]{1,4}[ /-]?\d{3,}|\d{6,}")
_LONGEST_LINE_NUMBER = 6  # digits


def settle_lines(table: Table) -> None:
    """Settle which column, if any, numbers an order's lines.

    Lines are part of the id if the user says so, or if an order is on several rows.
    """
    columns = table.columns
    if "order_line" in table.chosen or "id" not in columns:
        return
    orders = _with_steps(table)
    if len(set(orders)) == len(orders):
        columns.pop("order_line", None)
        return
    if "order_line" in columns:
        _doubt_if_steps(table, orders)
        return
    shared = {
        columns[f]: f for f in ("machine", "family") if f in columns and f not in table.chosen
    }
    for column in [*shared, *table.free_columns()]:
        if column not in table.selected_by and _numbers_lines(table, column, orders):
            columns.pop(shared.get(column, ""), None)
            columns["order_line"] = column
            return


def _doubt_if_steps(table: Table, orders: list[str]) -> None:
    """Record a doubt if an order's lines are of one product and each on another machine.

    Such lines are more likely steps.
    """
    if "machine" not in table.columns or "step" in table.columns or "step" in table.chosen:
        return
    machines, families = (
        set(zip(orders, table.cells(field), strict=True)) for field in ("machine", "family")
    )
    column = table.columns["order_line"]
    is_numbered = all(map(is_step_number, table.cell_texts(column)))
    if is_numbered and len(machines) == len(orders) and len(families) == len(set(orders)):
        text = "an order's lines may run at once; are they its steps?"
        steps = choice("steps, in this order", columns={"step": table.name_of(column)})
        question = table.question(column, text, steps, table.mapping("order_line", column))
        table.context.doubt(question.questions)


def _with_steps(table: Table) -> list[str]:
    """Each row's id, with its step if there are any. A row that repeats both is another line."""
    ids = table.cell_texts(table.columns["id"])
    pairs = zip(ids, step_labels(table), strict=True)
    return [step_id(name, step) if step else name for name, step in pairs]


def _numbers_lines(table: Table, column: int, orders: list[str]) -> bool:
    """Whether a column numbers the orders' lines, by its header and by its cells."""
    subjects = (
        set(words) - {"number", "no", "nr"} for words in english_words(table.name_of(column))
    )
    if not any(len(words) == 1 and words <= _LINE_WORDS for words in subjects):
        return False
    lines = table.cell_texts(column)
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
    lines = table.read("order_line", lambda _, cell: cell_text(cell)) if has_lines else []
    first_row: dict[tuple[str, str], int] = {}

    def read(index: int, cell: Any) -> str:
        name = cell_text(cell)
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
    """The question about a repeated id, whose choices are ways to tell its rows apart."""
    orders = _with_steps(table)
    others = table.free_columns() + [table.columns[f] for f in ("family",) if f in table.columns]
    cells = {column: [cell_text(row.at(column)) for row in table.rows] for column in others}
    apart = [column for column in others if _tells_apart(orders, cells[column])]
    text += "; that may be a mistake in the file"
    text += ", or the rows are lines of one order" * bool(apart)
    choices = [table.mapping("order_line", column) for column in apart[:MOST_CHOICES]]
    named = [k for k in apart if names_steps(table.name_of(k))]
    if "step" not in table.columns:
        numbered = [k for k in apart if all(map(is_step_number, cells[k]))]
        likely = [table.mapping("step", k) for k in numbered if k in named]
        unlikely = [table.mapping("step", k) for k in numbered if k not in named]
        choices = [*likely, *choices, *unlikely[:2] * ("machine" in table.columns)]
        text += ". Lines may run at once; steps need a column of numbers" * bool(
            named and not likely
        )
    if not named and len(set(map(_what_is_read(table), table.rows))) == len(set(orders)):
        choices.insert(0, choice("each order counts once", repeated_rows="skip"))
    return Ambiguity(text, *choices)


def _what_is_read(table: Table) -> Callable[[Row], tuple[str, ...]]:
    """A function that gives a row's meaningful cells. Beside a total time, a quantity is none."""
    is_spare = "processing_time" in table.columns and "unit_price" not in table.columns
    columns = [k for field, k in table.columns.items() if not (is_spare and field in QUANTITIES)]
    return lambda row: tuple(cell_text(row.at(column)) for column in columns)


def leave_out_repeated_rows(table: Table) -> None:
    """With `--repeated-rows`, drop the rows that only repeat an order.

    An export may repeat an order for each of its components.
    """
    if table.context.options.repeated_rows is None or "id" not in table.columns:
        return
    contents = list(map(_what_is_read(table), table.rows))
    first = {content: place for place, content in reversed(list(enumerate(contents)))}
    if repeats := len(contents) - len(first):
        # A column that differs among an order's rows is the component's, and not the order's.
        pairs = {
            k: set(zip(contents, table.cell_texts(k), strict=True)) for k in table.free_columns()
        }
        differing = [column for column in pairs if len(pairs[column]) > len(first)]
        table.used.update(differing)
        table.keep([first[content] == place for place, content in enumerate(contents)])
        headers = listing([repr(table.name_of(column)) for column in differing])
        text = f"left out {counted(repeats, 'row')} that only repeat an order"
        table.note(text + f", and {headers}, in which they differ" * bool(differing))


def ask_for_id(table: Table) -> None:
    """Ask for the column of ids, if there is none and a column of codes has repeats.

    Without an id each row is an order, which would then be wrong.
    """
    if "id" in table.columns or "id" in table.chosen:
        return
    like_ids = [k for k in table.free_columns() if k not in table.origins and _has_codes(table, k)]
    if not any(
        len(set(table.cell_texts(k))) < len({row.number for row in table.rows}) for k in like_ids
    ):
        return
    numbering = choice("there is none; each row is an order", columns={"id": ""})
    choices = (table.mapping("id", column) for column in like_ids[:MOST_CHOICES])
    raise table.fault(Ambiguity("which column has the orders' ids?", *choices, numbering))


def _has_codes(table: Table, column: int) -> bool:
    """Whether a column has long numbers of one length, perhaps after letters, and most differ."""
    labels = table.cell_texts(column)
    is_varied = 2 * len(set(labels)) > len(labels) and len(set(map(len, labels))) == 1
    return is_varied and all(_CODE.fullmatch(text) and not is_dated(text) for text in labels)
