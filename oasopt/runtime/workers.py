"""Workers, which are the named parts of a method, and the team that lists them."""

from abc import ABC, abstractmethod
from collections.abc import Iterable

from oasopt.runtime.slices import Slices


class Worker(ABC):
    """One kind of work, done in slices. Bounds are in the money of the run's `Problem`."""

    name: str
    waits_for = 0.0
    """The seconds that the other workers get before this one starts."""
    trial = 0.0
    """The seconds in which it is taken to make full progress, since it cannot show any yet."""
    finishes_gaps_of = 0.0
    """A relative gap so small that this worker may close it at any moment."""

    @abstractmethod
    def work(self) -> Slices:
        """Return the worker's slices. This is called once; they are taken only if `is_ready`."""

    @property
    @abstractmethod
    def least_claim(self) -> float:
        """The progress that it is credited with, even when it shows none."""

    @property
    def is_ready(self) -> bool:
        return True

    @property
    def is_starting(self) -> bool:
        """Whether its bound says nothing yet of what it will reach."""
        return False

    @property
    def bound(self) -> float | None:
        """The bound that this worker has proved itself; None if it only looks for schedules."""
        return None

    @property
    def basis(self) -> float | None:
        """The least bound that anyone has proved on the relaxation that it works with."""
        return self.bound

    def helper(self, thread: int) -> "Worker | None":
        """Return a worker with which another thread can help in this work, or None."""
        return None


class Once(Worker):
    """A worker that does all the given slices, with a high claim on the time throughout."""

    least_claim = 1.0

    def __init__(self, name: str, slices: Slices, waits_for: float = 0.0) -> None:
        self.name = name
        self._slices = slices
        self.waits_for = waits_for

    def work(self) -> Slices:
        return self._slices


class Team:
    """The flat list of a run's workers, which may grow while they work."""

    def __init__(self, without: Iterable[str] = ()) -> None:
        self.without = frozenset(without)
        self.workers: list[Worker | None] = []
        """A worker that has ended is replaced by None, so that its memory can be freed."""
        self.started: set[int] = set()
        """The indices in `workers` of those that have had a turn."""

    def add(self, *workers: Worker) -> "Team":
        self.workers += [worker for worker in workers if worker.name not in self.without]
        return self
