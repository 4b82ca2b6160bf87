"""Short searches on variants of one instance, which differ in a few dates or mandatory orders."""

from collections.abc import Callable, Sequence

import numpy as np

from oasopt.bounds.family_paths.families import find_families
from oasopt.bounds.time_prices.buckets import TimePrices
from oasopt.core.instance import Instance
from oasopt.core.schedule import Schedule
from oasopt.heuristics.search import tuning
from oasopt.heuristics.search.evolution import Evolution
from oasopt.heuristics.search.pool import crossover
from oasopt.heuristics.search.search import Search, Start
from oasopt.heuristics.search.start import candidate_lists, with_orders
from oasopt.heuristics.search.walk import Walk
from oasopt.runtime.hints import Hints
from oasopt.runtime.incumbent import Incumbent
from oasopt.runtime.problem import Problem
from oasopt.runtime.random_streams import new_stream
from oasopt.runtime.scheduler import Scheduler
from oasopt.runtime.tasks import Task, finished
from oasopt.runtime.workers import Team


class Groundwork:
    """What all of these searches share."""

    def __init__(self, problem: Problem, seed: int) -> None:
        self.prices = TimePrices(problem, tuning.BRIEF_BUCKETS)
        sum(self.prices.improve(tuning.BRIEF_STEPS))
        self.candidates = finished(candidate_lists(problem, seed))
        self.family = families.member if (families := find_families(problem)) else None

    def search(self, variant: Incumbent, seed: int) -> Task:
        """The usual search, for ever, from the variant's schedule."""
        assert variant.schedule is not None
        start = Start(np.array(variant.schedule.indices, np.int64), self.candidates, self.family)
        search = Search(variant, self.prices, Hints(), seed, start=start)
        return Scheduler(variant, Team().add(*search.workers())).run()


class Repair:
    """Iterated descent on one variant. Annealing would melt a good sequence for one small fault."""

    def __init__(self, groundwork: Groundwork, variant: Instance, seed: int) -> None:
        self.incumbent = Incumbent(variant)
        self._random = np.random.default_rng(seed)
        walk = Walk(self.incumbent, groundwork.prices.mean)
        self._descent = Evolution(walk, groundwork.candidates, new_stream(seed), self._random)
        self._runs = 0

    def run(self, own: Schedule | None, related: Sequence[Sequence[int]]) -> Task:
        """Once, until it stalls. The first run starts from the first of the related sequences.

        `own` is the best that is known for this variant.
        """
        random = self._random
        problem = self.incumbent.problem
        is_first = not self._runs
        self._runs += 1
        is_any = not is_first and random.random() < tuning.ANY_RELATED
        start = np.array(related[int(random.integers(len(related))) if is_any else 0], np.int64)
        if own is not None and not is_first:
            held = np.array(own.indices, np.int64)
            if random.random() < tuning.OWN_START:
                start = held
            elif random.random() < tuning.CROSSED_START:
                start = crossover(held, start, problem.size, random)
        wanted = problem.mandatory.copy()
        wanted[start] = True
        start = with_orders(problem, start, wanted, None if is_first else random)
        yield from self._descent.improve(start, tuning.REPAIR_PATIENCE)


def passing_on(work: Task, incumbent: Incumbent, take: Callable[[Schedule], object]) -> Task:
    """The work, with each new schedule of its incumbent handed over at once."""
    seen = incumbent.schedule
    for seconds in work:
        if (schedule := incumbent.schedule) is not seen and schedule is not None:
            take(seen := schedule)
        yield seconds
