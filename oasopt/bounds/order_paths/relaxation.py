"""The order-path relaxation: a sequence may repeat orders, but pays a multiplier for each visit."""

import math
from collections.abc import Generator
from functools import cached_property

import numpy as np

from oasopt.bounds import tuning
from oasopt.bounds.completion import Arcs, CompletionBounds, window_expiry
from oasopt.bounds.order_paths.branching import split
from oasopt.bounds.order_paths.fixing import new_forward_values, surviving_arcs
from oasopt.bounds.order_paths.linking import link
from oasopt.bounds.order_paths.master import Master, WarmStart, cold_start
from oasopt.bounds.order_paths.network import TimeIndex, build_network
from oasopt.bounds.order_paths.recursion import constant_term, new_tables
from oasopt.bounds.order_paths.subproblem import PathSubproblem
from oasopt.bounds.whole_profits import WholeProfits, next_multiple, rounding_gains
from oasopt.core.arrays import Flags, Floats
from oasopt.runtime.problem import Problem
from oasopt.runtime.slices import Slices


class OrderPaths:
    """The order-path relaxation, as a `DivingRelaxation`. `scale` is a typical multiplier.

    Besides "each order at most once", it relaxes "revenue at least the target, rounded up to the
    revenues' common step", which closes many gaps of less than one step.
    """

    needs_root_rounds = True
    longest_beam_pause = 0

    def __init__(
        self, problem: Problem, time_index: TimeIndex, scale: float, earliness_reward: float = 0.0
    ) -> None:
        self._problem = problem
        self._index = time_index
        self._scale = scale
        self._earliness_reward = earliness_reward
        self._revenue_unit = float(problem.revenue.mean()) or 1.0
        revenue = problem.revenue / self._revenue_unit
        self._tables = new_tables(time_index.profit.copy(), revenue, problem.roundoff)
        self._forward_values = new_forward_values(self._tables)
        self._master = Master(problem.size, scale)
        self._trivial_bound = math.inf  # if every order that has an arc ended as early as it can
        self._usage: Floats | None = None
        allowance = 1e-6 * time_index.revenue_step + 4 * problem.roundoff * problem.revenue.sum()
        self._whole = WholeProfits(0.0, time_index.revenue_step, float(allowance))
        self.exact = time_index.exact
        self.step_seconds = 0.0
        self.table_bytes = 20 * time_index.profit.nbytes  # with its variant and completion bounds

    @property
    def can_probe(self) -> bool:
        return self.exact

    def for_dives(self) -> "OrderPaths":
        return self

    def load_root(self, start: WarmStart, target: float) -> None:
        self.load(PathSubproblem(self._index.arcs, self._problem.mandatory, start), target)

    def sibling(self) -> "OrderPaths":
        return OrderPaths(self._problem, self._index, self._scale)

    def subproblem(self) -> PathSubproblem:
        return self._loaded._replace(
            arcs=self._network.arcs, required=self._required.copy(), start=self._master.warm_start()
        )

    def load(self, subproblem: PathSubproblem, target: float) -> None:
        self._loaded = subproblem
        self._required = subproblem.required.copy()
        self._round_profits(subproblem.rounds_profits)
        self._master.load(subproblem.start, subproblem.required)
        self._use(subproblem.arcs, target)

    @property
    def value(self) -> float:
        return min(self._whole.profit_bound(self.dual_value, self._target), self._trivial_bound)

    @property
    def dual_value(self) -> float:
        return self._master.value

    def slack(self, target: float) -> float:
        return min(self.dual_value - self._whole.threshold(target), self.value - target)

    def improve(self, steps: int, target: float) -> Slices:
        cost = self.step_seconds
        self._target = target
        batch = int(np.clip(0.01 / cost, 1, steps))
        for _ in range(0, steps, batch):
            if self.value < target or self._master.converged(self._negligible(target)):
                return
            yield cost * self._descend(batch, target)

    def solve_at_best(self) -> None:
        self._master.return_to_centre()
        self._descend(1, math.inf)

    def fix(self, target: float, always: bool = False) -> Slices:
        self._target = target
        self.solve_at_best()
        if self.value >= target and self._rounding_pays(target) != self._loaded.rounds_profits:
            self._round_profits(not self._loaded.rounds_profits)
            self._use(self._network.arcs, target)
        if self.value < target:
            return
        gap = self.dual_value - self._whole.threshold(target)
        self._required |= self.multipliers > gap  # leaving an order out forfeits its multiplier
        if self.exact and (always or gap < tuning.REFIX_BELOW * self._loaded.fixed_at):
            self._loaded = self._loaded._replace(fixed_at=gap)
            yield from self._keep_arcs_within(gap, target)
        else:
            self._use(self._network.arcs, target)
        yield 5 * self.step_seconds

    def completion_bounds(self) -> CompletionBounds:
        problem = self._problem
        tables = self._tables
        arcs = self._network.arcs
        own_gain = tables.profit - tables.charges[:, None]
        expiry = window_expiry(problem)
        if self.exact:
            closes = np.full(problem.size, -1, dtype=np.int32)
            np.maximum.at(closes, arcs["head"], arcs["closes"])
            expiry = np.minimum(expiry, closes * self._index.unit)
        return CompletionBounds(
            to_go=tables.best - own_gain,
            to_go_otherwise=tables.second - own_gain,
            successor=tables.successor.copy(),
            row=np.arange(problem.size + 1),
            alike=np.arange(problem.size + 1),  # each has arcs of its own
            unit=self._index.unit,
            constant=constant_term(self._network, tables, self._master.centre),
            multipliers=self.multipliers.copy(),
            charges=tables.charges.copy(),
            required=self._required.copy(),
            arcs=arcs,
            first_arc=self._network.first_arc,
            by_expiry=np.argsort(expiry),
            expiry=np.sort(expiry),
            back_to_back=problem.back_to_back,
            whole=self._whole,
            bonus=self._bonus if self._whole.weight else np.zeros((0, 0)),
        )

    def ruled_out(self) -> Flags:
        return ~np.isin(np.arange(self._problem.size), self._network.arcs["head"])

    def acceptance(self) -> Floats:
        return self._lp_solution().sum(axis=1)

    def without_ties(self, target: float) -> "OrderPaths | None":
        """Return a variant that rewards ending early, if all the orders seem to fit.

        Time then has no price, and the relaxation tells no arc from another. The reward tells them
        apart, and still gives a bound.
        """
        gap = self.value - target
        if not (self.exact and self._trivial_bound - self.value < tuning.TIED_WITHIN * gap):
            return None
        variant = self._rewarded
        lengths = self._problem.least_length / self._index.unit
        forgone = variant._earliness_reward * lengths * self._required
        start = self._loaded.rewarded_start or cold_start(self.multipliers - forgone, self._scale)
        variant.load(self.subproblem()._replace(start=start, fixed_at=math.inf), target)
        variant.parent = self._template()
        return variant

    def branches(self, target: float) -> Generator[float, None, list[PathSubproblem]]:
        yield from ()
        template = self._template()
        halves = split(self._index, self._network, self._required, self._lp_solution())
        return [template._replace(arcs=arcs, required=required) for arcs, required in halves]

    def keep_core(self, share: float, target: float) -> Slices:
        if self.exact and self.value >= target:
            gap = self.dual_value - self._whole.threshold(target)
            yield from self._keep_arcs_within(share * gap, target)
            self._loaded = self._loaded._replace(fixed_at=math.inf)

    def link(self, most_rounding: float, random: np.random.Generator, target: float) -> bool:
        flow = self._master.flow()
        appeal = flow * random.uniform(1, 1 + tuning.LINK_NOISE, flow.shape)
        if linked := link(self._network.arcs, self._required, flow, appeal, most_rounding):
            self.load(self.subproblem()._replace(arcs=linked[0], required=linked[1]), target)
        return linked is not None

    def _keep_arcs_within(self, slack: float, target: float) -> Slices:
        seconds = tuning.STEPS_PER_FORWARD_PASS * self.step_seconds
        arcs = yield from surviving_arcs(
            self._network, self._tables, self._forward_values, slack, seconds
        )
        self._use(arcs, target)

    def _template(self) -> PathSubproblem:
        """Return the subproblem that the branches inherit, but for its arcs and required orders."""
        return self._loaded._replace(start=self._master.warm_start())

    @cached_property
    def _rewarded(self) -> "_RewardedPaths":
        ticks = float((self._problem.least_length / self._index.unit).mean())
        reward = tuning.EARLINESS_REWARD * self._scale / ticks
        return _RewardedPaths(self._problem, self._index, self._scale, reward)

    @property
    def multipliers(self) -> Floats:
        """Each order's multiplier, at the best point so far."""
        return self._master.centre[:-1]

    def _lp_solution(self) -> Floats:
        if self._usage is None:
            self._usage = self._master.usage(self._index.profit.shape[1])
        return self._usage

    def _descend(self, steps: int, target: float) -> int:
        self._usage = None
        negligible = self._negligible(target)
        threshold = self._whole.threshold(target) if target < math.inf else target
        return self._master.descend(self._network, self._tables, steps, threshold, negligible)

    def _negligible(self, target: float) -> float:
        """A fall in the bound that would hardly bring it nearer the target."""
        if not math.isfinite(self.value - target):
            return 0.0
        return min(0.01 * self.slack(target), tuning.STALL * abs(self.value)) + 1e-8

    @cached_property
    def _bonus(self) -> Floats:
        """[order, tick]: what rounded profits add to the objective."""
        index = self._index
        gains = rounding_gains(index.profit, self._problem.revenue, index.revenue_step)
        return tuning.ROUNDING_WEIGHT * gains

    def _rounding_pays(self, target: float) -> bool:
        """Whether rounded profits would raise the threshold by more than the LP's value."""
        if not (self.exact and self._whole.step) or self._problem.cost.size:
            return False
        threshold_rise = tuning.ROUNDING_WEIGHT * self._whole.to_next_multiple(target)
        if not self._whole.weight and threshold_rise < tuning.ROUNDING_PAYS_FROM * (
            self.value - target
        ):
            return False
        bonus = float((self._lp_solution() * self._bonus[:-1]).sum())
        return bonus < (1.0 if self._whole.weight else tuning.ROUNDING_MARGIN) * threshold_rise

    def _round_profits(self, wanted: bool) -> None:
        """Switch rounded profits on or off."""
        self._loaded = self._loaded._replace(rounds_profits=wanted)
        if wanted != bool(self._whole.weight):
            self._whole = self._whole._replace(weight=wanted * tuning.ROUNDING_WEIGHT)
            self._tables.profit[:] = self._index.profit + (self._bonus if wanted else 0.0)

    def _use(self, arcs: Arcs, target: float) -> None:
        """Rebuild the network from these arcs, and evaluate it at the best multipliers."""
        index = self._index
        size = self._problem.size
        self._target = target
        if step := index.revenue_step:
            self._tables.revenue[-1] = max(next_multiple(target, step), 0.0) / self._revenue_unit
        self._network = network = build_network(index, arcs, self._required, self._earliness_reward)
        cells = int((arcs["closes"] - arcs["opens"] + 24).sum())
        self.step_seconds = (
            tuning.SECONDS_PER_ARC_CELL * cells + 3e-9 * index.profit.size + 1e-8 * size**2 + 2e-6
        )
        unreachable = network.first_tick[:-1] > network.last_tick[:-1]
        self.multipliers[unreachable] = 0.0
        self._master.restrict(network, self._tables, self._required)
        self.solve_at_best()
        # Orders that all fit are a common tie with the incumbent, which steps only approach.
        first_tick = np.where(unreachable, 0, network.first_tick[:-1])
        profits = np.where(
            unreachable, -np.inf, index.profit[range(size), first_tick] - self._problem.least_cost
        )
        self._trivial_bound = float(np.where(self._required, profits, profits.clip(0)).sum())


class _RewardedPaths(OrderPaths):
    """Order paths with a reward for ending early, which breaks ties.

    Its branches go back to the plain relaxation, with the multipliers of both.
    """

    parent: PathSubproblem

    def _template(self) -> PathSubproblem:
        return self.parent._replace(rewarded_start=self._master.warm_start())
