"""One node of the proof tree: bound it, shrink it, try a beam on it, and split it."""

import math
from collections.abc import Generator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from oasopt.bounds.network import Arcs
from oasopt.bounds.paths import PathRelaxation, Start
from oasopt.core.arrays import Flags
from oasopt.core.incumbent import Incumbent
from oasopt.core.strands import Strand
from oasopt.exact.beam import Beam
from oasopt.exact.branching import split
from oasopt.exact.guide import path_guide

_STEPS_PER_ROUND, _MOST_ROUNDS = 60, 5
_BEAM_WIDTH, _HASTY_BEAM_WIDTH, _WIDEST_BEAM = 50, 500, 4000
_LABELS_PER_STEP_SECOND = 3e6  # a beam this wide costs less than the multipliers did
_HASTE = 2.0  # typical multipliers for the length of a typical order


class Node(NamedTuple):
    bound: float
    arcs: Arcs
    required: Flags
    start: Start
    hasty_start: Start | None = None
    reduced_at: float = math.inf  # the gap when arcs were last eliminated

    @property
    def bytes(self) -> int:
        starts = (start.paths.nbytes for start in (self.start, self.hasty_start) if start)
        return self.arcs.nbytes + sum(starts) + 32 * len(self.required) + 1000


class NodeSolver:
    def __init__(self, incumbent: Incumbent, root: PathRelaxation) -> None:
        self._incumbent = incumbent
        self._paths = PathRelaxation(root.grid, root.scale)
        self._ticks = incumbent.problem.least_length / root.grid.unit
        self._haste = _HASTE * root.scale / float(self._ticks.mean())

    @cached_property
    def _hasty(self) -> PathRelaxation:
        return PathRelaxation(self._paths.grid, self._paths.scale, self._haste)

    def expand(self, node: Node) -> Generator[float, None, tuple[float, list[Node]]]:
        """The node's bound, and its children if it has to be split."""
        incumbent, paths, width = self._incumbent, self._paths, _BEAM_WIDTH
        if node.bound < incumbent.target:
            return node.bound, []
        node = yield from self._relax(node)
        if node.bound < incumbent.target:
            return node.bound, []
        share = paths.usage().sum(axis=1)
        if np.minimum(share, 1 - share).max() < 0.05:
            incumbent.leads.append(share > 0.5)
        if paths.grid.exact and paths.ceiling - paths.value < 0.2 * (
            paths.value - incumbent.target
        ):
            node = yield from self._relax_hastily(node)
            paths, width = self._hasty, _HASTY_BEAM_WIDTH
        if node.bound >= incumbent.target:
            width = max(width, min(int(_LABELS_PER_STEP_SECOND * paths.step_seconds), _WIDEST_BEAM))
            beam = Beam(incumbent, path_guide(incumbent.problem, paths), width)
            yield from beam.run()
            node = node._replace(bound=min(node.bound, beam.bound))
        branches = split(paths) if node.bound >= incumbent.target else []
        return node.bound, [node._replace(arcs=arcs, required=firm) for arcs, firm in branches]

    def _relax(self, node: Node) -> Generator[float, None, Node]:
        incumbent, paths = self._incumbent, self._paths
        paths.load(node.arcs, node.required, node.start, incumbent.target)
        yield from self._converge(paths)
        gap = yield from paths.reduce(incumbent.target, node.reduced_at)
        bound = min(node.bound, paths.value)
        return node._replace(bound=bound, start=paths.warm_start(), reduced_at=gap)

    def _relax_hastily(self, node: Node) -> Generator[float, None, Node]:
        """Where all its orders seem to fit, time has no price and the relaxation tells no arc
        from another. A reward for ending early still gives a bound, and tells them apart."""
        incumbent, paths, hasty = self._incumbent, self._paths, self._hasty
        time_price = self._haste * self._ticks * paths.required
        start = node.hasty_start or hasty.cold_start(paths.multipliers - time_price)
        hasty.load(paths.network.arcs, paths.required, start, incumbent.target)
        yield from self._converge(hasty)
        yield from hasty.reduce(incumbent.target, math.inf)
        return node._replace(bound=min(node.bound, hasty.value), hasty_start=hasty.warm_start())

    def _converge(self, paths: PathRelaxation) -> Strand:
        """Step until the node is pruned, or a round makes too little of the way there."""
        before = math.inf
        for _ in range(_MOST_ROUNDS):
            yield from paths.improve(_STEPS_PER_ROUND, self._incumbent.target)
            gap = paths.value - self._incumbent.target
            if gap < 0 or before - paths.path_value < 0.3 * gap:
                return
            before = paths.path_value
