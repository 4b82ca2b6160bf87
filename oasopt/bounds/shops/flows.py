"""Period flows on every kind of machine, as one linear programme with one row for each order.

Given the duals, each order picks its best machine too. Like machines share one network, through
which as many units flow.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from oasopt.bounds import tuning as of_one_machine
from oasopt.bounds.dual.primal_dual import PrimalDual, Programme
from oasopt.bounds.period_flows import pricing
from oasopt.bounds.period_flows.cuts import violated_cuts
from oasopt.bounds.period_flows.levels import merged_families, suits_period_flows
from oasopt.bounds.period_flows.matrix import new_programme, with_values
from oasopt.bounds.period_flows.network import FlowNetwork, new_network
from oasopt.bounds.period_flows.periods import new_grid
from oasopt.bounds.period_flows.relaxation import cycles, renewal_seconds, renewed
from oasopt.bounds.period_flows.start import first_state
from oasopt.bounds.period_flows.state import FlowState
from oasopt.bounds.shops import tuning
from oasopt.core.arrays import Floats, Ints
from oasopt.core.plan import Plan
from oasopt.core.schedule import own_indices
from oasopt.runtime.incumbent import Incumbent
from oasopt.runtime.problem import Problem
from oasopt.runtime.shop_problem import MachineKind
from oasopt.runtime.slices import Slices


class _Part:
    """The network, the state and the gains of one kind of machine."""

    def __init__(self, kind: MachineKind, network: FlowNetwork, state: FlowState) -> None:
        self.kind = kind
        self.network = network
        self.gains = pricing.new_gains(network)
        # So that pricing gives each order's own gain here, even if that is a loss.
        required = np.ones(kind.problem.size, bool)
        self.state = state._replace(restriction=state.restriction._replace(required=required))

    @property
    def paid(self) -> tuple[Floats, Floats]:
        """The slots' edges, and the price of all the time up to each."""
        edges = np.append(0.0, self.network.busy_until)
        price = self.state.duals.price / self.network.time_unit
        return edges, np.append(0.0, np.cumsum(price * np.diff(edges)))

    def programme(self) -> tuple[Programme, Floats, Floats]:
        """Return `new_programme`'s result, scaled to all the machines of this kind."""
        programme, x, y = new_programme(self.network, self.state)
        count = len(self.kind.machines)
        programme.limit[:] *= count
        programme.upper[: len(self.state.stays) + len(self.state.spare)] *= count
        return programme, x, y

    def price_out(self) -> float:
        """Return these machines' part of the bound, and leave the orders' gains in `gains`."""
        pricing.price_out(self.network, self.state, self.gains)
        own = pricing.machine_terms(self.network, self.state, self.gains)
        return len(self.kind.machines) * (own + pricing.rounding_error(self.network, self.state))


class _Shape(NamedTuple):
    """How detailed the networks are: whether they have families, and extra periods."""

    has_families: bool
    is_dense: bool


class ShopFlows:
    """The period-flow bound of a shop. `tolls` are the orders' duals, as of the best bound."""

    def __init__(self, incumbent: Incumbent) -> None:
        self._incumbent = incumbent
        self._problem = problem = incumbent.shop
        self._kinds = [kind for kind in problem.kinds if kind.problem.useful.any()]
        self._parts: list[_Part] = []
        self.value = math.inf
        self.tolls = np.zeros(problem.size)
        self.is_starting = True
        worth = problem.revenue.mean() + max(_typical_loss(kind.problem) for kind in problem.kinds)
        gap = (incumbent.bound - incumbent.target) / problem.size if incumbent.schedule else worth
        self._scale = self._weight = tuning.FIRST_WEIGHT * float(max(gap, 0.02 * worth) or 1.0)

    def run(self) -> Slices:
        """Work on networks of more and more detail, each until it stalls."""
        has_families = any(suits_period_flows(kind.problem) for kind in self._kinds)
        shapes = [_Shape(False, False), *[_Shape(True, False), _Shape(True, True)] * has_families]
        for shape in shapes if self._kinds else ():
            yield from self._build(shape)
            values: list[float] = []
            is_first_of_several = has_families and not shape.has_families
            while not self._has_stalled(values, is_first_of_several):
                yield from self._round(values)
                self.is_starting = is_first_of_several or len(values) < tuning.FEWEST_ROUNDS

    def _has_stalled(self, values: list[float], is_brief: bool) -> bool:
        """Return whether to stop: if the last third of the rounds has closed
        too little of the gap.
        """
        if self._incumbent.closed or (is_brief and len(values) >= tuning.PLAIN_ROUNDS):
            return True
        if len(values) < tuning.FEWEST_ROUNDS:
            return False
        least = min(values)
        gap = least - self._incumbent.target
        if self._incumbent.schedule is None:  # then the target is far too low to judge by
            gap = min(gap, 0.1 * (values[0] - least) + 1e-3 * abs(least))
        return min(values[: 2 * len(values) // 3]) - least <= tuning.STALL * gap

    def _build(self, shape: _Shape) -> Slices:
        """Build each kind's network in this shape, starting from the last prices of time."""
        incumbent, kinds = self._incumbent, self._kinds
        schedule = incumbent.schedule
        plan = schedule.plan if schedule else Plan()
        sequences = list(own_indices(incumbent.instance, plan).values())
        slots = tuning.PLACES // (2 * sum(kind.problem.size for kind in kinds))
        slots = int(np.clip(slots, tuning.FEWEST_SLOTS, of_one_machine.MOST_SLOTS))
        paid = [part.paid for part in self._parts] or [(np.zeros(1), np.zeros(1))] * len(kinds)
        self._parts = []
        for kind, own_paid in zip(kinds, paid, strict=True):
            family_of_group, periods = self._detail(kind, shape)
            busy_until = math.inf
            if schedule:
                busy_until = of_one_machine.FLOW_BUSY_MARGIN * max(kind.time_by(schedule.end), 1e-9)
            grid = new_grid(kind.problem, busy_until, min(periods, slots), shape.is_dense, slots)
            network = new_network(kind.problem, family_of_group, grid)
            own = [np.array(sequences[machine], np.int64) for machine in kind.machines]
            state = first_state(kind.problem, network, own_paid, own, self._scale)
            self._parts.append(_Part(kind, network, state))
            yield 3 * renewal_seconds(network, 0)
        self._price_out()
        self._duals = np.nan_to_num(self._gains, neginf=0.0)

    def _detail(self, kind: MachineKind, shape: _Shape) -> tuple[Ints, int]:
        """Return the family of each of this kind's setup groups, and the most periods."""
        problem, count = kind.problem, len(self._kinds)
        if not (shape.has_families and suits_period_flows(problem)):
            return np.zeros(problem.setup.shape[1], np.int64), 1
        most = min(of_one_machine.MOST_FLOW_FAMILIES, math.isqrt(tuning.ARCS // count))
        family_of_group = merged_families(problem, most)
        families = len(np.unique(family_of_group[problem.group[:-1]]))
        nodes = min(
            of_one_machine.FLOW_NODES, tuning.NODES // count, tuning.ARCS // count // families
        )
        return family_of_group, int(np.clip(nodes // families, 1, of_one_machine.MOST_PERIODS))

    def _round(self, values: list[float]) -> Slices:
        """Step on the joint programme, append its bound to `values`, and renew cuts and columns."""
        programmes, xs, ys = zip(*(part.programme() for part in self._parts), strict=True)
        rows = list(self._rows(programmes))
        y = np.zeros(
            max(int(each.max()) + 1 for each in [*rows, np.array([self._problem.size - 1])])
        )
        for own_rows, own in zip(rows, ys, strict=True):
            y[own_rows] = own
        y[: self._problem.size] = self._duals
        solver = PrimalDual(
            self._joined(programmes, rows, len(y)), np.concatenate(xs), y, self._weight
        )
        yield from cycles(solver, self._scale)
        self._weight = solver.weight
        self._duals = solver.y[: self._problem.size]
        by_part = np.split(solver.x, np.cumsum(list(map(len, xs))))
        for part, x, own_rows in zip(self._parts, by_part, rows, strict=False):
            part.state = with_values(part.state, x, solver.y[own_rows])
        values.append(self._price_out())
        for part in self._parts:
            cuts, work = violated_cuts(
                part.network, part.state, of_one_machine.LEAST_FLOW_VIOLATION
            )
            part.state = renewed(part.network, part.gains, part.state, cuts)
            yield renewal_seconds(part.network, work + solver.entries // len(self._parts))

    def _rows(self, programmes: tuple[Programme, ...]) -> Iterator[Ints]:
        """Yield where each programme's rows lie in the joint one, which begins with the orders'."""
        filled = self._problem.size
        for part, programme in zip(self._parts, programmes, strict=True):
            count = len(programme.limit) - len(part.kind.orders)
            yield np.insert(filled + np.arange(count), 2 * part.network.nodes, part.kind.orders)
            filled += count

    def _joined(self, programmes: tuple[Programme, ...], rows: list[Ints], count: int) -> Programme:
        """Join the kinds' programmes into one, in which they share the orders' rows."""
        limit, least_dual = np.zeros((2, count))
        first, row, entry = [np.zeros(1, np.uint32)], [], []
        for own, own_rows in zip(programmes, rows, strict=True):
            limit[own_rows], least_dual[own_rows] = own.limit, own.least_dual
            first.append(first[-1][-1] + own.first[1:])
            row.append(own_rows[own.row[: own.first[-1]]].astype(np.uint32))
            entry.append(own.entry[: own.first[-1]])
        size = self._problem.size
        limit[:size], least_dual[:size] = 1.0, np.where(self._problem.mandatory, -np.inf, 0.0)
        profit = np.concatenate([own.profit for own in programmes])
        upper = np.concatenate([own.upper for own in programmes])
        columns = np.concatenate(first), np.concatenate(row), np.concatenate(entry)
        return Programme(profit, upper, *columns, limit, least_dual)

    def _price_out(self) -> float:
        """The bound that the present duals prove."""
        value = sum(part.price_out() for part in self._parts)
        best = np.full(self._problem.size, -np.inf)
        for part in self._parts:
            best[part.kind.orders] = np.maximum(best[part.kind.orders], part.gains.order)
        self._gains = self._problem.with_rejection(best)
        value += float(self._gains.sum())
        if value < self.value:
            self.value, self.tolls = value, np.nan_to_num(self._gains, neginf=0.0)
            self._incumbent.tighten(value, "lagrangian")
        return value


def _typical_loss(problem: Problem) -> float:
    """The mean cost of being late by an order's own length, plus that of a changeover."""
    late = problem.weight * problem.least_length + problem.fee
    return float(late.mean() + (problem.cost.mean() if problem.cost.size else 0.0))
