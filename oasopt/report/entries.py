"""The entries that several JSON outputs share."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from oasopt.core.instance import Instance
from oasopt.core.plan import Plan, as_plan
from oasopt.core.schedule import Schedule
from oasopt.report.waits import tool_loads


def time_entry(key: str, time: float | None, instance: Instance) -> dict[str, Any]:
    """A time as a number, and with a calendar its date too."""
    time = time if time is not None and np.isfinite(time) else None
    entry: dict[str, Any] = {key: time}
    if calendar := instance.calendar:
        entry[f"{key}_date"] = None if time is None else calendar.to_date(time).isoformat()
    return entry


def sequences_entry(plan: Plan | Iterable[str], instance: Instance) -> dict[str, Any]:
    """Return the JSON entry "sequences", with a plan's ids by machine. It is
    empty but for a shop.
    """
    if not instance.names_machines:
        return {}
    by_machine = as_plan(plan, instance).by_machine(instance)
    return {"sequences": {name: list(ids) for name, ids in by_machine.items()}}


def task_entries(schedule: Schedule | None) -> dict[str, Any]:
    """The list of tasks; and the cleanings and the tools' loads, where there are any."""
    if schedule is None:
        return {"tasks": []}
    instance = schedule.instance
    tasks, cleanings = [], []
    for task in schedule.tasks:
        entry = {"id": task.id, "step": task.step, "lot": task.lot, "machine": task.machine or None}
        for key in ("setup_start", "start", "completion"):
            entry |= time_entry(key, getattr(task, key), instance)
        tasks.append(entry | {"tools": list(task.tools)})
        if task.cleans:
            times = time_entry("start", task.setup_start, instance)
            times |= time_entry("completion", task.start, instance)
            cleanings.append({"machine": entry["machine"], "before": task.id} | times)
    found = {"cleanings": cleanings, "tools": [load._asdict() for load in tool_loads(schedule)]}
    return {"tasks": tasks} | {key: entries for key, entries in found.items() if entries}
