"""Simulated annealing's outer loop: cycles of heating and cooling, each from its best sequence."""

import itertools
from collections.abc import Generator

import numpy as np

from oasopt.core.arrays import Flags, Ints
from oasopt.core.links import AFTER, MATE
from oasopt.heuristics.search import tuning
from oasopt.heuristics.search.anneal import anneal
from oasopt.heuristics.search.selection import new_neighbourhoods, possible_moves, reweigh
from oasopt.heuristics.search.start import with_orders
from oasopt.heuristics.search.temperatures import Temperatures
from oasopt.heuristics.search.walk import Walk
from oasopt.runtime.hints import Hints
from oasopt.runtime.link_repair import toggled
from oasopt.runtime.random_streams import Stream
from oasopt.runtime.slices import Slices


class Annealing:
    """Cycles of cooling on one walk, each from its best sequence, a kick or a hint."""

    def __init__(
        self,
        walk: Walk,
        candidates: Ints,
        family: Ints | None,
        stream: Stream,
        random: np.random.Generator,
    ) -> None:
        self.walk = walk
        self._stream = stream
        self._random = random
        self._problem = problem = walk.problem
        self._moves = new_neighbourhoods(problem, candidates, family)
        self._possible = possible_moves(problem, candidates.size > 0, family is not None)
        self._heat = Temperatures(walk.order_value, random)
        self._has_choices = bool((problem.links.having(AFTER, MATE) & ~problem.mandatory).any())
        self._slices = 0
        self._uphill = 0.0
        walk.state["tie_chance"] = 0.0 if problem.back_to_back else 1.0

    def run(self, hints: Hints) -> Slices:
        """Do ever longer cycles, up to a greatest length, for ever."""
        walk = self.walk
        random = self._random
        hinted = hints.order_sets
        longest = max(tuning.LONGEST_CYCLE, tuning.LONGEST_PER_ORDER * self._problem.size)
        for cycle in itertools.count():
            if walk.lead is not None:
                walk.place(walk.lead)
                walk.lead = None
            start = walk.best
            record = walk.record
            self._heat.choose(cycle, walk.suggestion is not None)
            slices = min(tuning.SHORTEST_CYCLE * tuning.CYCLE_GROWTH ** min(cycle, 30), longest)
            slices = int(slices * 2 ** -random.uniform(0, tuning.SHORTER))
            if walk.suggestion is not None:
                walk.place(walk.suggestion)
                walk.suggestion = None
                yield from self._cool(tuning.SUGGESTION_HEAT, tuning.SUGGESTION_SLICES, urgent=True)
            elif self._has_choices and cycle > 1 and random.random() < tuning.REGROUP_CHANCE:
                yield from self._regroup(start)
            elif hinted and random.random() < tuning.HINT_CHANCE:
                yield from self._follow(start, hinted[random.integers(len(hinted))], slices)
            elif cycle > 2 and random.random() < tuning.KICK_CHANCE:
                yield from self._kick(start, slices)
            else:
                walk.place(start)
                yield from self._cool(2 ** random.uniform(-tuning.COOLER, tuning.HOTTER), slices)
            self._heat.credit(cycle, walk.record - record if record > -np.inf else 0.0)

    def _cool(self, heat: float, slices: int, urgent: bool = False) -> Slices:
        """Cool over so many slices, from `heat` times the hot temperature down to the cold one.

        Unless it is `urgent`, it stops as soon as a suggestion arrives.
        """
        hot = self._heat.hot
        cold = self._heat.cold
        temperatures = np.geomspace(max(heat * hot, cold), cold, slices)
        shares = []
        for temperature in temperatures:
            if self.walk.suggestion is not None and not urgent:
                return
            self.walk.steer((yield from self._slice(temperature)))
            shares.append(self._uphill)
        if heat > 0.5 and slices >= 10:
            self._heat.refit(temperatures, shares)

    def _regroup(self, start: Ints) -> Slices:
        """Add or drop a few chains or groups, each with a quick cooling, since no move does so."""
        walk = self.walk
        for _ in range(tuning.REGROUPINGS):
            walk.place(toggled(self._problem, start, self._random))
            yield from self._cool(tuning.KICK_HEAT, tuning.REGROUP_SLICES)
            start = walk.best

    def _follow(self, start: Ints, wanted: Flags, slices: int) -> Slices:
        """Sequence the set of orders that a node of the proof has settled on."""
        walk = self.walk
        walk.place(with_orders(self._problem, start, wanted))
        walk.state["warp_penalty"] = penalty = 3 * walk.time_value
        cooling = np.geomspace(0.05, 0.01, slices) * penalty * walk.length
        yield from self._holding(slice(None), itertools.chain(*map(self._slice, cooling)), slices)

    def _kick(self, start: Ints, slices: int) -> Slices:
        """Force a rejected order in, and hold it there while the others make room."""
        problem = self._problem
        walk = self.walk
        wanted = np.isin(np.arange(problem.size), start)
        ratio = problem.revenue / (problem.least_length + 1e-9 * walk.length)
        appeal = np.where(wanted | walk.tour.locked, 0.0, ratio)
        forced = (
            [self._random.choice(problem.size, p=appeal / appeal.sum())] if appeal.any() else []
        )
        wanted[forced] = True
        walk.place(with_orders(problem, start, wanted))
        yield from self._holding(forced, self._cool(tuning.KICK_HEAT, slices // 2), slices)

    def _holding(self, orders: list[int] | slice, work: Slices, slices: int) -> Slices:
        """Work with these orders neither dropped nor added, then settle with them free again."""
        locked = self.walk.tour.locked
        before = locked.copy()
        locked[orders] = True
        yield from work
        locked[:] = before
        yield from self._cool(2 * self._heat.cold / self._heat.hot, min(slices // 10 + 1, 9))

    def _slice(self, temperature: float) -> Generator[float, None, float]:
        """Anneal for one slice, and return the share of its draws that were without time warp."""
        problem = self._problem
        tour = self.walk.tour
        state = self.walk.state
        self.walk.prepare()
        if self._slices % tuning.SLICES_PER_WHEEL == 0:
            reweigh(self._moves, self._possible)
        self._slices += 1
        rejected = np.flatnonzero((tour.position[: problem.size] == 0) & ~tour.locked)
        moves = self._moves._replace(rejected=rejected)
        draws = min(tuning.DRAWS_PER_SLICE, 100 * problem.size)
        draws = anneal(
            problem, tour, moves, self._stream, temperature, draws, tuning.STEPS_PER_SLICE
        )
        unwarped = state["unwarped"] / draws
        self._uphill = state["uphill"] / draws
        self.walk.publish()
        steps = int(state["walked"])
        yield (
            tuning.SECONDS_PER_DRAW * draws
            + tuning.SECONDS_PER_STEP * steps
            + tuning.SECONDS_PER_SLICE
        )
        return unwarped
