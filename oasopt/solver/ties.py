"""One aim after another, where the first is to be little late and every order's share is its own.

A plan is no worse than a given one if each order is no later. So the next aim is solved within
those deadlines, and again within those of each other plan that ties with it.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from oasopt.core.aims import second_aim
from oasopt.core.arrays import Flags, Floats
from oasopt.core.result import Progress, Result, Status
from oasopt.core.schedule import Schedule, ending_by, score
from oasopt.core.shop import Shop
from oasopt.solver import tuning
from oasopt.solver.stages import Stages


class Ties:
    """The plans that are as good as a result's, each of which is late in a way of its own."""

    def __init__(self, result: Result, stages: Stages) -> None:
        assert result.schedule is not None
        self._instance = result.instance
        self._stages = stages
        self._least = result.schedule.profit - slack_of(result.schedule.profit)
        self._found = [result.schedule]
        self._is_optimal = result.status is Status.OPTIMAL
        self.are_all_found = False

    @property
    def may_be_several(self) -> bool:
        """Others are sought only for a proved optimum, since the time is better spent on that."""
        return self._is_optimal and bool(_is_charged(self._found[0]).any())

    def __iter__(self) -> Iterator[Schedule]:
        """Any other must have one of the late orders sooner, so each of those is tried."""
        yield self._found[0]
        waiting = [self._instance.deadline] if self._is_optimal else []
        seen, barren = set[bytes](), list[Floats]()
        is_sure = self._is_optimal
        while waiting:
            deadline = waiting.pop(0)
            if deadline.tobytes() in seen or any((deadline <= each).all() for each in barren):
                continue
            seen.add(deadline.tobytes())
            if (plan := self._known_within(deadline)) is None:
                if self._stages.is_over or len(self._found) + len(barren) > tuning.MOST_TIES_SOUGHT:
                    return
                plan, is_settled = self._seek(deadline)
                is_sure &= is_settled
                if plan is None:
                    barren.append(deadline)
                    continue
                self._found.append(plan)
                yield plan
            waiting += _one_sooner(plan, deadline)
        self.are_all_found = is_sure

    def _known_within(self, deadline: Floats) -> Schedule | None:
        within = (
            s for s in self._found if len(ending_by(s.instance, s.layout, deadline)) == len(s)
        )
        return next(within, None)

    def _seek(self, deadline: Floats) -> tuple[Schedule | None, bool]:
        """One that meets these deadlines, and whether the answer is certain."""

        def is_settled(found: Result | Progress) -> bool:
            is_reached = found.profit is not None and found.profit >= self._least
            return is_reached or (found.upper_bound is not None and found.upper_bound < self._least)

        variant = self._instance.replace(deadline=deadline)
        start = self._found[0].layout
        result = self._stages.solve(variant, tuning.TIES_SHARE, start, until=is_settled)
        if result.schedule is None or result.schedule.profit < self._least:
            return None, is_settled(result) or result.status is Status.INFEASIBLE
        return score(self._instance, result.schedule.layout), True


def slack_of(profit: float) -> float:
    """Profits that differ by less are the same but for rounding."""
    return 1e-11 * abs(profit)


def the_best(results: list[Result]) -> list[Result]:
    """Those with a schedule that has the most profit."""
    profits = {id(each): each.profit for each in results if each.profit is not None}
    most = max(profits.values(), default=0.0)
    return [each for each in results if profits.get(id(each), -np.inf) >= most - slack_of(most)]


def _by_order(schedule: Schedule, field: str) -> Floats:
    values = np.zeros(len(schedule.instance))
    values[list(schedule.indices)] = [getattr(order, field) for order in schedule.orders]
    return values


def _minds(schedule: Schedule) -> tuple[Flags, Flags]:
    """For each order, whether it counts how late it is, and whether it counts that it is."""
    instance = schedule.instance
    by_time = instance.weight > 0
    return by_time, by_time if instance.flat_fee is None else by_time | (instance.flat_fee > 0)


def _is_charged(schedule: Schedule) -> Flags:
    return _minds(schedule)[1] & (_by_order(schedule, "tardiness") > 0)


def no_worse_by(schedule: Schedule) -> Floats:
    """The deadlines within which no order's lateness counts for more."""
    instance = schedule.instance
    by_time, at_all = _minds(schedule)
    if_late = np.where(by_time, _by_order(schedule, "completion"), np.inf)
    limits = np.where(_is_charged(schedule), if_late, np.where(at_all, instance.due_date, np.inf))
    return np.minimum(limits, instance.deadline)


def _one_sooner(schedule: Schedule, deadline: Floats) -> list[Floats]:
    """For each late order, the deadlines that make it count for less."""
    instance = schedule.instance
    ends = _by_order(schedule, "completion")
    sooner = ends - 1e-6 * instance.processing_time.max() - 1e-10 * ends - 1e-8
    limits = np.where(_minds(schedule)[0], np.maximum(sooner, instance.due_date), instance.due_date)
    is_it = np.arange(len(instance)) == np.flatnonzero(_is_charged(schedule))[:, None]
    return list(np.where(is_it, limits, deadline))


def with_second_aim(result: Result, stages: Stages, gap: float) -> Result:
    """The result with the plan that is best by its second aim, and no worse by its first."""
    if (best := result.schedule) is None or (second := second_aim(result.instance)) is None:
        return result
    instance = result.instance
    ties = Ties(result, stages)
    share = tuning.TIES_SHARE if ties.may_be_several else 1.0
    for plan in ties:
        deadline = no_worse_by(plan)
        if instance.aim == "makespan":
            deadline = np.minimum(deadline, plan.end)
        held = score(second, best.layout).profit

        def cannot_gain(progress: Progress, held: float = held) -> bool:
            return progress.upper_bound is not None and progress.upper_bound <= held

        found = stages.solve(
            second.replace(deadline=deadline), share, plan.layout, gap, cannot_gain
        )
        if found.schedule is not None and found.schedule.profit > held + slack_of(held):
            tied = score(instance, found.schedule.layout)
            # On another machine an order may have other dates, which those deadlines miss.
            is_worse = isinstance(instance, Shop) and tied.profit < best.profit - slack_of(
                best.profit
            )
            best = best if is_worse else tied
        if stages.is_over:
            break
    assert result.upper_bound is not None
    if result.status is Status.OPTIMAL or best.profit >= result.upper_bound:
        return replace(result, schedule=best, status=Status.OPTIMAL, upper_bound=best.profit)
    return replace(result, schedule=best)
