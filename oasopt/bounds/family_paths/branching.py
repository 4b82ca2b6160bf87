"""How a node on family paths is split: on accepting an order, or on when it starts."""

import numpy as np

from oasopt.bounds import tuning
from oasopt.bounds.family_paths.network import FamilyNetwork, FamilyRestriction
from oasopt.core.arrays import Floats, Ints


def split(
    network: FamilyNetwork, restriction: FamilyRestriction, starts: tuple[Ints, Ints, Floats]
) -> list[FamilyRestriction]:
    """Return two restrictions that cover this one, or none if nothing is left to decide.

    `starts` is the fractional solution: orders, ticks, and the flow that starts each there.
    """
    (first, last, required) = restriction
    (order, tick, flow) = starts
    size = len(first)
    share = np.bincount(order, flow, size)
    mean = np.bincount(order, flow * tick, size) / share.clip(1e-9)
    spread = np.bincount(order, flow * np.abs(tick - mean[order]), size)
    # What the two branches would disagree on: machine time, and penalties.
    shift = np.minimum(spread, tuning.BRANCH_SPREAD * network.length.mean())
    moved = shift * network.penalties.weight * network.unit
    timing = np.where(first < last, moved, -1.0)
    fraction = np.minimum(share, 1 - share).clip(0)
    acceptance = np.where(
        ~required & (first <= last),
        tuning.BRANCH_ACCEPTANCE * fraction * network.revenue.clip(0),
        -1.0,
    )
    if max(timing.max(), acceptance.max()) < 0:
        return []
    chosen = int(np.maximum(timing, acceptance).argmax())
    border = first[chosen] - 1
    if timing[chosen] > acceptance[chosen]:
        border = int(np.clip(mean[chosen], first[chosen], last[chosen] - 1))
    is_chosen = np.arange(size) == chosen
    early = FamilyRestriction(first, np.where(is_chosen, border, last), required)
    return [
        early,
        FamilyRestriction(np.where(is_chosen, border + 1, first), last, required | is_chosen),
    ]
