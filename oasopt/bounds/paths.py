"""The path relaxation: a sequence may repeat orders, but pays a multiplier for each visit."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from oasopt.bounds.elimination import new_arrivals, surviving_arcs
from oasopt.bounds.network import Arcs, Grid, Network, build_network
from oasopt.bounds.recursion import Tables, backward, new_tables, trace_path
from oasopt.bounds.volume import Volume, advance, new_volume
from oasopt.core.jit import inlined, kernel
from oasopt.core.tolerance import Flags, Floats, Ints

_SECONDS_PER_CELL = 2.5e-10
_SECONDS_PER_FORWARD_CELL = 1.5e-9


class Usage(NamedTuple):
    """The latest path, and a running average of paths that estimates the LP solution."""

    orders: Ints
    ticks: Ints
    average: Floats  # [order, tick]; it is scaled up by `scale`, which spares decaying it all
    scale: Floats


class PathRelaxation:
    """The tables for one thread, to be loaded with one network after another."""

    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        self.tables = new_tables(grid.profit)
        self._arrivals = new_arrivals(self.tables)
        orders, ticks = np.zeros((2, grid.profit.shape[1]), dtype=np.int64)
        self._usage = Usage(orders, ticks, np.zeros_like(grid.profit), np.ones(1))

    def load(self, arcs: Arcs, required: Flags, multipliers: Floats, radius: float) -> None:
        self.required = required.copy()
        self._volume = new_volume(multipliers, np.where(required, -np.inf, 0.0), radius)
        self._usage.average.fill(0.0)
        self._usage.scale[0] = 1.0
        self._use(arcs)

    @property
    def value(self) -> float:
        return self._volume.best

    @property
    def multipliers(self) -> Floats:
        return self._volume.centre

    @property
    def radius(self) -> float:
        return self._volume.radius

    def usage(self) -> Floats:
        """[order, tick]: how often recent paths completed the order at the tick."""
        return self._usage.average[:-1] / self._usage.scale[0]

    def improve(self, steps: int, target: float) -> Iterator[float]:
        """Lower `value`, but not far below `target`. Yields the estimated seconds of each slice."""
        cost = _SECONDS_PER_CELL * self._cells + 3e-9 * len(self.network.arcs) + 1e-6
        batch = int(np.clip(0.01 / cost, 1, steps))
        for _ in range(0, steps, batch):
            _descend(self.network, self.tables, self._volume, self._usage, batch, target)
            yield cost * batch
            if self.value < target:
                return

    def settle(self) -> None:
        """Fill the tables for the best multipliers."""
        self._volume.state["best"] = backward(self.network, self.tables, self.multipliers)

    def reduce(self, target: float) -> float:
        """Drop what no schedule that reaches `target` uses. Returns the estimated seconds."""
        self.settle()
        # Leaving an order out forfeits its multiplier.
        self.required |= self.value - self.multipliers < target
        self._volume.floor[self.required] = -np.inf
        cost = _SECONDS_PER_FORWARD_CELL * self._cells + 2e-9 * self.grid.profit.size + 1e-4
        arcs = self.network.arcs
        if self.grid.exact:
            arcs = surviving_arcs(
                self.network, self.tables, self._arrivals, self.multipliers, target
            )
        self._use(arcs)
        self.settle()
        return cost

    def _use(self, arcs: Arcs) -> None:
        self.network = build_network(self.grid, arcs, self.required)
        self._cells = int((arcs["closes"] - arcs["opens"] + 16).sum())
        unreachable = self.network.first_tick[:-1] > self.network.last_tick[:-1]
        self._volume.centre[unreachable] = self._volume.trial[unreachable] = 0.0


@kernel
def _descend(
    network: Network, tables: Tables, volume: Volume, usage: Usage, steps: int, target: float
) -> None:
    for _ in range(steps):
        value = backward(network, tables, volume.trial)
        count = trace_path(network, tables, usage.orders, usage.ticks)
        for order in range(len(volume.slope)):
            volume.slope[order] = 1.0
        for visit in range(count):
            volume.slope[usage.orders[visit]] -= 1.0
        _average_in(usage, count, advance(volume, value))
        if value < target:
            return


@inlined
def _average_in(usage: Usage, count: int, weight: float) -> None:
    if weight < 1:
        usage.scale[0] /= 1 - weight
    for visit in range(count):
        usage.average[usage.orders[visit], usage.ticks[visit]] += weight * usage.scale[0]
    if usage.scale[0] > 1e100:
        for order in range(usage.average.shape[0]):
            for tick in range(usage.average.shape[1]):
                usage.average[order, tick] /= usage.scale[0]
        usage.scale[0] = 1.0
