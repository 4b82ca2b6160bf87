"""The longest path among those that repeat no order while they remember it."""

from typing import NamedTuple

import numpy as np

from oasopt.bounds import tuning
from oasopt.bounds.dual.bundle import Bundle, advance, free_row
from oasopt.bounds.dual.quadratic import dot
from oasopt.bounds.order_paths.columns import END, add_visit, clear_plane
from oasopt.bounds.order_paths.network import Network
from oasopt.bounds.order_paths.recursion import Tables, arc_cost, backward, constant_term
from oasopt.runtime.jit import inlined, kernel

MAX_ORDERS = 128  # a memory is two words
_NONE = -1
_LABEL = np.dtype(
    [("length", "f8"), ("low", "u8"), ("high", "u8")]
    + [(name, "i4") for name in ("order", "tick", "parent", "next")]
)
_COUNTERS = np.dtype([("labels", "i8"), ("extensions", "i8"), ("is_full", "?")])


class Labels(NamedTuple):
    """A pool of forward labels, and which orders each state remembers."""

    retained: np.ndarray  # [period, order, word]: the orders still remembered once it ends then
    period: int  # in ticks
    pool: np.ndarray
    first: np.ndarray  # [tick, order]: the state's list of labels
    counters: np.ndarray


def new_labels(retained: np.ndarray, period: int, tables: Tables) -> Labels:
    first = np.empty(tables.best.shape[::-1], dtype=np.int32)
    pool = np.empty(tuning.MOST_NG_LABELS, _LABEL)
    return Labels(retained, period, pool, first, np.zeros(1, _COUNTERS))


@kernel
def step(
    network: Network,
    tables: Tables,
    bundle: Bundle,
    columns: np.ndarray,
    labels: Labels,
    threshold: float,
    negligible: float,
) -> None:
    """One step of the bundle, unless the labels get too many."""
    backward(network, tables, bundle.trial)
    constant, known = constant_term(network, tables, bundle.trial), threshold
    for row in range(len(bundle.centre), len(bundle.heights)):
        if bundle.program.live[row]:
            slope = bundle.program.slopes[row]
            known = max(known, bundle.heights[row] + dot(slope, bundle.trial, len(slope)))
    labels.counters[0].extensions, last = 0, _NONE
    # The best known path prunes most labels, but may itself be lost to a pruned detour.
    for needed in (max(known - negligible, threshold), threshold):
        if last == _NONE:
            last = _longest(network, tables, labels, needed - constant)
    if labels.counters[0].is_full:
        return
    if last == _NONE:
        bundle.state[0].best = -np.inf
        return
    row = free_row(bundle)
    _add_path(network, tables, bundle, row, columns[row], labels.pool, last)
    advance(bundle, labels.pool[last].length + constant, row, negligible)


@inlined
def _longest(network: Network, tables: Tables, labels: Labels, needed: float) -> int:
    """The label at the end of the longest path, if that is as long as needed."""
    idle, pool, first = len(network.first_tick) - 1, labels.pool, labels.first
    for tick in range(len(first)):
        for order in range(idle + 1):
            first[tick, order] = _NONE
    labels.counters[0].labels, last = 0, _NONE
    _file(labels, idle, 0, 0.0, np.uint64(0), np.uint64(0), _NONE)
    for tick in range(network.horizon + 1):
        for order in range(idle + 1):
            best = index = first[tick, order]
            while index != _NONE:
                best = index if pool[index].length > pool[best].length else best
                index = pool[index].next
            if best == _NONE or labels.counters[0].is_full:
                continue
            if tick >= network.may_stop_from and pool[best].length >= needed:
                last, needed = best, pool[best].length
            _extend(network, tables, labels, best, needed)
    return last


@inlined
def _extend(network: Network, tables: Tables, labels: Labels, best: int, needed: float) -> None:
    """All labels of the state in which `best` is the longest."""
    tail, tick, longest = labels.pool[best].order, labels.pool[best].tick, labels.pool[best].length
    for arc in network.arcs[network.first_arc[tail] : network.first_arc[tail + 1]]:
        if not arc.opens <= tick <= arc.closes:
            continue
        head, arrival = arc.head, max(tick, arc.release) + arc.length
        cost = arc_cost(network, tail, head)
        onward = tables.best[head, arrival] - cost
        if longest + onward < needed:
            continue
        gain = tables.profit[head, arrival] - tables.charges[head] - cost
        bit, kept = np.uint64(1) << np.uint64(head & 63), labels.retained[arrival // labels.period]
        low, high = (bit, np.uint64(0)) if head < 64 else (np.uint64(0), bit)
        index = labels.first[tick, tail]
        while index != _NONE:
            label = labels.pool[index]
            if label.length + onward >= needed and not (label.low & low) | (label.high & high):
                memory = (label.low & kept[head, 0] | low, label.high & kept[head, 1] | high)
                _file(labels, head, arrival, label.length + gain, memory[0], memory[1], index)
            index = label.next


@inlined
def _file(
    labels: Labels,
    order: int,
    tick: int,
    length: float,
    low: np.uint64,
    high: np.uint64,
    parent: int,
) -> None:
    """A label that is no shorter, and remembers no more, dominates."""
    pool, counters = labels.pool, labels.counters[0]
    counters.extensions += 1
    index, before = labels.first[tick, order], _NONE
    while index != _NONE:
        rival = pool[index]
        if rival.length >= length and not (rival.low & ~low) | (rival.high & ~high):
            return
        if length < rival.length or (low & ~rival.low) | (high & ~rival.high):
            before = index
        elif before == _NONE:
            labels.first[tick, order] = rival.next
        else:
            pool[before].next = rival.next
        index = rival.next
    if counters.labels == len(pool) or counters.extensions > tuning.MOST_NG_EXTENSIONS:
        counters.is_full = True
        return
    label = pool[counters.labels]
    label.length, label.low, label.high, label.parent = length, low, high, parent
    label.order, label.tick, label.next = order, tick, labels.first[tick, order]
    labels.first[tick, order] = counters.labels
    counters.labels += 1


@inlined
def _add_path(
    network: Network,
    tables: Tables,
    bundle: Bundle,
    row: int,
    path: np.ndarray,
    pool: np.ndarray,
    last: int,
) -> None:
    clear_plane(tables, bundle, row)
    visits, label = 0, pool[last]
    while label.parent != _NONE:
        visits, label = visits + 1, pool[label.parent]
    label, path[min(visits, len(path) - 1), 0] = pool[last], END
    for visit in range(visits - 1, -1, -1):
        add_visit(tables, bundle, row, label.order, label.tick)
        bundle.heights[row] -= arc_cost(network, pool[label.parent].order, label.order)
        if visit < len(path) - 1:  # a longer path is remembered by its beginning
            path[visit, 0], path[visit, 1] = label.order, label.tick
        label = pool[label.parent]
