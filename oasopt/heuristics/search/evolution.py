"""Iterated descent's outer loop: it improves the children of an elite pool."""

from collections.abc import Generator

import numpy as np

from oasopt.core.arrays import Ints
from oasopt.heuristics.search import tuning
from oasopt.heuristics.search.descent import descend, new_descent, restart
from oasopt.heuristics.search.pool import ElitePool
from oasopt.heuristics.search.walk import Walk
from oasopt.runtime.link_repair import toggled
from oasopt.runtime.random_streams import Stream
from oasopt.runtime.slices import Slices


class Evolution:
    """Runs iterated descent on the children of one elite pool after another.

    Each pool is twice as large as the last, up to a limit, so a large instance spends its time on
    few descents.
    """

    def __init__(
        self, walk: Walk, candidates: Ints, stream: Stream, random: np.random.Generator
    ) -> None:
        self.walk = walk
        self._stream = stream
        self._random = random
        self._descent = new_descent(
            walk.problem, candidates, tuning.GUESSED_TEMPERATURES[1] * walk.order_value
        )
        self._best = (-np.inf, walk.best)

    def run(self) -> Slices:
        """Fill a pool with shaken copies of the best sequence, breed it, and repeat for ever."""
        capacity = 1
        yield from self.improve(self._best[1])
        while True:
            pool = ElitePool(self.walk.problem.size, capacity)
            best = self._best
            for _ in range(capacity if capacity > 1 else 0):
                pool.add(*(yield from self.improve(self._shaken(best[1]))))
            if capacity > 1:
                yield from self._breed(pool, capacity)
            # The best of earlier pools joins late, or it would take this one over.
            if best is self._best:
                pool.add(*best)
                yield from self._breed(pool, capacity)
            capacity = min(2 * capacity, tuning.LARGEST_POOL)

    def _breed(self, pool: ElitePool, capacity: int) -> Slices:
        """Improve children and add them to the pool, until too many in a row are refused."""
        failures = 0
        while failures < tuning.POOL_PATIENCE * capacity:
            start = pool.child(self._random) if self.walk.lead is None else self.walk.lead
            self.walk.lead = None
            failures = 0 if pool.add(*(yield from self.improve(start))) else failures + 1

    def _shaken(self, sequence: Ints) -> Ints:
        """Move each order by a random number of places, and add or drop a chain or a group."""
        noise = self._random.normal(0, tuning.SHAKE * min(len(sequence), 100), len(sequence))
        shaken = sequence[np.argsort(np.arange(len(sequence)) + noise)]
        return toggled(self.walk.problem, shaken, self._random)

    def improve(
        self, start: Ints, kicks_per_order: float = tuning.PATIENCE
    ) -> Generator[float, None, tuple[float, Ints]]:
        """Kick and descend until that has stalled. Returns the best profit and its sequence."""
        walk = self.walk
        state = self._descent.state[0]
        if walk.suggestion is not None:
            start = walk.suggestion
            walk.suggestion = None
        walk.forget()
        walk.place(start)
        restart(self._descent)
        patience = int(kicks_per_order * walk.problem.size)
        while state["stalled"] < patience and walk.suggestion is None:
            walk.prepare()
            descend(
                walk.problem, walk.tour, self._descent, self._stream, patience, tuning.DESCENT_STEPS
            )
            if state["kicks"]:
                walk.steer(state["unwarped"] / state["kicks"])
            walk.publish()
            yield tuning.SECONDS_PER_STEP * int(walk.state["walked"]) + tuning.SECONDS_PER_SLICE
        found = (float(walk.state["best_profit"]), walk.best)
        self._best = max(self._best, found, key=lambda each: each[0])
        return found
