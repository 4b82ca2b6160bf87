"""What late orders have waited for, and how much each tool is used."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from oasopt.core.schedule import Schedule
from oasopt.core.tasks import floor
from oasopt.core.tasks.timed import ScheduledTask
from oasopt.report.task_rows import task_name
from oasopt.report.working_time import working_time_by

_LONGEST_CHAIN = 3  # of earlier steps that are named one by one


class ToolLoad(NamedTuple):
    """How much one tool is used. Times are working time, in the instance's unit."""

    tool: str
    copies: int
    tasks: int
    time_held: float
    time_open: float  # of all its copies, until the plan ends
    tasks_held_up: int


def waits_of_late_orders(schedule: Schedule) -> dict[str, str]:
    """Say by id what each late order waited for. It is empty for a plant without tasks."""
    late = [order.id for order in schedule.orders if order.tardiness]
    own: dict[str, list[ScheduledTask]] = defaultdict(list)
    for task in schedule.timed_tasks or ():
        own[task.id].append(task)
    return {name: _what_it_waited_for(own[name]) for name in late if own}


def _what_it_waited_for(tasks: list[ScheduledTask]) -> str:
    """Trace an order's delay from its last task, back through the steps that held that up."""
    chain = [max(tasks, key=lambda task: task.completion)]
    while chain[-1].waited_for == floor.STEP:
        step = max(task.step or 0 for task in tasks if (task.step or 0) < (chain[-1].step or 0))
        chain.append(max((t for t in tasks if (t.step or 0) == step), key=lambda t: t.completion))
    first = chain[-1]
    causes = {
        floor.MACHINE: f"waited for the machine {first.machine}".rstrip(),
        floor.TOOL: f"waited for the tool {first.scarce_tool}",
        floor.RELEASE: "waited for the order's release",
    }
    cause = causes.get(first.waited_for, "began at once")
    names = [task_name(task) for task in chain] if len(tasks) > 1 else [""]
    if len(names) > _LONGEST_CHAIN:
        return f"{names[0]} waited for the earlier steps, of which {names[-1]} {cause}"
    waiting = [f"{names[0]} waited for the earlier {names[1]}, which"] if names[1:] else names
    waiting += [f"waited for {name}, which" for name in names[2:]]
    return " ".join([*waiting, cause]).strip()


def tool_loads(schedule: Schedule) -> list[ToolLoad]:
    """Return each used tool's load, the busiest first. A tool is open while its machines are."""
    instance, machines = schedule.instance, schedule.instance.machines
    open_time = {
        name: float(working_time_by(m, np.array([schedule.end]))[0]) for name, m in machines.items()
    }
    holders: dict[str, list[ScheduledTask]] = defaultdict(list)
    for task in schedule.tasks:
        for tool in task.tools:
            holders[tool].append(task)
    loads = []
    for tool, tasks in holders.items():
        copies = instance.copies.get(tool, 1)
        held = sum(task.changeover + task.processing for task in tasks)
        is_open = copies * max(open_time[task.machine] for task in tasks)
        held_up = sum(task.scarce_tool == tool for task in tasks)
        loads.append(ToolLoad(tool, copies, len(tasks), held, is_open, held_up))
    return sorted(loads, key=lambda load: -load.time_held / (load.time_open or 1.0))
