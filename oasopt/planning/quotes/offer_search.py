"""How a quote spends its time: a first offer at once, then every day's, then the proofs."""

import math
from collections.abc import Callable

from oasopt.core.instance import Instance
from oasopt.core.plan import Plan, Task
from oasopt.core.result import Outcome, Status
from oasopt.heuristics.repairs import Repair, repairer_for
from oasopt.heuristics.tasks.start import start_list
from oasopt.planning import tuning
from oasopt.planning.quotes.offers import Offers
from oasopt.runtime.clock import Clock
from oasopt.runtime.slices import Slices
from oasopt.runtime.task_problem import TaskProblem
from oasopt.runtime.threads import run_in_turn
from oasopt.solver.crew import is_small
from oasopt.solver.stages import Stages

_EARLIEST = -math.inf  # the limit on a completion that asks for the earliest possible


class OfferSearch:
    """Fills `offers` with the schedules and the bounds for one inquiry.

    `report` tells the caller of the offers so far, and returns True to stop.
    """

    def __init__(self, offers: Offers, stages: Stages, report: Callable[[], object]) -> None:
        self._offers = offers
        self._stages = stages
        self._clock = stages.clock
        self._report = report
        self._variants: dict[float, Instance] = {}  # by the limit on the inquiry's completion
        self._has_repairs = not is_small(offers.book)
        self.is_earliest_proved = False
        self.notes: list[str] = []

    def run(self, old: Plan) -> None:
        """Find the earliest end and each day's cheapest plan, starting from the old plan."""
        offers = self._offers
        inquiry = offers.book.ids[offers.inquiry]
        if offers.book.has_tasks:
            problem = TaskProblem(offers.book)
            offers.add(problem.plan_of(start_list(problem, old)))
        for machine in offers.book.machines_for(inquiry):
            offers.add(Plan((*old.tasks, Task(inquiry, machine))))
        is_large = self._has_repairs
        if offers.without and offers.without.schedule is None and not self._solve_plain(old):
            return
        if is_large:
            self._repairer = repairer_for(offers.book, self._stages.settings.seed, offers.add)
            self._first_offer()
        self._solve_earliest(tuning.EARLIEST_SHARE if is_large else 1 / 3)
        if not offers.front:
            return
        is_proved = self._solve_plain(offers.plain()) is Status.OPTIMAL
        self._solve_days(tuning.BOUNDING_SHARE if is_large else tuning.DAY_SHARE, is_proved)
        is_open = any(offer.cost_range[0] < offer.cost_range[1] for offer in offers.listed())
        if is_large and (is_open or not self.is_earliest_proved):
            self._repair_for(math.inf, self._limits, self._tell)

    def _tell(self) -> None:
        if self._offers.front and self._report() is True:
            self._clock.limit = 0.0

    def _first_offer(self) -> None:
        """Find an early end by a short search, lower its cost, and report it at once."""
        offers = self._offers
        self._repair_for(tuning.FIRST_OFFER_SECONDS, lambda: [_EARLIEST])
        if offers.front:
            self._repair_for(tuning.FIRST_OFFER_SECONDS / 2, lambda: [offers.front[0].completion])
        self._tell()

    def _solve_plain(self, start: Plan) -> Status | None:
        """Solve for the promised orders alone. Return the status, or None if they have no plan."""
        offers = self._offers
        if (plain := offers.without) is None:
            return Status.OPTIMAL
        result = self._stages.solve(plain.instance, tuning.BOUNDING_SHARE, start)
        if result.schedule is None:
            self.notes.append("The plan cannot keep its own promises; replan with --keep-promises.")
            return None
        plain.offer_plan(result.schedule.plan)
        assert result.upper_bound is not None
        plain.tighten(plain.from_money(result.upper_bound), result.bound_kind)
        return result.status

    def _solve_earliest(self, share: float) -> None:
        """Solve for the inquiry's earliest end, and note whether that is proved."""
        offers = self._offers
        result = self._solve(offers.as_early_as_possible(), share, _EARLIEST)
        self.is_earliest_proved = result.status in (Status.OPTIMAL, Status.INFEASIBLE)
        if not offers.front:
            verdict = "There is no way" if self.is_earliest_proved else "No way was found"
            self.notes.append(f"{verdict} to make it and keep every promise.")

    def _solve_days(self, share: float, goes_on: bool) -> None:
        """Solve each day, backwards from the cheapest offer. A large book stops at a gap."""
        offers = self._offers
        limit = math.inf
        while not self._clock.expired:
            result = self._solve(offers.by(limit), share, limit)
            if result.upper_bound is not None:
                offers.take_bound(limit, result.upper_bound)
            self._tell()
            earliest = offers.front[0].completion
            found = offers.best_by(limit) or offers.front[0]
            if limit <= earliest or (self._has_repairs and not (goes_on and result.gap == 0)):
                return
            limit = max(offers.days.end_of(found.completion) - offers.days.length, earliest)

    def _solve(self, variant: Instance, share: float, limit: float) -> Outcome:
        """Solve a variant from the best plan that meets this limit, and keep the plan found."""
        offers = self._offers
        found = offers.best_by(limit) or next(iter(offers.front), None)
        start = found.schedule.plan if found else offers.plain()
        result = self._stages.solve(variant, share, start)
        if result.schedule is not None:
            offers.add(result.schedule.plan)
        return result

    def _repair_for(
        self,
        seconds: float,
        limits: Callable[[], list[float]],
        report: Callable[[], object] = lambda: None,
    ) -> None:
        """Run rounds of short searches, with one for each limit on the inquiry's completion."""
        threads = self._stages.settings.threads
        clock = Clock(seconds, self._clock)
        for _ in range(tuning.MOST_REPAIRS):
            if clock.expired:
                return
            wanted = limits()
            longest = max(clock.remaining * threads / len(wanted), tuning.SHORTEST_REPAIR)
            run_in_turn(map(self._repair, wanted), longest, clock, threads, report)

    def _limits(self) -> list[float]:
        """The earliest completion, the ends of working days up to the cheapest's, and never."""
        offers = self._offers
        first, last = offers.front[0].completion, offers.front[-1].completion
        ends = {offers.days.end_of(row.completion) for row in offers.front[-1].schedule.orders}
        days = sorted(end for end in ends if first < end < last)
        step = math.ceil(len(days) / tuning.MOST_DAYS_SEARCHED) or 1
        return [math.inf, first, *days[::step], *[_EARLIEST] * (not self.is_earliest_proved)]

    def _repair(self, limit: float) -> Slices:
        """A short search for a cheaper plan in which the inquiry ends by this limit."""
        offers = self._offers
        if limit not in self._variants:
            is_earliest = limit == _EARLIEST
            self._variants[limit] = (
                offers.as_early_as_possible() if is_earliest else offers.by(limit)
            )
        own = offers.best_by(limit) or next(iter(offers.front), None)
        related = [offers.plain(), *(each.schedule.plan for each in offers.front)]
        if own and limit in (_EARLIEST, own.completion):  # few plans meet such a limit
            related.insert(0, own.schedule.plan)
        own_plan = own.schedule.plan if own else None
        yield from self._repairer.run(Repair(self._variants[limit], (), own_plan, related))
