"""A shop's bound from each machine's own proof, on revenues less the tolls of the period flows.

The sum of the tolls and of those bounds holds for any tolls, if no optional order's is negative.
"""

import math
from collections.abc import Callable

import numpy as np

from oasopt.bounds.shops.workers import ShopBounds
from oasopt.core.arrays import Floats
from oasopt.core.plan import frozen_start
from oasopt.core.rules import worth_of
from oasopt.core.subsets import with_orders_only
from oasopt.runtime.incumbent import Incumbent
from oasopt.runtime.settings import Settings
from oasopt.runtime.shop_problem import MachineKind, ShopProblem
from oasopt.runtime.slices import Slices, for_about
from oasopt.runtime.workers import Worker

_MOST_ORDERS = 300  # on all kinds of machine together; with more, their proofs take too long
_MOST_ORDERS_EACH = 70
_TURN = 0.1  # seconds
_STEP = 0.5  # of the way to the incumbent, as Polyak's rule has it
_MOST_STEPS = 20
_NEAR_ENOUGH = 0.02  # of the gap, for what the machines' proofs leave open


def suits_machine_proofs(problem: ShopProblem) -> bool:
    """Whether the aim is no makespan, and the machines have few enough orders to prove."""
    sizes = [int(np.isfinite(kind.problem.earliest).sum()) for kind in problem.kinds]
    return (
        not problem.is_makespan and sum(sizes) <= _MOST_ORDERS and max(sizes) <= _MOST_ORDERS_EACH
    )


class MachineProofs(Worker):
    """The worker that proves each kind of machine by itself, on revenues less the tolls.

    Once all are proved, or nearly, the tolls take a subgradient step.
    """

    name = "machine-proofs"
    least_claim = 0.6

    def __init__(
        self,
        bounds: ShopBounds,
        settings: Settings,
        proving: Callable[[Incumbent, Settings], Slices],
    ) -> None:
        """`proving` gives the slices that prove one machine."""
        self._proving = proving
        self._bounds = bounds
        self._incumbent = bounds.incumbent
        self._problem = problem = bounds.incumbent.shop
        self._kinds = [kind for kind in problem.kinds if np.isfinite(kind.problem.earliest).any()]
        memory = settings.memory_limit / (2 * len(problem.kinds))
        self._settings = Settings(settings.seed, memory_limit=max(memory, 1e-3))

    @property
    def is_ready(self) -> bool:
        return self._bounds.has_tolls and (self._bounds.has_changeovers or not self._bounds.paths)

    def work(self) -> Slices:
        """Prove each machine alone at the present tolls, and move the tolls by
        a subgradient step.
        """
        problem, incumbent = self._problem, self._incumbent
        tolls = self._bounds.flows.tolls
        for _ in range(_MOST_STEPS):
            machines = [self._tolled(kind, tolls * problem.money_unit) for kind in self._kinds]
            yield from self._prove(machines, tolls)
            excess = np.full(problem.size, -1.0)
            for kind, machine in zip(self._kinds, machines, strict=True):
                made = machine.schedule.sequence if machine.schedule else ()
                excess += len(kind.machines) * np.isin(incumbent.instance.ids, made)
            excess[(tolls <= 0) & (excess < 0) & ~problem.mandatory] = 0.0
            if incumbent.closed or incumbent.schedule is None or not excess.any():
                return
            gap = self._total(machines, tolls) - incumbent.profit
            tolls = problem.with_rejection(tolls + _STEP * gap / (excess @ excess) * excess)

    def _tolled(self, kind: MachineKind, tolls: Floats) -> Incumbent:
        """Return an incumbent for one machine of this kind, with revenues less the tolls.

        An order that its toll makes worthless stays, since it may bridge a changeover.
        """
        shop, schedule = self._problem.shop, self._incumbent.schedule
        name = list(shop.machines)[kind.machines[0]]
        machine = shop.machines[name]
        revenue = (worth_of(machine) - tolls[kind.orders]).clip(0)
        costs = {} if machine.charges_setup_costs else {"setup_costs": None}
        machine = machine.replace(
            revenue=revenue, mandatory=None, rejection_cost=None, aim=None, **costs
        )
        is_possible = np.isfinite(kind.problem.earliest) | kind.problem.mandatory
        own = Incumbent(with_orders_only(machine, np.flatnonzero(is_possible)))
        own.offer_plan(schedule.parts[name].plan if schedule else frozen_start(machine))
        return own

    def _prove(self, machines: list[Incumbent], tolls: Floats) -> Slices:
        """Run the machines' proofs by turns, and tighten the shop's bound after each.

        The machine with the widest gap for its time so far has the next turn.
        """
        proofs = {k: self._proving(machine, self._settings) for k, machine in enumerate(machines)}
        seconds = dict.fromkeys(proofs, _TURN)

        def gap(k: int) -> float:
            own = machines[k]
            return 0.0 if own.closed else (own.bound - own.target) * own.money_unit

        while proofs and not self._incumbent.closed:
            chosen = max(proofs, key=lambda k: gap(k) / seconds[k])
            before = seconds[chosen]
            for spent in for_about(_TURN, proofs[chosen]):
                seconds[chosen] += spent + 1e-9
                yield spent
                if machines[chosen].closed:
                    break
            if machines[chosen].closed or seconds[chosen] == before:
                del proofs[chosen]
            self._incumbent.tighten(total := self._total(machines, tolls), "lagrangian")
            left = (total - self._incumbent.target) * self._problem.money_unit
            if self._incumbent.schedule and sum(map(gap, proofs)) < _NEAR_ENOUGH * left:
                return

    def _total(self, machines: list[Incumbent], tolls: Floats) -> float:
        """The shop's bound: the tolls, each machine's bound, and an allowance for rounding."""
        pairs = zip(self._kinds, machines, strict=True)
        terms = [
            len(kind.machines) * own.proved_bound / self._problem.money_unit for kind, own in pairs
        ]
        magnitude = float(np.abs(tolls).sum() + self._problem.revenue.sum())
        return math.fsum([*tolls, *terms]) + 4 * self._problem.roundoff * magnitude
