"""A cheap step: two strings of orders trade places. Either may be empty, or be rejected."""

from oasopt.core.links import AFTER, BEFORE
from oasopt.heuristics.rebuilding import tuning
from oasopt.heuristics.rebuilding.ruin import moment_for
from oasopt.heuristics.rebuilding.working_plan import (
    WorkingPlan,
    begin_step,
    mark_changed,
    neighbour_of,
    open_window,
    put,
)
from oasopt.runtime.jit import inlined, unsigned
from oasopt.runtime.modes import NONE, Modes
from oasopt.runtime.random_streams import Stream, below, uniform

# A string is (machine, first position, position after the last). For a rejected order it is
# (NONE, order, order + 1).
String = tuple[int, int, int]


@inlined
def exchange(modes: Modes, working: WorkingPlan, stream: Stream) -> bool:
    """Draw two strings, and write the windows in which they have traded places.

    Returns False if the drawn trade is not possible.
    """
    state = working.state[0]
    seed = (
        below(stream, len(working.machine))
        if state.focus == NONE
        else neighbour_of(working, state.focus, stream)
    )
    state.walked += tuning.SLOTS_PER_DRAW
    if not working.possible[seed, 0]:
        return False
    one = _string_at(working, seed, stream)
    if uniform(stream) < state.by_neighbour:
        begin_step(working, 0.0, 0)
        other = _beside(working, neighbour_of(working, seed, stream), stream)
    else:
        begin_step(working, moment_for(modes, working, seed, uniform(stream)), 1)
        other = _at_that_time(modes, working, seed, stream)
    if one[0] == other[0]:
        one, other = (one, other) if one[1] < other[1] else (other, one)
        if one[0] == NONE or one[2] > other[1]:
            return False
    elif _are_alike(modes, one[0], other[0]) and uniform(stream) < tuning.TAILS:
        one = (one[0], one[1], working.lanes[one[0]].count + 1)
        other = (other[0], other[1], working.lanes[other[0]].count + 1)
    if not (_may_go(modes, working, one, other[0]) and _may_go(modes, working, other, one[0])):
        return False
    _send(working, one, other[0])
    _send(working, other, one[0])
    if one[0] == other[0]:
        _begin_window(working, (one[0], one[1], other[2]))
        _append(modes, working, one[0], other)
        _append(modes, working, one[0], (one[0], one[2], other[1]))
        _append(modes, working, one[0], one)
        _end_window(modes, working, one[0])
        return True
    for old, new in ((one, other), (other, one)):
        if old[0] != NONE:
            _begin_window(working, old)
            _append(modes, working, old[0], new)
            _end_window(modes, working, old[0])
    return True


@inlined
def _are_alike(modes: Modes, one: int, other: int) -> bool:
    return one != NONE and other != NONE and modes.kind_of[one] == modes.kind_of[other]


@inlined
def _string_at(working: WorkingPlan, order: int, stream: Stream) -> String:
    """Draw a string that holds the order: it alone, its batch, or a few orders from or up to it."""
    machine, first = working.held_on[order], working.position[order]
    if machine == NONE:
        return NONE, order, order + 1
    stops, count, end = working.stops[machine], working.lanes[machine].count, first + 1
    choice = uniform(stream)
    if choice < tuning.BATCHES:
        while (
            first > 1
            and stops[first - 1].row == stops[first].row
            and end - first < tuning.LONGEST_BATCH
        ):
            first -= 1
        while (
            end <= count
            and stops[end].row == stops[first].row
            and end - first < tuning.LONGEST_BATCH
        ):
            end += 1
    elif choice < tuning.BATCHES + tuning.BLOCKS:
        length = 1 + below(stream, tuning.BLOCK)
        if uniform(stream) < 0.5:
            first = max(first - length, 1)
        else:
            end = min(end + length, count + 1)
    return machine, first, end


@inlined
def _beside(working: WorkingPlan, order: int, stream: Stream) -> String:
    """Draw a string just before or after the order. An empty one stands for that place."""
    machine, at = working.held_on[order], working.position[order]
    if machine == NONE:
        return NONE, order, order + (uniform(stream) < 0.9)
    at += 1 if uniform(stream) < 0.5 else 0
    length = 0 if uniform(stream) < 0.5 else 1 + int(tuning.BLOCK * uniform(stream) ** 3)
    if at > working.position[order]:
        return machine, at, min(at + length, working.lanes[machine].count + 1)
    return machine, max(at - length, 1), at


@inlined
def _at_that_time(modes: Modes, working: WorkingPlan, order: int, stream: Stream) -> String:
    """Draw a string on one of the order's machines, near the step's moment or the machine's end."""
    machine = working.possible[order, 1 + below(stream, working.possible[order, 0])]
    open_window(modes, working, machine)
    lane = working.lanes[machine]
    if uniform(stream) < tuning.TO_THE_END:
        at = max(lane.count + 1 - below(stream, tuning.BLOCK), 1)
        return machine, at, min(at + below(stream, 2), lane.count + 1)
    offset = round(min(lane.count, tuning.FARTHEST) * (2 * uniform(stream) - 1) ** 5)
    at = min(max(lane.first + offset + below(stream, 2), 1), lane.count + 1)
    length = 0 if uniform(stream) < 0.4 else 1 + int(tuning.BLOCK * uniform(stream) ** 3)
    return machine, at, min(at + length, lane.count + 1)


@inlined
def _order_at(working: WorkingPlan, machine: int, at: int) -> int:
    return at if machine == NONE else working.stops[unsigned(machine), unsigned(at)].order


@inlined
def _may_go(modes: Modes, working: WorkingPlan, string: String, to: int) -> bool:
    """Whether the string may move to the machine `to`, or be rejected if that is NONE.

    Orders that precedence links never may: only ruin and recreate moves those.
    """
    machine, first, end = string
    if machine != NONE and first <= working.lanes[machine].frozen:
        return False
    starts = working.links.first
    for at in range(first, end):
        order = _order_at(working, machine, at)
        if working.mandatory[order] if to == NONE else modes.of[modes.kind_of[to], order] == NONE:
            return False
        for kind in range(BEFORE, AFTER + 1 if len(working.links.other) else 0):
            if starts[kind, order] < starts[kind, order + 1]:
                return False
    return True


@inlined
def _send(working: WorkingPlan, string: String, to: int) -> None:
    """Note the string's orders as taken out in this step, and give them their new machine."""
    state = working.state[0]
    for at in range(string[1], string[2]):
        order = _order_at(working, string[0], at)
        working.removed[state.removed], working.machine[order] = order, to
        state.removed += 1


@inlined
def _begin_window(working: WorkingPlan, string: String) -> None:
    """Start an empty window in place of this string."""
    machine, first, end = string
    mark_changed(working, machine)
    lane = working.lanes[machine]
    lane.first, lane.last, lane.filled = first, end - 1, 0
    before, own = working.stops[machine, first - 1], working.windows[machine, 0]
    own.row, own.finish = before.row, before.finish


@inlined
def _append(modes: Modes, working: WorkingPlan, machine: int, string: String) -> None:
    """Add a string's orders to the end of the machine's window, and time them."""
    lane, window, kind = working.lanes[machine], working.windows[machine], modes.kind_of[machine]
    for at in range(string[1], string[2]):
        mode = modes.of[unsigned(kind), unsigned(_order_at(working, string[0], at))]
        put(modes, window[unsigned(lane.filled)], window[unsigned(lane.filled + 1)], mode)
        lane.filled += 1
    working.state[0].walked += string[2] - string[1]


@inlined
def _end_window(modes: Modes, working: WorkingPlan, machine: int) -> None:
    """Time the stop that follows the machine's window."""
    lane, window = working.lanes[machine], working.windows[machine]
    put(
        modes,
        window[lane.filled],
        window[lane.filled + 1],
        working.stops[machine, lane.last + 1].mode,
    )
