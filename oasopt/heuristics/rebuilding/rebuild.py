"""The kernels of ruin and recreate across machines, and the exact test of a step."""

import math

from oasopt.core.arrays import Ints
from oasopt.heuristics.rebuilding import tuning
from oasopt.heuristics.rebuilding.exchange import exchange
from oasopt.heuristics.rebuilding.linked import keeps_links
from oasopt.heuristics.rebuilding.recreate import put_back, recreate
from oasopt.heuristics.rebuilding.ruin import moment_for, ruin, take_out
from oasopt.heuristics.rebuilding.working_plan import (
    WorkingPlan,
    add_up,
    adopt,
    begin_step,
    fixed_loss,
    penalty_of,
    refresh,
    reject,
    setup_price,
    undo,
    wait_between,
    wasted_time,
    write_plan,
)
from oasopt.runtime.jit import inlined, kernel, unsigned
from oasopt.runtime.modes import NONE, Modes, end_of
from oasopt.runtime.random_streams import Stream, uniform
from oasopt.runtime.timing import count_below


@kernel
def rebuild(modes: Modes, working: WorkingPlan, plan: Ints, stream: Stream, steps: int) -> None:
    """Anneal a packed plan in place, with exchanges after each step of ruin and recreate.

    Afterwards `state.mean` is the plan's mean value over the steps.
    """
    state = working.state[0]
    _load(modes, working, plan)
    add_up(modes, working)
    for _ in range(steps):
        for move in range(state.exchanges + 1):
            if not move:
                ruin(modes, working, stream)
                recreate(modes, working, stream)
            elif not exchange(modes, working, stream):
                continue
            allowed = -state.temperature * math.log(1 - uniform(stream))
            allowed -= state.change_price * _further_changes(working) if state.change_price else 0.0
            if keeps_links(working) and _is_within(modes, working, allowed):
                adopt(modes, working)
            else:
                undo(working)
        state.mean += state.value / steps
        state.feasible += state.overruns == 0
    write_plan(working, plan)


@kernel
def fill(modes: Modes, working: WorkingPlan, plan: Ints, orders: Ints, stream: Stream) -> None:
    """Put these orders into a plan in turn, if they must be made or seem to pay."""
    state = working.state[0]
    _load(modes, working, plan)
    least, state.least = state.least, -math.inf  # a part of a plan is no record
    for order in orders:
        is_linked = len(working.links.other) > 0
        width = len(working.machine) if is_linked else tuning.FIRST_WINDOW
        begin_step(working, moment_for(modes, working, order, 1.0), width)
        take_out(modes, working, order)
        price = tuning.FIRST_TIME_PRICE * state.time_value
        put_back(modes, working, order, working.mandatory[order], price, 0.0, stream)
        if working.mandatory[order] or _is_within(modes, working, 0.0):
            adopt(modes, working)
        else:
            undo(working)
    state.least = least
    write_plan(working, plan)


@inlined
def _load(modes: Modes, working: WorkingPlan, plan: Ints) -> None:
    """Make a packed plan the working plan, and reset the counters of a slice."""
    state = working.state[0]
    state.walked = state.feasible = state.rejected = state.added = 0
    state.mean = 0.0
    working.machine[:] = NONE
    index = 0
    for machine in range(len(working.lanes)):
        lane, kind = working.lanes[machine], modes.kind_of[machine]
        lane.count = 0
        while plan[index + lane.count] != NONE:
            order = plan[index + lane.count]
            lane.count += 1
            working.stops[machine, lane.count].mode = modes.of[kind, order]
            working.machine[order] = machine
            state.added += working.old_rank[order] == NONE
        index += lane.count + 1
        working.stops[machine, lane.count + 1].mode = kind
        refresh(modes, working, machine, 1)
        lane.first, lane.last, lane.filled = 1, 0, 0
        lane.unmoved = lane.trial_unmoved = _unmoved(working, machine) if state.change_price else 0
    for order in range(len(working.machine)):
        working.held_on[order] = working.machine[order]
        if working.machine[order] == NONE:
            reject(working, order)


@inlined
def _is_within(modes: Modes, working: WorkingPlan, allowed: float) -> bool:
    """Whether the new windows add at most so much to the value. A yes is exact."""
    state = working.state[0]
    at_best = 0.0
    for k in range(state.changed):
        allowed -= _rise_in_window(modes, working, working.changed[k])
        at_best += _likely_least_rise(modes, working, working.changed[k])
    if at_best > allowed:
        return False
    # What comes sooner can only gain, and what comes later can only lose. So gains go first.
    for is_later in (False, True):
        for k in range(state.changed):
            machine = working.changed[k]
            lane = working.lanes[machine]
            finish = working.windows[machine, lane.filled + 1].finish
            if is_later == (finish > working.stops[machine, lane.last + 1].finish):
                limit = allowed if is_later else math.inf
                allowed -= _rise_after_window(modes, working, machine, finish, limit)
    return allowed >= 0


@inlined
def _rise_in_window(modes: Modes, working: WorkingPlan, machine: int) -> float:
    """Return what a machine's new window adds to the value, up to the stop after it."""
    lane, stops, window = working.lanes[machine], working.stops[machine], working.windows[machine]
    price = setup_price(modes, working, machine)
    value = stops[lane.first - 1].value
    for k in range(1, lane.filled + 2):
        stop = window[unsigned(k)]
        value += penalty_of(modes, working, stop.mode, stop.finish, stop.overrun)
        value += fixed_loss(modes, window[unsigned(k - 1)], stop) + price * wasted_time(
            working, stop
        )
    working.state[0].walked += lane.filled
    return value - stops[lane.last + 1].value


@inlined
def _likely_least_rise(modes: Modes, working: WorkingPlan, machine: int) -> float:
    """Estimate in constant time the least that the stops after a window add to the value.

    This spares most steps that fail the walk along those stops.
    """
    lane = working.lanes[machine]
    after, last = working.stops[machine, lane.last + 1], working.stops[machine, lane.count + 1]
    shift = working.windows[machine, lane.filled + 1].finish - after.finish
    if shift < 0:
        return max((last.relief - after.relief) * shift, after.penalties - last.penalties)
    rise = tuning.SURE_SHARE * (last.rate - after.rate) * shift
    if working.state[0].overrun_price and lane.last < lane.count:
        following = working.stops[machine, lane.last + 2]
        overrun = max(shift - following.slack - wait_between(after, following), 0.0)
        rise += working.state[0].overrun_price * overrun / modes.kinds[modes.kind_of[machine]].scale
    return rise


@inlined
def _rise_after_window(
    modes: Modes, working: WorkingPlan, machine: int, finish: float, limit: float
) -> float:
    """Return what the later stops add to the value, if the one after the window ends at `finish`.

    The walk ends early once the rise has passed `limit`.
    """
    lane, stops = working.lanes[machine], working.stops[machine]
    rise = 0.0
    for k in range(lane.last + 2, lane.count + 2):
        before, stop = stops[unsigned(k - 1)], stops[unsigned(k)]
        is_spent = finish < before.finish and before.penalties == stops[lane.count + 1].penalties
        if is_spent or finish == before.finish or rise > limit:
            break
        end = end_of(modes, stop.mode, finish, stop.setup)
        finish = min(end, modes.table[unsigned(stop.mode)].deadline)
        rise += penalty_of(modes, working, stop.mode, finish, end - finish)
        rise -= stop.penalties - before.penalties
        working.state[0].walked += 1
    return rise


@inlined
def _further_changes(working: WorkingPlan) -> int:
    """Return how many changes from the old plan this step adds."""
    state, count = working.state[0], 0
    for k in range(state.removed):
        order = working.removed[k]
        if working.old_rank[order] == NONE:
            count += int(working.machine[order] != NONE) - int(working.held_on[order] != NONE)
    for k in range(state.changed):
        lane = working.lanes[working.changed[k]]
        lane.trial_unmoved = _unmoved(working, working.changed[k])
        count += lane.unmoved - lane.trial_unmoved
    return count


@inlined
def _unmoved(working: WorkingPlan, machine: int) -> int:
    """Count the most orders on a machine that keep their old sequence, with its window in place.

    That is the longest increasing subsequence of their old ranks.
    """
    lane, tops = working.lanes[machine], working.keys
    growth = lane.filled - (lane.last - lane.first + 1)
    longest = 0
    for k in range(1, lane.count + growth + 1):
        if lane.first <= k < lane.first + lane.filled:
            order = working.windows[machine, k - lane.first + 1].order
        else:
            order = working.stops[machine, k if k < lane.first else k - growth].order
        if working.old_machine[order] == machine:
            length = count_below(tops[:longest], working.old_rank[order])
            tops[length] = working.old_rank[order]
            longest = max(longest, length + 1)
    working.state[0].walked += 2 * lane.count
    return longest
