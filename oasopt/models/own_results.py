"""The result of a model whose objective is the user's."""

import math
from dataclasses import replace

import numpy as np

from oasopt.core.errors import InputError
from oasopt.core.result import Outcome
from oasopt.models.formulations import Extended
from oasopt.models.highs import OTHER_METHODS, SolverReport, run_highs
from oasopt.models.objective import most_added
from oasopt.models.snapshot import Snapshot, new_result, revenue_bound
from oasopt.runtime.clock import Clock


def unless_unbounded(outcome: SolverReport, extended: Extended, clock: Clock) -> SolverReport:
    """Refuse an objective without a maximum. Solvers cannot always tell it from infeasibility."""
    if not outcome.may_be_unbounded:
        return outcome
    if not outcome.values:
        matrix = replace(extended.matrix, profits=np.zeros(len(extended.matrix.keys)))
        outcome = run_highs(matrix, extended.data, clock)
    if outcome.values:
        raise InputError(
            "the objective has no maximum. Give bounds to your variables, and check each sign. "
            "order_profit has no lower bound, so state a reward for lateness by completion"
        )
    return outcome if outcome.bound == -math.inf else SolverReport()


def bound_by_ranges(extended: Extended) -> float:
    """A bound on the objective that needs no solver. It may be infinite."""
    revenue = revenue_bound(extended.data)
    return revenue if revenue == -math.inf else revenue + most_added(extended.matrix)


def own_result(snapshot: Snapshot, outcome: SolverReport, clock: Clock) -> Outcome:
    """Return the result for a user's objective.

    The outcome's solution must be true of its schedule, as `true_solution` makes it.
    """
    extended = snapshot.extended
    schedule = snapshot.schedule(outcome.values) if outcome.values else None
    value = extended.matrix.worth(outcome.values) if outcome.values else -math.inf
    outcome = snapshot.with_later_ends(outcome.unless_refuted_by(value), value)
    is_optimal = value >= outcome.proves
    bound = value if is_optimal else max(value, min(outcome.bound, bound_by_ranges(extended)))
    result = new_result(extended.data, replace(outcome, bound=bound), schedule, is_optimal, clock)
    return replace(
        result,
        has_own_objective=True,
        objective=None if schedule is None else value,
        notes=tuple(note.replace(OTHER_METHODS, "") for note in result.notes),
    )
