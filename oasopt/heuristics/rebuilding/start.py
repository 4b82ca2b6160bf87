"""Packing the sequences of a shop's machines, and mending them so the search can start there."""

import numpy as np

from oasopt.core.arrays import Flags, Ints
from oasopt.core.links import BEFORE, MATE, RIVAL, Links
from oasopt.core.relations import merged
from oasopt.runtime.modes import NONE

Sequences = list[list[int]]
"""For each machine, the indices of its orders in sequence."""


def packed(sequences: Sequences, size: int) -> Ints:
    """The sequences in one array, as the kernels take them. `NONE` ends each."""
    array = np.full(size + len(sequences), NONE)
    entries = [each for orders in sequences for each in (*orders, NONE)]
    array[: len(entries)] = entries
    return array


def unpacked(array: Ints, machines: int) -> Sequences:
    """The inverse of `packed`."""
    ends = np.flatnonzero(array == NONE)[:machines]
    return [part[:-1].tolist() for part in np.split(array, ends + 1)[:machines]]


class Mender:
    """Makes any sequences keep to a shop's machines, frozen starts and links.

    `can_make` is indexed by machine and order, and `frozen` has each machine's frozen orders.
    """

    def __init__(self, can_make: Flags, frozen: Sequences, links: Links) -> None:
        self._can_make = can_make
        self._frozen = [list(orders) for orders in frozen]
        self._is_frozen = np.isin(range(can_make.shape[1]), [k for each in frozen for k in each])
        self._links = links
        linked = np.flatnonzero(links.having(BEFORE, MATE, RIVAL)).tolist()
        kinds = (BEFORE, MATE, RIVAL)
        self._groups = merged([[k, *links.of(kind, k).tolist()] for k in linked for kind in kinds])
        self._topological = links.topological_order()

    def mended(self, given: Sequences, mandatory: Flags) -> Sequences:
        """Return the sequences behind their frozen starts, without what cannot stay.

        Linked orders that break a rule are dropped. A mandatory chain is then added at the end of
        a machine that can make it: the one of those with the fewest orders.
        """
        is_free = self._can_make & ~self._is_frozen
        lists = [
            [*start, *(order for order in orders if can[order])]
            for start, orders, can in zip(self._frozen, given, is_free, strict=True)
        ]
        place = {order: (m, k) for m, orders in enumerate(lists) for k, order in enumerate(orders)}
        broken = (group for group in self._groups if not self._holds(group, place, mandatory))
        dropped = {order for group in broken for order in group if not self._is_frozen[order]}
        lists = [[order for order in orders if order not in dropped] for orders in lists]
        waiting = [order for order in self._topological if order in dropped and mandatory[order]]
        pairs = [
            [k, *self._links.of(BEFORE, k).tolist()] for k in self._topological if mandatory[k]
        ]
        for chain in map(set, merged(pairs)):
            possible = np.flatnonzero(self._can_make[:, list(chain)].all(axis=1))
            if len(possible):
                shortest = min((lists[machine] for machine in possible), key=len)
                shortest += filter(chain.__contains__, waiting)
        return lists

    def _holds(self, group: list[int], place: dict[int, tuple[int, int]], mandatory: Flags) -> bool:
        """Whether linked orders keep to their rules. `place` has each one's machine and
        position.
        """
        links = self._links

        def obeys(order: int) -> bool:
            if order not in place:
                return not mandatory[order]
            machine, position = place[order]
            earlier = (place.get(k, (NONE, 0)) for k in links.of(BEFORE, order))
            return (
                all(other == machine and k < position for other, k in earlier)
                and all(k in place for k in links.of(MATE, order))
                and not any(k in place for k in links.of(RIVAL, order))
            )

        return all(map(obeys, group))
