"""How kernels are compiled."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar, cast

import numba
from numba.core import event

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
    return cast(_Function, compiled)


def inlined(function: _Function) -> _Function:
    """Compile a helper into the kernels that call it. Python cannot call it."""
    jit = numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)
    return cast(_Function, jit(function))


def summing(function: _Function) -> _Function:
    """Like `inlined`, but free to reorder a sum so as to use vector instructions."""
    jit = numba.njit(forceinline=True, no_cpython_wrapper=True, fastmath={"reassoc"}, **_OPTIONS)
    return cast(_Function, jit(function))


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
