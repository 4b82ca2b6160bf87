"""The workers that prove on a copy of the instance: the rounded one, or the unlinked one."""

from collections.abc import Callable, Generator, Iterable

from oasopt.bounds.copies import Copy
from oasopt.bounds.lagrangian import Lagrangian
from oasopt.bounds.unlinked import unlinked_copy
from oasopt.exact.root import Root
from oasopt.exact.workers import workers_on
from oasopt.runtime.slices import Slices
from oasopt.runtime.workers import Once, Team, Worker


class OnCopy(Worker):
    """Any worker on a copy, as a worker on the original. It ends when the copy is solved."""

    def __init__(self, name: str, worker: Worker, copy: Copy, exchanges: bool = True) -> None:
        self.name = name
        self.waits_for = worker.waits_for
        self.trial = worker.trial
        self._worker = worker
        self._copy = copy
        self._exchanges = exchanges  # only one thread may pass schedules and bounds

    def work(self) -> Slices:
        """Do the inner worker's slices until the copy is solved, and exchange
        results if asked to.
        """
        copy = self._copy
        slices = self._worker.work()
        while not copy.incumbent.closed and (seconds := next(slices, None)) is not None:
            if self._exchanges:
                copy.exchange()
            yield seconds
        if self._exchanges:
            copy.exchange()
            yield 0.0

    @property
    def least_claim(self) -> float:
        return self._worker.least_claim

    @property
    def is_ready(self) -> bool:
        return self._copy.incumbent.closed or self._worker.is_ready

    @property
    def is_starting(self) -> bool:
        return self._copy.incumbent.closed or self._worker.is_starting

    @property
    def bound(self) -> float | None:
        return self._converted(self._worker.bound)

    @property
    def basis(self) -> float | None:
        return self._converted(self._worker.basis)

    def _converted(self, bound: float | None) -> float | None:
        """Convert the worker's bound on the copy to one on the original.

        A worker's bound leaves out the schedules that are no better than the copy's best, so that
        profit counts too.
        """
        copy = self._copy
        return None if bound is None else copy.in_original(max(bound, copy.incumbent.profit))

    def helper(self, thread: int) -> "OnCopy | None":
        helper = self._worker.helper(thread)
        return OnCopy(self.name, helper, self._copy, exchanges=False) if helper else None


class TeamOnCopy(Team):
    """A team for a copy. Each worker that is added joins the original's team, under one name."""

    def __init__(self, name: str, copy: Copy, team: Team) -> None:
        super().__init__(team.without | {name})
        self._name = name
        self._copy = copy
        self._team = team

    def add(self, *workers: Worker) -> Team:
        wanted = (worker for worker in workers if worker.name not in self.without)
        self._team.add(*(OnCopy(self._name, worker, self._copy) for worker in wanted))
        return self

    def with_coarse_prices(self) -> Generator[float, None, Lagrangian]:
        """Return the copy's relaxations, once their coarse time prices have been found."""
        relaxations = Lagrangian(self._copy.incumbent, self.without)
        yield from OnCopy(self._name, Once("", relaxations.coarse_prices()), self._copy).work()
        return relaxations


class Rounding(Worker):
    """The worker that proves on the rounded copy, where the root has no tree.

    Each time a copy is solved, it goes on to a finer one.
    """

    name = "rounded"
    least_claim = 1.0

    def __init__(self, root: Root, team: Team) -> None:
        self._root = root
        self._team = team
        self._open: Copy | None = None

    def work(self) -> Slices:
        """Add a team of workers for the rounded copy, and then for each finer copy in turn."""
        copy: Copy | None = self._root.rounded
        while copy is not None:
            team = TeamOnCopy(self.name, copy, self._team)
            relaxations = yield from team.with_coarse_prices()
            root = Root(relaxations, self._root.memory_bytes / 2, self._root.seed)
            team.add(*workers_on(root, beams_up_to=0))
            self._open = copy
            yield 0.0
            self._open = None
            copy = copy.finer()

    @property
    def is_ready(self) -> bool:
        return self._root.rounded is not None and (not self._open or self._open.incumbent.closed)


def proving_unlinked(
    usual: Lagrangian, team: Team, proving_on: Callable[[Lagrangian, Team], Iterable[Worker]]
) -> Slices:
    """Build the unlinked copy, and add the workers of a proof on it to the team.

    This is the work of the worker `unlinked`. Only the instance's own proof can close every gap.
    """
    if copy := (yield from unlinked_copy(usual.incumbent, usual.prices)):
        own_team = TeamOnCopy("unlinked", copy, team)
        relaxations = yield from own_team.with_coarse_prices()
        relaxations.hints = usual.hints
        own_team.add(*proving_on(relaxations, own_team))
