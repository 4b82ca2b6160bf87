"""The network: families, periods, and what each order and each changeover earns and takes."""

from typing import NamedTuple

import numpy as np

from oasopt.bounds import tuning
from oasopt.bounds.period_flows.neighbours import useful_neighbours
from oasopt.bounds.period_flows.periods import SlotGrid
from oasopt.core import rules
from oasopt.core.arrays import Flags, Floats, Ints
from oasopt.runtime.problem import Problem


class FlowNetwork(NamedTuple):
    """The nodes, arcs and slots of period flows.

    The idle machine is the last family. A changeover lies in the period of the order after it.
    """

    family: Ints  # of each order
    length: Floats  # with the part of any setup that is not in the changeover
    profit: Floats  # [order, slot]; -inf outside its window
    must_enter: Flags  # for each family, whether each of its orders needs a changeover
    time: Floats  # [from, to]
    cost: Floats
    is_open: Flags  # [period, from, to]
    period: Ints  # of each slot
    last_slots: Ints  # of each period
    busy_from: Floats  # for each slot, no work of a later period begins sooner
    busy_until: Floats
    members: Ints  # how many orders each family has
    time_unit: float  # about an order's length
    most_time: float  # of an order and its changeover
    most_money: float  # the magnitudes of a schedule's profits and costs, added up

    @property
    def nodes(self) -> int:
        return self.periods * (self.families + 1)

    @property
    def source(self) -> int:
        """The idle machine's first node. Node p * (families + 1) + f is family f in period p."""
        return self.families

    @property
    def families(self) -> int:
        """The number of families, without the idle machine."""
        return len(self.must_enter)

    @property
    def periods(self) -> int:
        return len(self.last_slots)

    @property
    def is_by_order(self) -> bool:
        """Whether each family is a single order."""
        return self.families == len(self.family)


def new_network(problem: Problem, family_of_group: Ints, grid: SlotGrid) -> FlowNetwork:
    """Build the network on this grid.

    `family_of_group` may merge setup groups, which are then joined at their least changeover.
    """
    group = problem.group[:-1]
    family = np.unique(family_of_group[group], return_inverse=True)[1]
    of_group = np.full(problem.setup.shape[1], -1)
    of_group[group] = family
    members = np.bincount(group, minlength=len(of_group))
    is_barred = problem.setup > problem.horizon
    is_barred[1:] |= (members == 0)[:, None] | np.diag(members < 2)
    is_inside = np.vstack([np.zeros(len(of_group), bool), of_group[:, None] == of_group])
    cost = problem.cost if problem.cost.size else np.zeros(problem.setup.shape)
    base_time, time = _split(problem.setup, is_barred, is_inside, of_group)
    base_cost, cost = _split(cost, is_barred, is_inside, of_group)
    can_stay = (is_inside & ~is_barred).any(axis=0)[group]
    profit = _profits(problem, grid) - base_cost[group, None]
    longest = np.where(is_barred, 0.0, problem.setup).max(axis=0)[group]
    length = problem.processing + base_time[group]
    times, costs = (np.nan_to_num(each, posinf=0.0) for each in (time, cost))
    largest = np.abs(np.nan_to_num(profit, neginf=0.0)).max(axis=1)
    is_open = _open_arcs(problem, family, grid, time, base_time[group])
    is_by_order = family.max() + 1 == problem.size <= tuning.MAX_NETWORK_ORDERS
    if is_by_order:
        is_open[:, np.append(family, problem.size)[:, None], family] &= useful_neighbours(problem)
    return FlowNetwork(
        family=family,
        length=length,
        profit=profit,
        must_enter=np.bincount(family, can_stay) == 0,
        time=times,
        cost=costs,
        is_open=is_open,
        period=grid.period,
        last_slots=grid.last_slots,
        busy_from=_busy_from(problem, grid, longest),
        busy_until=grid.ends * (1 + problem.roundoff),
        members=np.bincount(family),
        time_unit=tuning.FLOW_TIME_UNIT * float(length.mean() + times.mean()) or 1.0,
        most_time=float(length.max() + times.max()),
        most_money=float(largest.sum() + len(group) * costs.max()),
    )


def _split(
    matrix: Floats, is_barred: Flags, is_inside: Flags, of_group: Ints
) -> tuple[Floats, Floats]:
    """Split setups into the part that an order always has, and the least rest between families."""
    allowed = np.where(is_barred, np.inf, matrix)
    can_stay = (is_inside & ~is_barred).any(axis=0)
    base = np.where(can_stay, allowed.min(axis=0), 0.0)
    rest = np.where(is_inside, np.inf, allowed - base)
    present = np.flatnonzero(of_group >= 0)
    ranked = present[np.argsort(of_group[present], kind="stable")]
    starts = np.searchsorted(of_group[ranked], np.arange(of_group.max() + 1))
    into = np.minimum.reduceat(rest[:, ranked], starts, axis=1)
    return base, np.vstack([np.minimum.reduceat(into[1:][ranked], starts, axis=0), into[:1]])


def _profits(problem: Problem, grid: SlotGrid) -> Floats:
    """[order, slot]: the profit at the slot's first moment; -inf outside the order's window."""
    after = grid.ends[:-1]
    first = (
        (after // problem.tick + 1) * problem.tick if problem.tick else np.nextafter(after, np.inf)
    )
    earliest = np.where(problem.useful, problem.earliest, 0.0)
    completion = np.maximum(np.append(0.0, first)[:, None], earliest)
    fits = problem.useful & (completion <= np.minimum(grid.ends[:, None], problem.latest))
    return np.ascontiguousarray(np.where(fits, problem.profit_at(completion), -np.inf).T)


def _open_arcs(problem: Problem, family: Ints, grid: SlotGrid, time: Floats, base: Floats) -> Flags:
    """[period, from, to]: whether an order of `to` can end in the period, right after `from`."""
    free_at = np.append(np.full(len(time) - 1, np.inf), 0.0)
    np.minimum.at(free_at, family, np.where(problem.useful, problem.earliest, np.inf))
    setup = time[:, family] + base
    with np.errstate(invalid="ignore"):
        end = rules.completion(
            free_at[:, None], problem.release, setup, problem.processing, problem.setup_waits
        )
    end = np.nan_to_num(end, nan=np.inf, posinf=np.inf) * (1 - problem.roundoff)
    fits = problem.useful & (end <= problem.latest)
    ranked = np.argsort(family, kind="stable")
    starts = np.searchsorted(family[ranked], np.arange(len(time) - 1))
    soonest = np.minimum.reduceat(
        np.where(fits, np.maximum(end, problem.earliest), np.inf)[:, ranked], starts, axis=1
    )
    last = np.maximum.reduceat(np.where(fits, problem.latest, -np.inf)[:, ranked], starts, axis=1)
    ends = grid.ends[grid.last_slots]
    begins = np.append(-np.inf, ends[:-1])
    return (soonest <= ends[:, None, None]) & (last > begins[:, None, None])


def _busy_from(problem: Problem, grid: SlotGrid, longest_setup: Floats) -> Floats:
    """For the last slot of each period, a time before which no work of a later period begins.

    Other slots get 0. An early setup is taken to lie just before its order.
    """
    ends = grid.ends[grid.last_slots]
    ready = problem.release - longest_setup * (1 - problem.setup_waits)
    starts = np.maximum(ends[:, None] - problem.processing - longest_setup, ready)
    is_later = problem.useful & (problem.latest > ends[:, None])
    least = np.where(is_later, starts, ends[:, None]).min(axis=1)
    least = np.minimum.accumulate(np.minimum(least, ends)[::-1])[::-1]
    busy_from = np.zeros(len(grid.ends))
    busy_from[grid.last_slots] = (least - problem.roundoff * ends).clip(0)
    return busy_from
