"""The tolerances for time and for profit. Nothing else may define its own."""

from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

_Times = TypeVar("_Times", float, Floats)


def with_tolerance(moment: _Times) -> _Times:
    """The last completion that still counts as meeting this due date or deadline."""
    return moment + 1e-9 + 1e-12 * abs(moment)


def profit_tolerance(profit: float) -> float:
    """How far a bound may lie above a profit that is called optimal."""
    return 1e-6 + 1e-9 * abs(profit)


def meets_bound(profit: float, bound: float) -> bool:
    return bound <= profit + profit_tolerance(profit)
