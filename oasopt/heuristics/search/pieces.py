"""Writing a proposal, as pieces of the current sequence. A result of False means it is invalid."""

from oasopt.heuristics.search.tour import Tour
from oasopt.runtime.jit import inlined


@inlined
def append(tour: Tour, first: int, last: int) -> None:
    """Add the places from `first` to `last` as a piece, which may run backwards."""
    state = tour.state[0]
    tour.pieces[state.pieces, 0], tour.pieces[state.pieces, 1] = first, last
    state.pieces += 1


@inlined
def keep(tour: Tour, first: int, last: int) -> None:
    """Add these places as they are, if there are any."""
    if first <= last:
        append(tour, first, last)


@inlined
def reverse(tour: Tour, first: int, last: int) -> bool:
    """Propose the tour with this block backwards."""
    keep(tour, 0, first - 1)
    append(tour, last, first)
    keep(tour, last + 1, tour.state[0].size)
    return True


@inlined
def exchange(tour: Tour, left: int, left_end: int, right: int, right_end: int) -> bool:
    """Let two blocks trade places."""
    keep(tour, 0, left - 1)
    keep(tour, right, right_end)
    keep(tour, left_end + 1, right - 1)
    keep(tour, left, left_end)
    keep(tour, right_end + 1, tour.state[0].size)
    return left <= left_end < right <= right_end <= tour.state[0].size


@inlined
def shift_block(tour: Tour, at: int, first: int, last: int) -> bool:
    """Move a block to just after a position."""
    if first > at:
        return exchange(tour, at + 1, first - 1, first, last)
    return exchange(tour, first, last, last + 1, at)


@inlined
def droppable(tour: Tour, first: int, last: int) -> bool:
    """Whether the block lies within the tour, and has no locked order."""
    if first < 1 or last > tour.state[0].size:
        return False
    is_free = True
    for at in range(first, last + 1):
        is_free &= not tour.locked[tour.stops[at].order]
    return is_free


@inlined
def drop(tour: Tour, first: int, last: int) -> bool:
    """Propose the tour without this block. False if the block must stay."""
    keep(tour, 0, first - 1)
    keep(tour, last + 1, tour.state[0].size)
    return droppable(tour, first, last)


@inlined
def admit(tour: Tour, order: int, at: int, first_out: int, last_out: int) -> bool:
    """Add a rejected order after a position, and drop a block, which may be empty."""
    size, spare = tour.state[0].size, len(tour.stops) - 1
    tour.stops[spare].order = order
    if first_out <= at:
        keep(tour, 0, first_out - 1)
        keep(tour, last_out + 1, at)
        append(tour, spare, spare)
        keep(tour, at + 1, size)
    else:
        keep(tour, 0, at)
        append(tour, spare, spare)
        keep(tour, at + 1, first_out - 1)
        keep(tour, last_out + 1, size)
    return droppable(tour, first_out, last_out)
