"""The thesis's solutions inside kernels, and its feasibility check.

A plan is an array: the number of orders, then the orders. Its value skips each optional order
that would make no profit, so a plan may hold them all; `clean` takes the skipped ones out.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from oasopt.core.arrays import Floats, Ints
from oasopt.core.draws import Stream, new_stream
from oasopt.core.jit import inlined, kernel
from oasopt.core.problem import Problem, longest_makespan
from oasopt.core.timing import completion_after, profit_of

STEPS_PER_ITERATION = 30_000_000
"""Orders timed before an iteration is cut short, so that huge instances keep the time limit."""
_PREFIX = np.dtype([("last", "i8"), ("free_at", "f8"), ("value", "f8"), ("revenue", "f8")])


class Bench(NamedTuple):
    """The problem, and the working space that the moves share."""

    problem: Problem
    stream: Stream
    ratio: Floats  # RLR1
    by_ratio: Ints
    prefix: np.ndarray  # the machine after each position of the plan last valued
    marks: Ints  # scratch, one entry an order
    steps: Ints
    fine: float  # for a mandatory order after its deadline, and again for each unit of time


def new_bench(problem: Problem, seed: int) -> Bench:
    group, size = problem.group[:-1], problem.size
    setups_into = np.bincount(problem.group + 1, minlength=len(problem.setup)) @ problem.setup
    average_setup = (setups_into[group] - problem.setup[group + 1, group]) / (size + 1)
    ratio = problem.revenue / np.maximum(problem.processing + average_setup, 1e-12)
    fine = 1.0 + float(problem.revenue.sum() + problem.weight.sum() * longest_makespan(problem))
    return Bench(
        problem,
        new_stream(seed),
        ratio,
        np.argsort(-ratio, kind="stable"),
        np.zeros(size + 1, _PREFIX),
        np.zeros(size, dtype=np.int64),
        np.zeros(1, dtype=np.int64),
        fine,
    )


def new_plan(bench: Bench, orders: Sequence[int] | Ints = ()) -> Ints:
    plan = np.zeros(bench.problem.size + 1, dtype=np.int64)
    plan[0], plan[1 : len(orders) + 1] = len(orders), orders
    return plan


def random_plans(bench: Bench, count: int, start: list[int], random: np.random.Generator) -> Ints:
    """Plans that hold every order. The first begins with `start`."""
    size = bench.problem.size
    plans = np.array([new_plan(bench, random.permutation(size)) for _ in range(count)])
    plans[0, 1:] = list(dict.fromkeys([*start, *plans[0, 1:].tolist()]))
    return plans


def accepted(bench: Bench, plan: Ints) -> list[int]:
    kept = plan.copy()
    clean(bench, kept)
    return kept[1 : kept[0] + 1].tolist()


@inlined
def copy(source: Ints, target: Ints) -> None:
    for k in range(source[0] + 1):
        target[k] = source[k]


@inlined
def after(bench: Bench, machine: tuple[int, float, float], order: int) -> tuple[int, float, float]:
    """The machine's (last order, free time, value) once it has taken or skipped an order."""
    problem = bench.problem
    last, free_at, value = machine
    end = completion_after(problem, last, free_at, order)
    profit, overrun = profit_of(problem, order, end), end - problem.deadline[order]
    if problem.mandatory[order]:
        return order, end, value + profit - (bench.fine * (1 + overrun) if overrun > 0 else 0.0)
    if overrun > 0 or profit <= 0:
        return machine
    return order, end, value + profit


@inlined
def machine_at(bench: Bench, position: int) -> tuple[int, float, float]:
    prefix = bench.prefix[position]
    return prefix.last, prefix.free_at, prefix.value


@kernel
def value_of(bench: Bench, plan: Ints) -> float:
    machine, revenue = (len(bench.ratio), 0.0, 0.0), 0.0
    for k in range(plan[0] + 1):
        if k > 0:
            machine = after(bench, machine, plan[k])
            revenue += bench.problem.revenue[plan[k]]
        prefix = bench.prefix[k]
        prefix.revenue = revenue
        prefix.last, prefix.free_at, prefix.value = machine
    bench.steps[0] += plan[0]
    return machine[2]


@inlined
def value_from(
    bench: Bench, plan: Ints, machine: tuple[int, float, float], start: int, wanted: float
) -> float:
    """The value if the plan last valued goes on from a position with the machine in this state.

    Once it is sure to fall short of `wanted`, the answer is just some value below that.
    """
    end = bench.prefix[plan[0]]
    needed = wanted - end.revenue - 1e-9 * (1 + abs(wanted))
    for k in range(start, plan[0] + 1):
        prefix = bench.prefix[k - 1]
        if machine[0] == prefix.last and machine[1] == prefix.free_at:
            return machine[2] + end.value - prefix.value
        if machine[2] - prefix.revenue < needed:
            return -np.inf
        machine = after(bench, machine, plan[k])
        bench.steps[0] += 1
    return machine[2]


@kernel
def clean(bench: Bench, plan: Ints) -> float:
    """The feasibility check of section 4.2.2. Returns the value."""
    value, kept = value_of(bench, plan), 0
    for k in range(1, plan[0] + 1):
        if bench.prefix[k].last == plan[k]:
            kept += 1
            plan[kept] = plan[k]
    plan[0] = kept
    return value
