"""An instance without its precedence and groups, which pays for them by shifting revenue.

A successor passes some of its revenue to its predecessor, and a group's orders pass it among
themselves. Alternatives each pay a toll, which is refunded once. No feasible schedule earns less
for that, so the bounds of this instance hold for the original.
"""

from collections.abc import Generator

import numpy as np

from oasopt.bounds import tuning
from oasopt.bounds.copies import Copy
from oasopt.bounds.time_prices.buckets import TimePrices
from oasopt.core.arrays import Floats, Ints
from oasopt.core.instance import Instance
from oasopt.core.links import AFTER, BEFORE
from oasopt.core.relations import RELATIONS
from oasopt.core.validation import LARGEST_NUMBER
from oasopt.runtime.incumbent import Incumbent
from oasopt.runtime.link_repair import precedence_feasible
from oasopt.runtime.problem import Problem


class _Transfers:
    """The revenue that is shifted along precedence and in groups: the links' multipliers.

    They make linked orders about equally worth their time.
    """

    def __init__(self, instance: Instance, problem: Problem) -> None:
        is_open = problem.useful & ~problem.mandatory
        place = {name: k for k, name in enumerate(instance.ids)}
        self._together, self._one_of = (
            [
                members
                for group in groups
                if len(members := [place[name] for name in group if is_open[place[name]]]) > 1
            ]
            for groups in (instance.together, instance.one_of)
        )
        self._pairs = [
            (first, then)
            for first in np.flatnonzero(is_open).tolist()
            for then in problem.links.of(AFTER, first).tolist()
            if is_open[then]
        ]
        self._length = problem.least_length + 1e-3 * (problem.least_length.mean() or 1.0)
        self._passed = np.zeros(len(self._pairs))  # from the successor to the predecessor
        self.tolls = np.zeros(len(self._one_of))
        self.change = np.zeros(problem.size)
        """What the transfers and tolls add to each order's revenue."""

    @property
    def count(self) -> int:
        return len(self._pairs) + len(self._together) + len(self._one_of)

    def balance(self, plain_surplus: Floats) -> None:
        """Adjust each link's transfer once.

        `plain_surplus` is each order's surplus at the prices of time, before any transfer.
        """
        change = self.change
        length = self._length
        for link, (first, then) in enumerate(self._pairs):
            rates = [(plain_surplus[k] + change[k]) / length[k] for k in (first, then)]
            step = (rates[1] - rates[0]) / (1 / length[first] + 1 / length[then])
            step = max(step, -self._passed[link])
            self._passed[link] += step
            change[first] += step
            change[then] -= step
        for group in self._together:
            surplus = (plain_surplus + change)[group]
            change[group] += surplus.sum() * length[group] / length[group].sum() - surplus
        for link, group in enumerate(self._one_of):
            change[group] += self.tolls[link]
            two_best = np.sort(plain_surplus[group] + change[group])[-2:]
            self.tolls[link] = two_best.clip(0).mean()
            change[group] -= self.tolls[link]


class UnlinkedCopy(Copy):
    """The copy without precedence and groups. Its sequences are made to obey the precedence."""

    def _from_original(self, sequence: list[int]) -> list[int]:
        return sequence

    def _to_original(self, sequence: list[int]) -> Ints:
        return precedence_feasible(self.original.problem, sequence)


def has_links_to_pay_for(original: Incumbent) -> bool:
    """Whether some link is between two orders that may be accepted or not."""
    if not len(original.problem.links.other):
        return False
    return 0 < _Transfers(original.machine, original.problem).count <= tuning.MOST_TRANSFERS


def unlinked_copy(
    original: Incumbent, prices: TimePrices
) -> Generator[float, None, UnlinkedCopy | None]:
    """Build the copy, after balancing the transfers and the prices of time against each other.

    Returns None if a shifted revenue would be too large.
    """
    problem = original.problem
    transfers = _Transfers(original.machine, problem)
    buckets = min(tuning.COARSE_BUCKETS, 2 * problem.size)
    for _ in range(tuning.TRANSFER_ROUNDS):
        surplus = np.where(problem.useful, prices.surplus - transfers.change, 0.0)
        for _ in range(tuning.BALANCING_PASSES):
            transfers.balance(surplus)
            yield tuning.SECONDS_PER_TRANSFER * transfers.count
        shifted = problem._replace(revenue=problem.revenue + transfers.change)
        prices = TimePrices(shifted, buckets, prices)
        yield from prices.improve(tuning.COARSE_STEPS)
    revenue = (problem.revenue + transfers.change) * problem.money_unit
    if revenue.max() > LARGEST_NUMBER:
        return None
    # The transfers cancel out but for rounding, and more revenue only raises the bound.
    rounding = problem.roundoff * tuning.TRANSFER_ROUNDS * tuning.BALANCING_PASSES
    rounding *= np.abs(transfers.change).sum() + problem.revenue.sum()
    refund = float(transfers.tolls.sum() + rounding)
    incumbent = Incumbent(_without_links(original, revenue.clip(0)))
    return UnlinkedCopy(original, incumbent, problem.money_unit, refund)


def _without_links(original: Incumbent, revenue: Floats) -> Instance:
    """Return the instance with these revenues and no links.

    Of the precedence, it keeps only that no order is released before its predecessors can end.
    """
    instance = original.machine
    problem = original.problem
    release = instance.release_date.copy()
    for order in np.flatnonzero(problem.links.having(BEFORE) & problem.useful).tolist():
        free_at = problem.earliest[problem.links.of(BEFORE, order)].max(keepdims=True)
        moment = instance.timeline.axis.moment(problem.breaks.calendar_time(free_at))[0]
        release[order] = max(release[order], moment * (1 if problem.tick else 1 - 1e-11))
    return instance.replace(
        revenue=np.where(problem.useful, revenue, 0.0),
        rejection_cost=None,
        release_date=release,
        mandatory=problem.mandatory,
        **dict.fromkeys(RELATIONS),
    )
