"""The period flows' duals as completion bounds for labels."""

import numpy as np

from oasopt.bounds import tuning
from oasopt.bounds.completion import CompletionBounds, Deductions, open_label_arcs, window_expiry
from oasopt.bounds.period_flows.network import FlowNetwork
from oasopt.bounds.period_flows.pricing import Gains, time_terms
from oasopt.bounds.period_flows.state import FlowState
from oasopt.core.arrays import Floats, Ints
from oasopt.runtime.problem import Problem


def completion_bounds(
    problem: Problem, network: FlowNetwork, state: FlowState, gains: Gains, error: float
) -> CompletionBounds:
    """Turn the state's duals into tables for labels.

    `gains` are those of the state's duals, and `error` is the allowance for their rounding.
    """
    allowed = state.restriction
    row = np.append(network.family, network.source)
    may_follow = np.array(allowed.is_open.any(axis=0))
    may_follow[np.diag_indices(network.families)] = True
    arcs, first_arc = open_label_arcs(problem, may_follow[np.ix_(row, network.family)])
    last_end = np.where(allowed.may_end, network.busy_until, -np.inf).max(axis=1)
    last_start = last_end - problem.least_length * (1 - problem.roundoff)
    expiry = np.minimum(window_expiry(problem), last_start.clip(-1.0))
    ticks = min(tuning.FLOW_TICKS_PER_ORDER * problem.size, tuning.MOST_FLOW_TICKS)
    unit = max(float(network.busy_until[-1]) / ticks, 1e-300)
    times = unit * np.arange(ticks + 1.0) * (1 - 2.0**-50)  # a tick may have been rounded up
    # A label may wait, so the slot in which its tick begins will do.
    slot = np.searchsorted(network.busy_until[:-1], times * (1 - 2.0**-30))
    to_go = _to_go(network, state, gains, times, slot)
    multipliers = np.nan_to_num(gains.order, neginf=0.0)
    return CompletionBounds(
        to_go=to_go,
        to_go_otherwise=to_go,
        successor=np.full_like(to_go, -1.0),
        row=row,
        alike=np.arange(problem.size + 1) if network.is_by_order else problem.group,
        unit=unit,
        constant=float(gains.order.sum()) + 2 * error,
        multipliers=multipliers,
        charges=multipliers,
        required=allowed.required,
        arcs=arcs,
        first_arc=first_arc,
        by_expiry=np.argsort(expiry),
        expiry=np.sort(expiry),
        back_to_back=False,
        deductions=_deductions(network, state, gains, slot),
    )


def _deductions(network: FlowNetwork, state: FlowState, gains: Gains, slot: Ints) -> Deductions:
    """Return what comes off a label's bound for each of its open and closed orders.

    An open order has missed the slots that are past, and a closed one needs none of its cuts.
    """
    orders = len(network.family)
    if network.nodes * orders > tuning.MOST_DEDUCTIONS:
        return Deductions()
    by_slot = gains.place.T + gains.entry[network.period][:, network.family]
    first_slots = np.append(0, network.last_slots[:-1] + 1)
    to_come = np.maximum.accumulate(by_slot[::-1])[::-1][first_slots]
    to_come = np.where(state.restriction.required, to_come, to_come.clip(0))
    missed = np.nan_to_num(gains.order, neginf=0.0) - to_come
    cuts = state.cuts
    cells = cuts.nodes * orders + np.repeat(cuts.order, cuts.size)
    inside = np.bincount(cells, np.repeat(cuts.dual, cuts.size), network.nodes * orders)
    return Deductions(
        stage=network.period[slot],
        if_open=np.ascontiguousarray(missed),
        if_closed=inside.astype(float, copy=False).reshape(network.periods, -1, orders),
    )


def _to_go(
    network: FlowNetwork, state: FlowState, gains: Gains, times: Floats, slot: Ints
) -> Floats:
    """Return the labels' table by [family, tick], from each tick's time and slot."""
    cuts = state.cuts
    # A label that is inside a cut's set need not enter it, and still earns its dual.
    inside = np.bincount(cuts.nodes, np.repeat(cuts.dual, cuts.size), network.nodes)
    by_node = state.duals.potential + inside.reshape(state.duals.potential.shape)
    by_node += _sums_to_the_end(gains.stay.max(axis=1))[:, None]
    price = state.duals.price / network.time_unit
    of_time = _sums_to_the_end(time_terms(network, price))[slot] - price[slot] * times
    return np.ascontiguousarray(by_node[network.period[slot]].T + of_time)


def _sums_to_the_end(values: Floats) -> Floats:
    return values[::-1].cumsum()[::-1]
