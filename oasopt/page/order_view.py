"""The board's table of orders, and the panel of the order that is chosen."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from oasopt.core.tasks.stated import as_time
from oasopt.core.wording import counted, listing, moment
from oasopt.formats.tables.sheets import cell_text
from oasopt.planning.plant_file.state import State
from oasopt.planning.wishes import index_of
from oasopt.report.amounts import duration, in_hours, with_unit
from oasopt.report.result import Result
from oasopt.report.task_rows import TaskRow, listed_rows, task_name
from oasopt.report.waits import waits_of_late_orders

Cell = tuple[str, Any]  # its text, and what it is sorted by


class ListedOrder(NamedTuple):
    """One row of the table of orders."""

    id: str
    cells: list[Cell]
    is_late: bool


class OrderListing(NamedTuple):
    """The table of orders, for its template."""

    headings: list[str]
    rows: list[ListedOrder]
    own_from: int  # the index of the first of the export's own columns
    numeric: set[str]


def late_orders(result: Result) -> set[str]:
    """Return the orders that end after their due date, or that miss their deadline."""
    orders = result.schedule.orders if result.schedule else ()
    return {k.id for k in orders if k.tardiness > 0} | {miss.id for miss in result.missed}


class Orders:
    """The orders of the plan that is shown."""

    def __init__(self, state: State) -> None:
        self._state, self._version = state, state.current
        self._result = result = self._version.result
        self._book = result.instance
        self._marks = result.changes.marks() if result.changes else {}
        self._misses = {miss.id: miss for miss in result.missed}
        self._customers = self._book.reading.customers if self._book.reading else {}
        self._tasks: dict[str, list[TaskRow]] = {}
        for row in listed_rows(result.schedule) if result.schedule else ():
            self._tasks.setdefault(row.task.id, []).append(row)

    @cached_property
    def _promises(self) -> dict[str, Any]:
        """What the agreed plan has promised. A draft promises nothing."""
        if self._state.agreed is None:
            return {}
        plan = self._version.wishes.renamed(self._state.agreed.plan)
        return {**plan.completions, **plan.promised}

    @cached_property
    def _running(self) -> set[str]:
        busy = (each for each in self._book.machines.values() if each.running)
        return {each.order_ids[each.frozen_indices[0]] for each in busy}

    @cached_property
    def _own_columns(self) -> dict[str, Any]:
        """The export's columns, but for those that the table has already."""
        book = self._book
        shown = [[self._customers.get(k, "") for k in book.ids], list(book.family or ())]
        columns = book.reading.own_columns if book.reading else {}
        cells = {header: [own.get(k) for k in book.ids] for header, own in columns.items()}
        return {
            header: own
            for header, own in cells.items()
            if not any(
                all(c in (None, k) for c, k in zip(own, each, strict=True))
                for each in shown
                if each
            )
        }

    def _states(self, name: str) -> list[str]:
        """List the words that tag an order, such as "pinned" or "sold"."""
        wishes = self._version.wishes
        states = {
            self._marks.get(name, ""): name in self._marks,
            "misses its deadline": name in self._misses,
            "running": name in self._running,
            "pinned": name in wishes.pinned,
            "sold": any(sale.name == name for sale in wishes.sales),
            "forced in": name in wishes.forced_in,
            "forced out": name in wishes.out,
            "rejected": name not in self._tasks and name not in wishes.out,
        }
        return [state for state, holds in states.items() if holds]

    def _dated(self, time: float) -> Cell:
        return (moment(time, self._book.calendar), time) if np.isfinite(time) else ("", "")

    def _cells(self, name: str) -> dict[str, Cell]:
        """Return an order's cells in the table, by their headings."""
        book, index, tasks = self._book, self._book.index_of[name], self._tasks.get(name, [])
        late = tasks[0].order.tardiness if tasks else 0.0
        cells = {"Order": _text(name)}
        if self._customers:
            cells["Customer"] = _text(self._customers.get(name, ""))
        unit = book.time_unit
        cells["Ends"] = self._dated(tasks[0].order.completion if tasks else np.inf)
        cells["Due"] = self._dated(book.due_date.item(index))
        cells["Promised"] = self._dated(as_time(self._promises.get(name), book))
        cells[with_unit("Late by", unit)] = (in_hours(late, unit) * (late > 0), late)
        cells["State"] = _text(", ".join(self._states(name)))
        if book.family:
            cells["Product"] = _text(book.family[index])
        if book.names_machines:
            cells["Machine"] = _text(", ".join(dict.fromkeys(row.task.machine for row in tasks)))
        return cells

    def table(self) -> OrderListing:
        """List the late orders first, then the rejected, and then the others as they end."""
        rows = []
        for index, name in enumerate(self._book.ids):
            order = self._tasks[name][0].order if name in self._tasks else None
            cells = self._cells(name)
            own = [_own_cell(column[index]) for column in self._own_columns.values()]
            late = order.tardiness if order else 0.0
            is_late = late > 0 or name in self._misses
            rank = (-late, not is_late, bool(order), order.completion if order else 0.0, index)
            rows.append((rank, ListedOrder(name, [*cells.values(), *own], is_late)))
        numeric = {with_unit("Late by", self._book.time_unit)}
        headings = [*cells, *self._own_columns]
        return OrderListing(headings, [row for _, row in sorted(rows)], len(cells), numeric)

    def panel(self, name: str) -> dict[str, Any]:
        """Collect what the panel of one order shows."""
        book, index = self._book, index_of(name, self._book)
        tasks, cells = self._tasks.get(name, []), self._cells(name)
        facts: dict[str, str] = {
            k: cells[k][0] for k in ("Customer", "Product", "Ends", "Due", "Promised") if k in cells
        }
        deadline = self._version.book.deadline.item(index)
        facts["Deadline"] = self._dated(deadline)[0] * (deadline != book.due_date.item(index))
        facts["Earliest start"] = self._dated(book.release_date.item(index) or np.inf)[0]
        facts["Revenue"] = self._result.money(book.revenue.item(index)) * bool(book.revenue.any())
        facts |= {header: _own_cell(own[index])[0] for header, own in self._own_columns.items()}
        return {
            "name": name,
            "states": self._states(name),
            "facts": {caption: text for caption, text in facts.items() if text},
            "why": f"{self._miss(name)} {self._why_late(tasks)}".strip()
            if tasks
            else self._why_rejected(name),
            "difference": book.reading and book.reading.differences.get(name),
            "tasks": [
                (
                    task_name(k.task),
                    k.task.machine,
                    k.position,
                    *(self._dated(t)[0] for t in k.task.times[1:]),
                )
                for k in tasks
            ],
            "machines": [machine for machine in book.machines_for(name) if machine],
            "is_pinned": name in self._version.wishes.pinned,
            "has_prices": not book.counts_cost,
        }

    def _why_rejected(self, name: str) -> str:
        reason = next(why.reason for why in self._result.rejections if why.id == name)
        return f"It is not made: {reason}."

    def _miss(self, name: str) -> str:
        """Say by how much an order misses its deadline; empty if it does not."""
        if (miss := self._misses.get(name)) is None:
            return ""
        delay = duration(miss.completion - miss.deadline, self._book.time_unit)
        return f"It misses its deadline by {delay}."

    def _why_late(self, tasks: list[TaskRow]) -> str:
        """Say by how much an order is late and what it waits for; empty if it is on time."""
        book, first, schedule = self._book, tasks[0], self._result.schedule
        if not (first.order.tardiness and schedule):
            return ""
        late = f"It is late by {duration(first.order.tardiness, book.time_unit)}"
        due, release = book.due_date.item(first.index), book.release_date.item(first.index)
        if due <= 0:
            return f"{late}, and was overdue before the plan began."
        if waits := waits_of_late_orders(schedule).get(first.task.id):
            return f"{late}: {waits}."
        before = schedule.parts[first.task.machine].orders[: first.position - 1]
        if not before or release >= before[-1].completion:
            return f"{late}, although it begins as soon as it may."
        names = listing([order.id for order in reversed(before)], 3)
        place = f" on {first.task.machine}" * bool(first.task.machine)
        return f"{late}. It waits for {counted(len(before), 'order')}{place}: {names}."


def _text(text: str) -> Cell:
    return text, text


def _own_cell(cell: Any) -> Cell:
    text = "" if cell is None else cell_text(cell)
    return text, cell if isinstance(cell, int | float) else text
