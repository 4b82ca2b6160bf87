"""Every use of numba's private API.

If a release of numba changes it, kernels are compiled plainly in each process, with one note.
"""

import logging
import pickle
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import cache
from types import SimpleNamespace
from typing import Any

import numba

# A helper without machine code depends on the order of numba's own steps, which no check can see.
_PIPELINE_TRIED_ON = [(0, 68)]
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
    """Catch any failure of numba's private API in the block, and log one note about it."""
    try:
        yield
    except Exception:  # a changed interface can fail in any way
        _note_change()


def compiler_lock() -> AbstractContextManager[Any]:
    """Return the lock that a thread holds while it compiles."""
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
    """Return those of the options that numba still takes. The private ones only save time."""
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
    """Return a class for numba's cache that loads and saves through two given functions."""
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


def compile_once_for_all_integers(dispatcher: Any) -> None:
    """Spare a helper one more compilation for each integer constant and each narrow integer."""
    with _guarded():
        from numba.core import types

        typed = dispatcher.get_call_template

        def plain(argument: Any) -> Any:
            argument = types.unliteral(argument)
            is_signed = isinstance(argument, types.Integer) and argument.signed
            return types.int64 if is_signed else argument

        dispatcher.get_call_template = lambda given, named: typed(tuple(map(plain, given)), named)


@cache
def helper_pipeline() -> dict[str, Any]:
    """The option with which a helper gets no machine code of its own.

    numba would optimise and assemble each helper alone, and then again inside every caller. A
    helper only ever runs inside a kernel, so that work is left to the kernel.
    """
    with _guarded():
        from numba.core.codegen import JITCodeLibrary
        from numba.core.compiler import Compiler

        if numba.version_info.short not in _PIPELINE_TRIED_ON:
            return {}

        class Library(JITCodeLibrary):
            def _optimize_functions(self, module: Any) -> None:
                """numba would also set up its passes for each function that is only declared."""
                module.data_layout = self._codegen._data_layout
                for function in (each for each in module.functions if not each.is_declaration):
                    passes, builder = self._codegen._function_pass_manager()
                    passes.run(function, builder)

            def _optimize_final_module(self) -> None:
                pass

            def _finalize_final_module(self) -> None:
                self._finalized = True

            def get_pointer_to_function(self, _: str) -> int:
                self._ensure_finalized()
                return 0

            @property
            def codegen(self) -> Any:
                """Without machine code, there is no place to store an environment in."""
                return SimpleNamespace(set_env=lambda *_: None)

        class Pipeline(Compiler):
            def __init__(self, typing: Any, target: Any, _: Any, *others: Any) -> None:
                super().__init__(typing, target, Library(target.codegen(), "helper"), *others)

        return {"pipeline_class": Pipeline}
    return {}
