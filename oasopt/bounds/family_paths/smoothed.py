"""The smoothed dual on coarse ticks. It finds the multipliers and the cuts, and proves nothing.

So it may round lengths to the nearest tick, and charge the remainders at the price of time.
"""

import numpy as np

from oasopt.bounds import tuning
from oasopt.bounds.family_paths.chain import ARC, Chain, Graph, Work, evaluate, rebuild
from oasopt.bounds.family_paths.cuts import CUT, Cuts, most_violated, steps_of
from oasopt.bounds.family_paths.network import FORBIDDEN, FamilyNetwork, FamilyRestriction
from oasopt.core.arrays import Floats, Ints

_BARRED = 1e30


class SmoothedDual:
    """A smooth stand-in for the family paths' bound, as a function of the multipliers.

    `stride` ticks of the network make one tick here. `paid` is the price of the time up to each of
    the network's ticks.
    """

    def __init__(
        self, network: FamilyNetwork, restriction: FamilyRestriction, stride: int, paid: Floats
    ) -> None:
        self._network = network
        self.stride = stride
        self._size, self._families = size, families = (
            len(network.member),
            network.changeover.shape[1],
        )
        self._length = self._coarse(network.length).clip(1)
        last = np.minimum(restriction.last, network.last_arc)
        self._first = self._coarse(np.minimum(restriction.first, network.ticks))
        widths = np.where(restriction.first <= last, self._coarse(last) - self._first + 1, 0)
        self._offsets = np.append(0, np.cumsum(widths))
        ticks = int(self._coarse(np.array(network.ticks))) + 1
        order = np.repeat(np.arange(size), widths)
        tick = self._first[order] + np.arange(len(order)) - self._offsets[order]
        ranked = np.argsort(tick, kind="stable")
        order = order[ranked]
        self._tick = tick[ranked]
        self._profit = network.profit(
            order, (self._tick * stride).clip(restriction.first[order], last[order])
        )
        self._remainder = (network.length / stride - self._length)[order]
        arcs = np.zeros(len(order), ARC)
        arcs["family"] = network.member[order]
        arcs["label"] = order
        arcs["head"] = (self._tick + self._length[order]) * families + network.member[order]

        steps = self._coarse(network.changeover.clip(0))
        cost = np.where(network.changeover == FORBIDDEN, _BARRED, network.changeover_cost)
        np.fill_diagonal(cost, _BARRED)
        reach = int(max(self._length.max(), steps.max()))
        self._graph = Graph(
            orders=arcs,
            first_order=np.searchsorted(self._tick, np.arange(ticks + 1)),
            offset=steps[:-1] * families + np.arange(families),
            cost=cost[:-1],
            remainder=(network.changeover.clip(0) / stride - steps)[:-1],
            price=np.zeros(ticks),
            start=steps[-1].clip(None, ticks - 1) * families + np.arange(families),
            start_cost=cost[-1],
            reach=reach,
        )
        self._set_price(
            np.diff(np.interp(stride * np.arange(ticks + 1), np.arange(len(paid)), paid))
        )
        states = (ticks + reach + 2) * families
        pairs = ticks * families**2 + 1
        ends = np.zeros((2, ticks + 1), dtype=np.int64)
        self._chain = Chain(
            *(np.empty(len(arcs) + 1, ARC), ends[0], np.empty(pairs, ARC), ends[1]),
            *(np.zeros(states), np.zeros(states), np.zeros(families), np.zeros(ticks)),
        )
        self._work = Work(
            *(
                np.zeros(states),
                np.zeros(states),
                np.zeros(states),
                np.zeros(len(arcs) + 1),
                np.empty(pairs),
            ),
            *(
                np.zeros((4, states)),
                np.zeros((4, states)),
                np.zeros(size + 2 * families),
                np.zeros(families),
            ),
        )
        self.arcs = len(arcs) + pairs

    @property
    def likely_arcs(self) -> int:
        return int(self._chain.order_ends[0] + self._chain.changeover_ends[0]) + 4 * len(
            self._work.free
        )

    def centre_on(self, cuts: Cuts, multipliers: Floats, temperature: float) -> None:
        """Keep the arcs that are likely here. `value` then holds for a few temperatures around."""
        coarse = cuts.copy()
        coarse["first"] = self._coarse(cuts["first"])
        coarse["last"] = self._coarse(cuts["last"])
        steps = steps_of(coarse, self._network.member, self._length, self._families)
        self._steps = steps = steps.ranked(np.argsort(-steps.tick, kind="stable"))
        self._centre = multipliers
        self._temperature = temperature
        size = self._size
        self._is_start = steps.function < size
        is_entry = ~self._is_start & (steps.function < size + self._families)
        self._effect = np.where(is_entry, 1.0, -steps.sign)  # of its multiplier on an arc's profit
        self._work.level[:] = np.append(multipliers[:size], np.zeros(2 * self._families))
        sizes = steps.sign * multipliers[size:][steps.cut]
        self._length_at_centre = rebuild(
            self._graph, self._chain, self._work, (steps.function, steps.tick, sizes), temperature
        )
        self._length_at_centre -= temperature * np.log(self._chain.start.sum())

    def value(self, multipliers: Floats) -> tuple[float, Floats, Floats]:
        """The value, its gradient, and an estimate of its curvature along each multiplier."""
        steps = self._steps
        size = self._size
        level = self._work.level
        temperature = self._temperature
        change = (multipliers - self._centre) / temperature
        used = np.empty(len(steps.cut))
        level[:size] = np.exp(-change[:size])
        level[size:] = 1.0
        factors = np.exp(self._effect * change[size:][steps.cut])
        weight = evaluate(
            self._graph, self._chain, self._work, (steps.function, steps.tick, factors), used
        )
        used *= self._effect
        slack, starts = (
            np.bincount(steps.cut, each, len(change) - size)
            for each in (used, -used * self._is_start)
        )
        gradient = np.concatenate([1 - level[:size], slack], dtype=float)
        flow = np.maximum(np.concatenate([level[:size], starts + slack.clip(0)]), np.abs(gradient))
        value = self._length_at_centre + temperature * weight + multipliers[:size].sum()
        return float(value), gradient, flow.clip(tuning.LEAST_CURVATURE) / temperature

    def starts(self) -> tuple[Ints, Ints, Floats]:
        """The last flow: orders, their ticks in the network, and how much starts there."""
        arcs = self._chain.orders[: self._chain.order_ends[0]]
        order = arcs["label"].astype(np.int64)
        tick = arcs["head"] // self._families - self._length[order]
        return order, tick * self.stride, self._work.order_share[: len(arcs)]

    def violated_cuts(self) -> Cuts:
        """Return the cuts that the last flow violates, in the network's ticks."""
        (order, tick, flow) = self.starts()
        stride = self.stride
        started = np.zeros(self._offsets[-1])
        started[self._offsets[order] + tick // stride - self._first[order]] = flow
        np.cumsum(started, out=started)
        started -= np.repeat(np.append(0.0, started)[self._offsets[:-1]], np.diff(self._offsets))
        entered, left = (
            np.cumsum(self._work.flow[k].reshape(-1, self._families), axis=0) for k in (2, 3)
        )
        found = np.zeros(self._size, CUT)
        violation = np.zeros(self._size)
        orders = (self._network.member, self._length, self._first)
        most_violated(started, self._offsets, orders, (entered, left), found, violation)
        found["first"] = found["first"] * stride - stride // 2
        found["last"] = found["last"] * stride + (stride - 1) // 2
        return found[violation > tuning.LEAST_VIOLATION]

    def reprice(self) -> None:
        """Take the price of time from the slope of the states' values, right after `centre_on`."""
        if self.stride > 1:
            potential = np.append(self._chain.potential, 0.0)
            ticks = np.arange(len(self._graph.price))
            span = int(tuning.PRICE_SPAN * self._length.mean())
            before = (ticks - span).clip(0)
            after = (ticks + span + 1).clip(None, len(ticks))
            self._set_price(((potential[before] - potential[after]) / (after - before)).clip(0))

    def paid(self) -> Floats:
        """The present price of all the time up to each of the network's ticks."""
        ticks = self.stride * np.arange(len(self._graph.price) + 1)
        return np.interp(
            np.arange(self._network.ticks + 1), ticks, np.append(0.0, np.cumsum(self._graph.price))
        )

    def _set_price(self, price: Floats) -> None:
        self._graph.price[:] = price
        self._graph.orders["value"] = self._profit - price[self._tick] * self._remainder

    def _coarse(self, ticks: Ints) -> Ints:
        return (ticks + self.stride // 2) // self.stride
