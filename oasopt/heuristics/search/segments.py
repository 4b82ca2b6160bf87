"""A move for tours with much precedence, where few moves that are drawn blindly keep to it.

Given an order and its new successor, it finds the cheapest exchange of two neighbouring segments
that joins them and keeps to the precedence.
"""

import numpy as np

from oasopt.core.links import AFTER, BEFORE
from oasopt.heuristics.search.pieces import exchange
from oasopt.heuristics.search.tour import Tour, gain_of, stop_at
from oasopt.runtime.jit import inlined, unsigned
from oasopt.runtime.problem import Problem


@inlined
def join_segments(problem: Problem, tour: Tour, at: int, there: int, is_forwards: bool) -> bool:
    """Propose an exchange after which the order at `there` follows the one at `at`."""
    if there < at:
        return _split_between(problem, tour, there, at)
    if is_forwards:
        return _jump_forwards(problem, tour, at + 1, there - 1)
    return at > 0 and _jump_backwards(problem, tour, at + 1, there - 1)


@inlined
def _link_gain(problem: Problem, tour: Tour, tail: int, head: int) -> float:
    """Return minus the charge for the changeover from position `tail` to position `head`."""
    if head > tour.state[0].size:
        return 0.0
    order = stop_at(tour, head).order
    return gain_of(problem, tour, stop_at(tour, tail).order, order) - problem.revenue[order]


@inlined
def _nearest(problem: Problem, tour: Tour, kind: int, at: int, low: int, high: int) -> int:
    """Between two positions, the first successor or the last predecessor of the order at `at`.

    If there is none, it is `high` or `low`.
    """
    links, order = problem.links, unsigned(stop_at(tour, at).order)
    for index in range(links.first[kind, order], links.first[kind, order + 1]):
        other = tour.position[unsigned(links.other[unsigned(index)])]
        if kind == AFTER:
            high = other if low < other < high else high
        else:
            low = other if low < other < high else low
    return high if kind == AFTER else low


@inlined
def _jump_forwards(problem: Problem, tour: Tour, first: int, last: int) -> bool:
    """Propose to move this segment to the best later place before its first successor."""
    limit = tour.state[0].size + 1
    for at in range(last, first - 1, -1):
        limit = _nearest(problem, tour, AFTER, at, last, limit)
        if limit == last + 1:
            tour.state[0].walked += last - at
            return False
    best, most = 0, -np.inf
    for end in range(last + 1, limit):
        gain = _link_gain(problem, tour, end, first) + _link_gain(problem, tour, last, end + 1)
        gain -= _link_gain(problem, tour, end, end + 1)
        best, most = (end, gain) if gain > most else (best, most)
    tour.state[0].walked += (limit - first) // 2
    return exchange(tour, first, last, last + 1, best)


@inlined
def _jump_backwards(problem: Problem, tour: Tour, first: int, last: int) -> bool:
    """Propose to move this segment to the best earlier place after its last predecessor."""
    limit = 0
    for at in range(first, last + 1):
        limit = _nearest(problem, tour, BEFORE, at, limit, first)
        if limit == first - 1:
            tour.state[0].walked += at - first
            return False
    best, most = 0, -np.inf
    for start in range(limit + 1, first):
        gain = _link_gain(problem, tour, start - 1, first) + _link_gain(problem, tour, last, start)
        gain -= _link_gain(problem, tour, start - 1, start)
        best, most = (start, gain) if gain > most else (best, most)
    tour.state[0].walked += (last - limit) // 2
    return exchange(tour, best, first - 1, first, last)


@inlined
def _split_between(problem: Problem, tour: Tour, first: int, last: int) -> bool:
    """Propose to cut this segment where no precedence crosses, and to swap its two parts."""
    best, most, reach = 0, -np.inf, 0
    links = problem.links
    for end in range(first, last):
        order = unsigned(stop_at(tour, end).order)
        for index in range(links.first[AFTER, order], links.first[AFTER, order + 1]):
            other = tour.position[unsigned(links.other[unsigned(index)])]
            reach = other if reach < other <= last else reach
        tour.state[0].walked += end & 1
        if reach == last:
            break
        if reach <= end:
            gain = _link_gain(problem, tour, first - 1, end + 1)
            gain += _link_gain(problem, tour, end, last + 1)
            gain -= _link_gain(problem, tour, end, end + 1)
            best, most = (end, gain) if gain > most else (best, most)
    return best > 0 and exchange(tour, first, best, best + 1, last)
