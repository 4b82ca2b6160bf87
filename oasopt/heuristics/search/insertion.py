"""A first plan in milliseconds: orders go in, the most rewarding first, where they take least time.

No insertion costs a punctual order more than a little. Later rounds clear and refill a stretch.
"""

from collections.abc import Sequence

import numpy as np

from oasopt.core.arrays import Flags, Ints
from oasopt.core.links import AFTER, BEFORE, MATE, RIVAL
from oasopt.heuristics.search import tuning
from oasopt.runtime.jit import inlined, kernel, unsigned
from oasopt.runtime.problem import Problem
from oasopt.runtime.random_streams import Stream, below, new_stream, uniform
from oasopt.runtime.timing import completion_after, cost_between, profit_of, setup_between

# `slack` is how much later the order may end, and `rate` what that costs it and all after it.
_STOP = np.dtype([("order", "i8"), ("finish", "f8"), ("slack", "f8"), ("rate", "f8")])
# The position of an order that was cleared out; it may go back anywhere, and any other order only
# into the gap.
_CLEARED = -1


def by_insertion(problem: Problem, frozen: Sequence[int]) -> list[int]:
    """Build a first sequence by insertion.

    It leaves out the optional orders that go together. The mandatory ones may break a rule.
    """
    size = problem.size
    ratio = problem.revenue / (problem.least_length + 1e-9)
    dates = np.minimum(problem.due, problem.latest)
    ranked = np.lexsort((np.where(problem.mandatory, dates, -ratio), ~problem.mandatory))
    is_wanted = problem.mandatory | (problem.useful & ~problem.links.having(MATE))
    ranked = np.array(list(dict.fromkeys([*frozen, *ranked[is_wanted[ranked]]])), np.int64)
    stays = problem.mandatory | problem.links.having(AFTER)
    stops = np.zeros(size + 1, _STOP)
    stops["order"][0] = size
    position = np.zeros(size + 1, np.int64)
    best = np.zeros(size, np.int64)
    rounds = 0 if stays.all() else tuning.ROUNDS_PER_ORDER * size
    count = _fill(problem, stops, position, ranked, stays, best, rounds, new_stream(0))
    return list(best[:count].tolist())


@kernel
def _fill(
    problem: Problem,
    stops: np.ndarray,
    position: Ints,
    ranked: Ints,
    stays: Flags,
    best: Ints,
    rounds: int,
    stream: Stream,
) -> int:
    """Insert the `ranked` orders, and then clear and refill a stretch in each of the `rounds`.

    The best sequence goes into `best`, and its length is returned. `stops` is indexed by position.
    `position` and `stays`, which protects an order from clearing, are indexed by order.
    """
    count, best_count, steps = 0, 0, 0
    first, last, price, most = 0, len(best), 0.0, -np.inf
    for _ in range(1 + rounds):
        for share in (1.0, 0.0):  # first the orders that earn more than the plan does for its time
            for order in ranked:
                if position[order] <= 0:
                    low, high = (0, count) if position[order] == _CLEARED else (first, last)
                    low, high = max(low, _first_place(problem, position, order)), min(high, count)
                    own_price = share * price * (1 + tuning.RATIO_NOISE * (2 * uniform(stream) - 1))
                    at = _best_place(problem, stops, count, order, low, high, own_price)
                    steps += max(high - low, 0) + 1
                    if at >= 0:
                        count, last, steps = count + 1, last + 1, steps + count
                        for k in range(count, at + 1, -1):
                            stops[unsigned(k)].order = stops[unsigned(k - 1)].order
                        stops[at + 1].order = order
                        _refresh(problem, stops, position, count, at + 1)
        profit = _profit(problem, stops, count)
        if profit > most or best_count == 0:
            most, best_count = profit, count
            price = max(profit, 0.0) / (stops[count].finish + 1e-9)
            for k in range(count):
                best[k] = stops[k + 1].order
        steps += 4 * count
        if steps > tuning.INSERTION_STEPS:
            break
        first = below(stream, best_count + 1)
        last = first + 1 + below(stream, tuning.LONGEST_CLEARING)
        position[:] = 0
        count = 0
        for k in range(best_count):
            if stays[best[k]] or not first <= k < last:
                count += 1
                stops[count].order = best[k]
            else:
                position[best[k]] = _CLEARED
        last += count - best_count
        _refresh(problem, stops, position, count, 1)
    return best_count


@inlined
def _first_place(problem: Problem, position: Ints, order: int) -> int:
    """Return the first position that an order may follow, which is its last predecessor's.

    It lies beyond the end if a predecessor is missing, or if an alternative is in the sequence.
    """
    links, place = problem.links, 0
    if len(links.other) == 0:
        return place
    for index in range(links.first[BEFORE, order], links.first[BEFORE, order + 1]):
        at = position[links.other[index]]
        place = max(place, at if at > 0 else len(position))
    for index in range(links.first[RIVAL, order], links.first[RIVAL, order + 1]):
        place = len(position) if position[links.other[index]] > 0 else place
    return place


@inlined
def _best_place(
    problem: Problem, stops: np.ndarray, count: int, order: int, low: int, high: int, price: float
) -> int:
    """Return the best position from `low` to `high` for the order to follow, or -1 if none pays.

    An optional order must earn `price` for its time. A mandatory one goes last if it fits nowhere.
    """
    is_firm = problem.mandatory[order]
    chosen, most = count if is_firm else -1, -np.inf
    revenue, processing = problem.revenue[order], problem.processing[order]
    own_price = revenue / (processing + problem.least_setup[order] + 1e-9) or problem.weight[order]
    for k in range(low, high + 1):
        before, after = stops[unsigned(k)], stops[unsigned(min(k + 1, count))]
        if before.finish > problem.latest[order]:
            break
        finish = completion_after(problem, before.order, before.finish, order)
        gain = -cost_between(problem, before.order, order)
        delay = finish - before.finish
        taken = setup_between(problem, before.order, order) + processing
        if k < count:
            delay = completion_after(problem, order, finish, after.order) - after.finish
            if delay > after.slack:
                continue
            gain += cost_between(problem, before.order, after.order)
            gain -= cost_between(problem, order, after.order) + after.rate * delay
            taken += setup_between(problem, order, after.order)
            taken -= setup_between(problem, before.order, after.order)
        taken = max(taken, delay)
        if finish <= problem.latest[order] and gain + revenue - own_price * taken > most:
            gain += profit_of(problem, order, finish)
            if (is_firm or gain > price * taken) and gain - own_price * taken > most:
                chosen, most = k, gain - own_price * taken
    return chosen


@inlined
def _profit(problem: Problem, stops: np.ndarray, count: int) -> float:
    """Return the sequence's profit, or -inf if an order misses its deadline."""
    profit = 0.0
    for k in range(1, count + 1):
        before, stop = stops[unsigned(k - 1)], stops[unsigned(k)]
        if stop.finish > problem.deadline[stop.order]:
            return -np.inf
        profit += profit_of(problem, stop.order, stop.finish)
        profit -= cost_between(problem, before.order, stop.order)
    return profit


@inlined
def _refresh(problem: Problem, stops: np.ndarray, position: Ints, count: int, start: int) -> None:
    """Retime the stops from `start` on, and then renew every stop's slack and rate."""
    for k in range(start, count + 1):
        before, stop = stops[unsigned(k - 1)], stops[unsigned(k)]
        stop.finish = completion_after(problem, before.order, before.finish, stop.order)
        position[unsigned(stop.order)] = k
    slack, rate = np.inf, 0.0
    for k in range(count, 0, -1):
        before, stop = stops[unsigned(k - 1)], stops[unsigned(k)]
        order = unsigned(stop.order)
        is_late = stop.finish > problem.on_time[order]
        limit = problem.on_time[order]
        if problem.fee[order] == 0:
            limit += tuning.BEARABLE_LOSS * problem.revenue[order] / (problem.weight[order] + 1e-12)
        limit = problem.latest[order] if stop.finish > limit else min(limit, problem.latest[order])
        rate += problem.weight[order] * is_late
        stop.slack = slack = min(slack, max(limit - stop.finish, 0.0))
        stop.rate = rate
        length = setup_between(problem, before.order, stop.order) + problem.processing[order]
        slack += stop.finish - before.finish - length  # a wait takes up a delay
