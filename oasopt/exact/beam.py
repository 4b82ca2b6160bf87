"""The label-setting programme at one width: a beam search, and a proof if it cuts nothing."""

import math
from collections.abc import Iterator

import numpy as np

from oasopt.core.incumbent import Incumbent
from oasopt.exact.guide import Guide
from oasopt.exact.labels import LABEL, TALLY, Layer, Pool, extend, rehash

MAX_WIDTH = 1 << 20  # sorting a wider layer would overrun the time limit
_SECONDS_PER_EXTENSION = 3e-8
_SECONDS_PER_CALL = 3e-5
_EXTENSIONS_PER_SLICE = 400_000


def widest_beam(orders: int, memory_bytes: float) -> int:
    """The pool holds two widths, the layer and its copies three, and each layer 8 bytes a label."""
    label_bytes = LABEL.itemsize + 8 * (orders // 64 + 1)
    return int(np.clip(memory_bytes / (5 * label_bytes + 80 + 8 * orders), 1, MAX_WIDTH))


class Beam:
    """`bound` holds at every yield, for the schedules in the guide's network."""

    def __init__(self, incumbent: Incumbent, guide: Guide, width: int) -> None:
        self._incumbent, self._guide, self._width = incumbent, guide, width
        self.bound = math.inf
        size = incumbent.problem.size
        capacity = 2 * width + 2 * size
        labels = Layer(np.empty(capacity, LABEL), np.empty((capacity, size // 64 + 1), np.int64))
        buckets = np.empty(1 << capacity.bit_length(), dtype=np.int32)
        self._pool = Pool(labels, buckets, np.zeros(1, TALLY))
        self._tally = self._pool.tally[0]
        self._tally["cut"] = -math.inf
        self._history: list[tuple[np.ndarray, np.ndarray]] = []

    def run(self) -> Iterator[float]:
        """Yields the estimated seconds of each slice."""
        layer = self._root()
        if not self._guide.required.any():
            self._incumbent.offer([])
        while len(layer.labels):
            self._history.append((layer.labels["last"].copy(), layer.labels["parent"].copy()))
            yield from self._extend(layer)
            layer = self._survivors()
            alive = layer.labels["bound"].max(initial=-math.inf)
            self.bound = min(self.bound, float(max(alive, self._tally["cut"])))

    def _root(self) -> Layer:
        guide, size = self._guide, self._incumbent.problem.size
        label = np.zeros(1, LABEL)
        label["last"], label["credit"] = size, guide.credit
        label["owed"] = guide.required.sum()
        return Layer(label, np.full((1, size // 64 + 1), -1, dtype=np.int64))

    def _extend(self, layer: Layer) -> Iterator[float]:
        incumbent, tally, pool = self._incumbent, self._tally, self._pool
        tally["count"], tally["cutoff"] = 0, -math.inf
        rehash(pool)
        batch = max(1, _EXTENSIONS_PER_SLICE // incumbent.problem.size)
        done = 0
        while done < len(layer.labels):
            end = min(done + batch, len(layer.labels))
            tally["extensions"], tally["found_profit"], tally["found_last"] = (
                0,
                incumbent.profit,
                -1,
            )
            done = extend(incumbent.problem, self._guide, layer, pool, done, end, incumbent.target)
            if tally["found_last"] >= 0:
                incumbent.offer([*self._prefix(tally["found_parent"]), tally["found_last"]])
            if done < end:
                kept = self._survivors()
                tally["count"] = count = len(kept.labels)
                pool.layer.labels[:count], pool.layer.open[:count] = kept
                rehash(pool)
            yield _SECONDS_PER_CALL + _SECONDS_PER_EXTENSION * int(tally["extensions"])

    def _survivors(self) -> Layer:
        """The best `width` labels of the pool that can still reach the target."""
        labels, open_sets = self._pool.layer
        bounds = labels["bound"][: self._tally["count"]].copy()
        kept = np.flatnonzero(bounds >= self._incumbent.target)
        if len(kept) > self._width:
            ranked = kept[np.argpartition(-bounds[kept], self._width)]
            best_lost = bounds[ranked[self._width]]
            self._tally["cutoff"] = best_lost
            self._tally["cut"] = max(self._tally["cut"], best_lost)
            kept = np.sort(ranked[: self._width])
        return Layer(labels.take(kept), open_sets.take(kept, axis=0))

    def _prefix(self, label: int) -> list[int]:
        orders = []
        for last, parent in reversed(self._history[1:]):
            orders.append(int(last[label]))
            label = parent[label]
        return orders[::-1]
