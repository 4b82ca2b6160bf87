"""What users may do to a model, and whether a schedule obeys it."""

from dataclasses import replace
from typing import Any

import numpy as np
import pyomo.environ as pyo

from oasopt.core.errors import InputError
from oasopt.models.formulations import require_room_for_objective
from oasopt.models.highs import run_highs
from oasopt.models.matrix import Matrix, Values, objective_of
from oasopt.runtime.clock import Clock

_PASSED_ON = (pyo.Var, pyo.Constraint, pyo.Objective, pyo.Block)
_INERT = (pyo.Set, pyo.SetOf, pyo.RangeSet, pyo.Param, pyo.Expression, pyo.Suffix, pyo.BooleanVar)
_AT_BUILD_TIME = (pyo.BuildAction, pyo.BuildCheck)
_COMPLETION_SECONDS = 5.0


def require_built(model: Any) -> None:
    if not hasattr(model, "oas_data"):
        raise InputError("expected a model that build_model has made")


def require_supported(model: Any) -> None:
    """Refuse, by name, what a user added and HiGHS would not be given."""
    require_built(model)
    for component in model.component_objects(active=True):
        if component.ctype not in (*_PASSED_ON, *_INERT, *_AT_BUILD_TIME):
            raise InputError(
                f"{component.name} is a {component.ctype.__name__}, which is not passed on to "
                "HiGHS; state it as linear constraints, or deactivate it"
            )
    if objective_of(model).sense != pyo.maximize:
        raise InputError("the objective must be maximised; to minimise a cost, subtract it")
    require_room_for_objective(model)


def completed(matrix: Matrix, model: Any, values: Values) -> Values | None:
    """Complete a schedule's values with the best ones for the user's variables.

    Returns None if the user's additions rule the schedule out.
    """
    if any(abs(values.get(key, x) - x) > 1e-9 * abs(x) for key, x in matrix.fixed.items()):
        return None
    point = np.array([values.get(key, np.nan) for key in matrix.keys])
    slack = 1e-9 * np.abs(point)
    if (point + slack < matrix.floor).any() or (point - slack > matrix.ceiling).any():
        return None
    # The model's own rows hold for any schedule, so only the added ones are left to check.
    kept = np.isin(matrix.rows, list(matrix.added))
    terms = matrix.entries * point[matrix.columns]
    known = kept & ~np.isnan(terms)
    count = len(matrix.lower)
    used = np.bincount(matrix.rows[known], terms[known], count)
    slack = 1e-12 * np.bincount(matrix.rows[known], np.abs(terms[known]), count)
    added = np.isin(np.arange(count), list(matrix.added))
    lower = np.where(added, matrix.lower - used, -np.inf)
    upper = np.where(added, matrix.upper - used, np.inf)
    free = kept & ~known
    settled = np.bincount(matrix.rows[free], minlength=count) == 0
    if ((lower > slack) | (upper < -slack))[settled].any():
        return None
    if not np.isnan(point).any():
        return values
    rest = replace(
        matrix,
        profits=np.where(np.isnan(point), matrix.profits, 0.0),
        rows=matrix.rows[free],
        columns=matrix.columns[free],
        entries=matrix.entries[free],
        lower=np.where(settled, -np.inf, lower),
        upper=np.where(settled, np.inf, upper),
    )
    found = run_highs(rest, model.oas_data, Clock(_COMPLETION_SECONDS)).values
    return found | values if found else None
