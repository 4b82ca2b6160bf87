"""Reading and atomic writing, with errors that name the file."""

import io
import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from oasopt.core.errors import InputError, TooLargeError

PathLike = str | os.PathLike[str]


class NamedBytes(bytes):
    """The content of a file that is on no disk, with the name that messages give it."""

    name: str

    def __new__(cls, content: bytes, name: str = "") -> "NamedBytes":
        named = super().__new__(cls, content)
        named.name = name
        return named


class FileInUseError(InputError):
    """The file cannot be replaced just now. On Windows, another program has it open."""


def is_path(source: Any) -> bool:
    return isinstance(source, str | os.PathLike)


def is_file(source: Any) -> bool:
    """Whether `read_bytes` takes this source: a path, bytes, or an open file."""
    return is_path(source) or isinstance(source, bytes | bytearray | memoryview | io.IOBase)


def name_of(source: Any, default: str) -> str:
    """What messages call a file. `default` is for one that has no name."""
    if is_path(source):
        return str(source)
    name = getattr(source, "name", None) if is_file(source) else None
    return name if name and isinstance(name, str) else default


def read_bytes(source: Any, most: int | None = None) -> bytes:
    """Read a path, bytes or an open file, and refuse content of more than `most` bytes."""
    name = name_of(source, "the file")
    try:
        data = _content(source, most)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"cannot read it: {cause}", file=name) from None
    if data is None or (most is not None and len(data) > most):  # a pipe states no size
        raise TooLargeError(f"is larger than the limit of {(most or 0) // 2**20} MiB", file=name)
    return data


def _content(source: Any, most: int | None) -> bytes | None:
    """Read the source's bytes, or return None if a file's size alone shows it is too large."""
    wanted = -1 if most is None else most + 1
    if hasattr(source, "read"):
        data = source.read(wanted)
        return data.encode() if isinstance(data, str) else data
    if not is_path(source):
        return bytes(source)
    with Path(source).open("rb") as file:
        is_too_large = most is not None and os.fstat(file.fileno()).st_size > most
        return None if is_too_large else file.read(wanted)


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Yield a scratch file that takes the place of `path` once it is whole."""
    target = Path(os.path.realpath(path))
    scratch = target.parent / f".oasopt-{secrets.token_hex(6)}{Path(path).suffix}"
    try:
        yield scratch
        with scratch.open("r+b") as written:
            os.fsync(written.fileno())
        if target.is_file():
            shutil.copymode(target, scratch)
        try:
            scratch.replace(target)
        except PermissionError:
            raise _in_use(path) from None
    except OSError as error:
        raise InputError(f"cannot write it: {error.strerror or error}", file=path) from None
    finally:
        with suppress(OSError):
            scratch.unlink()


def write_bytes(path: PathLike, data: bytes) -> None:
    """Write the bytes to a file atomically."""
    with replacing(path) as scratch:
        scratch.write_bytes(data)


def write_text(path: PathLike, text: str, encoding: str = "utf-8") -> None:
    """Write the text to a file atomically, escaping characters that the encoding lacks."""
    write_bytes(path, text.encode(encoding, errors="backslashreplace"))


def require_output(path: PathLike, inputs: Iterable[Any] = ()) -> None:
    """Refuse, before any work is done, an output that cannot or must not be written."""
    target = Path(path)
    if target.is_dir():
        raise InputError("is a folder; name a file", file=path)
    if not target.parent.is_dir():
        raise InputError(f"the folder {target.parent} does not exist", file=path)
    if not target.is_file():
        return
    for source in filter(is_path, inputs):
        if Path(source).exists() and target.samefile(source):
            raise InputError(
                "is an input and will not be overwritten; name another file", file=path
            )
    # Windows refuses this while Excel has the file. Elsewhere, a read-only one can be replaced.
    if os.access(target, os.W_OK):
        try:
            target.open("r+b").close()
        except PermissionError:
            raise _in_use(path) from None


def _in_use(path: PathLike) -> FileInUseError:
    cause = "cannot replace it; if it is open in another program, such as Excel, close it"
    return FileInUseError(cause, file=path)
