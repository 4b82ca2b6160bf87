"""Solve a model that the user may have added to."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from oasopt.core.arrays import Floats
from oasopt.core.errors import InputError
from oasopt.core.result import Status
from oasopt.core.schedule import Schedule, evaluate
from oasopt.core.wording import number
from oasopt.models import formulations
from oasopt.models.additions import completed, require_supported
from oasopt.models.data import ModelData, Recipe
from oasopt.models.formulations import Extended
from oasopt.models.highs import SolverReport, run_highs
from oasopt.models.matrix import Values, load, values_in
from oasopt.models.other_solvers import pyomo_solver, run_other
from oasopt.models.waiting import with_waits
from oasopt.report.result import Result
from oasopt.runtime.clock import Clock, OutOfTime, checked_time_limit
from oasopt.runtime.precision import Precision

Watch = Callable[[SolverReport], bool]


def solve_model(
    model: Any,
    *,
    time_limit: float | None = 10.0,
    initial: Schedule | None = None,
    solver: Any = None,
) -> Result:
    """Solve a model from `build_model`. Status and bound refer to it, added constraints and all.

    The variables keep the solution. Where added constraints can make the machine wait, the schedule
    has the model's times.

    Args:
        model: With any linear constraints, variables, bounds and fixed values of your own.
        time_limit: In seconds. None is no limit.
        initial: A warm start. Nothing worse is returned at any time limit, unless the added
            constraints rule it out.
        solver: In place of our own HiGHS: a name that Pyomo knows, such as "cbc", or a solver from
            its `SolverFactory`. Its limit is rounded up to whole seconds, and `initial` is only
            kept as the schedule to beat.
    """
    require_supported(model)
    if initial is not None and not isinstance(initial, Schedule | Result):
        raise InputError(f"initial must be a schedule, not a {type(initial).__name__}")
    other = None if solver is None else pyomo_solver(solver, checked_time_limit(time_limit))
    clock = Clock(time_limit)
    snapshot = None
    outcome = SolverReport()
    with clock.catching_interrupt(), suppress(OutOfTime):
        # A start cannot be checked without the rows, so they are then read at any time limit.
        extended = formulations.read_extended(model, clock if initial is None else Clock(None))
        snapshot = _Snapshot(extended, model.oas_recipe)
        start = None if initial is None else _start_from(initial, model, extended)
        if other is None:
            outcome = snapshot.run(clock, start)
        else:
            outcome = snapshot.checked(start, lambda _: run_other(other, model, extended, clock))
    if snapshot is None:
        return _result(model.oas_data, outcome, None, clock)
    if outcome.values:
        load(model, formulations.with_completions(outcome.values, model))
    return replace(snapshot.result(outcome, clock), model=snapshot)


def schedule_of(model: Any) -> Schedule:
    """The schedule in a model that you have solved yourself, rescored by the evaluator.

    Where added constraints can make the machine wait, it has the model's times.

    Args:
        model: From `build_model`, with a solution in its variables.
    """
    if not hasattr(model, "oas_data"):
        raise InputError("schedule_of takes a model made by build_model")
    values = values_in(model)
    try:
        may_wait = formulations.read_extended(model, Clock(None)).waiting.is_forced
    except InputError:  # the constraints are not linear, and may do anything
        may_wait = True
    return formulations.read_schedule(model.oas_data, model.oas_recipe, values, may_wait)


def _start_from(initial: Schedule | Result, model: Any, extended: Extended) -> Values | None:
    """None if the instance or the added constraints rule it out."""
    instance = extended.data.instance
    given = initial.schedule if isinstance(initial, Result) else initial
    own = evaluate(instance, initial.sequence)
    if given and given.instance == instance and extended.waiting.is_forced:
        own = with_waits(own, {order.id: order.completion for order in given.orders})
    values = formulations.values_of(model, own)
    return completed(extended.matrix, model, values) if own.feasible else None


@dataclass(frozen=True)
class _Snapshot:
    extended: Extended
    recipe: Recipe

    def run(self, clock: Clock, start: Values | None = None) -> SolverReport:
        matrix, data, *_ = self.extended
        return self.checked(
            start, lambda keep: run_highs(matrix, data, clock, start=start, watch=keep)
        )

    def checked(
        self, start: Values | None, solving: Callable[[Watch], SolverReport]
    ) -> SolverReport:
        """The outcome, with the best solution that the evaluator accepts."""
        matrix = self.extended.matrix
        best = {}
        profit = -math.inf
        seen = None

        def keep(outcome: SolverReport) -> bool:
            nonlocal best, profit, seen
            if outcome.values and outcome.values is not seen:
                seen = outcome.values
                worth = matrix.constant + sum(seen.get(k, 0.0) * c for k, c in objective)
                if self._schedule(seen).feasible and worth >= profit:
                    best = seen
                    profit = worth
            return False

        pairs = zip(matrix.keys, matrix.profits.tolist(), strict=True)
        objective = [(key, coefficient) for key, coefficient in pairs if coefficient]
        keep(SolverReport(values=start or {}))
        keep(outcome := solving(keep))
        if best and outcome.bound < profit:  # refuted, so a numerical failure
            outcome = SolverReport(
                notes=("The solver's bound is below a schedule, and is not used.",)
            )
        return replace(outcome, values=best)

    def _schedule(self, values: Values) -> Schedule:
        _, data, waiting, _ = self.extended
        return formulations.read_schedule(data, self.recipe, values, waiting.is_forced)

    def result(self, outcome: SolverReport, clock: Clock) -> Result:
        data = self.extended.data
        schedule = self._schedule(outcome.values) if outcome.values else None
        beyond = _bound_beyond(data, self.extended.last_completions)
        if schedule is not None and schedule.profit > outcome.bound:
            note = (
                f"The model's objective is at most {number(outcome.bound)}, since the added "
                "constraints charge the schedule for more than its times do."
            )
            result = _result(data, SolverReport(), schedule, clock)
            return replace(result, status=Status.FEASIBLE, notes=(note,))
        if beyond > max(outcome.bound, -math.inf if schedule is None else schedule.profit):
            note = (
                "The added constraints may need a longer wait than the model has room for. "
                "Give the orders deadlines or, in the oguz model, raise `longest_wait`."
            )
            outcome = SolverReport(beyond, notes=(note,))
        return _result(data, outcome, schedule, clock)

    def is_modified(self) -> bool:
        pristine = formulations.build(self.extended.data.with_wait(0.0), self.recipe, Clock(None))
        return formulations.read_extended(pristine, Clock(None)).matrix != self.extended.matrix

    def solve_with(self, order: str, clock: Clock) -> Result:
        matrix = self.extended.matrix
        key = ("accept", order)
        if not matrix.fixed.get(key, 1):
            return _result(self.extended.data, SolverReport(bound=-math.inf), None, clock)
        forced = replace(self, extended=self.extended._replace(matrix=matrix.holding({key: 1.0})))
        return forced.result(forced.run(clock), clock)


def _bound_beyond(data: ModelData, last_completions: list[Floats]) -> float:
    """On the schedules in which some order ends later than the model lets it."""
    best = data.stated.best_profits() * data.stated.money_unit
    if np.isinf(best).any():
        return -math.inf
    least_loss = math.inf
    for machine, last in zip(data.machines, last_completions, strict=True):
        is_cut = last < machine.deadline
        profit = -last if data.is_makespan else machine.profit_at(np.where(is_cut, last, 0.0))
        loss = best[data.orders_on(machine)] - profit
        least_loss = min(least_loss, loss[is_cut].min(initial=math.inf))
    return float(best.sum() - least_loss) - data.stated.forfeit


def _result(
    data: ModelData, outcome: SolverReport, schedule: Schedule | None, clock: Clock
) -> Result:
    problem = data.stated
    precision = Precision(*problem.by_kind)
    ceiling = float(problem.best_profits().sum())
    precision.step = 0.0
    bound = min(outcome.bound, problem.in_money(precision.widened(ceiling)))
    if schedule is None:
        status = Status.INFEASIBLE if bound == -math.inf else Status.UNKNOWN
    elif schedule.profit >= outcome.proves or precision.meets(
        problem.from_money(schedule.profit), ceiling
    ):
        bound = schedule.profit
        status = Status.OPTIMAL
    else:
        status = Status.FEASIBLE
    proved = status in (Status.OPTIMAL, Status.INFEASIBLE)
    return Result(
        instance=data.instance,
        status=status,
        schedule=schedule,
        upper_bound=None if status is Status.INFEASIBLE else bound,
        bound_kind="milp",
        method="milp",
        seconds=clock.elapsed,
        interrupted=clock.interrupted,
        notes=() if proved else outcome.why_unproved(),
    )
