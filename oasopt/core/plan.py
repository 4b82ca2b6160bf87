"""A plan: the tasks that are made, in one list, each with its machine.

A plan names orders and machines, so it means the same on a variant of its instance, and on the
next day's export. The evaluator times it.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property
from itertools import compress
from numbers import Real
from typing import Any

from oasopt.core.errors import InputError
from oasopt.core.instance import Instance
from oasopt.core.tasks.lists import Task as Task
from oasopt.core.tasks.lists import TaskList
from oasopt.core.tasks.stated import StatedTimes
from oasopt.core.tasks.timed import ScheduledTask
from oasopt.core.wording import listing

Times = Mapping[str, datetime | float]
"""By id: dates, or numbers where the instance has no calendar."""
_TIMES = ("completions", "promised", "due", "starts")


@dataclass(frozen=True)
class Plan:
    """The tasks to make. A plan that was issued or read from a file may also have its times."""

    tasks: tuple[Task, ...] = ()
    completions: Times = field(default_factory=dict)
    rounding: float = 0.0
    """How much later than its number a completion may really be, since a table has rounded it."""
    promised: Times = field(default_factory=dict)
    """By id, the promised time. An order that is not here is promised as if it were new."""
    due: Times = field(default_factory=dict)
    starts: Times = field(default_factory=dict)
    """By id, when each order's setup begins."""
    rejected: tuple[str, ...] | None = None
    """The ids of the rejected orders; None if the plan is a bare list, which does not tell."""
    task_times: tuple[StatedTimes, ...] = ()
    """For a plant with tasks: the times of each of `tasks`, or none at all."""

    @staticmethod
    def of_indices(instance: Instance, *lists: Iterable[int]) -> "Plan":
        """Build a plan from one list of order indices for each machine, each in sequence."""
        pairs = zip(instance.machines, lists, strict=True)
        return Plan(tuple(Task(instance.ids[k], machine) for machine, own in pairs for k in own))

    def indices(self, instance: Instance) -> list[list[int]]:
        """The inverse of `of_indices`, for what lies `within` the instance."""
        lists: dict[str, list[int]] = {machine: [] for machine in instance.machines}
        for task in self.within(instance).tasks:
            lists[task.machine].append(instance.index_of[task.order])
        return list(lists.values())

    def within(self, instance: Instance) -> "Plan":
        """The tasks that can be made where the plan puts them, each once and with its machine."""
        if instance.has_tasks:
            return Plan(TaskList(self.tasks, instance).tasks())
        stated = self.machine_of
        placed = ((order, instance.machine_for(order, stated[order])) for order in self.orders)
        return Plan(tuple(Task(order, machine) for order, machine in placed if machine is not None))

    def renamed(self, names: Mapping[str, str]) -> "Plan":
        """The plan in which these orders have new names. One that had such a name is left out."""
        if not names:
            return self
        taken = {names[old] for old in self.orders if old in names}

        def keyed(times: Times) -> Times:
            return {names.get(name, name): times[name] for name in times if name not in taken}

        is_kept = [task.order not in taken for task in self.tasks]
        tasks = (task._replace(order=names.get(task.order, task.order)) for task in self.tasks)
        fields: dict[str, Any] = {key: keyed(getattr(self, key)) for key in _TIMES}
        fields["task_times"] = tuple(compress(self.task_times, is_kept))
        return replace(self, tasks=tuple(compress(tasks, is_kept)), **fields)

    @cached_property
    def orders(self) -> tuple[str, ...]:
        """The ids of the accepted orders, each once."""
        return tuple(dict.fromkeys(task.order for task in self.tasks))

    @cached_property
    def sequence(self) -> tuple[str, ...]:
        """The ids as users get them. Where machines have names, each id remembers its task."""
        if not any(task.machine for task in self.tasks):
            return tuple(task.order for task in self.tasks)
        return PlacedIds(map(_PlacedId.of, self.tasks))

    def by_machine(self, instance: Instance) -> dict[str, tuple[str, ...]]:
        """For each of the instance's machines, the id of each task on it."""
        lists = zip(instance.machines, self.indices(instance), strict=True)
        return {machine: tuple(instance.ids[order] for order in own) for machine, own in lists}

    @cached_property
    def machine_of(self) -> dict[str, str]:
        """By id, the machine of each order's first task."""
        return {task.order: task.machine for task in reversed(self.tasks)}


class _PlacedId(str):
    """An id that remembers its task. It is a plain id otherwise, so a list of them is a plan."""

    task: Task

    @classmethod
    def of(cls, task: Task) -> "_PlacedId":
        placed = cls(task.order)
        placed.task = task
        return placed

    @property
    def machine(self) -> str:
        return self.task.machine


class PlacedIds(tuple[_PlacedId, ...]):
    """A sequence of ids that remember their tasks.

    Two of these are equal only if their machines are too. A plain tuple is compared by the ids.
    """

    @property
    def tasks(self) -> tuple[Task, ...]:
        return tasks_in(self)

    def __eq__(self, other: object) -> bool:
        if isinstance(other, PlacedIds):
            return self.tasks == other.tasks
        return super().__eq__(other)

    def __ne__(self, other: object) -> bool:
        return not self == other

    __hash__ = tuple.__hash__


def as_plan(given: Any, instance: Instance) -> Plan:
    """Convert a list of ids, or a mapping from machine to ids, to a plan. A plan is kept."""
    if isinstance(given, Plan):
        return given
    values = given.values() if isinstance(given, Mapping) else ()
    if not any(instance.names_machines or isinstance(each, list | tuple) for each in values):
        return Plan(tasks_in(given, takes_tuples=instance.has_tasks))
    if len(given) > 1 and not instance.names_machines:
        raise InputError(f"the instance has one machine, and the plan has {listing(list(given))}")
    lists = {str(machine): tasks_in(ids) for machine, ids in given.items()}
    return Plan(
        tuple(task._replace(machine=machine) for machine in lists for task in lists[machine])
    )


def tasks_in(ids: Any, takes_tuples: bool = False) -> tuple[Task, ...]:
    """The tasks that a list of ids stands for, with the machines that the ids remember."""
    if isinstance(ids, str) or not isinstance(ids, Iterable):
        raise InputError("a sequence is a list of order ids")
    return tuple(
        _task_from(entry) if takes_tuples and type(entry) in (tuple, list) else _task_for(entry)
        for entry in ids
    )


def _task_from(entry: Sequence[Any]) -> Task:
    """Convert (order, machine) or (order, machine, step) to a task."""
    if not (len(entry) in (2, 3) and all(isinstance(step, Real | None) for step in entry[2:])):
        raise InputError(f"a task is (order, machine) or (order, machine, step), not {entry!r}")
    return Task(str(entry[0]), str(entry[1]), *entry[2:])


def _task_for(entry: Any) -> Task:
    """Convert an id, an entry of a plan, or a task of a schedule to a `Task`."""
    if isinstance(entry, _PlacedId):
        return entry.task
    if isinstance(entry, ScheduledTask):
        return Task(entry.id, entry.machine, entry.step, entry.lot)
    if isinstance(entry, Task):
        return entry
    return Task(str(entry))


def frozen_start(instance: Instance) -> Plan:
    """The plan that has only each machine's frozen orders."""
    if instance.has_tasks:
        routes = instance.routes
        pairs = ((name, routes.steps[k]) for name, own in routes.frozen.items() for k in own)
        return Plan(tuple(Task(instance.ids[s.order], name, s.number, 1) for name, s in pairs))
    machines = instance.machines
    return Plan(tuple(Task(order, name) for name in machines for order in machines[name].frozen))
