"""Reading and atomic writing, with errors that name the file."""

import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from oasopt.core.errors import InputError, TooLargeError

PathLike = str | os.PathLike[str]


def read_bytes(path: PathLike, most: int | None = None) -> bytes:
    try:
        with Path(path).open("rb") as file:
            too_long = most is not None and os.fstat(file.fileno()).st_size > most
            data = b"" if too_long else file.read(-1 if most is None else most + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{path}: cannot read it: {cause}") from None
    if most is not None and (too_long or len(data) > most):  # a pipe states no size
        raise TooLargeError(f"{path}: is larger than the limit of {most // 2**20} MiB")
    return data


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
        scratch.replace(target)
    except OSError as error:
        raise InputError(f"{path}: cannot write it: {error.strerror or error}") from None
    finally:
        with suppress(OSError):
            scratch.unlink()


def write_text(path: PathLike, text: str, encoding: str = "utf-8") -> None:
    with replacing(path) as scratch:
        scratch.write_bytes(text.encode(encoding, errors="backslashreplace"))


def require_output(path: PathLike, inputs: Iterable[PathLike | None] = ()) -> None:
    """Refuse, before any work is done, an output that cannot or must not be written."""
    target = Path(path)
    if target.is_dir():
        raise InputError(f"{path}: is a folder; name a file")
    if not target.parent.is_dir():
        raise InputError(f"{path}: the folder {target.parent} does not exist")
    for source in inputs:
        if source and target.exists() and Path(source).exists() and target.samefile(source):
            raise InputError(f"{path}: is an input and will not be overwritten; name another file")
