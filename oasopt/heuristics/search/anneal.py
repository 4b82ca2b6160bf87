"""The search's inner loop."""

import math

from oasopt.core.draws import Stream, uniform
from oasopt.core.jit import kernel
from oasopt.core.problem import Problem
from oasopt.core.tolerance import Ints
from oasopt.heuristics.search.moves import propose
from oasopt.heuristics.search.tour import Tour, adopt, penalty_within, proposed_gain

_LARGEST_LOSS = 12.0  # in temperatures; beyond it no random number is worth drawing


@kernel
def anneal(
    problem: Problem,
    tour: Tour,
    candidates: Ints,
    stream: Stream,
    temperature: float,
    draws: int,
    most_steps: int,
) -> float:
    """Try moves at one temperature. Returns the share of the draws spent without warp."""
    state = tour.state[0]
    state.walked = unwarped = 0
    for draw in range(draws):
        last = tour.stops[state.size]
        unwarped += last.warp == 0
        if state.walked > most_steps:
            return unwarped / (draw + 1)
        if not propose(tour, candidates, stream):
            continue
        allowed = proposed_gain(problem, tour) - last.gain + last.penalty
        if allowed + _LARGEST_LOSS * temperature < tour.stops[tour.pieces[0, 1]].penalty:
            continue
        allowed -= temperature * math.log(1 - uniform(stream))
        if not penalty_within(problem, tour, allowed, False):
            continue
        state.walked += 20
        if penalty_within(problem, tour, allowed, True):
            adopt(problem, tour)
    return unwarped / draws
