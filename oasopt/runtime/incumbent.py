"""The best schedule and the best bound of a run, shared between its methods and threads."""

import math
import threading
from collections.abc import Callable, Iterable
from functools import cached_property
from typing import Any

from oasopt.core.instance import Instance
from oasopt.core.result import Bound, Status
from oasopt.core.schedule import Schedule, score
from oasopt.core.shop import Shop
from oasopt.runtime.accounts import Accounts
from oasopt.runtime.link_bits import LinkBits, link_bits
from oasopt.runtime.precision import Precision
from oasopt.runtime.problem import mandatory_overload, to_problem
from oasopt.runtime.shop_problem import ShopProblem


class Incumbent:
    """`profit`, `target` and `bound` are in the problem's money; `reported` converts them."""

    def __init__(self, instance: Instance, down_to: float | None = None) -> None:
        """With `down_to`, every schedule that earns so much counts, and not only an optimal one."""
        self.problem = to_problem(instance, at_any_loss=down_to is not None)
        self._begin(instance, Precision(self.problem))
        if down_to is not None:
            self._lowest = max(self.problem.from_money(down_to), self.problem.lowest_profit())
        if mandatory_overload(self.problem):
            self.tighten(-math.inf, "capacity")

    def _begin(self, instance: Instance, precision: Precision) -> None:
        self.instance = instance
        self.precision = precision
        self.schedule: Schedule | None = None
        self.bound = math.inf
        self.bound_kind = "revenue"
        self.on_change: Callable[[], None] = lambda: None
        self.accounts = Accounts([])
        self.scored_by: Bound | None = None
        self._lowest = self.problem.lowest_optimum()
        self._lock = threading.RLock()
        self.tighten(float(self.problem.best_profits().sum()), "revenue")

    @cached_property
    def link_bits(self) -> LinkBits:
        return link_bits(self.problem)

    @property
    def profit(self) -> float:
        return -math.inf if self.schedule is None else self.problem.from_money(self.schedule.profit)

    @property
    def target(self) -> float:
        """The least profit still worth looking for. What cannot reach it may be discarded."""
        if self.schedule is None:
            return self._lowest - self.precision.tolerance(self._lowest)
        return self.precision.target_above(self.profit)

    @property
    def closed(self) -> bool:
        """Whether the schedule is proved optimal, or the instance infeasible."""
        with self._lock:
            return self.bound < self.target

    @property
    def status(self) -> Status:
        if self.schedule is None:
            return Status.INFEASIBLE if self.closed else Status.UNKNOWN
        return Status.OPTIMAL if self.closed else Status.FEASIBLE

    @property
    def upper_bound(self) -> float:
        """The bound in the instance's money, with the allowance for rounding."""
        bound = self.bound if self.scored_by else self.precision.widened(self.bound)
        return self.problem.in_money(bound)

    @property
    def proved_bound(self) -> float:
        """`upper_bound`, which also allows for a schedule that ties with one called optimal."""
        if not self.closed:
            return self.upper_bound
        if self.schedule is None:
            return -math.inf
        tie = self.profit + self.precision.tolerance(self.profit)
        return self.problem.in_money(self.precision.widened(tie))

    def reported(self) -> tuple[float | None, float | None]:
        """The profit and the bound as a user sees them."""
        with self._lock:
            profit = None if self.schedule is None else self.schedule.profit
            return profit, profit if self.closed else self.upper_bound

    def offer(self, layout: Iterable[Any]) -> bool:
        """Rescore a layout of order indices, and keep it if it is feasible and better."""
        schedule = score(self.instance, layout)
        profit = self.problem.from_money(schedule.profit)
        with self._lock:
            if not schedule.feasible or profit <= self.profit:
                return False
            account = self.accounts.current
            account.schedules += 1
            if self.schedule is not None:
                account.gained += profit - self.profit
            self.schedule = schedule
            self.on_change()
            return True

    def prefer(self, sequence: Iterable[Any]) -> None:
        """Take a sequence that earns the same but for rounding, unless that would undo a proof."""
        schedule = score(self.instance, sequence)
        held = self.schedule
        was_closed = self.closed
        least = self.profit - 2 * self.precision.error(self.profit)
        if schedule.feasible and self.problem.from_money(schedule.profit) >= least:
            self.schedule = schedule
            self.schedule = schedule if self.closed or not was_closed else held

    def tighten(self, bound: float, kind: str) -> None:
        """Take a bound on every schedule that reaches `target`."""
        bound = self.precision.rounded(bound)
        with self._lock:
            if bound < self.bound and not self.scored_by:
                floor = self._lowest if self.schedule is None else self.profit
                self.accounts.current.taken_off += max(self.bound, floor) - max(bound, floor)
                self.bound = bound
                self.bound_kind = kind
                self.on_change()

    def measure_against(self, bound: Bound) -> None:
        """Take this bound as it is, even if it is the looser one, to report a deviation from it."""
        self.bound = self.problem.from_money(bound.value)
        self.bound_kind = bound.kind
        self.precision.step = 0.0
        self.scored_by = bound


class ShopIncumbent(Incumbent):
    """The same for several machines."""

    problem: ShopProblem  # type: ignore[assignment]
    instance: Shop

    def __init__(self, shop: Shop) -> None:
        self.problem = ShopProblem(shop)
        precision = Precision(*(kind.problem for kind in self.problem.kinds))
        if self.problem.is_makespan:
            precision.step = 0.0
        self._begin(shop, precision)


def new_incumbent(instance: Instance) -> Incumbent:
    return ShopIncumbent(instance) if isinstance(instance, Shop) else Incumbent(instance)
