"""The workers of a proof: on each relaxation its steps, a tree, beams and dives."""

from functools import cached_property

from oasopt.bounds.lagrangian import Lagrangian
from oasopt.bounds.workers import relaxing
from oasopt.exact import tuning
from oasopt.exact.dive import RootDives
from oasopt.exact.root import Root
from oasopt.runtime.slices import Slices
from oasopt.runtime.workers import Worker

# Each claim is a worker's least share of the scheduler's time, beside the search's.
_TREE_CLAIM = 0.02
_BEAM_CLAIM = 0.015  # beams close tight windows, but only the tree wide ones
_FAST_BEAM_CLAIM = 0.08  # with few orders in families, each wider beam closes much of the gap
_FAST_BEAMS_UP_TO = 64  # orders
_DIVE_CLAIM = 0.15
_DIVE_PATIENCE = 0.8  # so many seconds of failed dives halve their claim
_TREE_TRIAL = 0.2  # seconds
_TREE_FINISHES = 0.003  # a gap; within it, most of a stalled tree's nodes are its last


class _OnRoot(Worker):
    """A worker that builds on a root's relaxation."""

    def __init__(self, work: str, root: Root) -> None:
        self.name = root.name_for(work)
        self._root = root

    @property
    def basis(self) -> float:
        return self._root.bound


class Branching(_OnRoot):
    """The worker that explores the root's tree, on one thread."""

    least_claim = _TREE_CLAIM
    trial = _TREE_TRIAL
    finishes_gaps_of = _TREE_FINISHES

    def __init__(self, root: Root, thread: int = 0) -> None:
        super().__init__("tree", root)
        self._thread = thread

    def work(self) -> Slices:
        assert self._root.tree is not None
        yield from self._root.tree.explore()

    @property
    def is_ready(self) -> bool:
        """Each further thread needs tables of its own."""
        tree = self._root.tree
        return tree is not None and self._thread * tree.bytes_per_thread <= self._root.memory_bytes

    @property
    def bound(self) -> float:
        return self._root.tree.bound if self._root.tree else self._root.bound

    def helper(self, thread: int) -> "Branching":
        return Branching(self._root, thread)


class Beams(_OnRoot):
    """The worker that runs ever wider beams, until memory allows no more.

    Without a tree, the beams take their bounds from the prices of time.
    """

    def __init__(self, root: Root, on_prices_up_to: int) -> None:
        super().__init__("beam", root)
        problem = root.incumbent.problem
        self._may_use_prices = problem.size <= on_prices_up_to
        self._gain_fast = 1 < problem.setup.shape[1] < problem.size <= _FAST_BEAMS_UP_TO

    @property
    def least_claim(self) -> float:
        return _FAST_BEAM_CLAIM if self._gain_fast else _BEAM_CLAIM

    def work(self) -> Slices:
        """Run the root's beams in turn, on the best relaxation at hand, until
        the widest has run.
        """
        root = self._root
        relaxations = root.relaxations
        while True:
            if root.tree:
                yield from relaxations.path_round()
            yield from root.beam(
                relaxations.paths if root.tree and relaxations.paths else relaxations.prices
            )
            if root.has_had_widest_beam:
                return

    @property
    def is_ready(self) -> bool:
        return self._root.is_solved and (self._root.tree is not None or self._may_use_prices)

    @property
    def bound(self) -> float:
        return min(self._root.beam_bound, self._root.relaxations.value)


class Diving(_OnRoot):
    """The worker that dives from the root. Its claim falls while its dives fail."""

    def __init__(self, root: Root) -> None:
        super().__init__("dives", root)

    def work(self) -> Slices:
        assert self._dives is not None
        yield from self._dives.run()

    @cached_property
    def _dives(self) -> RootDives | None:
        root = self._root
        paths = root.relaxations.paths
        diving = paths.for_dives() if paths else None
        return RootDives(root.incumbent, diving, root.seed) if diving else None

    @property
    def is_ready(self) -> bool:
        return self._root.is_solved and self._dives is not None

    @property
    def least_claim(self) -> float:
        return _DIVE_CLAIM / (1 + (self._dives.wasted if self._dives else 0.0) / _DIVE_PATIENCE)


def roots_of(usual: Lagrangian, memory_bytes: float, seed: int) -> list[Root]:
    """Return a root for the usual relaxations, and one for period flows if they can pay."""
    relaxations = [usual, *filter(None, [usual.on_period_flows()])]
    return [Root(each, memory_bytes / len(relaxations), seed) for each in relaxations]


def workers_on(
    root: Root, waits_for: float = 0.0, beams_up_to: int = tuning.MAX_DP_ORDERS
) -> list[Worker]:
    """Return the workers on one root: its relaxations, the tree, beams and dives.

    `beams_up_to` is the most orders for which beams run on the prices of time alone.
    """
    return [
        *relaxing(root.relaxations, root.solve(), waits_for),
        Branching(root),
        Beams(root, beams_up_to),
        Diving(root),
    ]
