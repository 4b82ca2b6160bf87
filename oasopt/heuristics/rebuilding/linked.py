"""Precedence and groups, in a step that rebuilds a shop's plan."""

from oasopt.core.links import AFTER, BEFORE, MATE, RIVAL
from oasopt.heuristics.rebuilding.draft import Draft, window_at
from oasopt.runtime.jit import inlined
from oasopt.runtime.modes import NONE


@inlined
def count_in(draft: Draft, order: int, kind: int) -> int:
    """How many of the orders with this link to it are in the plan."""
    links, count = draft.links, 0
    if len(links.other):
        for index in range(links.first[kind, order], links.first[kind, order + 1]):
            count += draft.machine[links.other[index]] != NONE
    return count


@inlined
def is_needed(draft: Draft, order: int) -> bool:
    return (
        draft.mandatory[order] or count_in(draft, order, MATE) + count_in(draft, order, AFTER) > 0
    )


@inlined
def is_needed_by_others(draft: Draft, order: int) -> bool:
    """Then it may pay to take it even at a loss."""
    first = draft.links.first
    if not len(draft.links.other):
        return False
    return (
        first[MATE, order] < first[MATE, order + 1] or first[AFTER, order] < first[AFTER, order + 1]
    )


@inlined
def places_allowed(draft: Draft, order: int, machine: int) -> tuple[int, int]:
    """The first and the last stop of an open window that it may follow, by the precedence."""
    links, lane = draft.links, draft.lanes[machine]
    first, last = 0, lane.filled
    if not len(links.other):
        return first, last
    for kind in (BEFORE, AFTER):
        for index in range(links.first[kind, order], links.first[kind, order + 1]):
            other = links.other[index]
            if draft.machine[other] == NONE:
                continue
            if draft.machine[other] != machine:
                return 0, -1
            if kind == BEFORE:
                first = max(first, _place_of(draft, other, machine))
            else:
                last = min(last, _place_of(draft, other, machine) - 1)
    return first, last


@inlined
def _place_of(draft: Draft, order: int, machine: int) -> int:
    """In the window; or just before it, or just after it."""
    lane = draft.lanes[machine]
    row, before = window_at(draft, machine)
    draft.state[0].walked += lane.filled // 4
    for k in range(1, lane.filled + 1):
        if draft.both[row, before + k].order == order:
            return k
    return 0 if draft.position[order] < lane.first else lane.filled + 1


@inlined
def keeps_links(draft: Draft) -> bool:
    """Whether the orders that a step took out are now in or out as they may be."""
    first = draft.links.first
    for k in range(draft.state[0].removed):
        order = draft.removed[k]
        if draft.machine[order] == NONE:
            if is_needed(draft, order):
                return False
        elif len(draft.links.other):
            for kind in (BEFORE, MATE):
                if count_in(draft, order, kind) < first[kind, order + 1] - first[kind, order]:
                    return False
            if count_in(draft, order, RIVAL):
                return False
    return True
