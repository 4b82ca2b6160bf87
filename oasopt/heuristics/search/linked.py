"""Whether a proposal keeps to the precedence and the groups, given that the tour does."""

from oasopt.core.links import AFTER, BEFORE, MATE
from oasopt.heuristics.search.tour import Tour, stop_at
from oasopt.runtime.jit import inlined
from oasopt.runtime.problem import Problem

_OUT = -1


@inlined
def keeps_links(problem: Problem, tour: Tour) -> bool:
    return len(problem.links.other) == 0 or _keeps_links(problem, tour)


@inlined
def _keeps_links(problem: Problem, tour: Tour) -> bool:
    """Check the links of the orders that the proposal moves, adds or drops."""
    state, spare = tour.state[0], len(tour.stops) - 1
    kept, longest, is_adding = 0, 0, False
    for piece in range(1, state.pieces):
        first, last = tour.pieces[piece, 0], tour.pieces[piece, 1]
        is_adding |= first == spare
        if first != spare:
            kept += abs(last - first) + 1
            stays = last == state.size and piece == state.pieces - 1
            is_longer = (
                longest == 0 or last - first > tour.pieces[longest, 1] - tour.pieces[longest, 0]
            )
            longest = piece if first <= last and is_longer and not stays else longest
    if is_adding or kept + tour.pieces[0, 1] < state.size:
        return _keeps_choices(problem, tour, is_adding)
    # Two orders that trade places are in two pieces, so the longest need not be looked at.
    for piece in range(1, state.pieces):
        first, last = tour.pieces[piece, 0], tour.pieces[piece, 1]
        if piece == longest or (last == state.size and piece == state.pieces - 1 and first <= last):
            continue
        for at in range(min(first, last), max(first, last) + 1):
            state.walked += 1
            if not _fits(problem, tour, stop_at(tour, at).order, _rank(tour, at), _OUT):
                return False
    return True


@inlined
def _keeps_choices(problem: Problem, tour: Tour, is_adding: bool) -> bool:
    """Check the links for a proposal that adds an order or drops a block, and moves nothing
    else.
    """
    state, spare = tour.state[0], len(tour.stops) - 1
    added = stop_at(tour, spare).order if is_adding else _OUT
    if is_adding and not _fits(problem, tour, added, _rank(tour, spare), added):
        return False
    reached = tour.pieces[0, 1]
    for piece in range(1, state.pieces + 1):
        first = tour.pieces[piece, 0] if piece < state.pieces else state.size + 1
        if first != spare:
            for at in range(reached + 1, first):
                if not _fits(problem, tour, stop_at(tour, at).order, _OUT, added):
                    return False
            reached = tour.pieces[piece, 1]
    return True


@inlined
def _rank(tour: Tour, at: int) -> int:
    """A number that grows along the proposal, for the order at this position; or `_OUT`."""
    for piece in range(tour.state[0].pieces):
        first, last = tour.pieces[piece, 0], tour.pieces[piece, 1]
        if min(first, last) <= at <= max(first, last):
            return piece * len(tour.stops) + abs(at - first)
    return _OUT


@inlined
def _fits(problem: Problem, tour: Tour, order: int, rank: int, added: int) -> bool:
    """Whether an order at this `rank` of the proposal keeps to all its links.

    `added` is the order that the proposal adds, or `_OUT`.
    """
    links = problem.links
    for kind in range(4):
        for index in range(links.first[kind, order], links.first[kind, order + 1]):
            other = links.other[index]
            at = len(tour.stops) - 1 if other == added else tour.position[other]
            if not obeys(kind, rank, _rank(tour, at) if at else _OUT):
                return False
    return True


@inlined
def obeys(kind: int, own: int, other: int) -> bool:
    """Whether two orders' places keep to their link. A rejected one's is negative."""
    if kind == BEFORE:
        return own < 0 or 0 <= other < own
    if kind == AFTER:
        return other < 0 or 0 <= own < other
    return (own < 0) == (other < 0) if kind == MATE else own < 0 or other < 0
