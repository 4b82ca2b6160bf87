"""For each rejected order, the best schedule and bound with it. What one finds, all share."""

import itertools
import threading
from collections.abc import Callable
from functools import cached_property

import numpy as np

from oasopt.bounds.reduced_costs import ForcedBounds
from oasopt.core.instance import Instance
from oasopt.core.plan import Plan
from oasopt.core.result import Outcome
from oasopt.core.schedule import Schedule, evaluate
from oasopt.heuristics.search.variants import Groundwork, Repair, passing_on
from oasopt.heuristics.shops.rebuilder import ShopRebuilder
from oasopt.heuristics.shops.search import repairing
from oasopt.runtime.clock import Clock
from oasopt.runtime.incumbent import Incumbent
from oasopt.runtime.random_streams import new_stream
from oasopt.runtime.settings import Settings
from oasopt.runtime.tasks import Task
from oasopt.runtime.threads import run_in_turn
from oasopt.solver import tuning


def with_order(instance: Instance, order: int) -> Instance:
    """The instance in which this order must be made."""
    return instance.varied(mandatory=instance.mandatory | (np.arange(len(instance)) == order))


class Forcing:
    """Orders are indices. `instance` states the promises, if any were to be kept."""

    def __init__(self, instance: Instance, best: Schedule, settings: Settings) -> None:
        self.instance = instance
        self._settings = settings
        self._seeds = itertools.count(settings.seed)
        self._lock = threading.Lock()
        self.best = best if best.instance is instance else evaluate(instance, best.plan)
        self._whole = whole = Incumbent(instance)
        self._problem = whole.shop
        unit = whole.money_unit
        self.tolerance = whole.precision.tolerance(whole.from_money(best.profit)) * unit
        self._by_revenue = np.argsort(-whole.shop.revenue, kind="stable")
        self.schedules: dict[int, Schedule] = {}
        self.bounds = np.full(len(instance), np.inf)
        self.impossible: dict[int, Outcome] = {}
        self._repairs: dict[int, Repair] = {}
        self.take(self.best)

    def rejected(self) -> list[int]:
        """Those that may fit, with the most revenue first."""
        is_open = np.isfinite(self._problem.earliest)
        is_open[[*self.best.indices, *self.impossible]] = False
        return self._by_revenue[is_open[self._by_revenue]].tolist()

    def take(self, schedule: Schedule) -> None:
        """It counts for every order in it."""
        with self._lock:
            if schedule.profit > self.best.profit + self.tolerance:
                self.best = schedule
            for order in schedule.indices:
                if order not in self.schedules or schedule.profit > self.schedules[order].profit:
                    self.schedules[order] = schedule

    def take_answer(self, order: int, answer: Outcome) -> None:
        if answer.schedule is not None:
            self.take(answer.schedule)
        if answer.upper_bound is not None:
            self.bounds[order] = min(self.bounds[order], answer.upper_bound)
        if answer.status == "infeasible":
            self.impossible[order] = answer

    def search(self, clock: Clock, polish_seconds: float, report: Callable[[], object]) -> None:
        """In rounds, with one repair for each rejected order."""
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
    def _groundwork(self) -> Groundwork:
        return Groundwork(self._whole.problem, self._settings.seed)

    def _polish(self) -> Task:
        """Else each repair would find the same improvement, and show it as its own."""
        incumbent = Incumbent(self.instance)
        incumbent.offer(self.best.indices)
        search = self._groundwork.search(incumbent, next(self._seeds))
        return passing_on(search, incumbent, self.take)

    def _repair(self, order: int) -> Task:
        repair = self._repairs.get(order) or Repair(
            self._groundwork, with_order(self.instance, order), next(self._seeds)
        )
        if len(self._repairs) * len(self.instance) < tuning.MOST_ORDERS_IN_REPAIRS:
            self._repairs[order] = repair
        with self._lock:
            others = {id(each): each.indices for each in self.schedules.values()}
        work = repair.run(self.schedules.get(order), [self.best.indices, *others.values()])
        yield from passing_on(work, repair.incumbent, self.take)

    def bound_by_reduced_costs(self, instance: Instance, clock: Clock) -> None:
        """`instance` has all the plans that the bounds must hold for."""
        profits = [self.schedules[k].profit for k in self.rejected() if k in self.schedules]
        steps = np.linspace(min(profits, default=self.best.profit), self.best.profit, 9)[1:]
        forced = ForcedBounds(instance, steps.min())
        run_in_turn([forced.converge()], 0.8 * clock.remaining, clock, 1)
        run_in_turn([forced.fix_against(steps.tolist())], clock.remaining, clock, 1)
        self.bounds = np.minimum(self.bounds, forced.values)


class ShopForcing(Forcing):
    """The same for a shop, where one search on each thread makes all the repairs."""

    def __init__(self, instance: Instance, best: Schedule, settings: Settings) -> None:
        super().__init__(instance, best, settings)
        self._own = threading.local()

    def _rebuilder(self) -> ShopRebuilder:
        if not hasattr(self._own, "rebuilder"):
            stream = new_stream(next(self._seeds))
            self._own.rebuilder = ShopRebuilder(self._whole, stream, self._take_plan)
        return self._own.rebuilder

    def _take_plan(self, plan: Plan) -> None:
        if (schedule := evaluate(self.instance, plan)).feasible:
            self.take(schedule)

    def _polish(self) -> Task:
        while True:
            yield from repairing(self._rebuilder(), self.best.plan, [])

    def _repair(self, order: int) -> Task:
        own = self.schedules.get(order, self.best)
        start = own if next(self._seeds) % 3 == 0 else self.best
        yield from repairing(self._rebuilder(), start.plan, [order])

    def bound_by_reduced_costs(self, instance: Instance, clock: Clock) -> None:
        """A shop's bounds have none."""
