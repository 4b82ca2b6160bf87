"""How kernels are compiled."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.core.compiler_lock import global_compiler_lock

from oasopt.runtime.clock import clocks_stopped
from oasopt.runtime.kernel_cache import KernelCache

_Function = TypeVar("_Function", bound=Callable[..., Any])
# Without numba's runtime a kernel cannot allocate, and passing a tuple of arrays costs no
# reference counting.
_OPTIONS = {"nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: _Function) -> _Function:
    """Compile a function that Python calls, and cache it on disk where that is possible."""
    compiled = numba.njit(**_OPTIONS)(function)
    if not numba.config.DISABLE_JIT:
        compiled._cache = KernelCache(function)
        compiled.compile = _off_the_clock(compiled.compile)
    return cast(_Function, compiled)


def _off_the_clock(compile_: Callable[..., Any]) -> Callable[..., Any]:
    def wrapped(signature: Any) -> Any:
        with global_compiler_lock, clocks_stopped(), announcing_compilation():
            return compile_(signature)

    return wrapped


def inlined(function: _Function) -> _Function:
    """Compile a helper into the kernels that call it. Python cannot call it."""
    jit = numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)
    return cast(_Function, jit(function))


def summing(function: _Function) -> _Function:
    """Like `inlined`, but free to reorder a sum so as to use vector instructions."""
    jit = numba.njit(forceinline=True, no_cpython_wrapper=True, fastmath={"reassoc"}, **_OPTIONS)
    return cast(_Function, jit(function))


@inlined
def unsigned(index: int) -> int:
    """For an index only. It spares numba's test for one that counts from the end."""
    return np.uint64(index)  # type: ignore[return-value]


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
