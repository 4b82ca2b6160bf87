"""Where runs are made: local processes, or a dask.distributed cluster. Only the caller writes."""

import os
import signal
import threading
from collections.abc import Generator, Iterable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from itertools import islice
from typing import Any

from oasopt.core.errors import InputError, OasError
from oasopt.experiments.run_specs import RunSpec, execute
from oasopt.experiments.runs import RunRecord
from oasopt.runtime.processes import wait_for_parent

_POLL_SECONDS = 0.25


def on_processes(specs: Iterable[RunSpec], jobs: int) -> Generator[RunRecord, None, None]:
    """Run on local processes. Each has its own pool, so that a crash fails only its own run."""
    from loky import BrokenProcessPool, ProcessPoolExecutor

    def new_pool() -> Any:
        return ProcessPoolExecutor(1, initializer=_serve, initargs=(os.getpid(),))

    waiting = iter(specs)
    idle = list[Any]()
    running: dict[Future[RunRecord], tuple[RunSpec, Any]] = {}
    try:
        while True:
            for spec in islice(waiting, jobs - len(running)):
                pool = idle.pop() if idle else new_pool()
                running[pool.submit(execute, spec)] = (spec, pool)
            if not running:
                return
            # Before Python 3.14, Windows does not let Ctrl-C end a wait that has no timeout.
            for future in wait(running, _POLL_SECONDS, FIRST_COMPLETED).done:
                spec, pool = running.pop(future)
                error = future.exception()
                if isinstance(error, BrokenProcessPool):
                    pool.shutdown(kill_workers=True)
                    yield spec.failure("the worker process crashed or was killed")
                else:
                    idle.append(pool)
                    yield spec.failure(error) if error else future.result()
    finally:
        for _, pool in running.values():
            pool.shutdown(kill_workers=True)
        for pool in idle:  # killed, they would leak the lock that Pyomo makes on import
            pool.shutdown()


def _serve(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it."""

    def watch() -> None:
        wait_for_parent(parent)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


def on_cluster(specs: Iterable[RunSpec], address: str) -> Generator[RunRecord, None, None]:
    """Run on a Dask cluster, which moves a lost worker's runs, but not one that kills several."""
    try:
        from distributed import Client, as_completed
    except ImportError:
        raise InputError(
            "--scheduler needs dask.distributed: install oasopt's extra `cluster`"
        ) from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"--scheduler {address}: cannot connect: {error}") from None
    with client:
        waiting = iter(specs)
        running = dict[Any, RunSpec]()
        ended = as_completed(loop=client.loop)
        while True:
            room = 4 * max(1, sum(client.nthreads().values())) - len(running)
            for spec in islice(waiting, max(room, 0)):
                future = client.submit(execute, spec, pure=False)
                running[future] = spec
                ended.add(future)
            if not running:
                return
            spec = running.pop(future := next(ended))
            if future.cancelled():
                raise OasError(f"--scheduler {address}: the cluster went away; run again to resume")
            crash = future.exception()
            yield spec.failure(crash) if crash else future.result()
