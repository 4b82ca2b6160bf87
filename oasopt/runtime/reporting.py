"""The trace of a run, and the user's callback."""

from collections.abc import Callable

from oasopt.core.result import Progress

Callback = Callable[[Progress], object]
_HEARTBEAT_SECONDS = 0.2


class Reporter:
    """Keeps the trace, and calls the user's callback."""

    def __init__(self, progress: Callable[[], Progress], callback: Callback | None) -> None:
        self._progress = progress
        self._callback = callback
        self.trace = [progress()]
        self._reported = 0
        self._reported_at = 0.0

    def record(self) -> None:
        self.trace.append(self._progress())

    def report(self, seconds: float) -> bool:
        """Call the callback if there is news or a heartbeat is due. True if it asks to stop."""
        due = len(self.trace) > self._reported or seconds - self._reported_at > _HEARTBEAT_SECONDS
        if not (self._callback and due):
            return False
        self._reported = len(self.trace)
        self._reported_at = seconds
        return self._callback(self._progress()) is True
