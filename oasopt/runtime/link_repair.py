"""Repairs that make any sequence keep to the precedence and the groups."""

import heapq
from collections.abc import Iterable

import numpy as np

from oasopt.core.arrays import Ints
from oasopt.core.links import AFTER, BEFORE, MATE, RIVAL
from oasopt.runtime.problem import Problem


def precedence_feasible(
    problem: Problem, sequence: Ints | list[int], forced: Iterable[int] = ()
) -> Ints:
    """Return the sequence with orders added, dropped and moved so that it keeps to the links.

    A linked order stays, and brings in the orders that it needs, if half of those are there already
    or if it is `forced`. It is dropped if one of them never fits or has an accepted alternative.
    """
    links = problem.links
    given = np.asarray(sequence, np.int64)
    if not len(links.other):
        return given
    place = {order: float(k) for k, order in enumerate(given.tolist())}
    is_given = np.isin(np.arange(problem.size), given)
    has_rival = links.having(RIVAL)
    is_chosen = (is_given & ~links.having(BEFORE, AFTER, MATE, RIVAL)) | problem.mandatory
    is_barred = np.isinf(problem.earliest)
    is_barred[list(links.rivals_of(np.flatnonzero(is_chosen & has_rival)))] = True
    firm = set(forced)
    for order in [*firm, *place]:
        if is_chosen[order]:
            continue
        needed = links.brought_by(order) & ~is_chosen
        is_half_there = 2 * np.count_nonzero(needed & is_given) >= np.count_nonzero(needed)
        if not (order in firm or is_half_there) or (needed & is_barred).any():
            continue
        rivals = list(links.rivals_of(np.flatnonzero(needed & has_rival)))
        if not needed[rivals].any():
            is_chosen |= needed
            is_barred[rivals] = True
    chosen = set(np.flatnonzero(is_chosen).tolist())
    dates = np.maximum.accumulate(np.minimum(problem.due, problem.latest)[given])
    for order in chosen - place.keys():
        place[order] = (
            float(np.searchsorted(dates, min(problem.due[order], problem.latest[order]))) - 0.5
        )
    return _in_precedence(problem, {order: place[order] for order in chosen})


def toggled(problem: Problem, sequence: Ints, random: np.random.Generator) -> Ints:
    """Add or drop one random optional order that has links, with all that must go with it."""
    links = problem.links
    is_free = links.having(BEFORE, AFTER, MATE, RIVAL) & problem.useful & ~problem.mandatory
    if not is_free.any():
        return sequence
    order = int(random.choice(np.flatnonzero(is_free)))
    if order not in sequence:
        return precedence_feasible(problem, sequence, [order])
    return sequence[~np.isin(sequence, list(links.falling_with([order])))]


def _in_precedence(problem: Problem, place: dict[int, float]) -> Ints:
    """Sort the orders by `place`, moving each predecessor up to its earliest successor."""
    links = problem.links
    for order in reversed([each for each in links.topological_order() if each in place]):
        place[order] = min(place.get(k, np.inf) for k in [order, *links.of(AFTER, order).tolist()])
    waiting = {order: len(links.of(BEFORE, order)) for order in place}
    ready = sorted((place[order], order) for order, count in waiting.items() if not count)
    sequence = []
    while ready:
        sequence.append(order := heapq.heappop(ready)[1])
        for later in filter(waiting.__contains__, links.of(AFTER, order).tolist()):
            waiting[later] -= 1
            if not waiting[later]:
                heapq.heappush(ready, (place[later], later))
    return np.array(sequence, np.int64)
