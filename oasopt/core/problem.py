"""An instance as the arrays that models and kernels work on, with its safe reductions."""

import heapq
import math
from typing import NamedTuple

import numpy as np

from oasopt.core.instance import Instance
from oasopt.core.tolerance import Flags, Floats, Ints, with_tolerance

_SCALES = (1, 10, 60, 100, 1000, 1440, 3600, 10_000, 86_400, 100_000, 1_000_000)


class Problem(NamedTuple):
    """Orders are 0 to n - 1, and order n is the idle machine. Limits include the tolerance."""

    release: Floats
    processing: Floats
    due: Floats
    deadline: Floats
    revenue: Floats
    weight: Floats
    mandatory: Flags
    group: Ints  # setup[group[i] + 1, group[j]] is the setup from i to j
    setup: Floats
    least_setup: Floats
    earliest: Floats  # the earliest completion in any schedule; infinite if it never fits
    latest: Floats  # some optimal schedule completes no order later

    @property
    def size(self) -> int:
        return len(self.release)

    @property
    def useful(self) -> Flags:
        """The orders that an optimal schedule may need."""
        return self.earliest <= self.latest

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
        return self.revenue - self.weight * np.maximum(0.0, completion - self.due)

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

    def time_step(self) -> float:
        """A unit of which every completion time is a multiple, or 0 if none is found."""
        return common_step(self.processing, self.release, np.unique(self.setup))

    def profit_step(self) -> float:
        """A unit of which every profit is a multiple, or 0 if none is found."""
        can_be_late = self.useful & (self.weight > 0) & (self.latest > self.due)
        if not can_be_late.any():
            return common_step(self.revenue)
        weight, tick = self.weight[can_be_late], self.time_step()
        if tick == 0:
            return 0.0
        return common_step(self.revenue, weight * tick, weight * self.due[can_be_late])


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
            elif now + left > with_tolerance(limit):
                return True
            now = min(now + left, release)
        now = release
        heapq.heappush(waiting, (deadline, length))
    return False


def common_step(*arrays: Floats) -> float:
    """The greatest common divisor of decimal or clock values, or 0."""
    values = np.abs(np.concatenate(arrays))
    for scale in _SCALES:
        scaled = values * scale
        whole = np.rint(scaled)
        if scaled.max() < 1e12 and (np.abs(scaled - whole) <= 1e-15 * scaled).all():
            return int(np.gcd.reduce(whole.astype(np.int64))) / scale
    return 0.0


def to_problem(instance: Instance) -> Problem:
    setup = np.zeros((2, 1)) if instance.setups is None else instance.setups.copy()
    problem = Problem(
        release=np.maximum(instance.release_date, 0.0),
        processing=instance.processing_time.copy(),
        due=instance.due_date.copy(),
        deadline=with_tolerance(instance.deadline),
        revenue=instance.revenue.copy(),
        weight=instance.weight.copy(),
        mandatory=instance.mandatory.copy(),
        group=np.append(instance.setup_group, -1),
        setup=setup,
        least_setup=_least_setups(setup, instance.setup_group),
        earliest=np.empty(0),
        latest=np.empty(0),
    )
    return problem._replace(earliest=_earliest(problem), latest=_latest(problem))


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
    limit = np.minimum(problem.deadline, with_tolerance(longest_makespan(problem)))
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        break_even = with_tolerance(problem.due + problem.revenue / problem.weight)
    may_lose = problem.mandatory | (problem.weight == 0)
    worthwhile = np.where(may_lose, limit, np.fmin(limit, break_even))
    if (problem.setup == problem.setup[0]).all():
        return worthwhile
    # An order at a loss may bridge a long setup, but it is no use as the last one.
    return np.minimum(limit, worthwhile.max())
