"""The rules of `core.rules` on a problem's orders, for use inside kernels."""

from oasopt.core import rules
from oasopt.runtime.jit import inlined, unsigned
from oasopt.runtime.problem import Problem

_completion, _tardiness = inlined(rules.completion), inlined(rules.tardiness)
_closed_since_due = inlined(rules.closed_since_due)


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
    begins, low = problem.breaks.begins, 0
    count = len(begins)
    while count > 1:
        half = count // 2
        low += half if begins[low + half - 1] < completion else 0
        count -= half
    return low + (count > 0 and begins[low] < completion)


@inlined
def completion_after(problem: Problem, before: int, free_at: float, order: int) -> float:
    setup, order = setup_between(problem, before, order), unsigned(order)
    return _completion(
        free_at, problem.release[order], setup, problem.processing[order], problem.setup_waits
    )


@inlined
def tardiness_cost(problem: Problem, order: int, completion: float) -> float:
    closed, breaks, order = 0.0, problem.breaks, unsigned(order)
    if len(breaks.begins) and completion > problem.on_time[order]:
        so_far = breaks.closed[breaks_before(problem, completion)]
        closed = _closed_since_due(so_far, breaks.before_release[order], breaks.before_due[order])
    tardiness = _tardiness(completion, problem.due[order], problem.on_time[order], closed)
    return problem.weight[order] * tardiness


@inlined
def profit_of(problem: Problem, order: int, completion: float) -> float:
    return problem.revenue[order] - tardiness_cost(problem, order, completion)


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
