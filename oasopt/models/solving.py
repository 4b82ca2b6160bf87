"""Solve a model that the user may have added to."""

import math
import warnings
from typing import Any

import pyomo.environ as pyo

from oasopt.core.clock import Clock, OutOfTime
from oasopt.core.errors import InputError, InputWarning
from oasopt.core.problem import to_problem
from oasopt.core.result import Result, Status
from oasopt.core.schedule import Schedule
from oasopt.core.tolerance import meets_bound, profit_tolerance
from oasopt.models.formulations import read_schedule, set_start
from oasopt.models.highs import Outcome, run_highs


def solve_model(
    model: Any, *, time_limit: float | None = 10.0, initial: Schedule | None = None
) -> Result:
    """Solve a model from `build_model`. Status and bound refer to it, added constraints and all.

    The variables keep the solution. `initial` is a warm start, which HiGHS ignores if the added
    constraints rule it out.
    """
    if not hasattr(model, "oas_instance"):
        raise InputError("solve_model takes a model made by build_model")
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) != 1 or objectives[0] is not model.profit:
        raise InputError("the model's one objective must remain `profit`")
    clock, outcome = Clock(time_limit), Outcome()

    def watch(latest: Outcome) -> bool:
        nonlocal outcome
        outcome = latest
        return False

    with clock.catching_interrupt():
        if initial is not None:
            set_start(model, initial)
        try:
            run_highs(model, clock, warm=initial is not None, watch=watch)
        except OutOfTime:
            outcome = Outcome()
    bound = min(outcome.bound, float(to_problem(model.oas_instance).best_profits().sum()))
    schedule = read_schedule(model) if outcome.solutions else None
    if schedule is None or not schedule.feasible:
        schedule, status = None, Status.INFEASIBLE if bound == -math.inf else Status.UNKNOWN
    elif meets_bound(schedule.profit, bound):
        if bound < schedule.profit - 100 * profit_tolerance(schedule.profit):
            warnings.warn(
                "the added constraints delay orders, but a schedule starts each as early as it "
                "can; the model's variables hold the delayed times and profit",
                InputWarning,
                stacklevel=2,
            )
        bound, status = schedule.profit, Status.OPTIMAL
    else:
        status = Status.FEASIBLE
    return Result(
        instance=model.oas_instance,
        status=status,
        schedule=schedule,
        upper_bound=None if status is Status.INFEASIBLE else bound,
        bound_kind="milp",
        method="milp",
        seconds=clock.elapsed,
        interrupted=clock.interrupted,
    )
