"""The search's workers: annealing, iterated descent, and ruin and recreate."""

from collections.abc import Callable, Generator, Iterator

import numpy as np

from oasopt.bounds.family_paths.families import find_families
from oasopt.bounds.time_prices.buckets import TimePrices
from oasopt.core.arrays import Ints
from oasopt.core.result import relative_gap
from oasopt.heuristics.rebuilding.population import Population
from oasopt.heuristics.search import tuning
from oasopt.heuristics.search.cooling import Annealing
from oasopt.heuristics.search.evolution import Evolution
from oasopt.heuristics.search.regrouper import Regrouper, suits_regrouping
from oasopt.heuristics.search.start import candidate_lists, first_sequences, sequence_like
from oasopt.heuristics.search.walk import Walk
from oasopt.runtime.hints import Hints
from oasopt.runtime.incumbent import Incumbent
from oasopt.runtime.random_streams import new_stream
from oasopt.runtime.slices import Slices
from oasopt.runtime.workers import Worker

_RUIN = "ruin-and-recreate"
_LEAST_CLAIM = 0.07  # a search worker's claim on time, before the factors below
# Ruin and recreate claims this many times more in a wide gap, since a cooling shows nothing until
# it ends.
_REBUILDING = 4.0
_TRAILING = 0.2  # the share of its claim that a walk with a worse record keeps, to catch up
_PATIENCE_PER_TRIPLE = 7e-6  # seconds for each triple of orders: 0.25 at 33 orders, 7 at 100
_PATIENCE_AFTER_A_FIND = 3.0  # further patience, as a multiple of the seconds until the last find
_SETTLED = 0.1  # the share of its claim that the search keeps long after its patience ends
_WIDE_GAP = 0.2  # from this relative gap on, the search's claim is doubled
_DESCENT_WAITS = 0.15  # seconds; the first cycles of annealing give it a good start
_SMALL_DESCENT_WAITS = 1.5  # seconds; most small instances are proved before descent is loaded


class Search:
    """One thread's walks, and what they share. They offer what they find to the incumbent.

    `share_used` tells how much of the run's limit has gone.
    """

    def __init__(
        self,
        incumbent: Incumbent,
        prices: TimePrices,
        hints: Hints,
        seed: int,
        thread: int = 0,
        share_used: Callable[[], float] = lambda: 0.0,
    ) -> None:
        self.incumbent = incumbent
        self._prices = prices
        self._hints = hints
        self._seed = seed
        self._thread = thread
        self._share_used = share_used
        self._hints_seen = 0
        self._seconds = 0.0
        self._found_after = 0.0
        self._others: dict[int, Search] = {}
        self._preparing = self._prepare()
        self.walks: dict[str, Walk] = {}
        self._slices: dict[str, Slices] = {}

    def workers(self, waits_for: float = 0.0) -> list[Worker]:
        """Return the workers that suit the problem, none of which starts before `waits_for`."""
        is_small = self.incumbent.problem.size <= tuning.SMALL_UP_TO
        descent_waits = waits_for + (_SMALL_DESCENT_WAITS if is_small else _DESCENT_WAITS)
        workers: list[Worker] = [
            Searching("annealing", self, waits_for),
            Searching("descent", self, descent_waits),
        ]
        if not is_small and suits_regrouping(self.incumbent.problem):
            workers.append(Searching(_RUIN, self, waits_for))
        return workers

    def on_thread(self, thread: int) -> "Search":
        """Return another thread's search, which is made on first use."""
        if thread not in self._others:
            shared = (self.incumbent, self._prices, self._hints, self._seed)
            self._others[thread] = Search(*shared, thread, self._share_used)
        return self._others[thread]

    def run(self, name: str) -> Slices:
        """Work on the named walk for ever, and pass it hints and better sequences from
        elsewhere.
        """
        yield from self._preparing  # which the walks may do by turns
        walk = self.walks[name]
        incumbent = self.incumbent
        while True:
            yield from self._take_hint()
            is_outdone = walk.record < incumbent.profit - 1e-9
            if is_outdone and incumbent.schedule and not self.is_trailing(name):
                walk.lead = np.array(incumbent.schedule.indices, dtype=np.int64)
            profit = incumbent.profit
            seconds = next(self._slices[name])
            self._seconds += seconds
            self._found_after = self._seconds if incumbent.profit > profit else self._found_after
            yield seconds

    @property
    def room(self) -> float:
        """The gap as a share of a wide one: 0 when it is closed, and at most 1."""
        gap = relative_gap(*self.incumbent.reported())
        return 1.0 if gap is None else min(gap / _WIDE_GAP, 1.0)

    @property
    def hope(self) -> float:
        """A factor on the claims. It fades while nothing is found, but less in a wide gap."""
        patience = _PATIENCE_PER_TRIPLE * self.incumbent.problem.size**3
        patience += _PATIENCE_AFTER_A_FIND * self._found_after
        return self.room + max(1 / (1 + (self._seconds / patience) ** 4), _SETTLED)

    def is_trailing(self, name: str) -> bool:
        """Whether another of this thread's walks has a better record than the named one."""
        walks = self.walks
        return any(walks[name].record < other.record - 1e-9 for other in walks.values())

    def _prepare(self) -> Slices:
        """Build the first sequence and the candidate lists, and then the walks and their slices."""
        problem = self.incumbent.problem
        sequence = yield from self._best_of(first_sequences(problem, self._prices))
        candidates = yield from candidate_lists(problem, self._seed)
        family = families.member if (families := find_families(problem)) else None
        walks = {
            name: Walk(self.incumbent, self._prices.mean)
            for name in ("annealing", "descent", _RUIN)
        }
        for walk in walks.values():
            walk.place(sequence)
        stream = new_stream(self._seed, self._thread)
        random = np.random.default_rng([self._seed, self._thread])
        annealing = Annealing(walks["annealing"], candidates, family, stream, random)
        descent = Evolution(walks["descent"], candidates, stream, random)
        population = Population(Regrouper(walks[_RUIN], stream), random, self._share_used)
        self._slices = {"annealing": annealing.run(self._hints), "descent": descent.run()}
        self._slices[_RUIN] = population.run()
        self.walks = walks

    def _take_hint(self) -> Slices:
        """If the proof has passed on new completions, suggest a sequence like them to all walks."""
        completions = self._hints.completions
        if self._hints_seen < len(completions):
            self._hints_seen = len(completions)
            start = yield from self._best_of(sequence_like(self.incumbent.problem, completions[-1]))
            for walk in self.walks.values():
                walk.suggestion = start

    def _best_of(
        self, sequences: Iterator[tuple[Ints | None, float]]
    ) -> Generator[float, None, Ints]:
        """Score each sequence, which offers it to the incumbent, and return the best."""
        walk = Walk(self.incumbent, self._prices.mean)
        for sequence, seconds in sequences:
            if sequence is not None:
                walk.place(sequence)
            yield seconds
        return walk.best


class Searching(Worker):
    """The worker for one of the search's walks. Each thread has its own."""

    def __init__(self, name: str, search: Search, waits_for: float) -> None:
        self.name = name
        self._search = search
        self.waits_for = waits_for

    def work(self) -> Slices:
        return self._search.run(self.name)

    @property
    def least_claim(self) -> float:
        share = _TRAILING if self._search.is_trailing(self.name) else 1.0
        if self.name == _RUIN:
            share *= 1 + _REBUILDING * self._search.room
        return _LEAST_CLAIM * share * self._search.hope

    def helper(self, thread: int) -> "Searching":
        return Searching(self.name, self._search.on_thread(thread), self.waits_for)
