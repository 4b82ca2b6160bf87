"""Restricting the period flows: by reduced costs, and by splitting a subproblem in two."""

from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from oasopt.bounds import tuning
from oasopt.bounds.period_flows.network import FlowNetwork
from oasopt.bounds.period_flows.pricing import Gains
from oasopt.bounds.period_flows.state import FlowRestriction, FlowState
from oasopt.core.arrays import Floats


class Split(NamedTuple):
    """A branching decision, with two halves.

    For a changeover, family `second` directly follows family `first`, or does not. Otherwise order
    `first` ends by slot `second`, or does not.
    """

    is_changeover: bool  # only where each family is one order
    first: int
    second: int


def within(
    network: FlowNetwork, allowed: FlowRestriction, gains: Gains, slack: float
) -> FlowRestriction:
    """Return the restriction without the choices that take more than `slack` off the bound."""
    entry = gains.entry[network.period][:, network.family].T
    room = gains.place + (slack - gains.order)[:, None]
    by_period = np.maximum.reduceat(room, np.append(0, network.last_slots[:-1] + 1), axis=1)
    by_node = np.full((network.families, network.periods), -np.inf)
    np.maximum.at(by_node, network.family, by_period)
    return FlowRestriction(
        is_open=allowed.is_open & (gains.arc + by_node.T[:, None, :] >= 0),
        may_end=allowed.may_end & (room + entry >= 0),
        required=allowed.required | (gains.order > slack),
    )


def splits(network: FlowNetwork, state: FlowState) -> list[Split]:
    """Return the splits where the fractional solution is least decided, the best first."""
    shares = np.zeros(network.profit.shape)
    shares.ravel()[state.places.key] = state.places.value
    ended = shares.cumsum(axis=1)
    by_completion = _on_completions(network, state.restriction, np.minimum(ended, 1 - ended))
    by_changeover = _on_changeovers(network, state) if network.is_by_order else []
    pairs = zip_longest(by_changeover, by_completion)
    return [each for pair in pairs for each in pair if each is not None]


def halves(network: FlowNetwork, allowed: FlowRestriction, split: Split) -> list[FlowRestriction]:
    """Return the two restrictions into which the split divides `allowed`."""
    if split.is_changeover:
        before, after = split.first, split.second
        without, only = allowed.is_open.copy(), allowed.is_open.copy()
        without[:, before, after] = False
        only[:, before] = only[:, :, after] = False
        only[:, before, after] = allowed.is_open[:, before, after]
        required = allowed.required | np.isin(network.family, (before, after))
        return [
            allowed._replace(is_open=without),
            allowed._replace(is_open=only, required=required),
        ]
    order, slot = split.first, split.second
    sooner, later = allowed.may_end.copy(), allowed.may_end.copy()
    sooner[order, slot + 1 :] = False
    later[order, : slot + 1] = False
    required = allowed.required | (np.arange(len(later)) == order)
    return [allowed._replace(may_end=later), allowed._replace(may_end=sooner, required=required)]


def _on_completions(
    network: FlowNetwork, allowed: FlowRestriction, undecided: Floats
) -> list[Split]:
    """Return the best splits on when an order ends, at most one for each order."""
    count = allowed.may_end.cumsum(axis=1)
    has_later = (count < count[:, -1:]) | ~allowed.required[:, None]
    # A slot inside a period says nothing of changeovers.
    ends_period = np.isin(np.arange(len(network.period)), network.last_slots)
    score = undecided * np.where(ends_period, 1.0, tuning.INNER_SLOT_WEIGHT)
    score = np.where((count > 0) & has_later & (undecided > tuning.DECIDED_WITHIN), score, 0.0)
    size = network.length + network.time[:, network.family].mean(axis=0)
    size += 1e-6 * network.time_unit
    appeal = score.max(axis=1) * size * (1 + undecided[:, network.last_slots].sum(axis=1))
    return [Split(False, order, int(score[order].argmax())) for order in _best_few(appeal)]


def _on_changeovers(network: FlowNetwork, state: FlowState) -> list[Split]:
    """Return the best splits on whether one order directly follows another.

    A whole flow may still miss a date inside a period, so its arcs are split on too.
    """
    allowed = state.restriction
    is_open = np.array(allowed.is_open.any(axis=0))
    flow = _flow_between(network, state)
    is_decided = (is_open.sum(axis=0) == 1) & allowed.required[np.argsort(network.family)]
    burden = network.cost + state.duals.price.mean() / network.time_unit * network.time
    size = np.sqrt(burden + (tuning.BURDEN_FLOOR * burden.mean() or 1.0))
    appeal = (np.minimum(flow, 1 - flow).clip(0) + 1e-3 * flow) * size * (is_open & ~is_decided)
    return [Split(True, *divmod(pair, network.families)) for pair in _best_few(appeal.ravel())]


def _best_few(appeal: Floats) -> list[int]:
    positive = np.flatnonzero(appeal > 0)
    return positive[np.argsort(-appeal[positive], kind="stable")[: tuning.MOST_SPLITS]].tolist()


def _flow_between(network: FlowNetwork, state: FlowState) -> Floats:
    """The flow on changeovers by [from family, to family], summed over the periods."""
    pairs = network.time.size
    flow = np.bincount(state.arcs.key % pairs, state.arcs.value, pairs)
    return flow.astype(float).reshape(network.time.shape)
