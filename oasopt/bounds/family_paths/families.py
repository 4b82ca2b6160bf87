"""Families, given or found in a matrix by order, and the least changeovers between them."""

from typing import NamedTuple

import numpy as np

from oasopt.bounds import tuning
from oasopt.core.arrays import Floats, Ints
from oasopt.runtime.problem import Problem


class FamilyTimes(NamedTuple):
    """The orders' families, and their setups split into an own part and a changeover.

    Any setup into order j is at least its part of `length[j]`, plus the changeover. That holds
    however the orders are grouped, so a poor grouping only loosens the bound.
    """

    member: Ints  # [order]: its family
    length: Floats  # processing, and the least setup after any other order
    cost: Floats  # the least cost after any other order
    changeover: Floats  # [from, to]; infinite if forbidden. The last row, the start's, may be < 0.
    changeover_cost: Floats


def find_families(problem: Problem) -> FamilyTimes | None:
    """Group the orders into families by their setups. None if those have no such structure."""
    if not problem.setup.any() and not problem.cost.size:
        return None
    group = problem.group[:-1]
    count = problem.setup.shape[1]
    members = np.bincount(group, minlength=count)
    barred = problem.setup > problem.horizon
    barred[1:] |= (members == 0)[:, None] | np.diag(members < 2)
    (base, extra), (cost, extra_cost) = (
        _split(matrix, barred)
        for matrix in (problem.setup, problem.cost if problem.cost.size else 0.0)
    )
    most = min(tuning.MAX_FAMILIES, int(problem.size / tuning.ORDERS_PER_FAMILY))
    family = np.arange(count) if count <= most else _clusters(extra[1:], extra_cost[1:], most)
    if family is None:
        return None
    length = problem.processing + base[group]
    times = _least_between(extra, family)
    costs = _least_between(extra_cost, family)
    if not ((times[:-1] > 0).any() or (costs[:-1] > 0).any()) or not length.any():
        return None
    # The relaxation may leave orders out of its path, and so must allow each way round them.
    for via in range(len(times) - 1):
        shortest = length[family[group] == via].min(initial=np.inf)
        times = np.minimum(times, times[:, [via]] + shortest + times[via])
        costs = np.minimum(costs, costs[:, [via]] + costs[via])
    return FamilyTimes(
        family[group], length, cost[group], times, np.where(np.isinf(times), 0.0, costs)
    )


def _split(matrix: Floats | float, barred: np.ndarray) -> tuple[Floats, Floats]:
    """Split the matrix into each column's least value, the start aside, and what is left."""
    allowed = np.where(barred, np.inf, matrix)
    base = np.nan_to_num(allowed[1:].min(axis=0), posinf=0.0)
    extra = allowed - base
    np.fill_diagonal(extra[1:], 0.0)
    return base, extra


def _least_between(extra: Floats, family: Ints) -> Floats:
    """Return the least entry by [from family, to family], with the start as the last row."""
    ranked = np.argsort(family, kind="stable")
    starts = np.searchsorted(family[ranked], np.arange(family.max() + 1))
    into = np.minimum.reduceat(extra[:, ranked], starts, axis=1)
    return np.vstack([np.minimum.reduceat(into[1:][ranked], starts, axis=0), into[:1]])


def _clusters(times: Floats, costs: Floats, most: int) -> Ints | None:
    """Number the setup groups so that those with nearly equal rows and columns share a family.

    Each family forms around the first group that is left. None if more than `most` are needed.
    """
    sample = np.unique(np.linspace(0, len(times) - 1, tuning.CLUSTER_SAMPLE).astype(int))
    profiles = []
    for matrix in (times, costs):
        seen = np.hstack([matrix[:, sample], matrix[sample].T])
        finite = seen[np.isfinite(seen)]
        if (typical := finite.mean()) > 0:
            profiles.append(np.minimum(seen, 2 * finite.max()) / typical)
    if not profiles:
        return None
    profile = np.hstack(profiles)
    family = np.full(len(times), -1)
    for number in range(most):
        left = np.flatnonzero(family < 0)
        distance = np.abs(profile[left] - profile[left[0]]).mean(axis=1)
        family[left[distance <= tuning.CLUSTER_RADIUS]] = number
        if (family >= 0).all():
            return family
    return None
