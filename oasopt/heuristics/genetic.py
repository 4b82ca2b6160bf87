"""The genetic algorithm (Rom and Slotnick), reimplemented from its description in section 5.4.2."""

from collections.abc import Iterator

import numpy as np

from oasopt.core.arrays import Floats, Ints
from oasopt.core.incumbent import Incumbent
from oasopt.heuristics.moves import crossover, interchange_neighbours, interchange_pairs, swap
from oasopt.heuristics.parameters import GeneticParameters
from oasopt.heuristics.plans import accepted, new_bench, random_plans, value_of


def genetic(
    incumbent: Incumbent, start: list[int], parameters: GeneticParameters, seed: int
) -> Iterator[float]:
    bench, random = new_bench(incumbent.problem, seed), np.random.default_rng(seed)
    count, half, size = parameters.population, parameters.population // 2, incumbent.problem.size
    plans = random_plans(bench, 2 * count, start, random)  # the parents, then their offspring
    values = np.array([value_of(bench, plan) for plan in plans])
    for generation in range(1, parameters.generations + 1):
        ranked = _ranking(values, generation, random)
        plans, values = plans[ranked], values[ranked]
        for child in range(count, 2 * count):
            bench.steps[0] = 0
            better, worse = plans[random.integers(half)], plans[random.integers(half, count)]
            crossover(bench, better, worse, plans[child], bool(random.random() < 0.5))
            interchange_pairs(bench, plans[child], parameters.interchanges)
            value = interchange_neighbours(bench, plans[child])
            if (
                size > 1
                and value in values[:child]
                and random.random() < parameters.mutation_chance
            ):
                position = int(random.integers(1, size))
                swap(plans[child], position, position + 1)
                value = value_of(bench, plans[child])
            values[child] = value
            if value > incumbent.profit + 1e-9:
                incumbent.offer(accepted(bench, plans[child]))
            yield 0.0
        incumbent.iteration += 1


def _ranking(values: Floats, generation: int, random: np.random.Generator) -> Ints:
    """Best first, with fading noise on those over 10% below the best, and duplicates last."""
    best = values.max()
    noise = random.random(len(values)) * 0.05 * abs(best) / generation
    modified = np.where(values >= best - 0.1 * abs(best), values, values - noise)
    duplicate = np.ones(len(values), dtype=bool)
    duplicate[np.unique(values.round(9), return_index=True)[1]] = False
    return np.lexsort((-modified, duplicate))
