"""Each order's route: its steps in turn, each with its lots and the machines that can make it."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping
from itertools import groupby, pairwise
from typing import Any, NamedTuple

import numpy as np

from oasopt.core.errors import InputError, TooLargeError
from oasopt.core.fields import ORDER_FIELDS
from oasopt.core.relations import merged
from oasopt.core.tasks.rules import SLACK, lot_counts, tools_in
from oasopt.core.validation import step_number
from oasopt.core.wording import counted, listing, number

MAX_TASKS = 10_000
# The fields that may differ by machine, for an order of one task.
_MAY_DIFFER = ("release_date", "revenue")


def step_id(order: str, step: object) -> str:
    """The id under which machines hold a step of an order that has several."""
    return f"{order} step {step}"


def renamed_id(name: str, order: str, new: str) -> str:
    """An id after this order has got a new name. Its own id changes, and those of its steps."""
    is_its = name == order or name.startswith(step_id(order, ""))
    return new + name.removeprefix(order) if is_its else name


class RouteStep(NamedTuple):
    """One step of one order. Each of its lots is a task."""

    order: int
    name: str
    """Its id on the machines. That is the order's, unless the order has several steps."""
    number: float | None
    lots: int
    rows: dict[str, int]
    """For each machine that can make it, its index among that machine's ids."""


class Routes:
    """The steps of all orders, listed order by order. Building it checks the plant's tasks."""

    def __init__(self, plant: Any) -> None:
        self._ids = plant.ids
        self._machines = plant.machines
        self.steps = self._all_steps(plant)
        firsts = np.searchsorted([step.order for step in self.steps], range(len(plant.ids) + 1))
        self.of_order = [range(*ends) for ends in pairwise(firsts.tolist())]
        """By order, the indices of its steps."""
        self.by_name = {step.name: index for index, step in enumerate(self.steps)}
        self.task_count = sum(step.lots for step in self.steps)
        if self.task_count > MAX_TASKS:
            cause = f"{self.task_count:,} tasks are over the limit of {MAX_TASKS:,}"
            raise TooLargeError(cause + "; allow longer lots" * (len(self.steps) <= MAX_TASKS))
        self._require_numbered_steps()
        self._require_own_fields(plant)
        self._leave_out_long_tasks()
        self._keep_linked_orders_together(plant)
        self.frozen = {name: self._frozen_steps(name) for name in self._machines}
        """By machine, the step of each of its frozen tasks."""
        self._require_possible_start()
        self._require_tools_for_running(plant.copies)

    def tasks_of(self, order: int) -> int:
        """How many tasks an order has."""
        return sum(self.steps[step].lots for step in self.of_order[order])

    def _all_steps(self, plant: Any) -> list[RouteStep]:
        """Collect the steps from all machines, sorted by order and then by number."""
        lots = lot_counts(self._machines.values())
        found: dict[str, RouteStep] = {}
        for machine, own in self._machines.items():
            numbers = map(step_number, own.step or [""] * len(own))
            rows = zip(own.ids, own.order_ids, numbers, strict=True)
            for row, (name, order, step) in enumerate(rows):
                if order not in plant.index_of:
                    raise InputError("this machine holds steps of a shop's orders; use the shop")
                new = RouteStep(plant.index_of[order], name, step, lots.get(name, 1), {})
                if found.setdefault(name, new)[:3] != new[:3]:
                    raise InputError(f"the machines differ on which step {name!r} is")
                found[name].rows[machine] = row
        return sorted(found.values(), key=lambda step: (step.order, step.number or 0))

    def _require_numbered_steps(self) -> None:
        """Refuse steps without a number of their own, and a wait after an order's last step."""
        for order, route in groupby(self.steps, lambda step: step.order):
            numbers = [step.number for step in route]
            if len(numbers) > 1 and (None in numbers or len(set(numbers)) < len(numbers)):
                raise InputError(f"each step of {self._ids[order]!r} needs a number of its own")
        for step in (self.steps[route[-1]] for route in self.of_order):
            waits = ((self._machines[name].wait, row) for name, row in step.rows.items())
            if any(wait is not None and wait[row] for wait, row in waits):
                raise InputError(f"nothing follows {step.name!r}, so give its wait as a lead time")

    def _require_own_fields(self, plant: Any) -> None:
        """Refuse money or dates that differ between an order's steps or machines."""
        is_one_task = np.array([self.tasks_of(order) == 1 for order in range(len(self._ids))])
        for field in (each for each in ORDER_FIELDS if not each.is_of_step):
            if (whole := getattr(plant, field.name)) is None:
                continue
            for name, orders in plant.orders_on.items():
                own = getattr(self._machines[name], field.name)
                differs = whole[orders] != (field.blank if own is None else own)
                if field.name in _MAY_DIFFER:
                    differs &= ~is_one_task[orders]
                for order in orders[differs][:1]:
                    raise InputError(
                        f"the {field.column.replace('_', ' ')} of {self._ids[order]!r} differs by "
                        "step or machine, but with tasks it belongs to the whole order"
                    )

    def _leave_out_long_tasks(self) -> None:
        """Take from each step the machines on which its task cannot fit between two cleanings.

        A task is never interrupted for a cleaning. A step that is left without a machine is
        refused.
        """
        for step in self.steps:
            excess = {}
            for name, row in step.rows.items():
                machine = self._machines[name]
                time = machine.processing_time.item(row) / step.lots
                limit = machine.cleaning.every if machine.cleaning else math.inf
                is_running = machine.running == step.name and step.lots == 1
                if time > limit * SLACK and not is_running:
                    taken = f"{number(time)} {machine.time_unit or ''}".strip()
                    excess[name] = f"{taken} on {name or 'the machine'}, over {number(limit)}"
            if len(excess) == len(step.rows):
                raise InputError(
                    f"{step.name!r} is too long for any cleaning interval: it takes "
                    f"{'; '.join(excess.values())}; --max-lot cuts it into lots"
                )
            for name in excess:
                del step.rows[name]

    def _keep_linked_orders_together(self, plant: Any) -> None:
        """Refuse orders that precedence links, unless one machine can make all their tasks."""
        pairs = [[plant.index_of[name] for name in pair] for pair in plant.precedence]
        for chain in merged(pairs):
            steps = [self.steps[step] for order in chain for step in self.of_order[order]]
            if not set.intersection(*(set(step.rows) for step in steps)):
                raise InputError(
                    "orders that precedence links go on one machine with all their steps, and "
                    f"these share none: {listing([step.name for step in steps])}"
                )

    def _frozen_steps(self, machine: str) -> list[int]:
        steps = [self.by_name[name] for name in self._machines[machine].frozen]
        for step in (self.steps[index] for index in steps):
            if machine not in step.rows:
                raise InputError(f"the frozen {step.name!r} is too long for the cleaning interval")
        return steps

    def _require_possible_start(self) -> None:
        """Refuse a step that is frozen more often than it has lots, or that runs out of turn."""
        uses = Counter(step for steps in self.frozen.values() for step in steps)
        for index, count in uses.items():
            if count > (step := self.steps[index]).lots:
                lots = counted(step.lots, "lot")
                raise InputError(f"{step.name!r} is frozen {count} times, and has only {lots}")
        for name in filter(None, (machine.running for machine in self._machines.values())):
            index = self.by_name[name]
            if index != self.of_order[self.steps[index].order][0]:
                raise InputError(f"{name!r} is running, but its earlier steps are still to be made")

    def _require_tools_for_running(self, copies: Mapping[str, int]) -> None:
        """Refuse running tasks that together need more copies of a tool than there are."""
        holders = defaultdict(list)
        for name, machine in self._machines.items():
            if machine.running and machine.tools:
                for tool in tools_in(machine.tools[machine.index_of[machine.running]]):
                    holders[tool].append(f"{machine.running!r} on {name}")
        for tool, tasks in holders.items():
            if len(tasks) > (count := copies.get(tool, 1)):
                raise InputError(
                    f"{listing(tasks)} are running and need the tool {tool!r}, of which there "
                    f"{'is' if count == 1 else 'are'} only {count}; see --copies"
                )
