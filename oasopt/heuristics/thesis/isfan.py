"""Iterative sequence first, accept next (Oğuz et al.), reimplemented from section 2.1.2."""

import math

import numpy as np

from oasopt.core.arrays import Flags, Ints
from oasopt.heuristics.thesis.moves import insert_best, swap
from oasopt.heuristics.thesis.parameters import IsfanParameters
from oasopt.heuristics.thesis.solutions import Workspace, new_solution, new_workspace, value_of
from oasopt.heuristics.thesis.starts import repaired
from oasopt.runtime.jit import inlined, kernel
from oasopt.runtime.problem import Problem
from oasopt.runtime.random_streams import below, uniform
from oasopt.runtime.run import Run
from oasopt.runtime.slices import Slices
from oasopt.runtime.timing import completion_after, cost_between, profit_of

_COOLING = 0.01  # the last temperature, as a share of the first
_STEPS_PER_SLICE = 2_000_000


def isfan(run: Run, start: list[int], parameters: IsfanParameters, seed: int) -> Slices:
    """Anneal the sequence, and reject the weakest order that does not pay, until all do.

    Then offer each rejected order a place again, the strongest first.
    """
    problem = run.incumbent.problem
    workspace = new_workspace(problem, seed)
    orders = np.lexsort((problem.deadline, problem.due))
    temperature = parameters.temperature * float(problem.revenue.mean())
    while True:
        fails = np.zeros(len(orders), dtype=bool)
        slices = 1 + parameters.swaps * len(orders) // _STEPS_PER_SLICE
        for cooled in np.geomspace(1, _COOLING, 10 * slices):
            swaps = math.ceil(parameters.swaps / (10 * slices))
            _anneal(workspace, orders, fails, temperature * cooled, swaps)
            yield 0.0
        run.stopping.iteration += 1
        run.incumbent.offer(repaired(run.incumbent, orders.tolist()))
        if not (failing := orders[fails & ~problem.mandatory[orders]]).size:
            break
        orders = orders[orders != failing[workspace.ratio[failing].argmin()]]
    solution = new_solution(workspace, orders)
    for order in workspace.by_ratio[~np.isin(workspace.by_ratio, orders)]:
        trial = solution.copy()
        if insert_best(workspace, trial, order) > value_of(workspace, solution):
            solution = trial
        yield 0.0
    run.incumbent.offer(repaired(run.incumbent, solution[1 : solution[0] + 1].tolist()))


@kernel
def _anneal(
    workspace: Workspace, orders: Ints, fails: Flags, temperature: float, swaps: int
) -> None:
    """Try so many random swaps at one temperature. Then `fails` flags each failing position."""
    problem, stream = workspace.problem, workspace.stream
    value = _earnings(problem, orders, fails)
    for _ in range(swaps if len(orders) > 1 else 0):
        one, other = below(stream, len(orders)), below(stream, len(orders))
        swap(orders, one, other)
        trial = _earnings(problem, orders, fails)
        if trial >= value + temperature * math.log(1.0 - uniform(stream)):
            value = trial
        else:
            swap(orders, one, other)
    _earnings(problem, orders, fails)


@inlined
def _earnings(problem: Problem, orders: Ints, fails: Flags) -> float:
    """Return what the sequence earns, and flag in `fails` each position whose order fails.

    An order fails if it misses its deadline or makes no profit. It still takes its time, and an
    optional one then earns nothing.
    """
    last, free_at, value = len(problem.release), 0.0, 0.0
    for place in range(len(orders)):
        order = orders[place]
        free_at = completion_after(problem, last, free_at, order)
        profit = profit_of(problem, order, free_at)
        fails[place] = profit <= 0 or free_at > problem.deadline[order]
        if problem.mandatory[order]:
            value += profit - max(free_at - problem.deadline[order], 0.0) * problem.revenue[order]
        elif not fails[place]:
            value += profit
        value -= cost_between(problem, last, order)
        last = order
    return value
