"""Tabu search (Cesaret et al.), reimplemented from its description in section 5.4.2."""

from collections.abc import Iterator

import numpy as np

from oasopt.core.arrays import Ints
from oasopt.core.draws import below
from oasopt.core.incumbent import Incumbent
from oasopt.core.jit import inlined, kernel
from oasopt.heuristics.compound import drop_add_insert, new_compound
from oasopt.heuristics.moves import from_vector, swap, to_vector
from oasopt.heuristics.parameters import TabuParameters
from oasopt.heuristics.plans import (
    STEPS_PER_ITERATION,
    Bench,
    accepted,
    clean,
    copy,
    new_bench,
    new_plan,
    value_of,
)


def tabu(
    incumbent: Incumbent, start: list[int], parameters: TabuParameters, seed: int
) -> Iterator[float]:
    bench = new_bench(incumbent.problem, seed)
    compound = new_compound(bench, parameters.threshold)
    current, trial, vector = new_plan(bench, start), new_plan(bench), bench.marks.copy()
    recent = np.full((parameters.tenure or max(3, -(-len(vector) // 6)), 2), -1, dtype=np.int64)
    best, since_best = value_of(bench, current), 0
    while since_best < parameters.patience:
        bench.steps[0] = 0
        slot = incumbent.iteration % len(recent)
        value = _best_swap(bench, current, trial, vector, recent, slot, best)
        trial[:] = current
        if (searched := drop_add_insert(bench, compound, trial, best)) >= value:
            current[:], value = trial, searched
        incumbent.iteration += 1
        since_best += 1
        if value > best + 1e-9:
            best, since_best = value, 0
            incumbent.offer(accepted(bench, current))
        yield 0.0


@kernel
def _best_swap(
    bench: Bench, plan: Ints, trial: Ints, vector: Ints, recent: Ints, slot: int, best: float
) -> float:
    """Make the best swap that is not tabu or that beats `best`, and put it on the list."""
    to_vector(plan, vector)
    top, chosen, size = -np.inf, (0, 0), len(vector)
    offset = below(bench.stream, size)  # so that ties do not always fall the same way
    for step in range(size):
        one = (step + offset) % size
        for other in range(one):
            if vector[one] + vector[other] > 0 and bench.steps[0] < STEPS_PER_ITERATION:
                value = _swapped(bench, plan, trial, vector, one, other)
                if value > top and (value > best or not _is_listed(recent, one, other)):
                    top, chosen = value, (one, other)
    recent[slot, 0], recent[slot, 1] = chosen
    _swapped(bench, plan, trial, vector, chosen[0], chosen[1])
    copy(trial, plan)
    return clean(bench, plan)


@inlined
def _swapped(bench: Bench, plan: Ints, trial: Ints, vector: Ints, one: int, other: int) -> float:
    swap(vector, one, other)
    trial[0] = plan[0]
    from_vector(bench, vector, trial)
    swap(vector, one, other)
    bench.steps[0] += len(vector)
    return value_of(bench, trial)


@inlined
def _is_listed(recent: Ints, one: int, other: int) -> bool:
    listed = False
    for pair in recent:
        listed |= pair[0] == one and pair[1] == other
    return listed
