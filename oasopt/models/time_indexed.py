"""The time-indexed MILP: a variable for each order, machine and tick at which it may end there.

Without a small common step, times are rounded down. With changeovers, each order has its least.
Either makes it a relaxation, whose bound still holds.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo

from oasopt.core.arrays import Floats, Ints
from oasopt.core.instance import Instance
from oasopt.core.names import TIME_INDEXED
from oasopt.core.plan import Plan, Task
from oasopt.core.schedule import Schedule
from oasopt.models.building import (
    add_graph_cuts,
    add_groups,
    add_makespan,
    add_mandatory,
    add_rows,
    new_model,
    watched,
)
from oasopt.models.data import ModelData, Recipe, model_data
from oasopt.models.machine_data import MachineData
from oasopt.models.matrix import Values
from oasopt.runtime.clock import Clock
from oasopt.runtime.problem import Problem

_MOST_CELLS = 150_000  # (order, tick) pairs; HiGHS takes about a minute for the LP of so many
_ROUNDED_CELLS = 30_000  # where it cannot be exact, a finer tick gains little
_MOST_TICKS_PER_ORDER = 100
_MOST_WAITING_CELLS = 10_000  # beyond the longest makespan


class TickGrid(NamedTuple):
    """On one machine: each order's length, and the first and last tick at which it may end."""

    unit: float  # on the timeline
    is_exact: bool
    length: Ints
    first: Ints
    last: Ints

    @property
    def cells(self) -> int:
        return int((self.last - self.first + 1).clip(0).sum())


class _Choice(NamedTuple):
    """An order's way of being made: on one machine, from one tick to another."""

    variable: Any
    begin: int
    end: int
    profit: float
    completion: float


def grid_of(problem: Problem) -> TickGrid:
    """Return the ticks: the times' common step if that is affordable, and else a power of two."""
    useful = problem.useful
    earliest = np.where(useful, problem.earliest, 0.0)
    latest = np.where(useful, problem.latest, 0.0)
    open_time = float((latest - earliest).sum())
    finest = max(float(problem.least_length.mean()) / _MOST_TICKS_PER_ORDER, latest.max() / 2**40)
    is_exact = problem.tick > 0 and problem.tick >= max(finest, open_time / _MOST_CELLS)
    rounded = max(finest, open_time / _ROUNDED_CELLS) or 1.0
    unit = problem.tick if is_exact else 2.0 ** math.ceil(math.log2(rounded))
    length = ((problem.least_length - problem.time_error) // unit).clip(0).astype(np.int64)
    last = np.where(useful, latest // unit, -1).astype(np.int64)
    return TickGrid(unit, is_exact, length, (earliest // unit).astype(np.int64), last)


def grids_of(data: ModelData) -> list[TickGrid]:
    return [grid_of(machine.on_timeline) for machine in data.machines]


def lacks(instance: Instance) -> list[str]:
    """Name the features that the instance has, and that this model can only relax."""
    machines = instance.machines.values()
    features = {
        "setups": any(each.setups is not None and each.setups.any() for each in machines),
        "changeover costs": instance.has_setup_costs,
        "frozen start": instance.frozen,
        "precedence": instance.precedence,
    }
    return [name for name, is_used in features.items() if is_used]


def is_exact_for(instance: Instance) -> bool:
    return not lacks(instance) and all(grid.is_exact for grid in _widest_grids(instance))


def count_rows(instance: Instance) -> int:
    """Count the columns as rows, since one takes about as much memory as another model's row."""
    return sum(grid.cells for grid in _widest_grids(instance))


def _widest_grids(instance: Instance) -> list[TickGrid]:
    return grids_of(model_data(instance, Recipe(TIME_INDEXED, False, strengthen=False)))


class Builder:
    """Builds the model, in which `occupies` is 1 if an order runs from one tick to another."""

    def __init__(self, data: ModelData, recipe: Recipe, clock: Clock) -> None:
        self.data = data
        self.instance = data.instance
        self.recipe = recipe
        self.clock = clock
        self.grids = grids_of(data)
        self.is_exact = all(grid.is_exact for grid in self.grids)
        self.model = new_model("TimeIndexed")
        if recipe.is_for_user and self.is_exact:
            pairs = zip(data.machines, self.grids, strict=True)
            self.grids = [self._with_room_to_wait(*pair) for pair in pairs]
        self.model.oas_grids = self.grids

    def _with_room_to_wait(self, machine: MachineData, grid: TickGrid) -> TickGrid:
        """Return the grid with later last ticks, for waits that a user's additions may force."""
        timed = machine.on_timeline
        line = machine.instance.timeline
        affordable = grid.unit * (_MOST_WAITING_CELLS // sum(len(each.last) for each in self.grids))
        # Without a second tick, nothing would show that the user's additions favour a later end.
        horizon = timed.horizon + grid.unit
        if not len(timed.breaks.begins):  # the timeline knows few breaks beyond the makespan
            room = min(self.data.usual_wait * line.axis.scale, affordable)
            horizon = max(horizon, timed.horizon + room)
        ticks = np.minimum(line.deadline, horizon) // grid.unit
        return grid._replace(last=np.where(timed.useful, ticks, -1).astype(np.int64))

    def build(self) -> Any:
        """Add a variable for each way to place each order in time, and the constraints on those."""
        m = self.model
        m.orders = pyo.Set(initialize=self.instance.ids)
        m.accept = pyo.Var(m.orders, domain=pyo.Binary)
        m.occupies = pyo.Var(pyo.Any, domain=pyo.Binary, dense=False)
        by_order: dict[str, list[_Choice]] = {order: [] for order in self.instance.ids}
        by_machine = []
        for machine, grid in zip(self.data.machines, self.grids, strict=True):
            by_machine.append(on_machine := list[_Choice]())
            for order, name in enumerate(machine.instance.ids):
                self.clock.check()
                choices = self._choices(machine, grid, order)
                by_order[name] += choices
                on_machine += choices
        rows = (m.accept[j] == sum(each.variable for each in own) for j, own in by_order.items())
        add_rows(m, "one_end", "an accepted order ends once", rows, self.clock)
        self._add_capacity(by_machine)
        self._add_profit(by_order, by_machine)
        if self.is_exact and not self.data.origin:  # else a constraint on it could not be trusted
            m.completion = pyo.Expression(m.orders, rule=lambda _, j: _completion(by_order[j]))
        add_mandatory(m, self.instance, self.clock)
        add_groups(m, self.instance, self.clock)
        if self.recipe.strengthen:
            add_graph_cuts(m, self.instance, self.clock)
        set_spans(m, self.data)
        return m

    def _choices(self, machine: MachineData, grid: TickGrid, order: int) -> list[_Choice]:
        """Create a variable for each tick at which the order may end on this machine."""
        timed = machine.on_timeline
        ends = np.arange(grid.first[order], grid.last[order] + 1)
        soonest = np.maximum(ends * grid.unit, timed.earliest[order])
        is_due = np.isfinite(machine.instance.due_date[order])
        profits = timed.profit_at(soonest * is_due, order) - timed.least_cost[order]
        profits *= timed.money_unit
        if self.data.is_capped:  # a revenue, a fee and a changeover each stay within that amount
            profits = np.maximum(profits, -3 * self.data.largest_amount)
        completions = machine.instance.timeline.moment_of(soonest)
        name = machine.instance.ids[order]
        length = int(grid.length[order])
        choices = []
        for end, *own in zip(ends.tolist(), profits.tolist(), completions.tolist(), strict=True):
            variable = self.model.occupies[_index(machine, name, end - length, end)]
            choices.append(_Choice(variable, end - length, end, *own))
        return choices

    def _add_profit(
        self, by_order: dict[str, list[_Choice]], by_machine: list[list[_Choice]]
    ) -> None:
        """State the objective as the sum of the chosen placements' profits, less any makespan."""
        m = self.model
        profit = pyo.quicksum(k.profit * k.variable for own in by_order.values() for k in own)
        profit -= self.data.stated.forfeit
        if self.data.is_makespan:
            work = []
            for machine, grid, own in zip(self.data.machines, self.grids, by_machine, strict=True):
                tick = machine.instance.timeline.axis.duration(grid.unit)
                time = sum(tick * (k.end - k.begin) * k.variable for k in own)
                work.append((len(machine.names), time))
            ends = map(_completion, by_order.values())
            profit -= add_makespan(m, ends, work, self.recipe, self.clock)
        m.profit = pyo.Objective(expr=profit, sense=pyo.maximize)

    def _add_capacity(self, by_machine: list[list[_Choice]]) -> None:
        """Let no more orders run in any tick than there are machines of that kind."""
        overlaps = []
        interruptions = []
        for machine, choices in zip(self.data.machines, by_machine, strict=True):
            count = len(machine.names)
            running = self._running(choices)
            for own in watched(running.values(), self.clock):
                if len(own) > count:
                    overlaps.append(sum(each.variable for each in own) <= count)
            if self.is_exact and not self.recipe.relaxed:
                for instant in (each for each in choices if each.begin == each.end):
                    begun = [k.variable for k in running[instant.end] if k.begin < instant.end]
                    interruptions.append(instant.variable + sum(begun) <= count)
        m = self.model
        add_rows(m, "capacity", "one order at a time on each machine", overlaps, self.clock)
        add_rows(m, "instants", "an order of no length interrupts none", interruptions, self.clock)

    def _running(self, choices: list[_Choice]) -> dict[int, list[_Choice]]:
        """The choices that hold each tick. The ticks at which an order may begin are enough."""
        begins = sorted({choice.begin for choice in choices})
        place = {begin: k for k, begin in enumerate(begins)}
        running = defaultdict(list)
        for choice in watched(choices, self.clock):
            first = place[choice.begin]
            for tick in begins[first : first + choice.end - choice.begin]:
                if tick < choice.end:
                    running[tick].append(choice)
        return running


def _index(machine: MachineData, order: str, begin: int, end: int) -> tuple[Any, ...]:
    return (order, machine.name, begin, end) if machine.name else (order, begin, end)


def _completion(choices: list[_Choice]) -> Any:
    return sum(choice.completion * choice.variable for choice in choices)


def set_spans(model: Any, data: ModelData) -> None:
    """Record the variables' ranges.

    Unless something waits, no order ends after the longest makespan, so the variables of later
    ticks are 0.
    """
    model.oas_spans = {}
    for machine, roomy, grid in zip(data.machines, model.oas_grids, grids_of(data), strict=True):
        for order, name in enumerate(() if machine.wait else machine.instance.ids):
            length = int(grid.length[order])
            unused = range(max(grid.last[order] + 1, grid.first[order]), roomy.last[order] + 1)
            indices = (_index(machine, name, end - length, end) for end in unused)
            model.oas_spans |= {("occupies", index): (0.0, 0.0) for index in indices}
    if data.is_makespan:
        model.oas_spans["makespan", None] = (0.0, data.largest_amount)


def last_completions(model: Any, data: ModelData) -> list[Floats]:
    """By machine and order: the last tick's time if it cuts the order off, else the deadline.

    The ticks are set when the model is built.
    """
    lasts = []
    for machine, grid in zip(data.machines, model.oas_grids, strict=True):
        line = machine.instance.timeline
        is_cut = (grid.last >= 0) & ((grid.last + 1) * grid.unit <= line.deadline)
        last = line.axis.moment(grid.last * grid.unit) - data.origin
        lasts.append(np.where(is_cut, last, machine.deadline))
    return lasts


def read_completions(values: Values, data: ModelData) -> dict[str, float]:
    """Return the solution's completions. On rounded ticks they are early, which delays nothing."""
    return {
        order: float(machine.instance.timeline.moment_of(np.array(end * grid.unit)))
        for machine, grid in zip(data.machines, grids_of(data), strict=True)
        for order, _, end in _chosen(values, machine)
    }


def nonzero_values(model: Any, schedule: Schedule) -> Values:
    """The solution that stands for this schedule, where the model has it."""
    values: Values = {}
    for machine, grid in zip(model.oas_data.machines, model.oas_grids, strict=True):
        line = machine.instance.timeline
        for part in (schedule.parts[name] for name in machine.names):
            ends = (
                line.time_worked_by(np.array([row.completion for row in part.orders])) / grid.unit
            )
            for order, row, end in zip(part.indices, part.orders, ends.tolist(), strict=True):
                tick = round(end) if grid.is_exact else math.floor(end)
                index = _index(machine, row.id, tick - int(grid.length[order]), tick)
                values["occupies", index] = values["accept", row.id] = 1.0
    return values


def read_plan(values: Values, data: ModelData) -> Plan:
    """Return the solution's plan. Among like machines, each order takes the one free first."""
    tasks = []
    for machine in data.machines:
        free_at = dict.fromkeys(machine.names, -math.inf)
        for order, _, end in sorted(_chosen(values, machine), key=lambda choice: choice[1:]):
            name = min(free_at, key=free_at.__getitem__)
            tasks.append(Task(order, name))
            free_at[name] = end
    return Plan(tuple(tasks))


def _chosen(values: Values, machine: MachineData) -> Iterator[tuple[str, int, int]]:
    """The orders that a solution puts on a machine, each with its first and last tick."""
    for (name, index), value in values.items():
        if name == "occupies" and value > 0.5:
            order, *_, begin, end = index
            if index == _index(machine, order, begin, end):
                yield order, begin, end
