"""The schedules and bounds that a quote has found so far, and the offers that follow."""

import math
import threading
from datetime import datetime, time
from typing import NamedTuple

import numpy as np

from oasopt.core.calendar import UNIT_SECONDS
from oasopt.core.instance import Instance
from oasopt.core.plan import Plan
from oasopt.core.schedule import Schedule, evaluate
from oasopt.core.subsets import with_orders_only
from oasopt.core.variants import without_money
from oasopt.planning import tuning
from oasopt.report.quote import Offer
from oasopt.runtime.incumbent import Incumbent


class Days:
    """Where days end. Without a unit of time, a day is a fixed share of the work."""

    def __init__(self, instance: Instance) -> None:
        calendar = instance.calendar
        unit = instance.time_unit
        work = float(instance.processing_time.sum()) or 1.0
        self.length = 86400 / UNIT_SECONDS[unit] if unit else work / tuning.DAYS_WITHOUT_UNIT
        self._origin = 0.0
        if calendar:
            self._origin = calendar.to_time(datetime.combine(calendar.start, time()))

    def end_of(self, moment: float) -> float:
        """Return the end of this moment's day. Midnight belongs to the day that it ends."""
        return self._origin + self.length * math.ceil((moment - self._origin) / self.length - 1e-9)


class Found(NamedTuple):
    """A schedule with the inquiry in it."""

    completion: float  # of the inquiry
    schedule: Schedule


class Offers:
    """The best schedules and bounds for each date by which the inquiry may end.

    `book` has the promises as deadlines, and the inquiry without dates or money.
    """

    def __init__(self, book: Instance, inquiry: int) -> None:
        self.book = book
        self.inquiry = inquiry
        self.days = Days(book)
        others = [order for order in range(len(book)) if order != inquiry]
        self.without = Incumbent(with_orders_only(book, others)) if others else None
        """The best schedule and bound for the promised orders alone."""
        self.front: list[Found] = []
        """The schedules by the inquiry's completion, each with more profit than the one before."""
        whole = Incumbent(book)
        self._bounds = {math.inf: whole.proved_bound}
        self._tolerance = whole.precision.tolerance(whole.bound) * whole.money_unit
        self._lock = threading.Lock()

    def by(self, limit: float) -> Instance:
        """The book, with the inquiry due by then."""
        deadline = self.book.deadline.copy()
        deadline[self.inquiry] = limit
        return self.book.replace(deadline=deadline)

    def as_early_as_possible(self) -> Instance:
        """Return the book whose only cost is the inquiry's completion time."""
        is_it = np.arange(len(self.book)) == self.inquiry
        return without_money(self.book, due_date=np.where(is_it, 0.0, np.inf), weight=1.0 * is_it)

    def add(self, plan: Plan) -> None:
        """Keep a plan unless another is as early and as good. Try it without the inquiry too."""
        schedule = evaluate(self.book, plan.within(self.book))
        if self.without:
            self.without.offer_plan(schedule.plan)
        if not schedule.feasible:
            return
        new = Found(schedule.orders[schedule.indices.index(self.inquiry)].completion, schedule)
        with self._lock:
            front: list[Found] = []
            for each in sorted(
                [*self.front, new], key=lambda f: (f.completion, -f.schedule.profit)
            ):
                if not front or each.schedule.profit > front[-1].schedule.profit + self._tolerance:
                    front.append(each)
            self.front = front

    def take_bound(self, limit: float, bound: float) -> None:
        """Keep a bound on the profit of the plans in which the inquiry ends by this limit."""
        self._bounds[limit] = min(bound, self._bounds.get(limit, math.inf))

    def best_by(self, limit: float) -> Found | None:
        return next((each for each in reversed(self.front) if each.completion <= limit), None)

    def plain(self) -> Plan:
        """Return the best plan without the inquiry."""
        schedule = self.without and self.without.schedule
        return schedule.plan if schedule else Plan()

    def listed(self) -> tuple[Offer, ...]:
        """Return the offers to show: the earliest, and the cheapest that ends on each day."""
        last_of_day = {self.days.end_of(each.completion): each for each in self.front[1:]}
        return tuple(map(self._offer, [*self.front[:1], *last_of_day.values()]))

    def _offer(self, found: Found) -> Offer:
        """Price a schedule against the best without the inquiry, with the proved range."""
        plain, most = self.without.reported() if self.without else (0.0, 0.0)
        assert plain is not None and most is not None
        profit = found.schedule.profit
        covering = (value for limit, value in self._bounds.items() if limit >= found.completion)
        bound = max(profit, min(covering))
        least, cost, greatest = (
            value if abs(value) > self._tolerance else 0.0
            for value in (plain - bound, plain - profit, most - profit)
        )
        return Offer(found.completion, found.schedule.sequence, cost, (least, greatest))
