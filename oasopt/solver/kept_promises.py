"""Which promises can be kept."""

import math
from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np

from oasopt.core.instance import Instance
from oasopt.core.promises import Promises
from oasopt.core.schedule import Schedule, score
from oasopt.core.variants import without_money
from oasopt.solver import tuning
from oasopt.solver.stages import Stages


class Kept(NamedTuple):
    orders: list[int]
    schedule: Schedule  # one that keeps their promises
    is_most: bool  # whether it is proved that no schedule keeps more


def most_kept(promises: Promises, stages: Stages) -> Kept | None:
    """None if no schedule was found at all."""
    instance = promises.instance
    best: Kept | None = None
    start = promises.orders

    def take(sequence: list[int]) -> None:
        nonlocal best
        schedule = score(instance, sequence)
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
            start = list(result.schedule.indices)
            take(start)
        if best and trial is _with_fees and result.gap == 0:
            best = best._replace(is_most=True)
    return best


def other_choices(promises: Promises, kept: Kept) -> Iterator[list[int]]:
    """Other sets of as many promises, if there are few enough to try them all."""
    if math.comb(len(promises.orders), len(kept.orders)) <= tuning.MOST_CHOICES_OF_PROMISES:
        choices = map(list, combinations(promises.orders, len(kept.orders)))
        yield from (each for each in choices if each != kept.orders)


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
