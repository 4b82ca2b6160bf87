"""The neighbourhoods. Each writes a proposal, and returns False if its draw leads nowhere."""

from typing import NamedTuple

import numpy as np

from oasopt.core.arrays import Floats, Ints
from oasopt.heuristics.search import tuning
from oasopt.heuristics.search.pieces import admit, drop, exchange, reverse, shift_block
from oasopt.heuristics.search.segments import join_segments
from oasopt.heuristics.search.tour import Tour, stop_at
from oasopt.runtime.jit import inlined
from oasopt.runtime.problem import Problem
from oasopt.runtime.random_streams import Stream, below, uniform
from oasopt.runtime.timing import setup_between

# A move below `DROP` is 8 * pairing + action. The pairing says how a position and the order to
# follow it are drawn, and the action says how that order gets there.
ANY_ORDER, NEIGHBOUR, CANDIDATE, RELATIVE = range(4)
ADD, REPLACE, ADD_AND_DROP, SHIFT, SHIFT_BLOCK, SHIFT_SEGMENT, SWAP, REVERSE = ACTIONS = range(8)
DROP, MERGE_BATCH, SHIFT_BATCH, SWAP_BATCHES, DROP_BATCH = range(32, 37)
JOIN_SEGMENTS = DROP_BATCH + 1
MOVES = JOIN_SEGMENTS + 1


class Neighbourhoods(NamedTuple):
    """What moves are drawn from, and what each kind has gained."""

    candidates: Ints  # for each order and the idle machine, its likeliest successors
    rejected: Ints  # orders that were rejected when the slice began, and may be added
    family: Ints  # by order
    relatives: Ints  # the orders, sorted by family
    first_relative: Ints  # by family, where its orders begin in `relatives`
    wheel: Ints  # moves, each as often as its share of the draws
    draws: Floats  # by move, the work that it has lately cost, counted in draws
    gains: Floats  # by move, how far it has lately moved the value


@inlined
def propose(problem: Problem, tour: Tour, moves: Neighbourhoods, move: int, stream: Stream) -> bool:
    """Draw a move of this kind into the tour's pieces. False if there is none."""
    size = tour.state[0].size
    tour.state[0].pieces = 0
    at = below(stream, size + 1)
    if move == JOIN_SEGMENTS:
        there = tour.position[_candidate(moves, stop_at(tour, at).order, stream)]
        is_new = there != 0 and there != at and there != at + 1
        return is_new and join_segments(problem, tour, at, there, below(stream, 2) == 0)
    if move >= DROP:
        return at > 0 and _move_batch(tour, moves, move, at, stream)
    pairing, action = move >> 3, move & 7
    at, follower = _pair(problem, tour, moves, pairing, action <= ADD_AND_DROP, at, stream)
    if follower < 0:
        return False
    there = tour.position[follower]
    if action <= ADD_AND_DROP:
        return (
            there == 0 and not tour.locked[follower] and _admit(tour, action, at, follower, stream)
        )
    if there == 0 or there == at or there == at + 1:
        return False
    if action == REVERSE:
        first, last = (at + 1, there) if at < there else (there + 1, at)
        return last - first < tuning.LONGEST_REVERSAL and reverse(tour, first, last)
    if action == SWAP:
        left, right = min(at + 1, there), max(at + 1, there)
        return exchange(
            tour, left, left + _block_length(stream) - 1, right, right + _block_length(stream) - 1
        )
    last = there
    if action == SHIFT_BLOCK:
        last = min(there + 1 + int(tuning.LONGEST_BLOCK * uniform(stream) ** 3), size)
    elif action == SHIFT_SEGMENT:  # it ends where a cheap setup closes the gap that it leaves
        closer = tour.position[_candidate(moves, stop_at(tour, there - 1).order, stream)]
        last = closer - 1 if closer else size
    return shift_block(tour, at, there, last)


@inlined
def _pair(
    problem: Problem,
    tour: Tour,
    moves: Neighbourhoods,
    pairing: int,
    adding: bool,
    at: int,
    stream: Stream,
) -> tuple[int, int]:
    """Return a position and the order that is to come right after it, or -1 for that order."""
    if pairing == NEIGHBOUR:
        return at, _neighbour(problem, tour, at, stream)
    if pairing == CANDIDATE:
        order = 0
        for _ in range(3 if adding else 2):
            order = _candidate(moves, stop_at(tour, at).order, stream)
            if (tour.position[order] == 0) == adding:
                break
        return at, order
    if adding and len(moves.rejected) == 0 or not adding and at == 0:
        return at, -1
    order = (
        moves.rejected[below(stream, len(moves.rejected))] if adding else stop_at(tour, at).order
    )
    if pairing == ANY_ORDER:
        return position_in_window(problem, tour, order, stream), order
    first, end = (
        moves.first_relative[moves.family[order]],
        moves.first_relative[moves.family[order] + 1],
    )
    mate = tour.position[moves.relatives[first + below(stream, end - first)]]
    return mate - below(stream, 2), order if mate else -1


@inlined
def position_in_window(problem: Problem, tour: Tour, order: int, stream: Stream) -> int:
    """Draw a start in the order's window, and return the last position that ends by then."""
    size, release = tour.state[0].size, problem.release[order]
    last_start = min(problem.latest[order] - problem.processing[order], stop_at(tour, size).finish)
    time = release + (last_start + problem.processing[order] / 2 - release) * uniform(stream)
    low, count = 0, size + 1
    while count > 1:
        half = count // 2
        low += half if stop_at(tour, low + half).finish <= time else 0
        count -= half
    return low


@inlined
def _neighbour(problem: Problem, tour: Tour, at: int, stream: Stream) -> int:
    """Of a few orders near the position, the one that is cheapest to set up; or -1."""
    size, chosen, cheapest = tour.state[0].size, -1, np.inf
    for _ in range(3):
        there = at + _signed_distance(stream, size)
        if 1 <= there <= size:
            setup = setup_between(problem, stop_at(tour, at).order, stop_at(tour, there).order)
            if setup < cheapest:
                chosen, cheapest = stop_at(tour, there).order, setup
            if setup == 0:
                break
    return chosen


@inlined
def _candidate(moves: Neighbourhoods, order: int, stream: Stream) -> int:
    """Draw one of the order's likely successors, the likelier ones more often."""
    return moves.candidates[order, int(uniform(stream) ** 2 * moves.candidates.shape[1])]


@inlined
def _signed_distance(stream: Stream, size: int) -> int:
    """Draw a distance in positions, forwards or backwards, and mostly short."""
    draw = 2 * uniform(stream) - 1
    distance = int(min(size, 100) * draw**3)
    return distance + 2 if draw > 0 else distance - 1


@inlined
def _block_length(stream: Stream) -> int:
    return 1 + int(4 * uniform(stream) ** 3)


@inlined
def _admit(tour: Tour, action: int, at: int, order: int, stream: Stream) -> bool:
    """Add a rejected order: alone, in place of the next one or two, or for one elsewhere."""
    size = tour.state[0].size
    first_out = at + _signed_distance(stream, size) if action == ADD_AND_DROP else at + 1
    last_out = at if action == ADD else first_out + (action == REPLACE and uniform(stream) < 0.2)
    return admit(tour, order, at, first_out, last_out)


@inlined
def _batch_end(tour: Tour, moves: Neighbourhoods, at: int, step: int) -> int:
    """Forwards or backwards, the last position of the run of one family that holds `at`."""
    family = moves.family[stop_at(tour, at).order]
    while (
        1 <= at + step <= tour.state[0].size
        and moves.family[stop_at(tour, at + step).order] == family
    ):
        at += step
    return at


@inlined
def _move_batch(tour: Tour, moves: Neighbourhoods, move: int, at: int, stream: Stream) -> bool:
    """Propose to drop, shift, swap or merge the batch at a position.

    Sometimes only its part from there on, in the direction of the move, is taken.
    """
    size, step = tour.state[0].size, 2 * below(stream, 2) - 1
    front = back = at
    if move != DROP:
        front = _batch_end(tour, moves, at, step)
        back = at if uniform(stream) < tuning.PART_CHANCE else _batch_end(tour, moves, at, -step)
    if (
        move in (SHIFT_BATCH, MERGE_BATCH)
        and uniform(stream) < tuning.TWO_BATCHES_CHANCE
        and 1 <= back - step <= size
    ):
        back = _batch_end(tour, moves, back - step, -step)
    first, last = min(front, back), max(front, back)
    if move in (DROP, DROP_BATCH):
        return drop(tour, first, last)
    near = far = front
    batches = (
        tuning.MERGE_WITHIN
        if move == MERGE_BATCH
        else 1 + int(tuning.BATCHES_CROSSED * uniform(stream) ** 2)
    )
    for _ in range(batches):
        if not 1 <= far + step <= size:
            break
        near = far + step
        far = _batch_end(tour, moves, near, step)
        if (
            move == MERGE_BATCH
            and moves.family[stop_at(tour, near).order] == moves.family[stop_at(tour, at).order]
        ):
            far = near - step + step * below(stream, abs(far - near) + 2)
            break
    if move != SWAP_BATCHES:
        near = front + step
    if step > 0:
        return exchange(tour, first, last, near, far)
    return exchange(tour, far, near, first, last)
