"""Orders that stand on several rows, one for each step."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from typing import Any

from oasopt.core.fields import ORDER_FIELDS
from oasopt.core.tasks.routes import step_id
from oasopt.core.validation import step_number
from oasopt.core.wording import counted
from oasopt.formats.tables.cell_kinds import is_none
from oasopt.formats.tables.numbers import NumberReader
from oasopt.formats.tables.sheets import Row, label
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
_MAY_DIFFER = ("quantity", "family")  # but an empty cell takes what the order's other rows say


def step_labels(table: Table, field: str = "step") -> list[str]:
    """Each row's step as a plain number, or empty. "0010" and "10.0" are both "10"."""
    if field not in table.columns:
        return [""] * len(table.rows)
    numbers = NumberReader(table.cells(field), table.sheet.delimiter, table.context.options.decimal)

    def read(_: int, cell: Any) -> str:
        return "" if is_none(cell) else str(step_number(str(float(numbers(cell)))))

    return table.read(field, read, show=lambda text: text or "none")


def _rows_by_order(table: Table) -> list[list[int]]:
    """For each order with several rows, their places. Without ids, a sheet's row is an order."""
    naming = [table.columns[field] for field in ("id", "order_line") if field in table.columns]
    places: dict[Hashable, list[int]] = defaultdict(list)
    for place, row in enumerate(table.rows):
        name = tuple(label(row.at(column)) for column in naming)
        places[name if "id" in table.columns and name[0] else row.number].append(place)
    return [own for own in places.values() if len(own) > 1]


def share_own_fields(table: Table) -> None:
    """Copy an order's own cells to all its rows. They must agree, or stand on one row."""
    columns = {f: table.columns[f] for f in (*_MUST_AGREE, *_MAY_DIFFER) if f in table.columns}
    for places in _rows_by_order(table) if "step" in table.columns else ():
        for field, column in columns.items():
            rows = [table.rows[place] for place in places]
            filled = {label(row.at(column)): row for row in reversed(rows) if row.at(column) != ""}
            if len(filled) > 1 and field in _MUST_AGREE:
                raise _disagreement(table, field, sorted(filled.values(), key=lambda r: r.key))
            if len(filled) == 1:
                cell = next(iter(filled.values())).at(column)
                for place, row in zip(places, rows, strict=True):
                    table.rows[place] = row.with_cell(column, cell)


def _disagreement(table: Table, field: str, rows: list[Row]) -> Exception:
    first, second = rows[:2]
    column = table.columns[field]
    order = label(first.at(table.columns["id"])) if "id" in table.columns else "this order"
    cause = (
        f"it is {label(second.at(column))!r}, but {label(first.at(column))!r} at another step of "
        f"{order}; it belongs to the whole order, so the steps must agree or only one may state it"
    )
    return table.cell_fault(field, second, second.at(column), ValueError(cause))


def leave_out_done_steps(table: Table) -> None:
    """By the column that names each order's next step."""
    if not {"step", "next_step"} <= table.columns.keys():
        return
    pairs = zip(step_labels(table), step_labels(table, "next_step"), strict=True)
    is_open = [not (step and coming) or float(step) >= float(coming) for step, coming in pairs]
    if not any(is_open):
        raise table.fault(f"by {table.title('next_step')!r}, no step is left to make")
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
        """The arguments of the rows at these places, as the steps that they are.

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
        """The wait after the last step is a lead time, which holds for the whole order."""
        if "wait" not in arguments:
            return {}
        waits, last_waits = [], []
        for place, wait in zip(places, arguments["wait"], strict=True):
            is_last = self._last[place] == place
            waits.append(0.0 if is_last else wait)
            last_waits.append(wait if is_last else self._whole["wait"][self._last[place]])
        return {"wait": waits, LAST_WAIT: last_waits}
