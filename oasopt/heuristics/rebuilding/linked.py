"""Precedence and groups, in a step that rebuilds a shop's plan."""

from oasopt.core.links import AFTER, BEFORE, MATE, RIVAL
from oasopt.heuristics.rebuilding.working_plan import WorkingPlan, window_at
from oasopt.runtime.jit import inlined
from oasopt.runtime.modes import NONE


@inlined
def count_in(working: WorkingPlan, order: int, kind: int) -> int:
    """Count the orders in the plan that have this kind of link to the order."""
    links, count = working.links, 0
    if len(links.other):
        for index in range(links.first[kind, order], links.first[kind, order + 1]):
            count += working.machine[links.other[index]] != NONE
    return count


@inlined
def is_needed(working: WorkingPlan, order: int) -> bool:
    """Whether the order is mandatory, or has a mate or a successor in the plan."""
    return (
        working.mandatory[order]
        or count_in(working, order, MATE) + count_in(working, order, AFTER) > 0
    )


@inlined
def is_needed_by_others(working: WorkingPlan, order: int) -> bool:
    """Whether the order has any mate or successor, for whose sake it may pay even at a loss."""
    first = working.links.first
    if not len(working.links.other):
        return False
    return (
        first[MATE, order] < first[MATE, order + 1] or first[AFTER, order] < first[AFTER, order + 1]
    )


@inlined
def places_allowed(working: WorkingPlan, order: int, machine: int) -> tuple[int, int]:
    """Return the first and last stop of an open window that the order may follow.

    The range is empty if precedence links the order to one on another machine.
    """
    links, lane = working.links, working.lanes[machine]
    first, last = 0, lane.filled
    if not len(links.other):
        return first, last
    for kind in (BEFORE, AFTER):
        for index in range(links.first[kind, order], links.first[kind, order + 1]):
            other = links.other[index]
            if working.machine[other] == NONE:
                continue
            if working.machine[other] != machine:
                return 0, -1
            if kind == BEFORE:
                first = max(first, _place_of(working, other, machine))
            else:
                last = min(last, _place_of(working, other, machine) - 1)
    return first, last


@inlined
def _place_of(working: WorkingPlan, order: int, machine: int) -> int:
    """Return an order's place in the machine's window: 0 if before it, `filled` + 1 if after."""
    lane = working.lanes[machine]
    row, before = window_at(working, machine)
    working.state[0].walked += lane.filled // 4
    for k in range(1, lane.filled + 1):
        if working.both[row, before + k].order == order:
            return k
    return 0 if working.position[order] < lane.first else lane.filled + 1


@inlined
def keeps_links(working: WorkingPlan) -> bool:
    """Whether the orders that this step took out now keep to all rules on what is accepted."""
    first = working.links.first
    for k in range(working.state[0].removed):
        order = working.removed[k]
        if working.machine[order] == NONE:
            if is_needed(working, order):
                return False
        elif len(working.links.other):
            for kind in (BEFORE, MATE):
                if count_in(working, order, kind) < first[kind, order + 1] - first[kind, order]:
                    return False
            if count_in(working, order, RIVAL):
                return False
    return True
