"""The result of a model whose objective is the user's. Its value must be true of its schedule."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from oasopt.core.errors import InputError
from oasopt.core.result import Outcome
from oasopt.core.schedule import Schedule
from oasopt.core.wording import number
from oasopt.models import formulations
from oasopt.models.additions import completed
from oasopt.models.formulations import Extended
from oasopt.models.highs import OTHER_METHODS, SolverReport, run_highs
from oasopt.models.matrix import Matrix, Values
from oasopt.models.objective import most_added
from oasopt.models.snapshot import Snapshot, new_result, revenue_bound
from oasopt.runtime.clock import Clock

_SOLVER_TOLERANCE = 1e-7  # of the largest value that a variable can take


def unless_unbounded(outcome: SolverReport, extended: Extended, clock: Clock) -> SolverReport:
    """Refuse an objective without a maximum. Solvers cannot always tell it from infeasibility."""
    if not outcome.may_be_unbounded:
        return outcome
    if not outcome.values:
        matrix = replace(extended.matrix, profits=np.zeros(len(extended.matrix.keys)))
        outcome = run_highs(matrix, extended.data, clock)
    if outcome.values:
        raise InputError(
            "the objective has no maximum; give bounds to your variables, and check each sign"
        )
    return outcome if outcome.bound == -math.inf else SolverReport()


def bound_by_ranges(extended: Extended) -> float:
    """A bound on the objective that needs no solver. It may be infinite."""
    revenue = revenue_bound(extended.data)
    return revenue if revenue == -math.inf else revenue + most_added(extended.matrix)


def own_result(
    model: Any, snapshot: Snapshot, outcome: SolverReport, clock: Clock
) -> tuple[Outcome, Values]:
    """Returns the solution too, whose value is the result's `objective`."""
    extended = snapshot.extended
    values = outcome.values
    schedule = None
    value = -math.inf
    notes = _on_ticks(model) if extended.waiting.is_forced else ()
    if values:
        schedule = snapshot.schedule(values)
        values, untrue = _true_to(schedule, values, model, extended.matrix)
        value = extended.matrix.worth(values)
        outcome = outcome.unless_refuted_by(value)
        if untrue:
            note = f"The added constraints need a value of `{untrue}` that this schedule has not."
            outcome = SolverReport(outcome.bound, notes=(note,))
    outcome = snapshot.with_later_ends(outcome, value)
    is_optimal = value >= outcome.proves
    bound = value if is_optimal else max(value, min(outcome.bound, bound_by_ranges(extended)))
    result = new_result(extended.data, replace(outcome, bound=bound), schedule, is_optimal, clock)
    objective = None if schedule is None else value
    notes = (*(note.replace(OTHER_METHODS, "") for note in result.notes), *notes)
    return replace(result, has_own_objective=True, objective=objective, notes=notes), values


def _true_to(
    schedule: Schedule, found: Values, model: Any, matrix: Matrix
) -> tuple[Values, str | None]:
    """The best solution that stands for the schedule. Failing that, `found` and a variable's name.

    A model only holds a tardiness from below, so an objective may have pushed it up.
    """
    actual = formulations.values_of(model, schedule)
    untrue = _untrue_variable(matrix, found, actual)
    candidates = [] if untrue else [found]
    if (polished := completed(matrix, model, actual)) is not None:
        candidates.insert(0, polished)
    return (max(candidates, key=matrix.worth), None) if candidates else (found, untrue)


def _untrue_variable(matrix: Matrix, found: Values, actual: Values) -> str | None:
    """One of the model's own that the user's additions read, and that is not as in the schedule."""
    is_read = matrix.profits != 0
    is_read[matrix.columns[np.isin(matrix.rows, list(matrix.added))]] = True
    reach = np.nan_to_num(np.abs(matrix.span).max(axis=1), posinf=0.0)
    for column in np.flatnonzero(is_read):
        key = name, _ = matrix.keys[column]
        excess = found.get(key, 0.0) - actual.get(key, math.nan)
        # A constraint may charge an order's profit for more than its lateness.
        error = excess if name == "order_profit" else abs(excess)
        if error > _SOLVER_TOLERANCE * reach[column]:
            return name
    return None


def _on_ticks(model: Any) -> tuple[str, ...]:
    """A note, where the model's ticks may rule out a wait that would pay."""
    grids = zip(model.oas_data.machines, getattr(model, "oas_grids", ()), strict=False)
    steps = {machine.instance.timeline.axis.duration(grid.unit) for machine, grid in grids}
    if not steps:
        return ()
    shown = " or ".join(number(step, 6) for step in sorted(steps))
    return (f"This holds for waits in steps of {shown}, which are the model's ticks.",)
