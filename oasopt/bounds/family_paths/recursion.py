"""The longest path over (family, tick), eight ticks at a time. This alone proves the bound."""

from typing import NamedTuple

import numpy as np

from oasopt.bounds.family_paths.cuts import StepFunctions
from oasopt.bounds.family_paths.network import FORBIDDEN, FamilyNetwork, FamilyRestriction
from oasopt.core.arrays import Floats, Ints
from oasopt.runtime.jit import inlined, kernel
from oasopt.runtime.lanes import (
    LANES,
    Lanes,
    add,
    count_from,
    if_less,
    less,
    load,
    splat,
    store,
    subtract,
)
from oasopt.runtime.timing import penalty


class FamilyPathValues(NamedTuple):
    """By [family, tick]: the longest paths from a machine that is set up for the family."""

    best: Floats
    entering: Floats  # the longest that starts an order just then, with the reward for an entry


class _Work(NamedTuple):
    """The arrays of one backward pass: the orders' windows, the cuts' steps and scratch space."""

    first: Ints
    last: Ints
    step_tick: Ints
    step_size: Floats
    next_step: Ints  # for each step function
    end_step: Ints
    level: Floats
    lanes: Floats  # for the block at hand: each order's gain, each family's two levels
    active: Ints
    starting: Floats  # by family, for the block at hand


def new_tables(network: FamilyNetwork) -> FamilyPathValues:
    shape = (network.changeover.shape[1], network.calendar.shape[1])
    return FamilyPathValues(np.zeros(shape), np.full(shape, -np.inf))


class Pass:
    """One backward pass, which can be made in slices."""

    def __init__(
        self,
        network: FamilyNetwork,
        tables: FamilyPathValues,
        restriction: FamilyRestriction,
        steps: StepFunctions,
        multipliers: Floats,
    ) -> None:
        self._network = network
        self._tables = tables
        self._steps = steps
        self._multipliers = multipliers
        size = len(network.member)
        families = len(tables.best)
        steps = steps.ranked(np.lexsort((-steps.tick, steps.function)))
        bounds = np.searchsorted(steps.function, np.arange(size + 2 * families + 1))
        self._work = _Work(
            restriction.first,
            np.minimum(restriction.last, network.last_arc),
            steps.tick,
            steps.sign * multipliers[size:][steps.cut],
            bounds[:-1].copy(),
            bounds[1:].copy(),
            np.append(multipliers[:size], np.zeros(2 * families)),
            np.zeros((size + 2 * families, LANES)),
            np.zeros(size, dtype=np.int64),
            np.zeros((families, LANES)),
        )
        shortest = int(network.length[network.length > 0].min(initial=LANES))
        self._sweeps = (LANES - 1) // shortest + 1  # each settles so many more ticks of a block
        self.blocks = (network.ticks - 1) // LANES + 1
        cells = (self._work.last - self._work.first + 1).clip(0).sum() + families**2 * network.ticks
        self.cells = int(cells) * self._sweeps + size * self.blocks

    def run(self, first_block: int, end_block: int) -> None:
        """Fill the tables for this range of blocks. All later blocks must have been run."""
        _backward(self._network, self._tables, self._work, self._sweeps, first_block, end_block)

    def longest(self) -> float:
        """The length of the longest path from the idle machine, once every block has been run."""
        network = self._network
        steps = self._steps
        size = len(self._network.member)
        start = network.changeover[-1]
        families = len(self._tables.best)
        family = steps.function - size
        entry = (
            (family >= 0)
            & (family < families)
            & (steps.tick >= start[family.clip(0, families - 1)])
        )
        reward = np.bincount(family[entry], self._multipliers[size:][steps.cut[entry]], families)
        paths = self._tables.best[range(families), start] + reward - network.changeover_cost[-1]
        return float(paths[start != FORBIDDEN].max(initial=0.0))


@kernel
def _backward(
    network: FamilyNetwork,
    tables: FamilyPathValues,
    work: _Work,
    sweeps: int,
    first_block: int,
    end_block: int,
) -> None:
    """Run the backward recursion over these blocks of ticks, from the last block to the first."""
    size, families = len(network.member), len(tables.best)
    for tick in range(LANES * (end_block - 1), LANES * first_block - 1, -LANES):
        count = 0
        for order in range(size):
            if work.first[order] - LANES < tick <= work.last[order]:
                store(work.lanes, order, 0, _gain(network, work, order, tick))
                work.active[count] = order
                count += 1
        for function in range(size, size + 2 * families):
            store(work.lanes, function, 0, _levels(work, function, tick))
        for _ in range(sweeps):
            _start_orders(network, tables, work, tick, count)
            _change_over(network, tables, work, tick)


@inlined
def _levels(work: _Work, function: int, tick: int) -> Lanes:
    """Return a step function's values in the block at `tick`, and move past its steps there."""
    levels, ticks, step = splat(work.level[function]), count_from(tick), work.next_step[function]
    while step < work.end_step[function] and work.step_tick[step] >= tick:
        size = splat(work.step_size[step])
        levels = if_less(splat(work.step_tick[step]), ticks, levels, add(levels, size))
        work.level[function] += work.step_size[step]
        step += 1
    work.next_step[function] = step
    return levels


@inlined
def _gain(network: FamilyNetwork, work: _Work, order: int, tick: int) -> Lanes:
    """What the order gains by starting at each tick of the block; -inf where it may not."""
    end, ticks, closed = tick + network.length[order], count_from(tick), splat(-np.inf)
    is_late = less(splat(network.on_time[order]), count_from(end))
    lateness = subtract(load(network.calendar, 0, end), splat(network.due[order]))
    loss = penalty(network.penalties, order, is_late, lateness)
    gain = subtract(splat(network.revenue[order]), loss)
    gain = subtract(gain, _levels(work, order, tick))
    gain = if_less(ticks, splat(work.first[order]), closed, gain)
    return if_less(splat(work.last[order]), ticks, closed, gain)


@inlined
def _larger(left: Lanes, right: Lanes) -> Lanes:
    return if_less(left, right, right, left)


@inlined
def _start_orders(
    network: FamilyNetwork, tables: FamilyPathValues, work: _Work, tick: int, count: int
) -> None:
    """For each family and each tick of the block, find the best order to start."""
    size, families = len(network.member), len(tables.best)
    for family in range(families):
        store(work.starting, family, 0, splat(-np.inf))
    for place in range(count):
        order = work.active[place]
        family = network.member[order]
        value = add(
            load(work.lanes, order, 0), load(tables.best, family, tick + network.length[order])
        )
        store(work.starting, family, 0, _larger(load(work.starting, family, 0), value))
    for family in range(families):
        store(
            tables.entering,
            family,
            tick,
            add(load(work.starting, family, 0), load(work.lanes, size + family, 0)),
        )


@inlined
def _change_over(network: FamilyNetwork, tables: FamilyPathValues, work: _Work, tick: int) -> None:
    """Fill the block of `tables.best`: the best of starting, changing over and waiting."""
    size, families = len(network.member), len(tables.best)
    for family in range(families):
        leaving = splat(-np.inf)
        for other in range(families):
            ticks = network.changeover[family, other]
            if other != family and ticks != FORBIDDEN:
                cost = splat(network.changeover_cost[family, other])
                leaving = _larger(
                    leaving, subtract(load(tables.entering, other, tick + ticks), cost)
                )
        leaving = subtract(leaving, load(work.lanes, size + families + family, 0))
        store(work.starting, family, 0, _larger(leaving, load(work.starting, family, 0)))
    for family in range(families):
        best = tables.best[family, tick + LANES]
        for lane in range(LANES - 1, -1, -1):  # waiting is free
            best = work.starting[family, lane] if work.starting[family, lane] > best else best
            tables.best[family, tick + lane] = best
