"""A network laid out for the backward pass: for each block of ticks and each order, its open arcs.

Testing arcs' windows inside the pass costs more in mispredicted branches than the arithmetic does.
"""

from typing import NamedTuple

import numpy as np

from oasopt.core.arrays import Ints
from oasopt.runtime.jit import kernel
from oasopt.runtime.lanes import LANES

# An arc is short if it ends inside the block, and ragged if it is closed or waits in some lanes.
LONG, LONG_RAGGED, SHORT, SHORT_RAGGED = range(4)
KINDS = 4
_ENTRY = np.dtype([("head", "i4"), ("detail", "i4")])  # the length, or a ragged arc's index


class Blocks(NamedTuple):
    """The arcs, grouped by the blocks of ticks in which they are open."""

    starts: Ints  # where the entries begin, by block, then order, then kind
    entries: np.ndarray


def lay_out(arcs: np.ndarray, orders: int, ticks: int) -> Blocks:
    """Enter each arc in every block of ticks that its window touches."""
    size = int((arcs["closes"] // LANES - arcs["opens"] // LANES + 1).sum())
    starts = np.zeros((ticks // LANES + 1) * orders * KINDS + 2, dtype=np.int64)
    blocks = Blocks(starts, np.empty(size, _ENTRY))
    _sort_in(arcs, orders, blocks)
    return blocks


@kernel
def _sort_in(arcs: np.ndarray, orders: int, blocks: Blocks) -> None:
    """Fill `blocks` by a counting sort of the arcs: count, sum up, then place."""
    starts, entries = blocks
    for placing in (False, True):
        for index in range(len(arcs)):
            arc = arcs[index]
            plain_from, kind = max(arc.opens, arc.release), SHORT if arc.length < LANES else LONG
            for block in range(arc.opens // LANES, arc.closes // LANES + 1):
                ragged = (block * LANES < plain_from) | (block * LANES + LANES > arc.closes + 1)
                cell = (block * orders + arc.tail) * KINDS + kind + ragged
                if placing:
                    entry = entries[starts[cell + 1]]
                    entry.head, entry.detail = arc.head, index if ragged else arc.length
                starts[cell + (1 if placing else 2)] += 1
        for cell in range(0 if placing else len(starts) - 1):
            starts[cell + 1] += starts[cell]
