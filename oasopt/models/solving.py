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
from oasopt.models.building import Recipe
from oasopt.models.data import ModelData
from oasopt.models.formulations import Extended
from oasopt.models.highs import SolverReport, run_highs
from oasopt.models.matrix import Values, load, values_in
from oasopt.models.other_solvers import pyomo_solver, run_other
from oasopt.models.waiting import with_waits
from oasopt.report.result import Result
from oasopt.runtime.clock import Clock, OutOfTime, checked_time_limit
from oasopt.runtime.precision import Precision
from oasopt.runtime.problem import to_problem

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
    if hasattr(model, "oas_shop"):
        raise InputError("solve a shop's model with a solver of Pyomo's; schedule_of then reads it")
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
        load(model, formulations.with_completions(outcome.values, model.oas_data))
    return replace(snapshot.result(outcome, clock), model=snapshot)


def schedule_of(model: Any) -> Schedule:
    """The schedule in a model that you have solved yourself, rescored by the evaluator.

    Where added constraints can make the machine wait, it has the model's times.

    Args:
        model: From `build_model`, with a solution in its variables.
    """
    if hasattr(model, "oas_shop"):
        return evaluate(model.oas_shop.shop, model.oas_shop.plan_in(values_in(model)))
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
        pristine = formulations.build(
            self.extended.data._replace(wait=0.0), self.recipe, Clock(None)
        )
        return formulations.read_extended(pristine, Clock(None)).matrix != self.extended.matrix

    def solve_with(self, order: str, clock: Clock) -> Result:
        matrix = self.extended.matrix
        key = ("accept", order)
        if not matrix.fixed.get(key, 1):
            return _result(self.extended.data, SolverReport(bound=-math.inf), None, clock)
        forced = replace(self, extended=self.extended._replace(matrix=matrix.holding({key: 1.0})))
        return forced.result(forced.run(clock), clock)


def _best_profits(data: ModelData) -> Floats:
    """In the instance's money. Added constraints may need an order that it has no use for."""
    problem = to_problem(data.instance)
    if_it_fits = np.where(np.isinf(problem.earliest), problem.latest, problem.deadline)
    return problem._replace(latest=if_it_fits).best_profits() * problem.money_unit


def _bound_beyond(data: ModelData, last_completions: Floats) -> float:
    """On the schedules in which some order ends later than the model lets it."""
    is_cut = last_completions < data.deadline
    best = _best_profits(data)
    if not is_cut.any() or np.isinf(best).any():
        return -math.inf
    loss = best - data.profit_at(np.where(is_cut, last_completions, 0.0))
    return float(best.sum() - loss[is_cut].min()) - data.problem.forfeit


def _result(
    data: ModelData, outcome: SolverReport, schedule: Schedule | None, clock: Clock
) -> Result:
    problem = to_problem(data.instance)
    precision = Precision(problem)
    unit = problem.money_unit
    ceiling = float(_best_profits(data).sum()) / unit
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
