"""A twin of a fractional instance without setups or releases, its processing times rounded down.

Each schedule earns at least as much in the twin, so the twin's bounds hold for the original; and
the twin's best schedules are good ones for it.
"""

import math
from datetime import datetime
from typing import Any

import numpy as np

from oasopt.bounds.network import MAX_NETWORK_ORDERS, finest_unit
from oasopt.bounds.prices import PriceRelaxation
from oasopt.core.arrays import Floats
from oasopt.core.calendar import Calendar
from oasopt.core.incumbent import Incumbent
from oasopt.core.instance import Instance
from oasopt.core.schedule import Schedule
from oasopt.core.steps import power_of_two
from oasopt.core.validation import LARGEST_NUMBER

_UNITS = np.outer(2.0 ** np.arange(-20, 50), (1, 1.25, 1.5, 1.75)).ravel()  # exact in binary


class Twin:
    def __init__(self, original: Incumbent, ticks: Floats, unit: float) -> None:
        problem = original.problem
        # An order that rounds to nothing is left out, and credited with the most it can earn.
        self._kept, self._tiny = np.flatnonzero(ticks), np.flatnonzero(ticks == 0)
        self._credit = float(problem.best_profits()[self._tiny].sum())
        largest = max(problem.revenue.max(), unit * problem.weight.max(), 1.0)
        self._money = min(problem.money_unit, power_of_two(LARGEST_NUMBER / largest))
        fields = {
            "processing_time": ticks,
            "due_date": (problem.on_time / unit).clip(-LARGEST_NUMBER, LARGEST_NUMBER),
            "revenue": problem.revenue * self._money,
            "weight": problem.weight * unit * self._money,
            "deadline": np.where(
                problem.deadline < unit * ticks.sum(), problem.deadline / unit, np.inf
            ).clip(-1),
            "mandatory": problem.mandatory,
        }
        kept: dict[str, Any] = {field: values[self._kept] for field, values in fields.items()}
        # A calendar, since only with one may dates be negative.
        twin = Instance(**kept, calendar=Calendar(datetime(2000, 1, 1)))
        self.incumbent = Incumbent(twin, original.clock)
        self._original = original
        self._seen: tuple[Schedule | None, ...] = ()
        self.exchange()

    @staticmethod
    def of(original: Incumbent, prices: PriceRelaxation) -> "Twin | None":
        problem = original.problem
        if not problem.back_to_back or problem.size > MAX_NETWORK_ORDERS:
            return None
        finest = finest_unit(prices.narrowed(original.target))
        unit = _UNITS[1.1 * finest <= _UNITS].min(initial=math.inf)
        ticks = np.floor((problem.processing - problem.time_error).clip(0) / unit)
        return Twin(original, ticks, unit) if ticks.any() else None

    def exchange(self) -> None:
        """Pass new schedules both ways, and the bound to the original."""
        original, twin = self._original, self.incumbent
        if (
            not any(original.schedule is seen for seen in self._seen)
            and original.schedule is not None
        ):
            indices = np.array(original.schedule.indices)
            twin.offer(np.searchsorted(self._kept, indices[np.isin(indices, self._kept)]))
        if not any(twin.schedule is seen for seen in self._seen) and twin.schedule is not None:
            original.offer([*self._tiny, *self._kept[list(twin.schedule.indices)]])
        self._seen = (original.schedule, twin.schedule)
        bound = -math.inf
        if twin.schedule is not None or not twin.closed:
            bound = twin.precision.widened(max(twin.bound, twin.target)) * twin.problem.money_unit
        original.tighten(bound / self._money + self._credit, "lagrangian")
