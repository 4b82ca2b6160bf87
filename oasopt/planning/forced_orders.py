"""For each rejected order, the best schedule and bound with it. What one finds, all share."""

import threading
from collections.abc import Callable
from functools import cached_property

import numpy as np

from oasopt.bounds.reduced_costs import ForcedBounds
from oasopt.core.instance import Instance
from oasopt.core.plan import Plan
from oasopt.core.properties import Property
from oasopt.core.result import Outcome
from oasopt.core.schedule import Schedule, evaluate
from oasopt.heuristics.repairs import Repair, Repairer, repairer_for
from oasopt.planning import tuning
from oasopt.runtime.clock import Clock
from oasopt.runtime.incumbent import Incumbent
from oasopt.runtime.settings import Settings
from oasopt.runtime.slices import Slices
from oasopt.runtime.threads import run_in_turn


class Forcing:
    """The best schedule, the best bound or the proof of infeasibility with each order forced in.

    Orders are indices. `instance` states the promises, if any were to be kept.
    """

    def __init__(self, instance: Instance, best: Schedule, settings: Settings) -> None:
        self.instance = instance
        self._settings = settings
        self._lock = threading.Lock()
        self.best = best if best.instance is instance else evaluate(instance, best.plan)
        self._whole = whole = Incumbent(instance)
        self._problem = whole.of_all_machines
        unit = whole.money_unit
        self.tolerance = whole.precision.tolerance(whole.from_money(best.profit)) * unit
        self._by_revenue = np.argsort(-self._problem.revenue, kind="stable")
        self.schedules: dict[int, Schedule] = {}
        self.bounds = np.full(len(instance), np.inf)
        self.impossible: dict[int, Outcome] = {}
        self.take(self.best)

    def rejected(self) -> list[int]:
        """List the rejected orders that may fit, with the most revenue first."""
        is_open = np.isfinite(self._problem.earliest)
        is_open[[*self.best.indices, *self.impossible]] = False
        return self._by_revenue[is_open[self._by_revenue]].tolist()

    def take(self, schedule: Schedule) -> None:
        """Keep a schedule, overall and for each of its orders, wherever it is the best."""
        with self._lock:
            if schedule.profit > self.best.profit + self.tolerance:
                self.best = schedule
            for order in schedule.indices:
                if order not in self.schedules or schedule.profit > self.schedules[order].profit:
                    self.schedules[order] = schedule

    def take_answer(self, order: int, answer: Outcome) -> None:
        """Keep the schedule, bound or infeasibility from a solve with this order forced in."""
        if answer.schedule is not None:
            self.take(answer.schedule)
        if answer.upper_bound is not None:
            self.bounds[order] = min(self.bounds[order], answer.upper_bound)
        if answer.status == "infeasible":
            self.impossible[order] = answer

    def search(self, clock: Clock, polish_seconds: float, report: Callable[[], object]) -> None:
        """Polish the best plan, and then run rounds with one repair for each rejected order."""
        threads = self._settings.threads
        polishing = [self._polish() for _ in range(threads)]
        run_in_turn(polishing, polish_seconds, clock, threads, report)
        for _ in range(tuning.MOST_REPAIRS):
            if clock.expired or not (orders := self.rejected()):
                return
            seconds = max(clock.remaining * threads / len(orders), tuning.SHORTEST_REPAIR)
            repairs = (self._repair(order) for order in orders)
            run_in_turn(repairs, seconds, clock, threads, report)

    @cached_property
    def _repairer(self) -> Repairer:
        return repairer_for(self.instance, self._settings.seed, self._take_plan)

    def _take_plan(self, plan: Plan) -> None:
        if (schedule := evaluate(self.instance, plan)).feasible:
            self.take(schedule)

    def _polish(self) -> Slices:
        """Improve the best plan, or each repair would find that gain and show it as its own."""
        while True:
            yield from self._repairer.run(Repair(self.instance, (), None, [self.best.plan]))

    def _repair(self, order: int) -> Slices:
        """Search briefly for a good plan with this order, starting from the plans found so far."""
        with self._lock:
            others = {id(each): each.plan for each in self.schedules.values()}
        own = self.schedules[order].plan if order in self.schedules else None
        related = [self.best.plan, *others.values()]
        yield from self._repairer.run(Repair(self.instance, (order,), own, related))

    def bound_by_reduced_costs(self, instance: Instance, clock: Clock) -> None:
        """Tighten the bound with each order forced in, all from one relaxation.

        `instance` has all the plans that the bounds must hold for.
        """
        if not self._whole.has(Property.ONE_MACHINE):
            return  # a shop's bounds have no reduced costs
        profits = [self.schedules[k].profit for k in self.rejected() if k in self.schedules]
        steps = np.linspace(min(profits, default=self.best.profit), self.best.profit, 9)[1:]
        forced = ForcedBounds(instance, steps.min())
        run_in_turn([forced.converge()], 0.8 * clock.remaining, clock, 1)
        run_in_turn([forced.fix_against(steps.tolist())], clock.remaining, clock, 1)
        self.bounds = np.minimum(self.bounds, forced.values)
