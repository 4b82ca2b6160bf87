"""A shop's relaxations as workers."""

import math

from oasopt.bounds.period_flows.levels import suits_period_flows
from oasopt.bounds.shops import tuning
from oasopt.bounds.shops.capacity import Capacity
from oasopt.bounds.shops.flows import ShopFlows
from oasopt.bounds.shops.outlook import Outlook, plain_outlook
from oasopt.bounds.shops.paths import ShopPaths, path_indexes
from oasopt.runtime.incumbent import Incumbent
from oasopt.runtime.slices import Slices
from oasopt.runtime.workers import Worker

_LEAST_CLAIM = 0.15
_FIRST_TOLLS_TAKE = 0.05  # seconds of period flows


class ShopBounds:
    """The relaxations that bound a shop.

    A makespan has only the capacity bound. Any other aim has period flows, and order paths that
    start from their tolls.
    """

    def __init__(self, incumbent: Incumbent, without: frozenset[str] = frozenset()) -> None:
        self.incumbent = incumbent
        problem = incumbent.shop
        self.capacity = Capacity(problem) if problem.is_makespan else None
        if self.capacity:
            incumbent.tighten(-self.capacity.least_end / problem.money_unit, "capacity")
        self.flows = ShopFlows(incumbent)
        self.has_tolls = "period-flows" in without
        """Whether the flows have come to their end."""
        self.paths: ShopPaths | None = None
        self.has_changeovers = any(suits_period_flows(kind.problem) for kind in problem.kinds)
        most = tuning.MOST_PATH_ORDERS[self.has_changeovers]
        self.is_settled = problem.is_makespan or problem.size > most or "order-paths" in without
        """Whether `outlook` has become as good as it gets."""

    def workers(self, waits_for: float = 0.0) -> list[Worker]:
        if self.capacity:
            return []
        on_paths = [] if self.is_settled else [_OnPaths(self, waits_for + _FIRST_TOLLS_TAKE)]
        return [_OnFlows(self, waits_for), *on_paths]

    def outlook(self) -> Outlook:
        """Return the best bounds for labels so far. They hold for plans that beat the incumbent."""
        problem = self.incumbent.shop
        if self.capacity:
            return self.capacity.outlook(-self.incumbent.target * problem.money_unit)
        return self.paths.outlook() if self.paths else plain_outlook(problem)

    def on_paths(self) -> Slices:
        if indexes := path_indexes(self.incumbent.shop):
            self.paths = ShopPaths(self.incumbent, indexes, self.flows.tolls)
            yield from self.paths.run()
        self.is_settled = True


class _OnFlows(Worker):
    """The worker that bounds a shop by period flows, and so finds the first tolls."""

    name = "period-flows"
    least_claim = _LEAST_CLAIM

    def __init__(self, bounds: ShopBounds, waits_for: float) -> None:
        self._bounds = bounds
        self.waits_for = waits_for

    def work(self) -> Slices:
        yield from self._bounds.flows.run()
        self._bounds.has_tolls = True

    @property
    def is_starting(self) -> bool:
        return self._bounds.flows.is_starting

    @property
    def bound(self) -> float:
        return min(self._bounds.flows.value, 1e300)


class _OnPaths(Worker):
    """The worker that bounds a shop by each machine's order paths."""

    name = "order-paths"
    least_claim = _LEAST_CLAIM
    trial = 0.3

    def __init__(self, bounds: ShopBounds, waits_for: float) -> None:
        self._bounds = bounds
        self.waits_for = waits_for

    @property
    def is_ready(self) -> bool:
        """Without changeovers, wait for the flows: they soon end, and their tolls save steps."""
        return self._bounds.has_tolls or self._bounds.has_changeovers

    def work(self) -> Slices:
        return self._bounds.on_paths()

    @property
    def is_starting(self) -> bool:
        return self._bounds.paths is None

    @property
    def bound(self) -> float | None:
        paths = self._bounds.paths
        return paths.value if paths and paths.value > -math.inf else None
