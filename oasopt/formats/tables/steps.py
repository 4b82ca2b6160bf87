"""Orders that stand on several rows, one for each step."""

import math
import re
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from oasopt.core.fields import ORDER_FIELDS
from oasopt.core.tasks.routes import step_id
from oasopt.core.validation import step_number
from oasopt.core.wording import counted, listing
from oasopt.formats.flags import choice
from oasopt.formats.languages.spelling import words_of
from oasopt.formats.tables.cell_kinds import is_amount, is_none
from oasopt.formats.tables.numbers import NumberReader
from oasopt.formats.tables.sheets import Row, cell_text
from oasopt.formats.tables.statuses import OrderStatus, status_of
from oasopt.formats.tables.table import Table
from oasopt.formats.tables.vocabulary import TIMES_OF_DAY

LAST_WAIT = "last_wait"
"""The key, among a machine's arguments, of the wait after each order's last step."""
_OF_THE_ORDER = [field for field in ORDER_FIELDS if not field.is_of_step]
_MUST_AGREE = (
    *(field.column for field in _OF_THE_ORDER),
    *TIMES_OF_DAY.values(),
    *("unit_price", "price_unit", "direct_cost", "unit_cost", "currency", "priority"),
    *("after", "together", "one_of", "next_step"),
)
_PREFIX = re.compile(r"^(op|oper|operation|step|s)[ ._-]?(?=\d+$)", re.IGNORECASE)
_STEP_WORDS = frozenset("step stage op oper operation seq sequence activity vorgang avo".split())
# Fields that may differ between an order's steps. An empty cell takes what the other rows agree on.
_MAY_DIFFER = ("quantity", "family")


def without_prefix(cell: Any) -> Any:
    """Reduce a cell such as "OP10" or "Step 20" to its number."""
    return _PREFIX.sub("", cell) if isinstance(cell, str) else cell


def is_step_number(cell: Any) -> bool:
    return is_amount(without_prefix(cell))


def names_steps(header: str) -> bool:
    """Whether a header may stand above steps, though it may also mean something else."""
    return bool(_STEP_WORDS & set(words_of(header)))


def step_labels(table: Table, field: str = "step") -> list[str]:
    """Each row's step as a plain number, or empty. "0010" and "10.0" are both "10"."""
    if field not in table.columns:
        return [""] * len(table.rows)
    cells = list(map(without_prefix, table.cells(field)))
    numbers = NumberReader(cells, table.sheet.delimiter, table.context.options.decimal)

    def read(row: int, cell: Any) -> str:
        return "" if is_none(cell) else str(step_number(str(float(numbers(cells[row])))))

    return table.read(field, read, show=lambda text: text or "none")


def _rows_by_order(table: Table, at_least: int = 2) -> list[list[int]]:
    """The row indices of each order that has `at_least` rows.

    Without ids, each row of the sheet is an order.
    """
    naming = [table.columns[field] for field in ("id", "order_line") if field in table.columns]
    places: dict[Hashable, list[int]] = defaultdict(list)
    for place, row in enumerate(table.rows):
        name = tuple(cell_text(row.at(column)) for column in naming)
        places[name if "id" in table.columns and name[0] else row.number].append(place)
    return [own for own in places.values() if len(own) >= at_least]


def share_own_fields(table: Table) -> None:
    """Copy an order's own cells to all its rows. They must agree, or stand on one row."""
    columns = {f: table.columns[f] for f in (*_MUST_AGREE, *_MAY_DIFFER) if f in table.columns}
    for places in _rows_by_order(table) if "step" in table.columns else ():
        for field, column in columns.items():
            rows = [table.rows[place] for place in places]
            filled = {
                cell_text(row.at(column)): row for row in reversed(rows) if row.at(column) != ""
            }
            if len(filled) > 1 and field in _MUST_AGREE:
                raise _disagreement(table, field, sorted(filled.values(), key=lambda r: r.key))
            if len(filled) == 1:
                cell = next(iter(filled.values())).at(column)
                for place, row in zip(places, rows, strict=True):
                    table.rows[place] = row.with_cell(column, cell)


def _disagreement(table: Table, field: str, rows: list[Row]) -> Exception:
    """The error for two steps that differ in a field of the whole order."""
    first, second = rows[:2]
    column = table.columns[field]
    order = cell_text(first.at(table.columns["id"])) if "id" in table.columns else "this order"
    here, there = (cell_text(row.at(column)) for row in (second, first))
    cause = (
        f"it is {here!r}, but {there!r} at another step of "
        f"{order}; it belongs to the whole order, so the steps must agree or only one may state it"
    )
    return table.cell_fault(field, second, second.at(column), ValueError(cause))


@contextmanager
def watching_for_skipped_steps(table: Table) -> Iterator[None]:
    """Record a doubt if the enclosed code drops a step by its status and leaves a gap.

    A step may leave its order only if it is not held, and no step before it stays.
    """
    if not {"id", "step", "status"} <= table.columns.keys():
        yield
        return
    columns = (table.cell_texts(table.columns[field]) for field in ("id", "status"))
    before = list(zip(table.rows, step_labels(table), *columns, strict=True))
    yield
    kept = {row.key for row in table.rows}
    first: dict[str, float] = {}
    for row, step, order, _ in before:
        if row.key in kept:
            first[order] = min(first.get(order, math.inf), float(step or 0))
    kept_statuses = {status for row, *_, status in before if row.key in kept}
    skipped = {
        order: f"step {step} of {order} ({status})"
        for row, step, order, status in before
        if row.key not in kept and order in first and status not in kept_statuses
        if float(step or 0) > first[order] or status_of(status) is OrderStatus.HELD
    }
    if skipped and table.columns["status"] not in table.ignored:
        text = f"the other steps are planned without {listing(list(skipped.values()))}"
        leaving = choice("leave those orders out", where={f"{table.title('id')}!": list(skipped)})
        table.context.doubt(table.question(table.columns["status"], text, leaving).questions)


def leave_out_done_steps(table: Table) -> None:
    """Drop the steps that come before the one in each order's column `next_step`."""
    if not {"step", "next_step"} <= table.columns.keys():
        return
    steps, next_steps = step_labels(table), step_labels(table, "next_step")
    pairs = zip(steps, next_steps, strict=True)
    is_open = [not (step and coming) or float(step) >= float(coming) for step, coming in pairs]
    for places in _rows_by_order(table, at_least=1):
        row, coming = table.rows[places[0]], next_steps[places[0]]
        if coming not in (steps[k] for k in places) and not all(is_open[k] for k in places):
            cause = f"the order has no step {coming}, only {listing([steps[k] for k in places])}"
            cause += "; leave a finished order out, or give it a status"
            raise table.cell_fault("next_step", row, coming, ValueError(cause))
    if done := is_open.count(False):
        table.note(f"left out {counted(done, 'step')} as done, by {table.title('next_step')!r}")
        table.keep(is_open)


class Steps:
    """Which step of which order each row is. `whole` has the values of all rows."""

    def __init__(self, table: Table, orders: list[str], whole: dict[str, Any]) -> None:
        self.orders = orders
        self._whole = whole
        self._labels = step_labels(table)
        places: dict[str, list[int]] = defaultdict(list)
        for place, order in enumerate(orders):
            places[order].append(place)
        self._has_several = [len(places[order]) > 1 for order in orders]
        for place in (
            k for k, text in enumerate(self._labels) if self._has_several[k] and not text
        ):
            cause = ValueError(f"{orders[place]} has several steps, so each needs a number")
            raise table.sheet.fault(table.rows[place], table.title("step"), cause)
        last = {
            order: max(own, key=lambda place: float(self._labels[place] or 0))
            for order, own in places.items()
        }
        self._last = [last[order] for order in orders]
        rows = zip(orders, self._labels, self._has_several, strict=True)
        self.ids = [step_id(order, step) if several else order for order, step, several in rows]

    def applied(self, arguments: dict[str, Any], places: Sequence[int]) -> dict[str, Any]:
        """Add the ids, steps and waits to the arguments of the rows at these places.

        An order's money goes by its last step, since that has all that is still to be delivered.
        """
        steps = {"ids": [self.ids[place] for place in places]}
        if any(self._labels):
            steps["step"] = [self._labels[place] for place in places]
        if any(self._has_several):
            steps["step_of"] = [self.orders[place] * self._has_several[place] for place in places]
            for name in (field.name for field in _OF_THE_ORDER if field.name in arguments):
                steps[name] = [
                    self._whole[name][self._last[place]] if self._has_several[place] else value
                    for place, value in zip(places, arguments[name], strict=True)
                ]
        return arguments | steps | self._waits(arguments, places)

    def _waits(self, arguments: dict[str, Any], places: Sequence[int]) -> dict[str, Any]:
        """Separate the waits between steps from the wait after each order's last step.

        That last wait is a lead time, which holds for the whole order.
        """
        if "wait" not in arguments:
            return {}
        waits, last_waits = [], []
        for place, wait in zip(places, arguments["wait"], strict=True):
            is_last = self._last[place] == place
            waits.append(0.0 if is_last else wait)
            last_waits.append(wait if is_last else self._whole["wait"][self._last[place]])
        return {"wait": waits, LAST_WAIT: last_waits}
