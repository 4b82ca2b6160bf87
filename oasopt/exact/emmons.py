"""Emmons's dominance rules: pairs in one family that some optimal schedule has in date order.

They hold once all is released, since only then does time saved reach later orders.
"""

import math
from typing import NamedTuple

import numpy as np

from oasopt.bounds.completion import CompletionBounds
from oasopt.core.arrays import Flags, Floats, Ints
from oasopt.core.properties import Property
from oasopt.exact import tuning
from oasopt.runtime.link_bits import as_bits
from oasopt.runtime.problem import Problem


class EmmonsRules(NamedTuple):
    """Taking an order at the time `since` or later rejects the open orders that go before it."""

    since: float = math.inf
    # [order]: those orders as bits, if it follows another family
    after_other: Ints = np.zeros((0, 0), np.int64)
    after_own: Ints = np.zeros((0, 0), np.int64)  # [order]: those orders, if it follows its own


def emmons_rules(problem: Problem, bounds: CompletionBounds) -> EmmonsRules:
    """Return the problem's rules. They are empty where they do not hold, or would not pay."""
    group = problem.group[:-1]
    has_families = 1 < len(np.unique(group)) < problem.size <= tuning.MOST_ORDERS_FOR_EMMONS
    if not (has_families and problem.has(Property.FREE_TO_SWAP)) or problem.back_to_back:
        return EmmonsRules()
    due = problem.due + problem.breaks.before_due
    # Each move brings forward an order of a lower rank than any that it delays, so moves end.
    rank = np.lexsort((-problem.weight, problem.processing, due)).argsort()
    is_pair = (group[:, None] == group) & (rank < rank[:, None])
    trades = is_pair & _can_trade(problem, due)
    follows = is_pair & _can_follow(problem, bounds)
    is_no_bridge = _is_no_bridge(problem, follows.any(axis=1))
    return EmmonsRules(
        since=float(problem.release.max()),
        after_other=as_bits(trades | (follows & is_no_bridge[:, None])),
        after_own=as_bits(trades | follows),
    )


def _can_trade(problem: Problem, due: Floats) -> Flags:
    """[j, i]: if j is ahead of i, which is due no later, they can trade places at no loss."""
    is_alike = (due[:, None] == due) & (problem.on_time[:, None] == problem.on_time)
    saved = problem.processing[:, None] - problem.processing
    # The time tolerance forgives j so much, and perhaps not i.
    forgiven = np.where(is_alike, 0.0, (problem.on_time - problem.due).clip(0)[:, None])
    has_no_fee = (problem.fee == 0)[:, None]
    return (
        (saved >= forgiven)
        & (problem.on_time <= problem.on_time[:, None])
        & (problem.deadline <= problem.deadline[:, None])
        & (problem.weight >= problem.weight[:, None])
        & np.where(is_alike, problem.fee >= problem.fee[:, None], has_no_fee & (problem.fee == 0))
    )


def _can_follow(problem: Problem, bounds: CompletionBounds) -> Flags:
    """[j, i]: j is on time wherever i ends, and may come directly after it."""
    group = problem.group[:-1]
    last_free = np.empty(problem.size)
    last_free[bounds.by_expiry] = bounds.expiry
    last_end = last_free + problem.allowed_setups.max(axis=0)[group] + problem.processing
    last_end = np.minimum(last_end * (1 + problem.roundoff), problem.latest)
    may_repeat = problem.setup[group + 1, group] <= problem.horizon
    limit = np.where(may_repeat, np.minimum(problem.on_time, problem.deadline), -np.inf)
    return last_end <= limit[:, None]


def _is_no_bridge(problem: Problem, is_asked: Flags) -> Flags:
    """[order]: whether skipping a visit to its family always saves at least a setup within it.

    Only the families of the orders in `is_asked` are tested.
    """
    group = problem.group[:-1]
    matrices = [each for each in (problem.setup, problem.cost) if each.size]
    families = [
        family
        for family in np.unique(group[is_asked])
        if all(
            (matrix + matrix[family + 1, family] <= matrix[:, [family]] + matrix[family + 1]).all()
            for matrix in matrices
        )
    ]
    return np.isin(group, families)
