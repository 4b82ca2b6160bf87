"""What the search starts from: candidate lists and dispatched sequences."""

from collections.abc import Generator, Iterator

import numpy as np

from oasopt.bounds.time_prices.buckets import TimePrices
from oasopt.core import rules
from oasopt.core.arrays import Flags, Floats, Ints
from oasopt.heuristics.search import tuning
from oasopt.runtime.problem import Problem


def candidate_lists(problem: Problem, seed: int) -> Generator[float, None, Ints]:
    """For each order and the idle machine, the likeliest successors: cheap to set up and due at
    about the same time. Without setups the lists are empty, and moves go by position."""
    size = problem.size
    count = min(tuning.CANDIDATES, size) if problem.setup.any() or problem.cost.size else 0
    lists = np.zeros((size + 1, count), dtype=np.int64)
    due = np.minimum(problem.due, problem.latest)
    middle = np.append(problem.release + due, 0.0) / 2
    by_middle = np.argsort(middle[:-1])
    # A cost counts as the time in which a typical order earns so much.
    per_cost = problem.least_length.sum() / (problem.revenue.sum() or problem.cost.sum() or 1.0)
    typical = problem.allowed_setups.mean() + per_cost * (
        problem.cost.mean() if problem.cost.size else 0.0
    )
    nearness = 0.3 * typical / max(np.ptp(middle), 1e-9)
    noise = 1e-3 * typical * np.random.default_rng(seed).random(size)
    free_at = np.append(problem.earliest, 0.0)
    last_free_at = np.append(problem.latest, 0.0)
    for order in range(size + 1 if count else 0):
        rank = int(np.searchsorted(middle[by_middle], middle[order]))
        start = max(0, min(rank - tuning.NEAREST_CONSIDERED // 2, size - tuning.NEAREST_CONSIDERED))
        near = by_middle[start : start + tuning.NEAREST_CONSIDERED]
        setup = problem.setup[problem.group[order] + 1, problem.group[near]]
        release = problem.release[near]
        cost = setup + np.maximum(release - last_free_at[order], 0.0) + noise[near]
        if problem.cost.size:
            cost += per_cost * problem.cost[problem.group[order] + 1, problem.group[near]]
        cost += nearness * np.abs(middle[near] - middle[order])
        end = rules.completion(
            free_at[order], release, setup, problem.processing[near], problem.setup_waits
        )
        cost[(end > problem.latest[near]) | (near == order)] = np.inf
        if len(problem.links.is_barred):
            cost[problem.links.is_barred[order, near]] = np.inf
        lists[order] = near[np.argsort(cost)[:count]]
        if order % 200 == 199:
            yield 200 * tuning.SECONDS_PER_ROW
    return lists


def first_sequences(problem: Problem, prices: TimePrices) -> Iterator[tuple[Ints | None, float]]:
    """Sequences of the orders that pay for their time, between slices of work on them."""
    wanted = problem.mandatory | (prices.surplus > 0)
    due = np.minimum(problem.due, problem.latest)
    for planned in (np.maximum(prices.completion, due), prices.completion):
        for aversion in (tuning.MILD_AVERSION, problem.size / 2)[: 2 - problem.back_to_back]:
            yield from sequence_like(problem, np.where(wanted, planned, np.inf), aversion)


def sequence_like(
    problem: Problem, completions: Floats, aversion: float = tuning.MILD_AVERSION
) -> Iterator[tuple[Ints | None, float]]:
    """Dispatch the orders by a relaxation's completions, and yield as `_dispatch` does."""
    wanted = problem.useful & np.isfinite(completions)
    aversion = aversion if problem.setup.any() or problem.release.any() else 0.0
    return _dispatch(problem, wanted, np.minimum(completions, problem.latest), aversion)


def with_orders(
    problem: Problem, sequence: Ints, wanted: Flags, random: np.random.Generator | None = None
) -> Ints:
    """The sequence reduced to the wanted orders, with the missing ones put in their windows.

    With `random`, each goes to one of its better places, and not always to the best.
    """
    sequence = sequence[wanted[sequence]]
    for order in np.setdiff1d(np.flatnonzero(wanted), sequence):
        groups = problem.group[np.append(problem.size, sequence)]
        setups = problem.setup[groups[:-1] + 1, groups[1:]]
        busy = np.append(0.0, np.cumsum(setups + problem.processing[sequence]))
        idle = np.maximum.accumulate(np.append(0.0, problem.release[sequence] - busy[:-1]))
        free_at = busy + idle
        release = problem.release[order]
        group = problem.group[order]
        delay = np.maximum(release - free_at, 0.0) + problem.setup[groups + 1, group]
        due = min(problem.due[order], problem.deadline[order])
        late = np.maximum(free_at + delay + problem.processing[order] - due, 0.0)
        delay[:-1] += problem.setup[group + 1, groups[1:]] - setups
        if random is not None:
            delay += tuning.PLACE_NOISE * problem.least_length.mean() * random.random(len(delay))
        sequence = np.insert(sequence, (delay + late).argmin(), order)
    return sequence


def _dispatch(
    problem: Problem, wanted: Flags, planned: Floats, aversion: float
) -> Iterator[tuple[Ints | None, float]]:
    """Build a sequence by always taking the order that is planned soonest.

    Setup and idle time count `aversion` times. Each slice yields None and its seconds, and the last
    yields the sequence in place of None.
    """
    waiting = np.flatnonzero(wanted)
    waiting = waiting[np.argsort(planned[waiting], kind="stable")]
    sequence: list[int] = []
    before = problem.size
    free_at = 0.0
    for step in range(len(waiting)):
        near = waiting[: tuning.NEAREST_CONSIDERED if aversion else 1]
        setup = problem.setup[problem.group[before] + 1, problem.group[near]]
        start = rules.completion(free_at, problem.release[near], setup, 0.0, problem.setup_waits)
        chosen = int((planned[near] + aversion * (start - free_at)).argmin())
        order = int(near[chosen])
        end = start[chosen] + problem.processing[order]
        waiting[1 : chosen + 1] = waiting[:chosen].copy()
        waiting = waiting[1:]
        if problem.mandatory[order] or end <= problem.latest[order]:
            sequence.append(order)
            before = order
            free_at = end
        if step % 500 == 499:
            yield None, 500 * tuning.SECONDS_PER_ROW
    yield np.array(sequence, dtype=np.int64), len(sequence) % 500 * tuning.SECONDS_PER_ROW
