"""An instance's times as the evaluator and the solvers both read them.

They count from the first release, and are whole numbers if they have a common step. Their sums
are then exact, and the time tolerance is spent once, here, on the due dates and deadlines.
"""

from typing import NamedTuple, TypeVar

import numpy as np

from oasopt.core.arrays import Floats
from oasopt.core.steps import divisor, is_whole, power_of_two, whole_scale

_Times = TypeVar("_Times", float, Floats)
_MOST_TOLERANCE = 0.25  # so that a whole unit late is late however large the dates


class Axis(NamedTuple):
    """Time t of the timeline is (origin + t) / scale in the instance's own unit."""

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


class Timeline(NamedTuple):
    axis: Axis
    release: Floats
    processing: Floats
    setup: Floats  # as `Instance.setups`, but never None
    due: Floats
    on_time: Floats  # the last completion that is not late
    deadline: Floats  # the last completion that is allowed


def new_timeline(
    release: Floats, processing: Floats, setup: Floats, due: Floats, deadline: Floats
) -> Timeline:
    release = np.maximum(release, 0.0)
    size = float(processing.max() or setup.max()) or 1.0
    axis = _axis(size, release, (processing, setup), due)

    def last_to_meet(dates: Floats) -> Floats:
        times = axis.time_of(dates)
        tolerance = (1e-9 * min(size, 1.0) + 2.0**-51 * np.abs(dates)) / axis.duration(1.0)
        tolerance += 1e-12 * np.abs(times)
        if not axis.tick:
            return times + tolerance
        return np.maximum(times, np.floor(times + np.minimum(tolerance, _MOST_TOLERANCE)))

    on_time = last_to_meet(due)
    return Timeline(
        axis=axis,
        release=axis.time_of(release),
        processing=axis.length_of(processing),
        setup=axis.length_of(setup),
        due=on_time if axis.tick else axis.time_of(due),
        on_time=on_time,
        deadline=last_to_meet(deadline),
    )


def _axis(size: float, release: Floats, durations: tuple[Floats, ...], due: Floats) -> Axis:
    # A scale that also suits the due dates reads their decimals before the origin cancels them.
    for dates in ((due, release), (release,)):
        if scale := whole_scale(size, *dates, *durations):
            starts = np.rint(release * scale)
            step = divisor(starts - starts.min(), *(np.rint(each * scale) for each in durations))
            return Axis(float(starts.min()), scale, float(step or 1))
    scale = 16 / power_of_two(max(size, 1e-100))
    return Axis(float(release.min()) * scale, scale, 0.0)
