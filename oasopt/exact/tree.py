"""Branch and bound on a relaxation."""

import heapq
import itertools
import math
import threading
from typing import Any

from oasopt.bounds.relaxation import BranchingRelaxation
from oasopt.exact.nodes import Node, NodeSolver
from oasopt.runtime.hints import Hints
from oasopt.runtime.incumbent import Incumbent
from oasopt.runtime.slices import IDLE_SECONDS, Slices


class Tree:
    """A branch and bound that takes the best bound first. Many threads may `explore` it at once."""

    def __init__(
        self,
        incumbent: Incumbent,
        root: BranchingRelaxation[Any],
        hints: Hints,
        memory_bytes: float,
        seed: int = 0,
    ) -> None:
        self._incumbent = incumbent
        self._root = root
        self._room = memory_bytes
        self.bytes_per_thread = root.table_bytes
        self._hints = hints
        self._seed = seed
        self.bound = root.value
        self._lock = threading.Lock()
        self._serial = itertools.count()
        self._waiting: list[tuple[float, int, Node]] = []
        self._in_hand: dict[int, float] = {}
        self._given_up = -math.inf  # the best bound of a node that ended without children
        self._push(Node(root.value, root.subproblem()))

    def explore(self) -> Slices:
        """Expand nodes until none is left, or the waiting ones have used up the memory."""
        solver = NodeSolver(self._incumbent, self._root, self._hints, self._seed)
        while self._room > 0:
            with self._lock:
                if not self._waiting and not self._in_hand:
                    return
                _, serial, node = heapq.heappop(self._waiting) if self._waiting else (0, 0, None)
                if node:
                    self._in_hand[serial] = node.bound
                    self._room += node.subproblem.bytes
            if node is None:
                yield IDLE_SECONDS
                continue
            bound, children = yield from solver.expand(node)
            with self._lock:
                for child in children:
                    self._push(child)
                del self._in_hand[serial]
                if not children:
                    self._given_up = max(self._given_up, bound)
                waiting = -self._waiting[0][0] if self._waiting else -math.inf
                self.bound = max(waiting, self._given_up, *self._in_hand.values())
                self._incumbent.tighten(self.bound, "branching")
            yield 0.0

    def _push(self, node: Node) -> None:
        heapq.heappush(self._waiting, (-node.bound, -next(self._serial), node))
        self._room -= node.subproblem.bytes
