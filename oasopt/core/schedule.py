"""Schedules, and the one evaluator that makes them. It shares no code with the solvers."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from math import fsum
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from oasopt.core.arrays import Floats
from oasopt.core.errors import InputError
from oasopt.core.instance import Instance
from oasopt.core.machine_clock import MachineClock
from oasopt.core.plan import Plan, Task, as_plan, tasks_in
from oasopt.core.subsets import only_machine
from oasopt.core.tasks.lists import TaskList
from oasopt.core.tasks.rules import tools_in
from oasopt.core.tasks.stated import StatedPlan
from oasopt.core.tasks.timed import ScheduledTask, TimedList
from oasopt.core.validation import step_number
from oasopt.core.wording import listing, moment

if TYPE_CHECKING:
    import pandas as pd


class ScheduledOrder(NamedTuple):
    """An accepted order's times and profit in a schedule."""

    id: str
    setup_start: float
    start: float
    completion: float
    tardiness: float
    profit: float  # less the cost of the changeover into it


@dataclass(frozen=True)
class Schedule:
    """The accepted orders in sequence, each as early as possible. Made by `evaluate`.

    `profit` is that of the orders, less the rejection costs of the others. A shop's orders come
    one machine's after another's. Where orders have steps or lots, `tasks` has the list, and an
    order's row runs from its first task to its last.
    """

    instance: Instance = field(repr=False)
    indices: tuple[int, ...] = field(repr=False)
    orders: tuple[ScheduledOrder, ...]
    profit: float
    violations: tuple[str, ...]
    work_ends: float = field(default=0.0, repr=False)
    """Internal: the last completion, on the timeline."""
    by_machine: Mapping[str, "Schedule"] | None = field(default=None, repr=False, hash=False)
    """For a shop: each machine's schedule, on its own instance, with a row for each task."""
    timed_tasks: tuple[ScheduledTask, ...] | None = field(default=None, repr=False)
    """Internal: the timed list of all tasks, if the plant has tasks."""

    def __len__(self) -> int:
        return len(self.orders)

    def __repr__(self) -> str:
        faults = f", violations={list(self.violations)}" if self.violations else ""
        made = f"sequences={self.sequences}" if self.by_machine else f"sequence={[*self.sequence]}"
        return f"Schedule(profit={self.profit:.10g}, {made}{faults})"

    @property
    def feasible(self) -> bool:
        return not self.violations

    @cached_property
    def plan(self) -> Plan:
        """Internal: its tasks, from which `evaluate` makes it again."""
        if self.timed_tasks is not None:
            return Plan(tasks_in(self.timed_tasks))
        parts = self.parts.items()
        return Plan(tuple(Task(row.id, name) for name, part in parts for row in part.orders))

    @cached_property
    def tasks(self) -> tuple[ScheduledTask, ...]:
        """Every task, with its step, lot, machine, tools and times, in the order of the list."""
        if self.timed_tasks is not None:
            return self.timed_tasks
        if self.by_machine is None:
            return tuple(_as_tasks(self))
        parts = self.by_machine.items()
        tasks = (task._replace(machine=name) for name, part in parts for task in part.tasks)
        return tuple(sorted(tasks, key=lambda task: task.setup_start))

    @property
    def sequence(self) -> tuple[str, ...]:
        """The id of each task. In a shop each remembers its machine, so they are a plan too."""
        return self.plan.sequence

    @property
    def sequences(self) -> dict[str, tuple[str, ...]]:
        """For a shop, the ids by machine. Empty for one machine."""
        return {name: part.sequence for name, part in (self.by_machine or {}).items()}

    @property
    def parts(self) -> Mapping[str, "Schedule"]:
        """Internal: the schedule of each of the instance's `machines`, by name."""
        return self.by_machine or {"": self}

    @property
    def end(self) -> float:
        """Internal: the last completion."""
        return max((order.completion for order in self.orders), default=0.0)

    @property
    def rejected(self) -> tuple[str, ...]:
        accepted = set(self.plan.orders)
        return tuple(name for name in self.instance.ids if name not in accepted)

    @property
    def positions(self) -> tuple[int, ...]:
        """The thesis's vector: each order's position from 1, or 0 if it is rejected."""
        position = {order: place for place, order in enumerate(self.indices, 1)}
        return tuple(position.get(order, 0) for order in range(len(self.instance)))

    @staticmethod
    def from_positions(instance: Instance, positions: Iterable[int]) -> "Schedule":
        """The schedule that the thesis's vector stands for.

        Args:
            instance: The orders and the machine.
            positions: For each order its position from 1, or 0 if it is rejected.
        """
        only_machine(instance, "a vector of positions")
        vector = list(positions)
        placed = sorted((place, order) for order, place in enumerate(vector) if place != 0)
        if len(vector) != len(instance):
            raise InputError(f"the vector has {len(vector)} entries for {len(instance)} orders")
        if [place for place, _ in placed] != list(range(1, len(placed) + 1)):
            raise InputError(f"the vector must hold each of 1 to {len(placed)} once, else zeros")
        return evaluate(instance, [instance.ids[order] for _, order in placed])

    def to_frame(self) -> "pd.DataFrame":
        """A row for each accepted order, or for each task if there are tasks. It has dates if the
        instance has a calendar."""
        import pandas as pd

        frame = pd.DataFrame(self.orders, columns=ScheduledOrder._fields)
        if self.timed_tasks is not None:
            frame = pd.DataFrame(self.tasks, columns=ScheduledTask._fields).drop(columns="row")
        elif self.by_machine:
            frame.insert(1, "machine", frame["id"].map(self.plan.machine_of))
        if calendar := self.instance.calendar:
            for column in ("setup_start", "start", "completion"):
                frame[column] = frame[column].map(calendar.to_date)
        return frame


def evaluate(instance: Instance, sequence: Iterable[object] | Plan) -> Schedule:
    """Time and score anybody's sequence of ids, and list what it violates.

    Args:
        instance: The orders and the machine, or a shop.
        sequence: The ids of the accepted orders, in the order in which they are made. For a shop,
            a mapping from each machine's name to such ids. An order with steps or lots is listed
            once for each task.
    """
    stated = as_plan(sequence, instance)
    if instance.has_tasks:
        return _with_tasks(instance, stated)
    plan = stated.within(instance)
    machines = instance.machines
    own = own_indices(instance, plan)
    parts = {name: _on_one_machine(machines[name], tuple(own[name])) for name in machines}
    rows = tuple(row for part in parts.values() for row in part.orders)
    indices = tuple(instance.index_of[row.id] for row in rows)
    violations = (
        *_left_out(instance, stated, plan),
        *(f"on {k}, {text}" if k else text for k in parts for text in parts[k].violations),
        *_missing_mandatory(instance, indices),
        *_broken_relations(instance, [task[:2] for task in plan.tasks]),
    )
    profit = fsum([*(row.profit for row in rows), *-rejection_costs(instance, indices)])
    if not instance.names_machines:
        return replace(parts[""], profit=profit, violations=violations)
    if instance.counts_last_end:
        profit = 0.0 - max((row.completion for row in rows), default=0.0)
    return Schedule(instance, indices, rows, profit, violations, by_machine=parts)


def _with_tasks(instance: Instance, plan: Plan) -> Schedule:
    """Evaluate a plan on a plant with tasks."""
    tasks = TaskList(plan.tasks, instance)
    timed = TimedList(instance, tasks)
    rows = _orders_of(instance, timed)
    indices = tuple(timed.ends)
    violations = (
        *timed.violations(),
        *(StatedPlan(instance, tasks, plan.task_times).faults() if plan.task_times else ()),
        *_missing_mandatory(instance, indices),
        *_broken_relations(instance, [(task.id, task.machine) for task in timed.tasks]),
    )
    end = max((row.completion for row in rows), default=0.0)
    amounts = [*(row.profit for row in rows), *-rejection_costs(instance, indices)]
    profit = fsum([*amounts, -end * instance.counts_last_end]) + 0.0
    parts = _by_machine(instance, timed.tasks, rows) if instance.names_machines else None
    return Schedule(instance, indices, rows, profit, violations, 0.0, parts, tuple(timed.tasks))


def _orders_of(instance: Instance, timed: TimedList) -> tuple[ScheduledOrder, ...]:
    """Build a row for each order, which runs from its first task to its last.

    Its profit is net of what the changeovers into its tasks cost.
    """
    machines = instance.machines
    own: dict[str, list[ScheduledTask]] = defaultdict(list)
    charges: dict[str, float] = defaultdict(float)
    for task, beyond_matrix in zip(timed.tasks, timed.setup_beyond_matrix, strict=True):
        own[task.id].append(task)
        charges[task.id] += task.changeover_cost * instance.charges_setup_costs
        charges[task.id] += beyond_matrix * (instance.aim == "changeovers")
    rows = []
    for name, tasks in own.items():
        order = instance.index_of[name]
        tardiness = timed.tardiness(order)
        revenue = machines[tasks[-1].machine].revenue.item(tasks[-1].row)
        profit = revenue - late_penalty(instance, order, tardiness) - charges[name]
        setup_start, start = min(each.setup_start for each in tasks), min(t.start for t in tasks)
        end = max(each.completion for each in tasks)
        rows.append(ScheduledOrder(name, setup_start, start, end, tardiness, profit))
    return tuple(rows)


def _by_machine(
    instance: Instance, tasks: list[ScheduledTask], orders: tuple[ScheduledOrder, ...]
) -> dict[str, Schedule]:
    """Build each machine's schedule. An order's last task carries its tardiness and profit."""
    last = {task.id: task for task in sorted(tasks, key=lambda task: task.completion)}
    whole = {order.id: order for order in orders}

    def row(task: ScheduledTask) -> ScheduledOrder:
        amounts = whole[task.id][-2:] if last[task.id] is task else (0.0, 0.0)
        return ScheduledOrder(task.id, task.setup_start, task.start, task.completion, *amounts)

    machines = instance.machines
    own: dict[str, list[ScheduledTask]] = {name: [] for name in machines}
    for task in tasks:
        own[task.machine].append(task)
    parts = {}
    for name, made in own.items():
        indices, rows = tuple(task.row for task in made), tuple(map(row, made))
        profit = fsum(each.profit for each in rows)
        unnamed = tuple(task._replace(machine="") for task in made)  # as on any one machine
        parts[name] = Schedule(machines[name], indices, rows, profit, (), timed_tasks=unnamed)
    return parts


def _as_tasks(schedule: Schedule) -> Iterator[ScheduledTask]:
    """Yield each order of one machine's schedule as a task."""
    machine, indices = schedule.instance, schedule.indices
    for before, row, order in zip((None, *indices), indices, schedule.orders, strict=False):
        step = step_number(machine.step[row]) if machine.step else None
        yield ScheduledTask(
            *(order.id, step, None, "", order.setup_start, order.start, order.completion),
            tools=tools_in(machine.tools[row]) if machine.tools else (),
            changeover=machine.setup_time(before, row),
            changeover_cost=machine.setup_cost(before, row),
            processing=machine.processing_time.item(row),
            row=row,
        )


def own_indices(instance: Instance, plan: Plan) -> dict[str, list[int]]:
    """Each machine's sequence in its own indices, for a plan that is `within` the instance."""
    machines = instance.machines
    sequences: dict[str, list[int]] = {name: [] for name in machines}
    for order, machine, *_ in plan.tasks:
        sequences[machine].append(machines[machine].index_of[order])
    return sequences


def _left_out(instance: Instance, stated: Plan, plan: Plan) -> Iterator[str]:
    """Why the tasks that are `stated` but are not in the `plan` cannot be timed."""
    if len(plan.tasks) == len(stated.tasks):
        return
    uses = Counter(task.order for task in stated.tasks)
    known = instance.index_of
    yield from (f"order {name!r} is not in the instance" for name in uses if name not in known)
    yield from (f"order {name!r} appears {uses[name]} times" for name in uses if uses[name] > 1)
    for name in instance.ids:
        if name in uses and name not in plan.machine_of:
            machine = stated.machine_of[name]
            cause = f"cannot be made on {machine!r}" if machine else "has no machine"
            yield f"order {name!r} {cause}; it can go on {listing(instance.machines_for(name))}"


def _missing_mandatory(instance: Instance, accepted: tuple[int, ...]) -> Iterator[str]:
    is_missing = instance.mandatory.copy()
    is_missing[list(accepted)] = False
    for order in np.flatnonzero(is_missing):
        yield f"mandatory order {instance.ids[order]!r} is not accepted"


def _on_one_machine(instance: Instance, sequence: tuple[int, ...]) -> Schedule:
    """One machine's schedule, without the costs and the rules that depend on rejected orders."""
    violations = []
    machine = MachineClock(instance)
    rows: list[ScheduledOrder] = []
    counts_last_end = instance.counts_last_end
    for before, order in pairwise((None, *sequence)):
        assert order is not None
        name = instance.ids[order]
        if math.isinf(instance.setup_time(before, order)):
            source = "be the first" if before is None else f"follow {instance.ids[before]!r}"
            violations.append(f"order {name!r} may not {source}: that changeover is forbidden")
        setup_start, start, completion, tardiness = machine.make(order)
        profit = instance.revenue.item(order) - late_penalty(instance, order, tardiness)
        if counts_last_end:
            profit -= completion - (rows[-1].completion if rows else 0.0)
        else:
            profit -= changeover_charge(instance, before, order)
        rows.append(ScheduledOrder(name, setup_start, start, completion, tardiness, profit))
        if machine.has_no_period(order):
            violations.append(f"order {name!r} cannot pause, and no open period from then holds it")
        elif machine.is_after("deadline", order):
            ends = moment(completion, instance.calendar, 9)
            limit = moment(instance.deadline.item(order), instance.calendar, 9)
            violations.append(f"order {name!r} ends at {ends}, after its deadline {limit}")
    if tuple(row.id for row in rows[: len(instance.frozen)]) != instance.frozen:
        violations.append(
            f"the sequence does not begin with the frozen orders {listing(instance.frozen)}"
        )
    total = fsum(row.profit for row in rows)
    return Schedule(instance, sequence, tuple(rows), total, tuple(violations), machine.free_at)


def ending_by(instance: Instance, plan: Plan, limits: Floats) -> set[int]:
    """The orders of a plan that meet these times, judged as deadlines are."""
    if instance.has_tasks:
        return TimedList(instance, TaskList(plan.tasks, instance)).ending_by(limits)
    punctual = set()
    machines = instance.machines
    for name, sequence in own_indices(instance, plan.within(instance)).items():
        orders = instance.orders_on[name]
        machine = MachineClock(machines[name].varied(deadline=limits[orders]))
        for order in sequence:
            machine.make(order)
            if not machine.is_after("deadline", order):
                punctual.add(orders.item(order))
    return punctual


def _broken_relations(instance: Instance, tasks: list[tuple[str, str]]) -> Iterator[str]:
    """Yield a sentence for each precedence or group that the tasks break.

    Each task is given as its order and its machine.
    """
    place: dict[str, list[int]] = {}
    for k, (name, _) in enumerate(tasks):
        place.setdefault(name, []).append(k)
    for first, then in instance.precedence:
        if then in place and first not in place:
            yield f"order {then!r} needs {first!r}, which is not accepted"
        elif then in place and len({tasks[k][1] for k in place[first] + place[then]}) > 1:
            yield f"order {then!r} must be on the machine of {first!r}"
        elif then in place and place[then][0] < place[first][-1]:
            yield f"order {then!r} must come after {first!r}"
    for group in instance.together:
        if 0 < len(left_out := [name for name in group if name not in place]) < len(group):
            yield f"the orders {listing(group)} go together, but {listing(left_out)} is left out"
    for group in instance.one_of:
        if len(taken := [name for name in group if name in place]) > 1:
            yield f"at most one of the orders {listing(taken)} may be accepted"


def rejection_costs(instance: Instance, accepted: Iterable[int]) -> Floats:
    """Return the rejection costs of the orders that are not among the accepted."""
    costs = instance.rejection_cost
    return np.zeros(0) if costs is None else np.delete(costs, list(accepted))


def changeover_charge(instance: Instance, before: int | None, order: int) -> float:
    """Return what the changeover into an order takes off the profit.

    Under a makespan, that is the time of its setup and its processing.
    """
    if instance.aim == "makespan":
        setup = instance.setup_time(before, order)
        return instance.processing_time.item(order) + (0.0 if math.isinf(setup) else setup)
    cost = instance.setup_cost(before, order) if instance.charges_setup_costs else 0.0
    is_running = before is None and instance.ids[order] == instance.running
    if instance.aim == "changeovers" and instance.own_setup is not None and not is_running:
        return cost + instance.own_setup.item(order)
    return cost


def late_penalty(instance: Instance, order: int, tardiness: float) -> float:
    """Return what an order's tardiness costs. The solvers have their own rule, in `rules`."""
    fee = instance.flat_fee.item(order) if instance.flat_fee is not None and tardiness > 0 else 0.0
    return instance.weight.item(order) * tardiness + fee
