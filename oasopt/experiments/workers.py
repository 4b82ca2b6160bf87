"""Where tasks run: local processes, or a dask.distributed cluster. Only the caller writes."""

import os
import signal
import threading
import time
from collections.abc import Generator, Iterable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from itertools import islice
from typing import Any

from oasopt.core.errors import InputError, OasError
from oasopt.experiments.runs import Run
from oasopt.experiments.tasks import Task, run_task


def on_processes(tasks: Iterable[Task], jobs: int) -> Generator[Run, None, None]:
    """Each job has a pool of one, so that a crash is laid at the right task's door."""
    from loky import BrokenProcessPool, ProcessPoolExecutor

    def new_pool() -> Any:
        return ProcessPoolExecutor(1, initializer=_serve, initargs=(os.getpid(),))

    waiting, idle = iter(tasks), list[Any]()
    running: dict[Future[Run], tuple[Task, Any]] = {}
    try:
        while True:
            for task in islice(waiting, jobs - len(running)):
                pool = idle.pop() if idle else new_pool()
                running[pool.submit(run_task, task)] = (task, pool)
            if not running:
                return
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                task, pool = running.pop(future)
                error = future.exception()
                if isinstance(error, BrokenProcessPool):
                    pool.shutdown(kill_workers=True)
                    yield task.failure("the worker process crashed or was killed")
                else:
                    idle.append(pool)
                    yield task.failure(error) if error else future.result()
    finally:
        for _, pool in running.values():
            pool.shutdown(kill_workers=True)
        for pool in idle:  # killed, they would leak the lock that Pyomo makes on import
            pool.shutdown()


def _serve(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it."""

    def watch() -> None:
        while os.name == "nt" or os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


def on_cluster(tasks: Iterable[Task], address: str) -> Generator[Run, None, None]:
    """Dask moves a lost worker's tasks to others, and gives up on one that kills several."""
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
        waiting, running, ended = iter(tasks), dict[Any, Task](), as_completed(loop=client.loop)
        while True:
            room = 4 * max(1, sum(client.nthreads().values())) - len(running)
            for task in islice(waiting, max(room, 0)):
                future = client.submit(run_task, task, pure=False)
                running[future] = task
                ended.add(future)
            if not running:
                return
            task = running.pop(future := next(ended))
            if future.cancelled():
                raise OasError(f"--scheduler {address}: the cluster went away; run again to resume")
            crash = future.exception()
            yield task.failure(crash) if crash else future.result()
