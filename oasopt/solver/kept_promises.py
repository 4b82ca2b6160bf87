"""Which promises can be kept, or how little they need be delayed."""

import math
from collections.abc import Iterator
from copy import copy
from itertools import combinations
from typing import NamedTuple

import numpy as np

from oasopt.core.instance import Instance
from oasopt.core.layouts import Layout
from oasopt.core.promises import Promises
from oasopt.core.result import Result, Status
from oasopt.core.schedule import Schedule, score
from oasopt.core.variants import without_money
from oasopt.solver import tuning
from oasopt.solver.stages import Stages
from oasopt.solver.ties import Ties, no_worse_by, the_best


class Kept(NamedTuple):
    orders: list[int]
    schedule: Schedule  # one that keeps their promises
    is_most: bool  # whether it is proved that no schedule keeps more


def most_kept(promises: Promises, stages: Stages) -> Kept | None:
    """None if no schedule was found at all."""
    instance = promises.instance
    best: Kept | None = None
    start = promises.layout

    def take(layout: Layout) -> None:
        nonlocal best
        schedule = score(instance, layout)
        kept = promises.kept_by(schedule)
        if schedule.feasible and (best is None or len(kept) > len(best.orders)):
            best = Kept(kept, schedule, len(kept) == len(promises.orders))

    take(start)
    for trial, share in (
        (_with_deadlines, tuning.KEEPING_SHARE),
        (_with_fees, tuning.COUNTING_SHARE),
    ):
        if best and best.is_most:
            break
        gap = 0.25 / len(instance) if trial is _with_deadlines else 0.0  # under a promise
        result = stages.solve(trial(promises), share, start, gap)
        if result.schedule is not None:
            start = result.schedule.layout
            take(start)
        if best and trial is _with_fees and result.gap == 0:
            best = best._replace(is_most=True)
    return best


def other_choices(promises: Promises, kept: Kept) -> Iterator[list[int]]:
    """Other sets of as many promises, if there are few enough to try them all."""
    if math.comb(len(promises.orders), len(kept.orders)) <= tuning.MOST_CHOICES_OF_PROMISES:
        choices = map(list, combinations(promises.orders, len(kept.orders)))
        yield from (each for each in choices if each != kept.orders)


class LeastDelay:
    """Plans with the least delay past the promises, that drop as few orders as deadlines allow.

    Each is of an instance in which the orders that it makes must end no later than they do.
    """

    def __init__(self, promises: Promises, stages: Stages) -> None:
        self._promises = promises
        self._stages = stages
        self.is_least = False

    def __iter__(self) -> Iterator[Schedule]:
        promises = self._promises
        instance = promises.instance
        for result in self._least_delays():
            for plan in Ties(result, self._stages):
                binding = instance.replace(
                    mandatory=plan.instance.mandatory, deadline=no_worse_by(plan)
                )
                yield score(binding, plan.layout)

    def _least_delays(self) -> list[Result]:
        promises = self._promises
        stages = self._stages.under(self._stages.clock.share(2 * tuning.KEEPING_SHARE))
        unlimited = copy(promises)
        unlimited.limits = np.full(len(promises.limits), np.inf)
        if (made := most_kept(unlimited, stages)) is None:
            return []
        due = np.maximum(promises.limits, 0.0 if not promises.instance.calendar else -np.inf)

        def solved(orders: list[int]) -> Result:
            is_made = np.isin(np.arange(len(due)), orders)
            delaying = without_money(unlimited.binding(orders), due_date=due, weight=1.0 * is_made)
            return stages.solve(delaying, tuning.TIES_SHARE, made.schedule.layout)

        results = [solved(made.orders)]
        others = other_choices(promises, made) if results[0].status is Status.OPTIMAL else ()
        results += [solved(orders) for orders in others if not stages.is_over]
        is_settled = all(each.status in (Status.OPTIMAL, Status.INFEASIBLE) for each in results)
        is_each_tried = len(results) == math.comb(len(promises.orders), len(made.orders))
        self.is_least = made.is_most and is_settled and is_each_tried
        return the_best(results)


def _counting(promises: Promises) -> Instance:
    """Each promised order earns 1, and nothing else counts."""
    instance = promises.instance
    is_promised = np.isin(np.arange(len(instance)), promises.orders)
    return without_money(instance, revenue=1.0 * is_promised)


def _with_fees(promises: Promises) -> Instance:
    """Its profit is the number of promises kept."""
    counting = _counting(promises)
    return counting.replace(due_date=promises.limits, flat_fee=counting.revenue)


def _with_deadlines(promises: Promises) -> Instance:
    """An order that is late is left out, which the search finds easier. Revenue breaks ties."""
    instance = promises.instance
    counting = _counting(promises)
    worth = instance.revenue / (2 * instance.revenue.sum() or 1.0)
    return counting.replace(
        revenue=counting.revenue * (1 + worth),
        deadline=np.minimum(instance.deadline, promises.limits),
        mandatory=instance.mandatory & (counting.revenue == 0),
    )
