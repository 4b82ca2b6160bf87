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
"""A function to pickle. Its argument reports news, and returns True if the job should stop."""
_STOP = "stop"
_NEWS, _ANSWER, _FAILURE = range(3)


class WorkerLost(OasError):
    """The child process has crashed, was killed, or gave no news in time."""


class JobProcess:
    """A child process that runs one job at a time, and stays so that the next starts at once."""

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
        """Run a job, with `patience` seconds for each message. Any failure is an `OasError`."""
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
        """Ask the job to stop and answer with its best, or withdraw that for the next job."""
        with self._sending, suppress(OSError):
            self._is_stopped = is_stopped
            if is_stopped and self._pipe is not None:
                self._pipe.send(_STOP)

    def close(self) -> None:
        if self._process is not None:
            self._process.kill()
            self._process.join()


def _serve(pipe: Any, parent: int) -> None:
    """Run jobs in the child process, until the pipe closes or the parent ends."""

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
    """Run a job in the child process, and return the message with its answer or its failure."""

    def report(news: Any) -> bool:
        pipe.send((_NEWS, news))
        return bool(pipe.poll())  # only a stop can be waiting

    try:
        return _ANSWER, job(report)
    except (OasError, MemoryError) as error:
        return _FAILURE, str(error) or "out of memory"
    except Exception as error:
        return _FAILURE, f"internal error: {type(error).__name__}: {error}"
