"""How kernels are compiled and cached."""

import hashlib
import logging
import os
import re
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from platformdirs import user_cache_dir

_Function = TypeVar("_Function", bound=Callable[..., Any])
_ROOT = Path(__file__).parents[2]
# Without numba's runtime a kernel cannot allocate, and passing a tuple of arrays costs no
# reference counting.
_OPTIONS = {"nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: _Function) -> _Function:
    """Compile a function that Python calls, and cache it on disk where that is possible."""
    compiled = numba.njit(**_OPTIONS)(function)
    folder = _cache_folder(function.__module__)
    if folder and not numba.config.DISABLE_JIT:
        # numba reads this setting once, when caching is switched on for a function.
        previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            compiled.enable_caching()
        finally:
            numba.config.CACHE_DIR = previous
    return cast(_Function, compiled)


def inlined(function: _Function) -> _Function:
    """Compile a helper into the kernels that call it. Python cannot call it."""
    jit = numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)
    return cast(_Function, jit(function))


def summing(function: _Function) -> _Function:
    """Like `inlined`, but free to reorder a sum so as to use vector instructions."""
    jit = numba.njit(forceinline=True, no_cpython_wrapper=True, fastmath={"reassoc"}, **_OPTIONS)
    return cast(_Function, jit(function))


def _sources(module: str, found: dict[str, bytes]) -> dict[str, bytes]:
    path = _ROOT.joinpath(*module.split(".")).with_suffix(".py")
    if module not in found and path.is_file():
        found[module] = path.read_bytes()
        for imported in re.findall(rb"^from (oasopt\S*) import", found[module], re.MULTILINE):
            _sources(imported.decode(), found)
    return found


@cache
def _cache_folder(module: str) -> Path | None:
    """A folder named for the source of all the module imports: numba watches one file only."""
    digest = hashlib.sha256(b"".join(_sources(module, {}).values())).hexdigest()[:16]
    for root in _cache_roots():
        try:
            (root / digest).mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=root / digest).close()
        except OSError:
            continue
        return root / digest
    return None


def _cache_roots() -> Iterator[Path]:
    if numba.config.CACHE_DIR:
        yield Path(numba.config.CACHE_DIR, "oasopt")
    yield Path(user_cache_dir("oasopt", appauthor=False))
    if hasattr(os, "getuid"):
        try:
            private = Path(tempfile.gettempdir(), f"oasopt-{os.getuid()}")
            private.mkdir(mode=0o700, exist_ok=True)
            status = private.lstat()
        except OSError:
            return
        if status.st_uid == os.getuid() and not status.st_mode & 0o077:  # the cache holds code
            yield private


class _Announcer(event.Listener):
    said = False

    def on_start(self, _: object) -> None:
        if not _Announcer.said:
            _Announcer.said = True
            logging.getLogger("oasopt").warning(
                "oasopt is compiling its kernels. This happens once and is not counted "
                "against the time limit."
            )

    def on_end(self, _: object) -> None:
        pass


@contextmanager
def announcing_compilation() -> Iterator[None]:
    """Say so if kernels have to be compiled rather than loaded from the cache."""
    with event.install_listener("numba:compile", _Announcer()):
        yield
