"""The moves of section 4.2.3, shared by the VNS and its rivals."""

import numpy as np

from oasopt.core.arrays import Flags, Ints
from oasopt.core.draws import below, uniform
from oasopt.core.jit import inlined, kernel
from oasopt.core.timing import setup_between
from oasopt.heuristics.plans import (
    STEPS_PER_ITERATION,
    Bench,
    after,
    machine_at,
    value_from,
    value_of,
)


@kernel
def swap(vector: Ints, one: int, other: int) -> None:
    vector[one], vector[other] = vector[other], vector[one]


@kernel
def reverse(vector: Ints, one: int, other: int) -> None:
    low, high = min(one, other), max(one, other)
    for offset in range((high - low + 1) // 2):
        swap(vector, low + offset, high - offset)


@inlined
def to_vector(plan: Ints, vector: Ints) -> None:
    for order in range(len(vector)):
        vector[order] = 0
    for position in range(1, plan[0] + 1):
        vector[plan[position]] = position


@inlined
def from_vector(bench: Bench, vector: Ints, plan: Ints) -> None:
    """The plan keeps its length, but for mandatory orders that lost their place: they go last."""
    for order in range(len(vector)):
        if vector[order] > 0:
            plan[vector[order]] = order
        elif bench.problem.mandatory[order]:
            plan[0] += 1
            plan[plan[0]] = order


@inlined
def remove_at(plan: Ints, position: int) -> int:
    order = plan[position]
    for k in range(position, plan[0]):
        plan[k] = plan[k + 1]
    plan[0] -= 1
    return order


@kernel
def drop_weakest(bench: Bench, plan: Ints, protected: Flags) -> None:
    """Drop the optional order with the least RLR2: revenue over processing and actual setup."""
    problem, least, weakest = bench.problem, np.inf, 0
    for k in range(1, plan[0] + 1):
        order, before = plan[k], plan[k - 1] if k > 1 else len(bench.ratio)
        length = problem.processing[order] + setup_between(problem, before, order)
        ratio = problem.revenue[order] / max(length, 1e-12)
        if ratio < least and not (problem.mandatory[order] or protected[order]):
            least, weakest = ratio, k
    if weakest:
        remove_at(plan, weakest)


@kernel
def insert_best(bench: Bench, plan: Ints, order: int) -> float:
    """Try every position and keep the best. Returns the value."""
    unchanged = value_of(bench, plan)
    best, best_position = -np.inf, 1
    for position in range(plan[0] + 1, 0, -1):  # late positions are quick, and bound the rest
        machine = after(bench, machine_at(bench, position - 1), order)
        if machine[0] == order:
            value = value_from(bench, plan, machine, position, best)
        else:
            value = unchanged - 1e-9 * (1 + abs(unchanged))  # a tie goes to taking the order
        if value > best:
            best, best_position = value, position
    plan[0] += 1
    for k in range(plan[0], best_position, -1):
        plan[k] = plan[k - 1]
    plan[best_position] = order
    return best


@inlined
def roulette(bench: Bench, plan: Ints, excluded: Flags) -> int:
    """A rejected order, with a chance in proportion to its RLR1; or -1 if none is left."""
    to_vector(plan, bench.marks)
    total, chosen = 0.0, -1
    for order in range(len(bench.marks)):
        if bench.marks[order] == 0 and not excluded[order]:
            total += bench.ratio[order]
    remaining = total * uniform(bench.stream)
    for order in range(len(bench.marks)):
        if bench.marks[order] == 0 and not excluded[order] and remaining >= 0:
            chosen = order
            remaining -= bench.ratio[order]
    return chosen


@kernel
def interchange_neighbours(bench: Bench, plan: Ints) -> float:
    """Exchange adjacent orders while that pays. Returns the value."""
    value, improved = value_of(bench, plan), True
    while improved:
        improved = False
        for k in range(1, plan[0]):
            if bench.steps[0] > STEPS_PER_ITERATION:
                return value
            machine = after(bench, after(bench, machine_at(bench, k - 1), plan[k + 1]), plan[k])
            if value_from(bench, plan, machine, k + 2, value) > value + 1e-9 * (1 + abs(value)):
                swap(plan, k, k + 1)
                value, improved = value_of(bench, plan), True
    return value


@kernel
def interchange_pairs(bench: Bench, plan: Ints, tries: int) -> None:
    """Exchange random pairs of orders, keeping each exchange that does no harm."""
    value = value_of(bench, plan)
    for _ in range(tries):
        one, other = 1 + below(bench.stream, plan[0]), 1 + below(bench.stream, plan[0])
        swap(plan, one, other)
        exchanged = value_of(bench, plan)
        if exchanged < value:
            swap(plan, one, other)
        value = max(value, exchanged)


@kernel
def crossover(bench: Bench, donor: Ints, other: Ints, child: Ints, inside: bool) -> None:
    """Copy the donor between two random cuts, or outside them, and fill up in the other's order.

    All three plans hold every order.
    """
    size = donor[0]
    one, two = 1 + below(bench.stream, size), 1 + below(bench.stream, size)
    low, high = min(one, two), max(one, two)
    for k in range(1, size + 1):
        bench.marks[donor[k]] = (low <= k <= high) == inside
    child[0], taken = size, 0
    for k in range(1, size + 1):
        if bench.marks[donor[k]]:
            child[k] = donor[k]
        else:
            taken += 1
            while bench.marks[other[taken]]:
                taken += 1
            child[k] = other[taken]


@inlined
def near_best(value: float, best: float, threshold: float) -> bool:
    """value >= threshold * best, in a form that also holds for losses."""
    return value >= best - (1 - threshold) * abs(best)
