"""The path relaxation: a sequence may repeat orders, but pays a multiplier for each visit."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from oasopt.bounds.bundle import Bundle, advance, free_row, new_bundle
from oasopt.bounds.elimination import new_arrivals, surviving_arcs
from oasopt.bounds.network import Arcs, Grid, Network, build_network
from oasopt.bounds.quadratic import enter_cut
from oasopt.bounds.recursion import Tables, backward, new_tables, next_visit
from oasopt.core.jit import inlined, kernel
from oasopt.core.problem import common_step
from oasopt.core.tolerance import Flags, Floats

_SECONDS_PER_CELL = 4e-10
_STEPS_PER_FORWARD_PASS = 12
# The bundle's reach, in typical multipliers. A longer one would drown in rounding.
import os
_FIRST_REACH, _RESTART_REACH, _LONGEST_REACH = 0.01, float(os.environ.get("WR",.1)), 1000.0
_END = -1


class Start(NamedTuple):
    """Where to take up the descent: multipliers, and paths with their weights in the LP."""

    multipliers: Floats
    reach: float
    paths: np.ndarray  # [path, visit] holds (order, tick), until an order of _END
    weights: Floats


class PathRelaxation:
    """The tables for one thread, to be loaded with one network after another.

    Besides "each order at most once", it relaxes "revenue at least the target, rounded up to the
    revenues' common step", which closes many gaps of less than one step.
    """

    def __init__(self, grid: Grid, scale: float) -> None:
        self.grid, self.scale = grid, scale
        self._revenue_step = common_step(grid.revenue)
        self._revenue_unit = float(grid.revenue.mean()) or 1.0
        self.tables = new_tables(grid.profit, grid.revenue / self._revenue_unit)
        self._arrivals = new_arrivals(self.tables)
        self._ceiling = math.inf
        self._size = size = len(grid.revenue)
        self._bundle = new_bundle(size + 1)
        self._state = self._bundle.state[0]
        self._state["longest_reach"] = _LONGEST_REACH * scale
        self._paths = np.zeros((len(self._bundle.heights), 3 * size + 8, 2), dtype=np.int32)

    def cold_start(self, multipliers: Floats) -> Start:
        return Start(np.append(multipliers, 0.0), _FIRST_REACH * self.scale, self._paths[:0], np.empty(0))

    def warm_start(self) -> Start:
        weights, first_cut = self._bundle.program.weights, self._size + 1
        rows = first_cut + np.flatnonzero(weights[first_cut:] > 0)
        paths = self._paths[rows]
        longest = int((paths[:, :, 0] == _END).argmax(axis=1).max(initial=0)) + 1
        reach = min(float(self._state["reach"]), _RESTART_REACH * self.scale)
        return Start(self._bundle.centre.copy(), reach, paths[:, :longest].copy(), weights[rows])

    def load(self, arcs: Arcs, required: Flags, start: Start, target: float) -> None:
        program, count = self._bundle.program, len(start.weights)
        rows = self._size + 1 + np.arange(count)
        self.required = required.copy()
        signed = np.append(required, False)
        self._bundle.centre[:] = np.where(signed, start.multipliers, start.multipliers.clip(0))
        self._state["reach"], self._state["streak"] = start.reach, 0
        self._paths[rows, : start.paths.shape[1]] = start.paths
        self._paths[rows, start.paths.shape[1] :] = _END
        program.live[:], program.weights[:], program.counts[:] = False, 0.0, (count, 0)
        program.live[rows], program.weights[rows] = True, start.weights
        program.active[:count] = rows
        self._use(arcs, target)

    @property
    def value(self) -> float:
        return min(float(self._state["best"]), self._ceiling)

    @property
    def multipliers(self) -> Floats:
        return self._bundle.centre[:-1]

    @property
    def constant(self) -> float:
        """What the value holds besides the longest path, when settled."""
        return float(self.multipliers.sum() - self._bundle.centre[-1] * self.tables.revenue[-1])

    def converged(self, target: float) -> bool:
        flat = self._state["expected_fall"] <= _negligible(self.value, target)
        return bool(flat and self._state["reach"] >= self._state["longest_reach"])

    def usage(self) -> Floats:
        """[order, tick]: how much of the LP solution completes the order at the tick."""
        start = self.warm_start()
        orders, ticks = start.paths[:, :, 0], start.paths[:, :, 1]
        visited = ~np.logical_or.accumulate(orders == _END, axis=1)
        usage = np.zeros_like(self.grid.profit[:-1])
        np.add.at(usage, (orders[visited], ticks[visited]), start.weights[visited.nonzero()[0]])
        return usage

    def improve(self, steps: int, target: float) -> Iterator[float]:
        """Lower `value`, but not far below `target`. Yields the estimated seconds of each slice."""
        cost = self._step_seconds
        batch = int(np.clip(0.01 / cost, 1, steps))
        for _ in range(0, steps, batch):
            if self.value < target or self.converged(target):
                return
            yield cost * self._descend(batch, target)

    def settle(self) -> None:
        """Fill the tables for the best multipliers."""
        self._bundle.trial[:], self._state["best"] = self._bundle.centre, math.inf
        self._descend(1, math.inf)

    def reduce(self, target: float, arcs_too: bool = True) -> float:
        """Drop what no schedule that reaches `target` uses. Returns the estimated seconds."""
        self.settle()
        if self.value < target:
            return 0.0
        slack = float(self._state["best"]) - target
        self.required |= self.multipliers > slack  # leaving an order out forfeits its multiplier
        arcs, cost = self.network.arcs, 3 * self._step_seconds + 2e-9 * self.grid.profit.size
        if self.grid.exact and arcs_too:
            arcs = surviving_arcs(self.network, self.tables, self._arrivals, slack)
            cost += _STEPS_PER_FORWARD_PASS * self._step_seconds
        self._use(arcs, target)
        return cost

    def _descend(self, steps: int, target: float) -> int:
        negligible = _negligible(self.value, target)
        return _descend(
            self.network, self.tables, self._bundle, self._paths, steps, target, negligible
        )

    def _use(self, arcs: Arcs, target: float) -> None:
        if step := self._revenue_step:
            needed = step * math.ceil(target / step - 1e-9 - 1e-13 * abs(target / step))
            self.tables.revenue[-1] = max(needed, 0.0) / self._revenue_unit
        self.network = network = build_network(self.grid, arcs, self.required)
        self._cells = cells = int((arcs["closes"] - arcs["opens"] + 24).sum())
        self._step_seconds = _SECONDS_PER_CELL * cells + 3e-9 * self.grid.profit.size + 1e-8 * self._size**2 + 2e-6
        unreachable = network.first_tick[:-1] > network.last_tick[:-1]
        self.multipliers[unreachable] = 0.0
        self._bundle.program.live[: self._size + 1] = np.append(~self.required, True)
        _keep_open_paths(network, self.tables, self._bundle, self._paths)
        self.settle()
        # Orders that all fit are a common tie with the incumbent, which steps only approach.
        first_tick = np.where(unreachable, 0, network.first_tick[:-1])
        profits = np.where(unreachable, -np.inf, self.grid.profit[range(self._size), first_tick])
        self._ceiling = float(np.where(self.required, profits, profits.clip(0)).sum())


import os
_NEG=float(os.environ.get("NEG",0.01))
def _negligible(value: float, target: float) -> float:
    """A fall in the bound that would hardly bring it nearer the target."""
    if not math.isfinite(value - target):
        return 0.0
    return min(_NEG * (value - target), 2e-5 * abs(value)) + 1e-8


@kernel
def _descend(
    network: Network,
    tables: Tables,
    bundle: Bundle,
    paths: np.ndarray,
    steps: int,
    target: float,
    negligible: float,
) -> int:
    """Returns the number of steps taken."""
    for step in range(steps):
        value = backward(network, tables, bundle.trial)
        if value == -np.inf:
            bundle.state[0].best = value
            return step + 1
        row = free_row(bundle)
        _cut_from_longest_path(network, tables, bundle, row, paths[row])
        advance(bundle, value, row, negligible)
        if value < target or bundle.state[0].expected_fall <= negligible:
            return step + 1
    return steps


@inlined
def _clear_cut(tables: Tables, bundle: Bundle, row: int) -> None:
    bundle.heights[row] = 0.0
    for order in range(len(bundle.centre)):
        bundle.program.slopes[row, order] = 1.0
    bundle.program.slopes[row, -1] = -tables.revenue[-1]


@inlined
def _add_visit(tables: Tables, bundle: Bundle, row: int, order: int, tick: int) -> None:
    bundle.heights[row] += tables.profit[order, tick]
    bundle.program.slopes[row, order] -= 1.0
    bundle.program.slopes[row, -1] += tables.revenue[order]


@inlined
def _cut_from_longest_path(
    network: Network, tables: Tables, bundle: Bundle, row: int, path: np.ndarray
) -> None:
    _clear_cut(tables, bundle, row)
    before, order, tick, visits = -1, len(bundle.centre) - 1, 0, 0
    while True:
        following, tick = next_visit(network, tables, before, order, tick)
        if following < 0:
            break
        before, order = order, following
        _add_visit(tables, bundle, row, order, tick)
        if visits < len(path) - 1:  # a longer path is remembered by its beginning
            path[visits, 0], path[visits, 1] = order, tick
            visits += 1
    path[visits, 0] = _END


@kernel
def _keep_open_paths(network: Network, tables: Tables, bundle: Bundle, paths: np.ndarray) -> None:
    """Rebuild the cuts of the paths that this network has, and forget the rest."""
    program = bundle.program
    program.counts[1] = 0
    for row in range(len(bundle.centre), len(program.live)):
        _clear_cut(tables, bundle, row)
        order, tick, visit = len(bundle.centre) - 1, 0, 0
        while program.live[row] and paths[row, visit, 0] != _END:
            program.live[row] = _is_open(network, order, tick, paths[row, visit, 0])
            order, tick = paths[row, visit, 0], paths[row, visit, 1]
            _add_visit(tables, bundle, row, order, tick)
            visit += 1
        if program.live[row] and tick >= network.may_stop_from:
            enter_cut(program, row)
        else:
            program.live[row] = False


@inlined
def _is_open(network: Network, tail: int, tick: int, head: int) -> bool:
    for index in range(network.first_arc[tail], network.first_arc[tail + 1]):
        arc = network.arcs[index]
        if arc.head == head:
            return arc.opens <= tick <= arc.closes
    return False
