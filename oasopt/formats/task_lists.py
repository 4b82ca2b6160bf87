"""The tasks in a plan's file, put into one list by when their changeovers start."""

import math
from collections import defaultdict, deque
from datetime import datetime
from itertools import pairwise
from typing import Any, NamedTuple

from oasopt.core.calendar import UNIT_SECONDS
from oasopt.core.errors import InputError
from oasopt.core.instance import Instance
from oasopt.core.plan import Plan, Task
from oasopt.core.schedule import evaluate
from oasopt.core.tasks.stated import StatedTimes, as_time
from oasopt.core.validation import LARGEST_NUMBER
from oasopt.formats.tables.dates import DateReader
from oasopt.formats.tables.sheets import folded


class Listed(NamedTuple):
    """A task as a file has it."""

    task: Task
    times: StatedTimes
    line: int  # its place in the file


def as_one_list(
    listed: list[Listed], instance: Instance, is_by_times: bool = True, **fields: Any
) -> Plan:
    """Merge the machines' tasks into one plan, whose other fields are `fields`.

    `listed` has each machine's tasks in sequence. If every task has a start, the list goes by
    those. Where the times are not to count, or are incomplete, each machine keeps its sequence and
    the file's order does the rest.
    """
    in_file = sorted(listed, key=lambda each: each.line)
    if is_by_times and not any(math.isnan(_start_of(each, instance)) for each in listed):
        ranked = sorted(in_file, key=lambda each: _start_of(each, instance))
        # An early changeover may start before an earlier step, so not every list can be sorted.
        is_early = any(machine.early_setups for machine in instance.machines.values())
        ranked = in_file if is_early and _is_timed_as_stated(in_file, instance) else ranked
        times = tuple(each.times for each in ranked)
        return Plan(tuple(each.task for each in ranked), task_times=times, **fields)
    queues: dict[str, deque[Task]] = defaultdict(deque)
    for each in listed:
        queues[each.task.machine].append(each.task)
    return Plan(tuple(queues[each.task.machine].popleft() for each in in_file), **fields)


def follows_its_times(listed: list[Listed], instance: Instance) -> bool:
    """Whether no task starts before the one that is listed before it on its machine."""
    starts: dict[str, list[float]] = defaultdict(list)
    for each in listed:
        starts[each.task.machine].append(_start_of(each, instance))
    return not any(later < sooner for own in starts.values() for sooner, later in pairwise(own))


def _is_timed_as_stated(listed: list[Listed], instance: Instance) -> bool:
    """Whether the evaluator gives this list the completions that the file has."""
    tasks = evaluate(instance, Plan(tuple(each.task for each in listed))).tasks
    second = 1 / UNIT_SECONDS[instance.calendar.unit] if instance.calendar else 1e-9
    pairs = zip(tasks, listed, strict=False)
    return all(abs(task.completion - end_of(each, instance)) <= second for task, each in pairs)


def _start_of(listed: Listed, instance: Instance) -> float:
    """When its changeover starts, or else its processing; NaN if neither is stated."""
    setup_start, start, _ = (as_time(time, instance) for time in listed.times)
    return start if math.isnan(setup_start) else setup_start


def end_of(listed: Listed, instance: Instance) -> float:
    end = as_time(listed.times.completion, instance)
    return -math.inf if math.isnan(end) else end


def listed_in_json(document: Any, name: str, instance: Instance) -> list[Listed]:
    """Read the tasks under the key "tasks"; none if there is no such list."""
    entries = document.get("tasks") if isinstance(document, dict) else None
    machines = {folded(machine): machine for machine in instance.machines}
    listed = []
    for line, entry in enumerate(entries if isinstance(entries, list) else (), 1):
        try:
            machine = str(entry.get("machine") or "")
            step, lot = (_number(entry.get(key)) for key in ("step", "lot"))
            task = Task(str(entry["id"]), machines.get(folded(machine), machine), step, lot)
            times = StatedTimes(*(_time(entry, key, instance) for key in StatedTimes._fields))
        except (AttributeError, KeyError, TypeError, ValueError):
            cause = f'task {line} needs an "id", and numbers as its "step", "lot" and times'
            raise InputError(cause, file=name) from None
        listed.append(Listed(task, times, line))
    return listed


def _number(value: Any) -> Any:
    """Pass a number or None. Anything else raises ValueError or TypeError."""
    if value is not None and not abs(value := float(value)) <= LARGEST_NUMBER:
        raise ValueError(value)
    return int(value) if value is not None and value.is_integer() else value


def _time(entry: dict[str, Any], key: str, instance: Instance) -> datetime | float | None:
    if instance.calendar and entry.get(f"{key}_date"):
        return DateReader([], None)(entry[f"{key}_date"])
    return _number(entry.get(key))
