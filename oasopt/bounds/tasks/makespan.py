"""A lower bound on the makespan of a plant with tasks.

A step's head is its earliest start, and its tail is the least time that its order needs after it.
Take the steps that can go only on a certain set of machines, or that all need a certain tool. None
begins before the least of their heads, the set then needs time for all their work, and after the
last of them at least the least of their tails is still to come.
"""

from collections import Counter

import numpy as np

from oasopt.core.arrays import Flags
from oasopt.core.tasks.hours import Hours
from oasopt.runtime.task_problem import NONE, TaskProblem

_MOST_SETS = 60
_HALVINGS = 60


def least_makespan(problem: TaskProblem) -> float:
    """Return a lower bound on the makespan, on the axis of the problem's times."""
    plant = problem.arrays
    loads = _Loads(problem)
    can_make = plant.mode_of != NONE
    common = Counter(map(tuple, can_make.tolist())).most_common(_MOST_SETS)
    sets = [np.array(machines) for machines, _ in common] + [np.ones(len(plant.machines), bool)]
    hours = [machine.hours for machine in problem.times.machines]
    ends = [plant.orders["earliest"][problem.mandatory].max(initial=0.0)]
    for machines in sets:
        own = [hours[machine] for machine in np.flatnonzero(machines)]
        ends.append(loads.end_of(~can_make[:, ~machines].any(axis=1), own))
    always = Hours(np.zeros(1), np.full(1, np.inf), np.zeros(1))
    open_hours = hours[0] if all(each is hours[0] for each in hours) else always
    for tool, copies in list(problem.times.copies.items())[:_MOST_SETS]:
        holds_it = np.array([tool in names for names in problem.times.tools])
        needs_it = np.logical_and.reduceat(holds_it, plant.steps["first_mode"])
        ends.append(loads.end_of(needs_it, [open_hours] * copies))
    return float(max(ends))


class _Loads:
    """By step: the least time before it, for it and after it. Only mandatory orders have work."""

    def __init__(self, problem: TaskProblem) -> None:
        plant = problem.arrays
        modes, steps = plant.modes, plant.steps

        def least(by_mode: np.ndarray) -> np.ndarray:
            return np.minimum.reduceat(by_mode, steps["first_mode"])

        waits_for_material = plant.machines["sets_up_early"][modes["machine"]] == 0
        lengths = modes["processing"] + np.where(waits_for_material, modes["least_changeover"], 0.0)
        self._is_made = problem.mandatory[steps["order"]]
        self._work = least(lengths) * steps["lots"]
        self._heads = np.maximum(problem.soonest.ready, least(modes["release"]))
        self._tails = least(modes["wait"])
        for step in reversed(np.flatnonzero(np.diff(steps["order"]) == 0)):
            self._tails[step] += (
                self._work[step + 1] / steps["lots"][step + 1] + self._tails[step + 1]
            )
        self._horizon = problem.times.horizon
        self._doubt = problem.roundoff + (problem.times.slack - 1) * len(plant.tasks)

    def end_of(self, is_chosen: Flags, resources: list[Hours]) -> float:
        """A time before which these steps' orders cannot all end, on these machines or copies."""
        is_chosen = is_chosen & self._is_made
        if not is_chosen.any():
            return 0.0
        head, work = self._heads[is_chosen].min(), self._work[is_chosen].sum()
        alike = Counter(map(id, resources))
        distinct = {id(each): each for each in resources}

        def is_too_soon(time: float) -> bool:
            spans = {
                key: each.worked_by(time) - each.worked_by(head) for key, each in distinct.items()
            }
            return sum(alike[key] * span for key, span in spans.items()) < work - self._doubt * time

        low, high = head, max(self._horizon, head)
        for _ in range(_HALVINGS if np.isfinite(head + work) else 0):
            middle = (low + high) / 2
            low, high = (middle, high) if is_too_soon(middle) else (low, middle)
        return float(low + self._tails[is_chosen].min() * (1 - self._doubt))
