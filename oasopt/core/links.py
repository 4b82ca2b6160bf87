"""Precedence and groups by order index, for the windows and the solvers."""

from collections.abc import Iterable
from graphlib import TopologicalSorter
from itertools import permutations
from typing import Any, NamedTuple

import numpy as np

from oasopt.core.arrays import Flags, Ints

BEFORE, AFTER, MATE, RIVAL = range(4)
"""What another order is to one: a predecessor, a successor, in its group, or an alternative."""
MAX_CLOSURE_ORDERS = 3_000  # beyond, no matrix over pairs is made


class Links(NamedTuple):
    """All are empty if the instance has neither precedence nor groups."""

    first: Ints  # [kind, order]: where its list begins in `other`
    other: Ints
    is_before: Flags  # [i, j]: j comes after i, directly or not
    is_barred: Flags  # [i, j]: j cannot directly follow i; the last row is the idle machine

    def of(self, kind: int, order: int) -> Ints:
        if not len(self.other):
            return self.other
        return self.other[self.first[kind, order] : self.first[kind, order + 1]]

    def having(self, *kinds: int) -> Flags | np.bool_:
        """For each order, whether it has a link of any of these kinds."""
        return np.diff(self.first[list(kinds)]).any(axis=0) if len(self.other) else np.False_

    def reach(self, orders: Iterable[int], *kinds: int) -> set[int]:
        """These orders, and all that links of these kinds lead to."""
        reached = set(map(int, orders))
        waiting = list(reached) if len(self.other) else []
        while waiting:
            order = waiting.pop()
            new = {k for kind in kinds for k in self.of(kind, order).tolist()} - reached
            reached |= new
            waiting += new
        return reached

    def needed_by(self, orders: Iterable[int]) -> set[int]:
        """What must be accepted with them, themselves included."""
        return self.reach(orders, BEFORE, MATE)

    def falling_with(self, orders: Iterable[int]) -> set[int]:
        """What must be rejected with them, themselves included."""
        return self.reach(orders, AFTER, MATE)

    def rivals_of(self, orders: Iterable[int]) -> set[int]:
        return {k for order in orders for k in self.of(RIVAL, order).tolist()}

    def in_turn(self) -> list[int]:
        """The orders in the precedence, each after its predecessors."""
        later = np.flatnonzero(self.having(BEFORE)).tolist()
        return list(
            TopologicalSorter({k: self.of(BEFORE, k).tolist() for k in later}).static_order()
        )


NO_LINKS = Links(
    np.zeros((0, 0), np.int64),
    np.zeros(0, np.int64),
    np.zeros((0, 0), bool),
    np.zeros((0, 0), bool),
)


def links_of(instance: Any) -> Links:
    if not (instance.precedence or instance.together or instance.one_of):
        return NO_LINKS
    size = len(instance)
    place = {name: k for k, name in enumerate(instance.ids)}

    def pairs(named: Iterable[tuple[str, ...]]) -> Ints:
        return np.array([(place[a], place[b]) for a, b in named], np.int64).reshape(-1, 2)

    after = pairs(instance.precedence)
    mates, rivals = (
        pairs(sorted({pair for group in groups for pair in permutations(group, 2)}))
        for groups in (instance.together, instance.one_of)
    )
    links = _listed(size, after, mates, rivals)
    if size > MAX_CLOSURE_ORDERS:
        return links
    is_before = np.zeros((size, size), bool)
    has_between = np.zeros((size, size), bool)
    for order in reversed(links.in_turn()):
        successors = links.of(AFTER, order)
        has_between[order] = is_before[successors].any(axis=0)
        is_before[order] = has_between[order]
        is_before[order, successors] = True
    is_barred = np.vstack([is_before.T | has_between, is_before.any(axis=0)])
    is_barred[tuple(rivals.T)] = True
    direct = after[~has_between[tuple(after.T)]]  # the others follow from these
    return _listed(size, direct, mates, rivals)._replace(is_before=is_before, is_barred=is_barred)


def _listed(size: int, after: Ints, mates: Ints, rivals: Ints) -> Links:
    by_kind = (after[:, ::-1], after, mates, rivals)
    keys = np.concatenate([kind * size + each[:, 0] for kind, each in enumerate(by_kind)])
    ranked = np.argsort(keys, kind="stable")
    first = np.searchsorted(keys[ranked], size * np.arange(4)[:, None] + np.arange(size + 1))
    other = np.concatenate([each[:, 1] for each in by_kind])[ranked]
    return NO_LINKS._replace(first=first, other=other)
