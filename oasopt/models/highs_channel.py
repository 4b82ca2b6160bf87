"""Start the process that runs HiGHS, and listen to it."""

import atexit
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
from collections import deque
from collections.abc import Generator
from contextlib import suppress
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from oasopt.core.errors import OasError
from oasopt.models import highs_process
from oasopt.runtime.clock import Clock
from oasopt.runtime.processes import child_environment

News = dict[str, Any]
_GRACE_SECONDS = 0.2
_MOST_NUMBERS_KEPT = 100_000  # after a larger job, the process would hold on to much memory


def reports(job: dict[str, Any], clock: Clock) -> Generator[News, None, None]:
    """Run the job in HiGHS's process, and yield its reports until shortly after the time limit.

    An empty report comes whenever HiGHS has been silent for a while.
    """
    channel = _Channel.take()
    news: News = {}
    try:
        channel.outbox.put(job)
        grace = _GRACE_SECONDS
        while grace > 0:
            waited_from = time.perf_counter()
            yield (news := channel.receive(0.05))
            grace -= (time.perf_counter() - waited_from) * clock.expired
    finally:
        is_small = sum(np.size(each) for each in job["matrix"]) <= _MOST_NUMBERS_KEPT
        if is_small and ("status" in news or channel.has_just_ended()):
            channel.keep()
        else:
            channel.close()


class _Channel:
    """The link to a process that runs HiGHS, and takes one job after another.

    A spare one is kept, since starting a process takes longer than a small job.
    """

    _spare: ClassVar[dict[int, "_Channel"]] = {}  # by its parent's id, which a fork changes

    def __init__(self) -> None:
        self._environment = child_environment()
        self._process = _start(self._environment)
        self.outbox: queue.Queue[dict[str, Any] | None] = queue.Queue()
        self._inbox: queue.Queue[News | None] = queue.Queue()
        self._printed: deque[bytes] = deque(maxlen=20)
        self._listeners = [
            threading.Thread(target=self._converse, daemon=True),
            threading.Thread(
                target=self._printed.extend, args=(self._process.stderr,), daemon=True
            ),
        ]
        for listener in self._listeners:
            listener.start()

    @classmethod
    def take(cls) -> "_Channel":
        """Return the spare channel if it is alive and its environment still holds, or a new one."""
        if spare := cls._spare.pop(os.getpid(), None):
            if spare._process.poll() is None and spare._environment == child_environment():
                return spare
            spare.close()
        return cls()

    @classmethod
    def close_spare(cls) -> None:
        if spare := cls._spare.pop(os.getpid(), None):
            spare.close()

    def keep(self) -> None:
        """Keep this channel as the spare, or close it if there is one already."""
        if self._spare.setdefault(os.getpid(), self) is not self:
            self.close()

    def close(self) -> None:
        """Kill the process, and wait for it and for the threads that listen to it."""
        self._process.kill()
        self.outbox.put(None)
        for listener in self._listeners:
            listener.join()
        with suppress(OSError), self._process:  # closes the pipes, and waits
            pass

    def receive(self, seconds: float) -> News:
        """The next report, or an empty one if none comes in time."""
        try:
            news = self._inbox.get(timeout=seconds)
        except queue.Empty:
            return {}
        if news is None:
            self._listeners[1].join(timeout=2)
            raise OasError(f"the process that runs HiGHS {_ending(self._process, self._printed)}")
        return news

    def has_just_ended(self) -> bool:
        """Whether the job's status follows at once, as it does after the bound that proves it."""
        with suppress(OasError):
            return "status" in self.receive(0.01)
        return False

    def _converse(self) -> None:
        """Send each job, and queue its reports. A None in the inbox marks the end."""
        process = self._process
        with suppress(OSError, EOFError, pickle.UnpicklingError):
            if any(line.endswith(highs_process.GREETING) for line in process.stdout):
                while (job := self.outbox.get()) is not None:
                    pickle.dump(job, process.stdin)
                    process.stdin.flush()
                    news: News = {}
                    while "status" not in news:
                        self._inbox.put(news := pickle.load(process.stdout))
        self._inbox.put(None)


atexit.register(_Channel.close_spare)


def _start(environment: dict[str, str]) -> Any:
    """Start the process that runs HiGHS, with pipes to it."""
    try:
        return subprocess.Popen(
            [sys.executable, "-P", str(Path(highs_process.__file__))],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            env=environment,
            # Ctrl-C is for this process to handle.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
    except OSError as error:
        raise OasError(f"the process that runs HiGHS cannot start: {error}") from None


def _ending(process: Any, printed: deque[bytes]) -> str:
    """Describe how the process ended, with the last line that it printed."""
    with suppress(subprocess.TimeoutExpired):
        process.wait(timeout=2)
    code = process.returncode or 0
    cause = f"ended with exit status {code}"
    if code < 0:
        cause = f"was ended by signal {-code} ({signal.strsignal(-code)})"
        cause += ", perhaps for lack of memory" if -code == getattr(signal, "SIGKILL", None) else ""
    last = b"".join(printed).decode(errors="replace").strip().splitlines()[-1:]
    return ": ".join([cause, *(line[:300] for line in last)])
