"""The MILP of Talla Nobibon and Leus for OAS-1: equations (3.1) to (3.8) of the thesis."""

from itertools import combinations, permutations
from typing import Any

import numpy as np
import pyomo.environ as pyo

from oasopt.core.arrays import Floats
from oasopt.core.plan import Plan, Task
from oasopt.core.schedule import Schedule
from oasopt.models.building import add_graph_cuts, add_mandatory, add_rows, add_spans, new_model
from oasopt.models.data import ModelData, Recipe
from oasopt.models.matrix import Values
from oasopt.runtime.clock import Clock


def count_rows(orders: int, relaxed: bool = False) -> int:
    return 4 * orders**2 + (0 if relaxed else orders**3)


class Builder:
    """Builds the model. Each block of rows bears the number of its equation in the thesis."""

    def __init__(self, data: ModelData, recipe: Recipe, clock: Clock) -> None:
        self.data = data
        self.instance = data.instance
        self.recipe = recipe
        self.clock = clock
        (self.machine,) = data.machines
        problem = self.machine.problem
        self.processing = self.machine.by_id(problem.processing)
        # A date after all work is done means no more than that moment, and would swamp its rows.
        self.due = self.machine.by_id(problem.on_time.clip(None, 2 * problem.processing.sum()))
        self.model = new_model("TallaNobibonLeus")

    def build(self) -> Any:
        """Return the model.

        A relaxed one has no positions, which the LP does not need: x = y / n meets (3.2), (3.3) and
        (3.5) whatever z is.
        """
        self._add_tardiness()
        if not self.recipe.relaxed:
            self._add_positions()
        add_mandatory(self.model, self.instance, self.clock)
        if self.recipe.valid_inequalities:
            self._add_valid_inequalities()
        if self.recipe.strengthen:
            add_graph_cuts(self.model, self.instance, self.clock)
        return self.model

    def _rows(self, name: str, doc: str, rows: Any) -> None:
        add_rows(self.model, name, doc, rows, self.clock)

    def _completion(self, i: str) -> Any:
        m = self.model
        processing = self.processing
        earlier = sum(processing[j] * m.before[j, i] for j in m.orders if j != i)
        return earlier + processing[i] * m.accept[i]

    def _add_tardiness(self) -> None:
        """Declare the variables, each order's tardiness and the objective."""
        m = self.model
        instance = self.instance
        due = self.due
        m.orders = pyo.Set(initialize=instance.ids)
        m.pairs = pyo.Set(dimen=2, initialize=list(permutations(instance.ids, 2)))
        m.accept = pyo.Var(m.orders, domain=pyo.Binary, doc="y (3.8)")
        m.before = pyo.Var(m.pairs, domain=pyo.Binary, dense=False, doc="z (3.8)")
        m.tardiness = pyo.Var(m.orders, domain=pyo.NonNegativeReals, doc="T (3.7)")
        set_spans(m, self.data)
        rows = (m.before[pair] <= m.accept[order] for pair in m.pairs for order in pair)
        self._rows("both_accepted", "(3.4)", rows)
        rows = (
            m.tardiness[i] >= self._completion(i) - due[i] * (m.accept[i] if due[i] < 0 else 1)
            for i in m.orders
        )
        self._rows("tardiness_from_due_date", "(3.6)", rows)
        revenue = self.machine.by_id(self.machine.problem.revenue)
        weight = self.machine.by_id(self.machine.problem.weight)
        profit = sum(revenue[i] * m.accept[i] - weight[i] * m.tardiness[i] for i in m.orders)
        m.profit = pyo.Objective(expr=profit, sense=pyo.maximize, doc="(3.1)")

    def _add_positions(self) -> None:
        """Give each accepted order a position, and derive from those which
        order is before which.
        """
        m = self.model
        m.positions = pyo.RangeSet(len(m.orders))
        m.at = pyo.Var(m.orders, m.positions, domain=pyo.Binary, doc="x (3.8)")
        m.up_to = pyo.Var(m.orders, m.positions, bounds=(0, 1), doc="x summed up to a position")
        m.beyond = pyo.Var(m.orders, m.positions, bounds=(0, 1), doc="x summed after a position")
        rows = (sum(m.at[i, t] for t in m.positions) == m.accept[i] for i in m.orders)
        self._rows("one_position", "(3.2)", rows)
        rows = (sum(m.at[i, t] for i in m.orders) <= 1 for t in m.positions)
        self._rows("one_order", "(3.3)", rows)
        rows = (m.up_to[i, t] == m.at[i, t] + (m.up_to[i, t - 1] if t > 1 else 0) for i, t in m.at)
        self._rows("prefix_sum", "for (3.5)", rows)
        rows = (m.up_to[i, t] + m.beyond[i, t] == m.accept[i] for i, t in m.at)
        self._rows("suffix_sum", "for (3.5)", rows)
        rows = (
            m.up_to[j, t] + m.beyond[i, t] - m.before[j, i] <= 1
            for j, i in m.pairs
            for t in range(1, len(m.orders))
        )
        self._rows("before_from_positions", "(3.5)", rows)

    def _add_valid_inequalities(self) -> None:
        """Add the inequalities that tighten the LP: on pairs, on tardiness and on capacity."""
        m = self.model
        due = self.due
        rows = (
            m.before[i, j] + m.before[j, i] >= m.accept[i] + m.accept[j] - 1
            for i, j in combinations(m.orders, 2)
        )
        self._rows("one_comes_first", "valid inequality", rows)
        rows = (m.tardiness[i] >= self._completion(i) - due[i] * m.accept[i] for i in m.orders)
        self._rows("tardiness_if_accepted", "valid inequality", rows)
        # Of the orders due by a date, the last one is late by the work that does not fit.
        by_due = sorted(m.orders, key=due.__getitem__)
        rows = (
            sum(self.processing[j] * m.accept[j] - m.tardiness[j] for j in by_due[: rank + 1])
            <= max(due[i], 0)
            for rank, i in enumerate(by_due)
        )
        self._rows("capacity", "valid inequality", rows)


def set_spans(model: Any, data: ModelData) -> None:
    """Record the range of each order's tardiness."""
    (machine,) = data.machines
    add_spans(model, "tardiness", machine.instance.ids, 0.0, machine.longest_tardiness)


def last_completions(model: Any, data: ModelData) -> list[Floats]:
    """Return the deadlines, since this model has no horizon that could cut an order off."""
    return [machine.deadline for machine in data.machines]


def read_completions(values: Values, data: ModelData) -> dict[str, float]:
    """Return the late orders' completions. This model knows one only by its tardiness."""
    dates = zip(data.instance.ids, data.instance.due_date.tolist(), strict=True)
    late = ((j, due, values["tardiness", j]) for j, due in dates)
    return {j: due + tardiness for j, due, tardiness in late if tardiness > 0 and due < np.inf}


def nonzero_values(model: Any, schedule: Schedule) -> Values:
    """The solution that stands for this schedule."""
    values: Values = {("before", pair): 1.0 for pair in combinations(schedule.plan.orders, 2)}
    for position, order in enumerate(schedule.orders, 1):
        values["accept", order.id] = values["at", (order.id, position)] = 1.0
        values["tardiness", order.id] = order.tardiness
        for t in model.positions:
            values["up_to" if t >= position else "beyond", (order.id, t)] = 1.0
    return values


def read_plan(values: Values, data: ModelData) -> Plan:
    placed = [index for (name, index), used in values.items() if name == "at" and used > 0.5]
    return Plan(tuple(Task(order) for order, _ in sorted(placed, key=lambda index: index[1])))
