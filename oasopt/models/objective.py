"""An objective that the user has changed: how to tell one, and what can be said of its size."""

import math
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo

from oasopt.models.data import ModelData
from oasopt.models.matrix import Matrix, objective_of
from oasopt.models.scaling import WIDEST_ADDED_ROW, Scaled

_ROUNDING_NOISE = 1e-13  # of the largest term


def has_own_objective(model: Any) -> bool:
    """Whether the model optimises anything but the profit that `build_model` gave it."""
    objective = objective_of(model)
    return objective.sense != pyo.maximize or objective.expr is not model.oas_objective[0]


class ObjectiveMagnitudes(NamedTuple):
    """The least and the largest amount that the user's objective must tell apart."""

    least_amount: float
    largest_amount: float
    data: ModelData

    def too_wide(self) -> str | None:
        if self.largest_amount > WIDEST_ADDED_ROW * self.least_amount:
            return "the terms of the objective are too far apart in size"
        return self.data.too_wide()


def magnitudes_of(matrix: Matrix, data: ModelData) -> ObjectiveMagnitudes:
    """Find the least and the largest amount in a user's objective.

    The instance's amounts count as the objective scales them, beside each term that it adds.
    """
    terms = Scaled(matrix).objective_terms()
    is_plain = matrix.plain_profits != 0
    factors = np.abs(matrix.profits[is_plain] / matrix.plain_profits[is_plain])
    scale = float(np.median(factors)) if is_plain.any() else 0.0
    amounts = np.append(terms[~is_plain] if scale else terms, scale * data.least_amount)
    largest = max(float(terms.max(initial=0.0)), scale * data.largest_amount) or 1.0
    least = amounts[amounts > _ROUNDING_NOISE * largest].min(initial=largest)
    return ObjectiveMagnitudes(float(least), largest, data)


def most_added(matrix: Matrix) -> float:
    """The most by which the objective can exceed the profit, by its variables' bounds alone."""
    added = matrix.profits - matrix.plain_profits
    is_tick = np.array([name == "occupies" for name, _ in matrix.keys], dtype=bool)
    if (added[is_tick] > 0).any():  # such a reward may go on growing beyond the last tick
        return math.inf
    floor, ceiling = matrix.implied_bounds()
    best = np.where(added > 0, ceiling, floor)[added != 0]
    return float(added[added != 0] @ best) + matrix.constant - matrix.plain_constant
