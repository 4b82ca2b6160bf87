"""The genetic algorithm (Rom and Slotnick), reimplemented from its description in section 5.4.2."""

import numpy as np

from oasopt.core.arrays import Floats, Ints
from oasopt.heuristics.thesis.moves import (
    crossover,
    interchange_neighbours,
    interchange_pairs,
    swap,
)
from oasopt.heuristics.thesis.parameters import GeneticParameters
from oasopt.heuristics.thesis.solutions import accepted, new_workspace, random_solutions, value_of
from oasopt.runtime.run import Run
from oasopt.runtime.slices import Slices


def genetic(run: Run, start: list[int], parameters: GeneticParameters, seed: int) -> Slices:
    """The genetic algorithm, from `start` and random solutions."""
    workspace = new_workspace(run.incumbent.problem, seed)
    random = np.random.default_rng(seed)
    count = parameters.population
    half = parameters.population // 2
    size = run.incumbent.problem.size
    # The parents, then their offspring.
    solutions = random_solutions(workspace, 2 * count, start, random)
    values = np.array([value_of(workspace, solution) for solution in solutions])
    for generation in range(1, parameters.generations + 1):
        ranked = ranking(values, generation, random)
        solutions = solutions[ranked]
        values = values[ranked]
        for child in range(count, 2 * count):
            workspace.steps[0] = 0
            better = solutions[random.integers(half)]
            worse = solutions[random.integers(half, count)]
            crossover(workspace, better, worse, solutions[child], bool(random.random() < 0.5))
            interchange_pairs(workspace, solutions[child], parameters.interchanges)
            value = interchange_neighbours(workspace, solutions[child])
            if (
                size > 1
                and value in values[:child]
                and random.random() < parameters.mutation_chance
            ):
                position = int(random.integers(1, size))
                swap(solutions[child], position, position + 1)
                value = value_of(workspace, solutions[child])
            values[child] = value
            if value > run.incumbent.profit + 1e-9:
                run.incumbent.offer(accepted(workspace, solutions[child]))
            yield 0.0
        run.stopping.iteration += 1


def ranking(values: Floats, generation: int, random: np.random.Generator) -> Ints:
    """Rank the solutions best first, with duplicates last.

    Those over 10% below the best get noise, which fades with the generations.
    """
    best = values.max()
    noise = random.random(len(values)) * 0.05 * abs(best) / generation
    modified = np.where(values >= best - 0.1 * abs(best), values, values - noise)
    duplicate = np.ones(len(values), dtype=bool)
    duplicate[np.unique(values.round(9), return_index=True)[1]] = False
    return np.lexsort((-modified, duplicate))
