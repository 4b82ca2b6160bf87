"""The bound that any duals prove, over all columns, and the columns that would lower it.

Given the duals, each order picks its best slot and the best changeover before it, and each period
picks the family that it ends in. Every schedule is such a choice.
"""

from typing import NamedTuple

import numpy as np

from oasopt.bounds.period_flows.network import FlowNetwork
from oasopt.bounds.period_flows.state import Cuts, FlowRestriction, FlowState
from oasopt.core.arrays import Floats, Ints
from oasopt.runtime.jit import kernel


class Gains(NamedTuple):
    """What each choice adds to the Lagrangian function; -inf if it is not allowed."""

    arc: Floats  # [period, from, to]
    place: Floats  # [order, slot], without the changeover
    entry: Floats  # [period, family]; the best way to be set up for an order
    stay: Floats  # [period, family]
    charge: Floats  # [order, period]; what its own cuts take
    order: Floats  # [order]; its best slot with the changeover, or its rejection


def new_gains(network: FlowNetwork) -> Gains:
    """Allocate the arrays of `Gains` for a network."""
    orders = len(network.family)
    periods = network.periods
    shapes = (
        network.is_open.shape,
        network.profit.shape,
        (periods, network.families),
        (periods, network.families + 1),
        (orders, periods),
        orders,
    )
    return Gains._make(map(np.zeros, shapes))


def price_out(network: FlowNetwork, state: FlowState, gains: Gains) -> float:
    """Fill in the gains, and return the bound before the allowance for rounding."""
    cuts = state.cuts.where(state.cuts.dual > 0)
    potential = state.duals.potential
    price = state.duals.price / network.time_unit
    _credit_cuts(network, cuts, cuts.first, gains)
    _choose(network, state.restriction, potential, price, gains)
    return float(gains.order.sum()) + machine_terms(network, state, gains)


def machine_terms(network: FlowNetwork, state: FlowState, gains: Gains) -> float:
    """The part of the bound that is no order's."""
    of_time = time_terms(network, state.duals.price / network.time_unit).sum()
    return float(state.duals.potential[0, -1] + gains.stay.max(axis=1).sum() + of_time)


def time_terms(network: FlowNetwork, price: Floats) -> Floats:
    """For each slot, the most that the moment at which its work ends can add."""
    fall = price - np.append(price[1:], 0.0)
    return np.maximum(fall * network.busy_until, fall * network.busy_from)


def rounding_error(network: FlowNetwork, state: FlowState) -> float:
    """An allowance for floating-point error in the bound.

    A schedule makes a choice for each order and period, whose gain sums some of the cuts.
    """
    cuts = state.cuts
    price = state.duals.price / network.time_unit
    at_node = np.bincount(cuts.nodes, np.repeat(cuts.dual, cuts.size), 1).max()
    terms = np.bincount(cuts.nodes, minlength=1).max() + len(network.family) + len(price) + 16
    one_choice = (
        2 * np.abs(state.duals.potential).max() + 3 * at_node + price.max() * network.most_time
    )
    choices = (len(network.family) + network.periods) * one_choice
    of_time = (
        np.abs(np.diff(price, append=0.0)) @ network.busy_until
        + price.max() * network.busy_until[-1]
    )
    return float(2.0**-51 * terms * (choices + of_time + network.most_money))


@kernel
def _credit_cuts(network: FlowNetwork, cuts: Cuts, first: Ints, gains: Gains) -> None:
    """Reset the gains to what the cuts' duals contribute.

    An arc earns the dual of each cut that holds its head, but not its tail.
    """
    periods, width, families = gains.arc.shape
    gains.arc[:] = 0.0
    gains.entry[:] = 0.0
    gains.stay[:] = 0.0
    gains.charge[:] = 0.0
    for cut in range(len(cuts.order)):
        dual, order = cuts.dual[cut], cuts.order[cut]
        begin = first[cut]
        while begin < first[cut + 1]:
            period = cuts.nodes[begin] // width
            offset = period * width
            end = begin
            while end < first[cut + 1] and cuts.nodes[end] < offset + width:
                end += 1
            for index in range(begin, end):
                tail = cuts.nodes[index] - offset
                if tail < families:
                    gains.entry[period, tail] += dual
                if tail == network.family[order]:
                    gains.charge[order, period] += dual
                for other in range(begin, end):
                    if cuts.nodes[other] - offset < families:
                        gains.arc[period, tail, cuts.nodes[other] - offset] -= dual
            begin = end
        earlier = first[cut]
        for index in range(first[cut], first[cut + 1]):
            before = cuts.nodes[index] - width
            while cuts.nodes[earlier] < before:
                earlier += 1
            if before >= 0 and cuts.nodes[earlier] != before:
                gains.stay[before // width, before % width] += dual


@kernel
def _choose(
    network: FlowNetwork, allowed: FlowRestriction, potential: Floats, price: Floats, gains: Gains
) -> None:
    """Complete the gains, and find each order's best choice.

    `gains.entry` comes in as the summed duals of the cuts that hold each node.
    """
    periods, width, families = gains.arc.shape
    for period in range(periods):
        rate = price[network.last_slots[period]]
        for tail in range(width):
            leaving = potential[period, tail]
            arriving = potential[period + 1, tail] if period + 1 < periods else 0.0
            gains.stay[period, tail] += arriving - leaving
            for head in range(families):
                gain = (
                    gains.arc[period, tail, head]
                    + gains.entry[period, head]
                    + potential[period, head]
                    - leaving
                )
                gain -= network.cost[tail, head] + rate * network.time[tail, head]
                gains.arc[period, tail, head] = (
                    gain if allowed.is_open[period, tail, head] else -np.inf
                )
        for head in range(families):
            gains.entry[period, head] = -np.inf if network.must_enter[head] else 0.0
        for tail in range(width):
            for head in range(families):
                gains.entry[period, head] = max(
                    gains.entry[period, head], gains.arc[period, tail, head]
                )
    for order in range(len(network.family)):
        best = -np.inf if allowed.required[order] else 0.0
        for slot in range(len(network.period)):
            period = network.period[slot]
            gain = network.profit[order, slot] - price[slot] * network.length[order]
            gain = gain - gains.charge[order, period] if allowed.may_end[order, slot] else -np.inf
            gains.place[order, slot] = gain
            best = max(best, gain + gains.entry[period, network.family[order]])
        gains.order[order] = best


def promising_arcs(network: FlowNetwork, state: FlowState, gains: Gains) -> Ints:
    """Into and out of each node, the best new column, if it would gain. This spoils `gains`."""
    gains.arc.ravel()[state.arcs.key] = -np.inf
    found = np.full((2, network.periods, network.families + 1), -1)
    _best_arcs(gains.arc, state.duals.entry, np.zeros(found.shape), found)
    return np.unique(found[found >= 0])


@kernel
def _best_arcs(gain: Floats, dual: Floats, best: Floats, found: Ints) -> None:
    """Put in `found[side, period, family]` the best gaining arc out of (0) and into (1) a node."""
    periods, width, families = gain.shape
    for period in range(periods):
        for tail in range(width):
            for head in range(families):
                net = gain[period, tail, head] - dual[period, head]
                if net > 0.0:
                    for side, family in ((0, tail), (1, head)):
                        if net > best[side, period, family]:
                            best[side, period, family] = net
                            found[side, period, family] = (period * width + tail) * families + head


def promising_places(network: FlowNetwork, state: FlowState, gains: Gains, most: int) -> Ints:
    """For each order, the best few slots that are not yet columns, if they would gain."""
    entry = state.duals.entry[network.period][:, network.family].T
    net = gains.place + entry - state.duals.order[:, None]
    net.ravel()[state.places.key] = -np.inf
    orders, slots = net.shape
    best = np.argpartition(-net, min(most, slots) - 1, axis=1)[:, :most]
    keys = (best + slots * np.arange(orders)[:, None]).ravel()
    return keys[net.ravel()[keys] > 0]
