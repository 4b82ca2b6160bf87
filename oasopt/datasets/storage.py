"""The folders in which public data is kept, and how a file is downloaded into the cache."""

import io
import os
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from platformdirs import user_cache_path

from oasopt.core.errors import InputError, OasError
from oasopt.core.files import write_bytes

TO_MEND = "Replace it, or delete it to have it downloaded"
_MOST_BYTES = 64 * 2**20  # several times the largest archive
_PATIENCE_SECONDS = 30  # for a host that has stopped sending


def data_folder() -> Path | None:
    """The user's own folder of data, if OASOPT_DATA names one."""
    named = os.environ.get("OASOPT_DATA")
    return Path(named).expanduser() if named else None


def cache_folder() -> Path:
    """Where downloads are kept."""
    return user_cache_path("oasopt", appauthor=False) / "datasets"


def folders() -> list[Path]:
    """Where data is looked for, in that order."""
    return [*filter(None, [data_folder()]), cache_folder()]


def download(url: str, file_name: str, check: Callable[[bytes], object]) -> Path:
    """Fetch a file into the cache, unless `check` raises an `InputError` for its content."""
    target = cache_folder() / file_name
    mirror = os.environ.get("OASOPT_MIRROR")
    source = f"{mirror.rstrip('/')}/{file_name}" if mirror else url
    _require_writable(target.parent)
    try:
        content = _fetch(source)
        check(content)
    except (OSError, InputError) as error:
        raise OasError(
            f"cannot download {source}: {_cause(error)}. Nothing was kept. Try again, or fetch "
            f"{url} on another machine, and save it as {target}, or as {file_name} in a folder "
            "that OASOPT_DATA names"
        ) from None
    write_bytes(target, content)
    return target


def _require_writable(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        advice = "put the data in a folder that OASOPT_DATA names"
        raise InputError(
            f"cannot keep a download there: {error.strerror}; {advice}", file=folder
        ) from None


class _Received(io.BytesIO):
    """A download in memory, which refuses to grow past the limit."""

    def write(self, chunk: bytes) -> int:  # type: ignore[override]
        if self.tell() + len(chunk) > _MOST_BYTES:
            raise InputError(f"it is larger than {_MOST_BYTES // 2**20} MiB")
        return super().write(chunk)


def _fetch(url: str) -> bytes:
    """Download a file into memory, with a progress bar."""
    from pooch import HTTPDownloader

    print(f"oasopt is downloading {url}. This happens once.", file=sys.stderr)
    received = _Received()
    HTTPDownloader(progressbar=True, timeout=_PATIENCE_SECONDS)(url, received, None)
    return received.getvalue()


def _cause(error: Exception) -> str:
    """Word why a download failed, since the errors of `requests` say little to a user."""
    from requests import exceptions

    if isinstance(error, exceptions.HTTPError) and error.response is not None:
        return f"the host answers {error.response.status_code} {error.response.reason}"
    if isinstance(error, exceptions.SSLError):
        return "the secure connection failed"
    if isinstance(error, exceptions.ChunkedEncodingError):
        return "the transfer broke off"
    if isinstance(error, exceptions.ConnectionError | exceptions.Timeout):
        return "the host cannot be reached, or has stopped answering"
    return str(error)
