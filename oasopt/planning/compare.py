"""`oasopt.compare`: the effect of a change, apart from that of searching for longer."""

from dataclasses import replace
from typing import Any

import numpy as np

from oasopt.core.errors import InputError
from oasopt.core.instance import Instance, require_instance
from oasopt.core.old_plan import as_issued
from oasopt.core.relations import RELATIONS
from oasopt.core.result import Status
from oasopt.core.schedule import evaluate
from oasopt.planning.solve import Initial, plan_from, solve
from oasopt.report.comparison import Comparison
from oasopt.report.result import Result
from oasopt.runtime.clock import Clock

_TURNS = 4  # the two sides take turns, each from the other's sequence


def compare(
    instance: Instance,
    changed: Instance,
    *,
    initial: Initial = None,
    time_limit: float | None = 10.0,
    seed: int = 0,
    threads: int | None = None,
    iterations: int | None = None,
) -> Comparison:
    """What a change, such as overtime or a stoppage, does to the best plan.

    Args:
        instance: The plant as it is.
        changed: The same orders, read with the change, or from `instance.replace`.
        initial: The present plan, to start from.
        time_limit: In seconds, for both sides together. None is no limit.
        seed: The seed of the random numbers.
        threads: How many threads to use; by default, all cores.
        iterations: Stop each of its solves after so many steps.
    """
    require_instance(instance)
    require_instance(changed)
    if set(instance.ids) != set(changed.ids):
        raise InputError("the two sides of a comparison must have the same orders")
    plan = None if initial is None else plan_from(instance, initial)
    clock = Clock(time_limit)
    options: dict[str, Any] = {"threads": threads, "iterations": iterations}
    is_same = _is_same_problem(instance, changed)
    sides = [instance] if is_same else [instance, changed]
    best: dict[int, Result] = {}
    start: Initial = plan
    for turn in range(1 if is_same else _TURNS):
        side = turn % 2
        if side in best and (best[side].gap == 0 or best[side].interrupted):
            continue
        seconds = clock.remaining / (1 if is_same else _TURNS - turn)
        found = solve(sides[side], time_limit=seconds, seed=seed + turn, initial=start, **options)
        best[side] = _merged(best[side], found) if side in best else found
        start = best[side].sequence or start
        if found.interrupted:
            clock.interrupt()
    base, other = best[0], best.get(1) or replace(best[0], instance=changed)
    base = _or_as(base, other.sequence, if_equal=False)
    other = _or_as(other, base.sequence, if_equal=True)
    base = replace(base, previous=plan)
    other = replace(other, previous=None if base.schedule is None else as_issued(base.schedule))
    return Comparison(base, other, (0.0, 0.0) if is_same else _range(base, other), clock.elapsed)


def _is_same_problem(one: Instance, other: Instance) -> bool:
    """Whether a change makes no difference, as with a stoppage while the plant is closed."""
    if one.has_tasks or other.has_tasks:
        return one == other
    if one.names_machines or other.names_machines:
        rules = [
            [list(each.machines), *(getattr(each, key) for key in RELATIONS)]
            for each in (one, other)
        ]
        return rules[0] == rules[1] and all(
            map(_is_same_problem, one.machines.values(), other.machines.values())
        )
    if one.calendar is None or other.calendar is None:
        return one == other
    breaks = zip(one.timeline.breaks[:2], other.timeline.breaks[:2], strict=True)
    are_alike = all(np.array_equal(*pair) for pair in breaks)
    is_same_start = (one.calendar.start, one.calendar.unit) == (
        other.calendar.start,
        other.calendar.unit,
    )
    return are_alike and is_same_start and one == other.replace(calendar=one.calendar)


def _merged(earlier: Result, later: Result) -> Result:
    """Combine two results for one instance into the better schedule and the better bound."""
    if later.status in (Status.OPTIMAL, Status.INFEASIBLE) or earlier.schedule is None:
        return later
    assert earlier.upper_bound is not None and later.upper_bound is not None
    bound = min(earlier.upper_bound, later.upper_bound)
    return _or_as(replace(earlier, upper_bound=bound), later.sequence, if_equal=False)


def _or_as(result: Result, sequence: tuple[str, ...], if_equal: bool) -> Result:
    """Return the result with this sequence instead, if that earns more, or `if_equal` as much."""
    schedule = evaluate(result.instance, sequence)
    held = -np.inf if result.profit is None else result.profit
    if (
        not schedule.feasible
        or schedule.profit < held
        or (schedule.profit == held and not if_equal)
    ):
        return result
    assert result.upper_bound is not None
    status = Status.OPTIMAL if result.status is Status.OPTIMAL else Status.FEASIBLE
    bound = max(result.upper_bound, schedule.profit)
    return replace(result, schedule=schedule, status=status, upper_bound=bound)


def _range(base: Result, changed: Result) -> tuple[float, float] | None:
    """Return the proved range of the change's effect on the optimum, if both sides have a plan."""
    if base.profit is None or changed.profit is None:
        return None
    assert base.upper_bound is not None and changed.upper_bound is not None
    return changed.profit - base.upper_bound, changed.upper_bound - base.profit
