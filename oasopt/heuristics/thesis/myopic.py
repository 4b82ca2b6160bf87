"""The myopic heuristic (Rom and Slotnick), reimplemented from its description in section 5.4.2."""

import numpy as np

from oasopt.core.arrays import Ints
from oasopt.heuristics.thesis.moves import interchange_neighbours
from oasopt.heuristics.thesis.parameters import MyopicParameters
from oasopt.heuristics.thesis.solutions import accepted, new_solution, new_workspace
from oasopt.heuristics.thesis.starts import repaired
from oasopt.runtime.jit import kernel
from oasopt.runtime.problem import Problem
from oasopt.runtime.run import Run
from oasopt.runtime.slices import Slices


def myopic(run: Run, start: list[int], parameters: MyopicParameters, seed: int) -> Slices:
    """Reassemble the orders that the joblet relaxation mostly accepts, then append the rest."""
    from oasopt.bounds.linear import relax
    from oasopt.models.joblets import slot_edges

    problem = run.incumbent.problem
    outcome = relax(run.incumbent.machine, "assignment", run.clock)
    share, completion = np.zeros((2, problem.size))
    edges = slot_edges(problem)
    for (_, (order, slot)), part in outcome.values.items():
        if part > 1e-9:
            share[order] += part
            completion[order] = max(completion[order], edges[slot + 1])
    chosen = share >= parameters.least_share - 1e-9
    by_start = np.argsort(completion - problem.processing, kind="stable")
    sequence = np.concatenate([by_start[chosen[by_start]], np.flatnonzero(~chosen)])
    busy_until = float(problem.processing[chosen].sum())
    _dispatch(problem, sequence[chosen.sum() :], busy_until, float(parameters.look_ahead))
    workspace = new_workspace(problem, seed)
    solution = new_solution(workspace, repaired(run.incumbent, sequence.tolist()))
    interchange_neighbours(workspace, solution)
    run.stopping.iteration += 1
    run.incumbent.offer(accepted(workspace, solution))
    yield 0.0


@kernel
def _dispatch(problem: Problem, orders: Ints, time: float, look_ahead: float) -> None:
    """Sort by Rachamadugu and Morton's rule: weight for time, discounted by slack."""
    processing, reach = problem.processing, 1e-12
    for order in orders:
        reach += look_ahead * processing[order] / len(orders)
    for place in range(len(orders)):
        top, chosen = -1.0, place
        for k in range(place, len(orders)):
            order = orders[k]
            urgency = problem.weight[order] / max(processing[order], 1e-12)
            if urgency > top:
                urgency *= np.exp(-max(problem.due[order] - time - processing[order], 0.0) / reach)
                if urgency > top:
                    top, chosen = urgency, k
        orders[place], orders[chosen] = orders[chosen], orders[place]
        time += processing[orders[place]]
