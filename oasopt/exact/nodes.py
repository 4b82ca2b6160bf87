"""One node of the proof tree: bound it, shrink it, try a beam on it, and split it."""

import math
from collections.abc import Generator
from typing import Any, NamedTuple

import numpy as np

from oasopt.bounds.relaxation import BranchingRelaxation, Subproblem
from oasopt.exact import tuning
from oasopt.exact.beam import Beam
from oasopt.exact.dive import dive
from oasopt.runtime.hints import Hints
from oasopt.runtime.incumbent import Incumbent


class Node(NamedTuple):
    """A subproblem that waits in the tree, with a bound on it."""

    bound: float
    subproblem: Subproblem
    is_below_tie: bool = False


class NodeSolver:
    """Bounds and splits the tree's nodes for one thread, on its own copy of the relaxation."""

    def __init__(
        self, incumbent: Incumbent, root: BranchingRelaxation[Any], hints: Hints, seed: int
    ) -> None:
        self._incumbent = incumbent
        self._relaxation = root.sibling()
        self._hints = hints
        self._random = np.random.default_rng(seed)
        self._pause = 0  # nodes between two beams
        self._paused = 0

    def expand(self, node: Node) -> Generator[float, None, tuple[float, list[Node]]]:
        """Work on the node. Returns its bound, and its children if it has to be split."""
        incumbent = self._incumbent
        if node.bound < incumbent.target:
            return node.bound, []
        plain = self._relaxation
        plain.load(node.subproblem, incumbent.target)
        bound = min(node.bound, (yield from self._relax(plain)))
        if bound < incumbent.target:
            return bound, []
        share = plain.acceptance()
        if np.minimum(share, 1 - share).max() < tuning.SETTLED_WITHIN:
            self._hints.order_sets.append(share > 0.5)
        if variant := plain.without_ties(incumbent.target):
            bound = min(bound, (yield from self._relax(variant)))
        if bound >= incumbent.target and self._is_beam_due():
            target = incumbent.target
            bound = min(bound, (yield from self._beam(variant or plain, variant is not None)))
            has_paid = bound < incumbent.target or incumbent.target > target
            self._pause = 0 if has_paid else min(2 * self._pause + 1, plain.longest_beam_pause)
        if bound < incumbent.target:
            return bound, []
        branches = yield from (variant or plain).branches(incumbent.target)
        if not branches and plain.longest_beam_pause:  # only labels can tell any more
            beam = Beam(incumbent, plain.completion_bounds(), tuning.WIDEST_NODE_BEAM)
            yield from beam.run()
            bound = min(bound, beam.bound)
        if variant and (not node.is_below_tie or self._random.random() < tuning.TIED_DIVE_CHANCE):
            yield from dive(incumbent, variant, self._random)
        is_below_tie = bool(variant) or node.is_below_tie
        return bound, [Node(bound, branch, is_below_tie) for branch in branches]

    def _is_beam_due(self) -> bool:
        """Count this node, and say whether the pause since the last beam is over."""
        self._paused = 0 if self._paused >= self._pause else self._paused + 1
        return not self._paused

    def _beam(
        self, relaxation: BranchingRelaxation[Any], is_tied: bool
    ) -> Generator[float, None, float]:
        """Run a narrow beam on the loaded node, and return its bound."""
        incumbent = self._incumbent
        width = tuning.TIED_NODE_WIDTH
        hopeless = math.inf
        if not is_tied:
            gain = tuning.BEAM_GAIN * relaxation.slack(incumbent.target)
            width = tuning.NODE_WIDTH
            hopeless = relaxation.dual_value - gain
        width = max(width, _affordable_width(incumbent.problem.size, relaxation.step_seconds))
        beam = Beam(incumbent, relaxation.completion_bounds(), width, hopeless)
        yield from beam.run()
        return beam.bound

    def _relax(self, relaxation: BranchingRelaxation[Any]) -> Generator[float, None, float]:
        """Take steps, fix, and return the node's bound.

        The steps end when the node is pruned, or when a round makes too little of the way there.
        """
        incumbent = self._incumbent
        before = math.inf
        for _ in range(tuning.MOST_ROUNDS):
            yield from relaxation.improve(tuning.STEPS_PER_ROUND, incumbent.target)
            gap = relaxation.slack(incumbent.target)
            if gap < 0 or before - relaxation.dual_value < tuning.NODE_STALL * gap:
                break
            before = relaxation.dual_value
        yield from relaxation.fix(incumbent.target)
        return relaxation.value


def _affordable_width(orders: int, step_seconds: float) -> int:
    """Return the width of beam that a node can afford, given the cost of a step.

    With fewer orders a label costs less, and a beam is more likely to close the node.
    """
    scale = float(np.clip(tuning.NODE_BEAM_ORDERS / orders, 1, tuning.LARGEST_NODE_BEAM_SCALE))
    affordable = tuning.LABELS_PER_STEP_SECOND * step_seconds * scale
    return int(min(affordable, tuning.WIDEST_NODE_BEAM) * scale**2)
