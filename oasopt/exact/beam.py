"""The label-setting programme at one width: a beam search, and a proof if it discards nothing."""

import math
from collections.abc import Iterator

import numpy as np

from oasopt.bounds.completion import CompletionBounds
from oasopt.exact import tuning
from oasopt.exact.emmons import emmons_rules
from oasopt.exact.labels import COUNTERS, LABEL, Layer, Pool, extend, rehash
from oasopt.runtime.incumbent import Incumbent
from oasopt.runtime.timing import NO_WAIT


def widest_beam(orders: int, memory_bytes: float) -> int:
    """Return the greatest width at which a beam fits in this much memory.

    The pool holds two widths of labels, and the layer and its copies three. The history of each
    layer takes 8 bytes a label.
    """
    label_bytes = LABEL.itemsize + 8 * (orders // 64 + 1)
    return int(np.clip(memory_bytes / (5 * label_bytes + 80 + 8 * orders), 1, tuning.MAX_WIDTH))


class Beam:
    """One beam search, which offers the schedules that it finds to the incumbent.

    `bound` holds at every yield, for the subproblem that the completion bounds are for.
    """

    def __init__(
        self, incumbent: Incumbent, bounds: CompletionBounds, width: int, hopeless: float = math.inf
    ) -> None:
        """The beam narrows once it has discarded a label with a bound above `hopeless`."""
        self._hopeless = hopeless
        self._incumbent = incumbent
        self._bounds = bounds
        self._width = width
        self.bound = math.inf
        self.has_improved = False
        size = incumbent.problem.size
        capacity = 2 * width + 2 * size
        labels = Layer(np.empty(capacity, LABEL), np.empty((capacity, size // 64 + 1), np.int64))
        buckets = np.empty(1 << capacity.bit_length(), dtype=np.int32)
        emmons = emmons_rules(incumbent.problem, bounds)
        self._pool = Pool(labels, buckets, np.zeros(1, COUNTERS), incumbent.link_bits, emmons)
        self._counters = self._pool.counters[0]
        self._counters["discarded"] = -math.inf
        self._history: list[tuple[np.ndarray, np.ndarray]] = []

    def run(self) -> Iterator[float]:
        """Extend layer after layer until no label is left, and yield each slice's seconds."""
        layer = self._root()
        if not self._bounds.required.any():
            self._incumbent.offer([])
        while len(layer.labels):
            self._history.append((layer.labels["last"].copy(), layer.labels["parent"].copy()))
            yield from self._extend(layer)
            layer = self._survivors()
            alive = layer.labels["bound"].max(initial=-math.inf)
            objective = float(max(alive, self._counters["discarded"]))
            bound = self._bounds.whole.profit_bound(objective, self._incumbent.target)
            self.bound = min(self.bound, bound)
            if self._counters["discarded"] > self._hopeless:
                self._width = min(self._width, tuning.NODE_WIDTH)

    @property
    def _needed(self) -> float:
        """The bound that a label must reach to be kept."""
        return self._bounds.whole.threshold(self._incumbent.target)

    def _root(self) -> Layer:
        """Return the first layer: the empty schedule, with every order open."""
        bounds = self._bounds
        size = self._incumbent.problem.size
        label = np.zeros(1, LABEL)
        label["last"] = size
        label["constant"] = bounds.constant
        label["waited_for"] = NO_WAIT
        label["required_left"] = bounds.required.sum()
        return Layer(label, np.full((1, size // 64 + 1), -1, dtype=np.int64))

    def _extend(self, layer: Layer) -> Iterator[float]:
        """Fill the pool with the layer's children, and trim it whenever it runs full."""
        incumbent = self._incumbent
        counters = self._counters
        pool = self._pool
        counters["count"] = 0
        counters["threshold"] = -math.inf
        rehash(pool)
        batch = max(1, tuning.EXTENSIONS_PER_SLICE // incumbent.problem.size)
        done = 0
        while done < len(layer.labels):
            end = min(done + batch, len(layer.labels))
            counters["extensions"] = 0
            counters["found_profit"] = incumbent.profit
            counters["found_last"] = -1
            done = extend(incumbent.problem, self._bounds, layer, pool, done, end, self._needed)
            if counters["found_last"] >= 0:
                sequence = [*self._prefix(counters["found_parent"]), counters["found_last"]]
                self.has_improved |= incumbent.offer(sequence)
            if done < end:
                kept = self._survivors()
                counters["count"] = count = len(kept.labels)
                pool.layer.labels[:count], pool.layer.open[:count] = kept
                rehash(pool)
            yield tuning.SECONDS_PER_CALL + tuning.SECONDS_PER_EXTENSION * int(
                counters["extensions"]
            )

    def _survivors(self) -> Layer:
        """The best `width` labels of the pool that can still reach the target."""
        labels, open_sets = self._pool.layer
        bounds = labels["bound"][: self._counters["count"]].copy()
        kept = np.flatnonzero(bounds >= self._needed)
        if len(kept) > self._width:
            ranked = kept[np.argpartition(-bounds[kept], self._width)]
            best_lost = bounds[ranked[self._width]]
            self._counters["threshold"] = best_lost
            self._counters["discarded"] = max(self._counters["discarded"], best_lost)
            kept = np.sort(ranked[: self._width])
        return Layer(labels.take(kept), open_sets.take(kept, axis=0))

    def _prefix(self, label: int) -> list[int]:
        """Return the sequence of a label in the present layer, by following its parents."""
        orders = []
        for last, parent in reversed(self._history[1:]):
            orders.append(int(last[label]))
            label = parent[label]
        return orders[::-1]
