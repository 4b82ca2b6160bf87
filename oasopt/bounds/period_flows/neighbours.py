"""Pairs of orders that some optimal schedule does not have as neighbours."""

from collections.abc import Iterator

import numpy as np

from oasopt.core import rules
from oasopt.core.arrays import Flags, Floats
from oasopt.core.properties import Property
from oasopt.core.windows import direct_arcs
from oasopt.runtime.problem import Problem


def useful_neighbours(problem: Problem) -> Flags:
    """Return `direct_arcs`, less the arcs that deadlines or identical orders rule out."""
    arcs = direct_arcs(problem)
    if (problem.deadline < problem.horizon).any():
        arcs = _leaving_room(problem, arcs)
    for twins in _twins(problem) if problem.has(Property.FREE_TO_SWAP) else ():
        # They can trade places in any schedule, so let them come in the order of their numbers.
        arcs[np.ix_(twins, twins)] &= np.eye(len(twins), k=1) > 0
        arcs[-1, twins[1:]] = False
    return arcs


def _twins(problem: Problem) -> Iterator[list[int]]:
    """Sets of orders that differ in nothing."""
    matrices = np.stack([problem.setup_matrix(), problem.cost_matrix()])
    matrices[:, range(problem.size), range(problem.size)] = 0.0
    times = (problem.release, problem.processing, problem.due, problem.on_time, problem.deadline)
    breaks = (problem.breaks.before_release, problem.breaks.before_due)
    own = np.column_stack([*times, *breaks, *problem.penalties, problem.revenue, problem.mandatory])
    signs = np.hstack([own, *np.sort(matrices[:, :-1]), np.sort(matrices[1].T)])
    classes: dict[bytes, list[list[int]]] = {}
    for order in range(problem.size):
        alike = classes.setdefault(signs[order].tobytes(), [])
        twins = next((each for each in alike if _can_trade(matrices, each[0], order)), None)
        if twins is None:
            alike.append([order])
        else:
            twins.append(order)
    return (twins for alike in classes.values() for twins in alike if len(twins) > 1)


def _can_trade(matrices: Floats, one: int, other: int) -> bool:
    """Whether swapping the two orders leaves every setup time and cost as it is."""
    traded = np.arange(matrices.shape[1])
    traded[[one, other]] = other, one
    has_same_row = (matrices[:, other, traded[:-1]] == matrices[:, one]).all()
    return bool(has_same_row and (matrices[:, traded, other] == matrices[:, :, one]).all())


def _leaving_room(problem: Problem, arcs: Flags) -> Flags:
    """Keep the arcs for which each mandatory order can come before the pair, or after it."""
    setup = problem.setup_matrix()
    length = setup + problem.processing
    between = np.where(arcs[:-1], length[:-1], np.inf)  # from one completion to a later one
    for via in range(problem.size):
        between = np.minimum(between, between[:, [via]] + between[via])
    earliest = np.where(problem.useful, problem.earliest, 0.0)
    latest = problem.latest * (1 + problem.roundoff)

    def ends(free_at: np.ndarray) -> np.ndarray:
        times = (problem.release, setup, problem.processing, problem.setup_waits)
        return np.maximum(rules.completion(free_at[:, None], *times), earliest)

    soonest = ends(np.append(earliest, 0.0))
    for order in np.flatnonzero(problem.mandatory):
        free_at = np.maximum(earliest[order] + between[order], earliest)
        free_at = np.append(np.where(free_at <= latest, free_at, np.inf), np.inf)
        has_place = (ends(free_at) <= latest) | (soonest + between[:, order] <= latest[order])
        has_place[order] = has_place[:, order] = True
        arcs &= has_place
    return arcs
