"""Compile groups of kernels ahead of their use, on all cores.

numba compiles on one thread, so helper processes fill the cache beside this one. A lock for each
group shares the work out, also between processes that start at once. All of this only saves time:
a kernel that is still missing is compiled when it is first called.
"""

import logging
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from oasopt.runtime.jit import announce_compiling
from oasopt.runtime.kernel_cache import cache_folder, machine_key
from oasopt.runtime.processes import helpers
from oasopt.runtime.settings import available_cores

Groups = Mapping[str, Callable[[], object]]
"""By name, a call that uses the group's kernels. The slowest to compile should come first."""
_LONGEST_WAIT = 180  # seconds to wait for a lock, since its holder may have been suspended
_log = logging.getLogger("oasopt")
_tried: set[str] = set()


def precompile(module: str, groups: Groups) -> None:
    """Compile the groups that the cache lacks, in this process and in helper processes.

    `module` must call `compile_unclaimed` with the named groups when it is run as a script.
    """
    if (folder := cache_folder(module)) is None:
        return
    missing = {
        name: call
        for name, call in groups.items()
        if name not in _tried and not _marker(folder, name).exists()
    }
    _tried.update(groups)
    if not missing:
        return
    announce_compiling()
    count = min(available_cores(), len(missing)) - 1
    with _reporting(folder, list(missing)), helpers(count, module, *missing):
        _compile(folder, missing, wait=0)
        _compile(folder, missing, wait=_LONGEST_WAIT)


def compile_unclaimed(module: str, groups: Groups) -> None:
    """Compile the groups that no other process has done or is doing."""
    if folder := cache_folder(module):
        _compile(folder, groups, wait=0)


def _marker(folder: Path, name: str) -> Path:
    """Return the file whose existence says that a group has been compiled."""
    return folder / f"{name.replace(' ', '-')}-{machine_key()}.done"


def _compile(folder: Path, groups: Groups, wait: float) -> None:
    """Compile each group that is not yet done, if its lock is free within `wait` seconds."""
    from filelock import FileLock

    for name, call in groups.items():
        marker = _marker(folder, name)
        # A timeout is an OSError too, and some file systems have no locks.
        with suppress(OSError, NotImplementedError), FileLock(marker.with_suffix(".lock"), wait):
            if not marker.exists():
                call()
                marker.touch()


@contextmanager
def _reporting(folder: Path, names: list[str]) -> Iterator[None]:
    """Log each group as some process finishes it, for as long as the block lasts."""
    over = threading.Event()
    waiting = names.copy()

    def report() -> None:
        for name in [name for name in waiting if _marker(folder, name).exists()]:
            waiting.remove(name)
            _log.warning("  %d of %d: %s", len(names) - len(waiting), len(names), name)

    def watch() -> None:
        while not over.wait(0.25):
            report()

    (watcher := threading.Thread(target=watch, daemon=True)).start()
    try:
        yield
    finally:
        over.set()
        watcher.join()
    report()
