"""Work in slices on several threads."""

import threading
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor

from oasopt.runtime.clock import Clock, wait_for_clocks
from oasopt.runtime.run import Run
from oasopt.runtime.slices import Slices


def run_threads(run: Run, work_of: Callable[[int], Slices], threads: int) -> None:
    """Do `work_of(0)` in this thread, and meanwhile `work_of(k)` in each further thread k."""
    if run.finished:
        return
    over = threading.Event()

    def assist(thread: int) -> None:
        for _ in work_of(thread):
            wait_for_clocks()
            if over.is_set() or run.finished:
                return

    with ThreadPoolExecutor(threads, thread_name_prefix="oasopt") as pool:
        try:
            others = [pool.submit(assist, thread) for thread in range(1, threads)]
            run.drive(work_of(0))
        finally:
            over.set()
    for done in others:
        done.result()


def run_in_turn(
    searches: Iterable[Slices],
    seconds: float,
    clock: Clock,
    threads: int,
    after_each: Callable[[], object] = lambda: None,
) -> None:
    """Give each search at most so many seconds on one of the threads, until the clock expires.

    `after_each` is called in this thread, while there is time.
    """

    def work(slices: Slices) -> None:
        own = Clock(seconds, clock)
        while not own.expired and next(slices, None) is not None:
            wait_for_clocks()

    with ThreadPoolExecutor(threads, thread_name_prefix="oasopt") as pool:
        for _ in pool.map(work, searches):
            if not clock.expired:
                after_each()
