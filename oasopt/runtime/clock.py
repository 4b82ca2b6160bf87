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
    state = (0.0, math.inf)  # its seconds so far, and since when it has lasted

    @classmethod
    def now(cls) -> float:
        seconds, since = cls.state
        return min(time.perf_counter(), since) - seconds


def now() -> float:
    """In seconds, as every clock counts them."""
    return _Standstill.now()


@contextmanager
def clocks_stopped() -> Iterator[None]:
    """No clock of this process counts the time inside."""
    with _Standstill.lock:
        seconds, earlier = _Standstill.state
        _Standstill.state = (seconds, since := min(earlier, time.perf_counter()))
        try:
            yield
        finally:
            if earlier == math.inf:
                _Standstill.state = (seconds + time.perf_counter() - since, math.inf)


def wait_for_clocks() -> None:
    """Other threads must not work on while their time does not count."""
    with _Standstill.lock:
        pass


class Clock:
    """Seconds against a limit. It expires with its parent, and on Ctrl-C."""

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
        if self.expired:
            raise OutOfTime

    def interrupt(self, *_: object) -> None:
        """Expire it, and the clocks that it is a share of."""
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
        """The same, and it ends the block on one from a callback or the host's own handler."""
        with self.expiring_on_interrupt():
            try:
                yield
            except KeyboardInterrupt:
                self.interrupt()
