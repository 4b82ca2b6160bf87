"""The master problem: the bundle of multipliers, and the paths that are its columns."""

import math
from typing import NamedTuple

import numpy as np

from oasopt.bounds import tuning
from oasopt.bounds.dual.bundle import new_bundle
from oasopt.bounds.order_paths.columns import END, descend, keep_open_columns
from oasopt.bounds.order_paths.network import OrderNetwork
from oasopt.bounds.order_paths.recursion import OrderPathValues
from oasopt.core.arrays import Flags, Floats, Ints


class WarmStart(NamedTuple):
    """Where to take up the descent: multipliers, and columns with their weights in the LP."""

    multipliers: Floats
    step_size: float
    columns: np.ndarray  # [column, visit] holds (order, tick), until an order of END
    weights: Floats


def cold_start(multipliers: Floats, scale: float) -> WarmStart:
    """A start with these multipliers and no columns."""
    columns = np.empty((0, 0, 2), dtype=np.int32)
    return WarmStart(
        np.append(multipliers, 0.0), tuning.FIRST_STEP_SIZE * scale, columns, np.empty(0)
    )


class Master:
    """The bundle method for order paths, with the path behind each of its planes.

    `centre` holds the best multipliers: one for each order, and a last one for the revenue.
    """

    def __init__(self, orders: int, scale: float) -> None:
        self._scale = scale
        self._first_column = orders + 1
        self._bundle = new_bundle(orders + 1)
        self._state = self._bundle.state[0]
        self._state["largest_step_size"] = tuning.LARGEST_STEP_SIZE * scale
        self._columns = np.zeros((len(self._bundle.heights), 3 * orders + 8, 2), dtype=np.int32)
        self.centre = self._bundle.centre

    @property
    def value(self) -> float:
        return float(self._state["best"])

    def converged(self, negligible: float) -> bool:
        """Whether even the largest step is expected to lower the bound only negligibly."""
        flat = self._state["expected_fall"] <= negligible
        return bool(flat and self._state["step_size"] >= self._state["largest_step_size"])

    def warm_start(self) -> WarmStart:
        """Return the best multipliers, and the columns that have weight in the LP solution."""
        weights = self._bundle.program.weights
        rows = self._first_column + np.flatnonzero(weights[self._first_column :] > 0)
        columns = self._columns[rows]
        longest = int((columns[:, :, 0] == END).argmax(axis=1).max(initial=0)) + 1
        step_size = min(float(self._state["step_size"]), tuning.RESTART_STEP_SIZE * self._scale)
        return WarmStart(self.centre.copy(), step_size, columns[:, :longest].copy(), weights[rows])

    def load(self, start: WarmStart, required: Flags) -> None:
        """Resume from this start. Only required orders may keep negative multipliers."""
        program = self._bundle.program
        count = len(start.weights)
        rows = self._first_column + np.arange(count)
        signed = np.append(required, False)
        self.centre[:] = np.where(signed, start.multipliers, start.multipliers.clip(0))
        self._state["step_size"] = start.step_size
        self._state["streak"] = 0
        self._columns[rows, : start.columns.shape[1]] = start.columns
        self._columns[rows, start.columns.shape[1] :] = END
        program.live[:] = False
        program.weights[:] = 0.0
        program.counts[:] = (count, 0)
        program.live[rows] = True
        program.weights[rows] = start.weights
        program.active[:count] = rows

    def restrict(self, network: OrderNetwork, tables: OrderPathValues, required: Flags) -> None:
        """Keep only the columns that the network has, and let required orders go negative."""
        self._bundle.program.live[: self._first_column] = np.append(~required, True)
        keep_open_columns(network, tables, self._bundle, self._columns)

    def return_to_centre(self) -> None:
        """Make the next step evaluate the best multipliers afresh."""
        self._bundle.trial[:] = self.centre
        self._state["best"] = math.inf

    def descend(
        self,
        network: OrderNetwork,
        tables: OrderPathValues,
        steps: int,
        target: float,
        negligible: float,
    ) -> int:
        return descend(network, tables, self._bundle, self._columns, steps, target, negligible)

    def usage(self, ticks: int) -> Floats:
        """[order, tick]: how much of the LP solution completes the order at the tick."""
        _, orders, ends, weights = self._visits()
        usage = np.zeros((self._first_column - 1, ticks))
        np.add.at(usage, (orders, ends), weights)
        return usage

    def flow(self) -> Floats:
        """[tail, head]: how much of the LP solution has the one right after the other."""
        tails, orders, _, weights = self._visits()
        flow = np.zeros((self._first_column, self._first_column - 1))
        np.add.at(flow, (tails, orders), weights)
        return flow

    def _visits(self) -> tuple[Ints, Ints, Ints, Floats]:
        """For each visit of the LP solution: its predecessor, order, tick and column's weight."""
        start = self.warm_start()
        orders = start.columns[:, :, 0]
        ends = start.columns[:, :, 1]
        tails = np.insert(orders[:, :-1], 0, self._first_column - 1, axis=1)
        visited = ~np.logical_or.accumulate(orders == END, axis=1)
        return tails[visited], orders[visited], ends[visited], start.weights[visited.nonzero()[0]]
