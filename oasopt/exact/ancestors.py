"""A node that goes on bounding its whole subtree, by a refinement, while that is slow to close."""

import threading

from oasopt.bounds.relaxation import Refinement
from oasopt.runtime.tasks import Task


class Ancestor:
    """A node's refinement, which earns time as the nodes below it use theirs."""

    def __init__(self, refinement: Refinement, delay: float, share: float) -> None:
        self._refinement = refinement
        self._lock = threading.Lock()
        self._share = share
        self._owed = -share * delay

    @property
    def bound(self) -> float:
        return self._refinement.value

    def charge(self, seconds: float) -> None:
        """For work in the subtree."""
        self._owed += self._share * seconds

    def refine_if_due(self, target: float) -> Task:
        is_due = self._owed > 0 and self.bound >= target and not self._refinement.is_exhausted
        if is_due and self._lock.acquire(blocking=False):
            try:
                for seconds in self._refinement.round(target):
                    self._owed -= seconds
                    yield seconds
            finally:
                self._lock.release()
