"""The myopic heuristic (Rom and Slotnick), reimplemented from its description in section 5.4.2."""

from collections.abc import Iterator

import numpy as np

from oasopt.core.arrays import Ints
from oasopt.core.incumbent import Incumbent
from oasopt.core.jit import kernel
from oasopt.core.problem import Problem
from oasopt.heuristics.moves import interchange_neighbours
from oasopt.heuristics.parameters import MyopicParameters
from oasopt.heuristics.plans import accepted, new_bench, new_plan
from oasopt.heuristics.starts import repaired


def myopic(
    incumbent: Incumbent, start: list[int], parameters: MyopicParameters, seed: int
) -> Iterator[float]:
    """Reassemble the orders that the joblet relaxation mostly accepts, then append the rest."""
    from oasopt.bounds.linear import relax
    from oasopt.models.joblets import slot_edges

    problem = incumbent.problem
    outcome = relax(incumbent.instance, "assignment", incumbent.clock)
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
    bench = new_bench(problem, seed)
    plan = new_plan(bench, repaired(incumbent, sequence.tolist()))
    interchange_neighbours(bench, plan)
    incumbent.iteration += 1
    incumbent.offer(accepted(bench, plan))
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
