"""A machine's working hours, and the conversions between calendar time and working time."""

import math
from typing import Any, NamedTuple

import numpy as np

from oasopt.core.arrays import Floats
from oasopt.core.calendar import UNIT_SECONDS, Calendar
from oasopt.core.errors import TooLargeError
from oasopt.core.tasks.routes import MAX_TASKS
from oasopt.core.timeline import Axis

_MOST_WEEKS = 2 * MAX_TASKS + 200 * 53  # two for each task, and two centuries


class Hours(NamedTuple):
    """The periods in which a machine works. The last begins after every plan, and never ends."""

    opens: Floats
    closes: Floats
    worked: Floats  # by period, the working time before it

    @staticmethod
    def of(periods: Floats, axis: Axis) -> "Hours":
        """Build the hours on an axis, from the periods that `open_periods` returns."""
        opens, closes = np.ascontiguousarray(axis.time_of(periods).T)
        opens = opens.clip(0)
        return Hours(opens, closes, np.append(0.0, np.cumsum((closes - opens)[:-1])))

    def worked_by(self, times: Any) -> Any:
        """How long the machine has been open by these times."""
        period = np.maximum(np.searchsorted(self.opens, times, "right") - 1, 0)
        within = np.minimum(times, self.closes[period]) - self.opens[period]
        return self.worked[period] + np.maximum(within, 0.0)

    def earliest_end(self, begins: Any, lengths: Any, slack: float) -> Any:
        """When work of these lengths ends if it begins then. In doubt, it ends before a break."""
        worked = self.worked_by(begins) + lengths
        with np.errstate(invalid="ignore"):
            doubt = 4 * (slack - 1) * (begins + worked)
            period = np.maximum(np.searchsorted(self.worked, worked - doubt) - 1, 0)
        ends = np.maximum(self.opens[period] + (worked - self.worked[period]), begins)
        return np.where(lengths > 0, ends, begins)  # what takes no time can end in a break


def week_and_its_work(calendar: Calendar | None) -> tuple[float, float]:
    """The length of a week and its working time; or 0 and 1 for a machine without shifts."""
    work = sum(calendar.weekly_periods()) if calendar else math.inf
    if calendar is None or math.isinf(work):
        return 0.0, 1.0
    return UNIT_SECONDS["weeks"] / UNIT_SECONDS[calendar.unit], work


def open_periods(calendar: Calendar | None, horizon: float) -> Floats:
    """A row for each period, with its opening and its closing, until after the horizon."""
    if calendar is None or not calendar.has_breaks:
        return np.array([[0.0, np.inf]])
    week, weekly = week_and_its_work(calendar)
    breaks = np.reshape(calendar.breaks(calendar.regular_from, 3 * weekly), (-1, 2))
    if week:  # the last of the regular weeks is repeated, in seconds so that it stays exact
        last_week = breaks[len(breaks) - len(calendar.weekly_periods()) :]
        weeks = max(math.ceil((horizon - last_week[0, 0]) / week), 0) + 1
        if weeks > _MOST_WEEKS:
            raise TooLargeError("the tasks and their waits could take centuries; check the units")
        seconds = UNIT_SECONDS[calendar.unit]
        offsets = UNIT_SECONDS["weeks"] * np.arange(1, weeks + 1)[:, None, None]
        repeated = (np.round(last_week * seconds, 6) + offsets) / seconds
        breaks = np.vstack([breaks, repeated.reshape(-1, 2)])
    periods = np.concatenate([[0.0], breaks.ravel(), [np.inf]]).reshape(-1, 2)
    return periods[periods[:, 0] < periods[:, 1]]
