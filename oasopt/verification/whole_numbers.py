"""An OAS-1 or OAS-2 instance in integers, so that the checker rounds nothing."""

import math
from collections import Counter
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from oasopt.core.instance import Instance

START = -1  # the idle machine, as a predecessor
_SECONDS_A_DAY = 86_400


def exact(number: float) -> Fraction:
    """The short decimal or the clock time that a float stands for; else the float itself."""
    if float(decimal := f"{number:.15g}") == number:
        return Fraction(Decimal(decimal))
    top, bottom = number.as_integer_ratio()
    seconds = (2 * top * _SECONDS_A_DAY + bottom) // (2 * bottom)
    is_clock = seconds / _SECONDS_A_DAY == number
    return Fraction(seconds, _SECONDS_A_DAY) if is_clock else Fraction(top, bottom)


class WholeOrder(NamedTuple):
    """One order's times and money, in the integers of its `WholeInstance`."""

    release: int
    processing: int
    least_setup: int
    due: int
    on_time: int  # the last completion that is not late
    latest: int  # the last completion that any schedule can have
    revenue: int
    weight: int
    is_mandatory: bool

    def profit(self, completion: int) -> int:
        """The order's profit if it ends then. It never rises with the completion."""
        tardiness = completion - self.due if completion > self.on_time else 0
        return self.revenue - self.weight * tardiness


class WholeInstance:
    """An instance in integers.

    Times are in units of 1/scale from the first release, and money is in units of 1/scale squared.
    `whole` has each number of the instance, and each of `others`, times the scale.
    """

    def __init__(self, instance: Instance, others: Iterable[float]) -> None:
        self._setups = np.zeros((2, 1)) if instance.setups is None else instance.setups
        self._group = [*instance.setup_group.tolist(), START]
        self._members = Counter(self._group)
        releases = instance.release_date.clip(0)
        times = (releases, instance.processing_time, instance.due_date, instance.deadline)
        own = np.concatenate([*times, instance.revenue, instance.weight, self._setups.ravel()])
        fractions = {x: exact(x) for x in {*np.unique(own).tolist(), *others} if math.isfinite(x)}
        self.scale = math.lcm(*{each.denominator for each in fractions.values()})
        self.whole = whole = {
            x: f.numerator * (self.scale // f.denominator) for x, f in fractions.items()
        }
        self.origin = whole[releases.min()]

        setup_ranges = [self._setup_range(order) for order in range(len(instance))]
        work = sum(whole[time] for time in instance.processing_time)
        work += sum(longest for _, longest in setup_ranges)
        horizon = whole[releases.max()] - self.origin + work
        self._size = Fraction(min(instance.processing_time.max() or 1.0, 1.0)) * self.scale
        self.orders = []
        for order, (least_setup, _) in enumerate(setup_ranges):
            due = self._moment(instance.due_date[order], never=horizon)
            deadline = self._moment(instance.deadline[order], never=horizon)
            entry = WholeOrder(
                release=whole[releases[order]] - self.origin,
                processing=whole[instance.processing_time[order]],
                least_setup=least_setup,
                due=due,
                on_time=due + self._tolerance(due),
                latest=min(deadline + self._tolerance(deadline), horizon),
                revenue=whole[instance.revenue[order]] * self.scale,
                weight=whole[instance.weight[order]],
                is_mandatory=bool(instance.mandatory[order]),
            )
            self.orders.append(entry)

    def setup(self, before: int, order: int) -> int:
        return self.whole[self._setups.item(self._group[before] + 1, self._group[order])]

    def setup_group(self, order: int) -> int:
        """The order's setup group. All orders of a group have the same setups out of them."""
        return self._group[order]

    def completion(self, before: int, free_at: int, order: int) -> int:
        entry = self.orders[order]
        return max(free_at, entry.release) + self.setup(before, order) + entry.processing

    def profit_step(self) -> int:
        """An amount of which every schedule's profit is a multiple."""
        setups = (self.whole[time] for time in np.unique(self._setups).tolist())
        own = (time for o in self.orders for time in (o.release, o.processing, o.due))
        tick = math.gcd(*setups, *own)
        return math.gcd(*(amount for o in self.orders for amount in (o.revenue, o.weight * tick)))

    def _setup_range(self, order: int) -> tuple[int, int]:
        """The least and the longest setup into the order. An order does not follow itself."""
        group = self._group[order]
        column = self._setups[:, group]
        others = np.delete(column, group + 1) if self._members[group] == 1 else column
        return self.whole[others.min()], self.whole[column.max()]

    def _moment(self, date: float, never: int) -> int:
        return self.whole[date] - self.origin if math.isfinite(date) else never

    def _tolerance(self, moment: int) -> int:
        """By how much a date may be missed. It is a little more than the evaluator allows."""
        since_origin = Fraction(abs(moment), 10**11)
        last_digits = Fraction(abs(moment + self.origin), 2**48)
        return math.floor(self._size / 10**9 * 2 + since_origin + last_digits)
