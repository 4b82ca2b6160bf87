"""The elite pool: good sequences that differ from each other, and their recombination."""

from typing import NamedTuple

import numpy as np

from oasopt.core.arrays import Ints
from oasopt.heuristics.search import tuning


class _Member(NamedTuple):
    """One sequence in the elite pool."""

    profit: float
    sequence: Ints
    successor: Ints  # by order, the order after it; -1 if it is rejected


class ElitePool:
    """Good sequences that differ from each other."""

    def __init__(self, orders: int, capacity: int) -> None:
        self._orders = orders
        self._capacity = capacity
        self._members: list[_Member] = []

    @property
    def is_full(self) -> bool:
        return len(self._members) == self._capacity

    def add(self, profit: float, sequence: Ints) -> bool:
        """Offer a sequence, and return whether it is kept.

        It competes with a member that is much the same, or else with the worst if the pool is full.
        """
        successor = np.full(self._orders, -1)
        successor[sequence] = np.append(sequence[1:], self._orders)[: len(sequence)]
        members = self._members
        new = _Member(profit, sequence, successor)
        distances = [int((member.successor != successor).sum()) for member in members]
        if members and min(distances) <= tuning.NEAR * len(sequence):
            rival = int(np.argmin(distances))
        elif self.is_full:
            rival = int(np.argmin([member.profit for member in members]))
        else:
            members.append(new)
            return True
        if profit <= members[rival].profit + 1e-9:
            return False
        members[rival] = new
        return True

    def child(self, random: np.random.Generator) -> Ints:
        """Cross two random members."""
        first, *_, second = np.resize(random.permutation(len(self._members)), 2)
        parents = (self._members[first].sequence, self._members[second].sequence)
        return crossover(*parents, self._orders, random)


def crossover(giver: Ints, other: Ints, orders: int, random: np.random.Generator) -> Ints:
    """Keep a random stretch of `giver` in place, and put the other's remaining orders around it."""
    length = int(len(giver) * random.uniform(0.2, 0.7))
    start = random.integers(len(giver) - length + 1)
    stretch = giver[start : start + length]
    is_taken = np.zeros(orders, dtype=bool)
    is_taken[stretch] = True
    rest = other[~is_taken[other]]
    return np.concatenate([rest[:start], stretch, rest[start:]])
