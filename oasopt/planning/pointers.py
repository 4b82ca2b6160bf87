"""What a finished plan shows that the plant may have left unstated: a shared tool, or lots."""

from collections import defaultdict
from collections.abc import Iterator
from copy import copy
from dataclasses import replace
from typing import TypeVar

import numpy as np

from oasopt.core.questions import Question
from oasopt.core.reading import PossibleTool
from oasopt.core.result import Outcome
from oasopt.core.schedule import Schedule
from oasopt.core.tasks.rules import tools_in
from oasopt.core.wording import listing, moment
from oasopt.report.task_rows import TaskRow, listed_rows
from oasopt.report.working_time import working_time_by

_Outcome = TypeVar("_Outcome", bound=Outcome)


def with_pointers(result: _Outcome) -> _Outcome:
    """Add a doubt for each column that looks like a shared tool, and a note where lots may help."""
    schedule, reading = result.schedule, result.instance.reading
    if schedule is None:
        return result
    if long := list(_longer_than_their_windows(schedule)):
        one, several = "is longer than its window", "are longer than their windows"
        note = (
            f"{listing(long, 5)} {several if long[1:] else one}, and so cannot be on time; "
            "--max-lot cuts long orders into lots, which can run on several machines at once."
        )
        result = replace(result, notes=(*result.notes, note))
    if not (reading and (doubts := _doubts_about_tools(schedule, reading.possible_tools))):
        return result
    doubted = copy(reading)
    columns = {doubt.column for doubt in doubts}
    doubted.doubts = (*doubts, *(each for each in reading.doubts if each.column not in columns))
    return replace(result, instance=result.instance.varied(reading=doubted))


def _longer_than_their_windows(schedule: Schedule) -> Iterator[str]:
    """Late or rejected orders with an uncut step that several machines can make, none in time."""
    instance, machines = schedule.instance, schedule.instance.machines
    if len(machines) == 1 or not (schedule.rejected or any(k.tardiness for k in schedule.orders)):
        return
    dates = np.minimum(instance.due_date, instance.deadline).clip(0)
    last = dates[np.isfinite(dates)].max(initial=0.0)
    window = np.array([instance.release_date.clip(0, last), dates.clip(0, last)])
    longest = np.zeros(len(instance))
    for name, machine in machines.items():
        own = instance.orders_on[name]
        opens, closes = working_time_by(machine, window[:, own])
        longest[own] = np.maximum(longest[own], closes - opens)
    is_long = np.isfinite(dates) & (longest > 0) & (instance.processing_time > longest * (1 + 1e-9))
    late = (row for row in listed_rows(schedule) if row.order.tardiness and not row.task.lot)
    uncut = [(row.task.id, row.name) for row in late]
    uncut += [(name, name) for name in schedule.rejected if instance.max_lot is None]
    long = ((order, step) for order, step in uncut if is_long[instance.index_of[order]])
    shared = (k for k, step in long if sum(step in m.index_of for m in machines.values()) > 1)
    yield from dict.fromkeys(shared)


def _doubts_about_tools(schedule: Schedule, columns: tuple[PossibleTool, ...]) -> list[Question]:
    """Doubt each unused column of which the plan has one value on two machines at once."""
    rows = sorted(listed_rows(schedule), key=lambda row: row.task.setup_start) if columns else []
    doubts = []
    for column in columns:
        if clash := _first_clash(rows, column):
            value, first, second = clash
            since = moment(second.task.setup_start, schedule.instance.calendar)
            text = (
                f"it looks like a tool, and this plan has {value} on {first.task.machine} "
                f"({first.name}) and on {second.task.machine} ({second.name}) at once, from {since}"
            )
            doubts.append(column.question._replace(text=text))
    return doubts


def _first_clash(rows: list[TaskRow], column: PossibleTool) -> tuple[str, TaskRow, TaskRow] | None:
    """Find a value that two tasks have at once, with those tasks. The rows are sorted by start."""
    holders: dict[str, list[TaskRow]] = defaultdict(list)
    for row in rows:
        cells = column.cells.get(row.task.machine) or column.cells[""]
        for value in tools_in(cells.get(row.name, "")):
            begins = row.task.setup_start * (1 + 1e-9)
            busy = [each for each in holders[value] if each.task.completion > begins]
            if others := [each for each in busy if each.task.machine != row.task.machine]:
                return value, others[0], row
            holders[value] = [*busy, row]
    return None
