"""The price relaxation: orders may overlap, but each pays for the machine time it uses.

It works in continuous time and costs orders x buckets a step, so it serves every instance.
"""

from collections.abc import Iterator

import numpy as np

from oasopt.bounds.volume import Volume, advance, new_volume
from oasopt.core.arrays import Floats
from oasopt.core.jit import inlined, kernel
from oasopt.core.problem import Problem
from oasopt.core.timing import profit_of

_SECONDS_PER_CELL = 8e-9


class PriceRelaxation:
    def __init__(
        self, problem: Problem, buckets: int, coarse: "PriceRelaxation | None" = None
    ) -> None:
        self.problem = problem
        self.edges = _bucket_edges(problem, buckets)
        self.going_rate = _going_rate(problem)
        self.paid = np.zeros(len(self.edges))
        """The price of all the time up to each edge."""
        self.surplus = np.zeros(problem.size)
        """What each order keeps at its best completion, after paying for its time."""
        self.completion = np.zeros(problem.size)
        count = len(self.edges) - 1
        start, radius = np.full(count, self.going_rate), 0.1 * self.going_rate * count**0.5
        if coarse is not None:
            start = np.diff(np.interp(self.edges, coarse.edges, coarse.paid)) / np.diff(self.edges)
            radius = 0.01 * float(np.linalg.norm(start))
        self._volume = new_volume(start, np.zeros(count), radius)
        self.value = self._run(1)

    def improve(self, steps: int) -> Iterator[float]:
        """Lower `value`, yielding the estimated seconds of each slice."""
        cost = _SECONDS_PER_CELL * self.problem.size * len(self.edges)
        batch = int(np.clip(0.005 / cost, 1, 100))
        for _ in range(0, steps, batch):
            self.value = self._run(batch)
            yield cost * batch
            if self._volume.radius < 1e-7 * self.going_rate:
                return

    def narrowed(self, target: float) -> Problem:
        """The problem with windows cut to the completions that a schedule reaching `target` has."""
        problem, edges = self.problem, self.edges
        earliest, latest = problem.earliest.copy(), problem.latest.copy()
        counted = np.where(problem.mandatory, self.surplus, self.surplus.clip(0))
        for order in np.flatnonzero(problem.useful):
            length, due = problem.least_setup[order] + problem.processing[order], problem.due[order]
            on_time = problem.on_time[order]
            window = (earliest[order], latest[order])
            corners = np.unique(
                np.concatenate([edges, edges + length, [on_time], window]).clip(*window)
            )
            bill = np.interp(corners, edges, self.paid) - np.interp(
                corners - length, edges, self.paid
            )
            tardiness = np.where(corners > on_time, corners - due, 0.0)
            surplus = problem.revenue[order] - problem.weight[order] * tardiness - bill
            good = np.flatnonzero(self.value - counted[order] + surplus >= target - 1e-7)
            if len(good):
                earliest[order] = corners[max(good[0] - 1, 0)]
                latest[order] = corners[min(good[-1] + 1, len(corners) - 1)]
            else:
                earliest[order] = np.inf
        return problem._replace(earliest=earliest, latest=latest)

    def _run(self, steps: int) -> float:
        offers = (self.paid, self.surplus, self.completion)
        return _descend(self.problem, self.edges, self._volume, offers, steps)


def _bucket_edges(problem: Problem, buckets: int) -> Floats:
    """Even edges, and more where the orders' dates cluster."""
    useful = problem.useful
    end = max(float(problem.latest[useful].max(initial=0.0)), 1e-9)
    dates = np.concatenate([problem.release[useful], problem.latest[useful], [0.0, end]])
    clustered = np.quantile(dates, np.linspace(0, 1, buckets // 4 + 2), method="nearest")
    edges = np.union1d(np.linspace(0.0, end, 3 * buckets // 4 + 2), clustered)
    return edges[np.append(np.diff(edges) > 1e-12 * end, True)]


def _going_rate(problem: Problem) -> float:
    """A first price of time: the critical knapsack ratio, but never zero."""
    length = np.maximum(problem.least_length, 1e-3 * problem.least_length.mean() + 1e-12)
    ratio = problem.revenue / length
    ranked = np.argsort(-ratio)
    fitting = np.searchsorted(np.cumsum(length[ranked]), problem.latest.max())
    critical = ratio[ranked[min(int(fitting), problem.size - 1)]]
    average = problem.revenue.sum() / length.sum()
    return float(max(critical, 0.1 * average) or problem.weight.mean() or 1.0)


@kernel
def _descend(
    problem: Problem,
    edges: Floats,
    volume: Volume,
    offers: tuple[Floats, Floats, Floats],
    steps: int,
) -> float:
    """Take some steps, and leave `offers` at the best prices found."""
    value = 0.0
    for step in range(steps + 1):
        prices = volume.trial if step < steps else volume.centre
        value = _relax(problem, edges, prices, offers, volume.slope)
        if step < steps:
            advance(volume, value)
    return value


@inlined
def _relax(
    problem: Problem,
    edges: Floats,
    prices: Floats,
    offers: tuple[Floats, Floats, Floats],
    idle_share: Floats,
) -> float:
    paid, surplus, completion = offers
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
    """The surplus is piecewise linear in the completion: visit its corners from left to right."""
    edges, prices, paid = tariff
    length = problem.least_setup[order] + problem.processing[order]
    end, due, latest = problem.earliest[order], problem.on_time[order], problem.latest[order]
    tail, head = _bucket_of(edges, end - length), _bucket_of(edges, end)
    best, best_end, top = -np.inf, end, len(prices) - 1
    while True:
        profit = profit_of(problem, order, end)
        bill = paid[head] + prices[head] * (end - edges[head])
        bill -= paid[tail] + prices[tail] * (end - length - edges[tail])
        if profit - bill > best:
            best, best_end = profit - bill, end
        if end >= latest or profit <= best:
            return best, best_end
        head_corner = edges[head + 1] if head < top else np.inf
        tail_corner = edges[tail + 1] + length if tail < top else np.inf
        end = min(min(head_corner, tail_corner), min(latest, due) if due > end else latest)
        head += end >= head_corner
        tail += end >= tail_corner
