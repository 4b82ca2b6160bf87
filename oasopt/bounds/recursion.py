"""The backward pass of the path relaxation, eight ticks at a time, and the path it implies."""

from typing import NamedTuple

import numpy as np

from oasopt.bounds.lanes import LANES, Lanes, add, any_less, count_from, if_equal, if_less, load, splat, store
from oasopt.bounds.network import Network
from oasopt.core.jit import inlined
from oasopt.core.tolerance import Floats

NOBODY = -1.0


class Tables(NamedTuple):
    """By [order, completion tick]: the longest paths that begin with that order.

    `second` is the longest that avoids `successor`, which rules out i -> j -> i.
    """

    profit: Floats
    revenue: Floats  # in units of the mean; the last entry is what an improvement must take in
    charges: Floats  # for a visit to each order, under the multipliers last used
    best: Floats
    second: Floats
    successor: Floats
    partial: Floats  # the three above, for the block at hand, over the long arcs alone


def new_tables(profit: Floats, revenue: Floats) -> Tables:
    best, second = np.full_like(profit, -np.inf), np.full_like(profit, -np.inf)
    partial = np.zeros((len(profit), 3 * LANES))
    return Tables(profit, np.append(revenue, 0.0), np.zeros(len(profit)), best, second, np.full_like(profit, NOBODY), partial)


@inlined
def backward(network: Network, tables: Tables, multipliers: Floats) -> float:
    """Fill the tables, and return the relaxation's value.

    There is a multiplier for each order, and a last one for the revenue needed.
    """
    idle = len(multipliers) - 1
    horizon, total = 0, -multipliers[idle] * tables.revenue[idle]
    for order in range(idle):
        horizon = max(horizon, network.last_tick[order])
        total += multipliers[order]
        tables.charges[order] = multipliers[order] - multipliers[idle] * tables.revenue[order]
    # Short arcs end inside the block. Each sweep settles `shortest` more of its ticks.
    sweeps = (LANES - 1) // network.shortest + 1
    for tick in range(horizon - horizon % LANES, -1, -LANES):
        for sweep in range(sweeps):
            for order in range(idle + 1):
                if network.first_tick[order] - LANES < tick <= network.last_tick[order]:
                    _fill_block(network, tables, order, tick, sweep == 0)
    return tables.best[idle, 0] + total


@inlined
def _fill_block(
    network: Network, tables: Tables, order: int, tick: int, first_sweep: bool
) -> None:
    short, end = network.first_short_arc[order], network.first_arc[order + 1]
    partial = tables.partial
    if first_sweep:
        stop = if_less(count_from(tick), splat(network.may_stop_from), splat(-np.inf), splat(0.0))
        top = (stop, stop, splat(NOBODY))
        top = _follow_arcs(network, tables, network.first_arc[order], short, tick, top)
        store(partial, order, 0, top[0])
        store(partial, order, LANES, top[1])
        store(partial, order, 2 * LANES, top[2])
    elif short == end:
        return
    top = (load(partial, order, 0), load(partial, order, LANES), load(partial, order, 2 * LANES))
    best, second, successor = _follow_arcs(network, tables, short, end, tick, top)
    gain = add(load(tables.profit, order, tick), splat(-tables.charges[order]))
    store(tables.best, order, tick, add(best, gain))
    store(tables.second, order, tick, add(second, gain))
    store(tables.successor, order, tick, successor)


@inlined
def _follow_arcs(
    network: Network, tables: Tables, first: int, end: int, tick: int, top: tuple[Lanes, ...]
) -> tuple[Lanes, Lanes, Lanes]:
    best, second, successor = top
    ticks, closed = count_from(tick), splat(-np.inf)
    for index in range(np.uint64(first), np.uint64(end)):
        arc = network.arcs[index]
        if tick > arc.closes or tick + LANES <= arc.opens:
            continue
        head, arrival = arc.head, tick + arc.length
        if tick + LANES <= arc.release:
            if not any_less(second, splat(tables.best[head, arc.release + arc.length])):
                continue
            value = splat(continuation(tables, arc.tail, head, arc.release + arc.length))
        else:
            value = load(tables.best, head, arrival)
            if tick >= arc.release and not any_less(second, value):
                continue  # most dear arcs end here, after one load
            onward = load(tables.successor, head, arrival)
            value = if_equal(onward, splat(arc.tail), load(tables.second, head, arrival), value)
            if tick < arc.release:
                waited = continuation(tables, arc.tail, head, arc.release + arc.length)
                value = if_less(ticks, splat(arc.release), splat(waited), value)
        if tick < arc.opens or tick + LANES > arc.closes + 1:
            value = if_less(ticks, splat(arc.opens), closed, value)
            value = if_less(splat(arc.closes), ticks, closed, value)
        loser = if_less(best, value, best, value)
        second = if_less(second, loser, loser, second)
        successor = if_less(best, value, splat(head), successor)
        best = if_less(best, value, value, best)
    return best, second, successor


@inlined
def continuation(tables: Tables, before: int, order: int, tick: int) -> float:
    """The longest path from `order` that does not go straight back to `before`."""
    if tables.successor[order, tick] == before:
        return tables.second[order, tick]
    return tables.best[order, tick]


@inlined
def next_visit(
    network: Network, tables: Tables, before: int, order: int, tick: int
) -> tuple[int, int]:
    """The order that follows on the longest path, and its tick; or -1 at the path's end."""
    best = 0.0 if tick >= network.may_stop_from else -np.inf
    chosen, chosen_tick = -1, 0
    for index in range(network.first_arc[order], network.first_arc[order + 1]):
        arc = network.arcs[index]
        if arc.opens <= tick <= arc.closes and arc.head != before:
            arrival = max(tick, arc.release) + arc.length
            value = continuation(tables, arc.tail, arc.head, arrival)
            if value > best:
                best, chosen, chosen_tick = value, arc.head, arrival
    return chosen, chosen_tick
