"""The compound move of section 4.2.3: drop, add, insert. Lines 6 to 34 of Algorithm 1."""

from typing import NamedTuple

import numpy as np

from oasopt.core.arrays import Flags, Ints
from oasopt.heuristics.thesis.moves import drop_weakest, insert_best, near_best, roulette, to_vector
from oasopt.heuristics.thesis.parameters import REFERENCES
from oasopt.heuristics.thesis.solutions import (
    STEPS_PER_ITERATION,
    Workspace,
    check_feasibility,
    copy,
    new_solution,
)
from oasopt.runtime.jit import inlined, kernel

CURRENT, BEST, LAST = range(len(REFERENCES))
_STATE = np.dtype([("chains", "i8"), ("insertions", "i8"), ("last", "f8")])


class Compound(NamedTuple):
    """The settings and arrays of the drop-add-insert move."""

    threshold: float
    threshold_of: int
    protected: Flags  # by order, whether it may not be dropped
    tried: Flags  # by order, whether the present chain has tried to add it
    positions: Ints  # by order, after the latest move's drop; 0 if it was then rejected
    base: Ints  # the solution after the drop
    chain: Ints  # the solution to which the present chain adds orders
    state: np.ndarray  # what the latest move tried, and the last value that met the threshold


def new_compound(workspace: Workspace, threshold: float, threshold_of: str) -> Compound:
    """Allocate the arrays of the compound move."""
    protected, tried = np.zeros((2, workspace.problem.size), dtype=bool)
    positions = workspace.marks.copy()
    return Compound(
        float(threshold),
        REFERENCES.index(threshold_of),
        protected,
        tried,
        positions,
        new_solution(workspace),
        new_solution(workspace),
        np.zeros(1, _STATE),
    )


@kernel
def drop_add_insert(workspace: Workspace, move: Compound, solution: Ints, best: float) -> float:
    """Replace the solution by the best that the move reaches, and return its value."""
    state = move.state[0]
    state.chains = state.insertions = 0
    drop_weakest(workspace, solution, move.protected)
    found = dropped = check_feasibility(workspace, solution)
    copy(solution, move.base)
    to_vector(solution, move.positions)
    for order in workspace.by_ratio:
        if move.positions[order] == 0:
            state.chains += 1
            if move.threshold_of != LAST:
                state.last = dropped
            found = _add_chain(workspace, move, order, solution, found, best)
    return found


@inlined
def _add_chain(
    workspace: Workspace, move: Compound, order: int, solution: Ints, found: float, best: float
) -> float:
    """Add an order, then others by roulette, each once, for as long as the threshold is met."""
    state = move.state[0]
    copy(move.base, move.chain)
    for other in range(len(move.tried)):
        move.tried[other] = False
    while order >= 0 and workspace.steps[0] < STEPS_PER_ITERATION:
        move.tried[order] = True
        state.insertions += 1
        insert_best(workspace, move.chain, order)
        value = check_feasibility(workspace, move.chain)
        reference = max(best, found) if move.threshold_of == BEST else state.last
        if not near_best(value, reference, move.threshold):
            break
        state.last = value
        if value >= found:
            found = value
            copy(move.chain, solution)
        order = roulette(workspace, move.chain, move.tried)
    return found
