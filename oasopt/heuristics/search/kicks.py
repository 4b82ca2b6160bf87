"""The descent's two kinds of kick, and its choice between them by what each has found."""

import numpy as np

from oasopt.heuristics.search import tuning
from oasopt.heuristics.search.moves import position_in_window
from oasopt.heuristics.search.scan import ADMIT, EXCHANGE, Listing, note
from oasopt.heuristics.search.tour import Tour
from oasopt.runtime.jit import inlined
from oasopt.runtime.problem import Problem
from oasopt.runtime.random_streams import Stream, below, uniform

NEAR, FAR = range(2)
Tally = np.ndarray  # for each kind, its recent successes and steps


def new_tally() -> Tally:
    """Successes and steps, for near kicks and far ones."""
    return np.ones(2, [("successes", "f8"), ("steps", "f8")])


@inlined
def choose(tally: Tally) -> int:
    """Return NEAR or FAR, so that the kind with more successes for its steps gets more steps."""
    near, far = tally[NEAR], tally[FAR]
    near_rate, far_rate = (near.successes + 1) / near.steps, (far.successes + 1) / far.steps
    if near.successes + far.successes > tuning.KICKS_REMEMBERED:
        for kind in range(2):
            tally[kind].successes /= 2
            tally[kind].steps /= 2
    wanted = far_rate**2 / (near_rate**2 + far_rate**2)
    wanted = min(max(wanted, tuning.LEAST_KICK_SHARE), 1 - tuning.LEAST_KICK_SHARE)
    return FAR if far.steps < wanted * (near.steps + far.steps) else NEAR


@inlined
def near_kick(problem: Problem, tour: Tour, listing: Listing, stream: Stream) -> bool:
    """Force a rejected order in, or else let two blocks trade places across a third."""
    size, order = tour.state[0].size, below(stream, len(problem.release))
    if tour.position[order] == 0 and not tour.locked[order]:
        at = position_in_window(problem, tour, order, stream)
        note(listing, 0, ADMIT, order, at, at + 1, min(at + below(stream, 4), size))
        return True
    span = min(tuning.KICK_SPAN, size / 3)
    first, second = 1 + int(span * uniform(stream) ** 2), 1 + int(span * uniform(stream) ** 2)
    between = 1 + int(span * uniform(stream))
    left = 1 + below(stream, size + 1 - first - between - second)
    right = left + first + between
    note(listing, 0, EXCHANGE, left, left + first - 1, right, right + second - 1)
    return left >= 1


@inlined
def far_move(tour: Tour, listing: Listing, stream: Stream) -> bool:
    """List one move of a far kick: shift or swap an order, with each scale of distance as
    likely.
    """
    size = tour.state[0].size
    one = 1 + below(stream, size)
    distance = int(size ** uniform(stream)) * (2 * below(stream, 2) - 1)
    other = min(max(one + distance, 1), size)
    left, right = min(one, other), max(one, other)
    middle = left if one < other else right - 1
    if below(stream, 3):
        note(listing, 0, EXCHANGE, left, middle, middle + 1, right)
    else:
        note(listing, 0, EXCHANGE, left, left, right, right)
    return 1 <= left < right
