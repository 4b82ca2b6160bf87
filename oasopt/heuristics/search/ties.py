"""Among schedules of equal profit, prefer less changeover time, and then an earlier end.

This runs once, after the method, on a small budget of steps: it cannot delay a proof.
"""

from typing import NamedTuple

import numpy as np

from oasopt.core.arrays import Floats, Ints
from oasopt.core.plan import Plan
from oasopt.heuristics.search import tuning
from oasopt.heuristics.search.linked import obeys
from oasopt.runtime.incumbent import Incumbent
from oasopt.runtime.jit import inlined, kernel
from oasopt.runtime.problem import Problem
from oasopt.runtime.timing import completion_after, cost_between, profit_of, setup_between

# The machine after each position of a sequence; position 0 is the start.
_PREFIX = np.dtype([("order", "i8"), ("end", "f8"), ("profit", "f8"), ("setups", "f8")])


class _State(NamedTuple):
    """The best sequence and a trial one, each as a `_PREFIX` record for each position."""

    own_setup: Floats
    least_profit: float
    blur: float  # how far rounding can put equal times apart
    may_wait: bool  # without releases, only fewer setups can bring the end forward
    best: np.ndarray
    trial: np.ndarray
    used: Ints  # by order, whether the enumeration has placed it
    places: Ints  # scratch, by order
    counts: Ints  # the best sequence's length, and the steps left


def break_ties(incumbent: Incumbent) -> None:
    """Keep the profit, and save changeover time or else end sooner."""
    if (schedule := incumbent.schedule) is None:
        return
    problem = incumbent.problem
    size = incumbent.problem.size
    best, trial = np.zeros((2, size + 1), _PREFIX)
    best["order"][: len(schedule) + 1] = trial["order"][0] = size
    best["order"][1 : len(schedule) + 1] = schedule.indices
    state = _State(
        incumbent.machine.timeline.own_setup,
        incumbent.profit - incumbent.precision.error(incumbent.profit),
        0.0 if problem.tick else problem.roundoff * problem.horizon,
        bool(problem.release.any()),
        best,
        trial,
        np.zeros(size + 1, dtype=np.int64),
        np.zeros(size + 1, dtype=np.int64),
        np.array(
            [
                len(schedule),
                np.clip(tuning.STEPS_PER_PAIR * size**2, tuning.FEWEST_STEPS, tuning.MOST_STEPS),
            ]
        ),
    )
    _move_blocks(problem, state)
    if size <= tuning.ENUMERATE_UP_TO:
        state.counts[1] = tuning.ENUMERATION_STEPS
        _enumerate(problem, state)
    sequence = best["order"][1 : state.counts[0] + 1]
    incumbent.prefer(Plan.of_indices(incumbent.instance, sequence))


@inlined
def _place(
    problem: Problem, state: _State, prefixes: np.ndarray, position: int, order: int
) -> bool:
    """Time an order at this position of `prefixes`. False if it misses its deadline there."""
    before, here = prefixes[position - 1], prefixes[position]
    here.order, here.end = order, completion_after(problem, before.order, before.end, order)
    here.profit = (
        before.profit
        + profit_of(problem, order, here.end)
        - cost_between(problem, before.order, order)
    )
    here.setups = (
        before.setups + setup_between(problem, before.order, order) + state.own_setup[order]
    )
    state.counts[1] -= 1
    return here.end <= problem.deadline[order]


@inlined
def _is_ahead(state: _State, length: int) -> bool:
    """Whether the trial has less setup time than the best, or as much and an earlier end."""
    trial, best = state.trial[length], state.best[state.counts[0]]
    as_few = trial.setups <= best.setups + state.blur
    return trial.setups < best.setups - state.blur or (as_few and trial.end < best.end - state.blur)


@inlined
def _copy(source: np.ndarray, target: np.ndarray, first: int, last: int) -> None:
    for position in range(first, last + 1):
        target[position] = source[position]


@inlined
def _adopt_if_better(problem: Problem, state: _State, first: int, length: int) -> bool:
    """Make the trial the best if it earns enough, is ahead and keeps the links.

    It differs from the best from position `first` on.
    """
    if state.trial[length].profit < state.least_profit or not _is_ahead(state, length):
        return False
    if len(problem.links.other) and not _keeps_links(problem, state, first, length):
        return False
    _copy(state.trial, state.best, first, length)
    state.counts[0] = length
    return True


@inlined
def _keeps_links(problem: Problem, state: _State, first: int, length: int) -> bool:
    """Whether the best's positions before `first`, and then the trial's, keep to the links."""
    links, places = problem.links, state.places
    places[:] = -1
    for position in range(1, length + 1):
        places[(state.best if position < first else state.trial)[position].order] = position
    state.counts[1] -= len(places) + len(links.other)
    for kind in range(len(links.first)):
        for order in range(len(problem.release)):
            for index in range(links.first[kind, order], links.first[kind, order + 1]):
                if not obeys(kind, places[order], places[links.other[index]]):
                    return False
    return True


@kernel
def _move_blocks(problem: Problem, state: _State) -> None:
    """Drop orders and move blocks for as long as that helps."""
    best, counts, improved = state.best, state.counts, True
    for position in range(1, counts[0] + 1):
        _place(problem, state, best, position, best[position].order)
    while improved and counts[1] > 0:
        improved, first = False, 1
        while first <= counts[0] and counts[1] > 0:
            if not problem.mandatory[best[first].order] and _try_drop(problem, state, first):
                improved = True
                continue
            batch_end = first
            while batch_end < counts[0] and _same_group(problem, best, first, batch_end + 1):
                batch_end += 1
            for last in range(
                first, min(max(first + tuning.SHORT_BLOCK - 1, batch_end), counts[0]) + 1
            ):
                if last < first + tuning.SHORT_BLOCK or last == batch_end:
                    improved |= _try_block(problem, state, first, last)
            first += 1


@inlined
def _same_group(problem: Problem, best: np.ndarray, one: int, other: int) -> bool:
    return problem.group[best[one].order] == problem.group[best[other].order]


@inlined
def _try_drop(problem: Problem, state: _State, position: int) -> bool:
    """Drop the order at this position, if that gives a better sequence."""
    best, length = state.best, state.counts[0] - 1
    _copy(best, state.trial, position - 1, position - 1)
    for k in range(position, length + 1):
        if not _place(problem, state, state.trial, k, best[k + 1].order):
            return False
    return _adopt_if_better(problem, state, position, length)


@inlined
def _try_block(problem: Problem, state: _State, first: int, last: int) -> bool:
    """Exchange the block with the stretch before or after it."""
    for other in range(1, state.counts[0] + 1):
        state.counts[1] -= 1
        left, middle, right = (other, first, last) if other < first else (first, last + 1, other)
        if (other < first or other > last) and _try_exchange(problem, state, left, middle, right):
            return True
    return False


@inlined
def _try_exchange(problem: Problem, state: _State, left: int, middle: int, right: int) -> bool:
    """Let positions left to middle - 1 and middle to right trade places."""
    best, length = state.best, state.counts[0]
    before, a, b = best[left - 1].order, best[left].order, best[middle - 1].order
    c, d = best[middle].order, best[right].order
    change = setup_between(problem, before, c) + setup_between(problem, d, a)
    change -= setup_between(problem, before, a) + setup_between(problem, b, c)
    if right < length:
        after = best[right + 1].order
        change += setup_between(problem, b, after) - setup_between(problem, d, after)
    if (
        change > state.blur
        or state.counts[1] <= 0
        or (change >= -state.blur and not state.may_wait)
    ):
        return False
    _copy(best, state.trial, left - 1, left - 1)
    for k in range(left, length + 1):
        source = k if k > right else left + (k - left + middle - left) % (right - left + 1)
        if not _place(problem, state, state.trial, k, best[source].order):
            return False
    return _adopt_if_better(problem, state, left, length)


@kernel
def _enumerate(problem: Problem, state: _State) -> None:
    """Search depth first through the sequences that could still earn as much and be ahead."""
    size, trial, used = len(problem.release), state.trial, state.used
    _copy(state.best, trial, 0, 0)
    if _outlook(problem, state, 0)[1]:  # taking no order is a schedule too
        _adopt_if_better(problem, state, 1, 0)
    depth, order = 1, 0
    while depth > 0 and state.counts[1] > 0:
        if order == size:
            depth -= 1
            order = trial[depth].order
            used[order] = 0
        elif (
            not used[order]
            and _place(problem, state, trial, depth, order)
            and _is_ahead(state, depth)
        ):
            used[order] = 1
            most, is_whole = _outlook(problem, state, depth)
            if is_whole:
                _adopt_if_better(problem, state, 1, depth)
            if depth < size and most >= state.least_profit:
                depth, order = depth + 1, -1
            else:
                used[order] = 0
        order += 1


@inlined
def _outlook(problem: Problem, state: _State, depth: int) -> tuple[float, bool]:
    """The most that the trial can come to, and whether it has every mandatory order."""
    here, is_whole = state.trial[depth], True
    most = here.profit
    for order in range(len(problem.release)):
        if not state.used[order]:
            end = max(
                here.end + problem.least_setup[order] + problem.processing[order],
                problem.earliest[order],
            )
            profit = profit_of(problem, order, end) if end <= problem.deadline[order] else -np.inf
            most += profit if problem.mandatory[order] else max(profit, 0.0)
            is_whole &= not problem.mandatory[order]
    state.counts[1] -= len(problem.release) - depth
    return most, is_whole
