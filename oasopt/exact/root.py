"""The root of a proof: a relaxation at its best multipliers, for beams, dives and a tree."""

import math

from oasopt.bounds.choice import Stage
from oasopt.bounds.lagrangian import Lagrangian
from oasopt.bounds.relaxation import Relaxation
from oasopt.exact import tuning
from oasopt.exact.beam import Beam, widest_beam
from oasopt.exact.dive import RootDives
from oasopt.exact.rounding import RoundedCopy, rounded_copy
from oasopt.exact.tree import Tree
from oasopt.runtime.slices import Slices


class Root:
    """What the workers on one relaxation share. Most of it is there once `solve` has ended."""

    def __init__(self, relaxations: Lagrangian, memory_bytes: float, seed: int) -> None:
        self.relaxations = relaxations
        self.incumbent = relaxations.incumbent
        self.memory_bytes = memory_bytes
        self.seed = seed
        self.is_solved = False
        self.tree: Tree | None = None
        """The tree. It stays None if the paths are neither exact nor tighter than the prices."""
        self.rounded: RoundedCopy | None = None
        """The rounded copy, on which the proof goes on where there is no tree."""
        self.beam_bound = math.inf
        self._tree_bytes = memory_bytes * tuning.TREE_MEMORY_SHARE
        self._widest = widest_beam(self.incumbent.problem.size, memory_bytes - self._tree_bytes)
        self._width = min(tuning.FIRST_WIDTH, self._widest)
        self._prefix = "flow-" if relaxations.is_on_period_flows else ""
        if relaxations.working_on is None:
            sum(self.solve())

    def name_for(self, work: str) -> str:
        return self._prefix + work

    def may_do(self, work: str) -> bool:
        return self.name_for(work) not in self.relaxations.without

    @property
    def bound(self) -> float:
        """The least bound that any work on this root has proved."""
        by_tree = self.tree.bound if self.tree else math.inf
        return min(self.relaxations.value, by_tree, self.beam_bound)

    @property
    def has_had_widest_beam(self) -> bool:
        return self._width > self._widest

    def solve(self) -> Slices:
        """Build and converge the relaxation, and then set up the tree or else the rounded copy."""
        relaxations = self.relaxations
        may_round = self.may_do("rounded") and not relaxations.is_on_period_flows
        # An exact index on other times can have its arcs fixed, and a rounded one cannot.
        yield from relaxations.start_paths(Stage.ROUNDED_ORDER_PATHS if may_round else None)
        if may_round and relaxations.paths is None:
            self.rounded = rounded_copy(self.incumbent, relaxations.prices)
        if self.rounded is None:
            yield from relaxations.start_paths()
            yield from relaxations.with_rival(self._rounds())
        paths = relaxations.paths
        if paths is not None and (paths.exact or paths.value < relaxations.prices.value):
            self.tree = Tree(self.incumbent, paths, relaxations.hints, self._tree_bytes, self.seed)
        elif may_round and self.rounded is None:
            self.rounded = rounded_copy(self.incumbent, relaxations.prices)
        relaxations.working_on = None
        self.is_solved = True

    def _rounds(self) -> Slices:
        """Take rounds of steps and fixing until they stall.

        Fixing needs a good schedule, so a few beams and a dive come between the rounds.
        """
        paths = self.relaxations.paths
        assert paths is not None
        for round_ in range(tuning.MOST_ROOT_ROUNDS):
            gained = yield from self.relaxations.path_round()
            if round_ in tuning.BEAM_ROUNDS and self.may_do("beam"):
                yield from self.beam(paths)
            is_cheap = paths.step_seconds < tuning.DEAREST_EARLY_STEP and self.may_do("dives")
            if round_ == tuning.DIVE_ROUND and is_cheap and (diving := paths.for_dives()):
                yield from RootDives(self.incumbent, diving, self.seed).once()
            if round_ >= 2 and gained < tuning.ROOT_STALL * (paths.value - self.incumbent.target):
                return

    def beam(self, relaxation: Relaxation) -> Slices:
        """Run a beam that is wider than the last, as far as memory allows, and take its bound."""
        width = min(self._width, self._widest)
        self._width = min(width * tuning.WIDTH_GROWTH, self._widest) + (width == self._widest)
        beam = Beam(self.incumbent, relaxation.completion_bounds(), width)
        for seconds in beam.run():
            if math.isfinite(beam.bound):
                self.incumbent.tighten(beam.bound, "dp")
            yield seconds
        self.incumbent.tighten(beam.bound, "dp")
        self.beam_bound = min(self.beam_bound, beam.bound)
        yield 0.0
