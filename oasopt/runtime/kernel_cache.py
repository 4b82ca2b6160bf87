"""Compiled kernels on disk. No fault here may stop a solve: the kernel is then compiled anew.

numba's own cache has one index for all processes to rewrite, trusts its files, and misses edits
to a callee. Here each entry is one file with a checksum, in a folder named for the sources.
"""

import hashlib
import os
import re
import sys
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

import numba
from platformdirs import user_cache_dir

from oasopt.core.errors import InputError
from oasopt.core.files import replacing
from oasopt.runtime.numba_internals import processor

_ROOT = Path(__file__).parents[2]
_CHECKSUM_BYTES = 32
_IMPORT = re.compile(r"^from (oasopt\S*) import ([a-z_, ]*)", re.MULTILINE)


def read_entry(module: str, name: str, signature: object) -> bytes | None:
    """Return the stored code of a kernel, or None if it is missing or damaged."""
    try:
        content = _path(module, name, signature).read_bytes()
    except OSError:
        return None
    checksum = content[:_CHECKSUM_BYTES]
    payload = content[_CHECKSUM_BYTES:]
    return payload if checksum == hashlib.sha256(payload).digest() else None


def write_entry(module: str, name: str, signature: object, payload: bytes) -> None:
    """Store a kernel's code with its checksum, and do nothing if the disk refuses."""
    with suppress(OSError, InputError), replacing(_path(module, name, signature)) as scratch:
        scratch.parent.mkdir(parents=True, exist_ok=True)
        scratch.write_bytes(hashlib.sha256(payload).digest() + payload)


def _path(module: str, name: str, signature: object) -> Path:
    if (folder := cache_folder(module)) is None:
        raise FileNotFoundError
    return folder / f"{name}-{_digest((module, signature, machine_key()))}.nbc"


def _digest(identity: object) -> str:
    return hashlib.sha256(repr(identity).encode()).hexdigest()[:16]


@cache
def machine_key() -> str:
    """Return a hash of the processor and the versions of numba and Python.

    An entry's pickled types are numba's, and its code is for this processor.
    """
    return _digest((processor(), numba.__version__, sys.version))


def sources(module: str, found: dict[str, bytes]) -> dict[str, bytes]:
    """Add to `found` the source of a module and of all our modules that it depends on."""
    if module not in found and (read := _read(module)):
        found[module], imports = read
        for imported in imports:
            sources(imported, found)
    return found


@cache
def _read(module: str) -> tuple[bytes, list[str]] | None:
    """Return a module's source and the names that it imports from oasopt; None if it has no
    file.
    """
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
    """Return the folder for the kernels of a module's present source; None if there is none."""
    if processor() is None:
        return None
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
    """Yield the folders that may hold the cache, the preferred one first."""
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
