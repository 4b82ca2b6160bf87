"""The genetic algorithm with the VNS as its move, which section 6.2 proposes."""

import numpy as np

from oasopt.core.arrays import Ints
from oasopt.heuristics.thesis.genetic import ranking
from oasopt.heuristics.thesis.moves import crossover
from oasopt.heuristics.thesis.parameters import GaVnsParameters, VnsParameters
from oasopt.heuristics.thesis.solutions import accepted, new_workspace, random_solutions, value_of
from oasopt.heuristics.thesis.vns import new_vns_state, restart, take_slice
from oasopt.runtime.run import Run
from oasopt.runtime.slices import Slices


def ga_vns(run: Run, start: list[int], parameters: GaVnsParameters, seed: int) -> Slices:
    """As `genetic`, but a short VNS improves each first solution and each offspring."""
    incumbent = run.incumbent
    workspace = new_workspace(incumbent.problem, seed)
    random = np.random.default_rng(seed)
    short = VnsParameters(patience=parameters.patience, patience_counts="iterations")
    vns_state = new_vns_state(workspace, short, incumbent.instance.problem)
    count = parameters.population
    solutions = random_solutions(workspace, 2 * count, start, random)  # parents, then offspring
    values = np.full(2 * count, -np.inf)

    def improve(member: int) -> Slices:
        restart(workspace, vns_state, accepted(workspace, solutions[member]))
        while take_slice(workspace, vns_state):
            if vns_state.state[0]["value"] > incumbent.profit + 1e-9:
                incumbent.offer(accepted(workspace, vns_state.current))
            yield 0.0
        _put_first(solutions[member], accepted(workspace, vns_state.current))
        values[member] = value_of(workspace, solutions[member])

    for member in range(count):
        yield from improve(member)
    for generation in range(1, parameters.generations + 1):
        for child in range(count, 2 * count):
            one, other = random.choice(count, 2, replace=False)
            crossover(workspace, solutions[one], solutions[other], solutions[child], True)
            yield from improve(child)
        ranked = ranking(values, generation, random)
        solutions[:] = solutions[ranked]
        values[:] = values[ranked]
        run.stopping.iteration += 1


def _put_first(solution: Ints, sequence: list[int]) -> None:
    """Reorder a solution to begin with this sequence. It keeps every order, for the crossover."""
    solution[1:] = list(dict.fromkeys([*sequence, *solution[1:].tolist()]))
