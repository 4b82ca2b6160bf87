"""Iterated descent: a kick, then the best move around each order that it has disturbed."""

import math
from typing import NamedTuple

import numpy as np

from oasopt.core.arrays import Flags, Ints
from oasopt.heuristics.search import tuning
from oasopt.heuristics.search.kicks import FAR, Tally, choose, far_move, near_kick, new_tally
from oasopt.heuristics.search.linked import keeps_links
from oasopt.heuristics.search.proposals import (
    adopt,
    estimated_penalty,
    exact_penalty,
    proposed_gain,
)
from oasopt.heuristics.search.scan import (
    ADMIT,
    Listing,
    new_listing,
    scan,
    write_out,
)
from oasopt.heuristics.search.tour import Tour, refresh, value_of
from oasopt.runtime.jit import inlined, kernel
from oasopt.runtime.problem import Problem
from oasopt.runtime.random_streams import Stream, below, uniform

_STATE = np.dtype(
    [(name, "i8") for name in ("waiting", "kept_size", "kicks", "unwarped", "stalled")]
    + [(name, "i8") for name in ("kind", "far_moves")]  # the last kick's kind, and its moves left
    + [(name, "f8") for name in ("kept_value", "best_value", "most_setup", "temperature")]
)


class Descent(NamedTuple):
    """The arrays and the state of an iterated descent."""

    candidates: Ints  # [order, rank]: its likeliest successors
    queue: Ints  # the orders to look at
    is_waiting: Flags  # by order, whether it is in the queue
    kept: Ints  # the sequence before the kick
    listing: Listing
    tally: Tally
    state: np.ndarray


def new_descent(problem: Problem, candidates: Ints, temperature: float) -> Descent:
    """Allocate a descent's arrays and its state."""
    queue, kept = np.zeros((2, problem.size + 1), dtype=np.int64)
    state = np.zeros(1, _STATE)
    state["most_setup"] = tuning.MOST_ADDED_SETUP * problem.allowed_setups.mean() + tuning.NO_WARP
    state["temperature"] = temperature
    scanned = candidates[:, : tuning.SCANNED].copy()
    is_waiting = np.zeros(len(queue), dtype=bool)
    return Descent(scanned, queue, is_waiting, kept, new_listing(problem.size), new_tally(), state)


def restart(descent: Descent) -> None:
    """Queue every order and forget the old values, for a sequence that has just been placed."""
    descent.queue[:] = np.arange(len(descent.queue))
    descent.is_waiting[:] = True
    descent.state["waiting"] = len(descent.queue)
    descent.state["kept_value"] = -np.inf
    descent.state["best_value"] = -np.inf
    descent.state["stalled"] = descent.state["far_moves"] = 0


@kernel
def descend(
    problem: Problem,
    tour: Tour,
    descent: Descent,
    stream: Stream,
    patience: int,
    most_steps: int,
) -> None:
    """Kick and descend in turn, for about `most_steps` steps of timing.

    It stops early after `patience` kicks in a row that have found nothing better.
    """
    state = descent.state[0]
    tour.state[0].walked = state.kicks = state.unwarped = 0
    while tour.state[0].walked < most_steps and state.stalled < patience:
        walked = tour.state[0].walked
        tour.state[0].walked += 4
        if state.far_moves:
            state.far_moves -= 1
            row = 0 if far_move(tour, descent.listing, stream) else -1
        elif state.waiting:
            row = _best_move(problem, tour, descent, _next_order(descent, stream))
        else:
            _accept_or_return(problem, tour, descent, math.log(1 - uniform(stream)))
            row = _kick(problem, tour, descent, stream)
        if row >= 0 and write_out(tour, descent.listing, row) and keeps_links(problem, tour):
            for piece in range(tour.state[0].pieces):
                _wake(descent, tour.stops[tour.pieces[piece, 1]].order)
            adopt(problem, tour)
        if state.kept_value > -np.inf:
            descent.tally[state.kind].steps += tour.state[0].walked - walked


@inlined
def _wake(descent: Descent, order: int) -> None:
    """Put an order in the queue, unless it is there."""
    state = descent.state[0]
    if not descent.is_waiting[order]:
        descent.queue[state.waiting], descent.is_waiting[order] = order, True
        state.waiting += 1


@inlined
def _next_order(descent: Descent, stream: Stream) -> int:
    """Take a random order out of the queue."""
    state = descent.state[0]
    place = below(stream, state.waiting)
    order = descent.queue[place]
    state.waiting -= 1
    descent.queue[place], descent.is_waiting[order] = descent.queue[state.waiting], False
    return order


@inlined
def _best_move(problem: Problem, tour: Tour, descent: Descent, order: int) -> int:
    """List the moves around an order, and return the best one's row, or -1 if none improves."""
    state, best = descent.state[0], -1
    to_beat = value_of(tour) + 1e-10 * (1 + abs(value_of(tour)))
    count = scan(problem, tour, descent.candidates, order, state.most_setup, descent.listing)
    tour.state[0].walked += 3 * count
    for row in range(count):
        if not write_out(tour, descent.listing, row):
            continue
        gain = proposed_gain(problem, tour)
        is_hopeful = estimated_penalty(problem, tour, gain - to_beat) < gain - to_beat
        if is_hopeful and keeps_links(problem, tour):
            value = gain - exact_penalty(problem, tour, gain - to_beat)
            if value > to_beat:
                best, to_beat = row, value
    return best


@inlined
def _accept_or_return(problem: Problem, tour: Tour, descent: Descent, chance: float) -> None:
    """Accept the local optimum by annealing's rule, or return to the sequence before the kick.

    `chance` is the logarithm of a uniform draw. The temperature is steered so that a set share of
    the worse local optima is accepted.
    """
    state, value = descent.state[0], value_of(tour)
    tie = 1e-10 * (1 + abs(value))
    state.kicks += 1
    state.unwarped += tour.stops[tour.state[0].size].warp <= tuning.NO_WARP
    descent.tally[state.kind].successes += value > state.best_value + tie > -np.inf
    state.stalled = 0 if value > state.best_value + tie else state.stalled + 1
    state.best_value = max(state.best_value, value)
    is_accepted = value >= state.kept_value + state.temperature * chance - tie
    if value < state.kept_value - tie:
        state.temperature *= math.exp(
            tuning.ACCEPTANCE_GAIN * (tuning.WORSE_ACCEPTED - is_accepted)
        )
    if is_accepted:
        state.kept_value, state.kept_size = value, tour.state[0].size
        for k in range(1, state.kept_size + 1):
            descent.kept[k] = tour.stops[k].order
        return
    for k in range(1, tour.state[0].size + 1):
        tour.position[tour.stops[k].order] = 0
    for k in range(1, state.kept_size + 1):
        tour.stops[k].order = descent.kept[k]
    tour.state[0].size = state.kept_size
    refresh(problem, tour, 1, state.kept_size)


@inlined
def _kick(problem: Problem, tour: Tour, descent: Descent, stream: Stream) -> int:
    """Begin a kick, and return the row of its move in the listing, or -1 if there is none yet."""
    state, listing = descent.state[0], descent.listing
    for _ in range(tuning.REJECTED_WOKEN):
        order = below(stream, len(problem.release))
        if tour.position[order] == 0:
            _wake(descent, order)
    state.kind = choose(descent.tally)
    if state.kind == FAR:
        state.far_moves = 1 + below(stream, tuning.FAR_MOVES)
        return -1
    if not near_kick(problem, tour, listing, stream):
        return -1
    if listing[0, 0] == ADMIT:
        for dropped in range(listing[0, 3], listing[0, 4] + 1):
            _wake(descent, tour.stops[dropped].order)
    return 0
