"""Each order's best way through its steps, when the time of every machine and tool has a price."""

import math
from typing import NamedTuple

import numpy as np

from oasopt.core.arrays import Floats, Ints
from oasopt.runtime.jit import inlined, kernel, unsigned
from oasopt.runtime.task_problem import NONE, TaskArrays


class BucketGrid(NamedTuple):
    """Time in buckets. The last bucket never ends, and its time is free.

    A task that begins anywhere in a bucket is taken to end as if it began at the bucket's start,
    and pays the least that any start in the bucket would.
    """

    edges: Floats  # when each bucket begins
    worked: Floats  # [machine, bucket]: the machine's working time before the bucket
    lengths: Floats  # by mode, the working time that each task is sure to take
    usable: Ints  # [mode, 2]: the first bucket in which it can begin, and the one after the last
    next_bucket: np.ndarray  # [mode, bucket]: the first in which the next step can then begin
    loss: Floats  # [mode, bucket]: for an order's last step, what lateness then costs at least
    prices: Floats  # [machine or tool, bucket], for each unit of working time
    gains: Floats  # [step, bucket]: the most that the order gains, from this step and bucket on
    chosen: np.ndarray  # [step, bucket, 2]: the mode and the bucket for that gain
    starts: Floats  # [step, bucket]: the working time at which the step begins for that gain
    usage: Floats  # like `prices`: the time that the orders' best ways take
    rates: Floats  # by bucket, a mode's price of time with its tools'
    bills: Floats  # by bucket, what all the time before it costs at those rates


@kernel
def route_orders(plant: TaskArrays, grid: BucketGrid, first: int, end: int) -> float:
    """The sum of these orders' best gains. It fills `gains`, and adds their ways to `usage`."""
    total = 0.0
    for order in range(first, end):
        it = plant.orders[order]
        first_step, last_step = plant.tasks[it.first_task].step, plant.tasks[it.end_task - 1].step
        for step in range(last_step, first_step - 1, -1):
            _route_step(plant, grid, step, step == last_step)
        gain = grid.gains[first_step, 0] if it.fits else -math.inf
        if gain > 0 or it.is_mandatory:
            total += gain
            bucket = 0
            for step in range(first_step, last_step + 1 if gain > -math.inf else first_step):
                mode, own = grid.chosen[step, bucket, 0], grid.chosen[step, bucket, 1]
                _add_usage(plant, grid, mode, own, grid.starts[step, bucket])
                bucket = grid.next_bucket[mode, own]
    return total


@inlined
def _route_step(plant: TaskArrays, grid: BucketGrid, step: int, is_last: bool) -> None:
    """Fill in the step's best gain, mode and start from each bucket on.

    Its lots are alike and do not hinder each other here, so all take the same best place.
    """
    it, buckets = plant.steps[step], len(grid.edges)
    gains, chosen, starts = grid.gains[step], grid.chosen[step], grid.starts[step]
    later_gains = grid.gains[step if is_last else step + 1]
    worth = plant.orders[it.order].worth
    for bucket in range(buckets):
        gains[bucket], chosen[bucket, 0] = -math.inf, NONE
    for mode in range(it.first_mode, it.end_mode):
        first, end = grid.usable[mode, 0], grid.usable[mode, 1]
        worked, length = grid.worked[plant.modes[mode].machine], grid.lengths[mode]
        _price_mode(plant, grid, mode, first)
        loss, next_bucket, cost = (
            grid.loss[mode],
            grid.next_bucket[mode],
            plant.modes[mode].forgone + plant.modes[mode].least_cost,
        )
        ending = first  # the bucket in which a task ends that begins at this bucket's start
        for signed in range(first, end):
            bucket = unsigned(signed)
            bill, start, ending = _least_bill(grid, worked, signed, length, ending)
            rest = worth - loss[bucket] if is_last else later_gains[unsigned(next_bucket[bucket])]
            gain = rest - it.lots * bill - cost
            if gain > gains[bucket]:
                gains[bucket], starts[bucket] = gain, start
                chosen[bucket, 0], chosen[bucket, 1] = mode, signed
    for bucket in range(buckets - 2, -1, -1):
        if gains[bucket + 1] > gains[bucket]:
            gains[bucket], starts[bucket] = gains[bucket + 1], starts[bucket + 1]
            chosen[bucket, 0], chosen[bucket, 1] = chosen[bucket + 1, 0], chosen[bucket + 1, 1]


@inlined
def _price_mode(plant: TaskArrays, grid: BucketGrid, mode: int, first: int) -> None:
    """Fill `rates` and `bills` from this bucket on."""
    it, buckets = plant.modes[mode], len(grid.edges)
    worked, own = grid.worked[it.machine], grid.prices[it.machine]
    for bucket in range(first, buckets):
        grid.rates[unsigned(bucket)] = own[unsigned(bucket)]
    for place in range(it.first_tool, it.end_tool):
        own = grid.prices[len(plant.machines) + plant.tools[place]]
        for bucket in range(first, buckets):
            grid.rates[unsigned(bucket)] += own[unsigned(bucket)]
    bill = 0.0
    for bucket in range(first, buckets - 1):
        grid.bills[unsigned(bucket)] = bill
        bill += grid.rates[unsigned(bucket)] * (
            worked[unsigned(bucket + 1)] - worked[unsigned(bucket)]
        )
    grid.bills[buckets - 1] = bill


@inlined
def _least_bill(
    grid: BucketGrid, worked: Floats, bucket: int, length: float, ending: int
) -> tuple[float, float, int]:
    """The least that a task pays which begins in this bucket, that start, and its last bucket.

    The bill is linear in the start until either end of the task passes an edge, so the least is
    at one of those starts. `ending` is a bucket in which the task does not end sooner.
    """
    last = len(worked) - 1
    low = worked[unsigned(bucket)]
    if bucket == last:
        return 0.0, low, last
    high, rate, before = (
        worked[unsigned(bucket + 1)],
        grid.rates[unsigned(bucket)],
        grid.bills[unsigned(bucket)],
    )
    while ending < last and worked[unsigned(ending + 1)] <= low + length:
        ending += 1
    at = unsigned(ending)
    least, best = grid.bills[at] + grid.rates[at] * (low + length - worked[at]) - before, low
    while ending < last and worked[unsigned(ending + 1)] <= high + length:
        ending += 1
        start = worked[unsigned(ending)] - length
        bill = grid.bills[unsigned(ending)] - before - rate * (start - low)
        least, best = (bill, start) if bill < least else (least, best)
    at = unsigned(ending)
    bill = (
        grid.bills[at]
        + grid.rates[at] * (high + length - worked[at])
        - grid.bills[unsigned(bucket + 1)]
    )
    least, best = (bill, high) if bill < least else (least, best)
    return least, best, ending


@inlined
def _add_usage(plant: TaskArrays, grid: BucketGrid, mode: int, first: int, start: float) -> None:
    """Add to `usage` the time that the step's lots take on this mode's machine and tools."""
    it = plant.modes[mode]
    worked, end = grid.worked[it.machine], start + grid.lengths[mode]
    for bucket in range(first, len(worked) - 1):
        if worked[bucket] >= end:
            break
        time = max(min(end, worked[bucket + 1]) - max(start, worked[bucket]), 0.0)
        time *= plant.steps[it.step].lots
        grid.usage[it.machine, bucket] += time
        for place in range(it.first_tool, it.end_tool):
            grid.usage[len(plant.machines) + plant.tools[place], bucket] += time
