"""Start the process that runs HiGHS, and listen to it."""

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
from typing import Any

from oasopt.core.errors import OasError
from oasopt.models import highs_process
from oasopt.runtime.clock import Clock
from oasopt.runtime.processes import child_environment

News = dict[str, Any]
_GRACE_SECONDS = 0.2


def reports(job: dict[str, Any], clock: Clock) -> Generator[News, None, None]:
    """What HiGHS reports, with an empty report whenever it has been silent for a while."""
    process = _start()
    inbox: queue.Queue[News | None] = queue.Queue()
    printed: deque[bytes] = deque(maxlen=20)
    listeners = [
        threading.Thread(target=_converse, args=(process, job, inbox), daemon=True),
        threading.Thread(target=printed.extend, args=(process.stderr,), daemon=True),
    ]
    try:
        for listener in listeners:
            listener.start()
        grace = _GRACE_SECONDS
        while grace > 0:
            waited_from = time.perf_counter()
            try:
                news = inbox.get(timeout=0.05)
            except queue.Empty:
                news = {}
            if news is None:
                listeners[1].join(timeout=2)
                raise OasError(f"the process that runs HiGHS {_ending(process, printed)}")
            yield news
            grace -= (time.perf_counter() - waited_from) * clock.expired
    finally:
        process.kill()
        for listener in listeners:
            listener.join()
        with suppress(OSError), process:  # closes the pipes, and waits
            pass


def _start() -> Any:
    try:
        return subprocess.Popen(
            [sys.executable, "-P", str(Path(highs_process.__file__))],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            env=child_environment(),
            # Ctrl-C is for this process to handle.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
    except OSError as error:
        raise OasError(f"the process that runs HiGHS cannot start: {error}") from None


def _converse(process: Any, job: dict[str, Any], inbox: queue.Queue[News | None]) -> None:
    with suppress(OSError, EOFError, pickle.UnpicklingError):
        if any(line.endswith(highs_process.GREETING) for line in process.stdout):
            pickle.dump(job, process.stdin)
            process.stdin.flush()
            while True:
                inbox.put(pickle.load(process.stdout))
    inbox.put(None)


def _ending(process: Any, printed: deque[bytes]) -> str:
    with suppress(subprocess.TimeoutExpired):
        process.wait(timeout=2)
    code = process.returncode or 0
    cause = f"ended with exit status {code}"
    if code < 0:
        cause = f"was ended by signal {-code} ({signal.strsignal(-code)})"
        cause += ", perhaps for lack of memory" if -code == getattr(signal, "SIGKILL", None) else ""
    last = b"".join(printed).decode(errors="replace").strip().splitlines()[-1:]
    return ": ".join([cause, *(line[:300] for line in last)])
