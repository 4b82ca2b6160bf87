"""An instance as the arrays that models and kernels work on, with its safe reductions."""

import heapq
import math
from typing import NamedTuple

import numpy as np

from oasopt.core.arrays import Flags, Floats, Ints
from oasopt.core.instance import Instance
from oasopt.core.steps import power_of_two

_EXACT_UP_TO = 2.0**53


class Problem(NamedTuple):
    """Orders are 0 to n - 1, and order n is the idle machine.

    Times are the instance's timeline. Money is scaled so that a typical order has about 10 at
    stake, which lets the heuristics' constants mean the same on every instance.
    """

    release: Floats
    processing: Floats
    due: Floats
    on_time: Floats  # the last completion that is not late
    deadline: Floats
    revenue: Floats
    weight: Floats
    mandatory: Flags
    group: Ints  # setup[group[i] + 1, group[j]] is the setup from i to j
    setup: Floats
    least_setup: Floats
    earliest: Floats  # the earliest completion in any schedule; infinite if it never fits
    latest: Floats  # some optimal schedule completes no order later
    tick: float  # every completion is an exact multiple of this; 0 if there is no such step
    money_unit: float  # in the instance's money; a power of two
    roundoff: float  # the relative error of four roundings for each order, and a few more

    @property
    def size(self) -> int:
        return len(self.release)

    @property
    def useful(self) -> Flags:
        """The orders that an optimal schedule may need."""
        return self.earliest <= self.latest

    @property
    def can_be_late(self) -> Flags:
        return self.useful & (self.weight > 0) & (self.latest > self.on_time)

    @property
    def least_stake(self) -> float:
        """The least revenue, or penalty for being one typical order late, that is not zero."""
        penalty = self.weight[self.can_be_late] * np.median(self.least_length)
        stakes = np.append(self.revenue[self.useful], penalty)
        return float(stakes[stakes > 0].min()) if stakes.any() else 1.0

    @property
    def time_error(self) -> Floats:
        """The most by which rounding can shorten an order and its setup."""
        return np.abs(self.latest) * (0.0 if self.tick else 2.0**-51)

    @property
    def least_length(self) -> Floats:
        return self.least_setup + self.processing

    @property
    def back_to_back(self) -> bool:
        """Whether two neighbours can trade places without moving any other order."""
        return not (self.setup.any() or self.release.any())

    def setup_matrix(self) -> Floats:
        """Setups by order, with the idle machine as the last row."""
        return self.setup[np.ix_(self.group + 1, self.group[:-1])]

    def profit_at(self, completion: Floats) -> Floats:
        tardiness = np.where(completion > self.on_time, completion - self.due, 0.0)
        return self.revenue - self.weight * tardiness

    def best_profits(self) -> Floats:
        """The most each order can add to the profit; -inf for a mandatory one that never fits."""
        profit = self.profit_at(np.where(self.useful, self.earliest, 0.0))
        profit = np.where(self.useful, profit, -np.inf)
        return np.where(self.mandatory, profit, np.maximum(profit, 0.0))

    def lowest_optimum(self) -> float:
        """A profit that the optimum reaches if there is any schedule."""
        if not self.mandatory.any():
            return 0.0
        return float(np.minimum(0.0, self.profit_at(self.latest))[self.useful].sum())


def mandatory_overload(problem: Problem) -> bool:
    """Whether mandatory orders miss a deadline even if they may be interrupted, at least setups."""
    firm = problem.mandatory & np.isfinite(problem.deadline)
    columns = (problem.release, problem.deadline, problem.least_length)
    arriving = sorted(zip(*(column[firm].tolist() for column in columns), strict=True))
    now, waiting = 0.0, list[tuple[float, float]]()
    for release, deadline, length in [*arriving, (math.inf, 0.0, 0.0)]:
        while waiting and now < release:  # earliest deadline first is the best that can be done
            limit, left = heapq.heappop(waiting)
            if now + left > release:
                heapq.heappush(waiting, (limit, left - (release - now)))
            elif now + left > limit + problem.roundoff * abs(limit):
                return True
            now = min(now + left, release)
        now = release
        heapq.heappush(waiting, (deadline, length))
    return False


def to_problem(instance: Instance) -> Problem:
    line = instance.timeline
    weight = instance.weight * line.axis.duration(1.0)
    money_unit = _money_unit(instance.revenue, weight * np.median(line.processing))
    problem = Problem(
        release=line.release,
        processing=line.processing,
        due=line.due,
        on_time=line.on_time,
        deadline=line.deadline,
        revenue=instance.revenue / money_unit,
        weight=weight / money_unit,
        mandatory=instance.mandatory.copy(),
        group=np.append(instance.setup_group, -1),
        setup=line.setup,
        least_setup=_least_setups(line.setup, instance.setup_group),
        earliest=np.empty(0),
        latest=np.empty(0),
        tick=line.axis.tick,
        money_unit=money_unit,
        roundoff=(len(instance) + 4) * 2.0**-51,
    )
    latest = _latest(problem)
    tick = problem.tick if latest.max() < _EXACT_UP_TO else 0.0
    latest = latest // tick * tick if tick else latest
    return problem._replace(earliest=_earliest(problem), latest=latest, tick=tick)


def _money_unit(revenue: Floats, penalty: Floats) -> float:
    stakes = revenue if revenue.any() else penalty
    typical = float(np.median(stakes[stakes > 0])) if stakes.any() else 8.0
    return power_of_two(max(typical, 1e-100)) / 8


def longest_makespan(problem: Problem) -> float:
    """No schedule ends later, deadlines aside."""
    longest_setups = problem.setup.max(axis=0)[problem.group[:-1]]
    return float(problem.release.max() + (problem.processing + longest_setups).sum())


def _least_setups(setup: Floats, group: Ints) -> Floats:
    usable = setup.copy()
    alone = np.flatnonzero(np.bincount(group, minlength=setup.shape[1]) < 2)
    usable[alone + 1, alone] = np.inf
    return usable.min(axis=0)[group]


def _earliest(problem: Problem) -> Floats:
    """Dijkstra's method, since a detour through other orders can beat the direct setup."""
    group = problem.group[:-1]

    def completions(before: int, free_at: float) -> Floats:
        start = np.maximum(free_at, problem.release) + problem.setup[before + 1][group]
        completion = start + problem.processing
        return np.where(completion <= problem.deadline, completion, np.inf)

    earliest = completions(-1, 0.0)
    waiting = np.ones(problem.size, dtype=bool)
    while math.isfinite((pending := np.where(waiting, earliest, np.inf)).min()):
        order = int(pending.argmin())
        waiting &= group != group[order]  # later members of its family lead nowhere sooner
        earliest = np.minimum(earliest, completions(group[order], earliest[order]))
    return earliest


def _latest(problem: Problem) -> Floats:
    def losing(money: Floats) -> Floats:
        """When the penalty comes to so much."""
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            late_by = np.where(problem.weight > 0, money / problem.weight, np.inf)
            time = problem.due + late_by + problem.roundoff * (np.abs(problem.due) + late_by)
        return np.where(problem.mandatory, np.inf, np.maximum(time, problem.on_time))

    limit = np.minimum(problem.deadline, longest_makespan(problem) * (1 + problem.roundoff))
    worthwhile = np.minimum(limit, losing(problem.revenue))
    if (problem.setup == problem.setup[0]).all():
        return worthwhile
    # An order at a loss may bridge a long setup, but it is no use as the last one, nor if taking
    # nothing at all is better.
    if not problem.mandatory.any():
        limit = np.minimum(limit, losing(problem.revenue.sum()))
    return np.minimum(limit, worthwhile.max())
