"""A dive's decision: make neighbours of the orders that the LP solution most often joins."""

import numpy as np

from oasopt.bounds import tuning
from oasopt.bounds.completion import Arcs
from oasopt.core.arrays import Flags, Floats, Ints

_NONE = -1


def link(
    arcs: Arcs, required: Flags, flow: Floats, appeal: Floats, most_rounding: float
) -> tuple[Arcs, Flags] | None:
    """Fix arcs by their `appeal`, until their flows are rounded up by a total of `most_rounding`.

    `flow` and `appeal` are indexed by [tail, head]. Returns the arcs that are left and the required
    orders, or None if all the flow is on fixed arcs.
    """
    chains = _Chains(arcs, required)
    required = required.copy()
    is_first = True
    tails, heads = (flow > tuning.LEAST_LINKED_FLOW).nonzero()
    ranked = np.argsort(-appeal[tails, heads], kind="stable")
    for tail, head in zip(tails[ranked].tolist(), heads[ranked].tolist(), strict=True):
        if not chains.can_join(tail, head):
            continue
        most_rounding -= max(1 - flow[tail, head], tuning.LEAST_ROUNDING)
        if most_rounding < 0 and not is_first:
            break
        chains.join(tail, head)
        required[[head, tail if tail < len(required) else head]] = True
        is_first = False
    return None if is_first else (arcs[chains.allow(arcs["tail"], arcs["head"])], required)


class _Chains:
    """Runs of orders that have no other way in or out than each other."""

    def __init__(self, arcs: Arcs, required: Flags) -> None:
        count = len(required) + 1
        self._next, self._previous = np.full((2, count), _NONE)
        self._other_end = np.arange(count)
        tail = arcs["tail"]
        head = arcs["head"]
        alone = (np.bincount(tail)[tail] == 1) & (np.bincount(head)[head] == 1) & required[head]
        for pair in zip(tail[alone].tolist(), head[alone].tolist(), strict=True):
            if self.can_join(*pair):
                self.join(*pair)

    def can_join(self, tail: int, head: int) -> bool:
        is_free = self._next[tail] == _NONE and self._previous[head] == _NONE
        return bool(is_free and self._other_end[tail] != head)

    def join(self, tail: int, head: int) -> None:
        """Join the chain that ends with `tail` to the chain that begins with `head`."""
        first = self._other_end[tail]
        last = self._other_end[head]
        self._next[tail] = head
        self._previous[head] = tail
        self._other_end[first] = last
        self._other_end[last] = first

    def allow(self, tail: Ints, head: Ints) -> Flags:
        """Flag the arcs that are part of a chain, or could still join two chains."""
        is_free = (self._next[tail] == _NONE) & (self._previous[head] == _NONE)
        return (self._next[tail] == head) | is_free & (self._other_end[tail] != head)
