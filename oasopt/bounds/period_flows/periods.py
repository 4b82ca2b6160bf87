"""Time cut into slots, at the dates that matter, and the slots grouped into periods."""

from typing import NamedTuple

import numpy as np

from oasopt.bounds import tuning
from oasopt.core.arrays import Floats, Ints
from oasopt.runtime.problem import Problem


class SlotGrid(NamedTuple):
    """Slots of time, and their periods. Any grid gives a valid bound.

    An order is in the first slot that ends no sooner than it does.
    """

    ends: Floats  # of the slots
    period: Ints  # of each slot

    @property
    def last_slots(self) -> Ints:
        """The index of each period's last slot."""
        return np.flatnonzero(np.diff(self.period, append=len(self.period) + 1))


def new_grid(
    problem: Problem,
    busy_until: float,
    most_periods: int,
    is_dense: bool,
    most_slots: int = tuning.MOST_SLOTS,
) -> SlotGrid:
    """Cut time into slots and periods.

    Little is expected to end after `busy_until`, so one slot takes all the time from there. Periods
    end at dates and breaks; if `is_dense`, also between them, where orders can be late.
    """
    end = float(problem.latest[problem.useful].max())
    busy_until = min(busy_until, end)
    is_late = problem.can_be_late
    late_from = float(problem.on_time[is_late].clip(0).min(initial=busy_until))
    breaks = problem.breaks.begins[problem.breaks.begins >= late_from]
    dates = np.unique(
        np.concatenate([problem.on_time[is_late], problem.latest[problem.useful], breaks])
    )
    dates = dates[(dates > 0) & (dates < busy_until)]
    period_ends = _spread_out(dates, busy_until, most_periods - 1)
    if is_dense and late_from < busy_until:
        period_ends = _halved(period_ends, late_from, busy_until, most_periods - 1)
    count = min(int(tuning.SLOTS_PER_ORDER * is_late.sum()), most_slots)
    slot_ends = np.union1d(period_ends, _spread_out(dates, busy_until, most_slots))
    slot_ends = _halved(slot_ends, late_from, busy_until, len(slot_ends) + count)
    ends = np.union1d(slot_ends, [end])
    return SlotGrid(ends, np.searchsorted(period_ends, ends))


def _spread_out(dates: Floats, until: float, most: int) -> Floats:
    """Pick at most `most` of the dates, as evenly spaced as they allow."""
    if len(dates) <= most:
        return dates
    wanted = np.linspace(0, until, most + 2)[1:-1]
    return np.unique(dates[np.abs(dates[:, None] - wanted).argmin(axis=0)])


def _halved(times: Floats, since: float, until: float, most: int) -> Floats:
    """Add times, up to `most` in all, by halving the longest stretch from `since` to `until`."""
    for _ in range(most - len(times) if since < until else 0):
        edges = np.concatenate([[since], times[times > since], [until]])
        longest = np.diff(edges).argmax()
        times = np.union1d(times, [edges[longest : longest + 2].mean()])
    return times[times < until]
