"""Child processes: starting them with this one's packages, and telling them when it has ended."""

import ctypes
import os
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

_SYNCHRONIZE = 0x00100000  # Windows: the right to wait for a process
_INFINITE = 0xFFFFFFFF


def child_environment() -> dict[str, str]:
    """Return an environment in which a child process has this one's `sys.path`.

    A notebook or a script may have found its packages by extending that.
    """
    path = os.pathsep.join(os.path.abspath(folder) for folder in sys.path)
    return os.environ | {"PYTHONPATH": path}


def wait_for_parent(parent: int) -> None:
    """Return when the process that started this one has ended, even if it was killed."""
    if sys.platform == "win32":  # where an orphan keeps its parent's id
        system = ctypes.WinDLL("kernel32")
        system.OpenProcess.restype = ctypes.c_void_p
        if handle := system.OpenProcess(_SYNCHRONIZE, False, parent):
            system.WaitForSingleObject(ctypes.c_void_p(handle), ctypes.c_ulong(_INFINITE))
        return
    while os.getppid() == parent:
        time.sleep(0.5)


@contextmanager
def helpers(count: int, module: str, *arguments: str) -> Iterator[None]:
    """Run a module as a script in so many silent processes, for as long as the block lasts."""
    started = []
    try:
        with suppress(OSError, TypeError):  # an embedded Python may have no executable
            for _ in range(count):
                helper = subprocess.Popen(
                    [sys.executable, "-P", "-m", module, *arguments],
                    stdin=subprocess.DEVNULL,
                    stdout=subprocess.DEVNULL,
                    stderr=subprocess.DEVNULL,
                    env=child_environment(),
                )
                started.append(helper)
                # The block may last for days, and a finished helper must not linger as a zombie.
                threading.Thread(target=helper.wait, daemon=True).start()
        yield
    finally:
        for helper in started:
            helper.kill()
            helper.wait()
