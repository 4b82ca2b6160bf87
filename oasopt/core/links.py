"""Precedence and groups by order index, for the windows and the solvers."""

from collections.abc import Iterable
from graphlib import TopologicalSorter
from itertools import pairwise, permutations
from typing import Any, NamedTuple

import numpy as np

from oasopt.core.arrays import Flags, Ints

BEFORE, AFTER, MATE, RIVAL = range(4)
"""What another order is to one: a predecessor, a successor, in its group, or an alternative."""
MAX_CLOSURE_ORDERS = 3_000  # with more orders, `is_before` and `is_barred` stay empty


class Links(NamedTuple):
    """Each order's links to others. All arrays are empty without precedence and groups."""

    first: Ints  # [kind, order]: where its list begins in `other`
    other: Ints  # the linked orders, one list after another
    is_before: Flags  # [i, j]: j comes after i, directly or not
    is_barred: Flags  # [i, j]: j cannot directly follow i; the last row is the idle machine
    needs: np.ndarray  # for each order, the bits of those that must be accepted with it

    def of(self, kind: int, order: int) -> Ints:
        """Return the orders that are linked to this one as BEFORE, AFTER, MATE or RIVAL."""
        if not len(self.other):
            return self.other
        return self.other[self.first[kind, order] : self.first[kind, order + 1]]

    def having(self, *kinds: int) -> Flags | np.bool_:
        """For each order, whether it has a link of any of these kinds."""
        return np.diff(self.first[list(kinds)]).any(axis=0) if len(self.other) else np.False_

    def brought_by(self, order: int) -> Flags:
        """Flag the orders that must be accepted with this one, and itself. There must be links."""
        return np.unpackbits(self.needs[order], count=len(self.needs), bitorder="little").view(bool)

    def needed_by(self, orders: Iterable[int]) -> set[int]:
        """Return these orders and all that must be accepted with them."""
        given = list(map(int, orders))
        if not len(self.other):
            return set(given)
        bits = np.bitwise_or.reduce(self.needs[given], axis=0)
        return set(np.flatnonzero(np.unpackbits(bits, bitorder="little")).tolist())

    def falling_with(self, orders: Iterable[int]) -> set[int]:
        """Return these orders and all that must be rejected with them."""
        given = list(map(int, orders))
        if not len(self.other):
            return set(given)
        bits = np.packbits(np.isin(np.arange(len(self.needs)), given), bitorder="little")
        used = np.flatnonzero(bits)
        return set(np.flatnonzero((self.needs[:, used] & bits[used]).any(axis=1)).tolist())

    def rivals_of(self, orders: Iterable[int]) -> set[int]:
        return {k for order in orders for k in self.of(RIVAL, order).tolist()}

    def topological_order(self) -> list[int]:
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
    np.zeros((0, 0), np.uint8),
)


def links_of(instance: Any) -> Links:
    """Build the links, by order index, from an instance's precedence and groups."""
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
    rings = pairs(pair for group in instance.together for pair in pairwise((*group, group[0])))
    needs = _closure(size, np.vstack([after, rings]))
    links = _listed(size, after, mates, rivals)._replace(needs=needs)
    if size > MAX_CLOSURE_ORDERS:
        return links
    is_before = np.zeros((size, size), bool)
    has_between = np.zeros((size, size), bool)
    for order in reversed(links.topological_order()):
        successors = links.of(AFTER, order)
        has_between[order] = is_before[successors].any(axis=0)
        is_before[order] = has_between[order]
        is_before[order, successors] = True
    is_barred = np.vstack([is_before.T | has_between, is_before.any(axis=0)])
    is_barred[tuple(rivals.T)] = True
    direct = after[~has_between[tuple(after.T)]]  # the others follow from these
    links = _listed(size, direct, mates, rivals)
    return links._replace(is_before=is_before, is_barred=is_barred, needs=needs)


def _closure(size: int, arcs: Ints) -> np.ndarray:
    """For each order, the bits of those from which arcs lead to it, its own included."""
    import networkx as nx

    bits = np.zeros((size, (size + 7) // 8), np.uint8)
    orders = np.arange(size)
    bits[orders, orders // 8] = 1 << orders % 8
    graph = nx.condensation(nx.DiGraph(map(tuple, arcs.tolist())))
    members = {node: list(orders) for node, orders in graph.nodes(data="members")}
    for node in nx.topological_sort(graph):
        sources = [*members[node], *(members[before][0] for before in graph.predecessors(node))]
        bits[members[node]] = np.bitwise_or.reduce(bits[sources], axis=0)
    return bits


def _listed(size: int, after: Ints, mates: Ints, rivals: Ints) -> Links:
    """Build `first` and `other` of the links, from the pairs of orders of each kind."""
    by_kind = (after[:, ::-1], after, mates, rivals)
    keys = np.concatenate([kind * size + each[:, 0] for kind, each in enumerate(by_kind)])
    ranked = np.argsort(keys, kind="stable")
    first = np.searchsorted(keys[ranked], size * np.arange(4)[:, None] + np.arange(size + 1))
    other = np.concatenate([each[:, 1] for each in by_kind])[ranked]
    return NO_LINKS._replace(first=first, other=other)
