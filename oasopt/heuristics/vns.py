"""The thesis's variable neighbourhood search: Algorithm 1, with the variants of section 5.2."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from oasopt.core.arrays import Ints
from oasopt.core.draws import below, uniform
from oasopt.core.incumbent import Incumbent
from oasopt.core.jit import inlined, kernel
from oasopt.heuristics.compound import Compound, drop_add_insert, new_compound
from oasopt.heuristics.moves import (
    drop_weakest,
    from_vector,
    insert_best,
    interchange_neighbours,
    reverse,
    roulette,
    swap,
    to_vector,
)
from oasopt.heuristics.parameters import NEIGHBOURHOODS, VnsParameters
from oasopt.heuristics.plans import Bench, accepted, clean, copy, new_bench, new_plan, value_of

_SWAP, _REVERSE, _COMPOUND = range(len(NEIGHBOURHOODS))
_STEPS_PER_SLICE = 5_000_000
_STATE = np.dtype(
    [(name, "i8") for name in ("iteration", "since_best", "neighbourhood")]
    + [("value", "f8"), ("best", "f8")]
)


class Run(NamedTuple):
    neighbourhoods: Ints
    compound_search: bool
    tabu_tenure: int
    temperature: float
    compound: Compound
    tabu_until: Ints
    current: Ints
    trial: Ints
    state: np.ndarray


def vns(
    incumbent: Incumbent, start: list[int], parameters: VnsParameters, seed: int
) -> Iterator[float]:
    problem = incumbent.problem
    bench = new_bench(problem, seed)
    patience = parameters.patience or (750 if incumbent.instance.problem == "OAS-1" else 1250)
    run = Run(
        np.array([NEIGHBOURHOODS.index(name) for name in parameters.neighbourhoods], np.int64),
        parameters.local_search == "compound",
        parameters.tabu_tenure,
        float(parameters.temperature * problem.revenue.mean()),
        new_compound(bench, parameters.threshold),
        np.zeros(problem.size, dtype=np.int64),
        new_plan(bench, start),
        new_plan(bench),
        np.zeros(1, _STATE),
    )
    state = run.state[0]
    state["value"] = state["best"] = value_of(bench, run.current)
    while state["since_best"] < patience:
        allowed = min(patience - state["since_best"], incumbent.iterations_left)
        _iterate(bench, run, int(allowed))
        incumbent.iteration = int(state["iteration"])
        if state["since_best"] == 0:
            incumbent.offer(accepted(bench, run.current))
        yield 0.0


@kernel
def _iterate(bench: Bench, run: Run, iterations: int) -> None:
    """Go on until there is a new best, or the slice is used up."""
    state = run.state[0]
    bench.steps[0] = 0
    for _ in range(iterations):
        state.iteration += 1
        for order in range(len(run.tabu_until)):
            run.compound.protected[order] = run.tabu_until[order] >= state.iteration
        copy(run.current, run.trial)
        _shake(bench, run, run.neighbourhoods[state.neighbourhood])
        if run.compound_search:
            drop_add_insert(bench, run.compound, run.trial, state.best)
        else:
            clean(bench, run.trial)
            interchange_neighbours(bench, run.trial)
        _move_or_not(bench, run, clean(bench, run.trial))
        if state.since_best == 0 or bench.steps[0] > _STEPS_PER_SLICE:
            return


@inlined
def _shake(bench: Bench, run: Run, neighbourhood: int) -> None:
    plan, protected = run.trial, run.compound.protected
    tabu_until = run.state[0].iteration + run.tabu_tenure
    if neighbourhood == _COMPOUND:
        drop_weakest(bench, plan, protected)
        added = roulette(bench, plan, protected)
        if added >= 0:
            insert_best(bench, plan, added)
            run.tabu_until[added] = tabu_until
    elif plan[0] > 0 and len(protected) > 1:
        # One of the two is accepted: trading two rejected orders would change nothing.
        one = other = 0
        for _ in range(20):
            one, other = plan[1 + below(bench.stream, plan[0])], below(bench.stream, len(protected))
            if one != other and not (protected[one] or protected[other]):
                break
        to_vector(plan, bench.marks)
        if neighbourhood == _SWAP:
            swap(bench.marks, one, other)
        else:
            reverse(bench.marks, one, other)
        from_vector(bench, bench.marks, plan)
        run.tabu_until[other] = tabu_until


@inlined
def _move_or_not(bench: Bench, run: Run, value: float) -> None:
    """A tie may move, but counts as non-improving."""
    state = run.state[0]
    noise = 1e-10 * (1 + abs(value))
    gain = value - state.value
    annealed = gain < -noise and run.temperature > 0
    annealed = annealed and uniform(bench.stream) < math.exp(gain / run.temperature)
    if gain >= -noise or annealed:
        copy(run.trial, run.current)
        state.value = value
    following = (state.neighbourhood + 1) % len(run.neighbourhoods)
    state.neighbourhood = 0 if gain > noise or annealed else following
    state.since_best += 1
    if value > state.best + noise:
        state.best, state.since_best = value, 0
