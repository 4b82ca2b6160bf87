"""The search's working sequence, and how a change to it is valued.

An order that would end after its `cap` is warped back to it, with a penalty on the time warp.
Setup time has a small penalty too.
"""

from typing import NamedTuple

import numpy as np

from oasopt.core.arrays import Flags, Floats, Ints
from oasopt.heuristics.search import tuning
from oasopt.runtime.jit import inlined, kernel
from oasopt.runtime.problem import Problem
from oasopt.runtime.timing import (
    completion_after,
    cost_between,
    profit_of,
    setup_between,
    tardiness_cost,
)

# One record a position. The last five fields are sums up to and including it.
_STOP = np.dtype(
    [("order", "i8"), ("finish", "f8")]
    + [(name, "f8") for name in ("gain", "penalty", "rate", "wait", "warp")]
)
_STATE = np.dtype(
    [(name, "i8") for name in ("size", "pieces", "best_size", "walked", "keeps_sorted")]
    + [(name, "f8") for name in ("warp_penalty", "setup_penalty", "best_profit")]
)


class Tour(NamedTuple):
    stops: (
        np.ndarray
    )  # 0 is the idle machine, then the sequence; the last is spare, for an order to add
    position: Ints  # of each order, 0 if it is rejected
    cap: Floats
    locked: Flags  # neither to be dropped nor to be added
    pieces: Ints  # the proposed sequence, as (from, to) positions; from > to runs backwards
    scratch: Ints
    best: Ints
    state: np.ndarray


def new_tour(problem: Problem) -> Tour:
    size = problem.size
    stops, state = np.zeros(size + 3, _STOP), np.zeros(1, _STATE)
    stops["order"][0], state["best_profit"] = size, -np.inf
    position, scratch, best = np.zeros((3, size + 2), dtype=np.int64)
    pieces = np.zeros((8, 2), dtype=np.int64)
    locked = problem.mandatory | ~problem.useful
    return Tour(stops, position, problem.deadline.copy(), locked, pieces, scratch, best, state)


def place(problem: Problem, tour: Tour, sequence: Ints) -> None:
    tour.state["size"] = len(sequence)
    tour.stops["order"][1 : len(sequence) + 1] = sequence
    tour.position.fill(0)
    refresh(problem, tour, 1)


def sort_punctual_runs(problem: Problem, tour: Tour) -> None:
    """Put each run of on-time orders in order of due date, which leaves them the most slack.

    This changes no profit if there are no setups and no releases.
    """
    stops = tour.stops[1 : tour.state[0]["size"] + 1]
    due = np.minimum(problem.due, tour.cap)[stops["order"]]
    late = stops["finish"] >= due
    stops["order"] = stops["order"][np.lexsort((due, 2 * np.cumsum(late) - late))]


@inlined
def _visit(
    problem: Problem, tour: Tour, before: int, free_at: float, order: int
) -> tuple[float, float, float]:
    """The order's finish, its penalty, and how far it is warped."""
    finish = completion_after(problem, before, free_at, order)
    if finish <= min(problem.on_time[order], tour.cap[order]):
        return finish, 0.0, 0.0
    warp = max(0.0, finish - tour.cap[order])
    finish -= warp
    return finish, tardiness_cost(problem, order, finish) + tour.state[0].warp_penalty * warp, warp


@inlined
def _gain(problem: Problem, tour: Tour, before: int, order: int) -> float:
    changeover = tour.state[0].setup_penalty * setup_between(problem, before, order)
    return problem.revenue[order] - changeover - cost_between(problem, before, order)


@kernel
def refresh(problem: Problem, tour: Tour, start: int) -> None:
    """Bring the stops up to date from a position on, and keep the sequence if it is the best."""
    state = tour.state[0]
    for k in range(start, state.size + 1):
        before, stop = tour.stops[k - 1], tour.stops[k]
        order = stop.order
        tour.position[order] = k
        stop.finish, penalty, warp = _visit(problem, tour, before.order, before.finish, order)
        stop.gain = before.gain + _gain(problem, tour, before.order, order)
        stop.penalty = before.penalty + penalty
        stop.rate = before.rate + (
            problem.weight[order] if stop.finish > problem.on_time[order] else 0
        )
        lead = 0.0 if problem.setup_waits else setup_between(problem, before.order, order)
        stop.wait = before.wait + max(0.0, problem.release[order] - lead - before.finish)
        stop.warp = before.warp + warp
    state.walked += state.size - start + 1
    last = tour.stops[state.size]
    # Setups take at most the whole makespan, so this errs on the side of looking.
    refund = state.warp_penalty * last.warp + state.setup_penalty * (last.finish + last.warp)
    if last.gain - last.penalty + refund > state.best_profit:
        _keep_if_best(problem, tour)


@inlined
def _keep_if_best(problem: Problem, tour: Tour) -> None:
    """Time the sequence by the true rules, leaving out the optional orders that come too late."""
    state = tour.state[0]
    before, free_at, profit, count = len(problem.release), 0.0, 0.0, 0
    for k in range(1, state.size + 1):
        order = tour.stops[k].order
        finish = completion_after(problem, before, free_at, order)
        if finish <= problem.latest[order]:
            profit += profit_of(problem, order, finish) - cost_between(problem, before, order)
            before, free_at = order, finish
            tour.scratch[count] = order
            count += 1
        elif problem.mandatory[order]:
            return
    state.walked += state.size
    if profit > state.best_profit + 1e-9:
        state.best_profit, state.best_size = profit, count
        for k in range(count):
            tour.best[k] = tour.scratch[k]


@inlined
def proposed_gain(problem: Problem, tour: Tour) -> float:
    """Revenue less changeover costs and the penalty on setups, in constant time. The first piece
    starts at 0."""
    stops = tour.stops
    gain, before = stops[tour.pieces[0, 1]].gain, stops[tour.pieces[0, 1]].order
    for piece in range(1, tour.state[0].pieces):
        first, last = tour.pieces[piece, 0], tour.pieces[piece, 1]
        gain += _gain(problem, tour, before, stops[first].order)
        if first < last:
            gain += stops[last].gain - stops[first].gain
        for k in range(first, last, -1):
            gain += _gain(problem, tour, stops[k].order, stops[k - 1].order)
        before = stops[last].order
    return gain


@inlined
def proposed_penalty(problem: Problem, tour: Tour, allowed: float, exact: bool) -> float:
    """The proposal's penalty, or as much of it as shows that it is above `allowed`.

    Unless `exact`, the inside of each long piece is estimated hopefully, in constant time.
    """
    stops, head = tour.stops, tour.stops[tour.pieces[0, 1]]
    before, free_at, total = head.order, head.finish, head.penalty
    for piece in range(1, tour.state[0].pieces):
        k, last = tour.pieces[piece, 0], tour.pieces[piece, 1]
        step = 1 if k <= last else -1
        while True:
            free_at, penalty, _ = _visit(problem, tour, before, free_at, stops[k].order)
            before, total = stops[k].order, total + penalty
            if total > allowed:
                return total
            if k == last:
                break
            if last - k > tuning.SHORT_PIECE and (not exact or free_at == stops[k].finish):
                free_at, penalty = _shifted(tour, k, last - 1, free_at - stops[k].finish)
                k = last - 1
                before, total = stops[k].order, total + penalty
            k += step
    return total


@inlined
def _shifted(tour: Tour, after: int, last: int, shift: float) -> tuple[float, float]:
    """The finish and penalty of a run of stops that is moved in time. Exact for no shift."""
    start, end = tour.stops[after], tour.stops[last]
    rate, warp = end.rate - start.rate, end.warp - start.warp
    if shift > 0:
        shift = max(0.0, shift - (end.wait - start.wait))
    change = shift * rate
    if warp > 0:
        change = shift * tour.state[0].warp_penalty + min(change, 0.0)
        shift = min(0.0, shift + warp)
    return end.finish + shift, max(0.0, end.penalty - start.penalty + change)


@inlined
def adopt(problem: Problem, tour: Tour) -> None:
    """Make the proposal the sequence."""
    state, kept, count = tour.state[0], tour.pieces[0, 1], 0
    for piece in range(1, state.pieces):
        first, last = tour.pieces[piece, 0], tour.pieces[piece, 1]
        step = 1 if first <= last else -1
        for k in range(first, last + step, step):
            tour.scratch[count] = tour.stops[k].order
            count += 1
    for k in range(kept + 1, state.size + 1):
        tour.position[tour.stops[k].order] = 0
    for k in range(count):
        tour.stops[kept + 1 + k].order = tour.scratch[k]
    state.size = kept + count
    refresh(problem, tour, kept + 1)
