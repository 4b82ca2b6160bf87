"""The smoothed dual's kernels. Softening the longest path makes it a Markov chain over the states,
whose flows are the gradient.

`rebuild` works with logarithms, and keeps only the likely arcs. `evaluate` then reweights those,
which takes multiplications alone.
"""

import math
from typing import NamedTuple

import numpy as np

from oasopt.bounds import tuning
from oasopt.core.arrays import Floats, Ints
from oasopt.runtime.jit import inlined, kernel

# A state is tick * families + family. `label` is an order, or a changeover's place in its table.
ARC = np.dtype([("head", "u4"), ("family", "u2"), ("label", "u2"), ("value", "f8")])
_NONE = -1e30
_RESCALE_BEYOND = 1e40


class Graph(NamedTuple):
    """Every arc, with its profit. Changeovers are the same at each tick, but for `price`."""

    orders: np.ndarray  # by tick
    first_order: Ints
    offset: Ints  # [from, to]: from the tick's first state to the head
    cost: Floats  # [from, to]; huge if forbidden
    remainder: Floats  # [from, to]: the ticks that rounding took off
    price: Floats  # of each tick, for those remainders
    start: Ints  # the first state in each family
    start_cost: Floats
    reach: int  # the most ticks that an arc spans


class Chain(NamedTuple):
    """The likely arcs, with their probabilities, from the last tick to the first."""

    orders: np.ndarray
    order_ends: Ints  # tick t has those from order_ends[t + 1] to order_ends[t]
    changeovers: np.ndarray
    changeover_ends: Ints
    waiting: Floats  # by state
    staying: Floats
    start: Floats
    potential: Floats  # by tick: the mean value of its states


class Work(NamedTuple):
    """Arrays that the passes fill, since a kernel cannot allocate."""

    free: Floats  # by state: the value, or the weight, of a machine that is free there
    starting: Floats  # by state: as `free`, if the machine starts an order there
    entering: Floats  # by state: as `starting`, if the machine has just changed over
    order_share: Floats  # by arc: its weight, and then its flow
    changeover_share: Floats  # by arc: its weight
    shares: Floats  # [4, state]: the weights of waiting and staying, and 1 over the two totals
    flow: Floats  # [4, state]: free, starting, entering and leaving
    level: Floats  # by step function
    scratch: Floats


@inlined
def _soft_share(value: float, best: float, temperature: float) -> float:
    below = (best - value) / temperature
    return math.exp(-below) if below < tuning.UNLIKELY_BEYOND else 0.0


@kernel
def rebuild(
    graph: Graph, chain: Chain, work: Work, steps: tuple[Ints, Ints, Floats], temperature: float
) -> float:
    """Fill `chain` with the likely arcs, and return the smoothed length of the longest path.

    `steps` holds the function, tick and size of each of the cuts' steps, the last tick first.
    """
    (function, step_tick, step_size), families, step = steps, len(graph.start), 0
    orders = len(work.level) - 2 * families
    last = len(graph.first_order) - 2
    for state in range(len(work.free)):
        work.free[state], work.entering[state] = 0.0, _NONE
    for tick in range(last, -1, -1):
        while step < len(function) and step_tick[step] >= tick:
            work.level[function[step]] += step_size[step]
            step += 1
        _rebuild_orders(graph, chain, work, tick, temperature)
        for family in range(families):
            state = tick * families + family
            work.entering[state] = work.starting[state] + work.level[orders + family]
            if state == graph.start[family]:
                chain.start[family] = work.level[orders + family] - graph.start_cost[family]
        _rebuild_changeovers(graph, chain, work, tick, temperature)
    best = total = 0.0
    for family in range(families):
        chain.start[family] += work.free[graph.start[family]]
        best = max(best, chain.start[family]) if family else chain.start[0]
    for family in range(families):
        chain.start[family] = math.exp(max((chain.start[family] - best) / temperature, -60.0))
        total += chain.start[family]
    return best + temperature * math.log(total)


@inlined
def _rebuild_orders(graph: Graph, chain: Chain, work: Work, tick: int, temperature: float) -> None:
    """Keep the likely orders that start at this tick, and fill in `work.starting` there."""
    families = len(graph.start)
    base, first, end = tick * families, graph.first_order[tick], graph.first_order[tick + 1]
    best, total, kept = work.shares[0], work.shares[1], chain.order_ends[tick + 1]
    for family in range(families):
        best[family], total[family] = _NONE, 0.0
    for k in range(np.uint64(first), np.uint64(end)):
        arc = graph.orders[k]
        value = work.order_share[k] = arc.value - work.level[arc.label] + work.free[arc.head]
        best[arc.family] = value if value > best[arc.family] else best[arc.family]
    for k in range(np.uint64(first), np.uint64(end)):
        arc = graph.orders[k]
        chain.orders[kept] = arc
        chain.orders[kept].value = below = best[arc.family] - work.order_share[k]
        kept += below < tuning.UNLIKELY_BEYOND * temperature
    for k in range(np.uint64(chain.order_ends[tick + 1]), np.uint64(kept)):
        arc = chain.orders[k]
        arc.value = math.exp(-arc.value / temperature) if arc.value > 0 else 1.0
        total[arc.family] += arc.value
    for k in range(np.uint64(chain.order_ends[tick + 1]), np.uint64(kept)):
        chain.orders[k].value /= total[chain.orders[k].family]
    chain.order_ends[tick] = kept
    for family in range(families):
        softening = temperature * math.log(total[family]) if total[family] > 1 else 0.0
        work.starting[base + family] = best[family] + softening


@inlined
def _rebuild_changeovers(
    graph: Graph, chain: Chain, work: Work, tick: int, temperature: float
) -> None:
    """Keep the likely changeovers that begin at this tick, and fill in `work.free` there."""
    families = len(graph.start)
    base, kept, exits = tick * families, chain.changeover_ends[tick + 1], len(work.level) - families
    chain.potential[tick] = 0.0
    for family in range(families):
        state, first, charge = base + family, kept, work.level[exits + family]
        best = max(work.free[state + families], work.starting[state])
        for other in range(families):
            value = (
                work.entering[np.uint64(base + graph.offset[family, other])]
                - graph.cost[family, other]
            )
            value = work.scratch[other] = (
                value - graph.price[tick] * graph.remainder[family, other] - charge
            )
            best = value if value > best else best
        waiting = _soft_share(work.free[state + families], best, temperature)
        staying = _soft_share(work.starting[state], best, temperature)
        for other in range(families):
            arc = chain.changeovers[kept]
            arc.head, arc.family, arc.value = (
                base + graph.offset[family, other],
                family,
                best - work.scratch[other],
            )
            kept += arc.value < tuning.UNLIKELY_BEYOND * temperature
        total = waiting + staying
        for k in range(first, kept):
            chain.changeovers[k].value = math.exp(-chain.changeovers[k].value / temperature)
            total += chain.changeovers[k].value
        for k in range(first, kept):
            chain.changeovers[k].value /= total
        chain.waiting[state], chain.staying[state] = waiting / total, staying / total
        work.free[state] = best + temperature * math.log(total)
        chain.potential[tick] += (work.free[state] + charge) / families
    chain.changeover_ends[tick] = kept


@kernel
def evaluate(
    graph: Graph, chain: Chain, work: Work, steps: tuple[Ints, Ints, Floats], used: Floats
) -> float:
    """Reweight the chain, and return the logarithm of all its paths' weight.

    Levels and steps come in as factors on the arcs, and not as amounts. Leaves in `used` the flow
    up to each step, and in `work.level` each function's whole flow.
    """
    (function, step_tick, factor), families, step = steps, len(graph.start), 0
    orders, last = len(work.level) - 2 * families, len(graph.first_order) - 2
    scale = total = 0.0
    for state in range((last + 1) * families, len(work.free)):
        work.free[state], work.entering[state] = 1.0, 0.0
    for tick in range(last, -1, -1):
        while step < len(function) and step_tick[step] >= tick:
            work.level[function[step]] *= factor[step]
            step += 1
        scale += _weigh(graph, chain, work, tick)
        for family in range(families):
            if graph.start[family] == tick * families + family:
                weight = (
                    chain.start[family]
                    * work.level[orders + family]
                    * work.free[graph.start[family]]
                )
                work.scratch[family] = math.log(weight) + scale
    best = work.scratch[0]
    for family in range(families):
        best = max(best, work.scratch[family])
    for family in range(families):
        work.scratch[family] = math.exp(work.scratch[family] - best)
        total += work.scratch[family]
    _push_flow(graph, chain, work, steps, used, total)
    return best + math.log(total)


@inlined
def _weigh(graph: Graph, chain: Chain, work: Work, tick: int) -> float:
    """One tick of the backward pass. Returns the logarithm of what it rescaled by."""
    families = len(graph.start)
    base, orders = np.uint64(tick * families), len(work.level) - 2 * families
    starting, free = work.starting[base:], work.free[base:]
    for family in range(families):
        starting[family] = free[family] = 0.0
    for k in range(np.uint64(chain.order_ends[tick + 1]), np.uint64(chain.order_ends[tick])):
        arc = chain.orders[k]
        work.order_share[k] = weight = arc.value * work.level[arc.label] * work.free[arc.head]
        starting[arc.family] += weight
    for family in range(families):
        work.entering[base + np.uint64(family)] = starting[family] * work.level[orders + family]
    exits = work.level[orders + families :]
    for k in range(
        np.uint64(chain.changeover_ends[tick + 1]), np.uint64(chain.changeover_ends[tick])
    ):
        arc = chain.changeovers[k]
        work.changeover_share[k] = weight = arc.value * exits[arc.family] * work.entering[arc.head]
        free[arc.family] += weight
    for family in range(families):
        state = base + np.uint64(family)
        work.shares[0, state] = chain.waiting[state] * free[families + family]
        work.shares[1, state] = chain.staying[state] * starting[family]
        free[family] += work.shares[0, state] + work.shares[1, state]
        work.shares[2, state], work.shares[3, state] = (
            1 / (free[family] + 1e-300),
            1 / (starting[family] + 1e-300),
        )
    size = free[0] / exits[0]
    if 1 / _RESCALE_BEYOND < size < _RESCALE_BEYOND:
        return 0.0
    for live in range(tick * families, (tick + graph.reach + 1) * families):
        work.free[live] /= size
        work.entering[live] /= size
    return math.log(size)


@inlined
def _push_flow(
    graph: Graph,
    chain: Chain,
    work: Work,
    steps: tuple[Ints, Ints, Floats],
    used: Floats,
    total: float,
) -> None:
    """Send one unit of flow forward through the weighted chain, and record where it goes."""
    (function, step_tick, _), families = steps, len(graph.start)
    orders, step = len(work.level) - 2 * families, len(function) - 1
    free, starting, entering, leaving = work.flow[0], work.flow[1], work.flow[2], work.flow[3]
    for k in range(len(free)):
        free[k] = entering[k] = leaving[k] = 0.0
    for k in range(len(work.level)):
        work.level[k] = 0.0
    for family in range(families):
        free[graph.start[family]] = work.scratch[family] / total
    for tick in range(len(graph.first_order) - 1):
        while step >= 0 and step_tick[step] < tick:
            used[step] = work.level[function[step]]
            step -= 1
        base = np.uint64(tick * families)
        here, out, begun = free[base:], leaving[base:], starting[base:]
        for family in range(families):
            here[family] *= work.shares[2, base + np.uint64(family)]
        for k in range(
            np.uint64(chain.changeover_ends[tick + 1]), np.uint64(chain.changeover_ends[tick])
        ):
            arc = chain.changeovers[k]
            flow = here[arc.family] * work.changeover_share[k]
            entering[arc.head] += flow
            out[arc.family] += flow
        for family in range(families):
            state = base + np.uint64(family)
            here[families + family] += here[family] * work.shares[0, state]
            begun[family] = (entering[state] + here[family] * work.shares[1, state]) * work.shares[
                3, state
            ]
            if state == graph.start[family]:
                entering[state] += work.scratch[family] / total
            work.level[orders + family] += entering[state]
            work.level[orders + families + family] += out[family]
        for k in range(np.uint64(chain.order_ends[tick + 1]), np.uint64(chain.order_ends[tick])):
            arc = chain.orders[k]
            work.order_share[k] = flow = begun[arc.family] * work.order_share[k]
            free[arc.head] += flow
            work.level[arc.label] += flow
    for k in range(step + 1):
        used[k] = work.level[function[k]]
