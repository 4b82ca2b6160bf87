"""A lower bound on a shop's makespan, from the working time that its machines have until then.

Give each machine's time a price that is not negative. Each order costs at least what it does on the
machine where it is cheapest. A plan uses no more time than there is, so the sum of these least
costs is at most the price of all the time up to the makespan.
"""

import numpy as np

from oasopt.bounds.shops import tuning
from oasopt.bounds.shops.outlook import MachineProspects, Outlook
from oasopt.core.arrays import Floats
from oasopt.runtime.problem import Problem
from oasopt.runtime.shop_problem import ShopProblem

_TICKS = 4096
_HALVINGS = 60


class Capacity:
    """Balances the machines' prices. `least_end` is the resulting bound, in the shop's time."""

    def __init__(self, shop: ShopProblem) -> None:
        self._shop = shop
        self._counts = np.array([len(kind.machines) for kind in shop.kinds])
        self._least = self._by_kind([kind.problem.least_length for kind in shop.kinds])
        self._lengths = self._least + self._by_kind([_entries(k.problem) for k in shop.kinds])
        self._last = -shop.lowest_optimum() * shop.money_unit
        self._prices = prices = 1 / np.array([kind.axis.scale for kind in shop.kinds])
        self.least_end = float(shop.earliest.max())
        end = 0.0
        for number in range(tuning.BALANCING_ROUNDS if len(prices) > 1 else 1):
            if not np.isfinite(self.least_end):
                return
            bills = self._lengths * prices[:, None]
            if (found := self._end_for(prices, bills.min(axis=0).sum(), end)) > end:
                end, self._prices = found, prices
            chosen = bills.argmin(axis=0)
            loads = np.bincount(chosen, self._lengths[chosen, range(shop.size)], len(prices))
            excess = loads / (self._counts * self._times_by(end)).clip(1e-300) - 1
            prices = prices * np.exp(excess.clip(-1, 1) / (number + 2))
        self.least_end = max(self.least_end, end)

    def _by_kind(self, values: list[Floats]) -> Floats:
        """Spread each kind's values to [kind, order]; infinite where it cannot make the order."""
        matrix = np.full((len(values), self._shop.size), np.inf)
        for row, kind, own in zip(matrix, self._shop.kinds, values, strict=True):
            row[kind.orders] = np.where(kind.problem.useful, own, np.inf)
        return matrix

    def _times_by(self, end: float) -> Floats:
        """The working time that a machine of each kind has until `end`, in whole ticks if any."""
        times = np.array([max(kind.time_by(end), 0.0) for kind in self._shop.kinds])
        ticks = np.array([kind.problem.tick for kind in self._shop.kinds])
        return np.where(ticks > 0, times // ticks.clip(1) * ticks, times)

    def _end_for(self, prices: Floats, bill: float, low: float) -> float:
        """Bisect for the last moment at which all the time is worth less than `bill`.

        Returns `low` if no later moment is such.
        """

        def is_short(end: float) -> bool:
            return (prices * self._counts) @ self._times_by(end) < bill * (
                1 - 4 * self._shop.roundoff
            )

        high = self._last
        for _ in range(_HALVINGS if is_short(low) else 0):
            middle = (low + high) / 2
            low, high = (middle, high) if is_short(middle) else (low, middle)
        return low

    def outlook(self, end: float) -> Outlook:
        """Return the labels' bounds for plans that end by `end`.

        A machine's `to_go` is the price of the time that it has to spare.
        """
        bills = (self._least * self._prices[:, None]).min(axis=0)
        left = 1 - np.arange(_TICKS + 1)[None, :] / _TICKS
        by_kind = [
            MachineProspects(price * max(time, 0.0) * left, max(time, 1e-9) / _TICKS, limit=time)
            for price, time in zip(
                self._prices, (k.time_by(end) for k in self._shop.kinds), strict=True
            )
        ]
        return Outlook(-bills, by_kind, 16 * self._shop.roundoff * float(bills.sum()))


def _entries(problem: Problem) -> Floats:
    """Each order's equal share of the changeover into its family.

    A machine that makes a family must change to it at least once.
    """
    group = problem.group[:-1]
    from_outside = problem.setup.copy()
    np.fill_diagonal(from_outside[1:], np.inf)
    extra = np.minimum(from_outside.min(axis=0)[group], problem.horizon) - problem.least_setup
    return extra.clip(0) / np.bincount(group)[group]
