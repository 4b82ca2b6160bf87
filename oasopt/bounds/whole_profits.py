"""Rounding each order's profit up to the revenues' common step.

A schedule that reaches the target then reaches the next multiple of the step. So a relaxation of
the rounded profits may be pruned, and its arcs fixed, against that multiple.
"""

import math
from typing import NamedTuple

import numpy as np

from oasopt.core.arrays import Floats

_SNAP = 1e-12  # of the step; over all orders, less than `next_multiple` allows


class WholeProfits(NamedTuple):
    """The objective is the profit, plus a share `weight` of what rounding adds to it."""

    weight: float = 0.0
    step: float = 0.0
    allowance: float = 0.0  # for floating point

    def threshold(self, target: float) -> float:
        """The least objective of a schedule that reaches the target."""
        return target + self.weight * self.to_next_multiple(target) if self.weight else target

    def to_next_multiple(self, target: float) -> float:
        """How far the next multiple of the step is above the target, less the allowance."""
        return max(0.0, next_multiple(target, self.step) - self.allowance - target)

    def profit_bound(self, objective: float, target: float) -> float:
        """A bound on the schedules that reach the target, from one on their objective."""
        if not self.weight:
            return objective
        return min(objective, target + (objective - self.threshold(target)) / (1 - self.weight))


def next_multiple(target: float, step: float) -> float:
    """The least multiple of the step that is not below the target, but for rounding."""
    return step * math.ceil(target / step - 1e-9 - 1e-13 * abs(target / step))


def rounding_gains(profit: Floats, revenue: Floats, step: float) -> Floats:
    """Return what rounding up to the step adds to each entry of a table of profits.

    The table is indexed by [order, tick], with the idle machine as its last row.
    """
    loss = np.append(revenue, 0.0)[:, None] - profit
    return (loss - step * np.floor(loss / step + _SNAP)).clip(0)
