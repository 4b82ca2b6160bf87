"""A shop's working plan, and the window of each machine that a step rebuilds.

An order that would end after its deadline is taken to end on it, and pays for the overrun.
"""

from typing import Any, NamedTuple

import numpy as np

from oasopt.core.arrays import Flags, Floats, Ints
from oasopt.core.links import Links
from oasopt.heuristics.rebuilding.neighbours import neighbour_lists
from oasopt.runtime.jit import inlined, unsigned
from oasopt.runtime.modes import NONE, Modes, end_of, late_cost, moment_of, time_at
from oasopt.runtime.random_streams import Stream, uniform

# A stop is one position on a machine. In a window, only the fields up to `overrun` are up to date.
_STOP = np.dtype(
    [(name, "i4") for name in ("mode", "order", "row", "column")]
    + [(name, "f8") for name in ("release", "setup", "start", "finish", "overrun")]
    + [("slack", "f8")]  # how far the stop can be put off without a further overrun
    # Sums over the machine's stops, up to and including this one:
    + [(name, "f8") for name in ("value", "loss", "penalties", "overruns", "rate", "relief")]
)
# A lane is one machine, with `count` orders. Its window replaces the positions from `first` to
# `last`, and holds `filled` orders. `opened` and `changed` are the last steps that did so.
_LANE = np.dtype(
    [(name, "i8") for name in ("count", "frozen", "first", "last", "filled", "opened", "changed")]
    + [(name, "i8") for name in ("unmoved", "trial_unmoved")]
    + [(name, "f8") for name in ("centre", "leeway")]
)
# A guide is one mode's penalty, simplified to a step and a slope for choosing a place. Its relief
# is about the most that the penalty falls by for each unit of time.
_GUIDE = np.dtype([(name, "f8") for name in ("step", "slope", "relief", "surplus_time")])
_STATE = np.dtype(
    [(name, "i8") for name in ("step", "width", "removed", "changed", "rejected", "focus")]
    + [(name, "i8") for name in ("walked", "feasible", "added", "changes", "least_changes")]
    + [(name, "i8") for name in ("exchanges", "widest_window")]
    + [(name, "f8") for name in ("moment", "temperature", "time_value", "share_of_breaks")]
    + [(name, "f8") for name in ("setup_price", "overrun_price", "change_price", "end_price")]
    + [(name, "f8") for name in ("value", "loss", "overruns", "mean", "least", "enough")]
    + [(name, "f8") for name in ("by_neighbour", "tie_end_price")]
)


class WorkingPlan(NamedTuple):
    """The arrays of the plan that is being rebuilt, and of the step that is under way.

    A packed plan, such as `best`, lists each machine's orders, with `NONE` after each one's last.
    """

    stops: np.ndarray  # [machine, position]; the idle machine is at both ends
    windows: np.ndarray  # [machine, place]; with the stop before the window and the one after it
    both: np.ndarray  # the rows of `stops` and then those of `windows`, in the same memory
    lanes: np.ndarray  # by machine
    guides: np.ndarray  # by mode
    changed: Ints  # the machines that this step has changed
    removed: Ints  # the orders that this step has taken out, or may add
    rejected: Ints  # the rejected orders, in the first `state.rejected` entries
    # By order:
    machine: Ints  # its machine as of this step; NONE if it is out
    held_on: Ints  # its machine before this step
    position: Ints  # in `stops`, or in `rejected`
    taken_at: Ints  # the last step that took it out
    mandatory: Flags
    old_machine: Ints  # its machine in the old plan, from which changes are counted
    old_rank: Ints  # its place in the old plan; NONE if that does not have it
    possible: Ints  # [order]: how many machines can make it, and then those
    neighbours: Ints  # [order, rank]
    links: Links
    keys: Floats  # scratch
    best: Ints  # the best plan so far, packed
    state: np.ndarray  # one `_STATE` record


def new_working_plan(modes: Modes, mandatory: Flags, links: Links, moments: Floats) -> WorkingPlan:
    """Return an empty working plan. `moments` says when each order is wanted."""
    can_make = modes.of[modes.kind_of] != NONE
    machines, size = can_make.shape
    both = np.zeros((2 * machines, can_make.sum(axis=1).max() + 2), _STOP)
    stops, windows = both[:machines], both[machines:]
    stops["mode"][:, 0] = modes.kind_of
    stops["order"][:, 0] = NONE
    stops["row"][:, 0] = modes.table["row"][modes.kind_of]
    ranked = np.argsort(~can_make, axis=0, kind="stable")
    possible = np.ascontiguousarray(np.vstack([can_make.sum(axis=0), ranked]).T)
    state = np.zeros(1, _STATE)
    state["focus"] = NONE

    def by_order() -> Ints:
        return np.full(size, NONE)

    return WorkingPlan(
        stops=stops,
        windows=windows,
        both=both,
        lanes=np.zeros(machines, _LANE),
        guides=np.zeros(len(modes.table), _GUIDE),
        changed=np.zeros(machines, np.int64),
        removed=by_order(),
        rejected=by_order(),
        machine=by_order(),
        held_on=by_order(),
        position=by_order(),
        taken_at=by_order(),
        mandatory=mandatory.copy(),
        old_machine=by_order(),
        old_rank=by_order(),
        possible=possible,
        neighbours=neighbour_lists(modes, possible, moments),
        links=links,
        keys=np.zeros(size + 1),
        best=np.full(size + machines, NONE),
        state=state,
    )


@inlined
def neighbour_of(working: WorkingPlan, order: int, stream: Stream) -> int:
    """Draw one of the order's neighbours, the likelier ones more often."""
    return working.neighbours[order, int(working.neighbours.shape[1] * uniform(stream) ** 2)]


@inlined
def put(modes: Modes, before: Any, stop: Any, mode: int) -> None:
    """Write a mode into `stop`, and time it after the stop `before`."""
    it = modes.table[unsigned(mode)]
    setup = modes.setup[unsigned(before.row + it.column)]
    end = end_of(modes, mode, before.finish, setup)
    stop.mode, stop.order, stop.row, stop.column = mode, it.order, it.row, it.column
    stop.release, stop.setup, stop.start = it.release, setup, end - it.processing
    stop.finish = min(end, it.deadline)
    stop.overrun = end - stop.finish


@inlined
def penalty_of(
    modes: Modes, working: WorkingPlan, mode: int, finish: float, overrun: float
) -> float:
    """Return what a mode's lateness and its overrun of the deadline cost."""
    state = working.state[0]
    penalty = late_cost(modes, mode, finish, state.share_of_breaks)
    if overrun:
        scale = modes.kinds[unsigned(modes.table[unsigned(mode)].kind)].scale
        penalty += state.overrun_price * overrun / scale
    return penalty


@inlined
def fixed_loss(modes: Modes, before: Any, stop: Any) -> float:
    """Return a stop's changeover cost less its revenue, neither of which depends on its time."""
    cost = modes.cost[unsigned(before.row + stop.column)] if len(modes.cost) else 0.0
    return cost - modes.table[unsigned(stop.mode)].revenue


@inlined
def wasted_time(working: WorkingPlan, stop: Any) -> float:
    """Return a stop's setup, plus the time that it takes beyond its quickest machine's.

    Saving that counts a little even where nothing is late, since it makes room.
    """
    return stop.setup + working.guides[unsigned(stop.mode)].surplus_time


@inlined
def setup_price(modes: Modes, working: WorkingPlan, machine: int) -> float:
    return working.state[0].setup_price / modes.kinds[modes.kind_of[machine]].scale


@inlined
def refresh(modes: Modes, working: WorkingPlan, machine: int, start: int) -> None:
    """Bring a machine's stops up to date from a position on."""
    state, stops, count = working.state[0], working.stops[machine], working.lanes[machine].count
    price = setup_price(modes, working, machine)
    overrun_price = state.overrun_price / modes.kinds[modes.kind_of[machine]].scale
    for k in range(start, count + 2):
        before, stop = stops[unsigned(k - 1)], stops[unsigned(k)]
        put(modes, before, stop, stop.mode)
        penalty = penalty_of(modes, working, stop.mode, stop.finish, stop.overrun)
        loss = penalty + fixed_loss(modes, before, stop)
        stop.value = before.value + loss + price * wasted_time(working, stop)
        stop.loss, stop.penalties = before.loss + loss, before.penalties + penalty
        stop.overruns = before.overruns + stop.overrun
        is_late = stop.finish > modes.table[unsigned(stop.mode)].on_time
        guide = working.guides[unsigned(stop.mode)]
        stop.rate = before.rate + is_late * guide.slope
        stop.relief = before.relief + is_late * guide.relief + (stop.overrun > 0) * overrun_price
        if k <= count:
            working.position[unsigned(stop.order)] = k
    stops[count + 1].slack = np.inf
    for k in range(count if state.overrun_price else 0, 0, -1):
        stop, following = stops[unsigned(k)], stops[unsigned(k + 1)]
        stop.slack = slack_of(modes, stop, following, following.slack)
    state.walked += 2 * (count + 2 - start)


@inlined
def wait_between(stop: Any, following: Any) -> float:
    return following.start - following.setup - stop.finish


@inlined
def slack_of(modes: Modes, stop: Any, following: Any, its_slack: float) -> float:
    """Return how far a stop can be put off without a further overrun, given the next one's
    slack.
    """
    own = modes.table[unsigned(stop.mode)].deadline - stop.finish
    return min(own, its_slack + wait_between(stop, following))


@inlined
def add_up(modes: Modes, working: WorkingPlan) -> None:
    """Add up the machines' totals in `state`, and keep the plan if it is the best so far."""
    state = working.state[0]
    value = loss = overruns = end = 0.0
    state.changes = state.added
    for machine in range(len(working.lanes)):
        lane = working.lanes[machine]
        last = working.stops[machine, lane.count + 1]
        value, loss, overruns = value + last.value, loss + last.loss, overruns + last.overruns
        state.changes -= lane.unmoved
        if (state.end_price or state.tie_end_price) and lane.count:
            end = max(end, moment_of(modes, modes.kind_of[machine], last.finish))
    loss = state.end_price * end if state.end_price else loss
    state.value, state.loss, state.overruns = value, loss, overruns
    is_better = loss < state.least - 1e-9
    if state.change_price and state.changes != state.least_changes:
        is_better = state.changes < state.least_changes and loss <= state.enough
    if state.tie_end_price:  # `least` is then a price on the changeovers and on the end
        rank = value - loss + state.tie_end_price * end
        is_better = loss < state.enough - 1e-6 or (loss <= state.enough and rank < state.least)
        state.enough = min(state.enough, loss + 1e-9) if not overruns else state.enough
        loss = rank
    if is_better and not overruns:
        state.least, state.least_changes = loss, state.changes
        write_plan(working, working.best)


@inlined
def write_plan(working: WorkingPlan, plan: Ints) -> None:
    """Pack the working plan into `plan`."""
    filled = 0
    for machine in range(len(working.lanes)):
        for k in range(1, working.lanes[machine].count + 2):
            plan[filled] = working.stops[machine, k].order
            filled += 1


@inlined
def begin_step(working: WorkingPlan, moment: float, width: int) -> None:
    """Begin a step whose windows lie around this moment, and have `width` positions."""
    state = working.state[0]
    state.step += 1
    state.moment, state.width, state.removed, state.changed = moment, width, 0, 0


@inlined
def open_window(modes: Modes, working: WorkingPlan, machine: int) -> None:
    """Choose a machine's window around the step's moment, unless this step has done so."""
    state, lane = working.state[0], working.lanes[machine]
    if lane.opened == state.step:
        return
    lane.opened = state.step
    lane.centre = time_at(modes, modes.kind_of[machine], state.moment)
    low, high = lane.frozen + 1, lane.count + 1
    while low < high and state.width < lane.count:
        middle = (low + high) // 2
        if working.stops[machine, middle].finish < lane.centre:
            low = middle + 1
        else:
            high = middle
    lane.first = max(min(low - state.width // 2, lane.count + 1 - state.width), lane.frozen + 1)
    lane.last = min(lane.first + state.width - 1, lane.count)
    lane.filled = lane.last - lane.first + 1
    state.walked += 4


@inlined
def window_at(working: WorkingPlan, machine: int) -> tuple[int, int]:
    """Return the row of `both` that has an open window, and the index of the stop before it.

    An unchanged window is not copied, and so still lies in `stops`.
    """
    lane = working.lanes[machine]
    if lane.changed == working.state[0].step:
        return len(working.lanes) + machine, 0
    return machine, lane.first - 1


@inlined
def mark_changed(working: WorkingPlan, machine: int) -> bool:
    """Note that this step changes the machine. Return False if that was noted already."""
    state, lane = working.state[0], working.lanes[machine]
    if lane.changed == state.step:
        return False
    lane.changed = state.step
    working.changed[state.changed] = machine
    state.changed += 1
    return True


@inlined
def fill_window(modes: Modes, working: WorkingPlan, machine: int) -> None:
    """Fill a machine's window with those of its orders that have not been taken out."""
    lane, stops, window = working.lanes[machine], working.stops[machine], working.windows[machine]
    window[0] = stops[lane.first - 1]
    filled = 0
    for k in range(lane.first, lane.last + 2):
        stop = stops[unsigned(k)]
        if k > lane.last or working.machine[unsigned(stop.order)] == machine:
            put(modes, window[unsigned(filled)], window[unsigned(filled + 1)], stop.mode)
            filled += 1
    lane.filled = filled - 1
    working.state[0].walked += filled


@inlined
def insert(modes: Modes, working: WorkingPlan, order: int, machine: int, after: int) -> None:
    """Insert an order after this stop of a machine's window, and retime the rest of the window."""
    if mark_changed(working, machine):
        fill_window(modes, working, machine)
    lane, window = working.lanes[machine], working.windows[machine]
    working.machine[order] = machine
    lane.filled += 1
    mode = modes.of[modes.kind_of[machine], order]
    for k in range(after + 1, lane.filled + 2):
        displaced = window[unsigned(k)].mode
        put(modes, window[unsigned(k - 1)], window[unsigned(k)], mode)
        mode = displaced
    working.state[0].walked += lane.filled - after


@inlined
def adopt(modes: Modes, working: WorkingPlan) -> None:
    """Accept the step: make its windows and its rejections part of the plan."""
    state = working.state[0]
    for k in range(state.removed):
        order = working.removed[k]
        was_out, is_out = working.held_on[order] == NONE, working.machine[order] == NONE
        working.held_on[order] = working.machine[order]
        if was_out and not is_out:
            state.rejected -= 1
            other = working.rejected[state.rejected]
            working.rejected[working.position[order]] = other
            working.position[other] = working.position[order]
        elif is_out and not was_out:
            reject(working, order)
        state.added += (working.old_rank[order] == NONE) * (int(was_out) - int(is_out))
    is_new = False
    for k in range(state.changed):
        is_new |= _splice(modes, working, working.changed[k])
    if is_new:
        add_up(modes, working)


@inlined
def reject(working: WorkingPlan, order: int) -> None:
    """Add an order to the list of rejected ones."""
    state = working.state[0]
    working.rejected[state.rejected], working.position[order] = order, state.rejected
    state.rejected += 1


@inlined
def _splice(modes: Modes, working: WorkingPlan, machine: int) -> bool:
    """Put a window in place of the old one. False if they are the same."""
    lane, stops, window = working.lanes[machine], working.stops[machine], working.windows[machine]
    same = 1
    while same <= lane.filled + 1 and window[same].mode == stops[lane.first + same - 1].mode:
        same += 1
    if same > lane.filled + 1:
        return False
    growth = lane.filled - (lane.last - lane.first + 1)
    for k in range(lane.count + 1 - lane.last if growth else 0):
        source = lane.count + 1 - k if growth > 0 else lane.last + 1 + k
        stops[source + growth].mode = stops[source].mode
    for k in range(same, lane.filled + 1):
        stops[lane.first + k - 1].mode = window[k].mode
    lane.count += growth
    lane.unmoved = lane.trial_unmoved
    refresh(modes, working, machine, lane.first + same - 1)
    return True


@inlined
def undo(working: WorkingPlan) -> None:
    """Refuse the step: give the removed orders their machines back."""
    for k in range(working.state[0].removed):
        working.machine[working.removed[k]] = working.held_on[working.removed[k]]
