"""The compound move of section 4.2.3: drop, add, insert. Lines 6 to 34 of Algorithm 1."""

from typing import NamedTuple

import numpy as np

from oasopt.core.arrays import Flags, Ints
from oasopt.heuristics.thesis.moves import drop_weakest, insert_best, near_best, roulette, to_vector
from oasopt.heuristics.thesis.solutions import (
    STEPS_PER_ITERATION,
    Workspace,
    check_feasibility,
    copy,
    new_solution,
)
from oasopt.runtime.jit import inlined, kernel


class Compound(NamedTuple):
    threshold: float
    protected: Flags  # from being dropped
    tried: Flags
    positions: Ints
    base: Ints
    chain: Ints


def new_compound(workspace: Workspace, threshold: float) -> Compound:
    protected, tried = np.zeros((2, workspace.problem.size), dtype=bool)
    positions = workspace.marks.copy()
    return Compound(
        float(threshold),
        protected,
        tried,
        positions,
        new_solution(workspace),
        new_solution(workspace),
    )


@kernel
def drop_add_insert(workspace: Workspace, move: Compound, solution: Ints, best: float) -> float:
    """Replace the solution by the best that the move reaches, and return its value."""
    drop_weakest(workspace, solution, move.protected)
    found = check_feasibility(workspace, solution)
    copy(solution, move.base)
    to_vector(solution, move.positions)
    for order in workspace.by_ratio:
        if move.positions[order] == 0:
            found = _add_chain(workspace, move, order, solution, found, best)
    return found


@inlined
def _add_chain(
    workspace: Workspace, move: Compound, order: int, solution: Ints, found: float, best: float
) -> float:
    """Add an order, then others by roulette, each once, for as long as the threshold is met."""
    copy(move.base, move.chain)
    for other in range(len(move.tried)):
        move.tried[other] = False
    while order >= 0 and workspace.steps[0] < STEPS_PER_ITERATION:
        move.tried[order] = True
        insert_best(workspace, move.chain, order)
        value = check_feasibility(workspace, move.chain)
        if not near_best(value, max(best, found), move.threshold):
            break
        if value >= found:
            found = value
            copy(move.chain, solution)
        order = roulette(workspace, move.chain, move.tried)
    return found
