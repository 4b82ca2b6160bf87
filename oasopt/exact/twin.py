"""A twin of a fractional instance without setups or releases, its processing times rounded down.

Each schedule earns at least as much in the twin, so the twin's bounds hold for the original; and
the twin's best schedules are good ones for it.
"""

import math

import numpy as np

from oasopt.bounds.network import MAX_NETWORK_ORDERS, finest_unit
from oasopt.bounds.prices import PriceRelaxation
from oasopt.core.incumbent import Incumbent
from oasopt.core.instance import NUMBER_FIELDS, Instance
from oasopt.core.schedule import Schedule
from oasopt.core.tolerance import Floats

_UNITS = np.outer(10.0 ** np.arange(-6, 13), (1, 1.25, 1.6, 2, 2.5, 4, 5, 8)).ravel()


class Twin:
    def __init__(self, original: Incumbent, processing: Floats) -> None:
        instance = original.instance
        # An order that rounds to nothing is left out, and credited with the most it can earn.
        self._kept, self._tiny = np.flatnonzero(processing), np.flatnonzero(processing == 0)
        self._credit = float(original.problem.best_profits()[self._tiny].sum())
        fields = {field: getattr(instance, field) for field in (*NUMBER_FIELDS, "mandatory")}
        fields["processing_time"] = processing
        kept = {field: values[self._kept] for field, values in fields.items()}
        self.incumbent = Incumbent(Instance(**kept, calendar=instance.calendar), original.clock)
        self._original = original
        self._seen: tuple[Schedule | None, ...] = ()
        self.exchange()

    @staticmethod
    def of(original: Incumbent, prices: PriceRelaxation) -> "Twin | None":
        problem = original.problem
        if not problem.back_to_back or problem.size > MAX_NETWORK_ORDERS:
            return None
        units = _UNITS[1.1 * finest_unit(prices.narrowed(original.target)) <= _UNITS]
        processing = (
            np.floor(problem.processing / units[0]) * units[0] if len(units) else np.zeros(1)
        )
        return (
            Twin(original, np.minimum(processing, problem.processing)) if processing.any() else None
        )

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
        if twin.schedule is not None:
            original.tighten(max(twin.bound, twin.target) + self._credit, "lagrangian")
        else:
            original.tighten(-math.inf if twin.closed else twin.bound + self._credit, "lagrangian")
