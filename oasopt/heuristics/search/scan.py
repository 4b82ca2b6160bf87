"""Listing the descent's moves around one order, except those that add too much setup time."""

import numpy as np

from oasopt.core.arrays import Ints
from oasopt.heuristics.search import tuning
from oasopt.heuristics.search.pieces import admit, drop, exchange
from oasopt.heuristics.search.tour import Tour, stop_at
from oasopt.runtime.jit import inlined, unsigned
from oasopt.runtime.problem import Problem
from oasopt.runtime.timing import completion_after, penalty

EXCHANGE, ADMIT, DROP = range(3)
Listing = np.ndarray  # a row for each move: its kind, and the arguments of that function


def new_listing(size: int) -> Listing:
    """Room for the moves around one order, each as its kind and four places."""
    return np.zeros((6 * min(size, tuning.REACH) + (tuning.SCANNED + 3) ** 2, 5), np.int64)


@inlined
def write_out(tour: Tour, listing: Listing, row: int) -> bool:
    """Make a listed move's pieces. False if the move is not allowed."""
    kind, a, b, c = listing[row, 0], listing[row, 1], listing[row, 2], listing[row, 3]
    tour.state[0].pieces = 0
    if kind == EXCHANGE:
        return exchange(tour, a, b, c, listing[row, 4])
    if kind == ADMIT:
        return admit(tour, a, b, c, listing[row, 4])
    return drop(tour, a, b)


@inlined
def note(listing: Listing, count: int, kind: int, a: int, b: int, c: int, d: int) -> int:
    """List a move, and return the new count. A full listing overwrites its last row."""
    listing[count, 0], listing[count, 1], listing[count, 2] = kind, a, b
    listing[count, 3], listing[count, 4] = c, d
    return min(count + 1, len(listing) - 1)


@inlined
def scan(
    problem: Problem, tour: Tour, candidates: Ints, order: int, most: float, listing: Listing
) -> int:
    """List the moves around an order, and return their number. They may add `most` setup time."""
    at = tour.position[order]
    if at == 0 and order < len(problem.release):
        return 0 if tour.locked[order] else _admissions(problem, tour, order, listing)
    count = _by_candidates(problem, tour, candidates, at, most, listing)
    return _by_position(problem, tour, at, most, listing, count) if at else count


@inlined
def _admissions(problem: Problem, tour: Tour, order: int, listing: Listing) -> int:
    """Add a rejected order anywhere in its window, alone or in place of the next."""
    count, size = 0, tour.state[0].size
    last, row = stop_at(tour, size), problem.group[order] + 1
    for at in range(size + 1):
        stop = stop_at(tour, at)
        end = completion_after(problem, stop.order, stop.finish, order)
        if stop.finish > problem.latest[order]:
            break
        if at < size and stop_at(tour, at + 1).finish < problem.release[order]:
            continue
        lateness = end - problem.on_time[order]  # in working time, which is hopeful enough here
        gain = problem.revenue[order] - penalty(problem, order, lateness > 0, lateness)
        for out in range(at, min(at + 1, size) + 1):
            loss, dropped = 0.0, stop_at(tour, out)
            if out > at:
                loss = problem.revenue[dropped.order] - (dropped.penalty - stop.penalty)
            if out < size:
                following = stop_at(tour, out + 1)
                shift = end + problem.setup[row, following.group] - following.arrival
                loss += _least_change(tour, out + 1, size, shift - (last.wait - dropped.wait))
            if gain > loss - tour.state[0].warp_penalty * (last.warp - dropped.warp):
                count = note(listing, count, ADMIT, order, at, at + 1, out)
        tour.state[0].walked += 3
    return count


@inlined
def _drops(
    problem: Problem, tour: Tour, first: int, last: int, listing: Listing, count: int
) -> int:
    """List the drops that may pay among these positions, and return the new count."""
    size = tour.state[0].size
    for at in range(first, last + 1):
        stop, before = stop_at(tour, at), stop_at(tour, at - 1)
        if tour.locked[unsigned(stop.order)]:
            continue
        gain = stop.penalty - before.penalty + before.gain - stop.gain
        if at < size:
            shift = _delay(problem, tour, at - 1, at + 1) - (stop_at(tour, size).wait - stop.wait)
            gain -= _least_change(tour, at + 1, size, shift) + tour.state[0].setup_penalty * shift
            gain += tour.state[0].warp_penalty * (stop_at(tour, size).warp - stop.warp)
        if gain > 0 or len(problem.cost):
            count = note(listing, count, DROP, at, at, 0, 0)
    return count


@inlined
def _link(problem: Problem, tour: Tour, tail: int, head: int) -> float:
    """The setup between the orders at two positions."""
    row, column = stop_at(tour, tail).group + 1, stop_at(tour, head).group
    return problem.setup[unsigned(row), unsigned(column)]


@inlined
def _delay(problem: Problem, tour: Tour, tail: int, head: int) -> float:
    """How much later the head would begin if it came straight after the tail."""
    return (
        stop_at(tour, tail).finish + _link(problem, tour, tail, head) - stop_at(tour, head).arrival
    )


@inlined
def _least_change(tour: Tour, first: int, last: int, shift: float) -> float:
    """Estimate the least change in a block's penalty, if the block moves in time by `shift`."""
    start, end = stop_at(tour, first - 1), stop_at(tour, last)
    rate = end.relief - start.relief if shift < 0 else end.rate - start.rate
    return max(shift * rate, start.penalty - end.penalty)


@inlined
def _may_pay(
    problem: Problem, tour: Tour, left: int, left_end: int, right: int, right_end: int, most: float
) -> bool:
    """Whether exchanging two blocks may pay, and adds at most `most` time. Each moves as a
    whole.
    """
    state = tour.state[0]
    second = between = _delay(problem, tour, left - 1, right)
    if left_end + 1 < right:
        between += _delay(problem, tour, right_end, left_end + 1)
        first = between + _delay(problem, tour, right - 1, left)
    else:
        first = second + _delay(problem, tour, right_end, left)
    head, last = stop_at(tour, left - 1), stop_at(tour, state.size)
    if right_end < state.size:
        added = first + _delay(problem, tour, left_end, right_end + 1)
    else:
        added = first + stop_at(tour, left_end).finish - last.finish
    if added > most:
        return False
    slack = last.wait - head.wait
    change = state.setup_penalty * added - state.warp_penalty * (last.warp - head.warp)
    change += _least_change(tour, right, right_end, second - slack)
    change += _least_change(tour, left_end + 1, right - 1, between - slack)
    change += _least_change(tour, left, left_end, first - slack)
    change += _least_change(tour, right_end + 1, state.size, added - slack)
    return change < 0 or len(problem.cost) > 0


@inlined
def _by_position(
    problem: Problem, tour: Tour, at: int, most: float, listing: Listing, count: int
) -> int:
    """Shift or swap the order anywhere in its window, or drop any order there."""
    order = stop_at(tour, at).order
    release, latest = problem.release[order], problem.latest[order]
    first = last = at
    while first > max(1, at - tuning.REACH) and stop_at(tour, first).finish >= release:
        first -= 1
        if _may_pay(problem, tour, first, at - 1, at, at, most):
            count = note(listing, count, EXCHANGE, first, at - 1, at, at)
        if _may_pay(problem, tour, first, first, at, at, most):
            count = note(listing, count, EXCHANGE, first, first, at, at)
    while (
        last < min(tour.state[0].size, at + tuning.REACH)
        and stop_at(tour, last - 1).finish <= latest
    ):
        last += 1
        if _may_pay(problem, tour, at, at, at + 1, last, most):
            count = note(listing, count, EXCHANGE, at, at, at + 1, last)
        if _may_pay(problem, tour, at, at, last, last, most):
            count = note(listing, count, EXCHANGE, at, at, last, last)
    tour.state[0].walked += 2 * (last - first)
    return _drops(problem, tour, first, last, listing, count)


@inlined
def _by_candidates(
    problem: Problem, tour: Tour, candidates: Ints, at: int, most: float, listing: Listing
) -> int:
    """Give the position a new successor. If that is in the sequence, two neighbouring blocks of
    any length trade places, so that its predecessor gets a candidate too."""
    count, size, stop = 0, tour.state[0].size, stop_at(tour, at)
    held = stop_at(tour, at + 1).arrival - stop.finish if at < size else 0.0
    for rank in range(candidates.shape[1]):
        follower = candidates[unsigned(stop.order), rank]
        there = tour.position[unsigned(follower)]
        if there == 0 and not tour.locked[follower]:
            count = note(listing, count, ADMIT, follower, at, at + 1, at)
            count = note(listing, count, ADMIT, follower, at, at + 1, at + 1)
        second = there - 1
        if there == 0 or second == at or 2 * (_link(problem, tour, at, there) - held) > most:
            continue
        tour.state[0].walked += candidates.shape[1]
        for other in range(candidates.shape[1] + 1):
            third = size
            if other < candidates.shape[1]:
                successor = candidates[unsigned(stop_at(tour, second).order), other]
                third = tour.position[unsigned(successor)] - 1
            if (third < 0) | (int(at < second) + int(second < third) + int(third < at) != 2):
                continue
            first, last = min(at, second, third), max(at, second, third)
            middle = at + second + third - first - last
            if _may_pay(problem, tour, first + 1, middle, middle + 1, last, most):
                count = note(listing, count, EXCHANGE, first + 1, middle, middle + 1, last)
    return count
