"""The proof: the Lagrangian bound, beams of growing width, and branching where those stall."""

import math
from functools import cache
from itertools import chain

from oasopt.bounds import lagrangian
from oasopt.bounds.lagrangian import Lagrangian
from oasopt.core.incumbent import Incumbent
from oasopt.core.strands import IDLE_SECONDS, Strand, interleave
from oasopt.exact.beam import Beam, widest_beam
from oasopt.exact.guide import Guide, path_guide, price_guide
from oasopt.exact.tree import Tree
from oasopt.exact.twin import Twin

MAX_DP_ORDERS = 1_000
_FIRST_WIDTH = 64
_WIDTH_GROWTH = 3
_MOST_ROOT_ROUNDS = 20
_BEAM_SHARE = 0.12  # of the time that the tree or the twin gets


@cache
def warm_up() -> None:
    lagrangian.warm_up()
    incumbent = lagrangian.rehearsal()
    relaxations = Lagrangian(incumbent)
    sum(relaxations.start_paths())
    assert relaxations.paths is not None
    sum(Beam(incumbent, path_guide(incumbent.problem, relaxations.paths), 1).run())


class Prover:
    def __init__(self, incumbent: Incumbent, relaxations: Lagrangian, memory_bytes: float) -> None:
        self._incumbent, self._relaxations = incumbent, relaxations
        self._memory_bytes = memory_bytes
        self._tree_bytes = memory_bytes / 4
        self._widest = widest_beam(incumbent.problem.size, memory_bytes - self._tree_bytes)
        self._width = min(_FIRST_WIDTH, self._widest)
        self._tree: Tree | None = None

    def run(self, beams_up_to: int = MAX_DP_ORDERS) -> Strand:
        """Ends when memory allows nothing more."""
        incumbent, relaxations = self._incumbent, self._relaxations
        yield from relaxations.start_paths()
        if (paths := relaxations.paths) is not None:
            for round_ in range(_MOST_ROOT_ROUNDS):
                gained = yield from relaxations.path_round()
                if round_ in (0, 2, 5):
                    yield from self._beam(path_guide(incumbent.problem, paths))
                if round_ >= 2 and gained < 0.05 * (paths.value - incumbent.target):
                    break
        if paths is not None and (paths.grid.exact or paths.value < relaxations.prices.value):
            self._tree = Tree(incumbent, paths, self._tree_bytes)
            yield from interleave((self._tree.explore(), 1.0), (self._widen(True), _BEAM_SHARE))
        elif incumbent.problem.size <= beams_up_to:
            yield from interleave(
                (self._on_rounded_times(), 1.0), (self._widen(False), _BEAM_SHARE)
            )

    def _on_rounded_times(self) -> Strand:
        """Solve a twin with whole processing times, which has the exact grid that this lacks."""
        twin = Twin.of(self._incumbent, self._relaxations.prices)
        if twin is None:
            return
        relaxations = Lagrangian(twin.incumbent)
        prover = Prover(twin.incumbent, relaxations, self._memory_bytes / 2)
        for seconds in chain(relaxations.coarse_prices(), prover.run(beams_up_to=0)):
            twin.exchange()
            yield seconds
            if twin.incumbent.closed:
                return

    def assist(self, thread: int) -> Strand:
        """For other threads: explore the tree once there is one, if their tables fit in memory."""
        while self._tree is None:
            yield IDLE_SECONDS
        if thread * self._tree.bytes_per_thread <= self._memory_bytes:
            yield from self._tree.explore()

    def _widen(self, on_paths: bool) -> Strand:
        problem, relaxations = self._incumbent.problem, self._relaxations
        widest_done = False
        while not widest_done:
            widest_done = self._width == self._widest
            if on_paths and relaxations.paths:
                yield from relaxations.path_round()
                yield from self._beam(path_guide(problem, relaxations.paths))
            else:
                yield from self._beam(price_guide(problem, relaxations.prices))

    def _beam(self, guide: Guide) -> Strand:
        beam = Beam(self._incumbent, guide, self._width)
        self._width = min(self._width * _WIDTH_GROWTH, self._widest)
        for seconds in beam.run():
            if math.isfinite(beam.bound):
                self._incumbent.tighten(beam.bound, "dp")
            yield seconds
        self._incumbent.tighten(beam.bound, "dp")
        yield 0.0
