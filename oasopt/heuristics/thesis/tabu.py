"""Tabu search (Cesaret et al.), reimplemented from its description in section 5.4.2."""

import numpy as np

from oasopt.core.arrays import Ints
from oasopt.heuristics.thesis.compound import drop_add_insert, new_compound
from oasopt.heuristics.thesis.moves import from_vector, swap, to_vector
from oasopt.heuristics.thesis.parameters import TabuParameters
from oasopt.heuristics.thesis.solutions import (
    STEPS_PER_ITERATION,
    Workspace,
    accepted,
    check_feasibility,
    copy,
    new_solution,
    new_workspace,
    value_of,
)
from oasopt.runtime.jit import inlined, kernel
from oasopt.runtime.random_streams import below
from oasopt.runtime.run import Run
from oasopt.runtime.slices import Slices


def tabu(run: Run, start: list[int], parameters: TabuParameters, seed: int) -> Slices:
    """Tabu search over swaps, from `start`."""
    workspace = new_workspace(run.incumbent.problem, seed)
    compound = new_compound(workspace, parameters.threshold, parameters.threshold_of)
    current = new_solution(workspace, start)
    trial = new_solution(workspace)
    vector = workspace.marks.copy()
    recent = np.full((parameters.tenure or max(3, -(-len(vector) // 6)), 2), -1, dtype=np.int64)
    best = value_of(workspace, current)
    since_best = 0
    while since_best < parameters.patience:
        workspace.steps[0] = 0
        slot = run.stopping.iteration % len(recent)
        value = _best_swap(workspace, current, trial, vector, recent, slot, best)
        trial[:] = current
        if (searched := drop_add_insert(workspace, compound, trial, best)) >= value:
            current[:] = trial
            value = searched
        run.stopping.iteration += 1
        since_best += 1
        if value > best + 1e-9:
            best = value
            since_best = 0
            run.incumbent.offer(accepted(workspace, current))
        yield 0.0


@kernel
def _best_swap(
    workspace: Workspace,
    solution: Ints,
    trial: Ints,
    vector: Ints,
    recent: Ints,
    slot: int,
    best: float,
) -> float:
    """Make the best swap that is not tabu or that beats `best`, and put it on the list."""
    to_vector(solution, vector)
    top, chosen, size = -np.inf, (0, 0), len(vector)
    offset = below(workspace.stream, size)  # so that ties do not always fall the same way
    for step in range(size):
        one = (step + offset) % size
        for other in range(one):
            if vector[one] + vector[other] > 0 and workspace.steps[0] < STEPS_PER_ITERATION:
                value = _swapped(workspace, solution, trial, vector, one, other)
                if value > top and (value > best or not _is_listed(recent, one, other)):
                    top, chosen = value, (one, other)
    recent[slot, 0], recent[slot, 1] = chosen
    _swapped(workspace, solution, trial, vector, chosen[0], chosen[1])
    copy(trial, solution)
    return check_feasibility(workspace, solution)


@inlined
def _swapped(
    workspace: Workspace, solution: Ints, trial: Ints, vector: Ints, one: int, other: int
) -> float:
    """Write into `trial` the solution with two orders' positions swapped, and return its value."""
    swap(vector, one, other)
    trial[0] = solution[0]
    from_vector(workspace, vector, trial)
    swap(vector, one, other)
    workspace.steps[0] += len(vector)
    return value_of(workspace, trial)


@inlined
def _is_listed(recent: Ints, one: int, other: int) -> bool:
    listed = False
    for pair in recent:
        listed |= pair[0] == one and pair[1] == other
    return listed
