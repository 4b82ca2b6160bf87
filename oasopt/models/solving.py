"""Solve or bound a model that the user may have added to."""

import math
import warnings
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from oasopt.core.errors import InputError, InputWarning
from oasopt.core.result import Bound
from oasopt.core.schedule import Schedule, evaluate
from oasopt.core.wording import number
from oasopt.models import formulations
from oasopt.models.additions import completed, require_built, require_supported
from oasopt.models.formulations import Extended
from oasopt.models.highs import SolverReport, run_highs
from oasopt.models.matrix import Values, load, objective_of, values_in
from oasopt.models.objective import has_own_objective
from oasopt.models.other_solvers import pyomo_solver, run_other
from oasopt.models.own_results import bound_by_ranges, own_result, unless_unbounded
from oasopt.models.snapshot import Snapshot, new_result, result_for_profit, revenue_bound
from oasopt.models.true_solutions import NOT_TRUE, true_solution
from oasopt.models.waiting import with_waits
from oasopt.report.result import Result
from oasopt.runtime.clock import Clock, OutOfTime, checked_time_limit


def solve_model(
    model: Any,
    *,
    time_limit: float | None = 10.0,
    initial: Schedule | Result | None = None,
    solver: Any = None,
) -> Result:
    """Solve a model from `build_model`. Status and bound refer to it, with all that you added.

    The variables keep the solution. Where your additions can make a machine wait, the schedule has
    the model's times. If you have changed the objective, its value is the result's `objective`,
    and `profit` is still the evaluator's.

    Args:
        model: With any linear constraints, objective terms, variables, bounds and fixed values of
            your own.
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
    is_own = has_own_objective(model)
    clock = Clock(time_limit)
    snapshot = start = None
    outcome = SolverReport()
    with clock.catching_interrupt(), suppress(OutOfTime):
        # A start cannot be checked without the rows, so they are then read at any time limit.
        extended = formulations.read_extended(model, clock if initial is None else Clock(None))
        snapshot = Snapshot(extended, model.oas_recipe)
        start = None if initial is None else _start_from(initial, model, extended)
        if other is None:
            outcome = snapshot.run(clock, start)
        else:
            outcome = snapshot.checked(start, lambda _: run_other(other, model, extended, clock))
        if is_own:
            outcome = unless_unbounded(outcome, extended, clock)
    if snapshot is None and is_own:
        unknown = new_result(model.oas_data, outcome, None, False, clock)
        return Result.of(replace(unknown, has_own_objective=True))
    if snapshot is None:
        return Result.of(result_for_profit(model.oas_data, outcome, None, clock))
    true = true_solution(model, snapshot, outcome.values)
    if outcome.values and not true:
        outcome = replace(outcome, notes=(NOT_TRUE,))
    feasible = (each for each in (true, start) if each and snapshot.schedule(each).feasible)
    best = max(feasible, key=snapshot.extended.matrix.worth, default={})
    outcome = replace(outcome, values=best)
    if best:
        load(model, formulations.with_completions(best, model))
    if is_own:
        result = own_result(snapshot, outcome, clock)
    else:
        result = replace(snapshot.result(outcome, clock), model=snapshot)
    return Result.of(replace(result, notes=result.notes + _on_ticks(model, snapshot.extended)))


def lp_bound(model: Any, *, time_limit: float | None = 10.0) -> Bound:
    """The value of a model's LP relaxation, with all that you added. The model stays as it is.

    It is infinite if the LP is not solved in time, and nothing else bounds your objective.

    Args:
        model: As in `solve_model`.
        time_limit: In seconds. None is no limit.
    """
    require_supported(model)
    is_own = has_own_objective(model)
    clock = Clock(time_limit)
    outcome = SolverReport()
    on_ticks: tuple[str, ...] = ()
    ceiling = math.inf if is_own else revenue_bound(model.oas_data)
    with clock.catching_interrupt(), suppress(OutOfTime):
        extended = formulations.read_extended(model, clock)
        ceiling = bound_by_ranges(extended)
        on_ticks = _on_ticks(model, extended)
        matrix = replace(extended.matrix, integer=np.zeros_like(extended.matrix.integer))
        outcome = run_highs(matrix, extended.magnitudes, clock)
        if is_own:
            outcome = unless_unbounded(outcome, extended._replace(matrix=matrix), clock)
        outcome = Snapshot(extended, model.oas_recipe).with_later_ends(outcome)
    is_complete = outcome.complete and not outcome.notes
    value = outcome.bound if is_complete else min(outcome.bound, ceiling)
    notes = outcome.notes + on_ticks
    found = Bound("lp", value, clock.elapsed, is_complete, clock.interrupted, notes)
    return replace(found, has_own_objective=is_own)


def schedule_of(model: Any) -> Schedule:
    """The schedule in a model that you have solved yourself, rescored by the evaluator.

    Where your additions can make a machine wait, it has the model's times. Its profit leaves out
    any terms that you added to the objective, and a warning then gives the objective's value.

    Args:
        model: From `build_model`, with a solution in its variables.
    """
    require_built(model)
    values = values_in(model)
    try:
        may_wait = formulations.read_extended(model, Clock(None)).waiting.is_forced
    except InputError:  # the additions are not linear, and may do anything
        may_wait = True
    schedule = formulations.read_schedule(model.oas_data, model.oas_recipe, values, may_wait)
    if has_own_objective(model):
        value = objective_of(model)(exception=False)
        shown = "" if value is None else f", whose value is {number(value, 6)}"
        message = (
            f"the model has an objective of your own{shown}; "
            f"the schedule's profit of {number(schedule.profit, 6)} is the evaluator's"
        )
        warnings.warn(message, InputWarning, stacklevel=2)
    return schedule


def _on_ticks(model: Any, extended: Extended) -> tuple[str, ...]:
    """A note, where the model's ticks may rule out a wait that the user's additions need."""
    grids = zip(extended.data.machines, getattr(model, "oas_grids", ()), strict=False)
    steps = {machine.instance.timeline.axis.duration(grid.unit) for machine, grid in grids}
    if not (steps and extended.waiting.is_forced):
        return ()
    shown = " or ".join(number(step, 6) for step in sorted(steps))
    return (f"This holds for waits in steps of {shown}, which are the model's ticks.",)


def _start_from(initial: Schedule | Result, model: Any, extended: Extended) -> Values | None:
    """Return the schedule as a first solution, or None if the instance or a user's row forbids."""
    instance = extended.data.instance
    given = initial.schedule if isinstance(initial, Result) else initial
    own = evaluate(instance, initial.sequence)
    if given and given.instance == instance and extended.waiting.is_forced:
        own = with_waits(own, {order.id: order.completion for order in given.orders})
    if not own.feasible:
        return None
    return completed(extended.matrix, model, formulations.values_of(model, own))
