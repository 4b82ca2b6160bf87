"""A user's model as it stood when it was solved, and what its solutions say of the profit."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from oasopt.core.result import Outcome, Status
from oasopt.core.schedule import Schedule
from oasopt.core.wording import number
from oasopt.models import formulations
from oasopt.models.data import ModelData, Recipe
from oasopt.models.formulations import Extended
from oasopt.models.highs import SolverReport, run_highs
from oasopt.models.matrix import Values
from oasopt.models.objective import most_added
from oasopt.runtime.clock import Clock
from oasopt.runtime.precision import Precision

Watch = Callable[[SolverReport], bool]
_NO_ROOM = (
    "A better schedule may need a longer wait than the model has room for. "
    "Give the orders deadlines or, in the oguz model, raise `longest_wait`."
)


@dataclass(frozen=True)
class Snapshot:
    """A user's model as plain arrays, which can be solved again.

    It holds no Pyomo objects, so a result can keep it, and the user can go on editing.
    """

    extended: Extended
    recipe: Recipe

    def run(self, clock: Clock, start: Values | None = None) -> SolverReport:
        """Solve it with HiGHS."""
        matrix, magnitudes = self.extended.matrix, self.extended.magnitudes
        return self.checked(
            start, lambda keep: run_highs(matrix, magnitudes, clock, start=start, watch=keep)
        )

    def checked(
        self, start: Values | None, solving: Callable[[Watch], SolverReport]
    ) -> SolverReport:
        """Run `solving`, and return its report with the best solution the evaluator accepts."""
        best = {}
        best_worth = -math.inf
        seen = None

        def keep(outcome: SolverReport) -> bool:
            nonlocal best, best_worth, seen
            if outcome.values and outcome.values is not seen:
                seen = outcome.values
                worth = self.extended.matrix.worth(seen)
                if self.schedule(seen).feasible and worth >= best_worth:
                    best = seen
                    best_worth = worth
            return False

        keep(SolverReport(values=start or {}))
        keep(outcome := solving(keep))
        return replace(outcome.unless_refuted_by(best_worth), values=best)

    def schedule(self, values: Values) -> Schedule:
        """What the evaluator makes of a solution."""
        keeps_times = self.extended.waiting.is_forced
        return formulations.read_schedule(self.extended.data, self.recipe, values, keeps_times)

    def with_later_ends(self, outcome: SolverReport, found: float = -math.inf) -> SolverReport:
        """The outcome, with a bound that also holds beyond the model's horizon.

        `found` is the value of a schedule.
        """
        beyond = _bound_beyond(self.extended)
        if beyond > max(outcome.bound, found):
            return SolverReport(beyond, notes=(_NO_ROOM,))
        return outcome

    def result(self, outcome: SolverReport, clock: Clock) -> Outcome:
        """Turn a solver's report into a result, for a model whose objective is the profit."""
        data = self.extended.data
        if not outcome.values:
            return result_for_profit(data, self.with_later_ends(outcome), None, clock)
        schedule = self.schedule(outcome.values)
        if schedule.profit > outcome.bound:
            note = (
                f"The model's objective is at most {number(outcome.bound)}, since the added "
                "constraints charge the schedule for more than its times do."
            )
            result = result_for_profit(data, SolverReport(), schedule, clock)
            return replace(result, status=Status.FEASIBLE, notes=(note,))
        outcome = self.with_later_ends(outcome, schedule.profit)
        return result_for_profit(data, outcome, schedule, clock)

    def is_modified(self) -> bool:
        """Whether the user had changed what `build_model` made."""
        pristine = formulations.build(self.extended.data.with_wait(0.0), self.recipe, Clock(None))
        return formulations.read_extended(pristine, Clock(None)).matrix != self.extended.matrix

    def solve_with(self, order: str, clock: Clock) -> Outcome:
        """Solve it again, with this order accepted."""
        matrix = self.extended.matrix
        key = ("accept", order)
        if not matrix.fixed.get(key, 1):
            return result_for_profit(self.extended.data, SolverReport(-math.inf), None, clock)
        forced = replace(self, extended=self.extended._replace(matrix=matrix.holding({key: 1.0})))
        return forced.result(forced.run(clock), clock)


def _bound_beyond(extended: Extended) -> float:
    """Bound the objective of the schedules in which an order ends later than the model allows."""
    data = extended.data
    best = data.stated.best_profits() * data.stated.money_unit
    least_loss = math.inf
    for machine, last in zip(data.machines, extended.last_completions, strict=True):
        is_cut = last < machine.deadline
        profit = -last if data.is_makespan else machine.profit_at(np.where(is_cut, last, 0.0))
        loss = best[data.orders_on(machine)] - profit
        least_loss = min(least_loss, loss[is_cut].min(initial=math.inf))
    if np.isinf(best).any() or math.isinf(least_loss):
        return -math.inf
    return float(best.sum() - least_loss) - data.stated.forfeit + most_added(extended.matrix)


def revenue_bound(data: ModelData) -> float:
    """The sum of what each order earns at its earliest completion."""
    precision = _precision(data)
    return float(data.stated.in_money(precision.widened(data.stated.best_profits().sum())))


def _precision(data: ModelData) -> Precision:
    precision = Precision.of(*data.stated.by_kind)
    precision.step = 0.0  # a wait may be of any length
    return precision


def result_for_profit(
    data: ModelData, outcome: SolverReport, schedule: Schedule | None, clock: Clock
) -> Outcome:
    """Turn a report and a schedule into a result, with the revenue bound if that is lower.

    A schedule that meets the revenue bound is optimal, whatever the solver has proved.
    """
    bound = min(outcome.bound, revenue_bound(data))
    is_optimal = False
    if schedule is not None:
        ceiling = float(data.stated.best_profits().sum())
        meets_ceiling = _precision(data).meets(data.stated.from_money(schedule.profit), ceiling)
        is_optimal = meets_ceiling or schedule.profit >= outcome.proves
        bound = schedule.profit if is_optimal else bound
    return new_result(data, replace(outcome, bound=bound), schedule, is_optimal, clock)


def new_result(
    data: ModelData,
    outcome: SolverReport,
    schedule: Schedule | None,
    is_optimal: bool,
    clock: Clock,
) -> Outcome:
    """Turn what the solver reported, and the rescored schedule, into an outcome."""
    if schedule is None:
        status = Status.INFEASIBLE if outcome.bound == -math.inf else Status.UNKNOWN
    else:
        status = Status.OPTIMAL if is_optimal else Status.FEASIBLE
    return Outcome(
        instance=data.instance,
        status=status,
        schedule=schedule,
        upper_bound=outcome.bound if math.isfinite(outcome.bound) else None,
        bound_kind="milp",
        method="milp",
        seconds=clock.elapsed,
        interrupted=clock.interrupted,
        notes=() if status in (Status.OPTIMAL, Status.INFEASIBLE) else outcome.why_unproved(),
    )
