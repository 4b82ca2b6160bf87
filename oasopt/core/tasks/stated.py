"""The faults in the times that a plan's file states.

The evaluator times a list anew, and that timing breaks no rule on tasks. But a plant would work to
the times in the file, so these are checked too.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np

from oasopt.core.calendar import UNIT_SECONDS
from oasopt.core.tasks.lists import TaskList
from oasopt.core.tasks.times import TaskTimes
from oasopt.core.wording import moment


class StatedTimes(NamedTuple):
    """A task's times in a plan's file: dates, numbers, or None where the file has none."""

    setup_start: datetime | float | None = None
    start: datetime | float | None = None
    completion: datetime | float | None = None


def as_time(stated: datetime | float | None, plant: Any) -> float:
    """A stated time as the instance counts it; NaN if there is none that it can count."""
    if isinstance(stated, datetime):
        return plant.calendar.to_time(stated) if plant.calendar else np.nan
    return np.nan if stated is None else float(stated)


class StatedPlan:
    """A list of tasks with its stated times. A comparison with a missing time finds no fault."""

    def __init__(self, plant: Any, tasks: TaskList, stated: Sequence[StatedTimes]) -> None:
        self._plant = plant
        self._times: TaskTimes = plant.task_times
        self._placed = tasks.placed
        self._modes = tasks.modes()
        moments = np.array([[as_time(each, plant) for each in row] for row in stated])
        rows = moments[[task.entry for task in tasks.placed]].reshape(-1, 3)
        self._setup_start, self._start, self._end = self._times.axis.time_of(rows).T
        self._begins = np.fmin(self._setup_start, self._start)
        second = 1 / UNIT_SECONDS[plant.calendar.unit] if plant.calendar else 0.0
        largest = np.nan_to_num(np.abs(moments)).max(initial=0.0)
        self._rounding = (second + 1e-9 + 1e-11 * largest) * self._times.axis.scale

    def faults(self) -> Iterator[str]:
        yield from self._tool_clashes()
        yield from self._early_steps()
        yield from self._missed_cleanings()

    def starting_later(self, starts: Sequence[float]) -> list[str]:
        """The tasks whose stated start lies after the given one, which is in the plant's time."""
        own = self._times.axis.time_of(np.array(starts, float))
        stated = np.where(np.isnan(self._setup_start), self._start, self._setup_start)
        return [self._name(task) for task in np.flatnonzero(stated > own + self._rounding).tolist()]

    def _name(self, task: int) -> str:
        _, step, machine = self._placed[task]
        return f"{self._plant.routes.steps[step].name!r}" + f" on {machine}" * bool(machine)

    def _moment(self, time: float) -> str:
        return moment(self._times.axis.moment(time), self._plant.calendar)

    def _tool_clashes(self) -> Iterator[str]:
        """Yield a sentence for each task that needs a tool while all its copies are held."""
        holders: dict[str, list[int]] = defaultdict(list)
        is_timed = self._begins + self._rounding < self._end
        for task in filter(is_timed.item, np.argsort(self._begins, kind="stable").tolist()):
            begins = self._begins[task]
            for tool in filter(self._times.copies.get, self._times.tools[self._modes[task]]):
                busy = [k for k in holders[tool] if self._end[k] > begins + self._rounding]
                if len(busy) >= (copies := self._times.copies[tool]):
                    holding = " and ".join(map(self._name, busy[:3]))
                    whose = f"all {copies} copies are" if copies > 1 else "it is"
                    yield (
                        f"the tool {tool!r} clashes: {self._name(task)} needs it from "
                        f"{self._moment(begins)}, while {whose} held by {holding}"
                    )
                holders[tool] = [*busy, task]

    def _early_steps(self) -> Iterator[str]:
        """Yield a sentence for each task that begins before the previous step and its wait end."""
        steps, modes = self._plant.routes.steps, self._times.modes[self._modes]
        rested = np.full(len(steps), np.nan)
        np.fmax.at(rested, modes["step"], self._end + modes["wait"])
        for task, (step, machine) in enumerate(modes[["step", "machine"]].tolist()):
            sets_up_early = self._times.machines[machine].sets_up_early
            begins = self._start[task] if sets_up_early else self._begins[task]
            follows = step > 0 and steps[step - 1].order == steps[step].order
            if follows and begins < rested[step - 1] - self._rounding:
                yield (
                    f"{self._name(task)} is too early: it begins at {self._moment(begins)}, and "
                    f"{steps[step - 1].name!r} is not ready until {self._moment(rested[step - 1])}"
                )

    def _missed_cleanings(self) -> Iterator[str]:
        """Yield a sentence for each task whose changeover is too short for a due cleaning."""
        times = self._times
        since = [machine.since_cleaning for machine in times.machines]
        is_running = [each.running is not None for each in self._plant.machines.values()]
        for task, mode in enumerate(times.modes[self._modes]):
            place = mode["machine"]
            machine = times.machines[place]
            ends = np.array([self._setup_start[task], self._start[task]])
            if not ends.min() >= 0:  # its changeover is not stated, or lies in the past
                since[place] = 0.0
                continue
            changeover = np.diff(machine.hours.worked_by(ends)).item()
            is_clean = changeover + self._rounding >= machine.cleaning
            is_due = since[place] + mode["processing"] > machine.clean_after * times.slack
            if is_due and not (is_clean or is_running[place]):
                yield f"a cleaning is missed before {self._name(task)}, at {self._moment(ends[0])}"
            is_reset = (is_clean or is_due) and not is_running[place]
            since[place] = mode["processing"] + (0.0 if is_reset else since[place])
            is_running[place] = False
