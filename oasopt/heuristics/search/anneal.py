"""The search's inner loop."""

import math

from oasopt.core.arrays import Ints
from oasopt.heuristics.search import tuning
from oasopt.heuristics.search.moves import propose
from oasopt.heuristics.search.tour import Tour, adopt, proposed_gain, proposed_penalty
from oasopt.runtime.jit import kernel
from oasopt.runtime.problem import Problem
from oasopt.runtime.random_streams import Stream, uniform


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
        if not propose(problem, tour, candidates, stream):
            continue
        allowed = proposed_gain(problem, tour) - last.gain + last.penalty
        if allowed + tuning.LARGEST_LOSS * temperature < tour.stops[tour.pieces[0, 1]].penalty:
            continue
        same_gain = abs(allowed - last.penalty) <= 1e-11 * last.gain
        allowed -= temperature * math.log(1 - uniform(stream))
        if proposed_penalty(problem, tour, allowed, False) > allowed:
            continue
        state.walked += 20
        penalty = proposed_penalty(problem, tour, allowed, True)
        if (
            state.keeps_sorted
            and same_gain
            and abs(penalty - last.penalty) <= 1e-10 * (1 + penalty)
        ):
            continue
        if penalty <= allowed:
            adopt(problem, tour)
    return unwarped / draws
