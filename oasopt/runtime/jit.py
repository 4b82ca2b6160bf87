"""How kernels are compiled."""

import gc
import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, partial
from typing import Any, TypeVar, cast

import numba
import numpy as np

from oasopt.runtime.clock import clocks_stopped
from oasopt.runtime.kernel_cache import read_entry, write_entry
from oasopt.runtime.numba_internals import (
    compile_once_for_all_integers,
    compiler_lock,
    helper_pipeline,
    known_options,
    use_store,
)

_Function = TypeVar("_Function", bound=Callable[..., Any])
# Without numba's runtime a kernel cannot allocate, and passing a tuple of arrays costs no
# reference counting.
_PRIVATE_OPTIONS = known_options({"_nrt": False, "no_cfunc_wrapper": True})
_OPTIONS = {"nogil": True, "error_model": "numpy", **_PRIVATE_OPTIONS}
_HELPER_OPTIONS = {"forceinline": True, **_OPTIONS, **known_options({"no_cpython_wrapper": True})}
_ANNOUNCEMENT = (
    "oasopt is compiling its kernels. This happens once and is not counted against the time limit."
)


def kernel(function: _Function) -> _Function:
    """Compile a function that Python calls, and cache it on disk where that is possible."""
    module = function.__module__
    name = function.__qualname__

    def load(signature: Any) -> bytes | None:
        payload = read_entry(module, name, signature)
        if payload is None:
            announce_compiling()
        return payload

    compiled = numba.njit(**_OPTIONS)(function)
    if not numba.config.DISABLE_JIT:
        use_store(compiled, load, partial(write_entry, module, name))
        compiled.compile = _off_the_clock(compiled.compile)
    return cast(_Function, compiled)


def _off_the_clock(compile_: Callable[..., Any]) -> Callable[..., Any]:
    """Wrap numba's compile step so that it runs with the clocks and garbage collection off."""

    def wrapped(signature: Any) -> Any:
        with compiler_lock(), clocks_stopped(), _collector_off():
            return compile_(signature)

    return wrapped


def inlined(function: _Function) -> _Function:
    """Compile a helper into the kernels that call it. Python cannot call it."""
    return _helper(function)


def summing(function: _Function) -> _Function:
    """Like `inlined`, but free to reorder a sum so as to use vector instructions."""
    return _helper(function, fastmath={"reassoc"})


def _helper(function: _Function, **options: Any) -> _Function:
    compiled = numba.njit(**_HELPER_OPTIONS, **helper_pipeline(), **options)(function)
    if not numba.config.DISABLE_JIT:
        compile_once_for_all_integers(compiled)
    return cast(_Function, compiled)


@inlined
def unsigned(index: int) -> int:
    """Cast an index to unsigned, which spares numba's test for a negative one. Only for
    indexing.
    """
    return np.uint64(index)  # type: ignore[return-value]


@contextmanager
def _collector_off() -> Iterator[None]:
    """Pause garbage collection, which would take a sixth of numba's time to compile."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@cache
def announce_compiling() -> None:
    """Log that kernels are being compiled, once in a process."""
    logging.getLogger("oasopt").warning(_ANNOUNCEMENT)
