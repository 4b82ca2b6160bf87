"""The kernels of the label-setting programme: extend a layer of partial schedules by one order."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from oasopt.bounds.completion import CompletionBounds, Deductions
from oasopt.exact.emmons import EmmonsRules
from oasopt.runtime.jit import inlined, kernel, summing, unsigned
from oasopt.runtime.link_bits import LinkBits
from oasopt.runtime.problem import Problem
from oasopt.runtime.timing import completion_after, cost_between, profit_in_sequence, swap_is_better

_DEDUCTIONS_PER_EXTENSION = 100  # so many deductions take about as long as one extension
LABEL = np.dtype(
    [
        ("time", "f8"),
        ("profit", "f8"),
        ("constant", "f8"),  # the multipliers of the open orders
        ("bound", "f8"),
        ("last", "i4"),
        ("alike", "i2"),  # `CompletionBounds.alike` of the last order
        ("waited_for", "i2"),  # as in `profit_in_sequence`
        ("parent", "i4"),
        ("expired", "i2"),  # how far down `by_expiry` its orders are closed
        ("required_left", "i2"),  # required orders still open
        ("mates_left", "i4"),  # open orders that go together with one that it has taken
        ("chain", "i4"),  # the next label in its hash bucket
    ]
)
COUNTERS = np.dtype(
    [
        ("count", "i8"),
        ("threshold", "f8"),  # a new label must beat this bound to stay in the beam
        ("discarded", "f8"),  # the best bound that the beam has discarded
        ("found_profit", "f8"),
        ("found_parent", "i8"),
        ("found_last", "i8"),
        ("extensions", "i8"),
    ]
)


class Layer(NamedTuple):
    """The labels with the same number of orders, and each one's open orders as bits."""

    labels: np.ndarray
    open: NDArray[np.int64]  # a row of bits for each label: the orders it can still take


class Pool(NamedTuple):
    """The layer being made, hashed by the kind of last order and open set."""

    layer: Layer
    buckets: NDArray[np.int32]
    counters: np.ndarray
    links: LinkBits
    emmons: EmmonsRules


@kernel
def extend(
    problem: Problem,
    bounds: CompletionBounds,
    layer: Layer,
    pool: Pool,
    first: int,
    end: int,
    target: float,
) -> int:
    """Extend the labels from `first` to `end` into the pool, or stop when that is full.

    Returns the first label that was not extended.
    """
    counters = pool.counters[0]
    for parent in range(first, end):
        if counters.count + len(problem.release) > len(pool.layer.labels):
            return parent
        label = layer.labels[parent]
        tick = _tick(bounds, label.time)
        for index in range(bounds.first_arc[label.last], bounds.first_arc[label.last + 1]):
            arc = bounds.arcs[index]
            if arc.opens <= tick <= arc.closes and _is_open(layer, parent, arc.head):
                counters.extensions += 1
                _extend_to(problem, bounds, layer, pool, parent, arc.head, target)
    return end


@inlined
def _extend_to(
    problem: Problem,
    bounds: CompletionBounds,
    layer: Layer,
    pool: Pool,
    parent: int,
    order: int,
    target: float,
) -> None:
    """Add the parent with this order to the pool, unless it is infeasible or cannot matter.

    If it is a whole schedule and the best so far, it is noted in the counters.
    """
    label, counters = layer.labels[parent], pool.counters[0]
    time = completion_after(problem, label.last, label.time, order)
    if time > problem.latest[order]:
        return
    links, mates_left = pool.links, label.mates_left
    if len(links.before):
        for word in range(layer.open.shape[1]):
            if links.before[order, word] & layer.open[parent, word]:
                return
        mates_left += -1 if _is_owed(links, layer, parent, order) else links.mate_count[order]
    earned, waited_for = profit_in_sequence(problem, order, time, label.waited_for)
    profit = label.profit + earned - cost_between(problem, label.last, order)
    constant = label.constant - bounds.charges[order]
    required_left = label.required_left - bounds.required[order]
    if required_left == 0 and mates_left == 0 and profit > counters.found_profit:
        counters.found_profit, counters.found_parent, counters.found_last = profit, parent, order
    row, tick = bounds.row[order], _tick(bounds, time)
    constant += bounds.bonus[order, tick] if len(bounds.bonus) else 0.0
    bound = profit + constant + bounds.to_go[row, tick]
    if bound < target or bound <= min(counters.threshold, counters.discarded):
        return
    swappable = bounds.back_to_back and label.last < len(problem.release)
    if swappable and swap_is_better(problem, label.last, order, time):
        return

    child = pool.layer.labels[counters.count]
    child.time, child.profit, child.constant, child.required_left = (
        time,
        profit,
        constant,
        required_left,
    )
    child.last, child.parent, child.expired = order, parent, label.expired
    child.alike = bounds.alike[order]
    child.waited_for, child.mates_left = waited_for, mates_left
    for word in range(layer.open.shape[1]):
        pool.layer.open[counters.count, word] = layer.open[parent, word]
    _close(pool.layer, counters.count, order)
    if len(links.before) and not _reject(bounds, pool, counters.count, links.excluded[order]):
        return
    if label.time >= pool.emmons.since:
        is_own = problem.group[label.last] == problem.group[order]
        passed_over = pool.emmons.after_own[order] if is_own else pool.emmons.after_other[order]
        if not _reject(bounds, pool, counters.count, passed_over):
            return
    if not _close_expired(bounds, pool, counters.count):
        return
    successor = int(bounds.successor[row, tick])
    followable = successor < 0 or _is_open(pool.layer, counters.count, successor)
    to_go = bounds.to_go[row, tick] if followable else bounds.to_go_otherwise[row, tick]
    child.bound = profit + child.constant + to_go
    if len(bounds.deductions.stage):
        child.bound -= _deducted(bounds.deductions, pool.layer, counters.count, row, tick)
        counters.extensions += 1 + len(problem.release) // _DEDUCTIONS_PER_EXTENSION
    if child.bound < target:
        return
    if child.bound <= counters.threshold:
        counters.discarded = max(counters.discarded, child.bound)
    elif _file_unless_dominated(pool, counters.count):
        counters.count += 1


@summing
def _deducted(deductions: Deductions, layer: Layer, label: int, row: int, tick: int) -> float:
    """Return what comes off the label's bound, for its open and its closed orders."""
    stage = deductions.stage[tick]
    if_open, if_closed = deductions.if_open[stage], deductions.if_closed[stage, row]
    total = 0.0
    for word in range(layer.open.shape[1]):
        bits = layer.open[label, word]
        for bit in range(min(64, len(if_open) - 64 * word)):
            order = unsigned(64 * word + bit)
            missed, needless = if_open[order], if_closed[order]
            total += missed if (bits >> bit) & 1 else needless
    return total * (1 - 2.0**-40)  # no term is negative, so this covers the sum's rounding


@inlined
def _tick(bounds: CompletionBounds, time: float) -> int:
    return int(min(time / bounds.unit, bounds.to_go.shape[1] - 1))


@inlined
def _is_open(layer: Layer, label: int, order: int) -> bool:
    return (layer.open[label, order >> 6] >> (order & 63)) & 1 == 1


@inlined
def _close(layer: Layer, label: int, order: int) -> None:
    layer.open[label, order >> 6] &= ~(1 << (order & 63))


@inlined
def _is_owed(links: LinkBits, layer: Layer, label: int, order: int) -> bool:
    """Whether a mate of this open order is taken. A group is only ever rejected as a whole."""
    is_owed = False
    for word in range(layer.open.shape[1] if len(links.mates) else 0):
        is_owed |= links.mates[order, word] & ~layer.open[label, word] != 0
    return is_owed


@inlined
def _reject(bounds: CompletionBounds, pool: Pool, index: int, orders: NDArray[np.int64]) -> bool:
    """Close those of these orders that are open. False if one of them has to be taken."""
    layer = pool.layer
    for word in range(len(orders)):
        closing, order = orders[word] & layer.open[index, word], 64 * word
        while closing != 0 and order < 64 * word + 64:
            if (closing >> (order & 63)) & 1:
                if bounds.required[order] or _is_owed(pool.links, layer, index, order):
                    return False
                layer.labels[index].constant -= bounds.multipliers[order]
            order += 1
    for word in range(len(orders)):
        layer.open[index, word] &= ~orders[word]
    return True


@inlined
def _close_expired(bounds: CompletionBounds, pool: Pool, index: int) -> bool:
    """Close the orders it is too late for. False if one of them is required."""
    layer = pool.layer
    label = layer.labels[index]
    while label.expired < len(bounds.expiry) and bounds.expiry[label.expired] < label.time:
        order = bounds.by_expiry[label.expired]
        label.expired += 1
        if _is_open(layer, index, order) and len(pool.links.before):
            if not _reject(bounds, pool, index, pool.links.falling[order]):
                return False
        elif _is_open(layer, index, order):
            if bounds.required[order]:
                return False
            _close(layer, index, order)
            label.constant -= bounds.multipliers[order]
    return True


@inlined
def _bucket(pool: Pool, index: int) -> int:
    key = np.uint64(pool.layer.labels[index].alike)
    for word in range(pool.layer.open.shape[1]):
        key = key * np.uint64(0x9E3779B97F4A7C15) + np.uint64(pool.layer.open[index, word])
        key = (key ^ (key >> np.uint64(32))) * np.uint64(0xBF58476D1CE4E5B9)
    return int(np.int64(key >> np.uint64(33))) & (len(pool.buckets) - 1)


@inlined
def _file_unless_dominated(pool: Pool, index: int) -> bool:
    """Put the label in its bucket and return True, unless another dominates it.

    A label dominates another with a like last order and the same open orders, if it ends no later
    and has earned no less. Those that the new label dominates get a bound of -inf.
    """
    labels, open_sets = pool.layer
    label, bucket = labels[index], _bucket(pool, index)
    other = pool.buckets[bucket]
    while other >= 0:
        rival = labels[other]
        same = (rival.alike == label.alike) & (rival.waited_for == label.waited_for)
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
    """Rebuild the buckets, after labels have moved."""
    for bucket in range(len(pool.buckets)):
        pool.buckets[bucket] = -1
    for index in range(pool.counters[0].count):
        bucket = _bucket(pool, index)
        pool.layer.labels[index].chain, pool.buckets[bucket] = pool.buckets[bucket], index
