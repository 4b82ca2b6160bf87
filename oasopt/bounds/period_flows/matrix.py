"""The linear programme over a state's columns and cuts. Only its duals reach the bound."""

from typing import Any, NamedTuple

import numpy as np

from oasopt.bounds.dual.primal_dual import Programme
from oasopt.bounds.period_flows.network import FlowNetwork
from oasopt.bounds.period_flows.state import Duals, FlowState
from oasopt.core.arrays import Floats, Ints
from oasopt.runtime.jit import kernel

_NONE = -1
_PLAIN_ENTRIES = 4  # of a column, cuts aside


class _Block(NamedTuple):
    """Columns of the programme. As a tail or a head, the number after the last node is none."""

    profit: Floats
    upper: Floats
    tail: Ints
    head: Ints
    order: Ints
    rows: Ints  # [column, entry]
    entries: Floats


def _block(
    profit: Floats,
    upper: object,
    nodes: tuple[object, object, object],
    *entries: tuple[Any, Any],
) -> _Block:
    """Build a block. `nodes` is its tail, head and order, and each entry a row and a value."""
    count = len(profit)
    rows = np.full((count, _PLAIN_ENTRIES), _NONE)
    values = np.zeros((count, _PLAIN_ENTRIES))
    for place, (row, value) in enumerate(entries):
        rows[:, place] = row
        values[:, place] = value
    tail, head, order = (np.full(count, each) for each in nodes)
    return _Block(profit, np.full(count, upper, float), tail, head, order, rows, values)


def new_programme(network: FlowNetwork, state: FlowState) -> tuple[Programme, Floats, Floats]:
    """Return the state's linear programme, and the state's primal and dual values for it."""
    nodes = network.nodes
    orders, slots = network.profit.shape
    columns = _Block._make(map(np.concatenate, zip(*_blocks(network, state), strict=True)))
    cuts = state.cuts
    ranked = np.argsort(cuts.nodes, kind="stable")
    cut_at = np.repeat(np.arange(len(cuts.order)), cuts.size)[ranked]
    first_cut = np.append(0, np.cumsum(np.bincount(cuts.nodes, minlength=nodes + 1)))
    room = int(np.diff(first_cut)[columns.head].sum()) + columns.rows.size
    limit = np.concatenate(
        [
            np.zeros(2 * nodes),
            np.ones(orders),
            np.diff(network.busy_until, prepend=0.0) / network.time_unit,
            np.zeros(len(cuts.order)),
        ]
    )
    limit[network.source] = 1.0
    is_equation = np.concatenate(
        [
            np.ones(nodes, bool),
            np.tile(np.append(network.must_enter, False), network.periods),
            state.restriction.required,
            np.zeros(slots + len(cuts.order), bool),
        ]
    )
    programme = Programme(
        profit=columns.profit,
        upper=columns.upper,
        first=np.zeros(len(columns.profit) + 1, np.uint32),
        row=np.zeros(room, np.uint32),
        entry=np.zeros(room, np.float32),
        limit=limit,
        least_dual=np.where(is_equation, -np.inf, 0.0),
    )
    _fill(programme, columns, first_cut, cut_at, cuts.order)
    x = np.concatenate([state.stays, state.spare, state.arcs.value, state.places.value])
    return programme, x, np.concatenate([*(each.ravel() for each in state.duals), cuts.dual])


def with_values(state: FlowState, x: Floats, y: Floats) -> FlowState:
    """Return the state with these primal and dual values, laid out as in `new_programme`."""
    stays, spare, arcs, places = np.split(
        x, np.cumsum([len(state.stays), len(state.spare), len(state.arcs.key)])
    )
    *duals, of_cuts = np.split(y, np.cumsum([each.size for each in state.duals]))
    return state._replace(
        stays=stays,
        spare=spare,
        arcs=state.arcs._replace(value=arcs),
        places=state.places._replace(value=places),
        duals=Duals._make(
            new.reshape(old.shape) for new, old in zip(duals, state.duals, strict=True)
        ),
        cuts=state.cuts._replace(dual=of_cuts),
    )


def _blocks(network: FlowNetwork, state: FlowState) -> list[_Block]:
    """Return the columns: stays, spare time, changeovers, and orders in slots.

    A node's first row is what leaves it less what enters, and its second limits what enters.
    """
    nodes = network.nodes
    orders, slots = network.profit.shape
    width = network.families + 1
    first_order = 2 * nodes
    first_slot = first_order + orders
    unit = network.time_unit

    node = np.arange(nodes)
    later = np.minimum(node + width, nodes)
    stays = _block(
        np.zeros(nodes),
        1,
        (node, later, _NONE),
        (node, 1),
        (np.where(later < nodes, later, _NONE), -1),
    )

    slot = first_slot + np.arange(slots)
    most_spare = (network.busy_until - network.busy_from) / unit
    following = np.append(slot[1:], _NONE)
    spare = _block(np.zeros(slots), most_spare, (nodes, nodes, _NONE), (slot, 1), (following, -1))

    period, before, after = np.unravel_index(state.arcs.key, network.is_open.shape)
    tail = period * width + before
    head = period * width + after
    time = (first_slot + network.last_slots[period], network.time[before, after] / unit)
    arcs = _block(
        -network.cost[before, after],
        network.members[after],
        (tail, head, _NONE),
        *((tail, 1), (head, -1), (nodes + head, 1), time),
    )

    order, slot = np.divmod(state.places.key, slots)
    own = network.period[slot] * width + network.family[order]
    places = _block(
        network.profit[order, slot],
        1,
        (own, own, order),
        *(
            (nodes + own, -1),
            (first_order + order, 1),
            (first_slot + slot, network.length[order] / unit),
        ),
    )
    return [stays, spare, arcs, places]


@kernel
def _fill(
    programme: Programme, columns: _Block, first_cut: Ints, cut_at: Ints, cut_order: Ints
) -> None:
    """Write the programme's sparse matrix, with each column's entries in the cuts.

    From `first_cut[node]` on, `cut_at` lists the cuts that hold the node, ascending.
    """
    first_row = len(programme.limit) - len(cut_order)
    count = 0
    for column in range(len(columns.profit)):
        for place in range(_PLAIN_ENTRIES):
            if columns.rows[column, place] >= 0 and columns.entries[column, place] != 0.0:
                programme.row[count] = columns.rows[column, place]
                programme.entry[count] = columns.entries[column, place]
                count += 1
        tail, head, order = columns.tail[column], columns.head[column], columns.order[column]
        of_tail, end = first_cut[tail], first_cut[tail + 1]
        for index in range(first_cut[head], first_cut[head + 1]):
            cut = cut_at[index]
            while of_tail < end and cut_at[of_tail] < cut:
                of_tail += 1
            enters = of_tail == end or cut_at[of_tail] != cut
            if enters or cut_order[cut] == order:
                programme.row[count] = first_row + cut
                programme.entry[count] = -1.0 if enters else 1.0
                count += 1
        programme.first[column + 1] = count
