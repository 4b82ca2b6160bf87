"""The runs file: one versioned JSON object a line, appended as each run ends."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

from oasopt.core.errors import InputError
from oasopt.core.files import PathLike, read_bytes
from oasopt.core.reading import LEFT_OUT
from oasopt.runtime.clock import has_overrun

RUNS_FORMAT = 1
RunRecord = dict[str, Any]
_OPENING = b'{"format": 1, "key": '


def read_runs(path: PathLike) -> list[RunRecord]:
    """Every whole line of a runs file. A last line that was cut short is left out.

    Of a run that was made again, only the later line counts.

    Args:
        path: A file that `benchmark` wrote.
    """
    return list({run["key"]: run for run in _parse(read_bytes(path), path)[0]}.values())


def overran(run: RunRecord) -> bool:
    """Whether a run took longer than its time limit. Older files do not have this as a key."""
    return has_overrun(run.get("seconds") or 0.0, run.get("settings", {}).get("time_limit"))


def left_out_lines(runs: list[RunRecord]) -> list[str]:
    """Sentences on what the runs' files state, and the problems that were solved have not."""
    columns = {column for run in runs for column in run.get("left_out", ())}
    return [text for column, text in LEFT_OUT.items() if column in columns]


def _parse(data: bytes, path: PathLike) -> tuple[list[RunRecord], int]:
    """Return the runs in a file's bytes, and the length of the part that holds them."""
    runs = list[RunRecord]()
    length = 0
    lines = data.splitlines(keepends=True)
    for number, line in enumerate(lines, 1):
        try:
            run = json.loads(line) if line.strip() else None
        except (ValueError, RecursionError):
            stump = line.strip(b"\x00\r\n")
            # A cut line is known by how ours begin; anything else is somebody's other file.
            ours = _OPENING.startswith(stump) or stump.startswith(_OPENING[:10])
            if number == len(lines) and (ours or runs):
                break
            raise InputError("not a line of a runs file", file=path, line=number) from None
        if run is not None:
            if not isinstance(run, dict) or not {"key", "instance", "method"} <= run.keys():
                raise InputError("not a line of a runs file", file=path, line=number)
            if run.get("format") != RUNS_FORMAT:
                raise InputError(f"format {run.get('format')} is not known", file=path, line=number)
            runs.append(run)
        length += len(line)
    return runs, length


class RunLog:
    """The stored runs by key. Each new run is also written to the file, if there is one."""

    def __init__(self, runs: list[RunRecord], file: BinaryIO | None) -> None:
        self.runs = {run["key"]: run for run in runs}
        self._file = file

    def append(self, run: RunRecord) -> None:
        """Keep a run, and write it through to the disk so that a kill cannot lose it."""
        self.runs[run["key"]] = run
        if self._file:
            self._file.write(json.dumps(run, default=str).encode() + b"\n")
            self._file.flush()
            os.fsync(self._file.fileno())


@contextmanager
def open_log(path: PathLike | None) -> Iterator[RunLog]:
    """Lock the file, mend a half-written last line, and get ready to append."""
    from filelock import FileLock, Timeout

    if path is None:
        yield RunLog([], None)
        return
    lock = FileLock(Path(path).with_name(f".{Path(path).name}.lock"), timeout=0)
    try:
        lock.acquire()
        file = open(path, "a+b")  # noqa: SIM115 - closed below, with the lock
    except Timeout:
        raise InputError("another benchmark is writing to it", file=path) from None
    except OSError as error:
        lock.release()
        raise InputError(f"cannot write it: {error.strerror}", file=path) from None
    try:
        file.seek(0)
        runs, length = _parse(data := file.read(), path)
        file.truncate(length)
        if length and not data[:length].endswith(b"\n"):
            file.write(b"\n")
        yield RunLog(runs, file)
    finally:
        file.close()
        lock.release()
        with suppress(OSError):
            os.unlink(lock.lock_file)
