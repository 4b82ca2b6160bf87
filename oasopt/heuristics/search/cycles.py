"""The search's outer loop: cycles of heating and cooling, each from the best schedule known."""

import itertools
from collections.abc import Iterator

import numpy as np

from oasopt.bounds.prices import PriceRelaxation
from oasopt.core.draws import new_stream
from oasopt.core.incumbent import Incumbent
from oasopt.core.tolerance import Ints
from oasopt.heuristics.search.anneal import anneal
from oasopt.heuristics.search.start import candidate_lists, first_sequences
from oasopt.heuristics.search.tour import new_tour, place, refresh

import os
E=lambda k,v: float(os.environ.get(k,v))
_HOT, _COLD = E("HOT",0.08), E("COLD",0.01)
_SETUP_PRICE = E("BETA",0.3)
_UNWARPED_SHARE = E("UW",0.3)
_LONGEST_CYCLE = E("LC",800)
_DRAWS = 10_000
_SECONDS_PER_DRAW = 3e-8
_SECONDS_PER_STEP = 4e-9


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
                self._place(np.array(self._incumbent.schedule.indices, dtype=np.int64))
            slices = int(min(20 * 1.5**min(cycle, 40), _LONGEST_CYCLE))
            hot = _HOT * 2 ** self._random.uniform(-1, 1)
            for temperature in np.geomspace(hot, _COLD, slices):
                yield self._slice(temperature * self._stake)

    def _place(self, sequence: Ints) -> None:
        place(self._problem, self._tour, sequence)
        self._publish()

    def _slice(self, temperature: float) -> float:
        problem, tour, state = self._problem, self._tour, self._state
        cheaper_to_warp = self._narrow & (problem.weight > state["warp_price"])
        tour.cap[:] = np.where(cheaper_to_warp, np.minimum(problem.due, problem.latest), problem.latest)
        refresh(problem, tour, 1)
        unwarped = anneal(
            problem, tour, self._candidates, self._stream, temperature, self._draws, 1_000_000
        )
        price = state["warp_price"] * (1.1 if unwarped < _UNWARPED_SHARE else 1 / 1.1)
        state["warp_price"] = min(max(price, self._time_value), 1e9 * self._time_value)
        self._publish()
        return _SECONDS_PER_DRAW * self._draws + _SECONDS_PER_STEP * int(state["walked"]) + 2e-5

    def _publish(self) -> None:
        if self._state["best_profit"] > self._incumbent.profit + 1e-9:
            self._incumbent.offer(self._tour.best[: self._state["best_size"]].tolist())
        self._state["best_profit"] = self._incumbent.profit
