"""A plant's SQLite file, with a copy in memory from which it is restored if it is taken away.

A sync tool may replace or delete a file that is open. Writes would then go to a file without a
name, and be lost when it is closed.
"""

import sqlite3
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from datetime import datetime
from itertools import count
from pathlib import Path
from typing import Any

from oasopt.core.errors import InputError
from oasopt.core.files import replacing

Change = Callable[[sqlite3.Connection], None]
_APPLICATION = int.from_bytes(b"OASp")


def first_value(connection: sqlite3.Connection, query: str, *values: Any) -> Any:
    """Return the first value of a query's first row, or None if there is no row."""
    row = connection.execute(query, values).fetchone()
    return row and row[0]


class Database:
    """An open SQLite file, locked until it is closed, with its copy in memory.

    Without a path, there is only the copy. A new file gets the `schema` and the number of its
    `format`. A file of an earlier format is opened as it is.
    """

    def __init__(self, path: Path | None, schema: Sequence[str], format: int) -> None:
        self.path = path
        self.notice = ""
        """What has happened to the file while it was open, for the planner to read."""
        self.copy = _connect(":memory:")
        """The copy in memory, from which everything is read."""
        self._file: sqlite3.Connection | None = None
        self._stamp: tuple[int, ...] | None = None
        self._is_closed = False
        is_new = path is None or not path.exists()
        try:
            with self.plain_errors():
                if path is not None:
                    self._open(path, is_new, format)
                if is_new:
                    marks = (
                        f"PRAGMA application_id = {_APPLICATION}",
                        f"PRAGMA user_version = {format}",
                    )
                    self.change(lambda each: _execute_all(each, [*marks, *schema]))
        except InputError:
            self.close()
            raise

    def close(self) -> None:
        """Release the file for good."""
        self._release()
        self._is_closed = True

    def _release(self) -> None:
        if self._file is not None:
            self._file.close()

    def _open(self, path: Path, is_new: bool, format: int) -> None:
        """Lock the file, check it, and load it into the copy."""
        self._file = file = _locked(path)
        with _transaction(file):
            if not is_new:
                self._require_whole(file, path, format)
        if not is_new:
            file.backup(self.copy)
        self._stamp = _stamp_of(path)

    def _require_whole(self, file: sqlite3.Connection, path: Path, format: int) -> None:
        """Refuse a file that is empty, foreign, of a later format, or damaged."""
        if not path.stat().st_size:
            cause = "it is empty, so what it held is lost"
            raise InputError(f"{cause}; restore a copy, or delete it to begin anew", file=path)
        if first_value(file, "PRAGMA application_id") != _APPLICATION:
            raise InputError("this is no file of oasopt serve; name another", file=path)
        if (found := first_value(file, "PRAGMA user_version")) not in range(1, format + 1):
            cause = f"it has format {found}, and this oasopt knows none after {format}"
            raise InputError(f"{cause}; upgrade oasopt", file=path)
        # SQLite reads the missing end of a page as zeros, and its check does not notice.
        size = first_value(file, "PRAGMA page_count") * first_value(file, "PRAGMA page_size")
        if path.stat().st_size < size or first_value(file, "PRAGMA quick_check(1)") != "ok":
            raise self.damaged()

    def damaged(self) -> InputError:
        """Return the error for a file that cannot be read as a plant's."""
        cause = "it is damaged, or no file of oasopt serve, and is left as it is"
        return InputError(f"{cause}; restore a copy, or name another", file=self.path)

    @contextmanager
    def plain_errors(self) -> Iterator[None]:
        """Turn the errors of SQLite and of the system into an `InputError` that says what to do."""
        try:
            yield
        except (sqlite3.Error, OSError) as error:
            code = getattr(error, "sqlite_errorname", "")
            if code.startswith(("SQLITE_NOTADB", "SQLITE_CORRUPT")):
                raise self.damaged() from None
            reason = getattr(error, "strerror", None) or error
            cause = f"cannot keep the plans there: {reason}. Nothing that was agreed is lost"
            if code.startswith("SQLITE_BUSY"):
                cause = "another oasopt serve has it open; use its page, or name another file"
            raise InputError(cause, file=self.path) from None

    def change(self, apply: Change) -> None:
        """Make one change in the file and in the copy, or else in neither."""
        with self.plain_errors():
            self.restore_if_taken()
            with _transaction(self.copy):
                apply(self.copy)
                if self._file is not None and self.path is not None:
                    self._change_file(self._file, self.path, apply)
            self.restore_if_taken()  # it may have been taken just now

    def _change_file(self, file: sqlite3.Connection, path: Path, apply: Change) -> None:
        """Apply a change to the file, and note its new stamp unless it was replaced meanwhile."""
        try:
            with _transaction(file):
                apply(file)
        finally:  # a failed write touches the file too
            stamp = _stamp_of(path)
            if stamp and self._stamp and stamp[0] == self._stamp[0]:
                self._stamp = stamp

    def restore_if_taken(self) -> None:
        """Write the copy under the file's name, if that is no longer the file as it was left."""
        path = self.path
        if path is None or self._is_closed or (self._stamp and _stamp_of(path) == self._stamp):
            return
        self._release()
        self._stamp = None
        if not path.exists():
            self.notice = f"{path} was deleted while it was open, and has been written anew."
            path.parent.mkdir(parents=True, exist_ok=True)
        elif not self._has_same_content(path):
            other = _set_aside(path)
            self.notice = (
                f"Another program has replaced {path} while it was open. Your plans are back in "
                f"it, and the other file is kept as {other.name}."
            )
        with replacing(path) as scratch, closing(_connect(scratch)) as fresh:
            self.copy.backup(fresh)
        self._file = _locked(path)
        with _transaction(self._file):
            self._stamp = _stamp_of(path)

    def _has_same_content(self, path: Path) -> bool:
        with suppress(sqlite3.Error), closing(_connect(path)) as found:
            return list(found.iterdump()) == list(self.copy.iterdump())
        return False


def _connect(name: Path | str) -> sqlite3.Connection:
    place = name.absolute() if isinstance(name, Path) else name
    return sqlite3.connect(place, timeout=1, isolation_level=None, check_same_thread=False)


def _locked(path: Path) -> sqlite3.Connection:
    """Open a connection that keeps the file locked from its first transaction on."""
    file = _connect(path)
    # On macOS, only `fullfsync` makes the disk write out its own cache.
    settings = ("locking_mode = EXCLUSIVE", "synchronous = FULL", "fullfsync = ON")
    try:
        _execute_all(file, [f"PRAGMA {setting}" for setting in settings])
    except sqlite3.Error:
        file.close()
        raise
    return file


def _execute_all(connection: sqlite3.Connection, statements: Sequence[str]) -> None:
    for statement in statements:
        connection.execute(statement)


@contextmanager
def _transaction(connection: sqlite3.Connection) -> Iterator[None]:
    connection.execute("BEGIN EXCLUSIVE")
    with connection:
        yield


def _stamp_of(path: Path) -> tuple[int, ...] | None:
    """Return the file's inode, size and time, which change when it is replaced or written.

    The content is not compared, since opening the file would drop its lock.
    """
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_ino, status.st_size, status.st_mtime_ns


def _set_aside(path: Path) -> Path:
    """Rename a file to a free name with today's date, and return that name."""
    stem = f"{path.stem}-found-{datetime.now():%Y-%m-%d}"
    names = (path.with_stem(f"{stem}-{number}") for number in count(1))
    return path.resolve().rename(next(name for name in names if not name.exists()))
