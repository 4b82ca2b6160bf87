"""Compiled kernels on disk. No fault here may stop a solve: the kernel is then compiled anew.

numba's own cache has one index for all processes to rewrite, trusts its files, and misses edits
to a callee. Here each entry is one file with a checksum, in a folder named for the sources.
"""

import hashlib
import os
import pickle
import re
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core import caching, compiler, serialize
from platformdirs import user_cache_dir

from oasopt.core.files import replacing

_ROOT = Path(__file__).parents[2]
_CHECKSUM_BYTES = 32
_IMPORT = re.compile(r"^from (oasopt\S*) import ([a-z_, ]*)", re.MULTILINE)


class KernelCache(caching.NullCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        self._module, self._name = function.__module__, function.__qualname__

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        with suppress(Exception):
            content = self._path(signature, context.codegen()).read_bytes()
            checksum, payload = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
            if checksum == hashlib.sha256(payload).digest():
                return compiler.CompileResult._rebuild(context, *pickle.loads(payload))
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if compiled.library.has_dynamic_globals:  # addresses that hold in this process alone
            return
        with suppress(Exception), replacing(self._path(signature, compiled.codegen)) as scratch:
            payload = serialize.dumps(compiled._reduce())
            scratch.parent.mkdir(parents=True, exist_ok=True)
            scratch.write_bytes(hashlib.sha256(payload).digest() + payload)

    def _path(self, signature: Any, codegen: Any) -> Path:
        if (folder := cache_folder(self._module)) is None:
            raise FileNotFoundError
        # The pickled types are numba's, and the code is for this processor.
        identity = (self._module, signature, codegen.magic_tuple(), numba.__version__, sys.version)
        return (
            folder / f"{self._name}-{hashlib.sha256(repr(identity).encode()).hexdigest()[:16]}.nbc"
        )


def sources(module: str, found: dict[str, bytes]) -> dict[str, bytes]:
    """The source of a module, and of all of ours that it imports from."""
    path = _ROOT / f"{module.replace('.', '/')}.py"
    if module not in found and path.is_file():
        found[module] = path.read_bytes()
        for imported, names in _IMPORT.findall(found[module].decode()):
            for source in (imported, *(f"{imported}.{name}" for name in names.split(", "))):
                sources(source, found)
    return found


@cache
def cache_folder(module: str) -> Path | None:
    digest = hashlib.sha256(b"".join(sources(module, {}).values())).hexdigest()[:16]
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
