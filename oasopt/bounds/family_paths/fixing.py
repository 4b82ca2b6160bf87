"""Reduced-cost fixing: narrow each order's starts to those on a path that reaches the target."""

import numpy as np

from oasopt.bounds.family_paths.cuts import StepFunctions, dense_levels
from oasopt.bounds.family_paths.network import FORBIDDEN, FamilyNetwork, FamilyRestriction
from oasopt.bounds.family_paths.recursion import FamilyPathValues
from oasopt.core.arrays import Floats, Ints
from oasopt.runtime.jit import kernel


def narrowed(
    network: FamilyNetwork,
    tables: FamilyPathValues,
    restriction: FamilyRestriction,
    steps: StepFunctions,
    multipliers: Floats,
    needed: float,
    gap: float,
) -> FamilyRestriction:
    """Return the restriction without the starts that no path reaching the target uses.

    `needed` is the least length of such a path, and `gap` is the longest path's lead over that.
    """
    size = len(network.member)
    (families, width) = tables.best.shape
    levels = dense_levels(steps, multipliers[size:], range(size + 2 * families), width)
    ticks = np.arange(width)
    (first, last, required) = restriction
    gain = (
        network.profit(np.arange(size)[:, None], ticks) - multipliers[:size, None] - levels[:size]
    )
    gain[(ticks < first[:, None]) | (ticks > np.minimum(last, network.last_arc)[:, None])] = -np.inf
    reached = np.full((2, width, families), -np.inf)
    start = network.changeover[-1]
    opened = np.flatnonzero(start != FORBIDDEN)
    reached[0, start[opened], opened] = (
        levels[size + opened, start[opened]] - network.changeover_cost[-1, opened]
    )
    kept = np.array([[2**41], [-1]]).repeat(size, axis=1)
    _forward(network, tables, gain.T.copy(), levels[size:].T.copy(), reached, needed, kept)
    # A start beyond the arcs forfeits what the multiplier exceeds the profit there by.
    outside = network.least_multipliers(restriction._replace(required=np.ones(size, dtype=bool)))
    beyond = multipliers[:size] - outside <= gap
    first = np.where(beyond, np.minimum(kept[0], np.maximum(first, network.last_arc + 1)), kept[0])
    return FamilyRestriction(first, np.where(beyond, last, kept[1]), required)


@kernel
def _forward(
    network: FamilyNetwork,
    tables: FamilyPathValues,
    gain: Floats,
    levels: Floats,
    reached: Floats,
    needed: float,
    kept: Ints,
) -> None:
    """Find each order's first and last start on a path that is `needed` long, as `kept[:, order]`.

    `gain` is indexed by [tick, order]. `reached[0, tick, family]` is the longest path to that
    state, and `reached[1, tick, family]` the longest that arrives by a changeover.
    """
    families = len(tables.best)
    for tick in range(network.ticks):
        for family in range(families):
            reached[0, tick + 1, family] = max(
                reached[0, tick + 1, family], reached[0, tick, family]
            )
            leaving = reached[0, tick, family] - levels[tick, families + family]
            for other in range(families):
                if other != family and network.changeover[family, other] != FORBIDDEN:
                    arrival = tick + network.changeover[family, other]
                    value = (
                        leaving - network.changeover_cost[family, other] + levels[arrival, other]
                    )
                    reached[1, arrival, other] = max(reached[1, arrival, other], value)
        for order in range(len(network.member)):
            family, end = network.member[order], tick + network.length[order]
            value = max(reached[0, tick, family], reached[1, tick, family]) + gain[tick, order]
            if value + tables.best[family, end] >= needed:
                kept[0, order], kept[1, order] = min(kept[0, order], tick), tick
                reached[0, end, family] = max(reached[0, end, family], value)
