"""The best schedule and the best bound of a run, shared between its methods and threads.

Profits and bounds are in the problem's money, until `progress` and `result` convert them.
"""

import math
import threading
from collections import deque
from collections.abc import Callable, Iterable

from oasopt.core.arrays import Flags
from oasopt.core.clock import Clock
from oasopt.core.instance import Instance
from oasopt.core.precision import Precision
from oasopt.core.problem import mandatory_overload, to_problem
from oasopt.core.result import Bound, Progress, Result, Status
from oasopt.core.schedule import Schedule, score

Callback = Callable[[Progress], object]
_HEARTBEAT_SECONDS = 0.2


class Incumbent:
    def __init__(
        self,
        instance: Instance,
        clock: Clock,
        *,
        gap: float | None = 0.0,
        iterations: int | None = None,
        callback: Callback | None = None,
    ) -> None:
        self.instance = instance
        self.problem = to_problem(instance)
        self.clock = clock
        self.schedule: Schedule | None = None
        self.bound = math.inf
        self.bound_kind = "revenue"
        self.iteration = 0
        self._iteration_limit = iterations or math.inf
        self.cancelled = False
        self.scoring_seconds = 0.0
        self.leads: deque[Flags] = deque(maxlen=4)
        """Sets of orders that would beat the incumbent if they could be sequenced well."""
        self._gap = gap
        self._bound_is_chosen = False
        self.notes: list[str] = []
        self._callback = callback
        self.precision = Precision(self.problem)
        self._lowest = self.problem.lowest_optimum()
        self._trace: list[Progress] = []
        self._reported = (0, 0.0)
        self._lock = threading.RLock()
        self.tighten(float(self.problem.best_profits().sum()), "revenue")
        if mandatory_overload(self.problem):
            self.tighten(-math.inf, "capacity")

    @property
    def profit(self) -> float:
        return (
            -math.inf if self.schedule is None else self.schedule.profit / self.problem.money_unit
        )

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
    def finished(self) -> bool:
        if self.clock.expired or self.iterations_left <= 0 or self.cancelled:
            return True
        if self._gap is None:  # the method runs its course, unless there is nothing to find
            return self.closed and self.schedule is None
        return self.closed or self.bound - self.profit <= self._gap * abs(self.bound)

    @property
    def iterations_left(self) -> float:
        return self._iteration_limit - self.iteration

    def offer(self, sequence: Iterable[int]) -> bool:
        """Rescore a sequence of order indices, and keep it if it is feasible and better."""
        schedule = score(self.instance, sequence)
        with self._lock:
            if not schedule.feasible or schedule.profit / self.problem.money_unit <= self.profit:
                return False
            self.schedule = schedule
            self._trace.append(self.progress())
            return True

    def tighten(self, bound: float, kind: str) -> None:
        """Take a bound on every schedule that reaches `target`."""
        bound = self.precision.rounded(bound)
        with self._lock:
            if bound < self.bound and not self._bound_is_chosen:
                self.bound, self.bound_kind = bound, kind
                self._trace.append(self.progress())

    def measure_against(self, bound: Bound) -> None:
        """Take this bound as it is, even if it is the looser one, to report a deviation from it."""
        self.bound, self.bound_kind = bound.value / self.problem.money_unit, bound.kind
        self.precision.step, self._bound_is_chosen = 0.0, True
        self.notes += bound.notes

    @property
    def upper_bound(self) -> float:
        """The bound in the instance's money, with the allowance for rounding."""
        bound = self.bound if self._bound_is_chosen else self.precision.widened(self.bound)
        return bound * self.problem.money_unit

    def progress(self) -> Progress:
        with self._lock:
            profit = None if self.schedule is None else self.schedule.profit
            bound = profit if self.closed else self.upper_bound
            return Progress(self.clock.elapsed, profit, bound, self.iteration)

    def report(self) -> None:
        """Call back on news, or now and then without. Only the caller's thread may do so."""
        seen, when = self._reported
        due = len(self._trace) > seen or self.clock.elapsed - when > _HEARTBEAT_SECONDS
        if self._callback and due:
            self._reported = (len(self._trace), self.clock.elapsed)
            if self._callback(self.progress()) is True:
                self.cancelled = True

    def result(self, method: str) -> Result:
        if self.schedule is None:
            status = Status.INFEASIBLE if self.closed else Status.UNKNOWN
        else:
            status = Status.OPTIMAL if self.closed else Status.FEASIBLE
        last = self.progress()
        return Result(
            instance=self.instance,
            status=status,
            schedule=self.schedule,
            upper_bound=last.upper_bound,
            bound_kind=self.bound_kind,
            method=method,
            seconds=last.seconds,
            iterations=self.iteration,
            trace=(*self._trace, last),
            interrupted=self.clock.interrupted,
            scoring_seconds=self.scoring_seconds,
            notes=() if self.closed else tuple(self.notes),
        )
