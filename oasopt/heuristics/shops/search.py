"""The search across machines as a worker, and its short runs for explaining and for few changes."""

from collections.abc import Callable, Iterable

import numpy as np

from oasopt.core.plan import Plan
from oasopt.heuristics.search import tuning as of_one_machine
from oasopt.heuristics.search.population import Population
from oasopt.heuristics.search.steady import Front
from oasopt.heuristics.shops import tuning
from oasopt.heuristics.shops.rebuilder import ShopRebuilder
from oasopt.runtime.incumbent import Incumbent
from oasopt.runtime.modes import NONE
from oasopt.runtime.random_streams import new_stream
from oasopt.runtime.tasks import Task
from oasopt.runtime.workers import Worker


class ShopSearch(Worker):
    """Each thread has its own population. `share_used` tells how much of the limit has gone."""

    name = "ruin-and-recreate"

    def __init__(
        self,
        incumbent: Incumbent,
        start: Plan,
        seed: int,
        share_used: Callable[[], float],
        thread: int = 0,
    ) -> None:
        self._incumbent = incumbent
        self._start = start
        self._seed = seed
        self._share_used = share_used
        self._thread = thread
        self._seconds = 0.0

    def work(self) -> Task:
        rebuilder = ShopRebuilder(self._incumbent, new_stream(self._seed, self._thread))
        yield from repairing(rebuilder, self._start, [])  # a cooling has nothing to show for long
        random = np.random.default_rng([self._seed, self._thread])
        for seconds in Population(rebuilder, random, self._share_used).run():
            self._seconds += seconds
            yield seconds

    @property
    def least_claim(self) -> float:
        """It is high, since a cooling shows nothing until it ends. A small shop is soon settled."""
        patience = tuning.PATIENCE_PER_TRIPLE * self._incumbent.shop.size**3
        fresh, settled = tuning.CLAIM
        return max(fresh / (1 + (self._seconds / patience) ** 2), settled)

    def helper(self, thread: int) -> "ShopSearch":
        return ShopSearch(self._incumbent, self._start, self._seed, self._share_used, thread)


def repairing(rebuilder: ShopRebuilder, start: Plan, forced: Iterable[int]) -> Task:
    """A short search at low heat. With `forced` orders, it works around the first of them."""
    orders = list(forced)
    rebuilder.state["least"] = np.inf
    rebuilder.state["focus"] = orders[0] if orders else NONE
    rebuilder.set_stage(1.0)
    rebuilder.start_from(start, orders)
    for cooled in (1.0, *tuning.REPAIR_COOLING):
        rebuilder.set_stage(cooled)
        seconds = rebuilder.work(tuning.REPAIR_STEPS)[1]
        if cooled == 1:
            rebuilder.hand_over()
        yield seconds


def steadying(front: Front, seed: int, thread: int) -> Task:
    """As `Steadying.run`: a price on changes keeps the profit at about enough."""
    incumbent = front.incumbent
    rebuilder = ShopRebuilder(incumbent, new_stream(seed, thread), front.offer)
    random = np.random.default_rng([seed, thread])
    draft, state = rebuilder.draft, rebuilder.state
    old = front.promises.orders
    draft.old_rank[old] = range(len(old))
    for machine, orders in enumerate(front.promises.plan.indices(incumbent.instance)):
        draft.old_machine[orders] = machine
    state["setup_price"] = 0.0
    price = typical = rebuilder.order_value
    patience = longest = tuning.STEADY_PATIENCE * rebuilder.size
    while (fewest := front.fewest) and patience > 0:
        steadiest = front.by_changes[fewest]
        is_from_old = patience == longest or random.random() < of_one_machine.FROM_OLD_PLAN
        rebuilder.start_from(front.promises.plan if is_from_old else steadiest.plan)
        state["least"] = -incumbent.from_money(steadiest.profit)
        state["least_changes"] = fewest - len(
            old
        )  # the kernel counts from a plan with none of them
        for heat in np.geomspace(*tuning.STEADY_HEAT, tuning.STEADY_SLICES):
            state["enough"] = -front.enough
            state["change_price"], state["temperature"] = price, heat * price
            yield rebuilder.work(tuning.STEADY_STEPS_PER_ORDER * rebuilder.size)[1]
            is_poor = state["loss"] > state["enough"] and state["changes"] < state["least_changes"]
            price *= tuning.PRICE_STEP ** (-1 if is_poor else 1)
            price = min(max(price, 1e-6 * typical), 1e3 * typical)
        rebuilder.hand_over()
        patience = longest - 1 if front.fewest < fewest else patience - 1


def break_ties(incumbent: Incumbent, seed: int, has_time: bool) -> None:
    """Keep the profit, and save changeover time or else end sooner."""
    if incumbent.schedule is not None:
        most = tuning.MOST_TIE_STEPS[not has_time]
        steps = min(tuning.TIE_STEPS_PER_ORDER * incumbent.shop.size, most)
        incumbent.prefer(ShopRebuilder(incumbent, new_stream(seed)).fewer_changeovers(steps))
