"""The kernels of the time-price relaxation: each order's best surplus at given prices."""

import numpy as np

from oasopt.bounds.dual.volume import Volume, advance
from oasopt.core.arrays import Floats
from oasopt.runtime.jit import inlined, kernel
from oasopt.runtime.problem import Problem
from oasopt.runtime.timing import breaks_before, profit_of


@kernel
def descend(
    problem: Problem,
    edges: Floats,
    volume: Volume,
    solution: tuple[Floats, Floats, Floats],
    steps: int,
) -> float:
    """Take some steps, and leave `solution` at the best prices found."""
    value = 0.0
    for step in range(steps + 1):
        prices = volume.trial if step < steps else volume.centre
        value = _relax(problem, edges, prices, solution, volume.slope)
        if step < steps:
            advance(volume, value)
    return value


@inlined
def _relax(
    problem: Problem,
    edges: Floats,
    prices: Floats,
    solution: tuple[Floats, Floats, Floats],
    idle_share: Floats,
) -> float:
    """Return the bound at these prices, and write its subgradient by bucket to `idle_share`.

    It fills `solution`: the price of time up to each edge, and each order's surplus and end.
    """
    paid, surplus, completion = solution
    dearest = 0.0  # what a rounding of time can cost goes with price x time
    for bucket in range(len(prices)):
        dearest = max(dearest, prices[bucket] * edges[bucket + 1])
        paid[bucket + 1] = paid[bucket] + prices[bucket] * (edges[bucket + 1] - edges[bucket])
        idle_share[bucket] = 1.0
    value = paid[-1] + 2 * problem.roundoff * (paid[-1] + dearest)
    for order in range(len(surplus)):
        kept, end = -np.inf, 0.0
        if problem.earliest[order] <= problem.latest[order]:
            kept, end = _best_completion(problem, order, (edges, prices, paid))
        if kept > 0 or problem.mandatory[order]:
            value += kept
            start = end - problem.least_setup[order] - problem.processing[order]
            bucket = _bucket_of(edges, start)
            while bucket < len(prices) and edges[bucket] < end:
                overlap = min(end, edges[bucket + 1]) - max(start, edges[bucket])
                idle_share[bucket] -= overlap / (edges[bucket + 1] - edges[bucket])
                bucket += 1
        surplus[order], completion[order] = kept, end
    return value


@inlined
def _bucket_of(edges: Floats, time: float) -> int:
    """Return the bucket that holds a time, by bisection."""
    low, high = 0, len(edges) - 2
    while low < high:
        middle = (low + high + 1) // 2
        if edges[middle] <= time:
            low = middle
        else:
            high = middle - 1
    return low


@inlined
def _best_completion(
    problem: Problem, order: int, tariff: tuple[Floats, Floats, Floats]
) -> tuple[float, float]:
    """Return the order's greatest surplus, and the completion that gives it.

    The surplus is piecewise linear in the completion, so its corners are visited left to right.
    """
    edges, prices, paid = tariff
    length = problem.least_setup[order] + problem.processing[order]
    end, due, latest = problem.earliest[order], problem.on_time[order], problem.latest[order]
    tail, head = _bucket_of(edges, end - length), _bucket_of(edges, end)
    best, best_end, top = -np.inf, end, len(prices) - 1
    while True:
        profit = profit_of(problem, order, end) - problem.least_cost[order]
        bill = paid[head] + prices[head] * (end - edges[head])
        bill -= paid[tail] + prices[tail] * (end - length - edges[tail])
        if profit - bill > best:
            best, best_end = profit - bill, end
        if end >= latest or profit <= best:
            return best, best_end
        head_corner = edges[head + 1] if head < top else np.inf
        tail_corner = edges[tail + 1] + length if tail < top else np.inf
        kink = due if due > end else _next_break(problem, end)
        end = min(min(head_corner, tail_corner), min(latest, kink))
        head += end >= head_corner
        tail += end >= tail_corner


@inlined
def _next_break(problem: Problem, time: float) -> float:
    """When the next break begins. Just after that, a late order's profit drops."""
    begins, coming = problem.breaks.begins, breaks_before(problem, time)
    coming += coming < len(begins) and begins[coming] <= time
    return begins[coming] if coming < len(begins) else np.inf
