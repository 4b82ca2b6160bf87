"""Taking strings of like orders out of a shop's plan, at about one moment."""

from oasopt.heuristics.rebuilding import tuning
from oasopt.heuristics.rebuilding.working_plan import (
    WorkingPlan,
    begin_step,
    fill_window,
    mark_changed,
    neighbour_of,
    open_window,
)
from oasopt.runtime.jit import inlined, unsigned
from oasopt.runtime.modes import NONE, Modes, moment_of
from oasopt.runtime.random_streams import Stream, below, uniform


@inlined
def ruin(modes: Modes, working: WorkingPlan, stream: Stream) -> None:
    """Begin a step: take out a few strings of like orders, and pick some rejected ones to try."""
    state, size = working.state[0], len(working.machine)
    seed = below(stream, size) if state.focus == NONE else state.focus
    width = int(state.widest_window * tuning.NARROWEST_WINDOW ** uniform(stream))
    takes_groups = len(working.links.other) > 0 and uniform(stream) < tuning.WHOLE_GROUPS
    begin_step(
        working, moment_for(modes, working, seed, uniform(stream)), size if takes_groups else width
    )
    if not working.possible[seed, 0]:
        return
    longest = 1 + below(stream, tuning.STRING)
    draws = 1 + below(stream, tuning.MOST_DRAWS)
    machine = working.held_on[seed]
    if machine == NONE:
        take_out(modes, working, seed)
    else:
        _take_string(modes, working, machine, working.position[seed], longest, stream)
    for _ in range(below(stream, tuning.STRINGS)):
        mode, machine = _any_mode(modes, working, seed, stream)
        at = _position_like(modes, working, mode, machine, draws, stream)
        if at:
            _take_string(modes, working, machine, at, longest, stream)
    for _ in range(below(stream, tuning.REJECTED + 1) if state.rejected else 0):
        order = _rejected_near(working, seed, stream)
        if order == NONE or uniform(stream) < tuning.ANY_REJECTED:
            mode, machine = _any_mode(modes, working, seed, stream)
            order = _rejected_like(modes, working, mode, machine, draws, stream)
        take_out(modes, working, order)
    if takes_groups:
        _take_linked(modes, working)
    for k in range(state.changed):
        fill_window(modes, working, working.changed[k])


@inlined
def moment_for(modes: Modes, working: WorkingPlan, order: int, share: float) -> float:
    """Return when an order ends, or for a rejected one this share of the way to its due date."""
    machine = working.held_on[order]
    if machine != NONE:
        finish = working.stops[machine, working.position[order]].finish
        return moment_of(modes, modes.kind_of[machine], finish)
    kind = modes.kind_of[working.possible[order, 1]]
    it = modes.table[modes.of[kind, order]]
    due = max(min(it.on_time, it.latest), it.release)
    return moment_of(modes, kind, it.release + share * (due - it.release))


@inlined
def take_out(modes: Modes, working: WorkingPlan, order: int) -> None:
    """Add an order to the removed ones, unless it is frozen or outside its machine's window."""
    state = working.state[0]
    if working.taken_at[order] == state.step:
        return
    machine = working.held_on[order]
    if machine != NONE:
        open_window(modes, working, machine)
        if (
            not working.lanes[machine].first
            <= working.position[order]
            <= working.lanes[machine].last
        ):
            return
        mark_changed(working, machine)
    working.taken_at[order], working.machine[order] = state.step, NONE
    working.removed[state.removed] = order
    state.removed += 1


@inlined
def _take_string(
    modes: Modes, working: WorkingPlan, machine: int, at: int, longest: int, stream: Stream
) -> None:
    """Take out a random string of at most `longest` orders around position `at`."""
    length = 1 + below(stream, longest)
    start = max(at - below(stream, length), 1)
    for k in range(start, min(start + length, working.lanes[machine].count + 1)):
        take_out(modes, working, working.stops[machine, k].order)


@inlined
def _any_mode(modes: Modes, working: WorkingPlan, seed: int, stream: Stream) -> tuple[int, int]:
    """Draw a removed order and one of its machines, and return that mode and that machine."""
    removed = working.state[0].removed
    order = working.removed[below(stream, removed)] if removed else seed
    order = order if working.possible[order, 0] else seed
    machine = working.possible[order, 1 + below(stream, working.possible[order, 0])]
    open_window(modes, working, machine)
    return modes.of[modes.kind_of[machine], order], machine


@inlined
def _position_like(
    modes: Modes, working: WorkingPlan, mode: int, machine: int, draws: int, stream: Stream
) -> int:
    """Draw a few positions in the window, and return the nearest by setups and time; or 0."""
    lane, it = working.lanes[machine], modes.table[mode]
    chosen, least = 0, 1e300
    for _ in range(draws if lane.filled else 0):
        at = lane.first + below(stream, lane.filled)
        stop = working.stops[machine, unsigned(at)]
        distance = modes.setup[it.row + stop.column] + modes.setup[stop.row + it.column]
        distance += tuning.NEARNESS * abs(stop.finish - lane.centre)
        if distance < least and working.machine[unsigned(stop.order)] != NONE:
            chosen, least = at, distance
    working.state[0].walked += draws
    return chosen


@inlined
def _rejected_near(working: WorkingPlan, seed: int, stream: Stream) -> int:
    """Draw a rejected neighbour of one of the removed orders, or return NONE."""
    state = working.state[0]
    for _ in range(tuning.MOST_DRAWS):
        order = working.removed[below(stream, state.removed)] if state.removed else seed
        other = neighbour_of(working, order, stream)
        if working.held_on[other] == NONE and working.taken_at[other] != state.step:
            return other
    return NONE


@inlined
def _rejected_like(
    modes: Modes, working: WorkingPlan, mode: int, machine: int, draws: int, stream: Stream
) -> int:
    """Draw a few rejected orders, and return the nearest to this mode by setups and time."""
    state, centre, it = working.state[0], working.lanes[machine].centre, modes.table[mode]
    chosen, least = working.rejected[below(stream, state.rejected)], 1e300
    for _ in range(draws):
        order = working.rejected[below(stream, state.rejected)]
        if modes.of[it.kind, order] != NONE and working.taken_at[order] != state.step:
            other = modes.table[modes.of[it.kind, order]]
            distance = modes.setup[it.row + other.column] + modes.setup[other.row + it.column]
            distance += tuning.NEARNESS * max(other.release - centre, centre - other.latest, 0.0)
            if distance < least:
                chosen, least = order, distance
    state.walked += 2 * draws
    return chosen


@inlined
def _take_linked(modes: Modes, working: WorkingPlan) -> None:
    """Take out every order that is linked to a removed one, directly or not."""
    links, state = working.links, working.state[0]
    k = 0
    while k < state.removed:
        order = working.removed[k]
        for kind in range(len(links.first)):
            for index in range(links.first[kind, order], links.first[kind, order + 1]):
                take_out(modes, working, links.other[index])
        k += 1
