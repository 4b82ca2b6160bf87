"""The time axis that the charts share: numbers or dates, with closed time shaded."""

from typing import Any

import numpy as np

from oasopt.core.arrays import Floats
from oasopt.core.calendar import UNIT_SECONDS
from oasopt.core.instance import Instance

# For ticks of years, months, days, hours, minutes and seconds; and for the first of each.
_DATES = ["%Y", "%b", "%a %d %b", "%H:%M", "%H:%M", "%H:%M:%S"]
_DATES_AT_ZERO = ["%Y", "%b %Y", "%a %d %b", "%a %d %b", "%H:%M", "%H:%M"]
_CLOSED = "#3c4350"


class TimeAxis:
    """A plot's horizontal axis, in dates if the instance has a calendar."""

    def __init__(self, ax: Any, instance: Instance, end: float) -> None:
        self.ax = ax
        self.calendar = instance.calendar
        origin = min(each.timeline.axis.moment(0.0) for each in instance.machines.values())
        self.begin = 0.0 if self.calendar else origin
        self.begin = self.begin if self.begin > end / 2 else 0.0  # timestamps would crush the plan
        self.end = end + 0.02 * (end - self.begin)
        self.closed = closed_periods(instance, self.end)

    def x(self, time: Any) -> Any:
        """Convert times to places on the axis, clipped to its range."""
        from matplotlib.dates import date2num

        time = np.clip(time, self.begin, self.end)
        if self.calendar is None:
            return time
        return date2num(self.calendar.start) + time * UNIT_SECONDS[self.calendar.unit] / 86400

    def bars(self, rows: Any, left: Any, right: Any, half: float, **style: Any) -> None:
        """Draw a bar from each `left` to its `right`, which reaches `half`
        above and below its row.
        """
        from matplotlib.collections import PolyCollection

        if (shown := right > left).any():
            x0 = self.x(left[shown])
            x1 = self.x(right[shown])
            y = rows[shown]
            corners = np.array([[x0, y - half], [x1, y - half], [x1, y + half], [x0, y + half]])
            self.ax.add_collection(PolyCollection(list(corners.transpose(2, 0, 1)), **style))

    def finish(
        self,
        rows: int,
        between: tuple[float, float] | None = None,
        by_row: list[Floats] | None = None,
    ) -> None:
        """Shade the closed time, and set up both axes.

        The vertical axis has so many rows, from the top down, or else spans `between`. `by_row`
        gives each row closed periods of its own.
        """
        from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

        ax = self.ax
        bottom, top = between or (rows - 0.4, -0.6)
        middle = np.full(len(self.closed), (bottom + top) / 2)
        style = {"color": _CLOSED, "alpha": 0.16, "linewidths": 0, "label": "Closed", "zorder": 0.8}
        if by_row:
            own_rows = np.repeat(np.arange(rows), list(map(len, by_row)))
            begins, ends = np.concatenate(by_row).T
            self.bars(own_rows, begins, ends, 0.5, **style)
        else:
            self.bars(middle, self.closed[:, 0], self.closed[:, 1], abs(top - bottom), **style)
        ax.set(xlim=(self.x(self.begin), self.x(self.end)), ylim=(bottom, top))
        if self.calendar:
            ax.xaxis.set_major_locator(locator := AutoDateLocator())
            ax.xaxis.set_major_formatter(
                ConciseDateFormatter(locator, formats=_DATES, zero_formats=_DATES_AT_ZERO)
            )
        else:
            ax.set_xlabel("Time")
        ax.spines[["top", "right"]].set_visible(False)


def closed_periods(instance: Instance, end: float) -> Floats:
    """Return the closed periods that begin before `end`, as rows of two times."""
    calendar = instance.calendar
    periods = np.reshape(calendar.breaks(end, 0.0) if calendar else [], (-1, 2))
    return periods[periods[:, 0] < end]


def working_parts(closed: Floats, rows: Any, left: Any, right: Any) -> tuple[Any, Any, Any]:
    """Cut bars at the closed periods, and return the rows and the ends of the pieces."""
    opens = np.append(0.0, closed[:, 1])
    closes = np.append(closed[:, 0], np.inf)
    first = np.searchsorted(closes, left, side="right")
    last = np.searchsorted(opens, right)
    counts = np.maximum(last - first, 0)
    bar = np.repeat(np.arange(len(rows)), counts)
    period = first[bar] + np.arange(len(bar)) - np.repeat(np.cumsum(counts) - counts, counts)
    return rows[bar], np.maximum(left[bar], opens[period]), np.minimum(right[bar], closes[period])
