"""The proof that no schedule earns some amount: every sequence that still might is built.

A label is the start of a sequence. It is dropped only if it cannot reach the amount, or if another
with the same future ends no later and has earned no less.
"""

import heapq
from collections.abc import Iterator
from itertools import permutations
from typing import NamedTuple

from oasopt.core.errors import TooLargeError
from oasopt.verification.whole_numbers import START, WholeInstance

_NOBODY = START - 1


class Label(NamedTuple):
    """The start of a sequence. Labels sort by the time at which they end."""

    time: int
    last: int
    open_orders: int  # a bit for each order that may still follow
    loss: int  # minus the profit, so that of two equal ones the better comes first


class Completions:
    """What a sequence can still earn, if each order that it takes pays its charge.

    It is the longest path, as in `order_path_bound`, but from each order and tick to the end.
    Where there are no such paths, each order is charged all its revenue, and it is 0.
    """

    def __init__(self, instance: WholeInstance, tick: int | None, charges: list[int]) -> None:
        pairs = permutations(range(len(instance.orders)), 2)
        lengths = (instance.setup(i, j) + instance.orders[j].processing for i, j in pairs)
        if tick is not None and any(length < tick for length in lengths):
            tick = None  # a path could go round without end
        self.charges = [order.revenue for order in instance.orders] if tick is None else charges
        self._tick = tick
        # [order][tick]: the longest path onwards, its first order, and the longest by another.
        self._paths: list[dict[int, tuple[int, int, int]]] = [{} for _ in instance.orders]
        if tick is not None:
            self._fill(instance, tick)

    def after(self, before: int, last: int, time: int) -> int:
        """The longest path onwards from `last` at this time, that does not return to `before`."""
        if self._tick is None:
            return 0
        longest, first, by_another = self._paths[last][time // self._tick]
        return by_another if first == before else longest

    def _fill(self, instance: WholeInstance, tick: int) -> None:
        """Compute the longest paths onwards, from the last tick back to the first."""
        orders = instance.orders
        arcs = [
            [
                (head, order.release // tick, length, order.latest // tick)
                for head, order in enumerate(orders)
                for length in [(instance.setup(tail, head) + order.processing) // tick]
                if head != tail
            ]
            for tail in range(len(orders))
        ]
        # [order][tick]: `_paths` with the order's own gain in it.
        gains: list[dict[int, tuple[int, int, int]]] = [{} for _ in orders]
        for now in range(max(order.latest for order in orders) // tick, -1, -1):
            for tail, order in enumerate(orders):
                if not order.release // tick <= now <= order.latest // tick:
                    continue
                longest, first, by_another = 0, _NOBODY, 0  # a path may stop
                for head, release, length, last_tick in arcs[tail]:
                    if (end := (now if now > release else release) + length) <= last_tick:
                        best, following, second = gains[head][end]
                        value = second if following == tail else best
                        if value > longest:
                            longest, first, by_another = value, head, longest
                        elif value > by_another:
                            by_another = value
                self._paths[tail][now] = (longest, first, by_another)
                gain = order.profit(now * tick) - self.charges[tail]
                gains[tail][now] = (longest + gain, first, by_another + gain)


def is_reached(instance: WholeInstance, amount: int, paths: Completions, most_steps: float) -> bool:
    """Whether any schedule earns at least `amount`. Past `most_steps`, it raises an error."""
    orders = instance.orders
    firm = sum(1 << k for k, order in enumerate(orders) if order.is_mandatory)
    # An optional order may be left out, and so does not pay a negative charge.
    refunds = [
        charge if order.is_mandatory else max(charge, 0)
        for order, charge in zip(orders, paths.charges, strict=True)
    ]
    last_starts = [order.latest - order.least_setup - order.processing for order in orders]
    least_loss: dict[tuple[int, int], int] = {}
    waiting = [Label(0, START, 2 ** len(orders) - 1, 0)]
    steps = 0
    label_steps = 5 + len(orders) // 8  # to make one, and again to take it up
    while waiting:
        label = heapq.heappop(waiting)
        heads = [k for k in _members(label.open_orders) if label.time <= last_starts[k]]
        still_open = sum(1 << k for k in heads)
        steps += len(heads) + label_steps
        if steps > most_steps:
            raise TooLargeError("the proof is too long to be checked")
        if label.open_orders & firm & ~still_open:
            continue
        future = (instance.setup_group(label.last), still_open)
        if future in least_loss and least_loss[future] <= label.loss:
            continue
        least_loss[future] = label.loss
        if -label.loss >= amount and not still_open & firm:
            return True
        refund = sum(refunds[k] for k in heads)
        for head in heads:
            order = orders[head]
            end = instance.completion(label.last, label.time, head)
            if end <= order.latest:
                profit = order.profit(end) - label.loss
                if profit + paths.after(label.last, head, end) + refund - refunds[head] >= amount:
                    steps += label_steps
                    following = Label(end, head, still_open ^ 1 << head, -profit)
                    heapq.heappush(waiting, following)
    return False


def _members(bits: int) -> Iterator[int]:
    return (k for k in range(bits.bit_length()) if bits >> k & 1)
