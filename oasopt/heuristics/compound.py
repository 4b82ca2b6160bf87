"""The compound move of section 4.2.3: drop, add, insert. Lines 6 to 34 of Algorithm 1."""

from typing import NamedTuple

import numpy as np

from oasopt.core.arrays import Flags, Ints
from oasopt.core.jit import inlined, kernel
from oasopt.heuristics.moves import drop_weakest, insert_best, near_best, roulette, to_vector
from oasopt.heuristics.plans import STEPS_PER_ITERATION, Bench, clean, copy, new_plan


class Compound(NamedTuple):
    threshold: float
    protected: Flags  # from being dropped
    tried: Flags
    positions: Ints
    base: Ints
    chain: Ints


def new_compound(bench: Bench, threshold: float) -> Compound:
    protected, tried = np.zeros((2, bench.problem.size), dtype=bool)
    positions = bench.marks.copy()
    return Compound(float(threshold), protected, tried, positions, new_plan(bench), new_plan(bench))


@kernel
def drop_add_insert(bench: Bench, move: Compound, plan: Ints, best: float) -> float:
    """Replace the plan by the best that the move reaches, and return its value."""
    drop_weakest(bench, plan, move.protected)
    found = clean(bench, plan)
    copy(plan, move.base)
    to_vector(plan, move.positions)
    for order in bench.by_ratio:
        if move.positions[order] == 0:
            found = _add_chain(bench, move, order, plan, found, best)
    return found


@inlined
def _add_chain(
    bench: Bench, move: Compound, order: int, plan: Ints, found: float, best: float
) -> float:
    """Add an order, then others by roulette, each once, for as long as the threshold is met."""
    copy(move.base, move.chain)
    for other in range(len(move.tried)):
        move.tried[other] = False
    while order >= 0 and bench.steps[0] < STEPS_PER_ITERATION:
        move.tried[order] = True
        insert_best(bench, move.chain, order)
        value = clean(bench, move.chain)
        if not near_best(value, max(best, found), move.threshold):
            break
        if value >= found:
            found = value
            copy(move.chain, plan)
        order = roulette(bench, move.chain, move.tried)
    return found
