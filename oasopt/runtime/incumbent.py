"""The best schedule and the best bound of a run, shared between its methods and threads."""

import math
import threading
from collections.abc import Callable, Iterable
from functools import cached_property

from oasopt.core.features import properties_of
from oasopt.core.instance import Instance
from oasopt.core.plan import Plan
from oasopt.core.properties import Property
from oasopt.core.result import Bound, Status
from oasopt.core.schedule import Schedule, evaluate
from oasopt.core.subsets import only_machine
from oasopt.runtime.accounts import Accounts
from oasopt.runtime.link_bits import LinkBits, link_bits
from oasopt.runtime.precision import Precision
from oasopt.runtime.problem import Problem, mandatory_overload, to_problem
from oasopt.runtime.shop_problem import ShopProblem
from oasopt.runtime.task_problem import TaskProblem


class Incumbent:
    """A run's best schedule and best bound. Every result leaves the run through it.

    `profit`, `target` and `bound` are in the solvers' money.

    Workers read the instance as `shop`, or as `tasks` if it has any. The specialists for one
    machine read it as `problem`, and offer a sequence of indices in place of a plan.
    """

    def __init__(self, instance: Instance, down_to: float | None = None) -> None:
        """With `down_to`, every schedule that earns so much counts, and not only an optimal one."""
        self.instance = instance
        self._properties = properties_of(instance)
        self._at_any_loss = down_to is not None
        is_one_machine = self.has(Property.ONE_MACHINE) or not instance.names_machines
        is_one_machine &= not instance.has_tasks
        self._stated = stated = self.problem if is_one_machine else self.of_all_machines
        if isinstance(stated, TaskProblem):
            self.precision = stated.precision()
        else:
            self.precision = Precision.of(*stated.by_kind)
            self.precision.step *= not instance.counts_last_end
        self.schedule: Schedule | None = None
        self.bound = math.inf
        self.bound_kind = "revenue"
        self.on_change: Callable[[], None] = lambda: None
        self.accounts = Accounts([])
        self.scored_by: Bound | None = None
        self._lowest = stated.lowest_optimum()
        self._lock = threading.RLock()
        self.tighten(float(stated.best_profits().sum()), "revenue")
        if down_to is not None:
            self._lowest = max(self.from_money(down_to), self.problem.lowest_profit())
        if is_one_machine and mandatory_overload(self.problem):
            self.tighten(-math.inf, "capacity")

    def has(self, needed: Property) -> bool:
        """Whether a worker that needs these properties can work on the instance."""
        return needed in self._properties

    @cached_property
    def shop(self) -> ShopProblem:
        return ShopProblem(self.instance)

    @cached_property
    def tasks(self) -> TaskProblem:
        return TaskProblem(self.instance)

    @property
    def of_all_machines(self) -> ShopProblem | TaskProblem:
        """`tasks` or `shop`, whichever can state the instance."""
        return self.tasks if self.instance.has_tasks else self.shop

    @cached_property
    def machine(self) -> Instance:
        return only_machine(self.instance, "this method")

    @cached_property
    def problem(self) -> Problem:
        return to_problem(self.machine, self._at_any_loss)

    @property
    def money_unit(self) -> float:
        """The solvers' unit of money, in the instance's money."""
        return self._stated.money_unit

    def in_money(self, profit: float) -> float:
        """Convert a profit or a bound from the solvers' money to the instance's."""
        return self._stated.in_money(profit)

    def from_money(self, profit: float) -> float:
        """The inverse of `in_money`."""
        return self._stated.from_money(profit)

    @cached_property
    def link_bits(self) -> LinkBits:
        return link_bits(self.problem)

    @property
    def profit(self) -> float:
        return -math.inf if self.schedule is None else self.from_money(self.schedule.profit)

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
        return self.in_money(bound)

    @property
    def proved_bound(self) -> float:
        """`upper_bound`, which also allows for a schedule that ties with one called optimal."""
        if not self.closed:
            return self.upper_bound
        if self.schedule is None:
            return -math.inf
        tie = self.profit + self.precision.tolerance(self.profit)
        return self.in_money(self.precision.widened(tie))

    def reported(self) -> tuple[float | None, float | None]:
        """The profit and the bound as a user sees them."""
        with self._lock:
            profit = None if self.schedule is None else self.schedule.profit
            return profit, profit if self.closed else self.upper_bound

    def scored(self, sequence: Iterable[int]) -> Schedule:
        """Evaluate one machine's sequence of order indices, without offering it."""
        return evaluate(self.instance, Plan.of_indices(self.instance, sequence))

    def offer(self, sequence: Iterable[int]) -> bool:
        """As `offer_plan`, for one machine's sequence of indices."""
        return self.offer_plan(Plan.of_indices(self.instance, sequence))

    def offer_plan(self, plan: Plan) -> bool:
        """Evaluate a plan, and keep it if it is feasible and better. Return whether it was kept.

        Tasks that the instance cannot make where the plan puts them are left out first.
        """
        schedule = evaluate(self.instance, plan.within(self.instance))
        profit = self.from_money(schedule.profit)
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

    def prefer(self, plan: Plan) -> None:
        """Take a plan that earns the same but for rounding, unless that would undo a proof."""
        schedule = evaluate(self.instance, plan)
        held = self.schedule
        was_closed = self.closed
        least = self.profit - 2 * self.precision.error(self.profit)
        if schedule.feasible and self.from_money(schedule.profit) >= least:
            self.schedule = schedule
            self.schedule = schedule if self.closed or not was_closed else held

    def tighten(self, bound: float, kind: str) -> None:
        """Lower the bound to this one, which need hold only for schedules that reach `target`."""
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
        self.bound = self.from_money(bound.value)
        self.bound_kind = bound.kind
        self.precision.step = 0.0
        self.scored_by = bound
