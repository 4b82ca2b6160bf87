"""The search for the plan with the fewest changes, of those that earn nearly the most."""

from collections.abc import Callable

import numpy as np

from oasopt.core.old_plan import OldPlan
from oasopt.core.plan import Plan
from oasopt.core.schedule import Schedule, evaluate
from oasopt.heuristics.rebuilding import tuning
from oasopt.heuristics.rebuilding.rebuilder import Rebuilder
from oasopt.runtime.incumbent import Incumbent
from oasopt.runtime.random_streams import new_stream
from oasopt.runtime.slices import Slices


class Front:
    """The best schedule with each number of changes. The incumbent holds the best of all."""

    def __init__(
        self,
        incumbent: Incumbent,
        promises: OldPlan,
        share: float,
        changed_orders: Callable[[Schedule], set[str]],
    ) -> None:
        assert incumbent.schedule is not None
        self.incumbent = incumbent
        self.promises = promises
        self._share = share
        self._changed_orders = changed_orders
        self.by_changes: dict[int, Schedule] = {}
        self.offer(incumbent.schedule.plan)
        self.offer(promises.plan)

    @property
    def enough(self) -> float:
        """The least profit that is within the share of the best, in the problem's money."""
        best = self.incumbent.profit
        room = self._share * abs(self.incumbent.in_money(best)) / self.incumbent.money_unit
        return best - room - 2 * self.incumbent.precision.error(best)

    @property
    def fewest(self) -> int:
        """The changes of the steadiest schedule that earns enough."""
        least = self.incumbent.in_money(self.enough)
        return min(count for count, each in list(self.by_changes.items()) if each.profit >= least)

    def changed_by(self, plan: Plan) -> set[str]:
        """The ids of the orders that a plan adds, drops or moves."""
        return self._changed_orders(evaluate(self.incumbent.instance, plan))

    def offer(self, plan: Plan) -> None:
        """Keep a feasible plan if it is the best with its number of changes, and pass it on."""
        schedule = evaluate(self.incumbent.instance, plan)
        if schedule.feasible:
            count = len(self._changed_orders(schedule))
            if count not in self.by_changes or schedule.profit > self.by_changes[count].profit:
                self.by_changes[count] = schedule
            self.incumbent.offer_plan(plan)


def steadying(front: Front, seed: int, thread: int) -> Slices:
    """Cycles of ruin and recreate, with a price on changes that keeps the profit at about enough.

    It ends when nothing has to change, or when it has long found no steadier plan.
    """
    incumbent = front.incumbent
    rebuilder = Rebuilder(incumbent, new_stream(seed, thread), front.offer)
    random = np.random.default_rng([seed, thread])
    working, state = rebuilder.working, rebuilder.state
    old = front.promises.orders
    working.old_rank[old] = range(len(old))
    for machine, orders in enumerate(front.promises.plan.indices(incumbent.instance)):
        working.old_machine[orders] = machine
    state["setup_price"] = 0.0
    price = typical = rebuilder.order_value
    patience = longest = tuning.STEADY_PATIENCE * rebuilder.size
    while (fewest := front.fewest) and patience > 0:
        steadiest = front.by_changes[fewest]
        is_from_old = patience == longest or random.random() < tuning.FROM_OLD_PLAN
        rebuilder.start_from(front.promises.plan if is_from_old else steadiest.plan)
        state["least"] = -incumbent.from_money(steadiest.profit)
        # The kernel counts changes from a plan that has none of the old orders.
        state["least_changes"] = fewest - len(old)
        for heat in np.geomspace(*tuning.STEADY_HEAT, tuning.STEADY_SLICES):
            state["enough"] = -front.enough
            state["change_price"], state["temperature"] = price, heat * price
            yield rebuilder.work(tuning.STEADY_STEPS_PER_ORDER * rebuilder.size)[1]
            is_poor = state["loss"] > state["enough"] and state["changes"] < state["least_changes"]
            price *= tuning.PRICE_STEP ** (-1 if is_poor else 1)
            price = min(max(price, 1e-6 * typical), 1e3 * typical)
        rebuilder.hand_over()
        patience = longest - 1 if front.fewest < fewest else patience - 1
