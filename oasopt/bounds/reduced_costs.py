"""For each order at once, a bound on the schedules that accept it."""

import numpy as np

from oasopt.bounds import tuning
from oasopt.bounds.lagrangian import Lagrangian
from oasopt.core.instance import Instance
from oasopt.runtime.incumbent import Incumbent
from oasopt.runtime.slices import Slices


class ForcedBounds:
    """For each order, an upper bound on the profit of the schedules that accept it.

    The bounds are in `values`, in the instance's money, and hold between any two slices.
    """

    def __init__(self, instance: Instance, least: float = -np.inf) -> None:
        """The relaxations may forget the schedules that earn less than `least`."""
        self._least = least
        self._incumbent = Incumbent(instance, down_to=least)
        self._relaxations = Lagrangian(self._incumbent)
        self.values = np.full(len(instance), np.inf)

    def converge(self) -> Slices:
        """Improve the relaxations until they stall. This may be left after any slice."""
        relaxations = self._relaxations
        yield from relaxations.coarse_prices()
        yield from relaxations.start_paths()
        for _ in range(tuning.MOST_ROUNDS if relaxations.paths else 0):
            if (yield from relaxations.path_round()) < tuning.STALL * abs(self._incumbent.bound):
                return

    def fix_against(self, profits: list[float]) -> Slices:
        """Set `values` from the time prices, and lower them by fixing against each profit.

        An order that fixing rules out against a profit is in no schedule that earns so much.
        """
        incumbent = self._incumbent
        problem = incumbent.problem
        prices = self._relaxations.prices
        by_prices = prices.value + np.where(problem.mandatory, 0.0, prices.surplus.clip(None, 0))
        self.values = problem.in_money(np.array(list(map(incumbent.precision.widened, by_prices))))
        if (paths := self._relaxations.paths) is None:
            return
        for profit in sorted(each for each in profits if each >= self._least):
            target = problem.from_money(profit)
            target -= incumbent.precision.tolerance(target)
            yield from paths.fix(target, always=True)
            paths.solve_at_best()
            if paths.value < target:
                return
            closed = paths.ruled_out()
            self.values[closed] = np.minimum(self.values[closed], profit)
