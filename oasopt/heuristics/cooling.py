"""The base class of the workers that anneal a whole plant's plan."""

from collections.abc import Callable
from typing import Self

from oasopt.core.plan import Plan
from oasopt.runtime.incumbent import Incumbent
from oasopt.runtime.workers import Worker


class CoolingWorker(Worker):
    """A worker that anneals a plan from `start`. Each thread has its own.

    `share_used` tells how much of the run's limit has gone.
    """

    def __init__(
        self,
        incumbent: Incumbent,
        start: Plan,
        seed: int,
        share_used: Callable[[], float],
        thread: int = 0,
    ) -> None:
        self._incumbent = incumbent
        self._start = start
        self._seed = seed
        self._share_used = share_used
        self._thread = thread
        self._seconds = 0.0

    def _fading_claim(self, patience: float, fresh: float, settled: float) -> float:
        """Return a claim on time that fades from `fresh` to `settled`, halving at `patience`
        seconds.

        It is high at first, since a cooling shows nothing until it ends.
        """
        return max(fresh / (1 + (self._seconds / patience) ** 2), settled)

    def helper(self, thread: int) -> Self:
        return type(self)(self._incumbent, self._start, self._seed, self._share_used, thread)
