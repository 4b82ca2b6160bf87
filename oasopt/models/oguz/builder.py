"""Equations (3.9) to (3.22) of the thesis, without (3.19).

Each order has one completion. Each term of a row is summed over the machines that can make the
order, so on one machine the rows are the thesis's own.
"""

from collections import defaultdict
from typing import Any

import numpy as np
import pyomo.environ as pyo

from oasopt.core.instance import Instance
from oasopt.models.building import (
    add_graph_cuts,
    add_groups,
    add_makespan,
    add_mandatory,
    add_rows,
    new_model,
    watched,
)
from oasopt.models.data import ModelData, Recipe
from oasopt.models.oguz.machine import FIRST, LAST, Arc, MachineTerms
from oasopt.models.oguz.solutions import set_spans
from oasopt.runtime.clock import Clock

_NO_LENGTH = 1e-5  # of the longest makespan
_OUR_OWN = "not in the thesis"


def count_rows(instance: Instance) -> int:
    """Estimate the rows. Each machine's arcs count too, as one takes as much memory as a row."""
    arcs = sum((len(machine) + 1) ** 2 for machine in instance.machines.values())
    return (len(instance) + 1) ** 2 + arcs


class Builder:
    """Builds the model. A block of rows bears its equation's number, if the thesis has it."""

    def __init__(self, data: ModelData, recipe: Recipe, clock: Clock) -> None:
        self.data = data
        self.recipe = recipe
        self.clock = clock
        self.instance = data.instance
        self.model = new_model("Oguz", data.origin)
        wait: Any = None
        if recipe.is_for_user:
            wait = self.model.longest_wait = pyo.Param(initialize=data.usual_wait, mutable=True)
        self.machines = [MachineTerms(k, recipe.strengthen, wait, clock) for k in data.machines]
        self.makers: dict[str, list[MachineTerms]] = defaultdict(list)
        """The machines that can make each order."""
        self.users: dict[Arc, list[MachineTerms]] = defaultdict(list)
        """The machines that have each changeover."""
        for machine in self.machines:
            for order in machine.ids:
                self.makers[order].append(machine)
            for arc in watched(machine.setup, clock):
                self.users[arc].append(machine)
        self.latest: dict[Any, Any] = {FIRST: 0.0}
        """Each order's last completion on any machine, which is the big M of its rows."""
        for order, makers in self.makers.items():
            may_wait = any(order in k.waits for k in makers)
            last = max(k.without_waits[order] for k in makers)
            self.latest[order] = last + (wait if may_wait else 0.0)

    def build(self) -> Any:
        """Add all the variables and constraints that the instance and the recipe need."""
        self._add_variables()
        self._add_sequences()
        self._add_ranks()
        self._add_timing()
        self._add_tardiness()
        self._add_profit()
        add_mandatory(self.model, self.instance, self.clock)
        add_groups(self.model, self.instance, self.clock)
        if self.instance.precedence:
            self._add_precedence()
        if self.instance.names_machines:
            self._add_assignment()
        if self.recipe.valid_inequalities:
            self._add_valid_inequalities()
        if self.recipe.strengthen:
            add_graph_cuts(self.model, self.instance, self.clock)
            self._add_arc_inequalities()
        set_spans(self.model, self.data)
        return self.model

    def _rows(self, name: str, doc: str, rows: Any) -> None:
        add_rows(self.model, name, doc, rows, self.clock)

    def _follows(self, arc: Arc) -> Any:
        """1 if one order directly follows the other, on any machine."""
        return sum(k.follows[arc] for k in self.users[arc])

    def _add_variables(self) -> None:
        """Declare the sets and the variables. Numbers in brackets are the thesis's equations."""
        m = self.model
        m.orders = pyo.Set(initialize=self.instance.ids)
        arcs = [k.data.index_for(*arc) for k in self.machines for arc in k.arcs]
        m.arcs = pyo.Set(dimen=len(arcs[0]), initialize=arcs)
        m.accept = pyo.Var(m.orders, domain=pyo.Binary, doc="I (3.22)")
        m.follows = pyo.Var(m.arcs, domain=pyo.Binary, dense=False, doc="y (3.22)")
        m.completion = pyo.Var(m.orders, domain=pyo.NonNegativeReals, doc="C")
        m.tardiness = pyo.Var(m.orders, domain=pyo.NonNegativeReals, doc="T (3.17)")
        m.order_profit = pyo.Var(m.orders, doc="R")
        if self.instance.names_machines:
            places = [k.data.index_for(j) for k in self.machines for j in k.ids]
            m.places = pyo.Set(dimen=2, initialize=places, doc="order, machine")
            m.on = pyo.Var(m.places, domain=pyo.Binary)
            m.tardiness_on = pyo.Var(m.places, domain=pyo.NonNegativeReals)
        for k in self.machines:
            k.take_variables(m)
            for order in np.flatnonzero(k.data.problem.deadline < 0):
                k.on[k.ids[order]].setub(0)
            if k.count > 1:  # it counts the machines that stay idle
                k.follows[FIRST, LAST].domain = pyo.NonNegativeIntegers
                k.follows[FIRST, LAST].setub(k.count)
        self.end = m.completion
        if m.oas_origin:  # big-M rows cannot tell a few seconds apart beside a timestamp
            m.elapsed = self.end = pyo.Var(m.orders, domain=pyo.NonNegativeReals, doc="C - origin")
            rows = (m.completion[j] == m.oas_origin * m.accept[j] + m.elapsed[j] for j in m.orders)
            self._rows("completion_from_elapsed", _OUR_OWN, rows)

    def _add_assignment(self) -> None:
        """Put each accepted order on one machine of a shop."""
        m = self.model
        makers = self.makers
        rows = (m.accept[j] == sum(k.on[j] for k in makers[j]) for j in m.orders)
        self._rows("one_machine", "an accepted order is made once", rows)
        rows = (m.tardiness[j] == sum(k.tardiness[j] for k in makers[j]) for j in m.orders)
        self._rows("tardiness_by_machine", "weights may differ by machine", rows)
        rows = (k.on[j] == 1 for k in self.machines for j in k.data.instance.frozen)
        self._rows("frozen", "a frozen order stays on its machine", rows)
        pairs = self.instance.precedence
        rows = (k.on[j] <= k.on.get(i, 0) for i, j in pairs for k in makers[j])
        self._rows("same_machine", "orders that precedence links go on one machine", rows)

    def _add_sequences(self) -> None:
        """Give each accepted order one predecessor and one successor on its machine."""
        successors = []
        predecessors = []
        for k in self.machines:
            leaving = defaultdict(list)
            entering = defaultdict(list)
            for (i, j), follows in watched(k.follows.items(), self.clock):
                leaving[i].append(follows)
                entering[j].append(follows)
            taken: dict[Any, Any] = {**k.on, FIRST: k.count, LAST: k.count}  # (3.21)
            successors += [sum(leaving[i]) == taken[i] for i in (FIRST, *k.ids)]
            predecessors += [sum(entering[j]) == taken[j] for j in (*k.ids, LAST)]
        self._rows("one_successor", "(3.10)", successors)
        self._rows("one_predecessor", "(3.11)", predecessors)

    def _add_ranks(self) -> None:
        """Rank the orders that take no time, since time alone does not forbid a cycle of them."""
        m = self.model
        count = len(m.orders)
        least = _NO_LENGTH * max(k.makespan for k in self.machines)
        instant = [
            arc
            for arc, users in self.users.items()
            if arc[0] != FIRST and any(k.length(arc) <= least for k in users)
        ]
        m.rank = pyo.Var(m.orders if instant else [], bounds=(0, count))
        rows = (
            m.rank[i] + 1 <= m.rank[j] + count * (1 - self._follows((i, j))) for i, j in instant
        )
        self._rows("no_instant_cycle", _OUR_OWN, rows)

    def _add_timing(self) -> None:
        """Make each order end after its predecessor and its release, and by its deadline."""
        m = self.model
        latest = self.latest
        end = {order: self.end[order] for order in m.orders} | {FIRST: 0}  # (3.20)
        rows = (
            end[i] + sum((k.length((i, j)) + latest[i]) * k.follows[i, j] for k in users) - end[j]
            <= latest[i]
            for (i, j), users in self.users.items()
        )
        self._rows("after_predecessor", "(3.12)", rows)
        released = {
            j: sum((k.release[j] + k.processing[j]) * k.on[j] for k in makers)
            for j, makers in self.makers.items()
        }
        rows = (
            released[j]
            + sum(k.data.problem.setup_waits * k.setup[i, j] * k.follows[i, j] for k in users)
            <= end[j]
            for (i, j), users in self.users.items()
        )
        self._rows("after_release", "(3.13)", rows)
        rows = (end[j] <= sum(k.deadline[j] * k.on[j] for k in self.makers[j]) for j in m.orders)
        self._rows("by_deadline", "(3.15)", rows)
        if self.recipe.is_for_user:
            rows = (
                end[j] <= deadline + latest[j] * (m.accept[j] - k.on[j])
                for k in self.machines
                for j, deadline in k.data.by_id(k.data.deadline).items()
                if k.makespan < deadline < np.inf
            )
            self._rows("by_far_deadline", "(3.15), whatever the longest wait", rows)

    def _add_tardiness(self) -> None:
        m = self.model
        rows = (m.tardiness[j] >= self.end[j] - self._due_date(j) for j in m.orders)
        self._rows("tardiness_from_due_date", "(3.14)", rows)
        rows = (k.tardiness[j] <= k.most_late(j) * k.on[j] for k in self.machines for j in k.ids)
        self._rows("tardiness_up_to_deadline", "(3.16)", rows)

    def _due_date(self, order: str) -> Any:
        """The order's due date on its machine. As in the thesis, a rejected order has one too."""
        makers = self.makers[order]
        dates = [
            k.due[order] if self.recipe.is_for_user else min(k.due[order], k.makespan)
            for k in makers
        ]
        if_rejected = 0.0 if self.recipe.strengthen else max(0.0, min(dates))
        pairs = zip(makers, dates, strict=True)
        return if_rejected + sum((date - if_rejected) * k.on[order] for k, date in pairs)

    def _add_profit(self) -> None:
        """State the objective: revenue, less penalties and all other costs."""
        m = self.model
        rows = (
            m.order_profit[j]
            <= sum(k.revenue[j] * k.on[j] - k.weight[j] * k.tardiness[j] for k in self.makers[j])
            for j in m.orders
        )
        self._rows("revenue_less_penalty", "(3.18)", rows)
        costs = sum(cost * k.follows[arc] for k in self.machines for arc, cost in k.cost.items())
        costs += self._add_fees() + self.data.stated.forfeit
        if self.data.is_makespan:
            work = [
                (k.count, sum(k.length(arc) * k.follows[arc] for arc in k.setup))
                for k in self.machines
            ]
            costs += add_makespan(m, self.end.values(), work, self.recipe, self.clock)
        m.profit = pyo.Objective(
            expr=sum(m.order_profit.values()) - costs, sense=pyo.maximize, doc="(3.9)"
        )

    def _add_fees(self) -> Any:
        """Add a flag of lateness for each flat fee, and return what the fees come to."""
        m = self.model
        charged = {k.data.index_for(j): (k, j) for k in self.machines for j in k.fees}
        if not charged:
            return 0
        m.is_late = pyo.Var(list(charged), domain=pyo.Binary)
        rows = (k.tardiness[j] <= k.most_late(j) * m.is_late[at] for at, (k, j) in charged.items())
        self._rows("flat_fee", _OUR_OWN, rows)
        return sum(k.fees[j] * m.is_late[at] for at, (k, j) in charged.items())

    def _add_precedence(self) -> None:
        """Make each order end only after its predecessors have."""
        m = self.model
        pairs = self.instance.precedence
        rows = (
            self.end[i] + sum(k.processing[j] * k.on[j] for k in self.makers[j])
            <= self.end[j] + self.latest[i] * (1 - m.accept[j])
            for i, j in pairs
        )
        self._rows("precedence", _OUR_OWN, rows)
        if count := len(m.rank):
            rows = (m.rank[i] + 1 <= m.rank[j] + (count + 1) * (1 - m.accept[j]) for i, j in pairs)
            self._rows("precedence_of_instants", _OUR_OWN, rows)

    def _add_valid_inequalities(self) -> None:
        """Add that the accepted work fits the horizon, and that no order ends
        sooner than it can.
        """
        m = self.model
        fits = []
        soonest = defaultdict(list)
        for k in self.machines:
            ready = k.data.by_id(k.data.problem.ready)
            length = k.data.by_id(k.data.problem.least_length)
            room = k.horizon - min(k.makespan, *ready.values())
            fits.append(sum(length[j] * k.on[j] for j in k.ids) <= k.count * room)
            for j in k.ids:
                soonest[j].append((ready[j] + length[j]) * k.on[j])
        if self.instance.names_machines:
            self._rows("capacity", "valid inequality", fits)
        else:
            m.capacity = pyo.Constraint(expr=fits[0])
            m.oas_rows["capacity"] = 1
        rows = (self.end[j] >= sum(soonest[j]) for j in m.orders)
        self._rows("earliest_completion", "valid inequality", rows)

    def _add_arc_inequalities(self) -> None:
        """Add the tighter forms of those inequalities that go by arc, and forbid cycles of two."""
        m = self.model
        arrivals = defaultdict(list)
        fits = []
        for k in self.machines:
            earliest = k.data.by_id(k.data.problem.earliest) | {FIRST: 0.0}
            busy = []
            for (i, j), setup in watched(k.setup.items(), self.clock):
                length = k.length((i, j))
                release = k.release[j] - (1 - k.data.problem.setup_waits) * setup
                arrivals[j].append((max(earliest[i], release) + length) * k.follows[i, j])
                idle = max(0.0, release - k.deadline[i])
                busy.append((idle + length) * k.follows[i, j])
            if busy:
                fits.append(sum(busy) <= sum(k.deadline[j] * k.follows[j, LAST] for j in k.ids))
        rows = (self.end[j] >= sum(terms) for j, terms in arrivals.items())
        self._rows("earliest_by_predecessor", "strengthening", rows)
        self._rows("capacity_by_arc", "strengthening", fits)
        rows = (
            self._follows((i, j)) + self._follows((j, i)) <= m.accept[i]
            for i, j in self.users
            if (j, i) in self.users and i < j
        )
        self._rows("no_two_cycle", "strengthening", rows)
