"""The evaluator's timing of a list of tasks. It shares no code with the solvers."""

import math
from collections import defaultdict
from copy import copy
from typing import Any, NamedTuple

from oasopt.core.tasks.hours import Hours
from oasopt.core.tasks.times import MachineTimes, TaskTimes

MACHINE, TOOL, STEP, RELEASE = "machine", "tool", "step", "release"
"""What a task can have waited for."""


class Changeover(NamedTuple):
    """The changeover before one task, with any cleaning."""

    time: float  # with the task's own setup, and at least a cleaning's time if one is due
    for_cleaning: float  # the part of that time that only the cleaning needs
    cleans: bool
    is_skipped: bool  # for a running task, or between two lots of one step
    is_forbidden: bool


class Timing(NamedTuple):
    """When a task is made, on the axis of `TaskTimes`."""

    setup_start: float
    start: float
    end: float
    changeover: Changeover
    waited_for: str
    scarce_tool: str  # if it waited for a tool


class Floor:
    """The machines and tools of a plant, which make one task after another."""

    def __init__(self, plant: Any) -> None:
        self._times: TaskTimes = plant.task_times
        self._routes = plant.routes
        self._sliver = plant.calendar.sliver * self._times.axis.scale if plant.calendar else 0.0
        self._is_running = [each.running is not None for each in plant.machines.values()]
        self._free_at = [0.0] * len(self._is_running)
        self._last: list[tuple[int, int] | None] = [None] * len(self._is_running)  # step and group
        self._since_cleaning = [each.since_cleaning for each in self._times.machines]
        self._copies_free_at = {tool: [0.0] * n for tool, n in self._times.copies.items()}
        self._rested_at: dict[int, float] = defaultdict(float)  # by step, with its wait

    def copy(self) -> "Floor":
        """Return a copy that can make further tasks without changing this floor."""
        other = copy(self)
        other._free_at, other._last = self._free_at.copy(), self._last.copy()
        other._since_cleaning, other._rested_at = (
            self._since_cleaning.copy(),
            self._rested_at.copy(),
        )
        other._copies_free_at = {tool: own.copy() for tool, own in self._copies_free_at.items()}
        return other

    def timing(self, mode: int) -> Timing:
        """When a task would be made, if it were the next in the list."""
        step, place, _, _, no_pause, release, processing, _, _ = self._times.modes.item(mode)
        machine = self._times.machines[place]
        changeover = self._changeover(mode)
        is_first_step = step == self._routes.of_order[self._routes.steps[step].order][0]
        tools = [tool for tool in self._times.tools[mode] if tool in self._copies_free_at]
        holdups = [(self._free_at[place], MACHINE, "")]
        holdups += [(min(self._copies_free_at[tool]), TOOL, tool) for tool in tools]
        free_at = max(time for time, _, _ in holdups)
        ready = (release, RELEASE, "")
        if not is_first_step:
            ready = (max(release, self._rested_at[step - 1]), STEP, "")
        _, waited_for, tool = max([ready, *holdups], key=lambda each: each[0])

        begins = free_at if machine.sets_up_early else max(free_at, ready[0])
        changed = self._after_work(machine.hours, begins, changeover.time)
        start = max(changed, ready[0])
        if no_pause:
            start = self._period_for(machine.hours, start, processing)
        end = self._after_work(machine.hours, start, processing)
        if machine.sets_up_early and ready[0] > changed:
            begins = max(begins, _before_work(machine.hours, ready[0], changeover.time))
        begins, start = (min(self._resumed(machine.hours, each), end) for each in (begins, start))
        is_at_once = max(free_at, ready[0]) <= 0
        setup_start = begins if changeover.time else start
        return Timing(setup_start, start, end, changeover, "" if is_at_once else waited_for, tool)

    def make(self, mode: int) -> Timing:
        """Make a task next, so that it takes its machine and its tools, and return its timing."""
        timing = self.timing(mode)
        step, place, _, group, _, _, processing, _, wait = self._times.modes.item(mode)
        self._free_at[place] = timing.end
        self._last[place] = (step, group)
        so_far = 0.0 if timing.changeover.cleans else self._since_cleaning[place]
        self._since_cleaning[place] = so_far + processing
        self._rested_at[step] = max(self._rested_at[step], timing.end + wait)
        for copies in filter(None, map(self._copies_free_at.get, self._times.tools[mode])):
            copies[copies.index(min(copies))] = timing.end
        return timing

    def _changeover(self, mode: int) -> Changeover:
        """Return the changeover that a task would need, if it were the next on its machine."""
        step, place, _, group, _, _, processing, own_setup, _ = self._times.modes.item(mode)
        machine: MachineTimes = self._times.machines[place]
        last = self._last[place]
        if last is None and self._is_running[place]:
            return Changeover(0.0, 0.0, False, True, False)
        is_next_lot = last is not None and last[0] == step
        setup = 0.0 if is_next_lot else machine.setup.item(last[1] + 1 if last else 0, group)
        is_forbidden = math.isinf(setup)
        time = 0.0 if is_next_lot else own_setup + (0.0 if is_forbidden else setup)
        slack = self._times.slack
        if time * slack >= machine.cleaning:
            return Changeover(time, 0.0, True, is_next_lot, is_forbidden)
        if self._since_cleaning[place] + processing > machine.clean_after * slack:
            longer_by = machine.cleaning - time
            return Changeover(machine.cleaning, longer_by, True, is_next_lot, is_forbidden)
        return Changeover(time, 0.0, False, is_next_lot, is_forbidden)

    def _after_work(self, hours: Hours, begins: float, length: float) -> float:
        """Return when work of this length ends. It pauses in breaks, and ends in working time."""
        if not length:
            return begins
        period = int(hours.closes.searchsorted(begins, "right"))
        now = max(begins, hours.opens.item(period))
        while now + length > hours.closes.item(period) * self._times.slack:
            length -= hours.closes.item(period) - now
            period += 1
            now = hours.opens.item(period)
        return now + length

    def _period_for(self, hours: Hours, begins: float, length: float) -> float:
        """The first moment from then on at which so much work can be done without a pause."""
        if not length:
            return begins
        period = int(hours.closes.searchsorted(begins, "right"))
        now = max(begins, hours.opens.item(period))
        while now + length > hours.closes.item(period) * self._times.slack:
            period += 1
            now = hours.opens.item(period)
        return now

    def _resumed(self, hours: Hours, time: float) -> float:
        """Return the time, or the end of the break that it lies in or that begins just then."""
        period = int(hours.closes.searchsorted(time * self._times.slack + self._sliver, "right"))
        return max(time, hours.opens.item(period))


def _before_work(hours: Hours, ends: float, length: float) -> float:
    """The last moment at which so much work can begin, and still be done by then."""
    worked = float(hours.worked_by(ends)) - length
    period = max(int(hours.worked.searchsorted(worked, "right")) - 1, 0)
    return hours.opens.item(period) + worked - hours.worked.item(period)
