"""The bundle method's subproblem, by a warm-started active-set method:

    minimise  |sum of weight * slope|^2 * step_size / 2  +  sum of weight * error

over weights >= 0, of which those of the planes sum to 1. The first `dimension` rows stand for the
sign limits on the variables, and the others for planes.
"""

import math
from typing import NamedTuple

import numpy as np

from oasopt.core.arrays import Flags, Floats, Ints
from oasopt.runtime.jit import inlined, summing

_RIDGE = 1e-13  # lets a dependent row in; the next ratio test takes one out
_MOST_PIVOTS = 60


class Quadratic(NamedTuple):
    """The programme's data, its solution and its factorisation, all allocated once."""

    slopes: Floats
    errors: Floats
    live: Flags
    weights: Floats
    aggregate: Floats  # the weighted sum of the slopes
    active: Ints
    factor: Floats  # Cholesky factor for the first counts[1] active rows
    gram: Floats
    work: Floats
    counts: Ints  # active rows, factored rows


def new_quadratic(dimension: int, planes: int) -> Quadratic:
    """Return an empty programme: a row for each variable's sign limit, then rows for planes."""
    rows = dimension + planes
    slopes = np.zeros((rows, dimension))
    gram = np.zeros((rows, rows))
    slopes[:dimension] = -np.eye(dimension)
    gram[:dimension, :dimension] = np.eye(dimension)
    return Quadratic(
        slopes=slopes,
        errors=np.zeros(rows),
        live=np.zeros(rows, dtype=bool),
        weights=np.zeros(rows),
        aggregate=np.zeros(dimension),
        active=np.zeros(rows, dtype=np.int64),
        factor=np.zeros((rows, rows)),
        gram=gram,
        work=np.zeros((2, rows)),
        counts=np.zeros(2, dtype=np.int64),
    )


@summing
def dot(left: Floats, right: Floats, length: int) -> float:
    total = 0.0
    for k in range(length):
        total += left[k] * right[k]
    return total


@inlined
def enter_plane(program: Quadratic, row: int) -> None:
    """Make a row live once its slope is written."""
    dimension = len(program.aggregate)
    program.live[row] = True
    for other in range(len(program.live)):
        if other < dimension:
            product = -program.slopes[row, other]
        else:
            # The 1 is constant on the simplex, and makes the matrix definite.
            product = 1.0 + dot(program.slopes[row], program.slopes[other], dimension)
        program.gram[row, other] = program.gram[other, row] = product


@inlined
def solve(program: Quadratic, step_size: float, newest: int) -> float:
    """Update the weights and the aggregate. Returns the aggregate's error."""
    _restore_feasibility(program, newest)
    for _ in range(_MOST_PIVOTS):
        _factorise(program)
        _solve_active(program, step_size)
        if _step_is_blocked(program):
            continue
        error = _aggregate(program)
        entering = _most_violated(program, step_size, error)
        if entering < 0:
            return error
        program.active[program.counts[0]] = entering
        program.counts[0] += 1
    return _aggregate(program)


@inlined
def _restore_feasibility(program: Quadratic, newest: int) -> None:
    """Drop the dead and weightless active rows, and scale the planes' weights to sum to 1."""
    dimension, total = len(program.aggregate), 0.0
    for place in range(program.counts[0] - 1, -1, -1):
        row = program.active[place]
        if not program.live[row] or program.weights[row] <= 0:
            _deactivate(program, place)
        elif row >= dimension:
            total += program.weights[row]
    if total == 0:
        program.active[program.counts[0]] = newest
        program.counts[0] += 1
        program.weights[newest] = total = 1.0
    for row in range(dimension, len(program.weights)):
        program.weights[row] /= total


@inlined
def _deactivate(program: Quadratic, place: int) -> None:
    """Take the row at this place out of the active set, and out of the Cholesky factor."""
    program.weights[program.active[place]] = 0.0
    program.counts[0] -= 1
    factored, factor = program.counts[1], program.factor
    for later in range(place, program.counts[0]):
        program.active[later] = program.active[later + 1]
    if place >= factored:
        return
    # Close the gap in the factor, and rotate it back to triangular form.
    program.counts[1] = factored = factored - 1
    for row in range(place, factored):
        for column in range(row + 2):
            factor[row, column] = factor[row + 1, column]
    for column in range(place, factored):
        norm = math.sqrt(factor[column, column] ** 2 + factor[column, column + 1] ** 2)
        cosine, sine = factor[column, column] / norm, factor[column, column + 1] / norm
        for row in range(column, factored):
            left, right = factor[row, column], factor[row, column + 1]
            factor[row, column] = cosine * left + sine * right
            factor[row, column + 1] = cosine * right - sine * left


@inlined
def _factorise(program: Quadratic) -> None:
    """Extend the Cholesky factor to all the active rows."""
    factor, active = program.factor, program.active
    for place in range(program.counts[1], program.counts[0]):
        gram = program.gram[active[place]]
        for column in range(place):
            rest = gram[active[column]] - dot(factor[place], factor[column], column)
            factor[place, column] = rest / factor[column, column]
        rest = gram[active[place]] - dot(factor[place], factor[place], place)
        factor[place, place] = math.sqrt(max(rest, 0.0) + _RIDGE * gram[active[place]])
    program.counts[1] = program.counts[0]


@inlined
def _solve_active(program: Quadratic, step_size: float) -> None:
    """Leave in work[0] the best weights on the active rows, whatever their sign."""
    factor, count = program.factor, program.counts[0]
    ones, costs = program.work[0], program.work[1]
    for place in range(count):
        row, pivot = program.active[place], factor[place, place]
        is_plane = 1.0 if row >= len(program.aggregate) else 0.0
        ones[place] = (is_plane - dot(factor[place], ones, place)) / pivot
        costs[place] = (program.errors[row] / step_size - dot(factor[place], costs, place)) / pivot
    level = (1 + dot(ones, costs, count)) / dot(ones, ones, count)
    for place in range(count):
        ones[place] = level * ones[place] - costs[place]
    for place in range(count - 1, -1, -1):
        ones[place] = weight = ones[place] / factor[place, place]
        for column in range(place):
            ones[column] -= factor[place, column] * weight


@inlined
def _step_is_blocked(program: Quadratic) -> bool:
    """Move towards work[0] until a weight reaches zero, and take that row out."""
    wanted, step, blocking = program.work[0], 1.0, -1
    for place in range(program.counts[0]):
        weight = program.weights[program.active[place]]
        if wanted[place] < 0 and weight / (weight - wanted[place]) <= step:
            step, blocking = weight / (weight - wanted[place]), place
    for place in range(program.counts[0]):
        row = program.active[place]
        program.weights[row] += step * (wanted[place] - program.weights[row])
    if blocking >= 0:
        _deactivate(program, blocking)
    return blocking >= 0


@inlined
def _aggregate(program: Quadratic) -> float:
    """Fill in the weighted sum of the slopes, and return the weighted sum of the errors."""
    aggregate, error = program.aggregate, 0.0
    for k in range(len(aggregate)):
        aggregate[k] = 0.0
    for place in range(program.counts[0]):
        row = program.active[place]
        weight = program.weights[row]
        error += weight * program.errors[row]
        for k in range(len(aggregate)):
            aggregate[k] += weight * program.slopes[row, k]
    return error


@inlined
def _most_violated(program: Quadratic, step_size: float, error: float) -> int:
    """Return the row that should enter the active set, or -1 if the weights are optimal."""
    dimension, aggregate = len(program.aggregate), program.aggregate
    fall = error + step_size * dot(aggregate, aggregate, dimension)
    worst, entering = 1e-3 * fall + 1e-12, -1
    for row in range(len(program.live)):
        if program.live[row] and program.weights[row] == 0:
            excess = -program.errors[row] - step_size * dot(
                program.slopes[row], aggregate, dimension
            )
            excess += fall if row >= dimension else 0.0
            if excess > worst:
                worst, entering = excess, row
    for place in range(program.counts[0]):
        if program.active[place] == entering:
            return -1  # only rounding can ask for a row that is already in
    return entering
