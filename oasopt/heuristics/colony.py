"""The artificial bee colony (Lin and Ying), reimplemented from its description in section 5.4.2."""

from collections.abc import Iterator

import numpy as np

from oasopt.core.arrays import Ints
from oasopt.core.draws import below
from oasopt.core.incumbent import Incumbent
from oasopt.core.jit import kernel
from oasopt.heuristics.moves import crossover, insert_best, interchange_neighbours, remove_at
from oasopt.heuristics.parameters import AbcParameters
from oasopt.heuristics.plans import Bench, accepted, new_bench, random_plans, value_of


def abc(
    incumbent: Incumbent, start: list[int], parameters: AbcParameters, seed: int
) -> Iterator[float]:
    bench, random = new_bench(incumbent.problem, seed), np.random.default_rng(seed)
    sources = random_plans(bench, parameters.colony, start, random)
    values = np.array([value_of(bench, source) for source in sources])
    removed = np.zeros(min(parameters.destroyed, incumbent.problem.size), dtype=np.int64)
    best, since_best = -np.inf, 0

    def rebuilt(bee: int) -> tuple[float, Ints]:
        plan = sources[bee].copy()
        _destroy_and_construct(bench, plan, removed)
        return interchange_neighbours(bench, plan), plan

    def bred() -> tuple[float, Ints]:
        child, mate = np.empty_like(sources[0]), sources[random.integers(len(sources))]
        crossover(bench, sources[values.argmax()], mate, child, True)
        value = value_of(bench, child)
        if value < values.max() - (1 - parameters.threshold) * abs(values.max()):
            value = interchange_neighbours(bench, child)
        return value, child

    while since_best < parameters.patience:
        for bee in range(len(sources)):
            bench.steps[0] = 0
            options = [rebuilt(bee)]
            if options[0][0] <= values.max():
                options.append(bred())
            values[bee], sources[bee] = max(options, key=lambda option: option[0])
            if random.random() < parameters.onlooker_chance:
                value, plan = rebuilt(bee)
                if value >= values[bee]:
                    values[bee], sources[bee] = value, plan
            if values[bee] > best + 1e-9:
                best, since_best = values[bee], -1
                incumbent.offer(accepted(bench, sources[bee]))
            yield 0.0
        incumbent.iteration += 1
        since_best += 1


@kernel
def _destroy_and_construct(bench: Bench, plan: Ints, removed: Ints) -> None:
    for k in range(len(removed)):
        removed[k] = remove_at(plan, 1 + below(bench.stream, plan[0]))
    for order in removed:
        insert_best(bench, plan, order)
