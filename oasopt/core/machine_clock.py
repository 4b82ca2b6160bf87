"""The evaluator's timing of one order after another. It shares no code with the solvers."""

import math
from bisect import bisect_left, bisect_right

from oasopt.core.instance import Instance


class MachineClock:
    """Makes orders one after another, on the instance's timeline."""

    def __init__(self, instance: Instance) -> None:
        self._line = instance.timeline
        self._group = instance.setup_group
        self._break_begins = self._line.breaks.begins.tolist()
        self._closed_before = self._line.breaks.closed.tolist()
        self._blur = 1.0 if self._line.axis.tick else 1 + 2e-12
        self._sliver = (
            instance.calendar.sliver * self._line.axis.scale if instance.calendar else 0.0
        )
        self._has_instants = self._line.has_instants
        self.free_at = 0.0  # in working time
        self._closed = 0.0  # how long the machine has stood still by `free_at`
        self._waited_until = -math.inf  # in calendar time, for a release in a break
        self._row = 0  # the row of the setup matrix for the next changeover

    def make(self, order: int) -> tuple[float, float, float, float]:
        """Make the order next, and return its setup's start, start, completion and tardiness.

        All four are in the instance's own time, as users count it.
        """
        line = self._line
        group = self._group.item(order)
        release = line.release.item(order)
        setup = line.setup.item(self._row, group)
        setup = 0.0 if math.isinf(setup) else setup
        if line.setup_waits:
            setup_start = max(self.free_at, release)
            changed = setup_start + setup
        else:  # as late as it can be without delaying the order
            changed = max(self.free_at + setup, release)
            setup_start = max(changed - setup, self.free_at)
        self.free_at = changed + line.processing.item(order)
        start = changed + line.own_setup.item(order)
        if len(line.non_resumable) and (length := line.non_resumable.item(order)):
            start = self._wait_for_a_period(start, length)
        self._row = group + 1
        self._pass_breaks(order)

        tardiness = 0.0
        if self.is_after("on_time", order):
            closed_since_due = self._closed - line.breaks.before_due.item(order)
            tardiness = self.free_at - line.due.item(order) + closed_since_due
        end = self.free_at + self._closed
        return (
            line.axis.moment(min(self._resumed(setup_start), end)),
            line.axis.moment(min(self._resumed(start), end)),
            line.axis.moment(end),
            line.axis.duration(tardiness),
        )

    def _wait_for_a_period(self, start: float, length: float) -> float:
        """Put the processing off past each break that it would span. Returns its start."""
        begins = self._break_begins
        coming = bisect_right(begins, self.free_at - length)
        while coming < len(begins) and begins[coming] < self.free_at:
            start = begins[coming]
            self.free_at = start + length
            coming += 1
        return start

    def has_no_period(self, order: int) -> bool:
        """Whether the order just made was put off past the last open period that can hold it."""
        line = self._line
        is_last = bool(self._break_begins) and self.free_at > self._break_begins[-1]
        return (
            is_last
            and len(line.non_resumable) > 0
            and line.non_resumable.item(order) > 0
            and self.is_after("deadline", order)
        )

    def is_after(self, limit: str, order: int) -> bool:
        """Whether the clock is past the order's `limit`, which is "on_time" or "deadline"."""
        if self._has_instants and self._waited_until > self._line.instants[limit].item(order):
            return True
        return self.free_at > getattr(self._line, limit).item(order)

    def _pass_breaks(self, order: int) -> None:
        """Update how long the machine has stood still by the end of this order.

        An order that takes no time ends no sooner than its release, nor than its predecessor.
        """
        line = self._line
        passed = self._closed_before[bisect_left(self._break_begins, self.free_at)]
        earlier = self._closed if self._has_instants else 0.0
        self._closed = max(passed, line.breaks.before_release.item(order), earlier)
        if self._has_instants:
            self._waited_until = max(self._waited_until, line.instants["release"].item(order))

    def _resumed(self, time: float) -> float:
        """Convert a start to calendar time. Work that would begin with a break begins after it."""
        passed = bisect_right(self._break_begins, time * self._blur + self._sliver)
        return time + self._closed_before[passed]
