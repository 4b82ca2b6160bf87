"""For each order, those that it is likely to be next to: cheap to change to, and due about then."""

import numpy as np

from oasopt.core.arrays import Floats, Ints
from oasopt.heuristics.rebuilding import tuning
from oasopt.runtime.jit import kernel
from oasopt.runtime.modes import NONE, Modes


def neighbour_lists(modes: Modes, possible: Ints, moments: Floats) -> Ints:
    """Return each order's neighbours by [order, rank], the likeliest first.

    `moments` says when each order is wanted.
    """
    size = len(moments)
    lists = np.repeat(np.arange(size)[:, None], min(tuning.NEIGHBOURS, size), axis=1)
    _list(modes, possible, moments, np.argsort(moments), lists, np.full(lists.shape, np.inf))
    return lists


@kernel
def _list(
    modes: Modes, possible: Ints, moments: Floats, ranked: Ints, lists: Ints, distances: Floats
) -> None:
    """Fill each order's row of `lists` with the nearest orders, by setups and by date.

    `ranked` has the orders sorted by `moments`, and `distances` is laid out like `lists`.
    """
    size, reach = len(ranked), tuning.NEAREST_CONSIDERED
    for rank in range(size):
        order = ranked[rank]
        first = max(min(rank - reach // 2, size - reach), 0)
        for other in ranked[first : first + reach]:
            distance = np.inf
            for k in range(min(possible[order, 0], tuning.MACHINES_TRIED) if other != order else 0):
                kind = modes.kind_of[possible[order, 1 + (k + other) % possible[order, 0]]]
                if modes.of[kind, other] != NONE:
                    one, two = (
                        modes.table[modes.of[kind, order]],
                        modes.table[modes.of[kind, other]],
                    )
                    setups = modes.setup[one.row + two.column] + modes.setup[two.row + one.column]
                    distance = min(distance, setups / modes.kinds[kind].scale)
            distance += tuning.DATE_NEARNESS * abs(moments[order] - moments[other])
            place = lists.shape[1]
            while place and distances[order, place - 1] > distance:
                if place < lists.shape[1]:
                    lists[order, place] = lists[order, place - 1]
                    distances[order, place] = distances[order, place - 1]
                place -= 1
            if place < lists.shape[1]:
                lists[order, place], distances[order, place] = other, distance
