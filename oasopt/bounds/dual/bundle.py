"""A proximal bundle method: minimise a convex function from cutting planes, near the best point.

The path relaxation has long, nearly flat ridges on which subgradient steps stall. Here the planes'
weights also converge to the LP solution, which the proof tree branches on.
"""

import math
from typing import NamedTuple

import numpy as np

from oasopt.bounds.dual.quadratic import Quadratic, dot, enter_plane, new_quadratic, solve
from oasopt.core.arrays import Floats, Ints
from oasopt.runtime.jit import inlined

_STATE = np.dtype(
    [(name, "f8") for name in ("best", "step_size", "largest_step_size", "expected_fall")]
    + [(name, "i8") for name in ("streak", "steps")]
)


class Bundle(NamedTuple):
    """The state of the bundle method: its planes, its best point and the point to try next.

    Plane `row` is `heights[row] + slopes[row] . x`. Variable k is kept >= 0 while `live[k]` is set.
    `slopes` and `live` are in `program`.
    """

    program: Quadratic
    heights: Floats
    last_used: Ints
    centre: Floats
    trial: Floats
    state: np.ndarray


def new_bundle(dimension: int) -> Bundle:
    """Return an empty bundle, with room for two planes for each multiplier."""
    program = new_quadratic(dimension, 2 * dimension + 20)
    rows = len(program.live)
    centre, trial = np.zeros((2, dimension))
    return Bundle(
        program, np.zeros(rows), np.zeros(rows, np.int64), centre, trial, np.zeros(1, _STATE)
    )


@inlined
def free_row(bundle: Bundle) -> int:
    """The row for the next plane: an empty one, or the one unused for longest."""
    program, oldest = bundle.program, len(bundle.centre)
    for row in range(len(bundle.centre), len(program.live)):
        if program.weights[row] != 0:
            bundle.last_used[row] = bundle.state[0].steps + 1
        elif not program.live[row]:
            return row
        if bundle.last_used[row] < bundle.last_used[oldest]:
            oldest = row
    return oldest


@inlined
def advance(bundle: Bundle, value: float, row: int, negligible: float) -> None:
    """Take the value at `trial` and its plane, written in `row`, and choose the next trial."""
    state, program, dimension = bundle.state[0], bundle.program, len(bundle.centre)
    state.steps += 1
    bundle.last_used[row] = state.steps
    enter_plane(program, row)
    _move_centre(bundle, value, row)
    for other in range(len(program.live)):
        if other < dimension:
            program.errors[other] = bundle.centre[other]
        elif program.live[other]:
            program.errors[other] = _error(bundle, other)
    for _ in range(12):
        error = solve(program, state.step_size, row)
        steepness = dot(program.aggregate, program.aggregate, dimension)
        state.expected_fall = error + state.step_size * steepness
        if state.expected_fall > negligible or state.step_size >= state.largest_step_size:
            break
        state.step_size *= 3  # it looks flat here, so look further before believing it
    for k in range(dimension):
        point = bundle.centre[k] - state.step_size * program.aggregate[k]
        point = point if math.isfinite(point) else bundle.centre[k]
        bundle.trial[k] = max(point, 0.0) if program.live[k] else point


@inlined
def _error(bundle: Bundle, row: int) -> float:
    """How far a plane lies below the function at the centre."""
    slope = bundle.program.slopes[row]
    height = bundle.heights[row] + dot(slope, bundle.centre, len(slope))
    return max(0.0, bundle.state[0].best - height)


@inlined
def _move_centre(bundle: Bundle, value: float, row: int) -> None:
    """Move the centre to the trial if that is better, and adapt the step size."""
    state = bundle.state[0]
    fall = state.best - value
    if fall > 0:
        if state.best < math.inf:
            state.streak = max(state.streak, 0) + 1
            if fall > 0.5 * state.expected_fall or state.streak > 2:
                state.step_size = min(state.step_size * 2, state.largest_step_size)
        state.best = value
        for k in range(len(bundle.centre)):
            bundle.centre[k] = bundle.trial[k]
    else:
        state.streak = min(state.streak, 0) - 1
        if state.streak % 3 == 0 and _error(bundle, row) > 3 * state.expected_fall:
            state.step_size *= 0.7
