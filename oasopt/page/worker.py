"""A child process that reads or solves, so that a crash loses nothing."""

import multiprocessing
import os
import signal
import threading
import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from oasopt.core.errors import InputWarning, OasError
from oasopt.runtime.processes import wait_for_parent

Job = Callable[[Callable[[Any], bool]], Any]
"""It is pickled. It reports its news, learns from that whether to stop, and returns its answer."""
_STOP = "stop"
_NEWS, _ANSWER, _FAILURE = range(3)


class WorkerLost(OasError):
    """Its process has ended, or has been ended."""


class JobProcess:
    """One job at a time. The process stays for the next, which then starts at once."""

    def __init__(self) -> None:
        self._process: Any = None
        self._pipe: Any = None
        self._sending = threading.Lock()
        self._is_stopped = False

    def prepare(self) -> None:
        """Start the process, unless it is there."""
        if self._process is None or not self._process.is_alive():
            context = multiprocessing.get_context("spawn")
            self._pipe, far_end = context.Pipe()
            self._process = context.Process(target=_serve, args=(far_end, os.getpid()), daemon=True)
            self._process.start()
            far_end.close()

    def run(self, job: Job, on_news: Callable[[Any], None], patience: float | None = None) -> Any:
        """Wait for its answer, or so many seconds without news. Any failure is an `OasError`."""
        try:
            with self._sending:
                self.prepare()
                self._pipe.send(job)
                if self._is_stopped:
                    self._pipe.send(_STOP)
            while (message := self._next(patience))[0] == _NEWS:
                on_news(message[1])
        except (EOFError, OSError):
            self.close()
            raise WorkerLost("the solver crashed or was killed; nothing else is lost") from None
        if message[0] == _FAILURE:
            raise OasError(message[1])
        return message[1]

    def _next(self, patience: float | None) -> tuple[int, Any]:
        if not self._pipe.poll(patience):
            raise TimeoutError
        return self._pipe.recv()

    def set_stopped(self, is_stopped: bool) -> None:
        """A job that is asked to stop answers with the best that it has."""
        with self._sending, suppress(OSError):
            self._is_stopped = is_stopped
            if is_stopped and self._pipe is not None:
                self._pipe.send(_STOP)

    def close(self) -> None:
        if self._process is not None:
            self._process.kill()
            self._process.join()


def _serve(pipe: Any, parent: int) -> None:
    def watch() -> None:
        wait_for_parent(parent)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
    warnings.simplefilter("ignore", InputWarning)
    with suppress(EOFError, OSError):
        while True:
            if (job := pipe.recv()) != _STOP:
                pipe.send(_outcome(job, pipe))


def _outcome(job: Job, pipe: Any) -> tuple[int, Any]:
    def report(news: Any) -> bool:
        pipe.send((_NEWS, news))
        return bool(pipe.poll())  # only a stop can be waiting

    try:
        return _ANSWER, job(report)
    except (OasError, MemoryError) as error:
        return _FAILURE, str(error) or "out of memory"
    except Exception as error:
        return _FAILURE, f"internal error: {type(error).__name__}: {error}"
