"""Every use of numba's private API.

If a release of numba changes it, kernels are compiled plainly in each process, with one note.
"""

import logging
import pickle
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import cache
from typing import Any

import numba

_fallback_lock = threading.RLock()


@cache
def _note_change() -> None:
    logging.getLogger("oasopt").warning(
        "note: oasopt cannot store compiled kernels with numba %s, so each run compiles its own. "
        "A newer oasopt or an older numba would start sooner.",
        numba.__version__,
    )


@contextmanager
def _guarded() -> Iterator[None]:
    try:
        yield
    except Exception:  # a changed interface can fail in any way
        _note_change()


def compiler_lock() -> AbstractContextManager[Any]:
    """What a thread holds while it compiles."""
    with _guarded():
        from numba.core.compiler_lock import global_compiler_lock

        return global_compiler_lock
    return _fallback_lock


@cache
def processor() -> object:
    """What tells apart processors that need different code. None if numba does not say."""
    with _guarded():
        from numba.core.registry import cpu_target

        return cpu_target.target_context.codegen().magic_tuple()
    return None


def known_options(options: dict[str, Any]) -> dict[str, Any]:
    """Those that numba still takes. The private ones only save time."""
    with _guarded():
        from numba.core.cpu import CPUTargetOptions

        return {name: value for name, value in options.items() if hasattr(CPUTargetOptions, name)}
    return {}


def use_store(
    dispatcher: Any, load: Callable[[Any], bytes | None], save: Callable[[Any, bytes], None]
) -> None:
    """Let a compiled function load and save its machine code, by signature, through these."""
    with _guarded():
        if not isinstance(dispatcher._cache, _cache_class().__base__):
            raise TypeError("this is no longer where a dispatcher keeps its cache")
        dispatcher._cache = _cache_class()(load, save)


@cache
def _cache_class() -> Any:
    from numba.core import caching, compiler, serialize
    from numba.core.runtime import rtsys

    class Cache(caching.NullCache):
        def __init__(self, load: Callable[..., bytes | None], save: Callable[..., None]) -> None:
            self._load = load
            self._save = save

        def load_overload(self, *arguments: Any, **_: Any) -> Any:
            with _guarded():
                signature, context = arguments
                payload = self._load(signature)
                # numba's own cache first loads all that compiling needs: half a second.
                rtsys.initialize(context)
                if payload is not None:
                    return compiler.CompileResult._rebuild(context, *pickle.loads(payload))
            return None

        def save_overload(self, *arguments: Any, **_: Any) -> None:
            with _guarded():
                signature, compiled = arguments
                if not compiled.library.has_dynamic_globals:  # addresses of this process alone
                    self._save(signature, serialize.dumps(compiled._reduce()))

    return Cache
