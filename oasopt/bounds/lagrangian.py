"""The Lagrangian bound: it runs the relaxations that `choice` offers."""

import copy
import math
from collections.abc import Callable, Generator
from itertools import chain
from typing import Any

import numpy as np

from oasopt.bounds import tuning
from oasopt.bounds.choice import Stage, stages_for, usual_goes_first
from oasopt.bounds.family_paths.families import find_families
from oasopt.bounds.family_paths.relaxation import family_paths
from oasopt.bounds.order_paths.coarse import coarse_paths, coarse_start
from oasopt.bounds.order_paths.master import cold_start
from oasopt.bounds.order_paths.network import TimeIndex, exact_index, rounded_index
from oasopt.bounds.order_paths.relaxation import OrderPaths
from oasopt.bounds.period_flows.levels import levels, suits_period_flows, until_stalled
from oasopt.bounds.relaxation import BranchingRelaxation, Relaxation
from oasopt.bounds.time_prices.buckets import TimePrices
from oasopt.bounds.time_prices.ticks import TickPrices
from oasopt.bounds.time_prices.transport import Transport, solve_transport
from oasopt.bounds.unlinked import has_links_to_pay_for, unlinked_copy
from oasopt.runtime.hints import Hints
from oasopt.runtime.incumbent import Incumbent
from oasopt.runtime.slices import Slices, for_about


class Lagrangian:
    """Tries the relaxations of one machine in turn, and keeps the one to branch on in `paths`.

    Each stage tightens the incumbent's bound as it goes, so it may be stopped at any yield.
    """

    def __init__(self, incumbent: Incumbent, without: frozenset[str] = frozenset()) -> None:
        """`without` names the workers that are left out."""
        self.incumbent = incumbent
        self.without = without
        self._problem = problem = incumbent.problem
        self.prices = TimePrices(problem, min(tuning.COARSE_BUCKETS, 2 * problem.size))
        # The families are kept only until family paths have been tried.
        self._families = None if "family-paths" in without else find_families(problem)
        self.hints = Hints()
        families = 0 if self._families is None else len(self._families.changeover) - 1
        self.is_favoured = usual_goes_first(problem, families)
        self.is_on_period_flows = False
        self.is_starting = False
        """Whether it is in the few rounds that find multipliers and prove nothing."""
        self.challenger: Relaxation | None = None
        """A relaxation on trial to become `paths`. The bound may not show it yet."""
        self.paths: BranchingRelaxation[Any] | None = None
        stages = stages_for(problem, has_families=self._families is not None)
        self._stages = [stage for stage in stages if stage.relaxation not in without]
        self.working_on = self._stages[0].relaxation if self._stages else None
        """The name of the relaxation that the next slice is for."""

    def on_period_flows(self) -> "Lagrangian | None":
        """Return a twin that shares the prices and hints, and works on period flows.

        Returns None if period flows are left out or cannot pay.
        """
        if "period-flows" in self.without or not suits_period_flows(self._problem):
            return None
        other = copy.copy(self)
        other.is_on_period_flows = True
        other._families = None
        other._stages = [Stage.PERIOD_FLOWS]
        other.working_on = Stage.PERIOD_FLOWS.relaxation
        return other

    @property
    def value(self) -> float:
        """The least bound of its own relaxations."""
        return min(each.value for each in (self.prices, self.challenger, self.paths) if each)

    def run(self, work: "Callable[[Lagrangian], Slices] | None" = None) -> Slices:
        """Compute a bound without a search: coarse prices, and then `work`.

        `work` is `descend` by default. It is done first on the unlinked copy, if there is one.
        """
        work = work or Lagrangian.descend
        yield from self.coarse_prices()
        is_linked = has_links_to_pay_for(self.incumbent)
        if is_linked and (unlinked := (yield from unlinked_copy(self.incumbent, self.prices))):
            other = Lagrangian(unlinked.incumbent)
            for seconds in chain(other.coarse_prices(), work(other)):
                unlinked.exchange()
                yield seconds
            unlinked.exchange()
        yield from work(self)

    def descend(self) -> Slices:
        """Run the stages, converge the relaxation that they give, and then probe it."""
        yield from self.start_paths()
        yield from self.with_rival(self._converge_paths())
        if self.paths is not None and self.paths.can_probe:
            yield from for_about(tuning.PROBING_SECONDS, self._probe(self.paths))

    def coarse_prices(self) -> Slices:
        if Stage.FINE_PRICES.relaxation not in self.without:
            yield from self._improve(self.prices, tuning.COARSE_STEPS)

    def start_paths(self, until: Stage | None = None) -> Slices:
        """Set `paths` if a network is affordable. Without an exact one, refine the prices.

        If it stops at the stage `until`, a second call goes on from there.
        """
        while self._stages and self._stages[0] is not until and self.paths is None:
            stage = self._stages.pop(0)
            yield from self._turn_to(stage.relaxation)
            yield from self._run_stage(stage)

    def _turn_to(self, relaxation: str | None) -> Slices:
        """End the slice here, so that the next one counts for this relaxation's worker."""
        if relaxation != self.working_on:
            self.working_on = relaxation
            yield 0.0

    def _run_stage(self, stage: Stage) -> Slices:
        """Return the slices that do one stage's work."""
        problem = self._problem
        match stage:
            case Stage.QUICK_ORDER_PATHS:
                return self._start_order_paths(exact_index(problem, tuning.RIVAL_CELLS))
            case Stage.ORDER_PATHS:
                return self._start_order_paths(exact_index(problem, tuning.MAX_EXACT_CELLS))
            case Stage.NARROWED_ORDER_PATHS:
                narrowed = self.prices.narrowed(self.incumbent.target)
                return self._start_order_paths(exact_index(narrowed))
            case Stage.ROUNDED_ORDER_PATHS:
                return self._start_order_paths(rounded_index(problem))
            case Stage.FAMILY_PATHS:
                return self._try_family_paths()
            case Stage.PERIOD_FLOWS:
                return self._start_period_flows()
            case Stage.FINE_PRICES:
                return self._refine_prices()
            case Stage.CONVERGED_PRICES:
                return self._converge_prices()

    def with_rival(self, work: Slices) -> Slices:
        """Do this work on `paths`, unless family paths soon turn out to bound lower."""
        held = self.paths
        own = self.working_on
        if self._families:
            yield from for_about(tuning.RIVAL_SECONDS, work)
            yield from self._turn_to(Stage.FAMILY_PATHS.relaxation)
            yield from self._try_family_paths()
        if held is not None and held.needs_root_rounds and self.paths is held:
            yield from self._turn_to(own)
            yield from work

    def transported_prices(self) -> Generator[float, None, Transport]:
        """Solve the transport problem, and pass its completions to the search as a hint."""
        transport = yield from solve_transport(self._problem, float(self.prices.edges[-1]))
        self.hints.completions.append(transport.completion)
        return transport

    def _start_order_paths(self, index: TimeIndex | None) -> Slices:
        """Set `paths` to order paths on this index. None stands for an unaffordable network."""
        if index is None:
            return
        problem = self._problem
        incumbent = self.incumbent
        multipliers = self.prices.order_multipliers()
        yield 0.0
        scale = float(np.abs(multipliers).mean() + self.prices.typical_bill)
        start = cold_start(multipliers, scale)
        self.is_starting = True
        if coarse := coarse_paths(problem, index, scale):
            start = yield from coarse_start(coarse, index, start, incumbent.target)
        self.paths = paths = OrderPaths(problem, index, scale)
        paths.load_root(start, incumbent.target)
        yield 1e-6 * problem.size**2
        if coarse and incumbent.schedule is not None:
            incumbent.tighten(paths.value, "lagrangian")
            yield from paths.fix(incumbent.target)
        self.is_starting = False

    def _try_family_paths(self) -> Slices:
        """Converge family paths, and make them `paths` if they beat the present relaxation."""
        families = self._families
        self._families = None
        assert families is not None
        schedule = self.incumbent.schedule
        to_beat = self.paths or self.prices
        work_ends = 0.0 if schedule is None else schedule.work_ends
        paths = family_paths(self._problem, families, self.prices, work_ends)
        if paths is None:
            return
        self.challenger = paths
        has_hinted = False
        while not paths.converged and paths.value >= self.incumbent.target:
            yield from self._improve(paths, tuning.STEPS_PER_ROUND)
            if paths.has_taken_shape and not has_hinted and paths.value < to_beat.value:
                has_hinted = True
                self.hints.completions.append(paths.completions())
        self.challenger = None
        if paths.value < to_beat.value:
            self.paths = paths
            self.hints.completions.append(paths.completions())

    def _start_period_flows(self) -> Slices:
        """Work on finer and finer period flows, and keep the one that pays best as `paths`.

        More periods make each node of a tree dearer, so they must close much of the gap.
        """
        incumbent = self.incumbent
        for flows in levels(incumbent, self.prices):
            self.challenger = flows
            for seconds in until_stalled(flows, incumbent):
                self.is_starting = self.paths is None and flows.rounds < tuning.FEWEST_FLOW_ROUNDS
                yield seconds
            self.is_starting = False
            slack = self.paths.slack(incumbent.target) if self.paths else math.inf
            if flows.slack(incumbent.target) < tuning.FINER_PAYS_BELOW * slack:
                self.paths = flows
            if flows.slack(incumbent.target) < tuning.NEAR_ENOUGH * (
                self.prices.value - incumbent.target
            ):
                break
        self.challenger = None

    def path_round(self) -> Generator[float, None, float]:
        """Take some steps, then drop the arcs that cannot matter. Returns the bound's fall."""
        assert self.paths is not None
        incumbent = self.incumbent
        before = self.paths.value
        yield from self._improve(self.paths, tuning.STEPS_PER_ROUND)
        if incumbent.schedule is not None:
            yield from self.paths.fix(incumbent.target)
        else:
            self.paths.solve_at_best()
        incumbent.tighten(self.paths.value, "lagrangian")
        return before - self.paths.value if math.isfinite(self.paths.value) else 0.0

    def _improve(self, relaxation: Relaxation, steps: int) -> Slices:
        for seconds in relaxation.improve(steps, self.incumbent.target):
            self.incumbent.tighten(relaxation.value, "lagrangian")
            yield seconds

    def _refine_prices(self) -> Slices:
        """Replace the coarse time prices by ones on finer buckets, and improve those."""
        self.is_starting = True
        problem = self._problem
        transport = yield from self.transported_prices()
        self.is_starting = False
        buckets = min(tuning.FINE_BUCKETS, 8 * problem.size)
        fine = TimePrices(problem, buckets, transport)
        if fine.value >= self.prices.value:  # windows too narrow for the transport's buckets
            yield from self._improve(self.prices, tuning.FURTHER_COARSE_STEPS)
            fine = TimePrices(problem, min(buckets, tuning.MIDDLE_BUCKETS), self.prices)
        self.prices = fine
        steps = tuning.FINE_CELLS // (problem.size * len(fine.edges))
        yield from self._improve(fine, int(np.clip(steps, *tuning.FINE_STEPS)))

    def _converge_prices(self) -> Slices:
        """Improve the time prices until they stall, for a problem that gets no network.

        Each tick gets its own price if that is affordable. Otherwise the buckets stay.
        """
        ticks = TickPrices(self.prices)
        prices, steps = (
            (ticks, tuning.TICK_STEPS)
            if ticks.worthwhile and "tick-prices" not in self.without
            else (self.prices, tuning.BUCKET_STEPS)
        )
        for _ in range(tuning.PRICE_ROUNDS):
            before = prices.value
            yield from self._improve(prices, steps)
            if before - prices.value < tuning.PRICE_STALL * abs(prices.value):
                return

    def _converge_paths(self) -> Slices:
        """Step until the bound has stopped falling."""
        stalled = 0
        for _ in range(tuning.MOST_ROUNDS if self.paths else 0):
            gained = yield from self.path_round()
            stalled = stalled + 1 if gained < tuning.STALL * abs(self.incumbent.bound) else 0
            if stalled == tuning.STALLED_ROUNDS:
                return

    def _probe(self, whole: BranchingRelaxation[Any]) -> Slices:
        """Tighten the bound without a schedule, by fixing against a supposed profit just under it.

        Either no schedule reaches that profit, or the smaller network bounds those that do.
        """
        incumbent = self.incumbent
        root = whole.subproblem()
        paths = whole.sibling()  # `whole` must keep every schedule
        drop = tuning.FIRST_DROP * abs(incumbent.bound)
        failures = 0
        for _ in range(tuning.MOST_PROBES):
            if failures == 2 or not 0 < drop < math.inf or incumbent.closed:
                return
            supposed = incumbent.bound - drop
            before = math.inf
            paths.load(root, supposed)
            while before - paths.value > 0.1 * (paths.value - supposed) > 0:
                before = paths.value
                yield from paths.fix(supposed, always=True)
                yield from paths.improve(2 * tuning.STEPS_PER_ROUND, supposed)
            incumbent.tighten(max(supposed, paths.value), "lagrangian")
            failures += paths.value >= supposed
            drop *= tuning.DROP_GROWTH if paths.value < supposed else tuning.DROP_SHRINK
