"""The kernel of simulated annealing on one machine."""

import math

from oasopt.heuristics.search import tuning
from oasopt.heuristics.search.linked import keeps_links
from oasopt.heuristics.search.moves import Neighbourhoods, propose
from oasopt.heuristics.search.proposals import (
    adopt,
    estimated_penalty,
    exact_penalty,
    proposed_gain,
)
from oasopt.heuristics.search.tour import Tour, value_of
from oasopt.runtime.jit import kernel
from oasopt.runtime.problem import Problem
from oasopt.runtime.random_streams import Stream, below, uniform


@kernel
def anneal(
    problem: Problem,
    tour: Tour,
    moves: Neighbourhoods,
    stream: Stream,
    temperature: float,
    draws: int,
    most_steps: int,
) -> int:
    """Try random moves at one temperature, and return the number of draws made.

    It stops before `draws` once it has done more than `most_steps` steps of timing.
    """
    state = tour.state[0]
    state.walked = state.unwarped = state.uphill = 0
    for draw in range(draws):
        last, walked = tour.stops[state.size], state.walked
        if walked > most_steps:
            return draw
        state.unwarped += last.warp <= tuning.NO_WARP
        move = moves.wheel[below(stream, len(moves.wheel))]
        moves.draws[move] += 1
        if not propose(problem, tour, moves, move, stream):
            continue
        even = proposed_gain(problem, tour) - value_of(tour)
        most = even + tuning.LARGEST_LOSS * temperature
        if most < tour.stops[tour.pieces[0, 1]].penalty:
            continue
        penalty = estimated_penalty(problem, tour, most)
        if penalty > most:
            continue
        allowed = even - temperature * math.log(1 - uniform(stream))
        if penalty > allowed or not keeps_links(problem, tour):
            continue
        penalty = exact_penalty(problem, tour, allowed)
        is_tie = abs(penalty - even) <= 1e-10 * (1 + penalty + abs(last.gain))
        if penalty <= allowed and not (is_tie and uniform(stream) >= state.tie_chance):
            adopt(problem, tour)
            moves.gains[move] += min(abs(penalty - even) / temperature, 1.0)
            state.uphill += not is_tie and penalty > even
        moves.draws[move] += (state.walked - walked) * (
            tuning.SECONDS_PER_STEP / tuning.SECONDS_PER_DRAW
        )
    return draws
