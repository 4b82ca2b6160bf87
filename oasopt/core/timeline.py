"""An instance's times as the evaluator and the solvers both read them.

They are working time, count from an origin, and are whole numbers if they have a common step.
Their sums are then exact, and the time tolerance is spent once, here, on the dates.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np

from oasopt.core.arrays import Flags, Floats
from oasopt.core.calendar import UNIT_SECONDS, Calendar
from oasopt.core.steps import divisor, is_whole, power_of_two, whole_scale

_Times = TypeVar("_Times", float, Floats)
_ROWS_AT_ONCE = 128
_MOST_TOLERANCE = 0.25  # so that a whole unit late is late however large the dates


class Axis(NamedTuple):
    """The origin and the scale of a timeline.

    Time t of the timeline is (origin + t) / scale in the instance's own unit, breaks aside.
    """

    origin: float
    scale: float
    tick: float  # every completion is a multiple of this whole number; 0 if there is none

    def duration(self, time: _Times) -> _Times:
        """A length on the timeline, in the instance's unit."""
        return time / self.scale

    def moment(self, time: _Times) -> _Times:
        """A moment on the timeline, in the instance's time."""
        return (self.origin + time) / self.scale

    def time_of(self, moments: Floats) -> Floats:
        """The inverse of `moment`."""
        return self.length_of(moments) - self.origin

    def length_of(self, values: Floats) -> Floats:
        """The inverse of `duration`."""
        scaled = values * self.scale
        return np.where(is_whole(scaled), np.rint(scaled), scaled) if self.tick else scaled


class Breaks(NamedTuple):
    """When the machine stands still. Without shifts, `begins` is empty and the rest is zero."""

    begins: Floats  # in working time; work that ends just then ends before the break
    closed: Floats  # [k]: the length of the first k breaks together
    before_release: Floats  # by order, the closed time up to its release
    before_due: Floats  # by order, the closed time up to its due date

    def calendar_time(self, times: np.ndarray) -> Floats:
        """When work that ends at these working times is done."""
        return times + self.closed[np.searchsorted(self.begins, times)]

    def working_time(self, times: Floats) -> Floats:
        """How long the machine has worked by these calendar times."""
        if not len(self.begins):
            return times
        k = np.searchsorted(self.begins + self.closed[:-1], times, side="right")
        return np.where(k > 0, np.maximum(self.begins[k - 1], times - self.closed[k]), times)


# For each order, in calendar time. `release` is -inf unless it can end inside a break.
INSTANT = np.dtype([(name, "f8") for name in ("release", "due", "on_time", "deadline")])


class Timeline(NamedTuple):
    """An instance's times, as working time from the origin and in the unit of `axis`."""

    axis: Axis
    breaks: Breaks
    release: Floats  # with early setups, less the order's own setup
    processing: Floats  # with the order's own setup
    own_setup: Floats
    setup: Floats  # as `Instance.setups`, but never None; infinite if forbidden
    setup_waits: float  # 1 if a setup waits for the release, and 0 with early setups
    due: Floats
    on_time: Floats  # the last completion that is not late
    deadline: Floats  # the last completion that is allowed
    instants: np.ndarray
    """An order that takes no time, and is released in a break, ends in that break. Another such
    order may follow it there, and working time cannot tell when. Empty if that cannot happen."""
    non_resumable: Floats
    """For each order, the time before its completion in which no break may begin; or empty."""
    waiting: float  # the most working time lost in all, while orders that cannot pause wait

    @property
    def has_instants(self) -> bool:
        return len(self.instants) > 0

    def moment_of(self, times: Floats) -> Floats:
        """When work that ends at these working times is done, in the instance's time."""
        return self.axis.moment(self.breaks.calendar_time(times))

    def time_worked_by(self, moments: Floats) -> Floats:
        """The inverse of `moment_of`."""
        return self.breaks.working_time(self.axis.time_of(moments))


class Times(NamedTuple):
    """The times from which a timeline is made, in the instance's own unit."""

    release: Floats
    processing: Floats
    own_setup: Floats
    setup: Floats
    due: Floats
    deadline: Floats


class _Dates(NamedTuple):
    """The orders' dates on the axis, but still in calendar time."""

    release: Floats
    due: Floats
    on_time: Floats
    deadline: Floats


def new_timeline(
    times: Times, early: bool, calendar: Calendar | None, no_pause: Flags | None
) -> Timeline:
    """Convert an instance's times to working time on an axis that suits them.

    `early` says whether a setup may come before the release.
    """
    release = np.maximum(times.release, 0.0)
    allowed = _distinct(times.setup)
    durations = (times.processing, times.own_setup, allowed)
    size = float(times.processing.max() or times.own_setup.max() or allowed.max()) or 1.0
    work = float((times.processing + times.own_setup).sum() + len(release) * allowed.max())
    non_resumable = np.zeros(0)
    waiting = 0.0
    if no_pause is not None and calendar and calendar.has_breaks:
        non_resumable = times.processing * no_pause
        waiting = _most_waiting(non_resumable, calendar)
    work += waiting
    periods = np.reshape(calendar.breaks(float(release.max()), work) if calendar else [], (-1, 2))
    axis = common_axis(size, (release, periods), durations, times.due[np.isfinite(times.due)])
    own = axis.length_of(times.own_setup)
    if not len(periods):
        # An early first setup may begin so long before its release.
        lead = (axis.length_of(_distinct(times.setup[:1])).max() + own.max()) * early
        axis = axis._replace(origin=max(0.0, float(axis.length_of(release).min() - lead)))

    # An order without a due date is given one that no schedule reaches.
    never = 2 * (release.max() + work + np.diff(periods).sum()) + size
    due = np.where(np.isinf(times.due), np.ceil(never), times.due)
    on_time = last_to_meet(due, axis, size)
    dates = _Dates(
        release=axis.time_of(release),
        due=on_time if axis.tick else axis.time_of(due),
        on_time=on_time,
        deadline=last_to_meet(times.deadline, axis, size),
    )
    begins, ends = axis.time_of(periods).T
    closed = np.append(0.0, np.cumsum(ends - begins))
    working = Breaks(begins - closed[:-1], closed, dates.release, dates.due).working_time
    breaks = Breaks(
        begins=(begins - closed[:-1]) * (1 if axis.tick else 1 + 1e-12),
        closed=closed,
        before_release=dates.release - working(dates.release),
        before_due=dates.due - working(dates.due),
    )

    def last_working(limit: Floats) -> Floats:
        """Convert each order's last allowed completion from calendar time to working time."""
        if not len(periods):
            return limit
        # In a break, working time does not tell a date before the release from one after it.
        slack = 0.0 if axis.tick else 1e-12 * np.abs(limit)
        return np.where(limit < dates.release, np.minimum(limit, -1.0), working(limit) + slack)

    line = Timeline(
        axis=axis,
        breaks=breaks,
        release=np.maximum(working(dates.release) - own * early, 0.0),
        processing=axis.length_of(times.processing) + own,
        own_setup=own,
        setup=_by_rows(axis.length_of, times.setup),
        setup_waits=float(not early),
        due=working(dates.due),
        on_time=last_working(dates.on_time),
        deadline=last_working(dates.deadline),
        instants=_instants(dates, times.processing == 0, begins, ends),
        non_resumable=axis.length_of(non_resumable),
        waiting=float(np.ceil(waiting * axis.scale)),
    )
    if calendar and len(non_resumable):
        is_long = non_resumable > max(calendar.weekly_periods()) * (1 + 1e-12)
        line = line._replace(deadline=np.minimum(line.deadline, _last_chance(line, is_long)))
    tick = axis.tick and (divisor(line.release, line.processing, axis.length_of(allowed)) or 1)
    return line._replace(axis=axis._replace(tick=float(tick)))


def _distinct(setups: Floats) -> Floats:
    """Return the distinct times in a matrix, with 0 for what is forbidden. Most hold few."""
    parts = np.array_split(setups, len(setups) // _ROWS_AT_ONCE + 1)
    times = np.unique(np.concatenate([np.unique(part) for part in parts]))
    return np.where(np.isinf(times), 0.0, times)


def _by_rows(function: Callable[[Floats], Floats], matrix: Floats) -> Floats:
    """Apply a function to a matrix a few rows at a time, to keep intermediate results small."""
    result = np.empty_like(matrix)
    for first in range(0, len(matrix), _ROWS_AT_ONCE):
        result[first : first + _ROWS_AT_ONCE] = function(matrix[first : first + _ROWS_AT_ONCE])
    return result


def _most_waiting(non_resumable: Floats, calendar: Calendar) -> float:
    """Bound the working time that is lost while orders that cannot pause wait for a period.

    An order waits for less than its length, and then through the periods that are too short.
    """
    periods = np.array(calendar.weekly_periods())
    is_short = periods < non_resumable[:, None]
    is_held = ~is_short.all(axis=1)
    passed = np.where(is_short, periods, 0.0).sum(axis=1)
    week = UNIT_SECONDS["weeks"] / UNIT_SECONDS[calendar.unit]
    return float((non_resumable + passed)[is_held].sum() + calendar.regular_from + week)


def _last_chance(line: Timeline, is_long: Flags) -> Floats:
    """Return the last possible completion of each order that no regular period holds.

    That is the end of the last irregular period that holds it, or -1. Other orders get infinity.
    """
    ends = line.breaks.begins
    opens = np.append(0.0, ends)[:-1]
    last = np.full(len(is_long), np.inf)
    for order in np.flatnonzero(is_long):
        last[order] = ends[opens + line.non_resumable[order] <= ends].max(initial=-1.0)
    return last


def common_axis(
    size: float, moments: tuple[Floats, ...], durations: tuple[Floats, ...], due: Floats
) -> Axis:
    """An axis on which all these times are whole numbers, if there is one."""
    # A scale that also suits the due dates reads their decimals before the origin cancels them.
    for dates in ((due, *moments), moments):
        if scale := whole_scale(size, *dates, *durations):
            return Axis(0.0, scale, 1.0)
    return Axis(0.0, 16 / power_of_two(max(size, 1e-100)), 0.0)


def last_to_meet(dates: Floats, axis: Axis, size: float) -> Floats:
    """Return the last completion on the axis that meets each date, given the time tolerance.

    `size` is the length of the longest order.
    """
    moments = axis.time_of(dates)
    tolerance = (1e-9 * min(size, 1.0) + 2.0**-51 * np.abs(dates)) * axis.scale
    tolerance += 1e-12 * np.abs(moments)
    if not axis.tick:
        return moments + tolerance
    return np.maximum(moments, np.floor(moments + np.minimum(tolerance, _MOST_TOLERANCE)))


def _instants(dates: _Dates, takes_no_time: Flags, begins: Floats, ends: Floats) -> np.ndarray:
    """Build `Timeline.instants`, from the breaks' `begins` and `ends` in calendar time."""
    is_in_break = np.searchsorted(begins, dates.release) > np.searchsorted(ends, dates.release)
    waits = takes_no_time & is_in_break
    if not waits.any() or takes_no_time.sum() < 2:
        return np.zeros(0, INSTANT)
    dates = dates._replace(release=np.where(waits, dates.release, -np.inf))
    return np.array(list(zip(*dates, strict=True)), INSTANT)
