"""The most that a part of a list can still gain."""

import math
from typing import NamedTuple

import numpy as np

from oasopt.bounds.tasks.prices import TaskPrices
from oasopt.core.arrays import Floats, Ints
from oasopt.runtime.jit import inlined
from oasopt.runtime.task_problem import NONE, TaskArrays
from oasopt.runtime.task_timing import after_work, late_cost
from oasopt.runtime.timing import count_below


class TaskProspects(NamedTuple):
    """What prices of time say of the future. All is empty until there are any."""

    edges: Floats  # as in `BucketGrid`
    gains: Floats  # [step, bucket], as in `BucketGrid`
    worth_from: Floats  # [machine, bucket]: the worth of its time from there on; last, all tools'
    margin: float


NO_PROSPECTS = TaskProspects(np.zeros(0), np.zeros((0, 0)), np.zeros((0, 0)), 0.0)


def prospects_of(prices: TaskPrices) -> TaskProspects:
    """Return the prospects at the best prices, or `NO_PROSPECTS` until those are found."""
    if (grid := prices.grid) is None:
        return NO_PROSPECTS
    worth = (grid.prices * prices.capacity)[:, ::-1].cumsum(axis=1)[:, ::-1]
    machines = len(grid.worked)
    worth_from = np.vstack([worth[:machines], worth[machines:].sum(axis=0)])
    return TaskProspects(grid.edges, grid.gains, np.ascontiguousarray(worth_from), prices.margin)


@inlined
def most_to_gain(
    plant: TaskArrays,
    prospects: TaskProspects,
    lines: np.ndarray,
    progress: tuple[Ints, Floats],
    now: float,
    needed: float,
) -> float:
    """A bound for the tasks that are left, none of which can begin before `now`.

    `progress` has each order's next task, and when each made task has rested. The bound at the
    prices is the quicker one, and is returned at once if it is less than `needed`.
    """
    if len(prospects.edges):
        priced = _at_prices(plant, prospects, lines, progress, now)
        if priced < needed:
            return priced
    next_task, _ = progress
    gain = last_end = work = 0.0
    for order in range(len(plant.orders)):
        it = plant.orders[order]
        if next_task[order] == it.end_task:
            continue
        end, own_work, cost = _soonest_end(plant, lines, progress, order, now)
        is_in_time = it.fits and end <= it.deadline and end < math.inf
        own = it.worth - late_cost(plant, order, end) - cost if is_in_time else -math.inf
        if it.is_mandatory or next_task[order] > it.first_task:
            gain, last_end, work = gain + own, max(last_end, end), work + own_work
        else:
            gain += max(own, 0.0)
    if plant.end_money == 0 or gain == -math.inf:
        return gain
    return gain - plant.end_money * max(last_end, _end_by_load(plant, lines, work))


@inlined
def _end_by_load(plant: TaskArrays, lines: np.ndarray, work: float) -> float:
    """Return a lower bound on the last end, with this much work still to do.

    No machine ends before it is free, and one of them has at least the average load.
    """
    last_end = 0.0
    for machine in range(len(lines)):
        last_end = max(last_end, lines[machine].free_at)
        work += lines[machine].free_at
    return max(last_end, work / len(lines) * (2 - plant.slack))


@inlined
def _soonest_end(
    plant: TaskArrays, lines: np.ndarray, progress: tuple[Ints, Floats], order: int, now: float
) -> tuple[float, float, float]:
    """When the order can end if no other is in its way; and its least work and least costs."""
    next_task, rested_at = progress
    task = next_task[order]
    follows = plant.tasks[task].follows
    ready = max(now, rested_at[follows] if follows != NONE else 0.0)
    made_by = rested_at[task - 1] if plant.tasks[task].is_later_lot else 0.0
    work = cost = 0.0
    for step in range(
        plant.tasks[task].step, plant.tasks[plant.orders[order].end_task - 1].step + 1
    ):
        own = plant.steps[step]
        soonest = shortest = cheapest = math.inf
        for mode in range(own.first_mode, own.end_mode):
            it = plant.modes[mode]
            if it.least_changeover == math.inf:
                continue
            line, is_early = lines[it.machine], plant.machines[it.machine].sets_up_early
            length = it.processing + (0.0 if is_early else it.least_changeover)
            begins = max(ready, line.free_at, it.release)
            end, _ = after_work(plant.periods, line.period, begins, length)
            soonest = min(soonest, end + it.wait)
            shortest = min(shortest, it.processing + it.least_changeover)
            cheapest = min(cheapest, it.forgone + it.least_cost)
        if soonest == math.inf:
            return math.inf, 0.0, 0.0
        ready = max(soonest, made_by)
        work += shortest * (own.first_task + own.lots - max(task, own.first_task))
        cost += cheapest
    return ready, work, cost


@inlined
def _at_prices(
    plant: TaskArrays,
    prospects: TaskProspects,
    lines: np.ndarray,
    progress: tuple[Ints, Floats],
    now: float,
) -> float:
    """Bound the remaining gain by the worth of the time left, plus each open order's gain."""
    next_task, rested_at = progress
    present = _bucket_of(prospects, now)
    gain = prospects.margin + prospects.worth_from[len(lines), present]
    for machine in range(len(lines)):
        gain += prospects.worth_from[
            machine, _bucket_of(prospects, max(now, lines[machine].free_at))
        ]
    for order in range(len(plant.orders)):
        it, task = plant.orders[order], next_task[order]
        if task == it.end_task or not it.fits:
            continue
        step, last = plant.tasks[task].step, plant.tasks[it.end_task - 1].step
        # The lots that a step still lacks pay nothing, since its table is for all of them.
        step += plant.tasks[task].is_later_lot
        bucket = (
            present
            if task == it.first_task
            else _bucket_of(prospects, max(now, rested_at[task - 1]))
        )
        own = prospects.gains[step, bucket] if step <= last else it.worth
        gain += own if it.is_mandatory or task > it.first_task else max(own, 0.0)
    return gain


@inlined
def _bucket_of(prospects: TaskProspects, time: float) -> int:
    return max(count_below(prospects.edges, time) - 1, 0)
