"""The first state: the columns of a schedule and of short changeovers, and the prices of time."""

import numpy as np

from oasopt.bounds import tuning
from oasopt.bounds.period_flows.network import FlowNetwork
from oasopt.bounds.period_flows.state import Columns, Cuts, Duals, FlowRestriction, FlowState
from oasopt.core import rules
from oasopt.core.arrays import Floats, Ints
from oasopt.runtime.problem import Problem


def first_state(
    problem: Problem,
    network: FlowNetwork,
    paid: tuple[Floats, Floats],
    sequences: list[Ints],
    weight: float,
) -> FlowState:
    """Return a state with the columns of these sequences, and duals from the prices of time.

    `paid` holds some times, and the price of all the time up to each.
    """
    allowed = FlowRestriction(network.is_open, np.isfinite(network.profit), problem.mandatory)
    edges = np.append(0.0, network.busy_until)
    price = np.diff(np.interp(edges, *paid)) / np.diff(edges).clip(1e-300)
    surplus = network.profit - network.length[:, None] * price
    is_place = np.zeros_like(allowed.may_end)
    is_place[range(problem.size), surplus.argmax(axis=1)] = True
    is_arc = _short_arcs(network, price, weight)
    for sequence in sequences:
        slots = np.searchsorted(network.busy_until[:-1], _completions(problem, sequence))
        is_place[sequence, slots] = True
        family = network.family[sequence]
        is_arc[network.period[slots], np.append(network.source, family)[:-1], family] = True
    best = np.nan_to_num(surplus.max(axis=1), neginf=0.0)
    by_node = np.zeros((network.periods, network.families + 1))
    none = np.zeros(0, np.int64)
    empty = Columns(none, np.zeros(0), none)
    return FlowState(
        restriction=allowed,
        stays=np.zeros(network.nodes),
        spare=np.zeros(len(network.period)),
        arcs=empty.with_keys(np.flatnonzero(is_arc & allowed.is_open)),
        places=empty.with_keys(np.flatnonzero(is_place & allowed.may_end)),
        duals=Duals(by_node, by_node, best, price * network.time_unit),
        cuts=Cuts(none, none, np.zeros(0), none, np.zeros(0, np.uint64), none),
        weight=weight,
    )


def _completions(problem: Problem, sequence: Ints) -> list[float]:
    """Return when each order of a sequence ends."""
    completions = [0.0]
    for before, order in zip([problem.size, *sequence], sequence, strict=False):
        setup = problem.setup[problem.group[before] + 1, problem.group[order]]
        times = (problem.release[order], setup, problem.processing[order], problem.setup_waits)
        completions.append(rules.completion(completions[-1], *times))
    return completions[1:]


def _short_arcs(network: FlowNetwork, price: Floats, weight: float) -> np.ndarray:
    """Flag the cheapest few arcs into each node. Time counts a little even if it has no price."""
    rate = price[network.last_slots][:, None, None] + 1e-3 * weight / network.time_unit
    burden = np.where(network.is_open, network.cost + rate * network.time, np.inf)
    count = min(tuning.FIRST_ARCS, network.families)
    is_short = np.zeros_like(network.is_open)
    np.put_along_axis(is_short, np.argpartition(burden, count - 1, axis=1)[:, :count], True, axis=1)
    return is_short
