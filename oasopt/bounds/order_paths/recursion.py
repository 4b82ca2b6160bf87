"""The backward pass of the path relaxation, eight ticks at a time, and the path it implies."""

from typing import NamedTuple

import numpy as np

from oasopt.bounds import tuning
from oasopt.bounds.order_paths.blocks import KINDS, LONG, SHORT
from oasopt.bounds.order_paths.network import OrderNetwork
from oasopt.core.arrays import Floats
from oasopt.runtime.jit import inlined, kernel
from oasopt.runtime.lanes import (
    LANES,
    Lanes,
    add,
    any_less,
    count_from,
    if_equal,
    if_less,
    load,
    splat,
    store,
)

NOBODY = -1.0
Top = tuple[Lanes, Lanes, Lanes]  # best, second, successor


class OrderPathValues(NamedTuple):
    """By [order, completion tick]: the longest paths that begin with that order.

    `second` is the longest that avoids `successor`, which rules out i -> j -> i.
    """

    profit: Floats
    revenue: Floats  # in units of the mean; the last entry is what an improvement must take in
    charges: Floats  # for a visit to each order, under the multipliers last used
    best: Floats
    second: Floats
    successor: Floats
    partial: Floats  # [order]: best, second and successor of the block at hand, by long arcs alone
    roundoff: float


def new_tables(profit: Floats, revenue: Floats, roundoff: float) -> OrderPathValues:
    """Allocate the recursion's tables for these profits by order and tick, with
    no path found yet.
    """
    best = np.full_like(profit, -np.inf)
    second = np.full_like(profit, -np.inf)
    partial = np.zeros((len(profit), 3 * LANES))
    return OrderPathValues(
        profit,
        np.append(revenue, 0.0),
        np.zeros(len(profit)),
        best,
        second,
        np.full_like(profit, NOBODY),
        partial,
        roundoff,
    )


@inlined
def backward(network: OrderNetwork, tables: OrderPathValues, multipliers: Floats) -> float:
    """Fill the tables, and return the relaxation's value.

    There is a multiplier for each order, and a last one for the revenue needed.
    """
    idle, horizon = len(multipliers) - 1, network.horizon
    for order in range(idle):
        tables.charges[order] = multipliers[order] - multipliers[idle] * tables.revenue[order]
    # Short arcs end inside the block. Each sweep settles `shortest` more of its ticks.
    sweeps = (LANES - 1) // network.shortest + 1
    for tick in range(horizon - horizon % LANES, -1, -LANES):
        for sweep in range(sweeps):
            for order in range(idle + 1):
                if network.first_tick[order] - LANES < tick <= network.last_tick[order]:
                    _fill_block(network, tables, order, tick, sweep == 0)
    return tables.best[idle, 0] + constant_term(network, tables, multipliers)


@kernel
def constant_term(network: OrderNetwork, tables: OrderPathValues, multipliers: Floats) -> float:
    """What the value holds besides the longest path, with an allowance for rounding."""
    idle = len(multipliers) - 1
    total = -multipliers[idle] * tables.revenue[idle]
    magnitude = abs(total) + network.earliness_reward * network.horizon
    for order in range(idle):
        total += multipliers[order]
        magnitude += abs(multipliers[order]) + multipliers[idle] * tables.revenue[order]
    return total + tables.roundoff * magnitude


@inlined
def _fill_block(
    network: OrderNetwork, tables: OrderPathValues, order: int, tick: int, first_sweep: bool
) -> None:
    """Fill one order's tables for the block that begins at `tick`.

    Long arcs end outside the block, so only the first sweep follows them.
    """
    cell = (tick // LANES * len(network.first_tick) + order) * KINDS
    starts, partial = network.blocks.starts, tables.partial
    if first_sweep:
        stop = -network.earliness_reward * count_from(tick - network.horizon)
        stop = if_less(count_from(tick), splat(network.may_stop_from), splat(-np.inf), stop)
        top = _follow(network, tables, order, tick, cell + LONG, (stop, stop, splat(NOBODY)))
        store(partial, order, 0, top[0])
        store(partial, order, LANES, top[1])
        store(partial, order, 2 * LANES, top[2])
    elif starts[cell + SHORT] == starts[cell + KINDS]:
        return
    top = (load(partial, order, 0), load(partial, order, LANES), load(partial, order, 2 * LANES))
    best, second, successor = _follow(network, tables, order, tick, cell + SHORT, top)
    gain = add(load(tables.profit, order, tick), splat(-tables.charges[order]))
    store(tables.best, order, tick, add(best, gain))
    store(tables.second, order, tick, add(second, gain))
    store(tables.successor, order, tick, successor)


@inlined
def _follow(
    network: OrderNetwork, tables: OrderPathValues, order: int, tick: int, cell: int, top: Top
) -> Top:
    """Return `top`, updated by a cell's plain arcs and the ragged ones of the next cell."""
    starts, entries = network.blocks
    first, ragged, end = (
        np.uint64(starts[cell]),
        np.uint64(starts[cell + 1]),
        np.uint64(starts[cell + 2]),
    )
    dear = ragged if ragged - first < tuning.MANY_ARCS else first + np.uint64(tuning.CHEAP_ARCS)
    for index in range(first, dear):
        head, arrival = entries[index].head, tick + entries[index].detail
        top = _with(
            top, _less_cost(network, order, head, _onward(tables, order, head, arrival)), head
        )
    for index in range(dear, ragged):
        head, arrival = entries[index].head, tick + entries[index].detail
        if any_less(top[1], load(tables.best, head, arrival)):  # seldom, so one load is enough
            top = _with(
                top, _less_cost(network, order, head, _onward(tables, order, head, arrival)), head
            )
    ticks, closed = count_from(tick), splat(-np.inf)
    for index in range(ragged, end):
        arc = network.arcs[np.uint64(entries[index].detail)]
        value = _onward(tables, order, arc.head, tick + arc.length)
        if tick < arc.release:
            waited = continuation(tables, order, arc.head, arc.release + arc.length)
            value = if_less(ticks, splat(arc.release), splat(waited), value)
        value = if_less(ticks, splat(arc.opens), closed, value)
        value = _less_cost(network, order, arc.head, value)
        top = _with(top, if_less(splat(arc.closes), ticks, closed, value), arc.head)
    return top


@inlined
def _onward(tables: OrderPathValues, before: int, order: int, tick: int) -> Lanes:
    """`continuation`, for a block of ticks."""
    best, second = load(tables.best, order, tick), load(tables.second, order, tick)
    return if_equal(load(tables.successor, order, tick), splat(before), second, best)


@inlined
def _less_cost(network: OrderNetwork, tail: int, head: int, value: Lanes) -> Lanes:
    return add(value, splat(-network.cost[tail, head])) if len(network.cost) else value


@inlined
def arc_cost(network: OrderNetwork, tail: int, head: int) -> float:
    return network.cost[tail, head] if len(network.cost) else 0.0


@inlined
def _with(top: Top, value: Lanes, head: int) -> Top:
    """Return the two best values and the successor in each lane, after an arc to `head`."""
    best, second, successor = top
    loser = if_less(best, value, best, value)
    return (
        if_less(value, best, best, value),
        if_less(second, loser, loser, second),
        if_less(best, value, splat(head), successor),
    )


@inlined
def end_reward(network: OrderNetwork, tick: int) -> float:
    """What a path earns for ending at this tick. It is never negative."""
    return network.earliness_reward * (network.horizon - tick)


@inlined
def continuation(tables: OrderPathValues, before: int, order: int, tick: int) -> float:
    """The longest path from `order` that does not go straight back to `before`."""
    if tables.successor[order, tick] == before:
        return tables.second[order, tick]
    return tables.best[order, tick]


@inlined
def next_visit(
    network: OrderNetwork, tables: OrderPathValues, before: int, order: int, tick: int
) -> tuple[int, int]:
    """The order that follows on the longest path, and its tick; or -1 at the path's end."""
    best = end_reward(network, tick) if tick >= network.may_stop_from else -np.inf
    chosen, chosen_tick = -1, 0
    for index in range(network.first_arc[order], network.first_arc[order + 1]):
        arc = network.arcs[index]
        if arc.opens <= tick <= arc.closes and arc.head != before:
            arrival = max(tick, arc.release) + arc.length
            value = continuation(tables, arc.tail, arc.head, arrival) - arc_cost(
                network, order, arc.head
            )
            if value > best:
                best, chosen, chosen_tick = value, arc.head, arrival
    return chosen, chosen_tick
