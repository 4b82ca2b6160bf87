"""The least that each step takes, and so the soonest that it can begin and its order can end."""

import math
from typing import Any

import numpy as np

from oasopt.core.arrays import Floats
from oasopt.core.tasks.times import TaskTimes


class Earliest:
    """Lower bounds on the times of steps and orders, on the axis of `TaskTimes`."""

    def __init__(self, plant: Any) -> None:
        self._plant = plant
        self._times: TaskTimes = plant.task_times
        self.least_changeover = self.least_into([each.setup for each in self._times.machines], 1.0)
        """By mode, the least changeover before any of its lots, in working time."""
        self.ready = np.zeros(len(plant.routes.steps))
        """By step, when the steps before it can have ended, with their wait."""
        self.ends = np.array([self._end_of(route) for route in plant.routes.of_order])
        """By order, its earliest completion; infinite if it can never be made."""
        self.fits = np.isfinite(self.ends) & (self.ends <= self._times.deadline)
        """By order, whether it may be able to meet its deadline."""

    def least_into(self, matrices: list[Floats], of_own_setup: float) -> Floats:
        """By mode, the least entry into it from whatever can come before it on its machine.

        Each machine has a matrix like its `setup`. Own setups are added with the given factor.
        """
        routes, modes = self._plant.routes, self._times.modes
        least = np.zeros(len(modes))
        for place, matrix in enumerate(matrices):
            is_own = modes["machine"] == place
            groups = modes["group"][is_own]
            members = np.bincount(groups, minlength=matrix.shape[1])
            can_precede = np.append(True, members > 0)[:, None].repeat(len(members), axis=1)
            np.fill_diagonal(can_precede[1:], members > 1)
            into = matrix.min(axis=0, where=can_precede, initial=np.inf)
            least[is_own] = into[groups] + of_own_setup * modes["own_setup"][is_own]
        has_none = np.array([step.lots > 1 for step in routes.steps])
        for machine in (each for each in self._plant.machines.values() if each.running):
            has_none[routes.by_name[machine.running]] = True
        return np.where(has_none[modes["step"]], 0.0, least)

    def _end_of(self, route: range) -> float:
        """Return the earliest end of an order with this route, and set `ready` for its steps."""
        ready = 0.0
        for step in route:
            self.ready[step] = ready
            modes = self._times.modes_of(step)
            most_on_one = math.ceil(self._plant.routes.steps[step].lots / len(modes))
            ready = min(self._rested_at(mode, ready, most_on_one) for mode in modes)
        return ready

    def _rested_at(self, mode: int, ready: float, lots: int) -> float:
        """When so many lots in a row can have ended in this mode, with their wait."""
        times = self._times
        _, place, _, _, no_pause, release, processing, _, wait = times.modes.item(mode)
        machine = times.machines[place]
        hours, changeover = machine.hours, self.least_changeover.item(mode)
        if math.isinf(ready + changeover):
            return math.inf
        if no_pause and not (hours.opens + processing <= hours.closes * times.slack)[:-1].any():
            is_never_closed_again = hours.opens[-1] <= times.horizon
            if not is_never_closed_again:
                return math.inf
        length = lots * processing + (0.0 if machine.sets_up_early else changeover)
        end = float(hours.earliest_end(max(ready, release), length, times.slack))
        return (end + wait) * (1 - (times.slack - 1) / 4)  # less what the sums may be off by
