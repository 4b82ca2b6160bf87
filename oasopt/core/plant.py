"""The one problem that the package works on: a book of orders, and the machines that make them."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Mapping
from functools import cached_property
from types import MappingProxyType
from typing import Any, Generic, Self, TypeVar

import numpy as np

from oasopt.core.arrays import Flags, Ints
from oasopt.core.tasks.routes import Routes
from oasopt.core.tasks.rules import rules_in_effect
from oasopt.core.tasks.times import TaskTimes

MachineT = TypeVar("MachineT", bound="Plant[Any]")
OF_TASKS = ("task_rules", "routes", "task_times")  # the cached attributes that describe tasks
DERIVED = ("index_of", "orders_on", "can_make", "_machines_by_id", *OF_TASKS)
"""The attributes that a plant computes on first use, and that a pickle therefore leaves out."""


class Plant(ABC, Generic[MachineT]):
    """What `Instance` and `Shop` both are. An `Instance` is a shop of one machine without a name.

    The package reads the problem through this interface, and never asks which of the two it has.
    All of it is internal, except for a shop's `machines`.
    """

    ids: tuple[str, ...]
    aim: str | None
    frozen: tuple[str, ...]
    step_of: tuple[str, ...] | None = None
    """On a machine that makes steps of orders: for each of its ids, the order. Empty for one that
    is a whole order."""
    copies: Mapping[str, int] = MappingProxyType({})
    """By tool, how many copies there are. A tool that is not here has one."""
    begun: tuple[tuple[str, str], ...] = ()
    """The frozen tasks that an earlier plan has begun, in its order, each as its machine and its
    id there. Every list begins with them, so that no other task can take their tools first."""

    @property
    @abstractmethod
    def machines(self) -> Mapping[str, MachineT]:
        """By name, the orders that each machine can make, with their times there."""

    @abstractmethod
    def with_machines(self, machines: Mapping[str, MachineT]) -> Self:
        """The plant with these machines in place of its own. They may have other orders."""

    @property
    @abstractmethod
    def counts_last_end(self) -> bool:
        """Whether the profit is minus the last completion, and so is no sum over the orders."""

    @property
    @abstractmethod
    def running(self) -> str | None:
        """On one machine: the id that is being made as the plan begins."""

    @property
    def names_machines(self) -> bool:
        """Whether plans and outputs say which machine makes an order."""
        return "" not in self.machines

    @property
    def order_ids(self) -> tuple[str, ...]:
        """For each id, the order that it is or that it is a step of."""
        if self.step_of is None:
            return self.ids
        return tuple(order or name for order, name in zip(self.step_of, self.ids, strict=True))

    @cached_property
    def task_rules(self) -> tuple[str, ...]:
        """Which of steps, lots, shared tools and cleaning bear on the plan."""
        return rules_in_effect(self)

    @property
    def has_tasks(self) -> bool:
        """Whether a plan must be timed as one list of tasks, and not machine by machine."""
        return bool(self.task_rules)

    @cached_property
    def routes(self) -> Routes:
        return Routes(self)

    @property
    def first_tasks(self) -> list[tuple[str, str]]:
        """The machine and the id of the tasks that every list begins with: running, then begun."""
        machines = self.machines
        first = [(name, each.running) for name, each in machines.items() if each.running]
        room = Counter((name, own) for name, each in machines.items() for own in each.frozen)
        is_listed = set(first)
        room.subtract(first)
        for task in self.begun:
            if task in is_listed:
                is_listed.remove(task)
            elif room[task] > 0:
                room[task] -= 1
                first.append(task)
        return first

    @cached_property
    def task_times(self) -> TaskTimes:
        return TaskTimes(self)

    def on_each_machine(self, change: Callable[[MachineT], MachineT]) -> Self:
        """The plant with this change made to each of its machines."""
        return self.with_machines(changed_machines(self.machines, lambda _, each: change(each)))

    @cached_property
    def index_of(self) -> dict[str, int]:
        """By id, each order's index in the book."""
        return {name: order for order, name in enumerate(self.ids)}

    @cached_property
    def orders_on(self) -> dict[str, Ints]:
        """For each machine, the index in the book of the order behind each of its ids."""
        return {
            name: np.array([self.index_of[order] for order in machine.order_ids], np.int64)
            for name, machine in self.machines.items()
        }

    @cached_property
    def can_make(self) -> Flags:
        """By machine and order: whether that machine can make that order."""
        every = np.arange(len(self.ids))
        return np.array([np.isin(every, orders) for orders in self.orders_on.values()])

    def machines_for(self, order: str) -> list[str]:
        """The names of the machines that can make an order, or a step of it."""
        return self._machines_by_id.get(order, [])

    def machine_for(self, order: str, stated: str) -> str | None:
        """The machine that a plan means for an order, or None if the order cannot be made there.

        A plan need not state the machine of an order that only one machine can make.
        """
        possible = self.machines_for(order)
        if stated in possible:
            return stated
        is_implied = len(possible) == 1 and not (stated and possible[0])
        return possible[0] if is_implied else None

    @cached_property
    def _machines_by_id(self) -> dict[str, list[str]]:
        machines: dict[str, list[str]] = {order: [] for order in self.ids}
        for name, machine in self.machines.items():
            for order in dict.fromkeys(machine.order_ids):
                machines[order].append(name)
        return machines


def changed_machines(
    machines: Mapping[str, MachineT], change: Callable[[str, MachineT], MachineT]
) -> dict[str, MachineT]:
    """Each machine after a change. Machines that are one object stay so, and share their memory."""
    first = {id(machine): name for name, machine in reversed(list(machines.items()))}
    changed = {key: change(name, machines[name]) for key, name in first.items()}
    return {name: changed[id(machine)] for name, machine in machines.items()}
