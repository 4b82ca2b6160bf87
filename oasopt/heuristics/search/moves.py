"""The neighbourhoods. Each writes a proposal as pieces of the current sequence.

A move starts from a position and a `follower` that is to come right after it.
"""

import numpy as np

from oasopt.core.arrays import Ints
from oasopt.heuristics.search import tuning
from oasopt.heuristics.search.tour import Tour
from oasopt.runtime.jit import inlined
from oasopt.runtime.problem import Problem
from oasopt.runtime.random_streams import Stream, below, uniform
from oasopt.runtime.timing import setup_between


@inlined
def propose(problem: Problem, tour: Tour, candidates: Ints, stream: Stream) -> bool:
    """Draw a move. False if the draw leads nowhere."""
    size = tour.state[0].size
    tour.state[0].pieces = 0
    at, kind = below(stream, size + 1), uniform(stream)
    if kind < tuning.DROP_BELOW:
        return _drop(tour, at + 1)
    if kind < tuning.ANY_ORDER_BELOW:
        follower = _any_order(tour, stream)
        at = _position_in_window(problem, tour, follower, stream)
    elif kind < tuning.NEIGHBOUR_BELOW or candidates.shape[1] == 0:
        follower = _neighbour(problem, tour, at, stream)
    else:
        follower = _candidate(candidates, tour.stops[at].order, stream)
    return follower >= 0 and _bring(tour, candidates, at, follower, stream)


@inlined
def _bring(tour: Tour, candidates: Ints, at: int, follower: int, stream: Stream) -> bool:
    size = tour.state[0].size
    there = tour.position[follower]
    if there == 0:
        return not tour.locked[follower] and _admit(tour, at, follower, stream)
    if there == at or there == at + 1:
        return False
    kind = uniform(stream)
    if kind < tuning.REVERSE_BELOW and at < there <= at + tuning.LONGEST_REVERSAL:
        return _reverse(tour, at + 1, there)
    if kind < tuning.SWAP_BELOW:
        return _swap_blocks(tour, at + 1, there, stream)
    if kind < tuning.BLOCK_BELOW:
        return _shift_block(tour, at, there, min(there + _block_length(stream) - 1, size))
    if kind < tuning.SINGLE_BELOW or candidates.shape[1] == 0:
        return _shift_block(tour, at, there, there)
    # End the block where a cheap setup closes the gap that it leaves.
    closer = tour.position[_candidate(candidates, tour.stops[there - 1].order, stream)]
    return _shift_block(tour, at, there, closer - 1 if closer else size)


@inlined
def _any_order(tour: Tour, stream: Stream) -> int:
    """An order, and by preference a rejected one."""
    order = 0
    for _ in range(4):
        order = below(stream, len(tour.locked))
        if tour.position[order] == 0:
            break
    return order


@inlined
def _position_in_window(problem: Problem, tour: Tour, order: int, stream: Stream) -> int:
    """The last position to finish before a random start of the order's."""
    size, release = tour.state[0].size, problem.release[order]
    last_start = min(problem.latest[order] - problem.processing[order], tour.stops[size].finish)
    time = release + (last_start + problem.processing[order] / 2 - release) * uniform(stream)
    low, count = 0, size + 1
    while count > 1:
        half = count // 2
        low += half if tour.stops[low + half].finish <= time else 0
        count -= half
    return low


@inlined
def _neighbour(problem: Problem, tour: Tour, at: int, stream: Stream) -> int:
    """Of a few orders near the position, the one that is cheapest to set up; or -1."""
    size, chosen, cheapest = tour.state[0].size, -1, np.inf
    for _ in range(3):
        there = at + _signed_distance(stream, size)
        if 1 <= there <= size:
            setup = setup_between(problem, tour.stops[at].order, tour.stops[there].order)
            if setup < cheapest:
                chosen, cheapest = tour.stops[there].order, setup
    return chosen


@inlined
def _candidate(candidates: Ints, order: int, stream: Stream) -> int:
    return candidates[order, int(uniform(stream) ** 2 * candidates.shape[1])]


@inlined
def _signed_distance(stream: Stream, size: int) -> int:
    draw = 2 * uniform(stream) - 1
    distance = int(min(size, 100) * draw**3)
    return distance + 2 if draw > 0 else distance - 1


@inlined
def _block_length(stream: Stream) -> int:
    return 1 + int(4 * uniform(stream) ** 3)


@inlined
def _append(tour: Tour, first: int, last: int) -> None:
    state = tour.state[0]
    tour.pieces[state.pieces, 0], tour.pieces[state.pieces, 1] = first, last
    state.pieces += 1


@inlined
def _keep(tour: Tour, first: int, last: int) -> None:
    if first <= last:
        _append(tour, first, last)


@inlined
def _droppable(tour: Tour, at: int) -> bool:
    return 1 <= at <= tour.state[0].size and not tour.locked[tour.stops[at].order]


@inlined
def _drop(tour: Tour, at: int) -> bool:
    _keep(tour, 0, at - 1)
    _keep(tour, at + 1, tour.state[0].size)
    return _droppable(tour, at)


@inlined
def _admit(tour: Tour, at: int, order: int, stream: Stream) -> bool:
    """Add a rejected order: alone, in place of the next one or two, or for one elsewhere."""
    size, spare = tour.state[0].size, len(tour.stops) - 1
    tour.stops[spare].order = order
    kind = uniform(stream)
    first_out = at + 1 if kind < 0.5 else at + _signed_distance(stream, size)
    last_out = at if kind < 0.2 else first_out + (kind < 0.25)
    for out in range(first_out, last_out + 1):
        if not _droppable(tour, out):
            return False
    if first_out <= at:
        _keep(tour, 0, first_out - 1)
        _keep(tour, last_out + 1, at)
        _append(tour, spare, spare)
        _keep(tour, at + 1, size)
    else:
        _keep(tour, 0, at)
        _append(tour, spare, spare)
        _keep(tour, at + 1, first_out - 1)
        _keep(tour, last_out + 1, size)
    return True


@inlined
def _reverse(tour: Tour, first: int, last: int) -> bool:
    _keep(tour, 0, first - 1)
    _append(tour, last, first)
    _keep(tour, last + 1, tour.state[0].size)
    return True


@inlined
def _exchange(tour: Tour, left: int, left_end: int, right: int, right_end: int) -> bool:
    """Let two blocks trade places."""
    _keep(tour, 0, left - 1)
    _keep(tour, right, right_end)
    _keep(tour, left_end + 1, right - 1)
    _keep(tour, left, left_end)
    _keep(tour, right_end + 1, tour.state[0].size)
    return left <= left_end < right <= right_end <= tour.state[0].size


@inlined
def _swap_blocks(tour: Tour, one: int, other: int, stream: Stream) -> bool:
    left, right = min(one, other), max(one, other)
    left_end, right_end = left + _block_length(stream) - 1, right + _block_length(stream) - 1
    return _exchange(tour, left, left_end, right, right_end)


@inlined
def _shift_block(tour: Tour, at: int, first: int, last: int) -> bool:
    """Move a block to just after a position."""
    if first > at:
        return _exchange(tour, at + 1, first - 1, first, last)
    return _exchange(tour, first, last, last + 1, at)
