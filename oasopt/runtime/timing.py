"""The rules of `core.rules` on a problem's orders, for use inside kernels."""

import math

from numba.extending import overload

from oasopt.core import rules
from oasopt.core.arrays import Floats
from oasopt.runtime.jit import inlined, unsigned
from oasopt.runtime.problem import Problem

unpaused_end = inlined(rules.completion)
calendar_lateness = inlined(rules.lateness)
_without_pause = inlined(rules.without_pause)
penalty = inlined(rules.penalty)
NO_WAIT = -1  # in place of an order, when the machine waits for no release in a break


@overload(rules.later, jit_options={"forceinline": True})
def _later(one, other):  # type: ignore[no-untyped-def]  # noqa: ANN001, ANN202
    """Compile `rules.later` without numpy's test for NaN, which slows a walk along a sequence.

    That test would take a fifth of the walk's time.
    """
    return lambda one, other: one if one > other else other


@inlined
def setup_between(problem: Problem, before: int, order: int) -> float:
    row, column = problem.group[unsigned(before)] + 1, problem.group[unsigned(order)]
    return problem.setup[unsigned(row), unsigned(column)]


@inlined
def cost_between(problem: Problem, before: int, order: int) -> float:
    if not len(problem.cost):
        return 0.0
    return problem.cost[problem.group[before] + 1, problem.group[order]]


@inlined
def breaks_before(problem: Problem, completion: float) -> int:
    """How many breaks begin before this working time."""
    return count_below(problem.breaks.begins, completion)


@inlined
def count_below(ascending: Floats, value: float) -> int:
    """Count the entries of a sorted array that are less than the value, by bisection."""
    low, count = 0, len(ascending)
    while count > 1:
        half = count // 2
        low += half if ascending[low + half - 1] < value else 0
        count -= half
    return low + (count > 0 and ascending[low] < value)


@inlined
def completion_after(problem: Problem, before: int, free_at: float, order: int) -> float:
    """When the order ends, if it follows `before`, which ends at `free_at`."""
    return completion_with(problem, setup_between(problem, before, order), free_at, order)


@inlined
def completion_with(problem: Problem, setup: float, free_at: float, order: int) -> float:
    """Return when the order ends after this setup, on a machine that is free at `free_at`."""
    order = unsigned(order)
    end = unpaused_end(
        free_at, problem.release[order], setup, problem.processing[order], problem.setup_waits
    )
    if len(problem.non_resumable):
        return non_resumable_end(problem.breaks.begins, problem.non_resumable[order], end)
    return end


@inlined
def non_resumable_end(begins: Floats, length: float, end: float) -> float:
    """Put off `end` until no break begins in the `length` before it, and return it."""
    coming = count_below(begins, end - length)
    coming += coming < len(begins) and begins[coming] <= end - length
    return _without_pause(end, length, begins, coming)


@inlined
def tardiness_cost(problem: Problem, order: int, completion: float) -> float:
    """The order's penalty if it ends then."""
    order = unsigned(order)
    breaks = problem.breaks
    is_late = completion > problem.on_time[order]
    lateness = completion - problem.due[order]
    if len(breaks.begins) and is_late:
        lateness = calendar_lateness(
            completion,
            problem.due[order],
            breaks.closed[breaks_before(problem, completion)],
            breaks.before_release[order],
            breaks.before_due[order],
        )
    return penalty(problem, order, is_late, lateness)


@inlined
def profit_of(problem: Problem, order: int, completion: float) -> float:
    """Return an order's revenue less its penalty, if it ends then.

    Where the timeline has instants it may earn less: see `profit_in_sequence`.
    """
    return problem.revenue[order] - tardiness_cost(problem, order, completion)


@inlined
def profit_in_sequence(
    problem: Problem, order: int, completion: float, waited_for: int
) -> tuple[float, int]:
    """Return the order's exact profit, and the `waited_for` to pass on to the next order.

    `waited_for` is the order until whose release the machine stands in a break, or `NO_WAIT`. The
    profit is -inf if that wait takes the order past its deadline.
    """
    instants = problem.instants
    if len(instants):
        if waited_for == NO_WAIT or instants[order].release > instants[waited_for].release:
            waited_for = order
        end = instants[waited_for].release
        if end > completion + problem.breaks.closed[breaks_before(problem, completion)]:
            dates = instants[order]
            loss = penalty(problem, order, end > dates.on_time, end - dates.due)
            return -math.inf if end > dates.deadline else problem.revenue[order] - loss, waited_for
    return profit_of(problem, order, completion), NO_WAIT


@inlined
def swap_is_better(problem: Problem, first: int, second: int, end: float) -> bool:
    """Whether two back-to-back orders that finish at `end` should trade places.

    If both are on time after the trade, the earlier due date goes first.
    """
    if end > problem.deadline[first]:
        return False
    kept = tardiness_cost(problem, first, end - problem.processing[second])
    kept += tardiness_cost(problem, second, end)
    traded = tardiness_cost(problem, second, end - problem.processing[first])
    traded += tardiness_cost(problem, first, end)
    if traded == 0.0 and (problem.on_time[second], second) < (problem.on_time[first], first):
        return True
    return kept - traded > 1e-9 * (kept + (problem.weight[first] + problem.weight[second]) * end)
