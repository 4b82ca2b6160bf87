"""The path relaxation: a sequence may repeat orders, but pays a multiplier for each visit."""

import math
from collections.abc import Generator, Iterator
from typing import NamedTuple

import numpy as np

from oasopt.bounds.bundle import new_bundle
from oasopt.bounds.cuts import END, descend, keep_open_paths
from oasopt.bounds.elimination import new_arrivals, surviving_arcs
from oasopt.bounds.network import Arcs, Grid, build_network
from oasopt.bounds.recursion import constant_term, new_tables
from oasopt.core.arrays import Flags, Floats

_SECONDS_PER_CELL = 4e-10
_STEPS_PER_FORWARD_PASS = 20
# The bundle's reach, in typical multipliers. A longer one would drown in rounding.
_FIRST_REACH, _RESTART_REACH, _LONGEST_REACH = 0.01, 0.05, 1000.0


class Start(NamedTuple):
    """Where to take up the descent: multipliers, and paths with their weights in the LP."""

    multipliers: Floats
    reach: float
    paths: np.ndarray  # [path, visit] holds (order, tick), until an order of END
    weights: Floats


class PathRelaxation:
    """The tables for one thread, to be loaded with one network after another.

    Besides "each order at most once", it relaxes "revenue at least the target, rounded up to the
    revenues' common step", which closes many gaps of less than one step.
    """

    def __init__(self, grid: Grid, scale: float, haste: float = 0.0) -> None:
        self.grid, self.scale, self._haste = grid, scale, haste
        self._revenue_step = grid.revenue_step
        self._revenue_unit = float(grid.revenue.mean()) or 1.0
        self.tables = new_tables(grid.profit, grid.revenue / self._revenue_unit, grid.roundoff)
        self._arrivals = new_arrivals(self.tables)
        self.ceiling = math.inf
        """The profit if every order that has an arc ended as early as it can."""
        self._size = size = len(grid.revenue)
        self._bundle = new_bundle(size + 1)
        self._state = self._bundle.state[0]
        self._state["longest_reach"] = _LONGEST_REACH * scale
        self._paths = np.zeros((len(self._bundle.heights), 3 * size + 8, 2), dtype=np.int32)

    def cold_start(self, multipliers: Floats) -> Start:
        return Start(
            np.append(multipliers, 0.0), _FIRST_REACH * self.scale, self._paths[:0], np.empty(0)
        )

    def warm_start(self) -> Start:
        weights, first_cut = self._bundle.program.weights, self._size + 1
        rows = first_cut + np.flatnonzero(weights[first_cut:] > 0)
        paths = self._paths[rows]
        longest = int((paths[:, :, 0] == END).argmax(axis=1).max(initial=0)) + 1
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
        self._paths[rows, start.paths.shape[1] :] = END
        program.live[:], program.weights[:], program.counts[:] = False, 0.0, (count, 0)
        program.live[rows], program.weights[rows] = True, start.weights
        program.active[:count] = rows
        self._use(arcs, target)

    @property
    def value(self) -> float:
        return min(self.path_value, self.ceiling)

    @property
    def path_value(self) -> float:
        return float(self._state["best"])

    @property
    def multipliers(self) -> Floats:
        return self._bundle.centre[:-1]

    @property
    def constant(self) -> float:
        """What the value holds besides the longest path, when settled."""
        return constant_term(self.network, self.tables, self._bundle.centre)

    def converged(self, target: float) -> bool:
        flat = self._state["expected_fall"] <= _negligible(self.value, target)
        return bool(flat and self._state["reach"] >= self._state["longest_reach"])

    def usage(self) -> Floats:
        """[order, tick]: how much of the LP solution completes the order at the tick."""
        start = self.warm_start()
        orders, ticks = start.paths[:, :, 0], start.paths[:, :, 1]
        visited = ~np.logical_or.accumulate(orders == END, axis=1)
        usage = np.zeros_like(self.grid.profit[:-1])
        np.add.at(usage, (orders[visited], ticks[visited]), start.weights[visited.nonzero()[0]])
        return usage

    def improve(self, steps: int, target: float) -> Iterator[float]:
        """Lower `value`, but not far below `target`. Yields the estimated seconds of each slice."""
        cost = self.step_seconds
        batch = int(np.clip(0.01 / cost, 1, steps))
        for _ in range(0, steps, batch):
            if self.value < target or self.converged(target):
                return
            yield cost * self._descend(batch, target)

    def settle(self) -> None:
        """Fill the tables for the best multipliers."""
        self._bundle.trial[:], self._state["best"] = self._bundle.centre, math.inf
        self._descend(1, math.inf)

    def reduce(self, target: float, last_gap: float) -> Generator[float, None, float]:
        """Drop what no schedule that reaches `target` uses, and leave the tables settled.

        Eliminating arcs costs more than it finds until the gap is well below `last_gap`, the one
        at the last elimination. Returns that gap as it now stands.
        """
        self.settle()
        if self.value < target:
            return last_gap
        arcs, gap = self.network.arcs, self.path_value - target
        self.required |= self.multipliers > gap  # leaving an order out forfeits its multiplier
        if self.grid.exact and gap < 0.85 * last_gap:
            last_gap, seconds = gap, _STEPS_PER_FORWARD_PASS * self.step_seconds
            arcs = yield from surviving_arcs(
                self.network, self.tables, self._arrivals, gap, seconds
            )
        self._use(arcs, target)
        yield 5 * self.step_seconds
        return last_gap

    def _descend(self, steps: int, target: float) -> int:
        negligible = _negligible(self.value, target)
        return descend(
            self.network, self.tables, self._bundle, self._paths, steps, target, negligible
        )

    def _use(self, arcs: Arcs, target: float) -> None:
        if step := self._revenue_step:
            needed = step * math.ceil(target / step - 1e-9 - 1e-13 * abs(target / step))
            self.tables.revenue[-1] = max(needed, 0.0) / self._revenue_unit
        self.network = network = build_network(self.grid, arcs, self.required, self._haste)
        cells = int((arcs["closes"] - arcs["opens"] + 24).sum())
        self.step_seconds = (
            _SECONDS_PER_CELL * cells + 3e-9 * self.grid.profit.size + 1e-8 * self._size**2 + 2e-6
        )
        unreachable = network.first_tick[:-1] > network.last_tick[:-1]
        self.multipliers[unreachable] = 0.0
        self._bundle.program.live[: self._size + 1] = np.append(~self.required, True)
        keep_open_paths(network, self.tables, self._bundle, self._paths)
        self.settle()
        # Orders that all fit are a common tie with the incumbent, which steps only approach.
        first_tick = np.where(unreachable, 0, network.first_tick[:-1])
        profits = np.where(unreachable, -np.inf, self.grid.profit[range(self._size), first_tick])
        self.ceiling = float(np.where(self.required, profits, profits.clip(0)).sum())


def _negligible(value: float, target: float) -> float:
    """A fall in the bound that would hardly bring it nearer the target."""
    if not math.isfinite(value - target):
        return 0.0
    return min(0.01 * (value - target), 2e-5 * abs(value)) + 1e-8
