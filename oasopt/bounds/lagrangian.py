"""The Lagrangian bound: first prices on time, then paths on a grid where that is affordable."""

import math
from collections.abc import Generator
from functools import cache

import numpy as np

from oasopt.bounds.network import MAX_NETWORK_ORDERS, exact_grid, rounded_grid
from oasopt.bounds.paths import PathRelaxation
from oasopt.bounds.prices import PriceRelaxation
from oasopt.bounds.tick_prices import TickPrices
from oasopt.core.arrays import Floats
from oasopt.core.clock import Clock
from oasopt.core.incumbent import Incumbent
from oasopt.core.instance import Instance
from oasopt.core.jit import announcing_compilation
from oasopt.core.strands import Strand, for_about

_COARSE_BUCKETS = 48
_STEPS_PER_ROUND = 40
_MOST_ROUNDS = 25
_MOST_PROBES, _PROBING_SECONDS = 16, 1.0
_TICK_PRICES_PAY_FROM = 150  # orders
_ROUNDED_GRID_PAYS_UP_TO = 40  # orders without setups; beyond, prices are tighter


def rehearsal(iterations: int | None = None) -> Incumbent:
    """A run on a tiny instance, for calling each kernel once before the clock starts."""
    instance = Instance([2, 3, 4], [2, 4, 5], [5, 6, 9], [1, 2, 2])
    incumbent = Incumbent(instance, Clock(None), gap=None, iterations=iterations)
    incumbent.offer([])
    return incumbent


@cache
def warm_up() -> None:
    with announcing_compilation():
        relaxations = Lagrangian(rehearsal())
        sum(relaxations.run())
        next(TickPrices(relaxations.prices).improve(1))


class Lagrangian:
    """Each stage tightens the incumbent's bound as it goes, so it may be stopped at any yield."""

    def __init__(self, incumbent: Incumbent) -> None:
        self._incumbent = incumbent
        self._problem = problem = incumbent.problem
        self.prices = PriceRelaxation(problem, min(_COARSE_BUCKETS, 2 * problem.size))
        self.paths: PathRelaxation | None = None
        self._reduced_at = math.inf

    def run(self) -> Strand:
        yield from self.coarse_prices()
        yield from self.start_paths()
        yield from self._converge_paths()
        if self.paths and self.paths.grid.exact:
            yield from for_about(_PROBING_SECONDS, self._probe(self.paths))

    def coarse_prices(self) -> Strand:
        yield from self._improve_prices(300)

    def start_paths(self) -> Strand:
        """Set `paths` if there is a grid for it. Without an exact one, refine the prices."""
        problem, grid = self._problem, None
        networked = problem.size <= MAX_NETWORK_ORDERS
        if networked and not problem.back_to_back:
            grid = exact_grid(problem)
        if grid is None:
            yield from self._refine_prices()
        if grid is None and networked:
            grid = exact_grid(self.prices.narrowed(self._incumbent.target))
            if grid is None and (problem.setup.any() or problem.size <= _ROUNDED_GRID_PAYS_UP_TO):
                grid = rounded_grid(problem)
        if grid is not None:
            start = self._first_multipliers()
            yield 0.0
            self.paths = PathRelaxation(grid, float(np.abs(start).mean() + self._order_price))
            self.paths.load(
                grid.arcs, problem.mandatory, self.paths.cold_start(start), self._incumbent.target
            )
            yield 1e-6 * problem.size**2
        elif problem.size > _TICK_PRICES_PAY_FROM:
            yield from self._improve_tick_prices()

    @property
    def _order_price(self) -> float:
        return self.prices.going_rate * float(self._problem.least_length.mean())

    def _first_multipliers(self) -> Floats:
        """The orders' surpluses, less a little: with no price on time every path would tie."""
        margin = 0.05 * self.prices.going_rate * self._problem.least_length
        return np.where(self._problem.useful, self.prices.surplus - margin, 0.0)

    def _improve_tick_prices(self) -> Strand:
        ticks = TickPrices(self.prices)
        for _ in range(30 if ticks.worthwhile else 0):
            before = ticks.value
            for seconds in ticks.improve(500):
                self._incumbent.tighten(ticks.value, "lagrangian")
                yield seconds
            if before - ticks.value < 5e-5 * abs(ticks.value):
                return

    def _converge_paths(self) -> Strand:
        """Step until the bound has stopped falling."""
        stalled = 0
        for _ in range(_MOST_ROUNDS if self.paths else 0):
            gained = yield from self.path_round()
            stalled = stalled + 1 if gained < 2e-5 * abs(self._incumbent.bound) else 0
            if stalled == 3:
                return

    def _probe(self, whole: PathRelaxation) -> Strand:
        """With no schedule to eliminate against, suppose that a profit just under the bound can
        be had. Either no schedule reaches it, or the smaller network bounds those that do."""
        incumbent = self._incumbent
        root = (whole.network.arcs, whole.required, whole.warm_start())
        paths = PathRelaxation(whole.grid, whole.scale)  # `whole` must keep every schedule
        drop, failures = 4e-4 * abs(incumbent.bound), 0
        for _ in range(_MOST_PROBES):
            if failures == 2 or not 0 < drop < math.inf or incumbent.closed:
                return
            supposed, before = incumbent.bound - drop, math.inf
            paths.load(*root, supposed)
            while before - paths.value > 0.1 * (paths.value - supposed) > 0:
                before = paths.value
                yield from paths.reduce(supposed, math.inf)
                yield from paths.improve(2 * _STEPS_PER_ROUND, supposed)
            incumbent.tighten(max(supposed, paths.value), "lagrangian")
            failures += paths.value >= supposed
            drop *= 1.5 if paths.value < supposed else 0.3

    def path_round(self) -> Generator[float, None, float]:
        """Take some steps, then drop the arcs that cannot matter. Returns the bound's fall."""
        assert self.paths is not None
        incumbent, before = self._incumbent, self.paths.value
        for seconds in self.paths.improve(_STEPS_PER_ROUND, incumbent.target):
            incumbent.tighten(self.paths.value, "lagrangian")
            yield seconds
        if incumbent.schedule is not None:
            self._reduced_at = yield from self.paths.reduce(incumbent.target, self._reduced_at)
        else:
            self.paths.settle()
        incumbent.tighten(self.paths.value, "lagrangian")
        return before - self.paths.value if math.isfinite(self.paths.value) else 0.0

    def _refine_prices(self) -> Strand:
        size = self._problem.size
        yield from self._improve_prices(700)
        for buckets in (200, 800) if size <= MAX_NETWORK_ORDERS else (200,):
            self.prices = PriceRelaxation(self._problem, min(buckets, 8 * size), self.prices)
            yield from self._improve_prices(600)

    def _improve_prices(self, steps: int) -> Strand:
        for seconds in self.prices.improve(steps):
            self._incumbent.tighten(self.prices.value, "lagrangian")
            yield seconds
