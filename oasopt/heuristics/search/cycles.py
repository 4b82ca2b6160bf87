"""The search's outer loop: cycles of heating and cooling, each from the best schedule known."""

import itertools
from collections.abc import Iterator
from functools import cache

import numpy as np

from oasopt.bounds.lagrangian import rehearsal
from oasopt.bounds.prices import PriceRelaxation
from oasopt.core.draws import new_stream
from oasopt.core.incumbent import Incumbent
from oasopt.core.tolerance import Flags, Ints
from oasopt.heuristics.search.anneal import anneal
from oasopt.heuristics.search.start import candidate_lists, first_sequences, with_orders
from oasopt.heuristics.search.tour import new_tour, place, refresh

import os
E=lambda k,v: float(os.environ.get(k,v))
_HOT, _COLD = E("HOT",0.022), E("COLD",0.005)
_SETUP_PRICE = E("BETA",0.15)
_UNWARPED_SHARE = E("UW",0.3)
_LONGEST_CYCLE = E("LC",800)
_DRAWS = 10_000
_SECONDS_PER_DRAW = 3e-8
_SECONDS_PER_STEP = 4e-9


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
        self._state = self._tour.state[0]
        self._draws = min(_DRAWS, 100 * problem.size)
        length = problem.least_length.mean() or 1.0
        optional = problem.revenue[~problem.mandatory]
        self._stake = float(max(optional.sum() / problem.size, 1e-9))
        self._time_value = max(prices.paid[-1] / prices.edges[-1], 0.2 * self._stake / length)
        self._state["warp_price"] = 2 * self._time_value
        self._state["setup_price"] = _SETUP_PRICE * self._time_value * problem.setup.any()
        self._tick = length / 13
        self._narrow = problem.deadline - problem.due <= 3 * length

    def run(self) -> Iterator[float]:
        """Search for ever, yielding the estimated seconds of each slice."""
        start = np.empty(0, dtype=np.int64)
        for sequence, seconds in first_sequences(self._problem, self._prices):
            if sequence is not None:
                start = sequence
                self._place(start)
            yield seconds
        self._candidates = yield from candidate_lists(self._problem, self._seed)
        for cycle in itertools.count():
            if self._incumbent.schedule is not None:
                start = np.array(self._incumbent.schedule.indices, dtype=np.int64)
            slices = int(min(20 * 1.5 ** min(cycle, 40), _LONGEST_CYCLE))
            self._place(start)
            leads, draw = self._incumbent.leads, self._random.random()
            if leads and draw < E("PL",0.5):
                yield from self._follow(start, leads[self._random.integers(len(leads))], slices)
            elif cycle > 2 and self._random.random() < E("PK",0.5):
                yield from self._kick(start, slices)
            else:
                yield from self._cool(_HOT * 2 ** self._random.uniform(-1, 1), slices)

    def _cool(self, hot: float, slices: int) -> Iterator[float]:
        for temperature in np.geomspace(hot, _COLD, slices):
            yield self._slice(temperature * self._stake, True)

    def _follow(self, start: Ints, wanted: Flags, slices: int) -> Iterator[float]:
        """Sequence a given set of orders, then let the set change again."""
        self._place(with_orders(self._problem, start, wanted))
        locked = self._tour.locked.copy()
        self._tour.locked[:] = True
        self._state["warp_price"] = price = E("FP",3) * self._time_value
        for temperature in np.geomspace(E("FH",1) * price * self._tick, E("FC",.15) * price * self._tick, slices):
            yield self._slice(temperature, False)
        self._tour.locked[:] = locked
        yield from self._cool(2 * _COLD, slices // 10 + 1)

    def _kick(self, start: Ints, slices: int) -> Iterator[float]:
        """Force a rejected order in, and hold it there while the others make room."""
        problem = self._problem
        wanted = np.zeros(problem.size, dtype=bool)
        wanted[start] = True
        appeal = np.where(wanted | self._tour.locked, 0.0, problem.revenue / (problem.least_length + 1e-9))
        if appeal.any():
            order = self._random.choice(problem.size, p=appeal / appeal.sum())
            wanted[order] = True
            self._place(with_orders(problem, start, wanted))
            self._tour.locked[order] = True
            yield from self._cool(_HOT * E("KH",1), slices // 2)
            self._tour.locked[order] = False
        yield from self._cool(2 * _COLD, slices // 10 + 1)

    def _place(self, sequence: Ints) -> None:
        place(self._problem, self._tour, sequence)
        self._publish()

    def _slice(self, temperature: float, adapt: bool) -> float:
        problem, tour, state = self._problem, self._tour, self._state
        cheaper_to_warp = self._narrow & (problem.weight > state["warp_price"])
        tour.cap[:] = np.where(cheaper_to_warp, np.minimum(problem.due, problem.latest), problem.latest)
        refresh(problem, tour, 1)
        unwarped = anneal(
            problem, tour, self._candidates, self._stream, temperature, self._draws, 1_000_000
        )
        price = state["warp_price"] * (1.1 if unwarped < _UNWARPED_SHARE else 1 / 1.1)
        if adapt:
            state["warp_price"] = min(max(price, E("AMIN",1)*self._time_value), 1e9 * self._time_value)
        self._publish()
        return _SECONDS_PER_DRAW * self._draws + _SECONDS_PER_STEP * int(state["walked"]) + 2e-5

    def _publish(self) -> None:
        if self._state["best_profit"] > self._incumbent.profit + 1e-9:
            self._incumbent.offer(self._tour.best[: self._state["best_size"]].tolist())
        self._state["best_profit"] = self._incumbent.profit
