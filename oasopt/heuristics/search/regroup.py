"""Ruin and recreate for one machine on which every order is made.

A step takes a few strings of like orders out of a window of the sequence, and puts each order back
where it costs least. So it regroups batches, which no single move can. Deadlines have a penalty.
The search in `heuristics/rebuilding` takes any plant, but is slower here and ends about 8% worse.
"""

import math
from typing import NamedTuple

import numpy as np

from oasopt.core.arrays import Flags, Floats, Ints
from oasopt.heuristics.rebuilding import tuning as shared
from oasopt.heuristics.search import tuning
from oasopt.runtime.jit import inlined, kernel, unsigned
from oasopt.runtime.problem import Problem
from oasopt.runtime.random_streams import Stream, below, uniform
from oasopt.runtime.timing import (
    completion_after,
    completion_with,
    cost_between,
    setup_between,
    tardiness_cost,
)

# A stop is one position. Its last four fields are sums up to and including that position.
_STOP = np.dtype(
    [("order", "i8"), ("finish", "f8")]
    + [(name, "f8") for name in ("value", "rate", "overrun", "setup")]
)
_SLOT = np.dtype([("order", "i4"), ("group", "i4"), ("setup", "f8"), ("finish", "f8")])
_STATE = np.dtype(
    [(name, "i8") for name in ("first", "last", "filled", "removed", "last_late")]
    + [(name, "i8") for name in ("walked", "feasible")]
    + [(name, "f8") for name in ("temperature", "time_value", "overrun_price", "least", "mean")]
)


class WorkingSequence(NamedTuple):
    """The working sequence from place 1 on, and the window of it that is being rebuilt."""

    stops: np.ndarray
    window: np.ndarray  # the stop before the window, its orders, and the stop after it
    removed: Ints
    is_removed: Flags  # by position
    # To choose a place, each order's penalty is taken as a step and a slope.
    step: Floats
    slope: Floats
    best: Ints
    state: np.ndarray


def new_working_sequence(problem: Problem) -> WorkingSequence:
    """Allocate an empty working sequence."""
    size = problem.size
    stops = np.zeros(size + 1, _STOP)
    stops["order"][0] = size
    removed, best = np.zeros((2, size), np.int64)
    step, slope = np.zeros((2, size))
    window = np.zeros(size + 2, _SLOT)
    is_removed = np.zeros(size + 1, bool)
    state = np.zeros(1, _STATE)
    return WorkingSequence(stops, window, removed, is_removed, step, slope, best, state)


@kernel
def regroup(problem: Problem, working: WorkingSequence, stream: Stream, steps: int) -> None:
    """Take steps of ruin and recreate at one temperature. `state.mean` is then their mean value."""
    state = working.state[0]
    state.walked = state.feasible = 0
    state.mean = 0.0
    _refresh(problem, working, 1)
    for _ in range(steps):
        _ruin(problem, working, stream)
        _recreate(problem, working, stream)
        held = working.stops[-1].value
        allowed = held - state.temperature * math.log(1 - uniform(stream))
        if _is_within(problem, working, allowed):
            _adopt(problem, working)
        state.mean += held / steps
        state.feasible += working.stops[-1].overrun == 0


@inlined
def _penalty(problem: Problem, working: WorkingSequence, order: int, finish: float) -> float:
    """Return what an order's lateness and its overrun of the deadline cost, if it ends then."""
    order = unsigned(order)
    if finish <= _limit(problem, order):
        return 0.0
    overrun = max(0.0, finish - problem.deadline[order])
    return tardiness_cost(problem, order, finish) + working.state[0].overrun_price * overrun


@inlined
def _setup_price(working: WorkingSequence) -> float:
    """Return the price of setup time, which counts even if nothing is late, as it takes room."""
    return tuning.SETUP_PRICE * working.state[0].time_value


@inlined
def _refresh(problem: Problem, working: WorkingSequence, start: int) -> None:
    """Bring the stops up to date from a position on, and keep the sequence if it is the best."""
    state, stops = working.state[0], working.stops
    before = stops[start - 1]
    previous, finish, value = before.order, before.finish, before.value
    rate, overrun, setups = before.rate, before.overrun, before.setup
    state.last_late = min(state.last_late, start)
    for k in range(start, len(stops)):
        stop = stops[unsigned(k)]
        order = unsigned(stop.order)
        setup = setup_between(problem, previous, order)
        finish = completion_with(problem, setup, finish, order)
        penalty = _penalty(problem, working, order, finish)
        value += penalty + cost_between(problem, previous, order) + _setup_price(working) * setup
        if penalty > 0:
            rate += working.slope[order]
            overrun += max(0.0, finish - problem.deadline[order])
            state.last_late = k
        previous, setups = stop.order, setups + setup
        stop.finish, stop.value, stop.rate = finish, value, rate
        stop.overrun, stop.setup = overrun, setups
    state.walked += len(stops) - start
    cost = value - _setup_price(working) * setups
    if overrun == 0 and cost < state.least - 1e-9:
        state.least = cost
        for k in range(1, len(stops)):
            working.best[k - 1] = stops[k].order


@inlined
def _ruin(problem: Problem, working: WorkingSequence, stream: Stream) -> None:
    """Choose a window, and take strings out of it."""
    state, size = working.state[0], len(working.stops) - 1
    is_focused = uniform(stream) < tuning.BEFORE_LAST_LATE
    seed = 1 + below(stream, min(state.last_late + shared.STRING, size) if is_focused else size)
    narrowest, widest = tuning.WINDOW
    width = min(int(narrowest * (widest / narrowest) ** uniform(stream)), size)
    state.first = min(max(seed - below(stream, width), 1), size + 1 - width)
    state.last = state.first + width - 1
    state.removed = 0
    at = seed
    for _ in range(1 + below(stream, tuning.STRINGS)):
        length = 1 + below(stream, shared.STRING)
        start = max(at - below(stream, length), state.first)
        for k in range(start, min(start + length, state.last + 1)):
            if not working.is_removed[k]:
                working.is_removed[k] = True
                place = below(stream, state.removed + 1)  # they go back in a random order
                working.removed[state.removed] = working.removed[place]
                working.removed[place] = working.stops[k].order
                state.removed += 1
        at = _position_like(problem, working, working.stops[seed].order, stream)
    _fill_window(problem, working)


@inlined
def _position_like(problem: Problem, working: WorkingSequence, order: int, stream: Stream) -> int:
    """Draw a few positions in the window, and return the one with the least setups to and from this
    order.
    """
    state = working.state[0]
    chosen, least = state.first, np.inf
    for _ in range(tuning.LIKE_OF):
        at = state.first + below(stream, state.last - state.first + 1)
        other = working.stops[at].order
        setups = setup_between(problem, order, other) + setup_between(problem, other, order)
        if setups < least and not working.is_removed[at]:
            chosen, least = at, setups
    return chosen


@inlined
def _fill_window(problem: Problem, working: WorkingSequence) -> None:
    """Copy the orders that were not removed into the window, and time them."""
    state, window = working.state[0], working.window
    previous, finish = working.stops[state.first - 1].order, working.stops[state.first - 1].finish
    window[0].order, window[0].group, window[0].finish = previous, problem.group[previous], finish
    filled = 0
    for k in range(state.first, state.last + 1):
        if working.is_removed[unsigned(k)]:
            working.is_removed[k] = False
            continue
        order = working.stops[unsigned(k)].order
        filled += 1
        slot = window[unsigned(filled)]
        slot.order, slot.group = order, problem.group[unsigned(order)]
        slot.setup = setup_between(problem, previous, order)
        slot.finish = finish = completion_with(problem, slot.setup, finish, order)
        previous = order
    after = window[filled + 1]
    after.order, after.group, after.setup = -1, -1, 0.0  # none
    if state.last + 1 < len(working.stops):
        after.order = working.stops[state.last + 1].order
        after.group = problem.group[after.order]
        after.setup = setup_between(problem, previous, after.order)
    state.filled = filled
    state.walked += 2 * filled


@inlined
def _recreate(problem: Problem, working: WorkingSequence, stream: Stream) -> None:
    """Put each removed order back where it seems to cost least.

    The gaps make time look free. So time gets a price, and some of the work that is still out
    counts as if it were in.
    """
    state = working.state[0]
    least, most = tuning.TIME_PRICE
    price = state.time_value * least * (most / least) ** uniform(stream)
    price += working.stops[-1].rate - working.stops[state.last].rate
    foresight = shared.FORESIGHT * uniform(stream)
    pending = 0.0
    for k in range(state.removed):
        pending += problem.processing[working.removed[k]]
    for k in range(state.removed):
        order = working.removed[k]
        pending -= problem.processing[order]
        at = _cheapest_place(problem, working, order, price, foresight * pending, stream)
        _insert(problem, working, order, at)


@inlined
def _places_allowed(problem: Problem, working: WorkingSequence, order: int) -> tuple[int, int]:
    """Return the first and the last slot that the order may follow, by the precedence."""
    is_before, window = problem.links.is_before, working.window
    first, last = 0, working.state[0].filled
    for k in range(last if len(is_before) else 0, 0, -1):
        last = k - 1 if is_before[order, window[k].order] else last
        if is_before[window[k].order, order]:
            return k, last
    return first, last


@inlined
def _cheapest_place(
    problem: Problem,
    working: WorkingSequence,
    order: int,
    price: float,
    later_by: float,
    stream: Stream,
) -> int:
    """Return the slot of the window that the order should follow, by an estimate of the cost.

    The scan goes backwards, and sums what a typical delay costs the orders that it has passed. Now
    and then it overlooks a slot, or ties would repeat.
    """
    state, window = working.state[0], working.window
    first, last = _places_allowed(problem, working, order)
    group, processing = problem.group[order], problem.processing[order]
    setups_into, setups_from = problem.setup[:, group], problem.setup[group + 1]
    release, has_deadlines = problem.release[order], state.overrun_price > 0
    on_time, deadline = problem.on_time[order] - later_by, problem.deadline[order] - later_by
    step, slope, overrun_price = working.step[order], working.slope[order], state.overrun_price
    leeway = working.stops[-1].setup / len(working.stops)
    typical = processing + leeway
    overlooked = below(stream, shared.BLINK_EVERY)
    chosen, least, passed = last, np.inf, 0.0
    k = last
    while True:
        slot, following = window[unsigned(k)], window[unsigned(k + 1)]
        finish = max(slot.finish, release) + setups_into[unsigned(slot.group + 1)] + processing
        delay = finish - slot.finish - following.setup
        if following.group >= 0:
            delay += setups_from[unsigned(following.group)]
        cost = passed + price * (delay - typical)
        cost += _added_cost(problem, slot.order, order, following.order)
        cost += (finish > on_time) * (step + slope * (finish - on_time))
        if has_deadlines:
            cost += overrun_price * max(finish - deadline, 0.0)
        if k % shared.BLINK_EVERY != overlooked:
            chosen += (k - chosen) * (cost < least)
            least = min(least, cost)
        if k == first or slot.finish < release - typical or passed - price * leeway > least:
            break
        other = unsigned(slot.order)
        delayed = slot.finish + typical + later_by
        late_by = delayed - problem.on_time[other]
        rate = working.slope[other] * (late_by > 0)
        passed += rate * min(late_by, typical)
        passed += working.step[other] * ((late_by > 0) & (late_by <= typical))
        price += rate
        if has_deadlines:
            overrun = delayed - problem.deadline[other]
            passed += overrun_price * (overrun > 0) * min(max(overrun, 0.0), typical)
            price += overrun_price * (overrun > 0)
        k -= 1
    state.walked += last - k + tuning.STEPS_PER_INSERTION
    return chosen


@inlined
def _limit(problem: Problem, order: int) -> float:
    """Return the order's last completion that has no penalty."""
    return min(problem.on_time[unsigned(order)], problem.deadline[unsigned(order)])


@inlined
def _added_cost(problem: Problem, before: int, order: int, after: int) -> float:
    """Return what changeovers cost more with the order between these two. `after` may be -1."""
    if not len(problem.cost):
        return 0.0
    cost = cost_between(problem, before, order)
    if after >= 0:
        cost += cost_between(problem, order, after) - cost_between(problem, before, after)
    return cost


@inlined
def _insert(problem: Problem, working: WorkingSequence, order: int, at: int) -> None:
    """Insert an order after this slot of the window, and retime the rest of the window."""
    state, window = working.state[0], working.window
    state.filled += 1
    following = window[at + 1]
    if following.order >= 0:
        following.setup = setup_between(problem, order, following.order)
    group, setup = problem.group[order], setup_between(problem, window[at].order, order)
    finish = window[at].finish
    for k in range(at + 1, state.filled + 2):
        slot = window[unsigned(k)]
        if k <= state.filled:
            slot.finish = finish = completion_with(problem, setup, finish, order)
        slot.order, order = order, slot.order
        slot.group, group = group, slot.group
        slot.setup, setup = setup, slot.setup
    state.walked += state.filled - at


@inlined
def _is_within(problem: Problem, working: WorkingSequence, allowed: float) -> bool:
    """Whether the sequence with the new window has at most this value."""
    state, stops, window = working.state[0], working.stops, working.window
    value = stops[state.first - 1].value
    for k in range(1, state.filled + 1):
        slot = window[unsigned(k)]
        value += _penalty(problem, working, slot.order, slot.finish)
        value += cost_between(problem, window[unsigned(k - 1)].order, slot.order)
        value += _setup_price(working) * slot.setup
    if state.last + 1 == len(stops):
        return bool(value <= allowed)
    previous, finish = window[state.filled].order, window[state.filled].finish
    for k in range(state.last + 1, len(stops)):
        stop = stops[unsigned(k)]
        value += cost_between(problem, previous, stop.order)
        value += _setup_price(working) * setup_between(problem, previous, stop.order)
        finish = completion_after(problem, previous, finish, stop.order)
        value += _penalty(problem, working, stop.order, finish)
        previous = stop.order
        state.walked += 1
        # The rest costs no less if it is later, and no more if it is sooner.
        is_within = value + stops[-1].value - stop.value <= allowed
        if abs(finish - stop.finish) <= 1e-12 * finish or is_within == (finish < stop.finish):
            return bool(is_within)
    return bool(value <= allowed)


@inlined
def _adopt(problem: Problem, working: WorkingSequence) -> None:
    """Write the window into the sequence, and retime that from the first change on."""
    state = working.state[0]
    changed = len(working.stops)
    for k in range(state.filled, 0, -1):
        stop = working.stops[unsigned(state.first + k - 1)]
        changed = state.first + k - 1 if stop.order != working.window[k].order else changed
        stop.order = working.window[k].order
    if changed < len(working.stops):
        _refresh(problem, working, changed)
