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
from numba.core import caching, compiler, registry, serialize
from numba.core.runtime import rtsys
from platformdirs import user_cache_dir

from oasopt.core.files import replacing

_ROOT = Path(__file__).parents[2]
_CHECKSUM_BYTES = 32
_IMPORT = re.compile(r"^from (oasopt\S*) import ([a-z_, ]*)", re.MULTILINE)


class KernelCache(caching.NullCache):
    def __init__(self, function: Callable[..., Any], on_miss: Callable[[], None]) -> None:
        self._on_miss = on_miss
        self._module, self._name = function.__module__, function.__qualname__

    def load_overload(self, signature: Any, context: Any) -> Any:
        # numba's own cache first loads all that compiling needs, which takes half a second.
        rtsys.initialize(context)
        with suppress(Exception):
            content = self._path(signature).read_bytes()
            checksum, payload = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
            if checksum == hashlib.sha256(payload).digest():
                return compiler.CompileResult._rebuild(context, *pickle.loads(payload))
        self._on_miss()
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if compiled.library.has_dynamic_globals:  # addresses that hold in this process alone
            return
        with suppress(Exception), replacing(self._path(signature)) as scratch:
            payload = serialize.dumps(compiled._reduce())
            scratch.parent.mkdir(parents=True, exist_ok=True)
            scratch.write_bytes(hashlib.sha256(payload).digest() + payload)

    def _path(self, signature: Any) -> Path:
        if (folder := cache_folder(self._module)) is None:
            raise FileNotFoundError
        return folder / f"{self._name}-{_digest((self._module, signature, machine_key()))}.nbc"


def _digest(identity: object) -> str:
    return hashlib.sha256(repr(identity).encode()).hexdigest()[:16]


@cache
def machine_key() -> str:
    """The pickled types are numba's, and the code is for this processor."""
    processor = registry.cpu_target.target_context.codegen().magic_tuple()
    return _digest((processor, numba.__version__, sys.version))


def sources(module: str, found: dict[str, bytes]) -> dict[str, bytes]:
    """The source of a module, and of all of ours that it imports from."""
    if module not in found and (read := _read(module)):
        found[module], imports = read
        for imported in imports:
            sources(imported, found)
    return found


@cache
def _read(module: str) -> tuple[bytes, list[str]] | None:
    if not (path := _ROOT / f"{module.replace('.', '/')}.py").is_file():
        return None
    source = path.read_bytes()
    return source, [
        name
        for imported, names in _IMPORT.findall(source.decode())
        for name in (imported, *(f"{imported}.{each}" for each in names.split(", ")))
    ]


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
