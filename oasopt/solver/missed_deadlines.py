"""A plan where not all that must be made can meet its deadline: as few miss it, by as little."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from oasopt.core.errors import InputError
from oasopt.core.instance import Instance
from oasopt.core.layouts import orders_on
from oasopt.core.result import Miss, Result, Status
from oasopt.core.schedule import Schedule, ending_by, score
from oasopt.core.variants import without_money
from oasopt.solver import tuning
from oasopt.solver.stages import Stages
from oasopt.solver.ties import Ties, no_worse_by, the_best


class LeastLate:
    """Plans, each of an instance whose deadlines are put off just so far that it meets them."""

    def __init__(self, instance: Instance, stages: Stages) -> None:
        self._instance = instance
        self._stages = stages
        firm = instance.links.needed_by(
            [*np.flatnonzero(instance.mandatory), *instance.frozen_indices]
        )
        is_firm = np.isin(np.arange(len(instance)), list(firm)) & np.isfinite(instance.deadline)
        self._ones = 1.0 * is_firm
        self._soft = without_money(
            instance,
            due_date=np.where(is_firm, instance.deadline, np.inf),
            deadline=np.where(is_firm, np.inf, instance.deadline),
        )
        self.is_least = False
        """Whether it is proved that no plan misses fewer, or as many by less."""
        self.are_all_found = False

    def __iter__(self) -> Iterator[Schedule]:
        """Nothing, if no plan was found even without the deadlines."""
        are_all = True
        for result in self._least_delays():
            ties = Ties(result, self._stages)
            for plan in ties:
                yield score(self._instance.replace(deadline=no_worse_by(plan)), plan.layout)
            are_all &= ties.are_all_found
        self.are_all_found = are_all

    def _least_delays(self) -> list[Result]:
        """For each choice of the orders that miss, if it has the least delay."""
        stages = self._stages.under(self._stages.clock.share(2 * tuning.MISSING_SHARE))
        counting = self._soft.replace(flat_fee=self._ones)
        fewest = stages.solve(counting, tuning.TIES_SHARE, None)
        if not fewest.profit:
            self.is_least = fewest.schedule is not None
            return [fewest] * self.is_least
        choices = Ties(fewest, stages)
        results = []
        for plan in choices:
            delaying = self._soft.replace(weight=self._ones, deadline=no_worse_by(plan))
            results.append(stages.solve(delaying, tuning.TIES_SHARE, plan.layout))
        self.is_least = choices.are_all_found and all(r.status is Status.OPTIMAL for r in results)
        return the_best(results)


def misses(instance: Instance, schedule: Schedule) -> tuple[Miss, ...]:
    punctual = ending_by(instance, schedule.layout, instance.deadline)
    return tuple(
        Miss(row.id, instance.deadline.item(order), row.completion)
        for order, row in zip(schedule.indices, schedule.orders, strict=True)
        if order not in punctual
    )


def allowing_late(
    instance: Instance,
    solver: Callable[[Instance, Stages, Schedule | None], Result],
    stages: Stages,
) -> Result:
    """`solver` gets an instance, the time for it, and a plan to fall back on."""
    for name, orders in orders_on(instance).items():
        if (instance.machines[name].deadline != instance.deadline[orders]).any():
            raise InputError("--allow-late needs each order to have one deadline on all machines")
    plans = iter(least_late := LeastLate(instance, stages))
    if (first := next(plans, None)) is None or not misses(instance, first):
        return solver(instance, stages, first)
    result = solver(first.instance, stages, first)
    is_proved = result.status is Status.OPTIMAL
    for plan in plans if is_proved else ():
        other = solver(plan.instance, stages, plan)
        is_proved &= other.status is Status.OPTIMAL
        result = max(result, other, key=_rank)
    assert result.schedule is not None
    missed = misses(instance, result.schedule)
    notes = result.notes
    if missed and not least_late.is_least:
        notes += ("It is not proved that no plan misses fewer deadlines, or by less.",)
    is_proved &= least_late.is_least and least_late.are_all_found
    status = Status.OPTIMAL if is_proved else Status.FEASIBLE
    return replace(result, status=status, missed=missed, notes=notes)


def _rank(result: Result) -> tuple[float, float]:
    """Promises that are to be kept go before the profit."""
    calls = len(result.changes.calls) if result.bound_by and result.changes else 0
    return -calls, -np.inf if result.profit is None else result.profit
