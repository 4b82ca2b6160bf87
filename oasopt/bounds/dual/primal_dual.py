"""A first-order method for a sparse linear programme whose rows and columns keep changing.

It is the primal-dual hybrid gradient method, reflected, and drawn back to its start as Halpern's
iteration is. A step costs one pass over the matrix, and any point will do as a start.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from oasopt.core.arrays import Floats
from oasopt.runtime.jit import kernel

_STEP = 0.998  # a share of the longest step that converges


class Programme(NamedTuple):
    """Maximise `profit` times x, for x from 0 to `upper`, with each row at most its `limit`."""

    profit: Floats
    upper: Floats
    first: NDArray[np.uint32]  # where each column's entries begin
    row: NDArray[np.uint32]
    entry: NDArray[np.float32]
    limit: Floats
    least_dual: Floats  # -inf for an equation, else 0


class _Side(NamedTuple):
    """The primal or the dual variables."""

    result: Floats
    point: Floats
    anchor: Floats
    step: Floats


class PrimalDual:
    """Solves a `Programme` roughly, from the primal values `x` and the duals `y`.

    `weight` is the size of the duals divided by that of the primal values.
    """

    def __init__(self, programme: Programme, x: Floats, y: Floats, weight: float) -> None:
        self._programme = programme
        self.x = x.clip(0, programme.upper)
        self.y = np.maximum(y, programme.least_dual)
        self.weight = weight
        self.entries = int(programme.first[-1]) + 3 * (len(x) + len(y))
        """The cost of a step, counted in entries of the matrix."""
        self._column_sums = np.zeros(len(x))
        self._row_sums = np.zeros(len(y))
        _sum_magnitudes(programme, self._column_sums, self._row_sums)

    def run(self, steps: int, adaptation: float) -> None:
        """Run one cycle of steps, from `x` and `y`.

        The weight then moves by the share `adaptation` towards what the cycle's moves suggest.
        """
        x, y = self.x, self.y
        primal = _Side(x.copy(), x.copy(), x, _STEP / (self.weight * self._column_sums))
        dual = _Side(y.copy(), y.copy(), y, _STEP * self.weight / self._row_sums)
        _iterate(self._programme, primal, dual, np.zeros(len(y)), steps)
        self.x, self.y = primal.result, dual.result
        primal_move = float((self._column_sums * (self.x - x) ** 2).sum())
        dual_move = float((self._row_sums * (self.y - y) ** 2).sum())
        if min(primal_move, dual_move) > 1e-16:
            suggested = (dual_move / primal_move) ** 0.5
            self.weight *= float(np.clip(suggested / self.weight, 0.1, 10)) ** adaptation


@kernel
def _sum_magnitudes(programme: Programme, column_sums: Floats, row_sums: Floats) -> None:
    """Sum the absolute entries of each column and each row. No sum is left below 1."""
    for column in range(len(column_sums)):
        for index in range(programme.first[column], programme.first[column + 1]):
            column_sums[column] += abs(programme.entry[index])
            row_sums[programme.row[index]] += abs(programme.entry[index])
        column_sums[column] = max(column_sums[column], 1.0)
    for row in range(len(row_sums)):
        row_sums[row] = max(row_sums[row], 1.0)


@kernel
def _iterate(programme: Programme, x: _Side, y: _Side, activity: Floats, steps: int) -> None:
    """Take the steps. `activity` is scratch space by row, and must come in as zeros."""
    first, rows, entries = programme.first, programme.row, programme.entry
    for step in range(steps):
        kept = (step + 1) / (step + 2)
        for column in range(len(x.point)):
            gain = programme.profit[column]
            for index in range(first[column], first[column + 1]):
                gain -= entries[index] * y.point[rows[index]]
            moved = min(max(x.point[column] + x.step[column] * gain, 0.0), programme.upper[column])
            reflected = 2 * moved - x.point[column]
            x.result[column] = moved
            x.point[column] = kept * reflected + (1 - kept) * x.anchor[column]
            if reflected != 0.0:
                for index in range(first[column], first[column + 1]):
                    activity[rows[index]] += entries[index] * reflected
        for row in range(len(y.point)):
            excess = activity[row] - programme.limit[row]
            moved = max(y.point[row] + y.step[row] * excess, programme.least_dual[row])
            activity[row] = 0.0
            y.result[row] = moved
            y.point[row] = kept * (2 * moved - y.point[row]) + (1 - kept) * y.anchor[row]
