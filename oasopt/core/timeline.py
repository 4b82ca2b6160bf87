"""An instance's times as the evaluator and the solvers both read them.

They are working time, count from an origin, and are whole numbers if they have a common step.
Their sums are then exact, and the time tolerance is spent once, here, on the dates.
"""

from typing import NamedTuple, TypeVar

import numpy as np

from oasopt.core.arrays import Floats
from oasopt.core.calendar import Calendar
from oasopt.core.steps import divisor, is_whole, power_of_two, whole_scale

_Times = TypeVar("_Times", float, Floats)
_MOST_TOLERANCE = 0.25  # so that a whole unit late is late however large the dates


class Axis(NamedTuple):
    """Time t of the timeline is (origin + t) / scale in the instance's own unit, breaks aside."""

    origin: float
    scale: float
    tick: float  # every completion is a multiple of this whole number; 0 if there is none

    def duration(self, time: _Times) -> _Times:
        return time / self.scale

    def moment(self, time: _Times) -> _Times:
        return (self.origin + time) / self.scale

    def time_of(self, moments: Floats) -> Floats:
        return self.length_of(moments) - self.origin

    def length_of(self, values: Floats) -> Floats:
        scaled = values * self.scale
        return np.where(is_whole(scaled), np.rint(scaled), scaled) if self.tick else scaled


class Breaks(NamedTuple):
    """When the machine stands still. Without shifts, `begins` is empty and the rest is zero."""

    begins: Floats  # in working time; work that ends just then ends before the break
    closed: Floats  # the length of the first k breaks together
    before_release: Floats  # for each order, the closed time up to that date
    before_due: Floats

    def working_time(self, times: Floats) -> Floats:
        if not len(self.begins):
            return times
        k = np.searchsorted(self.begins + self.closed[:-1], times, side="right")
        return np.where(k > 0, np.maximum(self.begins[k - 1], times - self.closed[k]), times)


class Timeline(NamedTuple):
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


class Times(NamedTuple):
    """In the instance's own unit."""

    release: Floats
    processing: Floats
    own_setup: Floats
    setup: Floats
    due: Floats
    deadline: Floats


def new_timeline(times: Times, early: bool, calendar: Calendar | None) -> Timeline:
    release, allowed = (
        np.maximum(times.release, 0.0),
        np.where(np.isinf(times.setup), 0.0, times.setup),
    )
    durations = (times.processing, times.own_setup, allowed)
    size = float(times.processing.max() or times.own_setup.max() or allowed.max()) or 1.0
    work = float((times.processing + times.own_setup).sum() + len(release) * allowed.max())
    periods = np.reshape(calendar.breaks(float(release.max()), work) if calendar else [], (-1, 2))
    axis = _axis(size, (release, periods), durations, times.due[np.isfinite(times.due)])
    own = axis.length_of(times.own_setup)
    if not len(periods):
        # An early first setup may begin so long before its release.
        lead = (axis.length_of(allowed[0]).max() + own.max()) * early
        axis = axis._replace(origin=max(0.0, float(axis.length_of(release).min() - lead)))

    def last_to_meet(dates: Floats) -> Floats:
        moments = axis.time_of(dates)
        tolerance = (1e-9 * min(size, 1.0) + 2.0**-51 * np.abs(dates)) * axis.scale
        tolerance += 1e-12 * np.abs(moments)
        if not axis.tick:
            return moments + tolerance
        return np.maximum(moments, np.floor(moments + np.minimum(tolerance, _MOST_TOLERANCE)))

    # An order without a due date is given one that no schedule reaches.
    never = 2 * (release.max() + work + np.diff(periods).sum()) + size
    due_dates = np.where(np.isinf(times.due), np.ceil(never), times.due)
    released, on_time, deadline = (
        axis.time_of(release),
        last_to_meet(due_dates),
        last_to_meet(times.deadline),
    )
    due = on_time if axis.tick else axis.time_of(due_dates)
    begins, ends = axis.time_of(periods).T
    closed = np.append(0.0, np.cumsum(ends - begins))
    breaks = Breaks(begins - closed[:-1], closed, released, due)
    working = breaks.working_time

    def last_working(limit: Floats) -> Floats:
        if not len(periods):
            return limit
        # In a break, working time does not tell a date before the release from one after it.
        slack = 0.0 if axis.tick else 1e-12 * np.abs(limit)
        return np.where(limit < released, np.minimum(limit, -1.0), working(limit) + slack)

    line = Timeline(
        axis=axis,
        breaks=Breaks(
            breaks.begins * (1 if axis.tick else 1 + 1e-12),
            closed,
            released - working(released),
            due - working(due),
        ),
        release=np.maximum(working(released) - own * early, 0.0),
        processing=axis.length_of(times.processing) + own,
        own_setup=own,
        setup=axis.length_of(times.setup),
        setup_waits=float(not early),
        due=working(due),
        on_time=last_working(on_time),
        deadline=last_working(deadline),
    )
    tick = axis.tick and (divisor(line.release, line.processing, axis.length_of(allowed)) or 1)
    return line._replace(axis=axis._replace(tick=float(tick)))


def _axis(
    size: float, moments: tuple[Floats, ...], durations: tuple[Floats, ...], due: Floats
) -> Axis:
    # A scale that also suits the due dates reads their decimals before the origin cancels them.
    for dates in ((due, *moments), moments):
        if scale := whole_scale(size, *dates, *durations):
            return Axis(0.0, scale, 1.0)
    return Axis(0.0, 16 / power_of_two(max(size, 1e-100)), 0.0)
