"""The thesis's solutions inside kernels, and its feasibility check.

A solution is an array: the number of orders, then the orders. Its value skips each optional order
that would make no profit, so it may hold them all; `check_feasibility` takes the skipped ones out.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from oasopt.core.arrays import Floats, Ints
from oasopt.runtime.jit import inlined, kernel
from oasopt.runtime.problem import Problem
from oasopt.runtime.random_streams import Stream, new_stream
from oasopt.runtime.timing import completion_after, cost_between, profit_of

STEPS_PER_ITERATION = 30_000_000
"""Orders timed before an iteration is cut short, so that huge instances keep the time limit."""
_PREFIX = np.dtype([("last", "i8"), ("free_at", "f8"), ("value", "f8"), ("revenue", "f8")])


class Workspace(NamedTuple):
    """The problem, and the working space that the moves share."""

    problem: Problem
    stream: Stream
    ratio: Floats  # by order, RLR1: its revenue over its processing time and its mean setup
    by_ratio: Ints  # the orders by falling `ratio`
    prefix: np.ndarray  # the machine after each position of the solution last valued
    marks: Ints  # scratch, one entry an order
    steps: Ints  # one counter, of the orders that have been timed
    # For a mandatory order after its deadline, and again for each unit of time.
    overrun_penalty: float


def new_workspace(problem: Problem, seed: int) -> Workspace:
    """Return a workspace for the problem, with each order's RLR1 and a seeded random stream."""
    group = problem.group[:-1]
    size = problem.size
    setups_into = np.bincount(problem.group + 1, minlength=len(problem.setup)) @ (
        setup := problem.allowed_setups
    )
    average_setup = (setups_into[group] - setup[group + 1, group]) / (size + 1)
    ratio = problem.revenue / np.maximum(problem.processing + average_setup, 1e-12)
    overrun_penalty = 1.0 + float(
        problem.revenue.sum()
        + problem.fee.sum()
        + problem.weight.sum() * (problem.horizon + problem.breaks.closed[-1])
        + size * problem.cost.max(initial=0.0)
    )
    return Workspace(
        problem,
        new_stream(seed),
        ratio,
        np.argsort(-ratio, kind="stable"),
        np.zeros(size + 1, _PREFIX),
        np.zeros(size, dtype=np.int64),
        np.zeros(1, dtype=np.int64),
        overrun_penalty,
    )


def new_solution(workspace: Workspace, orders: Sequence[int] | Ints = ()) -> Ints:
    """Return a solution with these orders. Entry 0 holds their number, and they follow it."""
    solution = np.zeros(workspace.problem.size + 1, dtype=np.int64)
    solution[0] = len(orders)
    solution[1 : len(orders) + 1] = orders
    return solution


def random_solutions(
    workspace: Workspace, count: int, start: list[int], random: np.random.Generator
) -> Ints:
    """Return random solutions that each hold every order. The first begins with `start`."""
    size = workspace.problem.size
    solutions = np.array([new_solution(workspace, random.permutation(size)) for _ in range(count)])
    solutions[0, 1:] = list(dict.fromkeys([*start, *solutions[0, 1:].tolist()]))
    return solutions


def accepted(workspace: Workspace, solution: Ints) -> list[int]:
    """The orders that pass the feasibility check, in sequence."""
    kept = solution.copy()
    check_feasibility(workspace, kept)
    return kept[1 : kept[0] + 1].tolist()


@inlined
def copy(source: Ints, target: Ints) -> None:
    for k in range(source[0] + 1):
        target[k] = source[k]


@inlined
def after(
    workspace: Workspace, machine: tuple[int, float, float], order: int
) -> tuple[int, float, float]:
    """The machine's (last order, free time, value) once it has taken or skipped an order."""
    problem = workspace.problem
    last, free_at, value = machine
    end = completion_after(problem, last, free_at, order)
    profit, overrun = profit_of(problem, order, end), end - problem.deadline[order]
    value -= cost_between(problem, last, order)
    if problem.mandatory[order]:
        return (
            order,
            end,
            value + profit - (workspace.overrun_penalty * (1 + overrun) if overrun > 0 else 0.0),
        )
    if overrun > 0 or profit <= 0:
        return machine
    return order, end, value + profit


@inlined
def machine_at(workspace: Workspace, position: int) -> tuple[int, float, float]:
    """The last order, time and value after this position, as `value_of` left them."""
    prefix = workspace.prefix[position]
    return prefix.last, prefix.free_at, prefix.value


@kernel
def value_of(workspace: Workspace, solution: Ints) -> float:
    """Score a solution, and keep its prefixes in the workspace."""
    machine, revenue = (len(workspace.ratio), 0.0, 0.0), 0.0
    for k in range(solution[0] + 1):
        if k > 0:
            machine = after(workspace, machine, solution[k])
            revenue += workspace.problem.revenue[solution[k]]
        prefix = workspace.prefix[k]
        prefix.revenue = revenue
        prefix.last, prefix.free_at, prefix.value = machine
    workspace.steps[0] += solution[0]
    return machine[2]


@inlined
def value_from(
    workspace: Workspace,
    solution: Ints,
    machine: tuple[int, float, float],
    start: int,
    wanted: float,
) -> float:
    """The value if the solution last valued goes on from a position with the machine in this state.

    Once it is sure to fall short of `wanted`, the answer is just some value below that.
    """
    end = workspace.prefix[solution[0]]
    needed = wanted - end.revenue - 1e-9 * (1 + abs(wanted))
    for k in range(start, solution[0] + 1):
        prefix = workspace.prefix[k - 1]
        if machine[0] == prefix.last and machine[1] == prefix.free_at:
            return machine[2] + end.value - prefix.value
        if machine[2] - prefix.revenue < needed:
            return -np.inf
        machine = after(workspace, machine, solution[k])
        workspace.steps[0] += 1
    return machine[2]


@kernel
def check_feasibility(workspace: Workspace, solution: Ints) -> float:
    """Remove the orders that a solution's value skips, and return that value (section 4.2.2)."""
    value, kept = value_of(workspace, solution), 0
    for k in range(1, solution[0] + 1):
        if workspace.prefix[k].last == solution[k]:
            kept += 1
            solution[kept] = solution[k]
    solution[0] = kept
    return value
