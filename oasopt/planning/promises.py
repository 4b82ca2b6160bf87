"""Which promises can be kept, or how little they need be delayed."""

from copy import copy
from math import fsum

import numpy as np

from oasopt.core.concessions import Concession
from oasopt.core.instance import Instance
from oasopt.core.old_plan import OldPlan
from oasopt.core.result import Status
from oasopt.core.schedule import Schedule, evaluate
from oasopt.core.variants import without_money
from oasopt.planning import tuning
from oasopt.report.changes import changes_from
from oasopt.solver.stages import Stages
from oasopt.solver.ties import outweighing


def counts_delay(instance: Instance) -> bool:
    """Whether the plant prefers the least delay to the fewest broken promises."""
    return instance.habits is not None and instance.habits.when_late == "least-delay"


def harm(promises: OldPlan, schedule: Schedule) -> tuple[float, ...]:
    """Measure what replanning minimises: the calls; or the dropped orders, and then the delay."""
    calls = changes_from(promises, schedule).calls
    if not counts_delay(promises.instance):
        return (len(calls),)
    delays = [call.completion - call.promised for call in calls if call.completion is not None]
    return (len(calls) - len(delays), float(f"{fsum(delays):.10g}"))


def least_harm(promises: OldPlan, stages: Stages) -> Concession | None:
    """A plan that breaks the promises as little as can be. None if no plan was found at all."""
    return (_least_delay if counts_delay(promises.instance) else _fewest_broken)(promises, stages)


def _fewest_broken(promises: OldPlan, stages: Stages) -> Concession | None:
    """Find a plan that keeps as many promises as can be, trying the old sequence first."""
    instance = promises.instance
    counting = _with_fees(promises)
    start = promises.plan
    plans = [evaluate(counting, start)]

    def most_kept() -> Schedule | None:
        feasible = (plan for plan in plans if plan.feasible)
        return max(feasible, key=lambda plan: plan.profit, default=None)

    def keeps_all() -> bool:
        return (best := most_kept()) is not None and best.profit == len(promises.orders)

    is_least = False
    if not keeps_all():
        under_a_promise = 0.25 / len(instance)
        found = stages.solve(
            _with_deadlines(promises), tuning.KEEPING_SHARE, start, under_a_promise
        )
        if found.schedule is not None:
            start = found.schedule.plan
            plans.append(evaluate(counting, start))
    if not keeps_all():
        found = stages.solve(counting, tuning.COUNTING_SHARE, start)
        if found.schedule is not None:
            plans.append(found.schedule)
        is_least = found.status is Status.OPTIMAL
    best = most_kept()
    return None if best is None else Concession(instance, best, is_least or keeps_all())


def _least_delay(promises: OldPlan, stages: Stages) -> Concession | None:
    """Find a plan that drops as few promised orders as can be, and delays the others least."""
    instance = promises.instance
    stages = stages.share(2 * tuning.KEEPING_SHARE)
    unlimited = copy(promises)
    unlimited.limits = np.full(len(instance), np.inf)
    if (most_made := _fewest_broken(unlimited, stages)) is None:
        return None
    assert most_made.ranked is not None
    made = unlimited.kept_by(most_made.ranked)
    due = np.maximum(promises.limits, -np.inf if instance.calendar else 0.0)
    ones = _counting(promises).revenue
    delaying = without_money(unlimited.binding(made), due_date=due, weight=ones)
    found = stages.solve(delaying, tuning.ONE_OF_SEVERAL_SHARE, most_made.ranked.plan)
    assert found.schedule is not None
    if len(made) < len(promises.orders):  # then dropping other orders instead may delay less
        worth = outweighing(found.schedule)
        choosing = without_money(instance, due_date=due, weight=ones, revenue=worth * ones)
        found = stages.solve(choosing, tuning.ONE_OF_SEVERAL_SHARE, found.schedule.plan)
    is_least = most_made.is_least and found.status is Status.OPTIMAL
    return Concession(instance, found.schedule, is_least)


def _counting(promises: OldPlan) -> Instance:
    """Return the instance in which each promised order earns 1, and nothing else counts."""
    instance = promises.instance
    is_promised = np.isin(np.arange(len(instance)), promises.orders)
    return without_money(instance, revenue=1.0 * is_promised)


def _with_fees(promises: OldPlan) -> Instance:
    """Return the instance whose profit is the number of promises kept."""
    counting = _counting(promises)
    return counting.replace(due_date=promises.limits, flat_fee=counting.revenue)


def _with_deadlines(promises: OldPlan) -> Instance:
    """Return the instance with the promises as deadlines of optional orders.

    A late order is then left out, which the search finds easier. Revenue breaks ties.
    """
    instance = promises.instance
    counting = _counting(promises)
    worth = instance.revenue / (2 * instance.revenue.sum() or 1.0)
    return counting.replace(
        revenue=counting.revenue * (1 + worth),
        deadline=np.minimum(instance.deadline, promises.limits),
        mandatory=instance.mandatory & (counting.revenue == 0),
    )
