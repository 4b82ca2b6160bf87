"""Montagne's method and beam search, as Slotnick and Morton use them, from section 2.1.1.

Both begin with every order, and reject one more at each level.
"""

import numpy as np

from oasopt.core.arrays import Floats, Ints
from oasopt.heuristics.thesis.moves import interchange_neighbours
from oasopt.heuristics.thesis.parameters import BeamParameters
from oasopt.heuristics.thesis.solutions import (
    Workspace,
    machine_at,
    new_solution,
    new_workspace,
    value_from,
    value_of,
)
from oasopt.heuristics.thesis.starts import repaired
from oasopt.runtime.jit import kernel
from oasopt.runtime.problem import Problem
from oasopt.runtime.run import Run
from oasopt.runtime.settings import NoParameters
from oasopt.runtime.slices import Slices


def montagne(run: Run, start: list[int], parameters: NoParameters, seed: int) -> Slices:
    """Sequence by Montagne's index, and reject the order that gains most, while one does."""
    return _descend(run, width=1, exchanges=False)


def beam(run: Run, start: list[int], parameters: BeamParameters, seed: int) -> Slices:
    """Keep several sets of orders at each level, and exchange neighbours in each."""
    return _descend(run, parameters.width, exchanges=True)


def _sequenced(problem: Problem, orders: Ints) -> Ints:
    """Sort orders by falling (w / p)(1 - d / P), where P is their total work, then by due date."""
    length = np.maximum(problem.least_length[orders], 1e-12)
    due = problem.due[orders]
    priority = problem.weight[orders] / length * (1 - due / (length.sum() or 1.0))
    return orders[np.lexsort((due, -priority))]


def _descend(run: Run, width: int, exchanges: bool) -> Slices:
    """Reject one more order at each level, and keep the `width` best sets that gain by it."""
    problem = run.incumbent.problem
    # Only a rejection takes an order out, so the feasibility check must skip none.
    workspace = new_workspace(problem._replace(mandatory=np.ones(problem.size, dtype=bool)), 0)
    level = [frozenset(range(problem.size))]
    best = -np.inf
    while level:
        children: dict[frozenset[int], float] = {}
        for taken in level:
            solution = new_solution(
                workspace, _sequenced(problem, np.array(sorted(taken), np.int64))
            )
            workspace.steps[0] = 0
            value = (interchange_neighbours if exchanges else value_of)(workspace, solution)
            orders = solution[1 : len(taken) + 1]
            if value > best:
                best = value
                run.incumbent.offer(repaired(run.incumbent, orders.tolist()))
            values = np.zeros(len(orders))
            _value_rejections(workspace, solution, values)
            gains = np.flatnonzero((values > value + 1e-9) & ~problem.mandatory[orders])
            for place in gains[np.argsort(-values[gains], kind="stable")[:width]]:
                children.setdefault(taken - {int(orders[place])}, values[place])
            yield 0.0
        level = sorted(children, key=children.__getitem__, reverse=True)[:width]
        run.stopping.iteration += 1


@kernel
def _value_rejections(workspace: Workspace, solution: Ints, values: Floats) -> None:
    """Write into `values`, by position from 0, the solution's value without that order."""
    value_of(workspace, solution)
    for place in range(solution[0]):
        before = machine_at(workspace, place)
        values[place] = value_from(workspace, solution, before, place + 2, -np.inf)
