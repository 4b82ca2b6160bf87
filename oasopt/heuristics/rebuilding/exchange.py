"""A cheap step: two strings of orders trade places. Either may be empty, or be rejected."""

from oasopt.core.links import AFTER, BEFORE
from oasopt.heuristics.rebuilding import tuning
from oasopt.heuristics.rebuilding.draft import (
    Draft,
    begin_step,
    mark_changed,
    neighbour_of,
    open_window,
    put,
)
from oasopt.heuristics.rebuilding.ruin import moment_for
from oasopt.runtime.jit import inlined, unsigned
from oasopt.runtime.modes import NONE, Modes
from oasopt.runtime.random_streams import Stream, below, uniform

# A machine, and the positions from the first to before the end. Out of the plan: NONE and an order.
String = tuple[int, int, int]


@inlined
def exchange(modes: Modes, draft: Draft, stream: Stream) -> bool:
    """False if it has drawn none that is possible."""
    state = draft.state[0]
    seed = (
        below(stream, len(draft.machine))
        if state.focus == NONE
        else neighbour_of(draft, state.focus, stream)
    )
    state.walked += tuning.SLOTS_PER_DRAW
    if not draft.possible[seed, 0]:
        return False
    one = _string_at(draft, seed, stream)
    if uniform(stream) < state.by_neighbour:
        begin_step(draft, 0.0, 0)
        other = _beside(draft, neighbour_of(draft, seed, stream), stream)
    else:
        begin_step(draft, moment_for(modes, draft, seed, uniform(stream)), 1)
        other = _at_that_time(modes, draft, seed, stream)
    if one[0] == other[0]:
        one, other = (one, other) if one[1] < other[1] else (other, one)
        if one[0] == NONE or one[2] > other[1]:
            return False
    elif _are_alike(modes, one[0], other[0]) and uniform(stream) < tuning.TAILS:
        one = (one[0], one[1], draft.lanes[one[0]].count + 1)
        other = (other[0], other[1], draft.lanes[other[0]].count + 1)
    if not (_may_go(modes, draft, one, other[0]) and _may_go(modes, draft, other, one[0])):
        return False
    _send(draft, one, other[0])
    _send(draft, other, one[0])
    if one[0] == other[0]:
        _begin_window(draft, (one[0], one[1], other[2]))
        _append(modes, draft, one[0], other)
        _append(modes, draft, one[0], (one[0], one[2], other[1]))
        _append(modes, draft, one[0], one)
        _end_window(modes, draft, one[0])
        return True
    for old, new in ((one, other), (other, one)):
        if old[0] != NONE:
            _begin_window(draft, old)
            _append(modes, draft, old[0], new)
            _end_window(modes, draft, old[0])
    return True


@inlined
def _are_alike(modes: Modes, one: int, other: int) -> bool:
    return one != NONE and other != NONE and modes.kind_of[one] == modes.kind_of[other]


@inlined
def _string_at(draft: Draft, order: int, stream: Stream) -> String:
    """It alone, its batch, or a few orders from it or up to it."""
    machine, first = draft.held_on[order], draft.position[order]
    if machine == NONE:
        return NONE, order, order + 1
    stops, count, end = draft.stops[machine], draft.lanes[machine].count, first + 1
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
def _beside(draft: Draft, order: int, stream: Stream) -> String:
    """The place just before or after it, or the string that is there."""
    machine, at = draft.held_on[order], draft.position[order]
    if machine == NONE:
        return NONE, order, order + (uniform(stream) < 0.9)
    at += 1 if uniform(stream) < 0.5 else 0
    length = 0 if uniform(stream) < 0.5 else 1 + int(tuning.BLOCK * uniform(stream) ** 3)
    if at > draft.position[order]:
        return machine, at, min(at + length, draft.lanes[machine].count + 1)
    return machine, max(at - length, 1), at


@inlined
def _at_that_time(modes: Modes, draft: Draft, order: int, stream: Stream) -> String:
    """On any of its machines, mostly near the step's moment or near the machine's end."""
    machine = draft.possible[order, 1 + below(stream, draft.possible[order, 0])]
    open_window(modes, draft, machine)
    lane = draft.lanes[machine]
    if uniform(stream) < tuning.TO_THE_END:
        at = max(lane.count + 1 - below(stream, tuning.BLOCK), 1)
        return machine, at, min(at + below(stream, 2), lane.count + 1)
    offset = round(min(lane.count, tuning.FARTHEST) * (2 * uniform(stream) - 1) ** 5)
    at = min(max(lane.first + offset + below(stream, 2), 1), lane.count + 1)
    length = 0 if uniform(stream) < 0.4 else 1 + int(tuning.BLOCK * uniform(stream) ** 3)
    return machine, at, min(at + length, lane.count + 1)


@inlined
def _order_at(draft: Draft, machine: int, at: int) -> int:
    return at if machine == NONE else draft.stops[unsigned(machine), unsigned(at)].order


@inlined
def _may_go(modes: Modes, draft: Draft, string: String, to: int) -> bool:
    """Precedence is left to the other kind of step."""
    machine, first, end = string
    if machine != NONE and first <= draft.lanes[machine].frozen:
        return False
    starts = draft.links.first
    for at in range(first, end):
        order = _order_at(draft, machine, at)
        if draft.mandatory[order] if to == NONE else modes.of[modes.kind_of[to], order] == NONE:
            return False
        for kind in range(BEFORE, AFTER + 1 if len(draft.links.other) else 0):
            if starts[kind, order] < starts[kind, order + 1]:
                return False
    return True


@inlined
def _send(draft: Draft, string: String, to: int) -> None:
    state = draft.state[0]
    for at in range(string[1], string[2]):
        order = _order_at(draft, string[0], at)
        draft.removed[state.removed], draft.machine[order] = order, to
        state.removed += 1


@inlined
def _begin_window(draft: Draft, string: String) -> None:
    machine, first, end = string
    mark_changed(draft, machine)
    lane = draft.lanes[machine]
    lane.first, lane.last, lane.filled = first, end - 1, 0
    before, own = draft.stops[machine, first - 1], draft.windows[machine, 0]
    own.row, own.finish = before.row, before.finish


@inlined
def _append(modes: Modes, draft: Draft, machine: int, string: String) -> None:
    lane, window, kind = draft.lanes[machine], draft.windows[machine], modes.kind_of[machine]
    for at in range(string[1], string[2]):
        mode = modes.of[unsigned(kind), unsigned(_order_at(draft, string[0], at))]
        put(modes, window[unsigned(lane.filled)], window[unsigned(lane.filled + 1)], mode)
        lane.filled += 1
    draft.state[0].walked += string[2] - string[1]


@inlined
def _end_window(modes: Modes, draft: Draft, machine: int) -> None:
    lane, window = draft.lanes[machine], draft.windows[machine]
    put(
        modes,
        window[lane.filled],
        window[lane.filled + 1],
        draft.stops[machine, lane.last + 1].mode,
    )
