"""The rules of `core.rules` on a problem's orders, for use inside kernels."""

from oasopt.core import rules
from oasopt.runtime.jit import inlined
from oasopt.runtime.problem import Problem

_completion, _tardiness = inlined(rules.completion), inlined(rules.tardiness)


@inlined
def setup_between(problem: Problem, before: int, order: int) -> float:
    return problem.setup[problem.group[before] + 1, problem.group[order]]


@inlined
def completion_after(problem: Problem, before: int, free_at: float, order: int) -> float:
    setup = setup_between(problem, before, order)
    return _completion(free_at, problem.release[order], setup, problem.processing[order])


@inlined
def tardiness_cost(problem: Problem, order: int, completion: float) -> float:
    tardiness = _tardiness(completion, problem.due[order], problem.on_time[order])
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
