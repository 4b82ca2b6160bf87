"""One layer of a shop's labels from the one before.

A label is a part of a plan: its orders, and each machine's last order and end. It grows on one
machine, which is either the first that is still open or the one that is free first. That machine
may also be closed instead.
"""

from typing import NamedTuple

import numpy as np

from oasopt.core.arrays import Floats, Ints
from oasopt.runtime.jit import inlined, kernel
from oasopt.runtime.modes import NONE, Modes, end_of, late_cost, moment_of

_MOST_COMPARED = 24  # a label that dominance overlooks only costs time
_MIXER = np.uint64(0x9E3779B97F4A7C15)
STEP = np.dtype([(name, "i4") for name in ("parent", "before", "mode")])
STATE = np.dtype(
    [(name, "i8") for name in ("next", "count", "work")]
    + [(name, "f8") for name in ("target", "threshold", "lost", "best", "tie")]
    + [(name, "i4") for name in ("best_parent", "best_before", "best_mode")]
)


class Setting(NamedTuple):
    """What the kernels need to know of a shop and its outlook.

    Sets of orders are rows of bits. Machines are in the order of their kinds.
    """

    kind_of: Ints  # by machine
    tolls: Floats
    to_go: Floats
    to_go_row: Ints  # by mode, where its ticks begin in `to_go`
    unit: Floats  # by kind
    ticks: Ints  # by kind: the length of a row of `to_go`
    limit: Floats  # by kind: no order may end later
    opens: Floats  # [mode, order]: the ends of the mode after which that order may follow it
    closes: Floats
    needs: Ints  # by order: its predecessors
    successors: Ints
    rivals: Ints
    mates: Ints
    mandatory: Ints
    goes_by_time: bool  # the machine that is free first grows
    is_back_to_back: bool  # then arcs rule out neighbours, and a label needs its own last orders


class ShopLayer(NamedTuple):
    """The labels with the same number of orders, as arrays by label, and their hash table."""

    sets: Ints  # [label, 2, word]: the orders that are made, and those that no longer can be
    last: Ints  # [label, machine]: a mode, or NONE once it is closed
    end: Floats
    profit: Floats
    tolls: Floats  # of the open orders
    bound: Floats  # -inf once it is dominated
    steps: np.ndarray  # how each label came from its parent
    following: Ints  # the next label in its bucket
    buckets: Ints


def new_layer(size: int, machines: int, words: int) -> ShopLayer:
    """Return an empty layer for `size` labels, with one more row as scratch space."""
    rows = size + 1
    return ShopLayer(
        np.zeros((rows, 2, words), np.int64),
        np.zeros((rows, machines), np.int64),
        np.zeros((rows, machines)),
        np.zeros(rows),
        np.zeros(rows),
        np.zeros(rows),
        np.zeros(rows, STEP),
        np.zeros(rows, np.int64),
        np.full(2 * size, NONE),
    )


@kernel
def extend(
    modes: Modes,
    setting: Setting,
    old: ShopLayer,
    count: int,
    new: ShopLayer,
    states: np.ndarray,
    work: int,
) -> None:
    """Extend the old labels from `state.next` on, until `work` is spent or `new` may overflow."""
    state = states[0]
    state.work = 0
    children = len(setting.tolls) * len(setting.kind_of)
    while state.next < count and state.work < work and state.count + children < len(new.bound):
        if old.bound[state.next] >= state.target:
            _extend_one(modes, setting, old, state.next, new, states)
        state.next += 1


@kernel
def list_anew(modes: Modes, setting: Setting, layer: ShopLayer, count: int) -> None:
    """Rebuild the buckets, after labels have moved."""
    layer.buckets[:] = NONE
    for label in range(count):
        bucket = _bucket(modes, setting, layer, label)
        layer.following[label], layer.buckets[bucket] = layer.buckets[bucket], label


@inlined
def _has(bits: Ints, order: int) -> bool:
    return bits[order >> 6] >> (order & 63) & 1


@inlined
def _to_go(setting: Setting, mode: int, kind: int, end: float) -> float:
    tick = min(end / setting.unit[kind], setting.ticks[kind] - 1)
    return setting.to_go[setting.to_go_row[mode] + int(tick)]


@inlined
def _extend_one(
    modes: Modes, setting: Setting, old: ShopLayer, label: int, new: ShopLayer, states: np.ndarray
) -> None:
    """Try each open order on the label's growing machine, then close it and go to the next.

    Closing the machines spoils the old label.
    """
    last, made, barred = old.last[label], old.sets[label, 0], old.sets[label, 1]
    for _ in range(len(last)):
        machine = _growing(modes, setting, old, label)
        if machine == NONE:
            return
        kind, before = setting.kind_of[machine], last[machine]
        others = old.profit[label] + old.tolls[label]
        for other in range(len(last)):
            if other != machine and last[other] != NONE:
                others += _to_go(
                    setting, last[other], setting.kind_of[other], old.end[label, other]
                )
        free_at = old.end[label, machine]
        for order in range(len(setting.tolls)):
            is_open = setting.opens[before, order] <= free_at <= setting.closes[before, order]
            if is_open and not _has(made, order) and not _has(barred, order):
                _try(
                    modes, setting, old, label, machine, modes.of[kind, order], others, new, states
                )
        states[0].work += len(setting.tolls)
        last[machine], old.end[label, machine] = NONE, 0.0
        if others < states[0].target:
            return
        for order in range(len(setting.tolls) if len(setting.successors) else 0):
            for word in range(len(made) if _has(made, order) else 0):
                barred[word] |= setting.successors[order, word] & ~made[word]


@inlined
def _growing(modes: Modes, setting: Setting, layer: ShopLayer, label: int) -> int:
    """Return the machine that gets the label's next order, or NONE if all are closed."""
    chosen, least = NONE, np.inf
    for machine in range(len(setting.kind_of)):
        if layer.last[label, machine] != NONE:
            if not setting.goes_by_time:
                return machine
            moment = moment_of(modes, setting.kind_of[machine], layer.end[label, machine])
            chosen, least = (machine, moment) if moment < least else (chosen, least)
    return chosen


@inlined
def _try(
    modes: Modes,
    setting: Setting,
    old: ShopLayer,
    label: int,
    machine: int,
    mode: int,
    others: float,
    new: ShopLayer,
    states: np.ndarray,
) -> None:
    """Add the label with this mode on this machine to `new`, unless it cannot matter.

    `others` is the label's profit and tolls, plus what its other machines have to go.
    """
    state, it, before = states[0], modes.table[mode], old.last[label, machine]
    cell = modes.table[before].row + it.column
    end = end_of(modes, mode, old.end[label, machine], modes.setup[cell])
    if end > min(it.latest, setting.limit[it.kind]):
        return
    gain = (
        it.revenue
        - late_cost(modes, mode, end, 1.0)
        - (modes.cost[cell] if len(modes.cost) else 0.0)
    )
    bound = others + gain - setting.tolls[it.order] + _to_go(setting, mode, it.kind, end)
    state.work += 2
    if bound < state.target:
        return
    child = state.count
    for word in range(old.sets.shape[2]):
        if setting.needs[it.order, word] & ~old.sets[label, 0, word]:
            return
        new.sets[child, 0, word] = old.sets[label, 0, word]
        new.sets[child, 1, word] = old.sets[label, 1, word] | setting.rivals[it.order, word]
        if new.sets[child, 1, word] & setting.mandatory[word]:
            return
    new.sets[child, 0, it.order >> 6] |= 1 << (it.order & 63)
    profit = old.profit[label] + gain
    if profit > state.best and _is_whole(setting, new.sets[child, 0]):
        state.best = profit
        state.best_parent, state.best_before, state.best_mode = label, before, mode
    if bound < state.threshold:
        state.lost = max(state.lost, bound)
        return
    new.profit[child], new.bound[child] = profit, bound
    new.tolls[child] = old.tolls[label] - setting.tolls[it.order]
    step = new.steps[child]
    step.parent, step.before, step.mode = label, before, mode
    _set_machines(setting, old, label, machine, mode, end, new, child)
    state.work += 20
    state.count += _is_listed(modes, setting, new, child, state.tie)


@inlined
def _is_whole(setting: Setting, made: Ints) -> bool:
    """Whether these orders include all the mandatory ones, and each one's mates."""
    for word in range(len(made)):
        if setting.mandatory[word] & ~made[word]:
            return False
    for order in range(len(setting.mates)):
        for word in range(len(made) if _has(made, order) else 0):
            if setting.mates[order, word] & ~made[word]:
                return False
    return True


@inlined
def _set_machines(
    setting: Setting,
    old: ShopLayer,
    label: int,
    machine: int,
    mode: int,
    end: float,
    new: ShopLayer,
    child: int,
) -> None:
    """Copy the label's machines to the child, with this mode and end on `machine`.

    Like machines that grow by turns are kept in the order of their ends.
    """
    last, ends, kind_of = new.last[child], new.end[child], setting.kind_of
    for other in range(len(last)):
        last[other], ends[other] = old.last[label, other], old.end[label, other]
    while (
        setting.goes_by_time
        and machine + 1 < len(last)
        and kind_of[machine + 1] == kind_of[machine]
    ):
        if (ends[machine + 1], last[machine + 1]) >= (end, mode):
            break
        last[machine], ends[machine] = last[machine + 1], ends[machine + 1]
        machine += 1
    last[machine], ends[machine] = mode, end


@inlined
def _row(modes: Modes, mode: int) -> int:
    return NONE if mode == NONE else modes.table[mode].row


@inlined
def _bucket(modes: Modes, setting: Setting, layer: ShopLayer, label: int) -> int:
    """Hash a label by its orders and each machine's state, so that comparable labels share a
    bucket.
    """
    mixed = np.uint64(0)
    for word in range(layer.sets.shape[2]):
        mixed = (mixed ^ mixed >> np.uint64(29) ^ np.uint64(layer.sets[label, 0, word])) * _MIXER
    for machine in range(len(setting.kind_of)):
        sign = _row(modes, layer.last[label, machine])
        if setting.is_back_to_back and setting.goes_by_time:
            sign = int(layer.end[label, machine])
        mixed = (mixed ^ mixed >> np.uint64(29) ^ np.uint64(sign)) * _MIXER
    return int(np.int64(mixed >> np.uint64(20))) % len(layer.buckets)


@inlined
def _is_listed(modes: Modes, setting: Setting, layer: ShopLayer, label: int, tie: float) -> bool:
    """Put the label in its bucket and return True, unless another label dominates it."""
    bucket = _bucket(modes, setting, layer, label)
    other = layer.buckets[bucket]
    for _ in range(_MOST_COMPARED):
        if other == NONE:
            break
        if layer.bound[other] > -np.inf:
            if _dominates(modes, setting, layer, other, label, tie):
                return False
            if _dominates(modes, setting, layer, label, other, tie):
                layer.bound[other] = -np.inf
        other = layer.following[other]
    layer.following[label], layer.buckets[bucket] = layer.buckets[bucket], label
    return True


@inlined
def _dominates(
    modes: Modes, setting: Setting, layer: ShopLayer, one: int, other: int, tie: float
) -> bool:
    """Whether `one` has the orders and setups of `other`, and is no later, poorer or more barred.

    Where arcs rule out neighbours, a tie in profit counts only if the machines are the same.
    """
    if layer.profit[one] < layer.profit[other]:
        return False
    for word in range(layer.sets.shape[2]):
        if layer.sets[one, 0, word] != layer.sets[other, 0, word]:
            return False
        if layer.sets[one, 1, word] & ~layer.sets[other, 1, word]:
            return False
    must_be_same = setting.is_back_to_back and layer.profit[one] <= layer.profit[other] + tie
    for machine in range(len(setting.kind_of)):
        last, end = layer.last[one, machine], layer.end[one, machine]
        its_last, its_end = layer.last[other, machine], layer.end[other, machine]
        if end > its_end or _row(modes, last) != _row(modes, its_last):
            return False
        if must_be_same and (last != its_last or end != its_end):
            return False
    return True
