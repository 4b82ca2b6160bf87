"""Repairs: short searches that fit one more order into a good plan, for explanations and quotes."""

import itertools
import threading
from collections.abc import Callable, Iterable, Sequence
from typing import Generic, NamedTuple, Protocol, TypeVar

import numpy as np

from oasopt.bounds.time_prices.buckets import TimePrices
from oasopt.core.features import properties_of
from oasopt.core.instance import Instance
from oasopt.core.plan import Plan
from oasopt.core.properties import Property
from oasopt.core.variants import with_mandatory
from oasopt.heuristics.rebuilding import tuning as of_rebuilding
from oasopt.heuristics.rebuilding.rebuilder import Rebuilder
from oasopt.heuristics.rebuilding.search import repairing
from oasopt.heuristics.search import tuning
from oasopt.heuristics.search.evolution import Evolution
from oasopt.heuristics.search.pool import crossover
from oasopt.heuristics.search.start import candidate_lists, with_orders
from oasopt.heuristics.search.walk import Walk
from oasopt.heuristics.tasks import search as annealing
from oasopt.heuristics.tasks.annealer import Annealer
from oasopt.runtime.incumbent import Incumbent
from oasopt.runtime.random_streams import Stream, new_stream
from oasopt.runtime.slices import Slices, finished

Take = Callable[[Plan], object]
_Search = TypeVar("_Search")


class Repair(NamedTuple):
    """What one repair is asked to do."""

    variant: Instance
    """The instance, or a copy of it with other dates or weights."""
    forced: tuple[int, ...]
    """The orders that must be in the plan, besides the mandatory ones."""
    own: Plan | None
    """The best plan that is known for this variant with these orders."""
    related: Sequence[Plan]
    """Good plans of similar variants, the most promising first."""

    def any_related(self, random: np.random.Generator) -> Plan:
        return self.related[int(random.integers(len(self.related)))]


class Repairer(Protocol):
    """Makes repairs on any thread, and hands each better plan to the `take` it was made with."""

    def run(self, repair: Repair) -> Slices: ...


def repairer_for(instance: Instance, seed: int, take: Take) -> Repairer:
    """Return the repairer that suits the instance: descent, annealing, or ruin and recreate.

    On one machine, descent finds cheaper plans than ruin and recreate does in the same time.
    """
    is_one_machine = Property.ONE_MACHINE in properties_of(instance)
    if is_one_machine:
        return _ByDescent(instance, seed, take)
    if instance.has_tasks:
        return _ByShortSearch(Annealer, annealing.repairing, seed, take)
    return _ByShortSearch(Rebuilder, repairing, seed, take)


class _ByShortSearch(Generic[_Search]):
    """Runs a search at low heat from a good plan."""

    def __init__(
        self,
        new_search: Callable[[Incumbent, Stream, Take], _Search],
        repair_with: Callable[[_Search, Plan, Iterable[int]], Slices],
        seed: int,
        take: Take,
    ) -> None:
        self._new_search = new_search
        self._repair_with = repair_with
        self._seeds = itertools.count(seed)
        self._take = take
        self._searches: dict[tuple[int, int], _Search] = {}  # by thread and variant

    def run(self, repair: Repair) -> Slices:
        seed = next(self._seeds)
        key = (threading.get_ident(), id(repair.variant))
        if key not in self._searches:
            incumbent = Incumbent(repair.variant)
            self._searches[key] = self._new_search(incumbent, new_stream(seed), self._take)
        random = np.random.default_rng(seed)
        start = repair.own or repair.related[0]
        if random.random() > of_rebuilding.OWN_START:
            start = repair.any_related(random)
        yield from self._repair_with(self._searches[key], start, repair.forced)


class _ByDescent:
    """Repairs by iterated descent. Annealing would melt a good sequence to mend one small fault."""

    def __init__(self, instance: Instance, seed: int, take: Take) -> None:
        problem = Incumbent(instance).problem
        self._seeds = itertools.count(seed)
        self._take = take
        self._prices = TimePrices(problem, tuning.BRIEF_BUCKETS)
        sum(self._prices.improve(tuning.BRIEF_STEPS))
        self._candidates = finished(candidate_lists(problem, seed))
        self._idle_descents: dict[tuple[int, ...], Evolution] = {}  # by variant and forced orders

    def run(self, repair: Repair) -> Slices:
        seed = next(self._seeds)
        key = (id(repair.variant), *repair.forced)
        # A descent is out of the store while it works, since two threads cannot share its arrays.
        idle = self._idle_descents.pop(key, None)
        descent = idle or self._new_descent(repair, seed)
        try:
            yield from self._descend(descent, repair, np.random.default_rng(seed) if idle else None)
        finally:
            if len(self._idle_descents) * len(repair.variant) < tuning.MOST_ORDERS_IN_REPAIRS:
                self._idle_descents[key] = descent

    def _descend(
        self, descent: Evolution, repair: Repair, random: np.random.Generator | None
    ) -> Slices:
        """Put the required orders into a start, improve it, and pass each better plan to `take`."""
        incumbent = descent.walk.incumbent
        start = _start(repair, random)
        wanted = incumbent.problem.mandatory.copy()
        wanted[start] = True
        start = with_orders(incumbent.problem, start, wanted, random)
        seen = incumbent.schedule
        for seconds in descent.improve(start, tuning.REPAIR_PATIENCE):
            if incumbent.schedule is not None and incumbent.schedule is not seen:
                seen = incumbent.schedule
                self._take(seen.plan)
            yield seconds

    def _new_descent(self, repair: Repair, seed: int) -> Evolution:
        incumbent = Incumbent(with_mandatory(repair.variant, repair.forced))
        walk = Walk(incumbent, self._prices.mean)
        return Evolution(walk, self._candidates, new_stream(seed), np.random.default_rng(seed))


def _start(repair: Repair, random: np.random.Generator | None) -> np.ndarray:
    """The sequence that a descent begins with. Without `random`, it is the most promising one."""

    def sequence_of(plan: Plan) -> np.ndarray:
        return np.array(plan.indices(repair.variant)[0], np.int64)

    related = sequence_of(repair.related[0])
    if random is None:
        return related
    if random.random() < tuning.ANY_RELATED:
        related = sequence_of(repair.any_related(random))
    if repair.own is not None and random.random() < tuning.OWN_START:
        return sequence_of(repair.own)
    if repair.own is not None and random.random() < tuning.CROSSED_START:
        return crossover(sequence_of(repair.own), related, len(repair.variant), random)
    return related
