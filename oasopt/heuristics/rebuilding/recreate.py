"""Putting each order back on the machine and at the place where it seems to cost least."""

import numpy as np

from oasopt.core.links import RIVAL
from oasopt.heuristics.rebuilding import tuning
from oasopt.heuristics.rebuilding.linked import (
    count_in,
    is_needed,
    is_needed_by_others,
    places_allowed,
)
from oasopt.heuristics.rebuilding.working_plan import (
    WorkingPlan,
    insert,
    open_window,
    slack_of,
    wait_between,
    window_at,
)
from oasopt.runtime.jit import inlined, unsigned
from oasopt.runtime.modes import NONE, Modes
from oasopt.runtime.random_streams import Stream, below, uniform


@inlined
def recreate(modes: Modes, working: WorkingPlan, stream: Stream) -> None:
    """Put the removed orders back, one by one, where each seems to cost least.

    The gaps make time look free. So time gets a price, and some of the orders that are still out
    count as if they were in.
    """
    state = working.state[0]
    least, most = tuning.TIME_PRICE
    price = state.time_value * least * (most / least) ** uniform(stream)
    _shuffle(modes, working, uniform(stream) < tuning.BY_WORTH, stream)
    foresight = tuning.FORESIGHT * uniform(stream) / max(state.changed, 1)
    takes_groups = uniform(stream) < 0.5
    for k in range(state.removed):
        order = working.removed[k]
        is_forced = is_needed(working, order) or (
            takes_groups and is_needed_by_others(working, order)
        )
        if not count_in(working, order, RIVAL):
            pending = foresight * (state.removed - 1 - k)
            put_back(modes, working, order, is_forced, price, pending, stream)


@inlined
def _shuffle(modes: Modes, working: WorkingPlan, is_by_worth: bool, stream: Stream) -> None:
    """Sort the removed orders at random, or with noise by their worth for each unit of time."""
    for k in range(working.state[0].removed):
        order, key = working.removed[k], uniform(stream)
        if is_by_worth and working.possible[order, 0]:
            it = modes.table[modes.of[modes.kind_of[working.possible[order, 1]], order]]
            key = (1 + key) * (it.revenue or it.weight) / (it.processing + 1e-9)
        place = k
        while place and working.keys[place - 1] < key:
            working.keys[place], working.removed[place] = (
                working.keys[place - 1],
                working.removed[place - 1],
            )
            place -= 1
        working.keys[place], working.removed[place] = key, order


@inlined
def put_back(
    modes: Modes,
    working: WorkingPlan,
    order: int,
    is_forced: bool,
    price: float,
    pending: float,
    stream: Stream,
) -> None:
    """Insert an order at the cheapest place found, if it seems to pay or `is_forced`.

    `price` is that of time. `pending` is how many like orders are expected to go in ahead of it.
    """
    state, possible = working.state[0], working.possible[order]
    chosen, place, least = NONE, 0, np.inf if is_forced else 0.0
    count = possible[0]
    offset = below(stream, count)
    for k in range(count):
        machine = possible[1 + (k + offset) % count]
        is_tried = k < tuning.MACHINES_TRIED or working.lanes[machine].changed == state.step
        if is_tried or (is_forced and chosen == NONE) or machine == working.old_machine[order]:
            open_window(modes, working, machine)
            after, cost = _cheapest_place(
                modes, working, order, machine, price, pending, least, stream
            )
            if cost < least:
                chosen, place, least = machine, after, cost
    if chosen != NONE:
        insert(modes, working, order, chosen, place)


@inlined
def _cheapest_place(
    modes: Modes,
    working: WorkingPlan,
    order: int,
    machine: int,
    price: float,
    pending: float,
    to_beat: float,
    stream: Stream,
) -> tuple[int, float]:
    """Return the stop in a machine's window that the order should follow, and an estimated cost.

    The scan goes backwards, and sums what a typical delay costs the orders that it has passed. Now
    and then it overlooks a place, or ties would repeat.
    """
    row, before = window_at(working, machine)
    state, lane, window = working.state[0], working.lanes[machine], working.both[row, before:]
    first, last = places_allowed(working, order, machine)
    if first > last:
        return 0, np.inf
    mode = modes.of[modes.kind_of[machine], order]
    it, guide = modes.table[mode], working.guides[mode]
    kind = modes.kinds[it.kind]
    price, overrun_price = price / kind.scale, state.overrun_price / kind.scale
    typical = it.processing + lane.leeway
    later_by = pending * typical
    base = price * guide.surplus_time - it.revenue
    base += state.change_price * (working.old_rank[order] == NONE)
    passed, rate, slack = _beyond_window(modes, working, machine, typical, price)
    overlooked = below(stream, tuning.BLINK_EVERY) if first < last else NONE
    chosen, least = last, to_beat
    k = lane.filled
    while True:
        stop, following = window[unsigned(k)], window[unsigned(k + 1)]
        into = modes.setup[unsigned(stop.row + it.column)]
        onward = modes.setup[unsigned(it.row + following.column)]
        finish = max(stop.finish + into, it.release + kind.setup_waits * into) + it.processing
        overrun = max(finish - it.deadline, 0.0)
        finish -= overrun
        start = max(finish + onward, following.release + kind.setup_waits * onward)
        delay = start - following.start
        cost = base + max(passed + rate * (delay - typical), 0.0)
        cost += price * (into + onward - following.setup)
        late_by = finish + later_by - it.on_time
        cost += (late_by > 0) * (guide.step + guide.slope * late_by)
        if overrun_price:
            cost += overrun_price * (overrun + max(delay - slack, 0.0))
        if len(modes.cost):
            cost += modes.cost[stop.row + it.column] + modes.cost[it.row + following.column]
            cost -= modes.cost[stop.row + following.column]
        if state.change_price and _is_in_old_place(
            working, order, machine, stop.order, following.order
        ):
            cost -= state.change_price
        if cost < least and k <= last and k % tuning.BLINK_EVERY != overlooked:
            chosen, least = k, cost
        is_hopeless = stop.finish < it.release - typical and least < np.inf
        is_hopeless |= base + passed - (rate + price) * lane.leeway - state.change_price > least
        if k == first or (is_hopeless and k <= last):
            break
        if overrun_price:
            slack = slack_of(modes, stop, following, slack)
        wait = wait_between(stop, following)
        if wait > 0:
            passed = max(passed - rate * wait, 0.0) * (wait < typical)
            rate *= wait < typical
        passed, rate = _past(
            modes, working, stop.mode, stop.finish + later_by, typical, passed, rate
        )
        k -= 1
    state.walked += lane.filled - k + 8
    return chosen, least


@inlined
def _past(
    modes: Modes,
    working: WorkingPlan,
    mode: int,
    finish: float,
    delay: float,
    passed: float,
    rate: float,
) -> tuple[float, float]:
    """Add one more delayed order to `passed`, the cost of the delay, and to `rate`, its slope."""
    late_by = finish + delay - modes.table[unsigned(mode)].on_time
    if late_by <= 0:
        return passed, rate
    guide = working.guides[unsigned(mode)]
    passed += guide.slope * min(late_by, delay) + guide.step * (late_by <= delay)
    return passed, rate + guide.slope


@inlined
def _beyond_window(
    modes: Modes, working: WorkingPlan, machine: int, delay: float, price: float
) -> tuple[float, float, float]:
    """Return what a delay costs the orders after the window, that cost's slope, and their slack."""
    lane, stops = working.lanes[machine], working.stops[machine]
    row, before = window_at(working, machine)
    after, held = working.both[row, before + lane.filled + 1], stops[lane.last + 1]
    if lane.last == lane.count:
        passed, rate = _past(modes, working, after.mode, after.finish, delay, 0.0, 0.0)
        return passed + price * delay, rate + price, np.inf
    shift = after.finish - held.finish
    rate = stops[lane.count + 1].rate - stops[lane.last].rate
    passed = rate * delay
    if shift + delay > 0:  # then more of them may become late
        passed, rate = passed + price * min(shift + delay, delay), rate + price
    return passed, rate, max(held.slack - shift, 0.0)


@inlined
def _is_in_old_place(
    working: WorkingPlan, order: int, machine: int, before: int, after: int
) -> bool:
    """Whether the order, between these two, would be on its old machine and in its old sequence."""
    if working.old_machine[order] != machine:
        return False
    rank = working.old_rank
    if before != NONE and working.old_machine[before] == machine and rank[before] > rank[order]:
        return False
    return after == NONE or working.old_machine[after] != machine or rank[after] > rank[order]
