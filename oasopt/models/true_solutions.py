"""Whether the user's additions hold for a solution's schedule, and not only for its variables.

A model holds a tardiness only from below, so a constraint or a reward may push it up.
"""

import math
from typing import Any

import numpy as np

from oasopt.models import formulations
from oasopt.models.additions import completed
from oasopt.models.matrix import Matrix, Values
from oasopt.models.snapshot import Snapshot

_SOLVER_TOLERANCE = 1e-7  # of the largest value that a variable can take
NOT_TRUE = (
    "The solver's solution meets your constraints only with a tardiness, or another of the model's "
    "variables, that its schedule has not. To demand a late end, state it by `completion`."
)


def true_solution(model: Any, snapshot: Snapshot, found: Values) -> Values:
    """The best solution that stands for the schedule in `found`. Empty if there is none."""
    if not found or formulations.is_rounded(model):
        return found
    if true := _true_to_its_schedule(found, model, snapshot):
        return true
    return _true_to_its_schedule(_as_late_as_charged(found, snapshot), model, snapshot)


def _as_late_as_charged(found: Values, snapshot: Snapshot) -> Values:
    """The solution, with each order ending as late as its tardiness says."""
    schedule = snapshot.schedule(found)
    origin = snapshot.extended.data.origin
    later = found.copy()
    for part in schedule.parts.values():
        for order, row in zip(part.indices, part.orders, strict=True):
            due = part.instance.due_date.item(order)
            if (tardiness := found.get(("tardiness", row.id), 0.0)) > 0 and math.isfinite(due):
                key = ("elapsed" if origin else "completion", row.id)
                later[key] = max(row.completion, due + tardiness) - origin
    return later


def _true_to_its_schedule(found: Values, model: Any, snapshot: Snapshot) -> Values:
    """Return the better of `found` and its schedule's own values, among those that are true.

    It is empty if the schedule is infeasible, or if neither is true of it and meets the additions.
    """
    schedule = snapshot.schedule(found)
    if not schedule.feasible:
        return {}
    matrix = snapshot.extended.matrix
    actual = formulations.values_of(model, schedule)
    candidates = [found] if _agrees(matrix, found, actual) else []
    polished = completed(matrix, model, actual)
    # The time-indexed model may have no tick for an order's true end.
    if polished and len(snapshot.schedule(polished)) == len(schedule):
        candidates.insert(0, polished)
    return max(candidates, key=matrix.worth, default={})


def _agrees(matrix: Matrix, found: Values, actual: Values) -> bool:
    """Whether the variables that the user's additions read are the schedule's, but for noise."""
    is_read = (matrix.profits != 0) | (matrix.floor > 0)
    is_read[matrix.columns[np.isin(matrix.rows, list(matrix.added))]] = True
    reach = np.nan_to_num(np.abs(matrix.span).max(axis=1, initial=0.0), posinf=0.0)
    noise = {matrix.keys[k]: _SOLVER_TOLERANCE * reach[k] for k in np.flatnonzero(is_read)}
    noise |= {key: _SOLVER_TOLERANCE * abs(value) for key, value in matrix.fixed.items()}
    for key in noise.keys() & actual.keys():
        excess = found.get(key, 0.0) - actual[key]
        # A constraint may charge an order's profit for more than its lateness.
        if (excess if key[0] == "order_profit" else abs(excess)) > noise[key]:
            return False
    return True
