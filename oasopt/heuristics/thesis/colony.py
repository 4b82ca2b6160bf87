"""The artificial bee colony (Lin and Ying), reimplemented from its description in section 5.4.2."""

import numpy as np

from oasopt.core.arrays import Ints
from oasopt.heuristics.thesis.moves import crossover, insert_best, interchange_neighbours, remove_at
from oasopt.heuristics.thesis.parameters import AbcParameters
from oasopt.heuristics.thesis.solutions import (
    Workspace,
    accepted,
    new_workspace,
    random_solutions,
    value_of,
)
from oasopt.runtime.jit import kernel
from oasopt.runtime.random_streams import below
from oasopt.runtime.run import Run
from oasopt.runtime.slices import Slices


def abc(run: Run, start: list[int], parameters: AbcParameters, seed: int) -> Slices:
    """The artificial bee colony, from `start` and random solutions."""
    workspace = new_workspace(run.incumbent.problem, seed)
    random = np.random.default_rng(seed)
    sources = random_solutions(workspace, parameters.colony, start, random)
    values = np.array([value_of(workspace, source) for source in sources])
    removed = np.zeros(min(parameters.destroyed, run.incumbent.problem.size), dtype=np.int64)
    best = -np.inf
    since_best = 0

    def rebuilt(bee: int) -> tuple[float, Ints]:
        """Destroy and construct a copy of a bee's solution, and improve it by interchanges."""
        solution = sources[bee].copy()
        _destroy_and_construct(workspace, solution, removed)
        return interchange_neighbours(workspace, solution), solution

    def bred() -> tuple[float, Ints]:
        """Cross the best solution with a random one, and improve the child if it falls short."""
        child = np.empty_like(sources[0])
        mate = sources[random.integers(len(sources))]
        crossover(workspace, sources[values.argmax()], mate, child, True)
        value = value_of(workspace, child)
        if value < values.max() - (1 - parameters.threshold) * abs(values.max()):
            value = interchange_neighbours(workspace, child)
        return value, child

    while since_best < parameters.patience:
        for bee in range(len(sources)):
            workspace.steps[0] = 0
            options = [rebuilt(bee)]
            if options[0][0] <= values.max():
                options.append(bred())
            values[bee], sources[bee] = max(options, key=lambda option: option[0])
            if random.random() < parameters.onlooker_chance:
                value, solution = rebuilt(bee)
                if value >= values[bee]:
                    values[bee] = value
                    sources[bee] = solution
            if values[bee] > best + 1e-9:
                best = values[bee]
                since_best = -1
                run.incumbent.offer(accepted(workspace, sources[bee]))
            yield 0.0
        run.stopping.iteration += 1
        since_best += 1


@kernel
def _destroy_and_construct(workspace: Workspace, solution: Ints, removed: Ints) -> None:
    """Remove as many random orders as `removed` holds, and put each back at its best position."""
    for k in range(len(removed)):
        removed[k] = remove_at(solution, 1 + below(workspace.stream, solution[0]))
    for order in removed:
        insert_best(workspace, solution, order)
