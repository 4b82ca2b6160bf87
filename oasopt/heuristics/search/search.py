"""The search: annealing and iterated descent on the same moves, with time for the one ahead."""

from collections.abc import Generator, Iterator

import numpy as np

from oasopt.bounds.family_paths.families import find_families
from oasopt.bounds.time_prices.buckets import TimePrices
from oasopt.core.arrays import Ints
from oasopt.heuristics.search import tuning
from oasopt.heuristics.search.cooling import Annealing
from oasopt.heuristics.search.evolution import Evolution
from oasopt.heuristics.search.start import candidate_lists, first_sequences, sequence_like
from oasopt.heuristics.search.walk import Walk
from oasopt.runtime.hints import Hints
from oasopt.runtime.incumbent import Incumbent
from oasopt.runtime.random_streams import new_stream
from oasopt.runtime.tasks import Task


class Search:
    """One thread's annealing and descent. They offer what they find to the incumbent."""

    def __init__(
        self, incumbent: Incumbent, prices: TimePrices, hints: Hints, seed: int, thread: int = 0
    ) -> None:
        self._incumbent = incumbent
        self._prices = prices
        self._hints = hints
        self._seed = seed
        self._thread = thread

    def run(self) -> Task:
        """Search for ever."""
        problem = self._incumbent.problem
        start = yield from self._best_of(first_sequences(problem, self._prices))
        candidates = yield from candidate_lists(problem, self._seed)
        family = families.member if (families := find_families(problem)) else None
        yield from self.run_from(start, candidates, family)

    def run_from(self, start: Ints, candidates: Ints, family: Ints | None) -> Task:
        """The same, with what may have been prepared for a variant of the instance."""
        incumbent = self._incumbent
        problem = incumbent.problem
        hints = self._hints
        walks = [Walk(incumbent, self._prices.mean) for _ in range(2)]
        for walk in walks:
            walk.place(start)
        stream = new_stream(self._seed, self._thread)
        random = np.random.default_rng([self._seed, self._thread])
        tasks = (
            Annealing(walks[0], candidates, family, stream, random).run(hints),
            Evolution(walks[1], candidates, stream, random).run(),
        )
        is_small = problem.size <= tuning.SMALL_UP_TO
        spent = [0.0, tuning.SMALL_WAITS if is_small else tuning.DESCENT_WAITS]
        seen = 0
        while True:
            if seen < len(hints.completions):
                seen = len(hints.completions)
                start = yield from self._best_of(
                    sequence_like(problem, hints.completions[seen - 1])
                )
                for walk in walks:
                    walk.suggestion = start
            turn = int(spent[1] < spent[0])
            walk = walks[turn]
            rival = walks[1 - turn]
            is_behind = walk.record < rival.record - 1e-9
            if not is_behind and incumbent.schedule and walk.record < incumbent.profit - 1e-9:
                walk.lead = np.array(incumbent.schedule.indices, dtype=np.int64)
            seconds = next(tasks[turn])
            spent[turn] += seconds / (tuning.TRAILING_SHARE if is_behind else 1.0)
            yield seconds

    def _best_of(
        self, sequences: Iterator[tuple[Ints | None, float]]
    ) -> Generator[float, None, Ints]:
        walk = Walk(self._incumbent, self._prices.mean)
        for sequence, seconds in sequences:
            if sequence is not None:
                walk.place(sequence)
            yield seconds
        return walk.best
