"""A schedule's tasks as tables and files list them, and the words for their changeovers."""

from collections import Counter
from typing import NamedTuple

from oasopt.core.instance import Instance
from oasopt.core.schedule import Schedule, ScheduledOrder
from oasopt.core.tasks.timed import ScheduledTask


class TaskRow(NamedTuple):
    """A task, with what a table says of it and of its order."""

    task: ScheduledTask
    order: ScheduledOrder
    index: int  # type: ignore[assignment]  # the order's, in the book
    position: int  # on its machine, from 1
    name: str  # its id on its machine, which tells its step
    family: str
    ends_order: bool


def task_rows(schedule: Schedule) -> list[TaskRow]:
    """List the tasks machine by machine."""
    place = {name: k for k, name in enumerate(schedule.instance.machines)}
    return sorted(listed_rows(schedule), key=lambda row: place[row.task.machine])


def listed_rows(schedule: Schedule) -> list[TaskRow]:
    """List the tasks in the order of the schedule's own list."""
    machines = schedule.instance.machines
    orders = {row.id: (row, k) for row, k in zip(schedule.orders, schedule.indices, strict=True)}
    last = {task.id: task for task in sorted(schedule.tasks, key=lambda task: task.completion)}
    made: Counter[str] = Counter()
    rows = []
    for task in schedule.tasks:
        machine = machines[task.machine]
        made[task.machine] += 1
        family = machine.family[task.row] if machine.family else ""
        about = (made[task.machine], machine.ids[task.row], family, last[task.id] is task)
        order, index = orders[task.id]
        rows.append(TaskRow(task, order, index, *about))
    return rows


def task_columns(instance: Instance) -> list[str]:
    """Which of "step", "lot" and "tools" say anything about this plant's tasks."""
    machines = instance.machines.values()
    stated = {"step": "step", "lot": "max_lot", "tools": "tools"}
    return [
        k for k, field in stated.items() if any(getattr(m, field) is not None for m in machines)
    ]


def task_cells(task: ScheduledTask) -> dict[str, float | str | None]:
    """Return a task's cell for each of the columns that `task_columns` can name."""
    return {"step": task.step, "lot": task.lot, "tools": ", ".join(task.tools) or None}


def task_name(task: ScheduledTask) -> str:
    """Which task of its order it is, as in "step 20, lot 2". Empty for an order's only one."""
    parts = {"step": task.step, "lot": task.lot}
    return ", ".join(f"{noun} {value}" for noun, value in parts.items() if value is not None)
