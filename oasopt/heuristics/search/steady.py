"""The search for the plan with the fewest changes, of those that earn nearly the most."""

import itertools
import math
from collections.abc import Callable

import numpy as np

from oasopt.core.arrays import Ints
from oasopt.core.old_plan import OldPlan
from oasopt.core.plan import Plan
from oasopt.core.schedule import Schedule, evaluate
from oasopt.heuristics.search import tuning
from oasopt.heuristics.search.selection import new_neighbourhoods, possible_moves, reweigh
from oasopt.heuristics.search.start import with_orders
from oasopt.heuristics.search.steady_anneal import anneal_steadily, new_ledger
from oasopt.heuristics.search.tour import refresh
from oasopt.heuristics.search.variants import Groundwork
from oasopt.heuristics.search.walk import Walk
from oasopt.runtime.incumbent import Incumbent
from oasopt.runtime.link_repair import toggled
from oasopt.runtime.random_streams import new_stream
from oasopt.runtime.tasks import Task


class Front:
    """The best schedule with each number of changes. The incumbent holds the best of all."""

    def __init__(
        self,
        incumbent: Incumbent,
        promises: OldPlan,
        share: float,
        count_changes: Callable[[Schedule], int],
    ) -> None:
        assert incumbent.schedule is not None
        self.incumbent = incumbent
        self.promises = promises
        self._share = share
        self._count_changes = count_changes
        self.by_changes: dict[int, Schedule] = {}
        self.offer(incumbent.schedule.plan)
        self.offer(promises.plan)

    @property
    def enough(self) -> float:
        """The least profit that is within the share of the best, in the problem's money."""
        best = self.incumbent.profit
        room = self._share * abs(self.incumbent.in_money(best)) / self.incumbent.money_unit
        return best - room - 2 * self.incumbent.precision.error(best)

    @property
    def fewest(self) -> int:
        """The changes of the steadiest schedule that earns enough."""
        least = self.incumbent.in_money(self.enough)
        return min(count for count, each in list(self.by_changes.items()) if each.profit >= least)

    def offer(self, plan: Plan) -> None:
        schedule = evaluate(self.incumbent.instance, plan)
        if schedule.feasible:
            count = self._count_changes(schedule)
            if count not in self.by_changes or schedule.profit > self.by_changes[count].profit:
                self.by_changes[count] = schedule
            self.incumbent.offer_plan(plan)


class Steadying:
    """Cycles of annealing, with a price on changes that keeps the profit at about enough."""

    def __init__(self, front: Front, groundwork: Groundwork, seed: int, thread: int) -> None:
        self._front = front
        self._problem = problem = front.incumbent.problem
        self._walk = Walk(Incumbent(front.incumbent.instance), groundwork.prices.mean)
        self._walk.state["setup_penalty"] = 0.0
        self._stream = new_stream(seed, thread)
        self._random = np.random.default_rng([seed, thread])
        candidates, family = groundwork.candidates, groundwork.family
        self._moves = new_neighbourhoods(problem, candidates, family)
        self._possible = possible_moves(problem, candidates.size > 0, family is not None)
        most = min(front.fewest, tuning.MOST_CHANGES_KEPT)
        self._ledger = new_ledger(problem.size, front.promises.orders, most)
        old = np.array(front.promises.orders, np.int64)
        self._old = with_orders(
            problem, old, np.isin(np.arange(problem.size), old) | problem.mandatory
        )
        self._price = tuning.FIRST_PRICE_OF_CHANGE * self._walk.order_value

    def run(self) -> Task:
        """Ends when nothing has to change, or when it has long found no steadier plan."""
        front = self._front
        patience = tuning.STEADY_PATIENCE * self._problem.size**2
        for cycle in itertools.count():
            fewest = front.fewest
            if fewest == 0 or patience < 0:
                return
            patience -= 1
            yield from self._cool(self._start(cycle))
            self._walk.publish()
            self._hand_over()
            if front.fewest < fewest:
                patience = tuning.STEADY_PATIENCE * self._problem.size**2

    def _start(self, cycle: int) -> Ints:
        """The old plan, or one of the front's with about as few changes as can be had."""
        front = self._front
        near = [count for count in sorted(front.by_changes) if count <= front.fewest][-3:]
        if cycle == 0 or self._random.random() < tuning.FROM_OLD_PLAN:
            start = self._old
        else:
            start = np.array(front.by_changes[self._random.choice(near)].indices, np.int64)
        is_regrouped = cycle and self._random.random() < tuning.REGROUP_CHANCE
        return toggled(self._problem, start, self._random) if is_regrouped else start

    def _cool(self, start: Ints) -> Task:
        problem = self._problem
        walk = self._walk
        tour = walk.tour
        walk.place(start)
        reweigh(self._moves, self._possible)
        enough, fewest = self._front.enough, self._front.fewest
        draws = min(tuning.DRAWS_PER_SLICE, 30 * problem.size)
        slices = min(tuning.STEADY_SLICES, problem.size) * 2 ** self._random.uniform(-1, 1)
        for heat in np.geomspace(*tuning.STEADY_HEAT, math.ceil(slices) + 1):
            refresh(problem, tour, 1, problem.size)
            rejected = np.flatnonzero((tour.position[: problem.size] == 0) & ~tour.locked)
            moves = self._moves._replace(rejected=rejected)
            changes = anneal_steadily(
                problem,
                tour,
                moves,
                self._ledger,
                self._stream,
                self._price,
                heat * self._price,
                draws,
            )
            walk.steer(walk.state["unwarped"] / draws)
            last = tour.stops[walk.state["size"]]
            is_poor = last["gain"] - last["penalty"] < enough and changes < fewest
            self._reprice(1 / tuning.PRICE_STEP if is_poor else tuning.PRICE_STEP)
            yield tuning.SECONDS_PER_DRAW * draws + tuning.SECONDS_PER_STEP * walk.state["walked"]

    def _reprice(self, factor: float) -> None:
        typical = self._walk.order_value
        self._price = min(max(self._price * factor, 1e-6 * typical), 1e3 * typical)

    def _hand_over(self) -> None:
        """Rescore what the kernel has noted, where that is better than the front's."""
        front = self._front
        for count in np.flatnonzero(np.isfinite(self._ledger.profit[: front.fewest + 1])).tolist():
            held = front.by_changes.get(count)
            to_beat = -np.inf if held is None else self._problem.from_money(held.profit)
            if self._ledger.profit[count] > to_beat + 1e-9:
                row = self._ledger.sequences[count]
                front.offer(Plan.of_indices(front.incumbent.instance, row[1 : row[0] + 1]))
                self._ledger.profit[count] = -np.inf
        if self._walk.record > front.incumbent.profit + 1e-9:
            front.offer(Plan.of_indices(front.incumbent.instance, self._walk.best))
