"""Sets of nodes that too little flow enters, by a maximum flow for each order."""

from typing import NamedTuple

import numpy as np

from oasopt.bounds import tuning
from oasopt.bounds.period_flows.network import FlowNetwork
from oasopt.bounds.period_flows.state import Cuts, FlowState
from oasopt.core.arrays import Flags, Floats, Ints
from oasopt.runtime.jit import inlined, kernel, unsigned

_NO_FLOW = 1e-3
_WIDEST = 0.125  # wide paths are sought first, which makes far fewer of them
_WHOLE = 0.99
_MOST_PATHS = 300
_MIXER = np.uint64(0x9E3779B97F4A7C15)


class _Support(NamedTuple):
    """The arcs that carry flow, each beside its reverse, and listed by the node that they enter."""

    tail: Ints
    capacity: Floats
    first: Ints  # for each node, where its arcs begin in `entering`
    entering: Ints
    is_source: Flags


class _Scratch(NamedTuple):
    """The working arrays of one maximum flow. `residual` is by arc, and the others by node."""

    residual: Floats
    demand: Floats
    is_reached: Flags
    queue: Ints
    leaving: Ints  # for each node, the arc towards a demand


def violated_cuts(network: FlowNetwork, state: FlowState, least: float) -> tuple[Cuts, int]:
    """Return each order's smallest most violated set, if it is new, and the nodes searched."""
    nodes = network.nodes
    orders = np.arange(len(network.family))
    support = _support(network, state)
    counters = (np.zeros(nodes, kind) for kind in (float, bool, np.int64, np.int64))
    scratch = _Scratch(support.capacity.copy(), *counters)
    own = np.arange(network.periods) * (network.families + 1) + network.family[:, None]
    found = np.zeros(min(len(orders) * nodes, tuning.MOST_NEW_CUT_NODES), np.int64)
    size = np.zeros(len(orders), np.int64)
    work = _separate(support, scratch, own, shares_by_period(network, state), least, size, found)
    order, size = orders[size > 0], size[size > 0]
    cut = np.repeat(np.arange(len(order)), size)
    members = np.sort(cut * nodes + found[: len(cut)]) - cut * nodes
    name = order.astype(np.uint64)
    mixed = (members + 1).astype(np.uint64) * _MIXER
    np.add.at(name, cut, (mixed ^ mixed >> np.uint64(29)) * _MIXER)
    cuts = Cuts(order, size, np.zeros(len(order)), np.zeros_like(order), name, members)
    return cuts.where(~np.isin(name, state.cuts.name)), work


def shares_by_period(network: FlowNetwork, state: FlowState) -> Floats:
    """[order, period]: how much of the order ends in the period, in the fractional solution."""
    order, slot = np.divmod(state.places.key, len(network.period))
    cells = order * network.periods + network.period[slot]
    shares = np.bincount(cells, state.places.value, len(network.family) * network.periods)
    return shares.astype(float).reshape(-1, network.periods)


def _support(network: FlowNetwork, state: FlowState) -> _Support:
    """Build the graph of the arcs that carry flow, each with a reverse arc, for finding minimum
    cuts.
    """
    width = network.families + 1
    period, before, after = np.unravel_index(state.arcs.key, network.is_open.shape)
    staying = np.arange(network.nodes - width)
    flow = np.append(state.stays[staying], state.arcs.value)
    is_used = flow > _NO_FLOW
    tail = np.append(staying, period * width + before)[is_used]
    head = np.append(staying + width, period * width + after)[is_used]
    heads = np.column_stack([head, tail]).ravel()
    entering = np.argsort(heads, kind="stable")
    first = np.searchsorted(heads[entering], np.arange(network.nodes + 1))
    capacity = np.column_stack([flow[is_used], np.zeros(len(tail))]).ravel()
    return _Support(
        np.column_stack([tail, head]).ravel(),
        capacity,
        first,
        entering,
        np.arange(network.nodes) == network.source,
    )


@kernel
def _separate(
    support: _Support,
    scratch: _Scratch,
    own: Ints,
    shares: Floats,
    least: float,
    size: Ints,
    found: Ints,
) -> int:
    """Run a maximum flow to each order's nodes, and record a cut if it falls `least` short.

    `own` has the order's node and `shares` its demand, both by [order, period]. Each cut's nodes go
    to `found`, and their number to `size[order]`. Returns how many nodes were searched.
    """
    work = filled = 0
    for order in range(len(shares)):
        left = 0.0
        for period in range(shares.shape[1]):
            scratch.demand[own[order, period]] = shares[order, period]
            left += shares[order, period]
        for arc in range(len(support.capacity)):
            scratch.residual[arc] = support.capacity[arc]
        width = _WIDEST
        for _ in range(_MOST_PATHS):
            if left < least:
                break
            count, source = _search(support, scratch, own[order], width)
            work += count
            for place in range(count):
                scratch.is_reached[scratch.queue[place]] = False
            if source >= 0:
                left -= _augment(support, scratch, source)
            elif width > _NO_FLOW:
                width /= 6
            else:
                size[order] = count if filled + count <= len(found) else 0
                for place in range(size[order]):
                    found[filled + place] = scratch.queue[place]
                filled += size[order]
                break
        for period in range(shares.shape[1]):
            scratch.demand[own[order, period]] = 0.0
            # Any violated set that holds this node has now been found, or one as good.
            support.is_source[own[order, period]] |= shares[order, period] > _WHOLE
    return work


@inlined
def _search(support: _Support, scratch: _Scratch, own: Ints, width: float) -> tuple[int, int]:
    """Search backwards from the unmet demands, along arcs with more room than `width`.

    Returns how many nodes it reached, and a source or -1.
    """
    count = 0
    for node in own:
        if scratch.demand[node] > width:
            scratch.is_reached[node] = True
            scratch.leaving[node] = -1
            scratch.queue[count] = node
            count += 1
            if support.is_source[node]:
                return count, node
    place = 0
    while place < count:
        node = scratch.queue[place]
        place += 1
        for index in range(support.first[node], support.first[node + 1]):
            arc = support.entering[unsigned(index)]
            tail = support.tail[unsigned(arc)]
            if scratch.residual[unsigned(arc)] > width and not scratch.is_reached[unsigned(tail)]:
                scratch.is_reached[tail] = True
                scratch.leaving[tail] = arc
                scratch.queue[count] = tail
                count += 1
                if support.is_source[tail]:
                    return count, tail
    return count, -1


@inlined
def _augment(support: _Support, scratch: _Scratch, source: int) -> float:
    """Send all that fits along the path that `_search` found, and return the amount."""
    amount = np.inf
    node = source
    while scratch.leaving[node] >= 0:
        amount = min(amount, scratch.residual[scratch.leaving[node]])
        node = support.tail[scratch.leaving[node] ^ 1]
    amount = min(amount, scratch.demand[node])
    scratch.demand[node] -= amount
    node = source
    while scratch.leaving[node] >= 0:
        arc = scratch.leaving[node]
        scratch.residual[arc] -= amount
        scratch.residual[arc ^ 1] += amount
        node = support.tail[arc ^ 1]
    return amount
