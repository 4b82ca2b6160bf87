"""The forward pass: close arcs at the ticks where no path through them reaches the target."""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from oasopt.bounds.network import Arcs, Network, open_arcs
from oasopt.bounds.recursion import Tables, continuation
from oasopt.core.arrays import Floats, Ints
from oasopt.core.jit import inlined, kernel

_SECONDS_PER_SLICE = 0.02


class Arrivals(NamedTuple):
    """By [tick, order]: the longest path to there, and the longest from another predecessor."""

    best: Floats
    second: Floats
    predecessor: Ints


def new_arrivals(tables: Tables) -> Arrivals:
    shape = tables.best.shape[::-1]
    return Arrivals(np.empty(shape), np.empty(shape), np.empty(shape, dtype=np.int64))


def surviving_arcs(
    network: Network, tables: Tables, arrivals: Arrivals, slack: float, seconds: float
) -> Generator[float, None, Arcs]:
    """The arcs on paths within `slack` of the longest one in the tables, found in slices."""
    kept, ticks = network.arcs.copy(), len(arrivals.best)
    kept["opens"], kept["closes"] = ticks, -1
    arrivals.best.fill(-np.inf)
    arrivals.second.fill(-np.inf)
    arrivals.predecessor.fill(-1)
    arrivals.best[0, -1] = 0.0
    slices = 1 + int(seconds / _SECONDS_PER_SLICE)
    for part in range(slices):
        span = (ticks * part // slices, ticks * (part + 1) // slices)
        _forward(network, tables, arrivals, tables.best[-1, 0] - slack, kept, span)
        yield seconds / slices
    return open_arcs(kept)


@kernel
def _forward(
    network: Network,
    tables: Tables,
    arrivals: Arrivals,
    needed: float,
    kept: Arcs,
    span: tuple[int, int],
) -> None:
    for tick in range(*span):
        for tail in range(len(network.first_tick)):
            best, second = arrivals.best[tick, tail], arrivals.second[tick, tail]
            if best == -np.inf:
                continue
            came_from = arrivals.predecessor[tick, tail]
            for index in range(network.first_arc[tail], network.first_arc[tail + 1]):
                arc = network.arcs[index]
                if not arc.opens <= tick <= arc.closes:
                    continue
                head, arrival = arc.head, max(tick, arc.release) + arc.length
                so_far = second if came_from == head else best
                if so_far + continuation(tables, arc.tail, head, arrival) >= needed:
                    kept[index].opens, kept[index].closes = min(kept[index].opens, tick), tick
                    value = so_far + tables.profit[head, arrival] - tables.charges[head]
                    _arrive(arrivals, tail, head, arrival, value)


@inlined
def _arrive(arrivals: Arrivals, tail: int, head: int, tick: int, value: float) -> None:
    best = arrivals.best[tick, head]
    if arrivals.predecessor[tick, head] != tail:
        arrivals.second[tick, head] = max(arrivals.second[tick, head], min(best, value))
    if value > best:
        arrivals.best[tick, head], arrivals.predecessor[tick, head] = value, tail
