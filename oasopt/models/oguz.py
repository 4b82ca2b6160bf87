"""The MILP of Oğuz et al. for OAS-2: equations (3.9) to (3.22) of the thesis, without (3.19)."""

from collections import defaultdict
from itertools import pairwise
from typing import Any

import numpy as np
import pyomo.environ as pyo

from oasopt.core.arrays import Floats
from oasopt.core.schedule import Schedule, changeover_charge
from oasopt.core.windows import direct_arcs
from oasopt.models.building import (
    Recipe,
    add_graph_cuts,
    add_groups,
    add_mandatory,
    add_rows,
    add_spans,
    by_id,
    new_model,
    watched,
)
from oasopt.models.data import ModelData
from oasopt.models.matrix import Values
from oasopt.runtime.clock import Clock
from oasopt.runtime.problem import to_problem

FIRST = 0  # the dummy order 0; real orders go by their ids
LAST = -1  # the dummy order n + 1
_NO_LENGTH = 1e-5


def count_rows(orders: int) -> int:
    return 2 * (orders + 1) ** 2


class Builder:
    def __init__(self, data: ModelData, recipe: Recipe, clock: Clock) -> None:
        self.data = data
        self.recipe = recipe
        self.clock = clock
        self.instance, self.problem = instance, problem = data.instance, data.problem
        usable = ~np.eye(len(instance) + 1, len(instance), dtype=bool)
        usable &= problem.setup_matrix() <= problem.horizon * (1 + 1e-9)
        if recipe.strengthen:
            usable = direct_arcs(to_problem(instance))
        self.model = new_model("Oguz", data.origin)
        self.without_waits = by_id(instance, data.without_waits)
        self.makespan = max(self.without_waits.values())
        self.wait: dict[str, Any] = dict.fromkeys(instance.ids, 0.0)
        """How much later each order may end, if the user's constraints make the machine wait."""
        self.horizon: Any = self.makespan
        if recipe.may_wait:
            self._allow_waiting()
        self.deadline: dict[Any, Any] = {
            j: self.without_waits[j] + self.wait[j] for j in instance.ids
        }
        self.deadline[FIRST] = 0.0
        self.release = by_id(instance, problem.release)
        self.processing = by_id(instance, problem.processing)
        names = (*instance.ids, FIRST)
        setups = problem.setup_matrix()
        pairs = watched(np.argwhere(usable).tolist(), clock)
        self.setup = {(names[i], names[j]): setups.item(i, j) for i, j in pairs}
        costs = problem.cost_matrix()
        self.cost = {
            (names[i], names[j]): costs.item(i, j)
            for i, j in np.argwhere(usable & (costs > 0)).tolist()
        }
        self.waits = problem.setup_waits
        self.ready = by_id(instance, problem.ready)

    def _allow_waiting(self) -> None:
        m = self.model
        m.longest_wait = pyo.Param(initialize=self.data.usual_wait, mutable=True)
        for order in np.flatnonzero(self.data.deadline > self.problem.horizon):
            self.wait[self.instance.ids[order]] = m.longest_wait
            self.horizon = self.makespan + m.longest_wait

    def build(self) -> Any:
        self._add_variables()
        self._add_sequence()
        self._add_timing()
        self._add_profit()
        add_mandatory(self.model, self.instance, self.clock)
        add_groups(self.model, self.instance, self.clock)
        self._add_precedence()
        if self.recipe.valid_inequalities:
            self._add_valid_inequalities()
        if self.recipe.strengthen:
            add_graph_cuts(self.model, self.instance, self.clock)
            self._add_arc_inequalities()
        return self.model

    def _rows(self, name: str, doc: str, rows: Any) -> None:
        add_rows(self.model, name, doc, rows, self.clock)

    def _add_variables(self) -> None:
        m = self.model
        ids = self.instance.ids
        m.orders = pyo.Set(initialize=ids)
        arcs = [*self.setup, *((order, LAST) for order in (FIRST, *ids))]
        m.arcs = pyo.Set(dimen=2, initialize=arcs)
        m.accept = pyo.Var(m.orders, domain=pyo.Binary, doc="I (3.22)")
        m.follows = pyo.Var(m.arcs, domain=pyo.Binary, dense=False, doc="y (3.22)")
        m.completion = pyo.Var(m.orders, domain=pyo.NonNegativeReals, doc="C")
        m.tardiness = pyo.Var(m.orders, domain=pyo.NonNegativeReals, doc="T (3.17)")
        m.order_profit = pyo.Var(m.orders, doc="R")
        for order in np.flatnonzero(self.problem.deadline < 0):
            m.accept[ids[order]].setub(0)
        self.end = m.completion
        if m.oas_origin:  # big-M rows cannot tell a few seconds apart beside a timestamp
            m.elapsed = self.end = pyo.Var(m.orders, domain=pyo.NonNegativeReals, doc="C - origin")
            rows = (m.completion[j] == m.oas_origin * m.accept[j] + m.elapsed[j] for j in m.orders)
            self._rows("completion_from_elapsed", "not in the thesis", rows)
        set_spans(m, self.data)

    def _add_sequence(self) -> None:
        m = self.model
        leaving = defaultdict(list)
        entering = defaultdict(list)
        for i, j in watched(m.arcs, self.clock):
            leaving[i].append(m.follows[i, j])
            entering[j].append(m.follows[i, j])
        taken = {order: m.accept[order] for order in m.orders} | {FIRST: 1, LAST: 1}  # (3.21)
        rows = (sum(leaving[i]) == taken[i] for i in (FIRST, *m.orders))
        self._rows("one_successor", "(3.10)", rows)
        rows = (sum(entering[j]) == taken[j] for j in (*m.orders, LAST))
        self._rows("one_predecessor", "(3.11)", rows)

        # Time alone does not forbid a cycle of orders that take none.
        count = len(m.orders)
        least = _NO_LENGTH * self.makespan
        instant = [
            (i, j)
            for (i, j), setup in self.setup.items()
            if i != FIRST and setup + self.processing[j] <= least
        ]
        m.rank = pyo.Var(m.orders if instant else [], bounds=(0, count))
        rows = (m.rank[i] + 1 <= m.rank[j] + count * (1 - m.follows[i, j]) for i, j in instant)
        self._rows("no_instant_cycle", "not in the thesis", rows)

    def _add_timing(self) -> None:
        m = self.model
        deadline = self.deadline
        processing = self.processing
        end = {order: self.end[order] for order in m.orders} | {FIRST: 0}  # (3.20)
        rows = (
            end[i] + (setup + processing[j] + deadline[i]) * m.follows[i, j] - end[j] <= deadline[i]
            for (i, j), setup in self.setup.items()
        )
        self._rows("after_predecessor", "(3.12)", rows)
        rows = (
            (self.release[j] + processing[j]) * m.accept[j] + self.waits * setup * m.follows[i, j]
            <= end[j]
            for (i, j), setup in self.setup.items()
        )
        self._rows("after_release", "(3.13)", rows)
        self._rows("by_deadline", "(3.15)", (end[j] <= deadline[j] * m.accept[j] for j in m.orders))
        if self.recipe.may_wait:
            own = by_id(self.instance, self.data.deadline)
            rows = (end[j] <= own[j] for j in m.orders if self.makespan < own[j] < np.inf)
            self._rows("by_far_deadline", "(3.15), whatever the longest wait", rows)

    def _add_profit(self) -> None:
        m = self.model
        instance = self.instance
        due = by_id(instance, self.problem.on_time)
        revenue = by_id(instance, self.problem.revenue)
        weight = by_id(instance, self.problem.weight)
        last_due = np.inf if self.recipe.may_wait else self.makespan
        rows = (
            m.tardiness[j]
            >= self.end[j]
            - min(due[j], last_due) * (m.accept[j] if self.recipe.strengthen or due[j] < 0 else 1)
            for j in m.orders
        )
        self._rows("tardiness_from_due_date", "(3.14)", rows)
        rows = (m.tardiness[j] <= self._most_late(j, due[j]) * m.accept[j] for j in m.orders)
        self._rows("tardiness_up_to_deadline", "(3.16)", rows)
        rows = (
            m.order_profit[j] <= revenue[j] * m.accept[j] - weight[j] * m.tardiness[j]
            for j in m.orders
        )
        self._rows("revenue_less_penalty", "(3.18)", rows)
        changeovers = sum(cost * m.follows[arc] for arc, cost in self.cost.items())
        fees = self._add_fees()
        costs = changeovers + fees + self.data.problem.forfeit
        m.profit = pyo.Objective(
            expr=sum(m.order_profit.values()) - costs, sense=pyo.maximize, doc="(3.9)"
        )

    def _most_late(self, order: str, due: float) -> Any:
        return max(0, self.without_waits[order] - due) + self.wait[order]

    def _add_fees(self) -> Any:
        """Returns what they come to."""
        m = self.model
        fees = {j: fee for j, fee in by_id(self.instance, self.problem.fee).items() if fee}
        if not fees:
            return 0
        due = by_id(self.instance, self.problem.on_time)
        m.is_late = pyo.Var(list(fees), domain=pyo.Binary)
        rows = (m.tardiness[j] <= self._most_late(j, due[j]) * m.is_late[j] for j in fees)
        self._rows("flat_fee", "not in the thesis", rows)
        return sum(fee * m.is_late[j] for j, fee in fees.items())

    def _add_precedence(self) -> None:
        m = self.model
        if not (pairs := self.instance.precedence):
            return
        rows = (
            self.end[i] + self.processing[j] * m.accept[j]
            <= self.end[j] + self.deadline[i] * (1 - m.accept[j])
            for i, j in pairs
        )
        self._rows("precedence", "not in the thesis", rows)
        if count := len(m.rank):
            rows = (m.rank[i] + 1 <= m.rank[j] + (count + 1) * (1 - m.accept[j]) for i, j in pairs)
            self._rows("precedence_of_instants", "not in the thesis", rows)

    def _add_valid_inequalities(self) -> None:
        m = self.model
        length = by_id(self.instance, self.problem.least_length)
        room = self.horizon - min(self.makespan, *self.ready.values())
        m.capacity = pyo.Constraint(expr=sum(length[j] * m.accept[j] for j in m.orders) <= room)
        m.oas_rows["capacity"] = 1
        rows = (self.end[j] >= (self.ready[j] + length[j]) * m.accept[j] for j in m.orders)
        self._rows("earliest_completion", "valid inequality", rows)

    def _add_arc_inequalities(self) -> None:
        m = self.model
        earliest = by_id(self.instance, self.problem.earliest) | {FIRST: 0.0}
        arrivals = defaultdict(list)
        busy = []
        for (i, j), setup in watched(self.setup.items(), self.clock):
            length = setup + self.processing[j]
            release = self.release[j] - (1 - self.waits) * setup
            arrivals[j].append((max(earliest[i], release) + length) * m.follows[i, j])
            idle = max(0.0, release - self.deadline[i])
            busy.append((idle + length) * m.follows[i, j])
        rows = (self.end[j] >= sum(terms) for j, terms in arrivals.items())
        self._rows("earliest_by_predecessor", "strengthening", rows)
        end = sum(self.deadline[j] * m.follows[j, LAST] for j in m.orders)
        self._rows("capacity_by_arc", "strengthening", [sum(busy) <= end] if busy else [])
        rows = (
            m.follows[i, j] + m.follows[j, i] <= m.accept[i]
            for i, j in self.setup
            if (j, i) in self.setup and i < j
        )
        self._rows("no_two_cycle", "strengthening", rows)


def set_spans(model: Any, data: ModelData) -> None:
    problem = data.problem
    tardiness = data.longest_tardiness
    add_spans(model, "elapsed" if data.origin else "completion", 0.0, data.horizon)
    add_spans(model, "tardiness", 0.0, tardiness)
    least_profit = np.minimum(0.0, problem.revenue - problem.weight * tardiness)
    add_spans(model, "order_profit", least_profit, problem.revenue)


def last_completions(model: Any, data: ModelData) -> Floats:
    return data.horizon


def read_completions(values: Values, data: ModelData) -> dict[str, float]:
    name = "elapsed" if data.origin else "completion"
    return {j: data.origin + values[name, j] for j in data.instance.ids}


def nonzero_values(model: Any, schedule: Schedule) -> Values:
    """The solution that stands for this schedule."""
    values: Values = {("follows", arc): 1.0 for arc in pairwise((FIRST, *schedule.sequence, LAST))}
    instance = schedule.instance
    indices = schedule.indices
    for rank, order in enumerate(schedule.orders):
        fee = (
            instance.flat_fee[indices[rank]]
            if instance.flat_fee is not None and order.tardiness
            else 0
        )
        own = {
            "is_late": float(order.tardiness > 0),
            "accept": 1.0,
            "completion": order.completion,
            "elapsed": order.completion - model.oas_origin,
            "tardiness": order.tardiness,
            "order_profit": order.profit
            + (0 if instance.rejection_cost is None else instance.rejection_cost[indices[rank]])
            + fee
            + changeover_charge(instance, indices[rank - 1] if rank else None, indices[rank]),
            "rank": rank,
        }
        values |= {
            (name, order.id): value for name, value in own.items() if fee or name != "is_late"
        }
    return values


def read_sequence(values: Values) -> list[str]:
    successor = dict(
        arc for (name, arc), used in values.items() if name == "follows" and used > 0.5
    )
    sequence = []
    order = successor.pop(FIRST, LAST)
    while order != LAST:
        sequence.append(order)
        order = successor.pop(order, LAST)
    return sequence
