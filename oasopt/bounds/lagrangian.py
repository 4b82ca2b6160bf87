"""The Lagrangian bound: first prices on time, then paths on a grid where that is affordable."""

import math
from collections.abc import Generator
from functools import cache

import numpy as np

from oasopt.bounds.network import build_grid
from oasopt.bounds.paths import PathRelaxation
from oasopt.bounds.prices import PriceRelaxation
from oasopt.core.clock import Clock
from oasopt.core.incumbent import Incumbent
from oasopt.core.instance import Instance
from oasopt.core.jit import announcing_compilation
from oasopt.core.strands import Strand

_COARSE_BUCKETS = 48
_STEPS_PER_ROUND = 40
_MOST_ROUNDS = 25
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
        sum(Lagrangian(rehearsal()).run())


class Lagrangian:
    """Each stage tightens the incumbent's bound as it goes, so it may be stopped at any yield."""

    def __init__(self, incumbent: Incumbent) -> None:
        self._incumbent = incumbent
        self._problem = problem = incumbent.problem
        self.prices = PriceRelaxation(problem, min(_COARSE_BUCKETS, 2 * problem.size))
        self.paths: PathRelaxation | None = None

    def run(self) -> Strand:
        yield from self.coarse_prices()
        yield from self.start_paths()
        yield from self.converge_paths()

    def coarse_prices(self) -> Strand:
        yield from self._improve_prices(300)

    def start_paths(self) -> Strand:
        """Set `paths`, if there is to be any; and refine the prices unless its grid is exact."""
        problem = self._problem
        grid = build_grid(problem)
        yield 1e-7 * min(problem.size, 400) ** 2
        if grid is None or not grid.exact:
            yield from self._improve_prices(1000)
            for buckets in (2 * problem.size, 8 * problem.size):
                self.prices = PriceRelaxation(problem, min(buckets, 800), self.prices)
                yield from self._improve_prices(1500)
        if grid and (grid.exact or problem.setup.any() or problem.size <= _ROUNDED_GRID_PAYS_UP_TO):
            # With no price on time every path would tie, and the steps would stall.
            scale = self.prices.going_rate * problem.least_length
            start = np.where(problem.useful, self.prices.surplus - 0.05 * scale, 0.0)
            self.paths = PathRelaxation(grid, float(np.abs(start).mean() + scale.mean()))
            reach = 0.01 * self.paths.scale
            self.paths.load(grid.arcs, problem.mandatory, self.paths.cold_start(start, reach))

    def converge_paths(self) -> Strand:
        """Step until the bound has stopped falling."""
        stalled = 0
        for _ in range(_MOST_ROUNDS if self.paths else 0):
            gained = yield from self.path_round()
            stalled = stalled + 1 if gained < 2e-5 * abs(self._incumbent.bound) else 0
            if stalled == 3:
                return

    def path_round(self) -> Generator[float, None, float]:
        """Take some steps, then drop the arcs that cannot matter. Returns the bound's fall."""
        assert self.paths is not None
        incumbent, before = self._incumbent, self.paths.value
        for seconds in self.paths.improve(_STEPS_PER_ROUND, incumbent.target):
            incumbent.tighten(self.paths.value, "lagrangian")
            yield seconds
        if incumbent.schedule is not None:
            yield self.paths.reduce(incumbent.target)
        else:
            self.paths.settle()
        incumbent.tighten(self.paths.value, "lagrangian")
        return before - self.paths.value if math.isfinite(self.paths.value) else 0.0

    def _improve_prices(self, steps: int) -> Strand:
        for seconds in self.prices.improve(steps):
            self._incumbent.tighten(self.prices.value, "lagrangian")
            yield seconds
