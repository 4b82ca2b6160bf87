"""The best schedule and the best bound of a run, shared between its methods and threads."""

import math
import threading
from collections import deque
from collections.abc import Callable, Iterable

from oasopt.core.clock import Clock
from oasopt.core.instance import Instance
from oasopt.core.problem import mandatory_overload, to_problem
from oasopt.core.result import Bound, Progress, Result, Status
from oasopt.core.schedule import Schedule, score
from oasopt.core.tolerance import Flags, profit_tolerance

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
        self._callback = callback
        self._step = self.problem.profit_step()
        self._lowest = self.problem.lowest_optimum()
        self._trace: list[Progress] = []
        self._reported = (0, 0.0)
        self._lock = threading.RLock()
        self.tighten(float(self.problem.best_profits().sum()), "revenue")
        if mandatory_overload(self.problem):
            self.tighten(-math.inf, "capacity")

    @property
    def profit(self) -> float:
        return -math.inf if self.schedule is None else self.schedule.profit

    @property
    def target(self) -> float:
        """The least profit still worth looking for. What cannot reach it may be discarded."""
        if self.schedule is None:
            return self._lowest - profit_tolerance(self._lowest)
        tolerance = profit_tolerance(self.profit)
        if not self._step:
            return self.profit + tolerance
        # The optimum is a multiple of the step, but a schedule with a useless order need not be.
        next_multiple = (math.floor((self.profit + tolerance) / self._step) + 1) * self._step
        return max(self.profit + tolerance, next_multiple - tolerance)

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
            if not schedule.feasible or schedule.profit <= self.profit:
                return False
            self.schedule = schedule
            self._trace.append(self.progress())
            return True

    def tighten(self, bound: float, kind: str) -> None:
        """Take a bound on every schedule that reaches `target`."""
        if self._step and math.isfinite(bound):
            steps = math.floor((bound + profit_tolerance(bound)) / self._step)
            bound = min(bound, steps * self._step)
        with self._lock:
            if bound < self.bound and not self._bound_is_chosen:
                self.bound, self.bound_kind = bound, kind
                self._trace.append(self.progress())

    def measure_against(self, bound: Bound) -> None:
        """Take this bound as it is, even if it is the looser one, to report a deviation from it."""
        self.bound, self.bound_kind = bound.value, bound.kind
        self._step, self._bound_is_chosen = 0.0, True

    def progress(self) -> Progress:
        with self._lock:
            profit = None if self.schedule is None else self.profit
            bound = profit if self.closed else self.bound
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
        )
