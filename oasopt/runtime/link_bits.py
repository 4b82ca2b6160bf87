"""Precedence and groups as bit sets of orders, for the labels of a proof."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from oasopt.core.arrays import Flags, Ints
from oasopt.core.links import BEFORE, MATE, RIVAL
from oasopt.runtime.problem import Problem


class LinkBits(NamedTuple):
    """Each order's links, as bit sets indexed by [order, word]. Without links there are no rows."""

    before: Ints  # its predecessors
    mates: Ints  # the other orders of its all-or-none group
    falling: Ints  # what is rejected with it, itself included
    excluded: Ints  # what is rejected once it is accepted
    mate_count: Ints  # by order, how many mates it has


def link_bits(problem: Problem) -> LinkBits:
    """Build the bit sets from a problem's links."""
    links = problem.links
    orders = range(problem.size if len(links.other) else 0)

    def bits(sets: Iterable[Iterable[int]]) -> Ints:
        rows = np.zeros((len(orders), problem.size), bool)
        for row, members in zip(rows, sets, strict=True):
            row[list(members)] = True
        return as_bits(rows)

    return LinkBits(
        before=bits(links.of(BEFORE, order) for order in orders),
        mates=bits(links.of(MATE, order) for order in orders),
        falling=bits(links.falling_with([order]) for order in orders),
        excluded=bits(links.falling_with(links.of(RIVAL, order)) for order in orders),
        mate_count=np.array([len(links.of(MATE, order)) for order in orders], np.int64),
    )


def as_bits(rows: Flags) -> Ints:
    """Pack each row's flags into 64-bit words, laid out like a label's set of open orders."""
    padded = np.pad(rows, ((0, 0), (0, 64 - rows.shape[1] % 64)))
    return np.packbits(padded, axis=1, bitorder="little").view("<i8").astype(np.int64)
