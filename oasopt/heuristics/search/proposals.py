"""What a proposal is worth, and taking it. Its first piece always starts at position 0."""

from oasopt.heuristics.search import tuning
from oasopt.heuristics.search.tour import Tour, gain_of, refresh, stop_at, visit
from oasopt.runtime.jit import inlined
from oasopt.runtime.problem import Problem


@inlined
def proposed_gain(problem: Problem, tour: Tour) -> float:
    """Return the proposal's revenue less its changeover costs and its penalty on setups.

    Each piece that runs forwards takes constant time.
    """
    gain, before = stop_at(tour, tour.pieces[0, 1]).gain, stop_at(tour, tour.pieces[0, 1]).order
    for piece in range(1, tour.state[0].pieces):
        first, last = tour.pieces[piece, 0], tour.pieces[piece, 1]
        gain += gain_of(problem, tour, before, stop_at(tour, first).order)
        if first < last:
            gain += stop_at(tour, last).gain - stop_at(tour, first).gain
        for k in range(first, last, -1):
            gain += gain_of(problem, tour, stop_at(tour, k).order, stop_at(tour, k - 1).order)
        before = stop_at(tour, last).order
    return gain


@inlined
def estimated_penalty(problem: Problem, tour: Tour, allowed: float) -> float:
    """Estimate the proposal's penalty optimistically, in constant time for each forward piece.

    It stops as soon as the sum is above `allowed`.
    """
    head = stop_at(tour, tour.pieces[0, 1])
    before, free_at, total = head.order, head.finish, head.penalty
    for piece in range(1, tour.state[0].pieces):
        first, last = tour.pieces[piece, 0], tour.pieces[piece, 1]
        for k in range(first, min(first, last) - 1, -1):
            free_at, penalty, _ = visit(problem, tour, before, free_at, stop_at(tour, k).order)
            before, total = stop_at(tour, k).order, total + penalty
        if first < last:
            free_at, penalty = _shifted(
                tour, first, last - 1, free_at - stop_at(tour, first).finish
            )
            free_at, charge, _ = visit(
                problem, tour, stop_at(tour, last - 1).order, free_at, stop_at(tour, last).order
            )
            before, total = stop_at(tour, last).order, total + penalty + charge
        if total > allowed:
            break
        tour.estimates[piece] = total
    return total


@inlined
def exact_penalty(problem: Problem, tour: Tour, allowed: float) -> float:
    """Time the proposal and return its penalty. `estimated_penalty` must have been called first.

    Once the rest seems unable to end within `allowed`, it returns an estimate above that.
    """
    state, head = tour.state[0], stop_at(tour, tour.pieces[0, 1])
    before, free_at, total = head.order, head.finish, head.penalty
    for piece in range(1, state.pieces):
        k, last = tour.pieces[piece, 0], tour.pieces[piece, 1]
        step = 1 if k <= last else -1
        later = tour.estimates[state.pieces - 1] - tour.estimates[piece]
        while True:
            free_at, penalty, _ = visit(problem, tour, before, free_at, stop_at(tour, k).order)
            before, total = stop_at(tour, k).order, total + penalty
            state.walked += 1
            if k == last:
                break
            shift = free_at - stop_at(tour, k).finish
            if k < last and (shift == 0 or k % tuning.STEPS_PER_ESTIMATE == 0):
                end, rest = _shifted(tour, k, last, shift)
                if total + rest + later > allowed:
                    return total + rest + later
                if shift == 0:
                    before, free_at, total = stop_at(tour, last).order, end, total + rest
                    break
            k += step
    return total


@inlined
def _shifted(tour: Tour, after: int, last: int, shift: float) -> tuple[float, float]:
    """The finish and penalty of a run of stops that is moved in time. Exact for no shift."""
    start, end = stop_at(tour, after), stop_at(tour, last)
    rate = end.relief - start.relief if shift < 0 else end.rate - start.rate
    warp = end.warp - start.warp
    shift = min(shift, max(0.0, shift - (end.wait - start.wait)))
    change = shift * rate
    if warp > tuning.NO_WARP:
        change = shift * tour.state[0].warp_penalty + min(change, 0.0)
        shift = min(0.0, shift + warp)
    return end.finish + shift, max(0.0, end.penalty - start.penalty + change)


@inlined
def adopt(problem: Problem, tour: Tour) -> None:
    """Make the proposal the sequence."""
    state, kept, count, end = tour.state[0], tour.pieces[0, 1], 0, tour.state[0].size
    for piece in range(1, state.pieces):
        first, last = tour.pieces[piece, 0], tour.pieces[piece, 1]
        if first == kept + count + 1 and last == state.size and piece == state.pieces - 1:
            end = first - 1  # the last piece stays where it is
            break
        step = 1 if first <= last else -1
        for k in range(first, last + step, step):
            tour.scratch[count] = stop_at(tour, k).order
            count += 1
    for k in range(kept + 1, end + 1):
        tour.position[stop_at(tour, k).order] = 0
    for k in range(count):
        stop_at(tour, kept + 1 + k).order = tour.scratch[k]
    state.size += kept + count - end
    refresh(problem, tour, kept + 1, kept + count)
