"""The time-indexed MILP: a variable for each order and each tick at which it may end.

Without a small common step, times are rounded down. With changeovers, each order has its least.
Either makes it a relaxation, whose bound still holds.
"""

import math
from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo

from oasopt.core.arrays import Floats, Ints
from oasopt.core.instance import Instance
from oasopt.core.schedule import Schedule
from oasopt.models.building import (
    Recipe,
    add_graph_cuts,
    add_groups,
    add_mandatory,
    add_rows,
    by_id,
    new_model,
    watched,
)
from oasopt.models.data import ModelData
from oasopt.models.matrix import Values
from oasopt.runtime.clock import Clock
from oasopt.runtime.problem import Problem, to_problem

_MOST_CELLS = 150_000  # (order, tick) pairs; HiGHS takes about a minute for the LP of so many
_ROUNDED_CELLS = 30_000  # where it cannot be exact, a finer tick gains little
_MOST_TICKS_PER_ORDER = 100
_MOST_WAITING_CELLS = 10_000  # beyond the longest makespan


class Grid(NamedTuple):
    """Each order's length, and the first and last tick at which it may end."""

    unit: float  # on the timeline
    is_exact: bool
    length: Ints
    first: Ints
    last: Ints

    @property
    def cells(self) -> int:
        return int((self.last - self.first + 1).clip(0).sum())


def grid_of(problem: Problem) -> Grid:
    """On the times' common step if that is affordable, and else on a power of two."""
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
    return Grid(unit, is_exact, length, (earliest // unit).astype(np.int64), last)


def lacks(instance: Instance) -> list[str]:
    """What the instance has, and this model only relaxes."""
    features = {
        "setups": instance.setups is not None and instance.setups.any(),
        "changeover costs": instance.setup_costs is not None,
        "frozen start": instance.frozen,
        "precedence": instance.precedence,
    }
    return [name for name, is_used in features.items() if is_used]


def is_exact_for(instance: Instance) -> bool:
    return not lacks(instance) and grid_of(to_problem(instance, at_any_loss=True)).is_exact


def count_rows(instance: Instance) -> int:
    """A column takes about as much memory as a row of the other models."""
    return grid_of(to_problem(instance, at_any_loss=True)).cells


class Builder:
    def __init__(self, data: ModelData, recipe: Recipe, clock: Clock) -> None:
        self.data = data
        self.instance = data.instance
        self.recipe = recipe
        self.clock = clock
        is_narrowed = recipe.strengthen or recipe.relaxed
        self.problem = to_problem(data.instance, at_any_loss=not is_narrowed)
        self.grid = grid_of(self.problem)
        self.model = new_model("TimeIndexed")
        self.model.oas_last_without_waits = self.grid.last
        if recipe.may_wait and self.grid.is_exact:
            self._allow_waiting()
        self.model.oas_grid = self.grid

    def _allow_waiting(self) -> None:
        grid = self.grid
        line = self.instance.timeline
        affordable = line.axis.duration(grid.unit * (_MOST_WAITING_CELLS // len(grid.last)))
        self.data = self.data._replace(wait=min(self.data.usual_wait, affordable))
        horizon = self.problem.horizon + self.data.wait * line.axis.scale
        ticks = np.minimum(line.deadline, horizon) // grid.unit
        self.grid = grid._replace(last=np.where(self.problem.useful, ticks, -1).astype(np.int64))

    def build(self) -> Any:
        self._add_choices()
        self._add_capacity()
        add_mandatory(self.model, self.instance, self.clock)
        add_groups(self.model, self.instance, self.clock)
        if self.recipe.strengthen:
            add_graph_cuts(self.model, self.instance, self.clock)
        return self.model

    def _add_choices(self) -> None:
        m = self.model
        grid = self.grid
        m.orders = pyo.Set(initialize=self.instance.ids)
        m.accept = pyo.Var(m.orders, domain=pyo.Binary)
        m.occupies = pyo.Var(pyo.Any, domain=pyo.Binary, dense=False, doc="order, from, to tick")
        choices = {}
        income: list[tuple[float, Any]] = []
        for order, name in enumerate(self.instance.ids):
            self.clock.check()
            ends = np.arange(grid.first[order], grid.last[order] + 1)
            length = int(grid.length[order])
            choices[name] = [m.occupies[name, end - length, end] for end in ends.tolist()]
            income += zip(self._profits(order, ends), choices[name], strict=True)
        rows = (m.accept[name] == sum(own) for name, own in choices.items())
        add_rows(m, "one_end", "an accepted order ends once", rows, self.clock)
        profit = pyo.quicksum(amount * choice for amount, choice in income) - self.problem.forfeit
        m.profit = pyo.Objective(expr=profit, sense=pyo.maximize)
        if grid.is_exact and not self.data.origin:  # else a constraint on it could not be trusted
            m.completion = pyo.Expression(m.orders, rule=lambda _, j: self._completion(choices[j]))

    def _profits(self, order: int, ends: Ints) -> list[float]:
        problem = self.problem
        soonest = np.maximum(ends * self.grid.unit, problem.earliest[order])
        is_due = np.isfinite(self.instance.due_date[order])
        profits = problem.profit_at(soonest * is_due, order) - problem.least_cost[order]
        # The data may have capped the weights, to keep the numbers within HiGHS's range.
        return np.maximum(profits * problem.money_unit, -3 * self.data.largest_amount).tolist()

    def _completion(self, choices: list[Any]) -> Any:
        moment = self.instance.timeline.axis.moment
        return sum(moment(choice.index()[2] * self.grid.unit) * choice for choice in choices)

    def _add_capacity(self) -> None:
        """It is enough to look at the ticks at which an order may begin."""
        m = self.model
        begins = sorted({begin for _, begin, _ in m.occupies})
        place = {begin: k for k, begin in enumerate(begins)}
        running = defaultdict(list)
        for (_, begin, end), choice in watched(m.occupies.items(), self.clock):
            for tick in begins[place[begin] : place[begin] + end - begin]:
                if tick < end:
                    running[tick].append(choice)
        rows = (sum(choices) <= 1 for choices in running.values() if len(choices) > 1)
        add_rows(m, "capacity", "one order at a time", rows, self.clock)
        if self.grid.is_exact and not self.recipe.relaxed:
            rows = (
                instant + sum(each for each in running[tick] if each.index()[1] < tick) <= 1
                for (_, tick, end), instant in m.occupies.items()
                if tick == end
            )
            add_rows(m, "instants", "an order of no length interrupts none", rows, self.clock)


def set_spans(model: Any, data: ModelData) -> None:
    """Unless something waits, no order ends after the longest makespan."""
    last = by_id(data.instance, model.oas_last_without_waits)
    unused = [] if data.wait else [index for index in model.occupies if index[2] > last[index[0]]]
    model.oas_spans = {("occupies", index): (0.0, 0.0) for index in unused}


def last_completions(model: Any, data: ModelData) -> Floats:
    """Its ticks are set when it is built."""
    grid = model.oas_grid
    line = data.instance.timeline
    is_cut = (grid.last >= 0) & ((grid.last + 1) * grid.unit <= line.deadline)
    return np.where(is_cut, line.axis.moment(grid.last * grid.unit) - data.origin, data.deadline)


def read_completions(values: Values, data: ModelData) -> dict[str, float]:
    """On rounded ticks these are too early, which delays nothing."""
    unit = grid_of(to_problem(data.instance, at_any_loss=True)).unit
    moment = data.instance.timeline.axis.moment
    return {order: moment(end * unit) for order, _, end in _chosen(values)}


def nonzero_values(model: Any, schedule: Schedule) -> Values:
    """The solution that stands for this schedule, where the model has it."""
    grid = model.oas_grid
    axis = schedule.instance.timeline.axis
    ends = axis.time_of(np.array([order.completion for order in schedule.orders])) / grid.unit
    values: Values = {}
    for order, name, end in zip(schedule.indices, schedule.sequence, ends.tolist(), strict=True):
        tick = round(end) if grid.is_exact else math.floor(end)
        values["occupies", (name, tick - int(grid.length[order]), tick)] = 1.0
        values["accept", name] = 1.0
    return values


def read_sequence(values: Values) -> list[str]:
    return [order for order, _, _ in sorted(_chosen(values), key=lambda index: index[1:])]


def _chosen(values: Values) -> list[tuple[str, int, int]]:
    return [index for (name, index), value in values.items() if name == "occupies" and value > 0.5]
