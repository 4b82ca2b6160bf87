"""The time-price relaxation: orders may overlap, but each pays for the machine time it uses.

It works in continuous time and costs orders x buckets a step, so it serves every instance.
"""

import math

import numpy as np

from oasopt.bounds import tuning
from oasopt.bounds.completion import CompletionBounds, open_label_arcs, window_expiry
from oasopt.bounds.dual.volume import new_volume
from oasopt.bounds.time_prices.surplus import descend
from oasopt.bounds.time_prices.transport import Transport
from oasopt.core.arrays import Floats
from oasopt.runtime.problem import Problem
from oasopt.runtime.slices import Slices


class TimePrices:
    """The time-price relaxation, as a `Relaxation` with one price for each bucket of time.

    The prices start from `coarse`, if that is given.
    """

    def __init__(
        self, problem: Problem, buckets: int, coarse: "TimePrices | Transport | None" = None
    ) -> None:
        self.problem = problem
        self.edges = _bucket_edges(problem, buckets)
        self.critical_ratio = _critical_ratio(problem)
        self.paid = np.zeros(len(self.edges))
        """The price of all the time up to each edge."""
        self.surplus = np.zeros(problem.size)
        """What each order keeps at its best completion, after paying for its time."""
        self.completion = np.zeros(problem.size)
        count = len(self.edges) - 1
        start = np.full(count, self.critical_ratio)
        radius = 0.1 * self.critical_ratio * count**0.5
        if isinstance(coarse, Transport):
            start = np.interp((self.edges[:-1] + self.edges[1:]) / 2, coarse.middles, coarse.price)
            radius = 0.01 * float(np.linalg.norm(start)) / count**0.5
        elif coarse is not None:
            start = np.diff(np.interp(self.edges, coarse.edges, coarse.paid)) / np.diff(self.edges)
            radius = 0.01 * float(np.linalg.norm(start))
        self._volume = new_volume(start, np.zeros(count), radius)
        self.value = self._run(1)

    def improve(self, steps: int, target: float = -math.inf) -> Slices:
        cost = tuning.SECONDS_PER_BUCKET_CELL * self.problem.size * len(self.edges)
        batch = int(np.clip(0.005 / cost, 1, 100))
        for _ in range(0, steps, batch):
            self.value = self._run(batch)
            yield cost * batch
            if self._volume.radius < 1e-7 * self.critical_ratio:
                return

    @property
    def mean(self) -> float:
        """The mean price of a unit of time."""
        return float(self.paid[-1] / self.edges[-1])

    @property
    def typical_bill(self) -> float:
        """What the time of an order of mean length costs, at the first price of time."""
        return self.critical_ratio * float(self.problem.least_length.mean())

    def order_multipliers(self) -> Floats:
        """First multipliers for a relaxation that has one for each order.

        They are the surpluses, less a little.
        """
        margin = tuning.FIRST_MARGIN * self.critical_ratio * self.problem.least_length
        return np.where(self.problem.useful, self.surplus - margin, 0.0)

    def busy_until(self) -> float:
        """When time stops having a price."""
        return float(self.edges[np.searchsorted(self.paid, 0.995 * self.paid[-1])])

    def completion_bounds(self) -> CompletionBounds:
        problem = self.problem
        unit = float(self.edges[-1]) / tuning.COMPLETION_TICKS
        times = unit * np.arange(tuning.COMPLETION_TICKS + 2)
        to_go = (self.paid[-1] - np.interp(times, self.edges, self.paid))[None, :]
        arcs, first_arc = open_label_arcs(problem)
        expiry = window_expiry(problem)
        multipliers = np.where(problem.mandatory, self.surplus, np.maximum(self.surplus, 0.0))
        return CompletionBounds(
            to_go=to_go,
            to_go_otherwise=to_go,
            successor=np.full_like(to_go, -1.0),
            row=np.zeros(problem.size + 1, dtype=np.int64),
            alike=np.arange(problem.size + 1) if problem.back_to_back else problem.group,
            unit=unit,
            constant=self.value - float(self.paid[-1]),  # the multipliers, and the rounding allowed
            multipliers=multipliers,
            charges=multipliers,
            required=problem.mandatory,
            arcs=arcs,
            first_arc=first_arc,
            by_expiry=np.argsort(expiry),
            expiry=np.sort(expiry),
            back_to_back=problem.back_to_back,
        )

    def narrowed(self, target: float) -> Problem:
        """The problem with windows narrowed to what a schedule reaching `target` needs."""
        problem = self.problem
        edges = self.edges
        earliest = problem.earliest.copy()
        latest = problem.latest.copy()
        counted = np.where(problem.mandatory, self.surplus, self.surplus.clip(0))
        for order in np.flatnonzero(problem.useful):
            length = problem.least_setup[order] + problem.processing[order]
            on_time = problem.on_time[order]
            window = (earliest[order], latest[order])
            corners = np.unique(
                np.concatenate(
                    [edges, edges + length, [on_time], problem.breaks.begins, window]
                ).clip(*window)
            )
            bill = np.interp(corners, edges, self.paid) - np.interp(
                corners - length, edges, self.paid
            )
            surplus = problem.profit_at(corners, order) - problem.least_cost[order] - bill
            good = np.flatnonzero(self.value - counted[order] + surplus >= target - 1e-7)
            if len(good):
                earliest[order] = corners[max(good[0] - 1, 0)]
                latest[order] = corners[min(good[-1] + 1, len(corners) - 1)]
            else:
                earliest[order] = np.inf
        return problem._replace(earliest=earliest, latest=latest)

    def _run(self, steps: int) -> float:
        solution = (self.paid, self.surplus, self.completion)
        return descend(self.problem, self.edges, self._volume, solution, steps)


def _bucket_edges(problem: Problem, buckets: int) -> Floats:
    """Return the buckets' edges: evenly spaced ones, and more where the orders' dates cluster."""
    useful = problem.useful
    end = max(float(problem.latest[useful].max(initial=0.0)), 1e-9)
    dates = np.concatenate([problem.release[useful], problem.latest[useful], [0.0, end]])
    clustered = np.quantile(dates, np.linspace(0, 1, buckets // 4 + 2), method="nearest")
    edges = np.union1d(np.linspace(0.0, end, 3 * buckets // 4 + 2), clustered)
    return edges[np.append(np.diff(edges) > 1e-12 * end, True)]


def _critical_ratio(problem: Problem) -> float:
    """A first price of time: the critical knapsack ratio, but never zero."""
    length = np.maximum(problem.least_length, 1e-3 * problem.least_length.mean() + 1e-12)
    ratio = problem.revenue / length
    ranked = np.argsort(-ratio)
    fitting = np.searchsorted(np.cumsum(length[ranked]), problem.latest.max())
    critical = ratio[ranked[min(int(fitting), problem.size - 1)]]
    average = problem.revenue.sum() / length.sum()
    return float(max(critical, 0.1 * average) or problem.weight.mean() or 1.0)
