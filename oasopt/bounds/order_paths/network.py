"""The network of order paths: orders, a time index, and arcs that are open for a while."""

import math
from typing import NamedTuple

import numpy as np

from oasopt.bounds import tuning
from oasopt.bounds.completion import ARC, Arcs
from oasopt.bounds.order_paths.blocks import Blocks, lay_out
from oasopt.core.arrays import Flags, Floats, Ints
from oasopt.core.steps import common_step
from oasopt.core.windows import direct_arcs
from oasopt.runtime.jit import kernel
from oasopt.runtime.lanes import LANES
from oasopt.runtime.problem import Problem
from oasopt.runtime.timing import swap_is_better


class TimeIndex(NamedTuple):
    """A problem in ticks: each order's profit at each, and every arc."""

    unit: float  # the tick, or a power of two: dividing by it is exact
    exact: bool  # every completion time is a whole tick; otherwise times are rounded down
    last_tick: Ints  # for each order, and 0 for the idle machine
    profit: Floats  # [order, tick]
    cost: Floats  # [tail, head]; empty if changeovers cost nothing
    revenue_step: float
    arcs: Arcs


class OrderNetwork(NamedTuple):
    """Arcs by tail, the cheapest setups first, and the ticks each order can end at."""

    arcs: Arcs
    cost: Floats
    first_arc: Ints  # [tail]: where its arcs begin in `arcs`
    blocks: Blocks
    first_tick: Ints
    last_tick: Ints
    shortest: int  # the ticks of the shortest arc
    may_stop_from: int  # before this tick the required orders cannot all be done
    horizon: int
    earliness_reward: float  # the reward for each tick by which a path ends before the horizon


def exact_index(problem: Problem, cells: int = tuning.MAX_EXACT_CELLS) -> TimeIndex | None:
    """The index on the times' common step, if they have one that is affordable."""
    if not problem.tick or max(finest_unit(problem), open_time(problem) / cells) > problem.tick:
        return None
    return _index(problem, problem.tick, exact=True)


def rounded_index(problem: Problem, cells: int = tuning.MAX_ROUNDED_CELLS) -> TimeIndex | None:
    """The finest affordable index, or None if that would round an arc to nothing."""
    finest = max(finest_unit(problem), open_time(problem) / cells)
    return _index(problem, 2.0 ** math.ceil(math.log2(finest)), exact=False)


def finest_unit(problem: Problem) -> float:
    """The shortest tick at which the tables stay within their limits."""
    horizon = float(problem.latest[problem.useful].max(initial=1e-9))
    return horizon / min(
        tuning.MAX_TICKS_PER_ORDER * problem.size, tuning.MAX_STATES / problem.size
    )


def open_time(problem: Problem) -> float:
    """For how long the arcs are open, all added up."""
    tail, head = direct_arcs(problem)[:-1].nonzero()
    opens = np.maximum(problem.earliest[tail], _soonest_entry(problem, tail, head))
    closes = np.minimum(problem.latest[tail], problem.latest[head])
    return float((closes - opens).clip(0).sum()) / (2 if problem.back_to_back else 1)


def _soonest_entry(problem: Problem, tail: Ints, head: Ints) -> Floats:
    """For each arc, the soonest end of the tail that does not put the head before its window."""
    setup = problem.setup_matrix()[tail, head]
    entry = problem.earliest[head] - setup - problem.processing[head]
    return np.where(entry > _arc_release(problem, setup, head), entry, 0.0)


def _arc_release(problem: Problem, setup: Floats, head: Ints) -> Floats:
    """For each arc, the time from which its setup can begin."""
    if problem.setup_waits:
        return problem.release[head]
    return (problem.release[head] - setup - problem.time_error[head]).clip(0)


def _index(problem: Problem, unit: float, exact: bool) -> TimeIndex | None:
    """Build the time index with ticks of `unit`. None if it has no arc, or one of no length."""
    tail, head = direct_arcs(problem).nonzero()
    setup = problem.setup_matrix()[tail, head]
    length = np.floor((setup + problem.processing[head] - problem.time_error[head]) / unit)
    if not len(length) or length.min() < 1:
        return None
    latest = np.where(problem.useful, problem.latest, 0.0)
    last_tick = np.append(np.floor(latest / unit), 0).astype(np.int64)
    arcs = np.zeros(len(tail), dtype=ARC)
    arcs["tail"] = tail
    arcs["head"] = head
    arcs["length"] = length
    arcs["release"] = np.floor(_arc_release(problem, setup, head) / unit)
    arcs["closes"] = np.minimum(last_tick[tail], last_tick[head] - arcs["length"])
    if exact:
        opens = np.maximum(
            np.append(problem.earliest, 0.0)[tail], _soonest_entry(problem, tail, head)
        )
        arcs["opens"] = np.ceil(opens / unit - 0.01)
        if problem.back_to_back:
            _close_dominated(problem, arcs)
    else:
        first_tick = np.append(last_tick[:-1], 0)
        np.minimum.at(first_tick, head, arcs["release"] + arcs["length"])
        arcs["opens"] = first_tick[tail]
    arcs = open_arcs(arcs[np.lexsort((setup, tail))])
    width = _width(last_tick)
    profit = np.zeros((problem.size + 1, width))
    profit[:-1] = problem.profit_at(unit * np.arange(width, dtype=float)[:, None]).T
    cost = problem.cost_matrix() if problem.cost.size else problem.cost
    step = common_step(problem.revenue * problem.money_unit) / problem.money_unit
    return TimeIndex(unit, exact, last_tick, profit, cost, step, arcs)


def _width(last_tick: Ints) -> int:
    return (int(last_tick.max()) // LANES + 3 | 1) * LANES  # odd, to spread rows over the cache


def coarsened(index: TimeIndex, stride: int) -> TimeIndex:
    """The exact index of another instance, whose times are the nearest multiples of `stride`."""
    arcs = index.arcs.copy()
    last_tick = (index.last_tick + stride // 2) // stride
    for field in ("length", "release", "closes"):
        arcs[field] = (arcs[field] + stride // 2) // stride
    arcs["length"] = arcs["length"].clip(1)
    arcs["opens"] //= stride
    arcs["closes"] = np.minimum(arcs["closes"], last_tick[arcs["head"]] - arcs["length"])
    arcs = open_arcs(arcs[arcs["release"] + arcs["length"] <= last_tick[arcs["head"]]])
    ticks = (stride * np.arange(_width(last_tick))).clip(None, index.profit.shape[1] - 1)
    profit = np.ascontiguousarray(index.profit[:, ticks])
    return TimeIndex(index.unit * stride, True, last_tick, profit, index.cost, 0.0, arcs)


def open_arcs(arcs: Arcs) -> Arcs:
    """Return the arcs that are open at some tick."""
    return arcs[arcs["opens"] <= arcs["closes"]]


@kernel
def _close_dominated(problem: Problem, arcs: Arcs) -> None:
    """Trim each arc by the ticks at which its two orders should trade places."""
    for arc in arcs:
        if arc.tail == len(problem.release):
            continue
        tail, head = int(arc.tail), int(arc.head)
        while arc.opens <= arc.closes and swap_is_better(
            problem, tail, head, (arc.opens + arc.length) * problem.tick
        ):
            arc.opens += 1
        while arc.opens <= arc.closes and swap_is_better(
            problem, tail, head, (arc.closes + arc.length) * problem.tick
        ):
            arc.closes -= 1


def build_network(
    time_index: TimeIndex, arcs: Arcs, required: Flags, earliness_reward: float
) -> OrderNetwork:
    """These arcs in the layout that the passes read."""
    count = len(time_index.last_tick)
    first_arc = np.searchsorted(arcs["tail"], np.arange(count + 1))
    first_tick = np.full(count, time_index.profit.shape[1])
    last_tick = np.full(count, -1)
    least_length = first_tick.copy()
    _measure(arcs, first_tick, last_tick, least_length)
    first_tick[-1] = last_tick[-1] = 0
    return OrderNetwork(
        arcs,
        time_index.cost,
        first_arc,
        lay_out(arcs, count, time_index.profit.shape[1]),
        first_tick,
        # Labels look up their true time, which on a rounded index is later than any path's.
        last_tick if time_index.exact else time_index.last_tick,
        int(least_length.min()),
        int(least_length[:-1][required].sum()),
        int((last_tick if time_index.exact else time_index.last_tick).max()),
        earliness_reward,
    )


@kernel
def _measure(arcs: Arcs, first_tick: Ints, last_tick: Ints, least_length: Ints) -> None:
    """Fill in each order's first and last tick, and the length of the shortest arc into it."""
    for arc in arcs:
        head = arc.head
        first_tick[head] = min(first_tick[head], max(arc.opens, arc.release) + arc.length)
        last_tick[head] = max(last_tick[head], max(arc.closes, arc.release) + arc.length)
        least_length[head] = min(least_length[head], arc.length)
