"""Ruin and recreate as a worker, as a short repair, and as a way to break ties."""

from collections.abc import Iterable

import numpy as np

from oasopt.core.plan import Plan
from oasopt.heuristics.cooling import CoolingWorker
from oasopt.heuristics.rebuilding import tuning
from oasopt.heuristics.rebuilding.population import Population
from oasopt.heuristics.rebuilding.rebuilder import Rebuilder
from oasopt.runtime.incumbent import Incumbent
from oasopt.runtime.modes import NONE
from oasopt.runtime.random_streams import new_stream
from oasopt.runtime.slices import Slices


class Rebuilding(CoolingWorker):
    """The worker for ruin and recreate on a shop. Each thread has its own population."""

    name = "ruin-and-recreate"

    def work(self) -> Slices:
        """Build a first plan with a short repair, and then improve a population of plans."""
        rebuilder = Rebuilder(self._incumbent, new_stream(self._seed, self._thread))
        yield from repairing(rebuilder, self._start, [])  # a cooling has nothing to show for long
        random = np.random.default_rng([self._seed, self._thread])
        for seconds in Population(rebuilder, random, self._share_used).run():
            self._seconds += seconds
            yield seconds

    @property
    def least_claim(self) -> float:
        """A claim that fades sooner on a small shop, since that is soon settled."""
        patience = tuning.PATIENCE_PER_TRIPLE * self._incumbent.shop.size**3
        return self._fading_claim(patience, *tuning.CLAIM)


def repairing(rebuilder: Rebuilder, start: Plan, forced: Iterable[int]) -> Slices:
    """A short search at low heat. With `forced` orders, it works around the first of them."""
    orders = list(forced)
    rebuilder.state["least"] = np.inf
    rebuilder.state["focus"] = orders[0] if orders else NONE
    rebuilder.set_stage(1.0)
    rebuilder.start_from(start, orders)
    for cooled, overrun_price in tuning.REPAIR_STAGES:
        rebuilder.set_stage(cooled)
        with rebuilder.overruns_at(overrun_price):
            seconds = rebuilder.work(tuning.REPAIR_STEPS)[1]
        if cooled == 1:
            rebuilder.hand_over()
        yield seconds


def break_ties(incumbent: Incumbent, seed: int, has_time: bool) -> None:
    """Keep the profit, and save changeover time or else end sooner."""
    if incumbent.schedule is not None:
        most = tuning.MOST_TIE_STEPS[not has_time]
        steps = min(tuning.TIE_STEPS_PER_ORDER * incumbent.shop.size, most)
        incumbent.prefer(Rebuilder(incumbent, new_stream(seed)).fewer_changeovers(steps))
