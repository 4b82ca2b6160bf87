"""The search's outer loop: cycles of heating and cooling, each from the best schedule known."""

import itertools
from collections.abc import Generator
from functools import cache

import numpy as np

from oasopt.bounds.time_prices.buckets import TimePrices
from oasopt.core.arrays import Flags, Ints
from oasopt.heuristics.search import tuning
from oasopt.heuristics.search.anneal import anneal
from oasopt.heuristics.search.start import candidate_lists, first_sequences, with_orders
from oasopt.heuristics.search.tour import new_tour, place, refresh, sort_punctual_runs
from oasopt.runtime.hints import Hints
from oasopt.runtime.incumbent import Incumbent
from oasopt.runtime.random_streams import new_stream
from oasopt.runtime.tasks import Task
from oasopt.runtime.warm_up import warm_up_run


@cache
def warm_up() -> None:
    incumbent = warm_up_run().incumbent
    sum(itertools.islice(Search(incumbent, TimePrices(incumbent.problem, 2), Hints(), 0).run(), 5))


class Search:
    def __init__(
        self, incumbent: Incumbent, prices: TimePrices, hints: Hints, seed: int, thread: int = 0
    ) -> None:
        self._incumbent, self._prices, self._seed = incumbent, prices, seed
        self._hints = hints
        self._problem = problem = incumbent.problem
        self._stream = new_stream(seed, thread)
        self._random = np.random.default_rng([seed, thread])
        self._tour = new_tour(problem)
        self._state = state = self._tour.state[0]
        self._length = length = float(problem.least_length.mean()) or 1.0
        optional = problem.revenue[~problem.mandatory]
        stake = optional.mean() if optional.any() else 20 * length * problem.weight.mean() or 1.0
        scale = tuning.TEMPERATURES_BACK_TO_BACK if problem.back_to_back else tuning.TEMPERATURES
        self._hot, self._cold = stake * np.array(scale)
        self._time_value = max(prices.paid[-1] / prices.edges[-1], 0.2 * stake / length)
        state["warp_penalty"] = 2 * self._time_value
        state["setup_penalty"] = tuning.SETUP_PENALTY * self._time_value
        state["keeps_sorted"] = problem.back_to_back

    def run(self) -> Task:
        """Search for ever."""
        start = np.empty(0, dtype=np.int64)
        for sequence, seconds in first_sequences(self._problem, self._prices):
            if sequence is not None:
                self._place(start := sequence)
            yield seconds
        self._candidates = yield from candidate_lists(self._problem, self._seed)
        hinted, random = self._hints.order_sets, self._random
        for cycle in itertools.count():
            if (best := self._incumbent.schedule) is not None:
                start = np.array(best.indices, dtype=np.int64)
            slices = int(
                min(
                    tuning.SHORTEST_CYCLE * tuning.CYCLE_GROWTH ** min(cycle, 20),
                    tuning.LONGEST_CYCLE,
                )
            )
            slices = int(slices * 2 ** -random.uniform(0, 2))
            if hinted and random.random() < tuning.HINT_CHANCE:
                yield from self._follow(start, hinted[random.integers(len(hinted))], slices)
            elif cycle > 2 and random.random() < tuning.KICK_CHANCE:
                yield from self._kick(start, slices)
            else:
                self._place(start)
                yield from self._cool(self._hot * 2 ** random.uniform(-1, 1), slices)

    def _cool(self, hot: float, slices: int) -> Task:
        """Cool down, steering the penalty on time warp so that some draws are without."""
        state, floor, step = self._state, self._time_value, tuning.WARP_PENALTY_STEP
        for temperature in np.geomspace(hot, self._cold, slices):
            unwarped = yield from self._slice(temperature)
            penalty = state["warp_penalty"] * (
                step if unwarped < tuning.UNWARPED_SHARE else 1 / step
            )
            state["warp_penalty"] = min(max(penalty, floor), 1e9 * floor)

    def _follow(self, start: Ints, wanted: Flags, slices: int) -> Task:
        """Sequence the set of orders that a node of the proof has settled on."""
        self._place(with_orders(self._problem, start, wanted))
        self._state["warp_penalty"] = penalty = 3 * self._time_value
        cooling = np.geomspace(0.05, 0.01, slices) * penalty * self._length
        yield from self._holding(slice(None), itertools.chain(*map(self._slice, cooling)), slices)

    def _kick(self, start: Ints, slices: int) -> Task:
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

    def _holding(self, orders: list[int] | slice, work: Task, slices: int) -> Task:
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
        steep = problem.weight > state["warp_penalty"]
        steep &= problem.deadline - problem.due <= tuning.STEEP_WITHIN * self._length
        tour.cap[:] = np.minimum(np.where(steep, problem.on_time, np.inf), problem.deadline)
        if state["keeps_sorted"]:
            sort_punctual_runs(problem, tour)
        refresh(problem, tour, 1)
        draws = min(tuning.DRAWS_PER_SLICE, 100 * problem.size)
        unwarped = anneal(
            problem,
            tour,
            self._candidates,
            self._stream,
            temperature,
            draws,
            tuning.STEPS_PER_SLICE,
        )
        self._publish()
        yield (
            tuning.SECONDS_PER_DRAW * draws + tuning.SECONDS_PER_STEP * int(state["walked"]) + 3e-5
        )
        return unwarped

    def _publish(self) -> None:
        if self._state["best_profit"] > self._incumbent.profit + 1e-9:
            self._incumbent.offer(self._tour.best[: self._state["best_size"]].tolist())
        self._state["best_profit"] = self._incumbent.profit
