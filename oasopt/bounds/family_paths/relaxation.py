"""The family-path relaxation: its multipliers are annealed on a smoothed dual, and then proved."""

import math
from collections.abc import Generator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from oasopt.bounds import tuning
from oasopt.bounds.completion import CompletionBounds, open_label_arcs, window_expiry
from oasopt.bounds.dual.quasi_newton import QuasiNewton
from oasopt.bounds.family_paths.branching import split
from oasopt.bounds.family_paths.cuts import CUT, Cuts, StepFunctions, dense_levels, steps_of
from oasopt.bounds.family_paths.deductions import deductions
from oasopt.bounds.family_paths.families import FamilyTimes
from oasopt.bounds.family_paths.fixing import narrowed
from oasopt.bounds.family_paths.network import FamilyNetwork, FamilyRestriction, new_network
from oasopt.bounds.family_paths.recursion import Pass, new_tables
from oasopt.bounds.family_paths.smoothed import SmoothedDual
from oasopt.bounds.time_prices.buckets import TimePrices
from oasopt.core.arrays import Flags, Floats, Ints
from oasopt.runtime.problem import Problem
from oasopt.runtime.slices import Slices


class FamilySubproblem(NamedTuple):
    """A node on family paths: the starts that it allows, and where to resume the descent."""

    restriction: FamilyRestriction
    cuts: Cuts
    multipliers: Floats  # of the orders, then of the cuts
    temperature: float  # in typical multipliers

    @property
    def bytes(self) -> int:
        return self.cuts.nbytes + self.multipliers.nbytes + 20 * len(self.restriction.first) + 1000


class FamilyPaths:
    """The family-path relaxation, as a `BranchingRelaxation`.

    `scale` is a typical multiplier, and `paid` is a first price of the time up to each tick.
    """

    needs_root_rounds = False
    longest_beam_pause = 0
    can_probe = False

    def __init__(
        self, problem: Problem, network: FamilyNetwork, scale: float, paid: Floats
    ) -> None:
        self._problem = problem
        self._network = network
        self._scale = scale
        self._paid = paid
        self._tables = new_tables(network)
        self._families = len(self._tables.best)
        self._typical_length = float(network.length[network.length > 0].mean())
        self._smoothed: SmoothedDual | None = None
        self._starts: tuple[Ints, Ints, Floats] = (np.zeros(0, int), np.zeros(0, int), np.zeros(0))
        self.exact = network.exact
        self.step_seconds = 1e-4
        self.table_bytes = 8 * self._tables.best.nbytes + 400 * problem.size * (
            problem.size + self._families**2
        )

    def load_root(self, restriction: FamilyRestriction, multipliers: Floats) -> None:
        self.load(
            FamilySubproblem(restriction, np.zeros(0, CUT), multipliers, tuning.FIRST_TEMPERATURE),
            -math.inf,
        )

    def sibling(self) -> "FamilyPaths":
        return FamilyPaths(self._problem, self._network, self._scale, self._paid)

    def subproblem(self) -> FamilySubproblem:
        return self._best._replace(
            restriction=self._restriction, temperature=tuning.NODE_TEMPERATURE
        )

    def load(self, subproblem: FamilySubproblem, target: float) -> None:
        self._cuts = subproblem.cuts
        self._temperature = subproblem.temperature
        self._optimiser = QuasiNewton(subproblem.multipliers.copy())
        self._best = subproblem
        self.value = math.inf
        self._in_tables = False
        self._rounds = 0
        self._cooled_at = 0
        self._restrict(subproblem.restriction)

    @property
    def dual_value(self) -> float:
        return self.value

    def slack(self, target: float) -> float:
        return self.value - target

    @property
    def converged(self) -> bool:
        return self._temperature < tuning.LAST_TEMPERATURE

    @property
    def has_taken_shape(self) -> bool:
        """Whether its solution is worth starting a search from."""
        return self._temperature < tuning.SHAPED_BELOW

    def improve(self, steps: int, target: float) -> Slices:
        if self.value < target or self.converged:
            return
        for _ in range(0, steps, tuning.STEPS_PER_CENTRE):
            yield from self._round()
        yield from self._prove(
            FamilySubproblem(self._restriction, self._cuts, self._optimiser.point, 0.0)
        )

    def solve_at_best(self) -> None:
        if not self._in_tables:
            sum(self._prove(self._best, again=True))

    def fix(self, target: float, always: bool = False) -> Slices:
        if not self._in_tables:
            yield from self._prove(self._best, again=True)
        if not -math.inf < target <= self.value:
            return
        size = self._problem.size
        multipliers = self._best.multipliers
        gap = self._table_value - target
        first, last, required = self._restriction
        restriction = FamilyRestriction(first, last, required | (multipliers[:size] > gap))
        cells = (size + self._families**2) * self._network.ticks
        if cells <= tuning.MAX_FIXING_CELLS:
            steps = self._steps(self._best)
            restriction = narrowed(
                self._network,
                self._tables,
                restriction,
                steps,
                multipliers,
                target - self._constant,
                gap,
            )
            yield tuning.SECONDS_PER_FIXING_CELL * cells
        if not all(map(np.array_equal, restriction, self._restriction)):
            self._restrict(restriction)

    def completion_bounds(self) -> CompletionBounds:
        self.solve_at_best()
        problem = self._problem
        network = self._network
        size = self._problem.size
        multipliers = self._best.multipliers
        width = self._tables.best.shape[1]
        # The visit under way counts as an entry.
        rewards = dense_levels(
            self._steps(self._best), multipliers[size:], range(size, size + self._families), width
        )
        to_go = np.ascontiguousarray((self._tables.best + rewards)[:, network.shift :])
        last_start = (self._restriction.last - network.shift + (not self.exact)) * network.unit
        expiry = np.minimum(
            window_expiry(problem), np.where(self._restriction.last < 0, -1.0, last_start)
        )
        arcs, first_arc = self._label_arcs
        return CompletionBounds(
            to_go=to_go,
            to_go_otherwise=to_go,
            successor=np.full_like(to_go, -1.0),
            row=np.append(network.member, 0),
            alike=problem.group,
            unit=network.unit,
            constant=self._constant,
            multipliers=multipliers[:size].copy(),
            charges=multipliers[:size].copy(),
            required=self._restriction.required.copy(),
            arcs=arcs,
            first_arc=first_arc,
            by_expiry=np.argsort(expiry),
            expiry=np.sort(expiry),
            back_to_back=False,
            deductions=deductions(network, self._best.cuts, multipliers[size:], to_go.shape),
        )

    def ruled_out(self) -> Flags:
        return self._restriction.first > self._restriction.last

    def acceptance(self) -> Floats:
        order, _, flow = self._starts
        return np.bincount(order, flow, self._problem.size).astype(float)

    def completions(self) -> Floats:
        """Each order's likeliest completion, or infinity if it is optional and mostly rejected."""
        (order, tick, flow) = self._starts
        network = self._network
        ranked = np.argsort(flow)
        start = np.zeros(self._problem.size)
        start[order[ranked]] = tick[ranked]
        end = (start + network.length - network.shift) * network.unit
        unplaced = np.where(self._problem.mandatory, self._problem.latest, np.inf)
        return np.where(self.acceptance() > 0.5, end, unplaced)

    def for_dives(self) -> None:
        return None

    def without_ties(self, target: float) -> None:
        return None

    def branches(self, target: float) -> Generator[float, None, list[FamilySubproblem]]:
        yield from ()
        parent = self.subproblem()
        return [
            parent._replace(restriction=half)
            for half in split(self._network, self._restriction, self._starts)
        ]

    @cached_property
    def _label_arcs(self) -> tuple[np.ndarray, Ints]:
        return open_label_arcs(self._problem)

    def _restrict(self, restriction: FamilyRestriction) -> None:
        """Adopt this restriction, and adjust the multipliers to it.

        Multipliers that held before still do, but for orders that can no longer be had.
        """
        self._restriction = restriction
        size = self._problem.size
        self._floor = self._network.least_multipliers(restriction)
        impossible = restriction.first > restriction.last
        if (impossible & restriction.required).any():
            self.value = -math.inf
            self._floor = self._floor.clip(0)
        point = self._optimiser.point = self._optimiser.point.copy()
        point[:size] = np.where(impossible, 0.0, np.maximum(point[:size], self._floor))
        if self.value == math.inf:
            self._best = self._best._replace(multipliers=point)
        self._drop_smoothed()

    def _drop_smoothed(self) -> None:
        if self._smoothed is not None:
            self._paid = self._smoothed.paid()
            self._smoothed = None

    def _stride(self) -> int:
        """How many of the network's ticks make one tick of the smoothed dual.

        Ticks get finer as the temperature falls, and with it the error that matters.
        """
        ticks = next(
            count for least, count in tuning.TICKS_PER_LENGTH if self._temperature >= least
        )
        cells = (self._problem.size / 2 + self._families**2) * self._network.ticks
        return max(
            1, round(self._typical_length / ticks), math.ceil(cells / tuning.MAX_SMOOTHED_CELLS)
        )

    def _round(self) -> Slices:
        """Take some steps around one centre, renew the cuts, and cool if little was gained."""
        optimiser = self._optimiser
        size = self._problem.size
        temperature = self._temperature * self._scale
        if self._smoothed is None or self._smoothed.stride != self._stride():
            self._drop_smoothed()
            self._smoothed = SmoothedDual(
                self._network, self._restriction, self._stride(), self._paid
            )
            yield tuning.SECONDS_PER_NEW_ARC * self._smoothed.arcs
        smoothed = self._smoothed
        smoothed.centre_on(self._cuts, optimiser.point, temperature)
        self._rounds += 1
        if self._rounds % tuning.ROUNDS_PER_PRICE == 0:
            smoothed.reprice()
        yield tuning.SECONDS_PER_REBUILT_ARC * (smoothed.arcs + 8 * smoothed.likely_arcs)
        self.step_seconds = (
            tuning.SECONDS_PER_LIKELY_ARC * smoothed.likely_arcs
            + 1e-7 * len(optimiser.point)
            + 1.5e-4
        )
        floor = np.append(self._floor, np.zeros(len(self._cuts)))
        for _ in optimiser.descend(
            smoothed.value, floor, tuning.TRUSTED_RADIUS * temperature, tuning.STEPS_PER_CENTRE
        ):
            yield self.step_seconds
        order, tick, flow = smoothed.starts()
        self._starts = (order, tick, flow.copy())
        kept = (optimiser.point > 0) | (optimiser.gradient < 0)
        kept[:size] = True
        held = self._cuts[kept[size:]]
        found = smoothed.violated_cuts()
        known = set(held.tolist())
        self._cuts = np.concatenate([held, found[[cut not in known for cut in found.tolist()]]])
        optimiser.resize(kept, len(self._cuts) - len(held))
        if optimiser.fall < tuning.COOL_BELOW * temperature * size:
            self._temperature = self._temperature * tuning.COOLING
            self._cooled_at = self._rounds
        elif self._rounds - self._cooled_at >= tuning.MOST_ROUNDS_UNCOOLED:
            self._temperature *= tuning.COOLING

    def _steps(self, point: FamilySubproblem) -> StepFunctions:
        return steps_of(point.cuts, self._network.member, self._network.length, self._families)

    def _prove(self, point: FamilySubproblem, again: bool = False) -> Slices:
        """Find the exact longest path at these multipliers, and keep them if they bound lower.

        The bound changes only once the pass is whole. With `again`, they are kept in any case.
        """
        size = self._problem.size
        multipliers = point.multipliers
        backward = Pass(
            self._network, self._tables, self._restriction, self._steps(point), multipliers
        )
        seconds = tuning.SECONDS_PER_FAMILY_CELL * backward.cells
        self._in_tables = False
        slices = 1 + int(seconds / 0.01)
        for part in range(slices, 0, -1):
            backward.run(backward.blocks * (part - 1) // slices, backward.blocks * part // slices)
            yield seconds / slices + 2e-4
        # Each level is a sum over the cuts, and a path reads up to three for each order.
        magnitude = (
            np.abs(multipliers[:size]).sum() + 3 * (len(point.cuts) + 1) * multipliers[size:].sum()
        )
        constant = float(multipliers[:size].sum() + self._problem.roundoff * magnitude)
        value = backward.longest() + constant
        if value < self.value or again:
            self._best = point
            self._in_tables = True
            self._constant = constant
            self._table_value = value
            self.value = min(self.value, value)


def family_paths(
    problem: Problem, families: FamilyTimes, prices: TimePrices, work_ends: float
) -> FamilyPaths | None:
    """Return family paths with the whole problem loaded, started from the prices of time.

    Returns None if every order rounds to no length.
    """
    busy = tuning.BUSY_MARGIN * max(prices.busy_until(), work_ends)
    busy = min(busy + 2 * float(families.length.mean()), float(prices.edges[-1]))
    busy = max(busy, -float(families.changeover[-1].min()))  # the ticks before time zero count too
    network, restriction = new_network(problem, families, busy)
    if not network.length.any():
        return None
    moments = network.unit * (np.arange(network.ticks + 1) - network.shift)
    surplus = np.where(problem.useful, prices.surplus, 0.0)
    typical = float(np.abs(surplus).mean())
    scale = (float(prices.paid[-1]) + typical) / problem.size + 0.1 * typical
    paths = FamilyPaths(
        problem, network, scale or 1.0, np.interp(moments, prices.edges, prices.paid)
    )
    paths.load_root(restriction, surplus)
    return paths
