"""The kernels of the label-setting programme: extend a layer of partial schedules by one order."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from oasopt.core.jit import inlined, kernel
from oasopt.core.problem import Problem
from oasopt.core.timing import completion_after, profit_of, swap_is_better
from oasopt.exact.guide import Guide

LABEL = np.dtype(
    [
        ("time", "f8"),
        ("profit", "f8"),
        ("credit", "f8"),  # the multipliers of the open orders
        ("bound", "f8"),
        ("last", "i4"),
        ("parent", "i4"),
        ("expired", "i2"),  # how far down `by_expiry` its orders are closed
        ("owed", "i2"),  # required orders still open
        ("chain", "i4"),  # the next label in its hash bucket
    ]
)
TALLY = np.dtype(
    [
        ("count", "i8"),
        ("cutoff", "f8"),  # a new label must beat this bound to stay in the beam
        ("cut", "f8"),  # the best bound that the beam has lost
        ("found_profit", "f8"),
        ("found_parent", "i8"),
        ("found_last", "i8"),
        ("extensions", "i8"),
    ]
)


class Layer(NamedTuple):
    labels: np.ndarray
    open: NDArray[np.int64]  # a row of bits for each label: the orders it can still take


class Pool(NamedTuple):
    """The layer being made, hashed by last order and open set."""

    layer: Layer
    buckets: NDArray[np.int32]
    tally: np.ndarray


@kernel
def extend(
    problem: Problem, guide: Guide, layer: Layer, pool: Pool, first: int, end: int, target: float
) -> int:
    """Extend labels from `first` until `end` or a full pool. Returns the next label."""
    tally = pool.tally[0]
    for parent in range(first, end):
        if tally.count + len(problem.release) > len(pool.layer.labels):
            return parent
        label = layer.labels[parent]
        tick = int(label.time / guide.unit)
        for index in range(guide.first_arc[label.last], guide.first_arc[label.last + 1]):
            arc = guide.arcs[index]
            if arc.opens <= tick <= arc.closes and _is_open(layer, parent, arc.head):
                tally.extensions += 1
                _extend_to(problem, guide, layer, pool, parent, arc.head, target)
    return end


@inlined
def _extend_to(
    problem: Problem, guide: Guide, layer: Layer, pool: Pool, parent: int, order: int, target: float
) -> None:
    label, tally = layer.labels[parent], pool.tally[0]
    time = completion_after(problem, label.last, label.time, order)
    if time > problem.latest[order]:
        return
    profit = label.profit + profit_of(problem, order, time)
    credit = label.credit - guide.charges[order]
    owed = label.owed - guide.required[order]
    if owed == 0 and profit > tally.found_profit:
        tally.found_profit, tally.found_parent, tally.found_last = profit, parent, order
    row, tick = guide.row[order], int(time / guide.unit)
    bound = profit + credit + guide.future[row, tick]
    if bound < target or bound <= min(tally.cutoff, tally.cut):
        return
    swappable = guide.back_to_back and label.last < len(problem.release)
    if swappable and swap_is_better(problem, label.last, order, time):
        return

    child = pool.layer.labels[tally.count]
    child.time, child.profit, child.credit, child.owed = time, profit, credit, owed
    child.last, child.parent, child.expired = order, parent, label.expired
    for word in range(layer.open.shape[1]):
        pool.layer.open[tally.count, word] = layer.open[parent, word]
    _close(pool.layer, tally.count, order)
    if not _close_expired(guide, pool.layer, tally.count):
        return
    successor = int(guide.successor[row, tick])
    followable = successor < 0 or _is_open(pool.layer, tally.count, successor)
    future = guide.future[row, tick] if followable else guide.fallback[row, tick]
    child.bound = profit + child.credit + future
    if child.bound < target:
        return
    if child.bound <= tally.cutoff:
        tally.cut = max(tally.cut, child.bound)
    elif _file_unless_dominated(pool, tally.count):
        tally.count += 1


@inlined
def _is_open(layer: Layer, label: int, order: int) -> bool:
    return (layer.open[label, order >> 6] >> (order & 63)) & 1 == 1


@inlined
def _close(layer: Layer, label: int, order: int) -> None:
    layer.open[label, order >> 6] &= ~(1 << (order & 63))


@inlined
def _close_expired(guide: Guide, layer: Layer, index: int) -> bool:
    """Close the orders it is too late for. False if one of them is required."""
    label = layer.labels[index]
    while label.expired < len(guide.expiry) and guide.expiry[label.expired] < label.time:
        order = guide.by_expiry[label.expired]
        label.expired += 1
        if _is_open(layer, index, order):
            if guide.required[order]:
                return False
            _close(layer, index, order)
            label.credit -= guide.multipliers[order]
    return True


@inlined
def _bucket(pool: Pool, index: int) -> int:
    key = np.uint64(pool.layer.labels[index].last)
    for word in range(pool.layer.open.shape[1]):
        key = key * np.uint64(0x9E3779B97F4A7C15) + np.uint64(pool.layer.open[index, word])
        key = (key ^ (key >> np.uint64(32))) * np.uint64(0xBF58476D1CE4E5B9)
    return int(np.int64(key >> np.uint64(33))) & (len(pool.buckets) - 1)


@inlined
def _file_unless_dominated(pool: Pool, index: int) -> bool:
    """With the same last order and open set, no later and no poorer is as good."""
    labels, open_sets = pool.layer
    label, bucket = labels[index], _bucket(pool, index)
    other = pool.buckets[bucket]
    while other >= 0:
        rival = labels[other]
        same = rival.last == label.last
        for word in range(open_sets.shape[1]):
            same &= open_sets[other, word] == open_sets[index, word]
        if same and rival.time <= label.time and rival.profit >= label.profit:
            return False
        if same and label.time <= rival.time and label.profit >= rival.profit:
            rival.bound = -np.inf
        other = rival.chain
    label.chain, pool.buckets[bucket] = pool.buckets[bucket], index
    return True


@kernel
def rehash(pool: Pool) -> None:
    for bucket in range(len(pool.buckets)):
        pool.buckets[bucket] = -1
    for index in range(pool.tally[0].count):
        bucket = _bucket(pool, index)
        pool.layer.labels[index].chain, pool.buckets[bucket] = pool.buckets[bucket], index
