"""Branch and bound on the path relaxation, with a narrow beam at each node."""

import heapq
import itertools
import math
import threading
from collections.abc import Generator, Iterator
from typing import NamedTuple

import numpy as np

from oasopt.bounds.network import Arcs
from oasopt.bounds.paths import PathRelaxation, Start
from oasopt.core.incumbent import Incumbent
from oasopt.core.strands import IDLE_SECONDS
from oasopt.core.tolerance import Flags
from oasopt.exact.beam import Beam
from oasopt.exact.branching import split
from oasopt.exact.guide import path_guide

import os
_STEPS_PER_ROUND = int(os.environ.get("SPR", 40))
_MOST_ROUNDS = int(os.environ.get("MR", 5))
_NODE_BEAM_WIDTH = int(os.environ.get("NBW", 50))
_RAD = float(os.environ.get("RAD", 0.85))
_PROG = float(os.environ.get("PROG", 0.1))


class Node(NamedTuple):
    bound: float
    arcs: Arcs
    required: Flags
    start: Start
    reduced_at: float  # the gap when arcs were last eliminated


class Tree:
    """Best bound first. Any number of threads may `explore` it at once."""

    def __init__(self, incumbent: Incumbent, root: PathRelaxation, memory_bytes: float) -> None:
        self._incumbent, self._grid, self._room = incumbent, root.grid, memory_bytes
        self._lock = threading.Lock()
        self._serial = itertools.count()
        self._waiting: list[tuple[float, int, Node]] = []
        self._taken: dict[int, float] = {}  # bounds of nodes in hand, or given up on
        self._in_hand = 0
        self._scale = root.scale
        self.nodes = 0
        self._push(Node(root.value, root.network.arcs, root.required, root.warm_start(), math.inf))

    def explore(self) -> Iterator[float]:
        """Yields the estimated seconds of each slice."""
        paths = PathRelaxation(self._grid, self._scale)
        while self._room > 0:
            with self._lock:
                entry = heapq.heappop(self._waiting) if self._waiting else None
                if entry:
                    _, serial, node = entry
                    self._taken[serial] = node.bound
                    self._room += _bytes(node)
                    self._in_hand += 1
                elif not self._in_hand:
                    return
            if entry is None:
                yield IDLE_SECONDS
                continue
            bound = node.bound
            if bound >= self._incumbent.target:
                self.nodes += 1
                bound = yield from self._bound(paths, node)
            branches = split(paths) if bound >= self._incumbent.target else []
            start = paths.warm_start()
            with self._lock:
                for arcs, required in branches:
                    self._push(Node(bound, arcs, required, start, self._reduced_at(node, paths)))
                self._taken[serial] = bound
                self._in_hand -= 1
                if branches or bound < self._incumbent.target:
                    del self._taken[serial]
                best_waiting = -self._waiting[0][0] if self._waiting else -math.inf
                self._incumbent.tighten(max([best_waiting, *self._taken.values()]), "branching")

    def _reduced_at(self, node: Node, paths: PathRelaxation) -> float:
        """Eliminating arcs is dear, and finds little until the gap has shrunk."""
        gap = paths.value - self._incumbent.target
        return gap if gap < _RAD * node.reduced_at else node.reduced_at

    def _push(self, node: Node) -> None:
        heapq.heappush(self._waiting, (-node.bound, -next(self._serial), node))
        self._room -= _bytes(node)

    def _bound(self, paths: PathRelaxation, node: Node) -> Generator[float, None, float]:
        incumbent = self._incumbent
        paths.load(node.arcs, node.required, node.start, incumbent.target)
        before = math.inf
        for _ in range(_MOST_ROUNDS):
            yield from paths.improve(_STEPS_PER_ROUND, incumbent.target)
            if paths.value < incumbent.target:
                return paths.value
            if before - paths.value < _PROG * (paths.value - incumbent.target):
                break
            before = paths.value
        yield paths.reduce(incumbent.target, self._reduced_at(node, paths) < node.reduced_at)
        if paths.value < incumbent.target:
            return paths.value
        share = paths.usage().sum(axis=1)
        if np.minimum(share, 1 - share).max() < 0.05:
            incumbent.leads.append(share > 0.5)
        beam = Beam(incumbent, path_guide(incumbent.problem, paths), _NODE_BEAM_WIDTH)
        yield from beam.run()
        return min(node.bound, paths.value, beam.bound)


def _bytes(node: Node) -> int:
    return node.arcs.nbytes + node.start.paths.nbytes + 17 * len(node.required) + 1000
