"""One node of the proof tree: bound it, shrink it, try a beam on it, and split it."""

import math
from collections.abc import Generator
from typing import Any, NamedTuple

import numpy as np

from oasopt.bounds.relaxation import BranchingRelaxation, Subproblem
from oasopt.exact import tuning
from oasopt.exact.beam import Beam
from oasopt.runtime.hints import Hints
from oasopt.runtime.incumbent import Incumbent


class Node(NamedTuple):
    bound: float
    subproblem: Subproblem


class NodeSolver:
    def __init__(self, incumbent: Incumbent, root: BranchingRelaxation[Any], hints: Hints) -> None:
        self._incumbent, self._relaxation, self._hints = incumbent, root.sibling(), hints

    def expand(self, node: Node) -> Generator[float, None, tuple[float, list[Node]]]:
        """The node's bound, and its children if it has to be split."""
        incumbent, relaxation, width = self._incumbent, self._relaxation, tuning.NODE_WIDTH
        if node.bound < incumbent.target:
            return node.bound, []
        relaxation.load(node.subproblem, incumbent.target)
        bound = min(node.bound, (yield from self._relax(relaxation)))
        if bound < incumbent.target:
            return bound, []
        share = relaxation.acceptance()
        if np.minimum(share, 1 - share).max() < tuning.SETTLED_WITHIN:
            self._hints.order_sets.append(share > 0.5)
        if variant := relaxation.without_ties(incumbent.target):
            relaxation, width = variant, tuning.TIED_NODE_WIDTH
            bound = min(bound, (yield from self._relax(relaxation)))
        if bound >= incumbent.target:
            width = max(width, _affordable_width(incumbent.problem.size, relaxation.step_seconds))
            beam = Beam(incumbent, relaxation.completion_bounds(), width)
            yield from beam.run()
            bound = min(bound, beam.bound)
        branches = relaxation.branches() if bound >= incumbent.target else []
        return bound, [Node(bound, subproblem) for subproblem in branches]

    def _relax(self, relaxation: BranchingRelaxation[Any]) -> Generator[float, None, float]:
        """Step until the node is pruned, or a round makes too little of the way there."""
        incumbent, before = self._incumbent, math.inf
        for _ in range(tuning.MOST_ROUNDS):
            yield from relaxation.improve(tuning.STEPS_PER_ROUND, incumbent.target)
            gap = relaxation.value - incumbent.target
            if gap < 0 or before - relaxation.dual_value < tuning.NODE_STALL * gap:
                break
            before = relaxation.dual_value
        yield from relaxation.fix(incumbent.target)
        return relaxation.value


def _affordable_width(orders: int, step_seconds: float) -> int:
    """With fewer orders a label costs less, and a beam is more likely to close the node."""
    scale = float(np.clip(tuning.NODE_BEAM_ORDERS / orders, 1, tuning.LARGEST_NODE_BEAM_SCALE))
    affordable = tuning.LABELS_PER_STEP_SECOND * step_seconds * scale
    return int(min(affordable, tuning.WIDEST_NODE_BEAM) * scale**2)
