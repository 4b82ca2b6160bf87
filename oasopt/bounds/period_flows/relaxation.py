"""The period-flow relaxation: rounds of primal-dual steps, new cuts and new columns."""

import math
from collections.abc import Generator

import numpy as np

from oasopt.bounds import tuning
from oasopt.bounds.completion import CompletionBounds
from oasopt.bounds.dual.primal_dual import PrimalDual
from oasopt.bounds.period_flows import branching, pricing
from oasopt.bounds.period_flows.completion import completion_bounds
from oasopt.bounds.period_flows.cuts import shares_by_period, violated_cuts
from oasopt.bounds.period_flows.matrix import new_programme, with_values
from oasopt.bounds.period_flows.network import FlowNetwork
from oasopt.bounds.period_flows.state import Columns, Cuts, FlowState
from oasopt.core.arrays import Flags, Floats
from oasopt.runtime.problem import Problem
from oasopt.runtime.slices import Slices


class PeriodFlows:
    """The period-flow relaxation, as a `BranchingRelaxation`. `scale` is a typical dual."""

    exact = True  # not by itself, but its labels are
    needs_root_rounds = True
    can_probe = False
    longest_beam_pause = tuning.LONGEST_BEAM_PAUSE
    step_seconds = tuning.FLOW_STEP_SECONDS

    def __init__(self, problem: Problem, network: FlowNetwork, scale: float) -> None:
        self._problem = problem
        self._network = network
        self._scale = scale
        self._gains = pricing.new_gains(network)
        # For each split that was tried, the product of the bound's falls in its two halves.
        self._falls: dict[branching.Split, float] = {}
        self.table_bytes = 4 * sum(each.nbytes for each in self._gains)
        self.value = math.inf
        self.estimate = -math.inf
        """The profit of its fractional solution, which need not be feasible."""

    def load(self, subproblem: FlowState, target: float) -> None:
        self._state = subproblem
        self._best = subproblem
        self.rounds = 0
        self._has_few_cuts = False
        self.estimate = -math.inf
        self.value = self._bound_at(subproblem)

    def subproblem(self) -> FlowState:
        return self._state

    def sibling(self) -> "PeriodFlows":
        return PeriodFlows(self._problem, self._network, self._scale)

    @property
    def dual_value(self) -> float:
        return self.value

    def slack(self, target: float) -> float:
        return self.value - target

    def has_converged(self, target: float) -> bool:
        """Whether more rounds would hardly bring it nearer the target."""
        is_close = abs(self.value - self.estimate) < tuning.FLOWS_CONVERGED * self.slack(target)
        return self.value < target or (is_close and self._has_few_cuts)

    def improve(self, steps: int, target: float) -> Slices:
        for _ in range(max(1, steps // tuning.STEPS_PER_FLOW_ROUND)):
            if self.has_converged(target):
                return
            yield from self.round()

    def round(self) -> Slices:
        """Take primal-dual steps, keep the best duals, and renew the cuts and the columns."""
        network = self._network
        programme, x, y = new_programme(network, self._state)
        solver = PrimalDual(programme, x, y, self._state.weight)
        yield from cycles(solver, self._scale)
        self.estimate = float((programme.profit * solver.x).sum())
        state = with_values(self._state, solver.x, solver.y)._replace(weight=solver.weight)
        if (value := self._bound_at(state)) < self.value:
            self.value = value
            self._best = state
        cuts, work = violated_cuts(network, state, tuning.LEAST_FLOW_VIOLATION)
        self._state = renewed(network, self._gains, state, cuts)
        self.rounds += 1
        self._has_few_cuts = len(cuts.order) <= tuning.FEW_CUTS * len(network.family)
        yield renewal_seconds(network, work + solver.entries)

    def solve_at_best(self) -> None:
        self._best = self._best.restricted(self._state.restriction)
        self.value = min(self.value, self._bound_at(self._best))

    def fix(self, target: float, always: bool = False) -> Slices:
        self.solve_at_best()
        if self.value >= target:
            slack = self._bound_at(self._best) - target
            allowed = branching.within(self._network, self._state.restriction, self._gains, slack)
            self._state = self._state.restricted(allowed)
        yield (
            tuning.SECONDS_PER_FLOW_ROUND
            + 2 * tuning.SECONDS_PER_PRICED_CELL * self._gains.arc.size
        )

    def completion_bounds(self) -> CompletionBounds:
        self.solve_at_best()
        error = pricing.rounding_error(self._network, self._best)
        return completion_bounds(self._problem, self._network, self._best, self._gains, error)

    def ruled_out(self) -> Flags:
        return np.count_nonzero(self._state.restriction.may_end, axis=1) == 0

    def acceptance(self) -> Floats:
        return shares_by_period(self._network, self._state).sum(axis=1)

    def branches(self, target: float) -> Generator[float, None, list[FlowState]]:
        """Return the halves of the best split, after trying a few new ones for a round each.

        This unloads the subproblem.
        """
        parent = self._state
        value = self.value
        splits = branching.splits(self._network, parent)
        untried = [split for split in splits if split not in self._falls][: tuning.SPLITS_TRIED]
        children: dict[branching.Split, list[FlowState]] = {}
        for split in untried:
            children[split] = []
            merit = 1.0
            for half in branching.halves(self._network, parent.restriction, split):
                self.load(parent.restricted(half), target)
                yield from self.round()
                children[split].append(self._state)
                guess = min(self.value, self.estimate)
                merit *= max(value - max(guess, target), 0.01 * (value - target))
            self._falls[split] = merit
        if not splits:
            return []
        best = max(splits, key=lambda split: self._falls.get(split, 0.0))
        halves = branching.halves(self._network, parent.restriction, best)
        return children.get(best) or list(map(parent.restricted, halves))

    def for_dives(self) -> None:
        return None

    def without_ties(self, target: float) -> None:
        return None

    def _bound_at(self, state: FlowState) -> float:
        """Return the bound that the state's duals prove, and leave their gains in `_gains`."""
        value = pricing.price_out(self._network, state, self._gains)
        return value + pricing.rounding_error(self._network, state)


def cycles(solver: PrimalDual, scale: float) -> Slices:
    """Take the primal-dual steps of one round, and keep the solver's weight within its range."""
    steps = int(np.clip(tuning.CYCLE_ENTRIES // solver.entries, *tuning.CYCLE_STEPS))
    for _ in range(tuning.CYCLES):
        solver.run(steps, tuning.WEIGHT_ADAPTATION)
        solver.weight = float(np.clip(solver.weight / scale, *tuning.WEIGHT_RANGE)) * scale
        yield tuning.SECONDS_PER_FLOW_ENTRY * solver.entries * steps


def renewal_seconds(network: FlowNetwork, nodes_searched: int) -> float:
    """Estimate the seconds of a round that prices the network and searches so many nodes."""
    cells = network.is_open.size + 3 * network.profit.size
    return (
        tuning.SECONDS_PER_FLOW_ROUND
        + tuning.SECONDS_PER_PRICED_CELL * cells
        + tuning.SECONDS_PER_SEARCHED_NODE * nodes_searched
    )


def renewed(network: FlowNetwork, gains: pricing.Gains, state: FlowState, cuts: Cuts) -> FlowState:
    """Return the state with these cuts and the best new columns, less what has long been idle."""
    duals = state.duals
    period, _, after = np.unravel_index(state.arcs.key, network.is_open.shape)
    arc_gain = gains.arc.ravel()[state.arcs.key] - duals.entry[period, after]
    order, slot = np.divmod(state.places.key, len(network.period))
    place_gain = gains.place.ravel()[state.places.key] - duals.order[order]
    place_gain += duals.entry[network.period[slot], network.family[order]]
    arcs = pricing.promising_arcs(network, state, gains)
    places = pricing.promising_places(network, state, gains, tuning.NEW_PLACES)
    idle = np.where(state.cuts.dual > 0, 0, state.cuts.idle + 1)
    kept = state.cuts._replace(idle=idle).where(idle < tuning.IDLE_CUT_ROUNDS)
    return state._replace(
        arcs=_in_use(state.arcs, arc_gain).with_keys(arcs),
        places=_in_use(state.places, place_gain).with_keys(places),
        cuts=kept.joined(cuts),
    )


def _in_use(columns: Columns, gain: Floats) -> Columns:
    """Count the rounds in which each column was idle, and drop those idle for too long."""
    idle = np.where((columns.value > 0) | (gain >= 0), 0, columns.idle + 1)
    return columns._replace(idle=idle).where(idle < tuning.IDLE_COLUMN_ROUNDS)
