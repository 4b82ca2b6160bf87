"""How kernels are compiled."""

import gc
import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.compiler_lock import global_compiler_lock

from oasopt.runtime.clock import clocks_stopped
from oasopt.runtime.kernel_cache import KernelCache

_Function = TypeVar("_Function", bound=Callable[..., Any])
# Without numba's runtime a kernel cannot allocate, and passing a tuple of arrays costs no
# reference counting.
_OPTIONS = {"nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
ANNOUNCEMENT = (
    "oasopt is compiling its kernels. This happens once and is not counted against the time limit."
)
_is_announced = False


def kernel(function: _Function) -> _Function:
    """Compile a function that Python calls, and cache it on disk where that is possible."""
    compiled = numba.njit(**_OPTIONS)(function)
    if not numba.config.DISABLE_JIT:
        compiled._cache = KernelCache(function, on_miss=_announce)
        compiled.compile = _off_the_clock(compiled.compile)
    return cast(_Function, compiled)


def _off_the_clock(compile_: Callable[..., Any]) -> Callable[..., Any]:
    def wrapped(signature: Any) -> Any:
        with global_compiler_lock, clocks_stopped(), _collector_off():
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


@contextmanager
def _collector_off() -> Iterator[None]:
    """numba makes so many objects that collecting them takes a sixth of its time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def _announce() -> None:
    global _is_announced
    if not _is_announced:
        _is_announced = True
        logging.getLogger("oasopt").warning(ANNOUNCEMENT)


@contextmanager
def quiet_compilation() -> Iterator[None]:
    """For a caller that reports progress itself."""
    global _is_announced
    _is_announced = True
    try:
        yield
    finally:
        _is_announced = False
