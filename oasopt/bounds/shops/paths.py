"""Order paths on every kind of machine, with one bundle of tolls for them all."""

import math

import numpy as np

from oasopt.bounds import tuning as of_one_machine
from oasopt.bounds.completion import Arcs
from oasopt.bounds.dual.bundle import Bundle, advance, free_row, new_bundle
from oasopt.bounds.order_paths.fixing import new_forward_values, surviving_arcs
from oasopt.bounds.order_paths.network import (
    OrderNetwork,
    TimeIndex,
    build_network,
    exact_index,
    rounded_index,
)
from oasopt.bounds.order_paths.recursion import OrderPathValues, backward, new_tables, next_visit
from oasopt.bounds.shops import tuning
from oasopt.bounds.shops.outlook import MachineProspects, Outlook
from oasopt.core.arrays import Floats, Ints
from oasopt.runtime.incumbent import Incumbent
from oasopt.runtime.jit import kernel
from oasopt.runtime.shop_problem import MachineKind, ShopProblem
from oasopt.runtime.slices import Slices


class _Part:
    """The order-path network and tables of one kind of machine."""

    def __init__(self, shop: ShopProblem, kind: MachineKind, index: TimeIndex) -> None:
        self.kind = kind
        self.index = index
        problem = kind.problem
        self.tables = new_tables(index.profit, np.zeros(problem.size), shop.roundoff)
        self._stops_from = 0
        if len(kind.machines) == shop.machines and problem.back_to_back and index.exact:
            # No other machine's last order begins after it has ended.
            others = (shop.machines - 1) * problem.processing.max()
            work = problem.processing[shop.mandatory[kind.orders]].sum()
            self._stops_from = max(int((work - others) / shop.machines / index.unit), 0)
        self.use(index.arcs)

    def use(self, arcs: Arcs) -> None:
        network = build_network(self.index, arcs, self.kind.problem.mandatory, 0.0)
        self.network = network._replace(may_stop_from=max(network.may_stop_from, self._stops_from))
        cells = int((arcs["closes"] - arcs["opens"] + 24).sum())
        self.seconds = of_one_machine.SECONDS_PER_ARC_CELL * cells + tuning.SECONDS_PER_CALL
        self.seconds += 3e-9 * self.index.profit.size

    def prospects(self) -> MachineProspects:
        tables = self.tables
        to_go = tables.best - (tables.profit - tables.charges[:, None])
        return MachineProspects(
            to_go, self.index.unit, self.network.arcs if self.index.exact else None
        )


def path_indexes(shop: ShopProblem) -> list[TimeIndex] | None:
    """Return a time index for each kind of machine, or None if any is too dear or too coarse."""
    cells = tuning.PATH_CELLS // len(shop.kinds)
    indexes = []
    for problem in (kind.problem for kind in shop.kinds):
        index = exact_index(problem, cells) or rounded_index(problem, cells)
        coarsest = tuning.COARSEST_TICK * problem.least_length.mean()
        if index is None or (not index.exact and index.unit > coarsest):
            return None
        indexes.append(index)
    return indexes


class ShopPaths:
    """The order-path bound of a shop: the sum of the tolls and of each machine's longest path."""

    def __init__(self, incumbent: Incumbent, indexes: list[TimeIndex], tolls: Floats) -> None:
        self._incumbent = incumbent
        self._shop = shop = incumbent.shop
        self._parts = [_Part(shop, *each) for each in zip(shop.kinds, indexes, strict=True)]
        self._bundle = bundle = new_bundle(shop.size)
        self._state = bundle.state[0]
        scale = float(np.abs(tolls).mean() + shop.revenue.mean()) or 1.0
        self._state["step_size"] = of_one_machine.FIRST_STEP_SIZE * scale
        self._state["largest_step_size"] = tuning.LARGEST_STEP_SIZE * scale
        bundle.program.live[: shop.size] = ~shop.mandatory
        bundle.centre[:] = shop.with_rejection(tolls)
        self._fixed_at = math.inf  # the gap when arcs were last fixed
        self._return_to_centre()

    @property
    def value(self) -> float:
        return float(self._state["best"])

    def run(self) -> Slices:
        """Move the tolls and fix arcs, in rounds, until the bound stalls."""
        incumbent, stalled = self._incumbent, 0
        for _ in range(tuning.MOST_ROUNDS):
            before = self.value
            for _ in range(of_one_machine.STEPS_PER_ROUND):
                if incumbent.closed:
                    return
                yield self._step()
            expected = self._state["expected_fall"]  # it stays high during a run of null steps
            yield from self.fix()
            fall = max(before - self.value, expected)
            stalled = 0 if fall > tuning.PATH_STALL * self._gap else stalled + 1
            if stalled == of_one_machine.STALLED_ROUNDS:
                return

    @property
    def _gap(self) -> float:
        gap = self.value - self._incumbent.target
        return gap if self._incumbent.schedule else min(gap, 0.01 * abs(self.value))

    def _step(self) -> float:
        """Take one step of the bundle method, and return its estimated seconds."""
        bundle = self._bundle
        slope = np.ones(self._shop.size)
        tolls = bundle.trial
        value = self._value_at(tolls, slope)
        if value == -math.inf:
            self._state["best"] = value
        else:
            negligible = 1e-4 * min(max(self._gap, 0.0), abs(value)) + 1e-8
            _advance(bundle, value, slope, negligible)
        self._incumbent.tighten(self.value, "lagrangian")
        return sum(part.seconds for part in self._parts) + 1e-8 * self._shop.size**2

    def _value_at(self, tolls: Floats, slope: Floats) -> float:
        """Return the bound at these tolls. This fills the tables, and takes visits off `slope`."""
        value = math.fsum(tolls) + self._allowance(tolls)
        for part in self._parts:
            count, orders = len(part.kind.machines), part.kind.orders
            own = np.append(tolls[orders], 0.0)
            value += count * _longest_path(part.network, part.tables, own, orders, count, slope)
        return value

    def _allowance(self, tolls: Floats) -> float:
        return 4 * self._shop.roundoff * float(np.abs(tolls).sum())

    def _return_to_centre(self) -> None:
        """Forget all planes, and start again from the best tolls.

        After the network has shrunk, the old planes may lie above the function.
        """
        program = self._bundle.program
        program.live[self._shop.size :] = False
        program.weights[:] = 0.0
        program.counts[:] = 0
        self._bundle.trial[:] = self._bundle.centre
        self._state["best"] = math.inf
        self._step()

    def fix(self, below: float = 0.5) -> Slices:
        """Close the arcs that no better schedule uses, if the gap has shrunk to this share."""
        incumbent = self._incumbent
        if incumbent.schedule is None or incumbent.closed or self._gap > below * self._fixed_at:
            return
        gap = self._value_at(self._bundle.centre, np.zeros(self._shop.size)) - incumbent.target
        self._fixed_at = gap
        for part in (part for part in self._parts if part.index.exact):
            seconds = of_one_machine.STEPS_PER_FORWARD_PASS * part.seconds
            forward = new_forward_values(part.tables)
            part.use((yield from surviving_arcs(part.network, part.tables, forward, gap, seconds)))
        self._return_to_centre()

    def outlook(self) -> Outlook:
        tolls = self._bundle.centre.copy()
        self._value_at(tolls, np.zeros(len(tolls)))
        return Outlook(
            tolls, [part.prospects() for part in self._parts], 2 * self._allowance(tolls)
        )


@kernel
def _longest_path(
    network: OrderNetwork,
    tables: OrderPathValues,
    tolls: Floats,
    orders: Ints,
    count: int,
    slope: Floats,
) -> float:
    """Return the longest path's length, and take `count` off `slope` for each of its visits."""
    backward(network, tables, tolls)
    before, order, tick = -1, len(orders), 0
    length = tables.best[order, 0]
    while length > -np.inf:
        following, tick = next_visit(network, tables, before, order, tick)
        if following < 0:
            break
        before, order = order, following
        slope[orders[order]] -= count
    return length


@kernel
def _advance(bundle: Bundle, value: float, slope: Floats, negligible: float) -> None:
    """Add the plane with this value and slope at the trial point, and choose the next trial."""
    row = free_row(bundle)
    bundle.heights[row] = value
    for order in range(len(slope)):
        bundle.program.slopes[row, order] = slope[order]
        bundle.heights[row] -= slope[order] * bundle.trial[order]
    advance(bundle, value, row, negligible)
