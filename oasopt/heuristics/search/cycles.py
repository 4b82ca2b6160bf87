"""The search's outer loop: cycles of heating and cooling, each from the best schedule known."""

import itertools
from collections.abc import Generator
from functools import cache

import numpy as np

from oasopt.bounds.lagrangian import rehearsal
from oasopt.bounds.prices import PriceRelaxation
from oasopt.core.arrays import Flags, Ints
from oasopt.core.draws import new_stream
from oasopt.core.incumbent import Incumbent
from oasopt.core.strands import Strand
from oasopt.heuristics.search.anneal import anneal
from oasopt.heuristics.search.start import candidate_lists, first_sequences, with_orders
from oasopt.heuristics.search.tour import new_tour, place, refresh, sort_punctual_runs

# Temperatures are fractions of what a typical order has at stake.
_TEMPERATURES = (0.022, 0.005)
_TEMPERATURES_BACK_TO_BACK = (0.012, 0.001)
_SETUP_PRICE = 0.15  # of the value of time
_UNWARPED_SHARE = 0.3
_SHORTEST_CYCLE, _LONGEST_CYCLE = 20, 800  # slices
_DRAWS_PER_SLICE, _STEPS_PER_SLICE = 10_000, 1_000_000
_SECONDS_PER_DRAW, _SECONDS_PER_STEP = 8e-8, 7e-9


@cache
def warm_up() -> None:
    incumbent = rehearsal()
    sum(itertools.islice(Search(incumbent, PriceRelaxation(incumbent.problem, 2), 0).run(), 5))


class Search:
    def __init__(
        self, incumbent: Incumbent, prices: PriceRelaxation, seed: int, strand: int = 0
    ) -> None:
        self._incumbent, self._prices, self._seed = incumbent, prices, seed
        self._problem = problem = incumbent.problem
        self._stream = new_stream(seed, strand)
        self._random = np.random.default_rng([seed, strand])
        self._tour = new_tour(problem)
        self._state = state = self._tour.state[0]
        self._length = length = float(problem.least_length.mean()) or 1.0
        optional = problem.revenue[~problem.mandatory]
        stake = optional.mean() if optional.any() else 20 * length * problem.weight.mean() or 1.0
        scale = _TEMPERATURES_BACK_TO_BACK if problem.back_to_back else _TEMPERATURES
        self._hot, self._cold = stake * np.array(scale)
        self._time_value = max(prices.paid[-1] / prices.edges[-1], 0.2 * stake / length)
        state["warp_price"] = 2 * self._time_value
        state["setup_price"] = _SETUP_PRICE * self._time_value
        state["keeps_sorted"] = problem.back_to_back

    def run(self) -> Strand:
        """Search for ever."""
        start = np.empty(0, dtype=np.int64)
        for sequence, seconds in first_sequences(self._problem, self._prices):
            if sequence is not None:
                self._place(start := sequence)
            yield seconds
        self._candidates = yield from candidate_lists(self._problem, self._seed)
        leads, random = self._incumbent.leads, self._random
        for cycle in itertools.count():
            if (best := self._incumbent.schedule) is not None:
                start = np.array(best.indices, dtype=np.int64)
            slices = int(min(_SHORTEST_CYCLE * 1.5 ** min(cycle, 20), _LONGEST_CYCLE))
            slices = int(slices * 2 ** -random.uniform(0, 2))
            if leads and random.random() < 0.5:
                yield from self._follow(start, leads[random.integers(len(leads))], slices)
            elif cycle > 2 and random.random() < 0.5:
                yield from self._kick(start, slices)
            else:
                self._place(start)
                yield from self._cool(self._hot * 2 ** random.uniform(-1, 1), slices)

    def _cool(self, hot: float, slices: int) -> Strand:
        """Cool down, steering the price of warp so that part of the time is spent without."""
        state, floor = self._state, self._time_value
        for temperature in np.geomspace(hot, self._cold, slices):
            unwarped = yield from self._slice(temperature)
            price = state["warp_price"] * (1.1 if unwarped < _UNWARPED_SHARE else 1 / 1.1)
            state["warp_price"] = min(max(price, floor), 1e9 * floor)

    def _follow(self, start: Ints, wanted: Flags, slices: int) -> Strand:
        """Sequence the set of orders that a node of the proof has settled on."""
        self._place(with_orders(self._problem, start, wanted))
        self._state["warp_price"] = price = 3 * self._time_value
        cooling = np.geomspace(0.05, 0.01, slices) * price * self._length
        yield from self._holding(slice(None), itertools.chain(*map(self._slice, cooling)), slices)

    def _kick(self, start: Ints, slices: int) -> Strand:
        """Force a rejected order in, and hold it there while the others make room."""
        problem = self._problem
        wanted = np.isin(np.arange(problem.size), start)
        ratio = problem.revenue / (problem.least_length + 1e-9 * self._length)
        appeal = np.where(wanted | self._tour.locked, 0.0, ratio)
        forced = (
            [self._random.choice(problem.size, p=appeal / appeal.sum())] if appeal.any() else []
        )
        wanted[forced] = True
        self._place(with_orders(problem, start, wanted))
        yield from self._holding(forced, self._cool(self._hot, slices // 2), slices)

    def _holding(self, orders: list[int] | slice, work: Strand, slices: int) -> Strand:
        """Work with these orders neither dropped nor added, then settle with them free again."""
        locked = self._tour.locked.copy()
        self._tour.locked[orders] = True
        yield from work
        self._tour.locked[:] = locked
        yield from self._cool(2 * self._cold, slices // 10 + 1)

    def _place(self, sequence: Ints) -> None:
        place(self._problem, self._tour, sequence)
        self._publish()

    def _slice(self, temperature: float) -> Generator[float, None, float]:
        """Returns the share of the draws spent without warp."""
        problem, tour, state = self._problem, self._tour, self._state
        # Steep tardiness just before a deadline would be a wall: warp at the due date instead.
        steep = problem.weight > state["warp_price"]
        steep &= problem.deadline - problem.due <= 3 * self._length
        tour.cap[:] = np.minimum(np.where(steep, problem.on_time, np.inf), problem.deadline)
        if state["keeps_sorted"]:
            sort_punctual_runs(problem, tour)
        refresh(problem, tour, 1)
        draws = min(_DRAWS_PER_SLICE, 100 * problem.size)
        unwarped = anneal(
            problem, tour, self._candidates, self._stream, temperature, draws, _STEPS_PER_SLICE
        )
        self._publish()
        yield _SECONDS_PER_DRAW * draws + _SECONDS_PER_STEP * int(state["walked"]) + 3e-5
        return unwarped

    def _publish(self) -> None:
        if self._state["best_profit"] > self._incumbent.profit + 1e-9:
            self._incumbent.offer(self._tour.best[: self._state["best_size"]].tolist())
        self._state["best_profit"] = self._incumbent.profit
