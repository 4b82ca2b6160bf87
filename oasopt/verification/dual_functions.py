"""The two Lagrangian functions, by the plainest recursions.

Each is an upper bound on the profit for any numbers that it is given. Minus infinity, the only
float here, stands for "there is none".
"""

import math
from bisect import bisect_right
from collections import defaultdict
from itertools import accumulate, pairwise

from oasopt.verification.whole_numbers import START, WholeInstance, WholeOrder

Value = int | float
_NONE = -math.inf


def time_price_bound(instance: WholeInstance, edges: list[int], prices: list[int]) -> Value:
    """Return the bound from prices on time.

    Time costs `prices[k]` between `edges[k]` and `edges[k + 1]`, and is free elsewhere. Orders do
    not overlap, so together they pay at most the price of all the time. A schedule's profit is
    therefore at most that price, plus what each order can keep after paying.
    """
    edges = sorted(edges)
    prices = [max(price, 0) for price in prices]
    widths = [right - left for left, right in pairwise(edges)]
    paid = [0, *accumulate(price * width for price, width in zip(prices, widths, strict=True))]

    def paid_until(time: int) -> int:
        bucket = bisect_right(edges, time) - 1
        if bucket < 0 or bucket == len(prices):
            return paid[max(bucket, 0)]
        return paid[bucket] + prices[bucket] * (time - edges[bucket])

    def surplus(order: WholeOrder) -> Value:
        """The most that the order keeps after paying for its time.

        That amount is linear in the completion between the corners, and never jumps up.
        """
        length = order.least_setup + order.processing
        earliest = order.release + length
        corners = {
            earliest,
            order.on_time,
            order.latest,
            *edges,
            *(edge + length for edge in edges),
        }
        kept = (
            order.profit(end) - paid_until(end) + paid_until(end - length)
            for end in corners
            if earliest <= end <= order.latest
        )
        return max(kept, default=_NONE)

    return _total(paid[-1], [_counted(order, surplus(order)) for order in instance.orders])


def order_path_bound(instance: WholeInstance, tick: int, multipliers: list[int]) -> Value:
    """Return the bound from a multiplier on each order.

    A path is a sequence that may repeat orders, though never as i, i or as i, j, i.

    Each visit earns the order's profit less its multiplier. Times are rounded down to ticks, which
    loses no schedule and lowers no profit. A schedule is a path that pays each multiplier at most
    once, so its profit is at most the longest path plus the multipliers.
    """
    orders = instance.orders
    releases = [order.release // tick for order in orders]
    last_ticks = [order.latest // tick for order in orders]
    arcs = {
        before: [
            (head, releases[head], length, last_ticks[head])
            for head, order in enumerate(orders)
            for length in [(instance.setup(before, head) + order.processing) // tick]
            if head != before
        ]
        for before in (START, *range(len(orders)))
    }
    if any(length == 0 for leaving in arcs.values() for _, _, length, _ in leaving):
        return math.inf  # a path could go round without end
    firm = [order for order in orders if order.is_mandatory]
    may_stop_from = sum((order.least_setup + order.processing) // tick for order in firm)

    # [tick][order][its predecessor]: the longest path that arrives so, before that visit's gain.
    arrivals: dict[int, dict[int, dict[int, int]]] = defaultdict(lambda: defaultdict(dict))
    arrivals[0][START][START] = 0
    longest: Value = _NONE
    for now in range(max(0, *last_ticks) + 1):
        for order, by_predecessor in arrivals.pop(now, {}).items():
            gain = 0 if order == START else orders[order].profit(now * tick) - multipliers[order]
            came_from = max(by_predecessor, key=by_predecessor.__getitem__)
            best = by_predecessor.pop(came_from) + gain
            second = max(by_predecessor.values()) + gain if by_predecessor else None
            if now >= may_stop_from:
                longest = max(longest, best)
            for head, release, length, last_tick in arcs[order]:
                end = (now if now > release else release) + length
                value = second if head == came_from else best
                if end <= last_tick and value is not None:
                    known = arrivals[end][head]
                    if order not in known or value > known[order]:
                        known[order] = value
    return _total(longest, list(map(_counted, orders, multipliers)))


def _counted(order: WholeOrder, amount: Value) -> Value:
    """What an order adds to the bound. An optional one may be left out, so never less than 0."""
    return amount if order.is_mandatory else max(amount, 0)


def _total(first: Value, others: list[Value]) -> Value:
    """Sum the values, or return minus infinity if any is that.

    The integers may be too large to be added to a float.
    """
    return _NONE if _NONE in (first, *others) else sum(others, first)
