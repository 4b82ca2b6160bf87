"""The search's working sequence, and how a change to it is valued.

An order that would end after its `cap` is warped back to it, with a penalty on the time warp.
Setup time has a small penalty too.
"""

from typing import Any, NamedTuple

import numpy as np

from oasopt.core.arrays import Flags, Floats, Ints
from oasopt.core.links import AFTER, MATE
from oasopt.heuristics.search import tuning
from oasopt.runtime.jit import inlined, kernel, unsigned
from oasopt.runtime.problem import Problem
from oasopt.runtime.timing import (
    NO_WAIT,
    breaks_before,
    completion_after,
    cost_between,
    profit_in_sequence,
    setup_between,
    tardiness_cost,
)

# A stop is one position. `arrival` is the previous finish plus the setup.
# The last seven fields are sums up to and including that position.
_STOP = np.dtype(
    [("order", "i8"), ("group", "i8"), ("arrival", "f8"), ("finish", "f8")]
    + [(name, "f8") for name in ("gain", "penalty", "rate", "relief", "wait", "warp", "setup")]
)
_STATE = np.dtype(
    [(name, "i8") for name in ("size", "pieces", "best_size", "walked", "unwarped", "uphill")]
    + [(name, "f8") for name in ("warp_penalty", "setup_penalty", "best_profit", "tie_chance")]
)


class Tour(NamedTuple):
    """The working sequence from place 1 on, with prefix sums and the best that it has been."""

    stops: np.ndarray  # the idle machine, the sequence, and last a spare one for an order to add
    position: Ints  # by order; 0 if it is rejected
    cap: Floats  # by order, the completion to which it is warped back
    locked: Flags  # by order, whether it may neither be dropped nor added
    pieces: Ints  # the proposed sequence, as (from, to) positions; from > to runs backwards
    estimates: Floats  # by piece, the proposal's estimated penalty up to its end
    scratch: Ints
    best: Ints
    state: np.ndarray


def new_tour(problem: Problem) -> Tour:
    """Allocate an empty tour."""
    size = problem.size
    stops = np.zeros(size + 3, _STOP)
    state = np.zeros(1, _STATE)
    stops["order"][0] = size
    stops["group"][0] = problem.group[size]
    state["best_profit"] = -np.inf
    position, scratch, best = np.zeros((3, size + 2), dtype=np.int64)
    pieces = np.zeros((8, 2), dtype=np.int64)
    locked = problem.mandatory | ~problem.useful
    cap = problem.deadline.copy()
    estimates = np.zeros(len(pieces))
    return Tour(stops, position, cap, locked, pieces, estimates, scratch, best, state)


def place(problem: Problem, tour: Tour, sequence: Ints) -> None:
    """Make this sequence the tour's."""
    tour.state["size"] = len(sequence)
    tour.stops["order"][1 : len(sequence) + 1] = sequence
    tour.position.fill(0)
    refresh(problem, tour, 1, len(sequence))


def sort_punctual_runs(problem: Problem, tour: Tour) -> None:
    """Put each run of on-time orders in order of due date, which leaves them the most slack.

    This changes no profit if there are no setups and no releases.
    """
    stops = tour.stops[1 : tour.state[0]["size"] + 1]
    due = np.minimum(problem.due, tour.cap)[stops["order"]]
    late = stops["finish"] >= due
    stops["order"] = stops["order"][np.lexsort((due, 2 * np.cumsum(late) - late))]


@inlined
def stop_at(tour: Tour, at: int) -> Any:
    return tour.stops[unsigned(at)]


@inlined
def visit(
    problem: Problem, tour: Tour, before: int, free_at: float, order: int
) -> tuple[float, float, float]:
    """Time an order after `before`, and return its finish, its penalty and its time warp."""
    finish, order = completion_after(problem, before, free_at, order), unsigned(order)
    if finish <= min(problem.on_time[order], tour.cap[order]):
        return finish, 0.0, 0.0
    warp = max(0.0, finish - tour.cap[order])
    finish -= warp
    return finish, tardiness_cost(problem, order, finish) + tour.state[0].warp_penalty * warp, warp


@inlined
def gain_of(problem: Problem, tour: Tour, before: int, order: int) -> float:
    """The order's revenue, less what the search charges for the changeover into it."""
    changeover = tour.state[0].setup_penalty * setup_between(problem, before, order)
    return problem.revenue[unsigned(order)] - changeover - cost_between(problem, before, order)


@kernel
def refresh(problem: Problem, tour: Tour, start: int, last_changed: int) -> None:
    """Bring the stops up to date from a position on, and keep the sequence if it is the best."""
    state, stops = tour.state[0], tour.stops
    before = stops[start - 1]
    previous, finish, gain, penalty = before.order, before.finish, before.gain, before.penalty
    rate, wait, warp, setups = before.rate, before.wait, before.warp, before.setup
    relief = before.relief
    for k in range(start, state.size + 1):
        stop = stops[unsigned(k)]
        order = unsigned(stop.order)
        setup = setup_between(problem, previous, order)
        wait += max(0.0, problem.release[order] - (0.0 if problem.setup_waits else setup) - finish)
        stop.group, stop.arrival = problem.group[unsigned(order)], finish + setup
        finish, charge, warped = visit(problem, tour, previous, finish, order)
        gain += gain_of(problem, tour, previous, order)
        rate += problem.weight[order] * (finish > problem.on_time[order])
        if finish > problem.on_time[order]:
            relief += _relief(problem, order, finish)
        previous, penalty, warp, setups = (
            stop.order,
            penalty + charge,
            warp + warped,
            setups + setup,
        )
        if k > last_changed and finish == stop.finish:
            gain, penalty, rate = gain - stop.gain, penalty - stop.penalty, rate - stop.rate
            wait, warp, setups = wait - stop.wait, warp - stop.warp, setups - stop.setup
            relief -= stop.relief
            for later in stops[k : state.size + 1]:
                later.gain += gain
                later.penalty += penalty
                later.rate += rate
                later.relief += relief
                later.wait += wait
                later.warp += warp
                later.setup += setups
            state.walked += (state.size - k) // 4
            break
        stop.finish, stop.gain, stop.penalty, stop.rate = finish, gain, penalty, rate
        stop.wait, stop.warp, stop.setup, tour.position[order] = wait, warp, setups, k
        stop.relief = relief
        state.walked += 1
    last = stops[state.size]
    refund = state.warp_penalty * last.warp + state.setup_penalty * last.setup
    if last.gain - last.penalty + refund > state.best_profit + 1e-9:
        _keep_if_best(problem, tour)


@inlined
def _relief(problem: Problem, order: int, finish: float) -> float:
    """The most that a late order saves for each unit of time sooner, with its fee and a night.

    By its weight alone, the estimates would turn down the moves that bring it back over a break.
    """
    late_by = finish - problem.on_time[order]
    least = tuning.LEAST_RELIEVED * problem.processing[order]  # keeps the sums accurate
    relief = problem.weight[order] + problem.fee[order] / max(late_by, least)
    breaks = problem.breaks
    passed = breaks_before(problem, finish)
    since = finish - breaks.begins[passed - 1] if passed else np.inf
    if since <= late_by * (1 + 1e-6):
        closed = breaks.closed[passed] - breaks.closed[passed - 1]
        relief += problem.weight[order] * closed / max(since, least)
    return relief


@inlined
def _keep_if_best(problem: Problem, tour: Tour) -> None:
    """Time the sequence by the true rules, and keep it if it is the best so far.

    Optional orders that come too late are left out.
    """
    state = tour.state[0]
    before, free_at, profit, count = len(problem.release), 0.0, 0.0, 0
    waited_for = NO_WAIT
    for k in range(1, state.size + 1):
        order = tour.stops[k].order
        finish = completion_after(problem, before, free_at, order)
        earned, wait = profit_in_sequence(problem, order, finish, waited_for)
        if finish <= problem.latest[order] and earned > -np.inf:
            profit += earned - cost_between(problem, before, order)
            before, free_at, waited_for = order, finish, wait
            tour.scratch[count] = order
            count += 1
        elif problem.mandatory[order] or _is_needed(problem, order):
            return
    state.walked += state.size
    if profit > state.best_profit + 1e-9:
        state.best_profit, state.best_size = profit, count
        for k in range(count):
            tour.best[k] = tour.scratch[k]


@inlined
def _is_needed(problem: Problem, order: int) -> bool:
    """Whether another order may depend on it."""
    first = problem.links.first
    if not len(first):
        return False
    return (
        first[AFTER, order + 1] > first[AFTER, order] or first[MATE, order + 1] > first[MATE, order]
    )


@inlined
def value_of(tour: Tour) -> float:
    """The search's objective, with its penalties. It is not the profit."""
    last = stop_at(tour, tour.state[0].size)
    return last.gain - last.penalty
