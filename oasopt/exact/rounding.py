"""A fractional instance without setups or releases, with its processing times rounded down.

Each schedule earns at least as much there, so its bounds hold for the original; and its best
schedules are good ones for the original.
"""

import math
from datetime import datetime
from typing import Any

import numpy as np

from oasopt.bounds.order_paths.network import finest_unit
from oasopt.bounds.time_prices.buckets import TimePrices
from oasopt.bounds.tuning import MAX_NETWORK_ORDERS
from oasopt.core.arrays import Floats
from oasopt.core.calendar import Calendar
from oasopt.core.instance import Instance
from oasopt.core.schedule import Schedule
from oasopt.core.steps import power_of_two
from oasopt.core.validation import LARGEST_NUMBER
from oasopt.runtime.incumbent import Incumbent

_UNITS = np.outer(2.0 ** np.arange(-20, 50), (1, 1.25, 1.5, 1.75)).ravel()  # exact in binary


class RoundedInstance:
    """A copy with processing times rounded down. Its bounds hold for the original."""

    def __init__(self, original: Incumbent, ticks: Floats, unit: float) -> None:
        problem = original.problem
        # An order that rounds to nothing is left out, and credited with the most it can earn.
        self._kept = np.flatnonzero(ticks)
        self._tiny = np.flatnonzero(ticks == 0)
        self._credit = float(problem.best_profits()[self._tiny].sum())
        largest = max(problem.revenue.max(), unit * problem.weight.max(), 1.0)
        self._money = min(problem.money_unit, power_of_two(LARGEST_NUMBER / largest))
        fields = {
            "processing_time": ticks,
            "due_date": (np.maximum(problem.due, problem.on_time) / unit).clip(
                -LARGEST_NUMBER, LARGEST_NUMBER
            ),
            "revenue": problem.revenue * self._money,
            "weight": problem.weight * unit * self._money,
            "deadline": np.where(
                problem.deadline < unit * ticks.sum(), problem.deadline / unit, np.inf
            ).clip(-1),
            "mandatory": problem.mandatory,
        }
        kept: dict[str, Any] = {field: values[self._kept] for field, values in fields.items()}
        # A calendar, since only with one may dates be negative.
        rounded = Instance(**kept, calendar=Calendar(datetime(2000, 1, 1)))
        self.incumbent = Incumbent(rounded)
        self._original = original
        self._seen: tuple[Schedule | None, ...] = ()
        self.exchange()

    @staticmethod
    def of(original: Incumbent, prices: TimePrices) -> "RoundedInstance | None":
        problem = original.problem
        if not problem.back_to_back or problem.size > MAX_NETWORK_ORDERS:
            return None
        finest = finest_unit(prices.narrowed(original.target))
        unit = _UNITS[1.1 * finest <= _UNITS].min(initial=math.inf)
        ticks = np.floor((problem.processing - problem.time_error).clip(0) / unit)
        return RoundedInstance(original, ticks, unit) if ticks.any() else None

    def exchange(self) -> None:
        """Pass new schedules both ways, and the bound to the original."""
        original = self._original
        rounded = self.incumbent
        if (
            not any(original.schedule is seen for seen in self._seen)
            and original.schedule is not None
        ):
            indices = np.array(original.schedule.indices)
            rounded.offer(np.searchsorted(self._kept, indices[np.isin(indices, self._kept)]))
        if (
            not any(rounded.schedule is seen for seen in self._seen)
            and rounded.schedule is not None
        ):
            original.offer([*self._tiny, *self._kept[list(rounded.schedule.indices)]])
        self._seen = (original.schedule, rounded.schedule)
        bound = -math.inf
        if rounded.schedule is not None or not rounded.closed:
            bound = (
                rounded.precision.widened(max(rounded.bound, rounded.target))
                * rounded.problem.money_unit
            )
        original.tighten(bound / self._money + self._credit, "lagrangian")
