"""The moves of section 4.2.3, shared by the VNS and its rivals."""

import numpy as np

from oasopt.core.arrays import Flags, Ints
from oasopt.heuristics.thesis.solutions import (
    STEPS_PER_ITERATION,
    Workspace,
    after,
    machine_at,
    value_from,
    value_of,
)
from oasopt.runtime.jit import inlined, kernel
from oasopt.runtime.random_streams import below, uniform
from oasopt.runtime.timing import setup_between


@kernel
def swap(vector: Ints, one: int, other: int) -> None:
    vector[one], vector[other] = vector[other], vector[one]


@kernel
def reverse(vector: Ints, one: int, other: int) -> None:
    """Reverse the entries between these two places, both included."""
    low, high = min(one, other), max(one, other)
    for offset in range((high - low + 1) // 2):
        swap(vector, low + offset, high - offset)


@inlined
def reverse_sequence(vector: Ints, length: int, one: int, other: int) -> None:
    """Reverse the sequence between two orders, with the rejected ones in a queue behind it."""
    queued = length
    for order in range(len(vector)):
        if vector[order] == 0:
            queued += 1
            vector[order] = queued
    low, high = min(vector[one], vector[other]), max(vector[one], vector[other])
    for order in range(len(vector)):
        position = low + high - vector[order] if low <= vector[order] <= high else vector[order]
        vector[order] = position if position <= length else 0


@inlined
def to_vector(solution: Ints, vector: Ints) -> None:
    """The thesis's vector: each order's position from 1, or 0 if it is rejected."""
    for order in range(len(vector)):
        vector[order] = 0
    for position in range(1, solution[0] + 1):
        vector[solution[position]] = position


@inlined
def from_vector(workspace: Workspace, vector: Ints, solution: Ints) -> None:
    """Write a vector of positions into a solution that has as many orders.

    Mandatory orders that have lost their place are added at the end.
    """
    for order in range(len(vector)):
        if vector[order] > 0:
            solution[vector[order]] = order
        elif workspace.problem.mandatory[order]:
            solution[0] += 1
            solution[solution[0]] = order


@inlined
def remove_at(solution: Ints, position: int) -> int:
    """Remove the order at this position, and return it."""
    order = solution[position]
    for k in range(position, solution[0]):
        solution[k] = solution[k + 1]
    solution[0] -= 1
    return order


@kernel
def drop_weakest(workspace: Workspace, solution: Ints, protected: Flags) -> None:
    """Drop the optional order with the least RLR2: revenue over processing and actual setup."""
    problem, least, weakest = workspace.problem, np.inf, 0
    for k in range(1, solution[0] + 1):
        order, before = solution[k], solution[k - 1] if k > 1 else len(workspace.ratio)
        length = problem.processing[order] + setup_between(problem, before, order)
        ratio = problem.revenue[order] / max(length, 1e-12)
        if ratio < least and not (problem.mandatory[order] or protected[order]):
            least, weakest = ratio, k
    if weakest:
        remove_at(solution, weakest)


@kernel
def insert_best(workspace: Workspace, solution: Ints, order: int) -> float:
    """Insert an order at its best position, and return the solution's value."""
    unchanged = value_of(workspace, solution)
    best, best_position = -np.inf, 1
    for position in range(solution[0] + 1, 0, -1):  # late positions are quick, and bound the rest
        machine = after(workspace, machine_at(workspace, position - 1), order)
        if machine[0] == order:
            value = value_from(workspace, solution, machine, position, best)
        else:
            value = unchanged - 1e-9 * (1 + abs(unchanged))  # a tie goes to taking the order
        if value > best:
            best, best_position = value, position
    solution[0] += 1
    for k in range(solution[0], best_position, -1):
        solution[k] = solution[k - 1]
    solution[best_position] = order
    return best


@inlined
def roulette(workspace: Workspace, solution: Ints, excluded: Flags) -> int:
    """Draw a rejected order, with a chance in proportion to its RLR1; or -1 if none is left."""
    to_vector(solution, workspace.marks)
    total, chosen = 0.0, -1
    for order in range(len(workspace.marks)):
        if workspace.marks[order] == 0 and not excluded[order]:
            total += workspace.ratio[order]
    remaining = total * uniform(workspace.stream)
    for order in range(len(workspace.marks)):
        if workspace.marks[order] == 0 and not excluded[order] and remaining >= 0:
            chosen = order
            remaining -= workspace.ratio[order]
    return chosen


@kernel
def interchange_neighbours(workspace: Workspace, solution: Ints) -> float:
    """Exchange adjacent orders while that pays. Returns the value."""
    value, improved = value_of(workspace, solution), True
    while improved:
        improved = False
        for k in range(1, solution[0]):
            if workspace.steps[0] > STEPS_PER_ITERATION:
                return value
            machine = after(
                workspace,
                after(workspace, machine_at(workspace, k - 1), solution[k + 1]),
                solution[k],
            )
            if value_from(workspace, solution, machine, k + 2, value) > value + 1e-9 * (
                1 + abs(value)
            ):
                swap(solution, k, k + 1)
                value, improved = value_of(workspace, solution), True
    return value


@kernel
def interchange_pairs(workspace: Workspace, solution: Ints, tries: int) -> None:
    """Exchange random pairs of orders, keeping each exchange that does no harm."""
    value = value_of(workspace, solution)
    for _ in range(tries):
        one, other = (
            1 + below(workspace.stream, solution[0]),
            1 + below(workspace.stream, solution[0]),
        )
        swap(solution, one, other)
        exchanged = value_of(workspace, solution)
        if exchanged < value:
            swap(solution, one, other)
        value = max(value, exchanged)


@kernel
def crossover(workspace: Workspace, donor: Ints, other: Ints, child: Ints, inside: bool) -> None:
    """Copy the donor between two random points, or outside them, and fill up in the other's order.

    All three solutions hold every order.
    """
    size = donor[0]
    one, two = 1 + below(workspace.stream, size), 1 + below(workspace.stream, size)
    low, high = min(one, two), max(one, two)
    for k in range(1, size + 1):
        workspace.marks[donor[k]] = (low <= k <= high) == inside
    child[0], taken = size, 0
    for k in range(1, size + 1):
        if workspace.marks[donor[k]]:
            child[k] = donor[k]
        else:
            taken += 1
            while workspace.marks[other[taken]]:
                taken += 1
            child[k] = other[taken]


@inlined
def near_best(value: float, best: float, threshold: float) -> bool:
    """value >= threshold * best, in a form that also holds for losses."""
    return value >= best - (1 - threshold) * abs(best)
