"""Reduced-cost fixing: close arcs at the ticks where no path through them reaches the target."""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from oasopt.bounds.completion import Arcs
from oasopt.bounds.order_paths.network import OrderNetwork, open_arcs
from oasopt.bounds.order_paths.recursion import OrderPathValues, arc_cost, continuation
from oasopt.core.arrays import Floats, Ints
from oasopt.runtime.jit import inlined, kernel

_SECONDS_PER_SLICE = 0.02


class ForwardValues(NamedTuple):
    """By [tick, order]: the longest path to that state, and the order before it on that path.

    `second` is the longest path that comes from another predecessor.
    """

    best: Floats
    second: Floats
    predecessor: Ints


def new_forward_values(tables: OrderPathValues) -> ForwardValues:
    shape = tables.best.shape[::-1]
    return ForwardValues(np.empty(shape), np.empty(shape), np.empty(shape, dtype=np.int64))


def surviving_arcs(
    network: OrderNetwork,
    tables: OrderPathValues,
    forward: ForwardValues,
    slack: float,
    seconds: float,
) -> Generator[float, None, Arcs]:
    """Return the arcs on paths within `slack` of the longest one in the tables.

    `seconds` is the estimated time of the whole pass, which is done in slices.
    """
    kept = network.arcs.copy()
    ticks = len(forward.best)
    kept["opens"] = ticks
    kept["closes"] = -1
    forward.best.fill(-np.inf)
    forward.second.fill(-np.inf)
    forward.predecessor.fill(-1)
    forward.best[0, -1] = 0.0
    slices = 1 + int(seconds / _SECONDS_PER_SLICE)
    for part in range(slices):
        span = (ticks * part // slices, ticks * (part + 1) // slices)
        _forward(network, tables, forward, tables.best[-1, 0] - slack, kept, span)
        yield seconds / slices
    return open_arcs(kept)


@kernel
def _forward(
    network: OrderNetwork,
    tables: OrderPathValues,
    forward: ForwardValues,
    needed: float,
    kept: Arcs,
    span: tuple[int, int],
) -> None:
    """Run the forward pass over the ticks of `span`.

    Each arc of `kept` is opened at the ticks where a path through it is at least `needed` long.
    """
    for tick in range(*span):
        for tail in range(len(network.first_tick)):
            best, second = forward.best[tick, tail], forward.second[tick, tail]
            if best == -np.inf:
                continue
            came_from = forward.predecessor[tick, tail]
            for index in range(network.first_arc[tail], network.first_arc[tail + 1]):
                arc = network.arcs[index]
                if not arc.opens <= tick <= arc.closes:
                    continue
                head, arrival = arc.head, max(tick, arc.release) + arc.length
                so_far = (second if came_from == head else best) - arc_cost(network, tail, head)
                if so_far + continuation(tables, arc.tail, head, arrival) >= needed:
                    kept[index].opens, kept[index].closes = min(kept[index].opens, tick), tick
                    value = so_far + tables.profit[head, arrival] - tables.charges[head]
                    _arrive(forward, tail, head, arrival, value)


@inlined
def _arrive(forward: ForwardValues, tail: int, head: int, tick: int, value: float) -> None:
    """Record a path of this value from `tail`, if it is among the two best to (tick, head)."""
    best = forward.best[tick, head]
    if forward.predecessor[tick, head] != tail:
        forward.second[tick, head] = max(forward.second[tick, head], min(best, value))
    if value > best:
        forward.best[tick, head], forward.predecessor[tick, head] = value, tail
