"""One clock for a run: the time limit and Ctrl-C."""

import math
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from oasopt.core.errors import require_between

_GRACE_SHARE = 0.1
_GRACE_SECONDS = 0.1


class OutOfTime(Exception):
    """Unwinds work that cannot return a partial answer, such as building a model."""


def checked_time_limit(limit: float | None) -> float:
    """The limit in seconds, with None as infinity."""
    seconds = math.inf if limit is None else limit
    require_between("the time limit", seconds, 0)
    return seconds


def has_overrun(seconds: float, limit: float | None) -> bool:
    """Whether a run has passed its time limit by more than stopping may take."""
    return limit is not None and seconds > limit * (1 + _GRACE_SHARE) + _GRACE_SECONDS


class _Standstill:
    """The time that kernels take to compile or load, which no clock counts."""

    lock = threading.RLock()
    state = (0.0, math.inf)  # the seconds stood still so far, and when the present stop began

    @classmethod
    def now(cls) -> float:
        seconds, since = cls.state
        return min(time.perf_counter(), since) - seconds


def now() -> float:
    """Return the present time in seconds, not counting any while the clocks were stopped."""
    return _Standstill.now()


@contextmanager
def clocks_stopped() -> Iterator[None]:
    """Stop all clocks of this process for as long as the block lasts."""
    with _Standstill.lock:
        seconds, earlier = _Standstill.state
        _Standstill.state = (seconds, since := min(earlier, time.perf_counter()))
        try:
            yield
        finally:
            if earlier == math.inf:
                _Standstill.state = (seconds + time.perf_counter() - since, math.inf)


def wait_for_clocks() -> None:
    """Wait while the clocks are stopped, so that no thread works in time that is not counted."""
    with _Standstill.lock:
        pass


class Clock:
    """Counts seconds against a limit. It also expires with its parent, and on Ctrl-C."""

    def __init__(self, limit: float | None, parent: "Clock | None" = None) -> None:
        self.limit = checked_time_limit(limit)
        self._parent = parent
        self._started = _Standstill.now()
        self.interrupted = False

    @property
    def elapsed(self) -> float:
        return max(0.0, _Standstill.now() - self._started)

    @property
    def remaining(self) -> float:
        own = 0.0 if self.interrupted else max(0.0, self.limit - self.elapsed)
        return min(own, self._parent.remaining) if self._parent else own

    @property
    def expired(self) -> bool:
        return self.remaining <= 0

    def share(self, fraction: float) -> "Clock":
        """A clock for one stage, with this fraction of the time that is left."""
        return Clock(fraction and self.remaining * fraction, self)

    def check(self) -> None:
        """Raise `OutOfTime` if the clock has expired."""
        if self.expired:
            raise OutOfTime

    def interrupt(self, *_: object) -> None:
        """Expire this clock, and the clocks that it is a share of."""
        self.interrupted = True
        if self._parent:
            self._parent.interrupt()

    @contextmanager
    def expiring_on_interrupt(self) -> Iterator[None]:
        """Let Ctrl-C expire the clock, so that work stops between two of its steps."""
        ours = (
            threading.current_thread() is threading.main_thread()
            and signal.getsignal(signal.SIGINT) is signal.default_int_handler
        )
        if ours:
            signal.signal(signal.SIGINT, self.interrupt)
        try:
            yield
        finally:
            if ours:
                signal.signal(signal.SIGINT, signal.default_int_handler)

    @contextmanager
    def catching_interrupt(self) -> Iterator[None]:
        """As `expiring_on_interrupt`, but a KeyboardInterrupt also ends the block quietly.

        One may still come from a callback, or from the host program's own handler.
        """
        with self.expiring_on_interrupt():
            try:
                yield
            except KeyboardInterrupt:
                self.interrupt()
