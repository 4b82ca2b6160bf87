"""First prices of time, from a transport problem: work flows from orders to buckets of time.

Newton's method on its smoothed dual finds in a few steps what subgradients need thousands for when
prices fall steadily, as they do under tardiness. It proves nothing.
"""

from collections.abc import Generator
from functools import cache
from typing import NamedTuple

import numpy as np
from threadpoolctl import ThreadpoolController

from oasopt.bounds import tuning
from oasopt.core.arrays import Floats
from oasopt.runtime.problem import Problem

_blas = cache(ThreadpoolController)


class Transport(NamedTuple):
    """The price of time at each bucket's middle, and when each order would end."""

    middles: Floats  # of the buckets
    price: Floats
    completion: Floats  # of each order, in the flow; infinite if most of it is rejected


def solve_transport(problem: Problem, end: float) -> Generator[float, None, Transport]:
    """Prices for the time up to `end`. They are a start, and prove nothing by themselves."""
    buckets = int(np.clip(tuning.TRANSPORT_CELLS // problem.size, *tuning.TRANSPORT_BUCKETS))
    dual = _Dual(problem, end, min(buckets, 2 * problem.size))
    price = np.zeros(len(dual.middles))
    temperature = dual.hottest
    seconds = tuning.SECONDS_PER_TRANSPORT_CELL * dual.worth.size + 2e-4
    for _ in range(tuning.TRANSPORT_LEVELS):
        value, shares = dual.at(price, temperature)
        for _ in range(tuning.NEWTON_STEPS):
            direction, excess = dual.newton(price, shares, temperature)
            if excess < tuning.TRANSPORT_EXCESS:
                break
            for fraction in 0.3 ** np.arange(6):
                trial, trial_shares = dual.at(price + fraction * direction, temperature)
                yield seconds
                if trial < value:
                    price = price + fraction * direction
                    value = trial
                    shares = trial_shares
                    break
            else:
                break
        if temperature * len(price) < tuning.TRANSPORT_COLDEST * price.max():
            break
        temperature /= 2
    # The likeliest bucket, and not the mean: an order may be split between early and very late.
    peak = shares.argmax(axis=1)[:, None]
    near = shares * (np.abs(np.arange(len(price)) - peak) <= 3) + 1e-300
    completion = (near * dual.ends).sum(axis=1) / near.sum(axis=1)
    wanted = problem.mandatory | (shares.sum(axis=1) > 0.5)
    return Transport(dual.middles, price.clip(0), np.where(wanted, completion, np.inf))


class _Dual:
    """The smoothed dual of the transport problem, as a function of the buckets' prices."""

    def __init__(self, problem: Problem, end: float, buckets: int) -> None:
        self._width = end / buckets
        self.middles = self._width * (np.arange(buckets) + 0.5)
        useful = problem.useful
        least = 1e-3 * self._width
        length = problem.least_length.clip(least)
        earliest, latest = (np.where(useful, t, 0.0) for t in (problem.earliest, problem.latest))
        ends = self.middles[:, None] + length / 2
        # A bucket that the due date falls in is on time, or the load would bunch before it.
        begins = self.middles[:, None] - self._width / 2
        ends = np.where(begins < problem.on_time, np.minimum(ends, problem.on_time), ends)
        inside = np.abs(ends - ends.clip(earliest, latest))
        allowed = inside <= inside.min(axis=0) + (length + self._width) / 2
        worth = (problem.profit_at(ends.clip(earliest, latest)) - problem.least_cost) / length
        self.worth = np.where(allowed, worth, -np.inf).T.copy()
        """[order, bucket]: what a unit of the order's work earns there."""
        self.ends = ends.T
        self._outside = np.where(problem.mandatory, -np.inf, 0.0)
        self._work = length * useful
        self.hottest = 0.3 * float(np.quantile(np.abs(worth).max(axis=0), 0.9)) or 1.0

    def at(self, price: Floats, temperature: float) -> tuple[float, Floats]:
        """The value, and each order's share in each bucket."""
        shares = self.worth - price
        top = np.maximum(shares.max(axis=1), self._outside)
        shares -= top[:, None]
        shares = np.exp((shares / temperature).clip(-60))
        total = shares.sum(axis=1) + np.exp((self._outside - top) / temperature)
        paid = self._width * price.sum() + temperature * self._idle(price, temperature).sum()
        return paid + self._work @ (top + temperature * np.log(total)), shares / total[:, None]

    def newton(self, price: Floats, shares: Floats, temperature: float) -> tuple[Floats, float]:
        """Return the Newton step, and the mean share by which the load misses the capacity."""
        with _blas().limit(limits=1):
            load = self._work @ shares + self._idle(price, temperature)
            rooted = shares * np.sqrt(self._work)[:, None]
            curvature = np.diag(load + 1e-6 * self._width) - rooted.T @ rooted
            step = temperature * np.linalg.solve(curvature, load - self._width)
        return step, float(np.abs(load / self._width - 1).mean())

    def _idle(self, price: Floats, temperature: float) -> Floats:
        """Time left unused. It keeps prices from falling far below zero."""
        return self._width * np.exp((-price / temperature).clip(-60, 60))
