"""The page's file: the plant, each agreed plan with its export, and the draft, in SQLite.

Each change is one transaction, so a kill or a full disk leaves the file as it was before.
"""

import hashlib
import json
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

from platformdirs import user_data_path

from oasopt.commands.drafts import Version
from oasopt.commands.previewing import Inputs
from oasopt.commands.records import as_json, from_json, record_of, version_from
from oasopt.core.errors import InputError
from oasopt.core.instance import Instance

FORMAT = 1
_APPLICATION = int.from_bytes(b"OASp")
_DESK = "desk"  # the key of the state, among the versions' tokens
_SCHEMA = (
    f"PRAGMA application_id = {_APPLICATION}",
    f"PRAGMA user_version = {FORMAT}",
    "CREATE TABLE records (key TEXT PRIMARY KEY, record TEXT NOT NULL)",
    "CREATE TABLE files (digest TEXT PRIMARY KEY, content BLOB NOT NULL)",
    "CREATE TABLE uses (key TEXT, digest TEXT, PRIMARY KEY (key, digest))",
    "CREATE TABLE agreed (number INTEGER PRIMARY KEY, key, time, label, export, outcome)",
)


class State(NamedTuple):
    """`drafts` are the steps to the present one, each upon the one before."""

    inputs: Inputs
    agreed: Version | None = None
    drafts: tuple[Version, ...] = ()
    is_unconfirmed: bool = False  # whether a new export waits for its start and its running orders


class Agreement(NamedTuple):
    number: int
    token: str
    time: str
    label: str
    export: str
    outcome: str


def default_path() -> Path:
    try:
        return user_data_path("oasopt", appauthor=False, ensure_exists=True) / "plant.oasopt"
    except OSError as error:
        raise InputError(f"cannot make the data folder: {error.strerror}; name a file") from None


class Store:
    """It holds the file's lock until it is closed. Without a path, it is kept in memory."""

    def __init__(self, path: Path | None) -> None:
        self.path = path
        with self._plain_errors():
            name = ":memory:" if path is None else path.absolute()
            self._db = sqlite3.connect(
                name, timeout=1, isolation_level=None, check_same_thread=False
            )
        try:
            self._open()
        except InputError:
            self.close()
            raise

    def _open(self) -> None:
        with self._plain_errors():
            self._db.execute("PRAGMA locking_mode = EXCLUSIVE")
            self._db.execute("PRAGMA synchronous = FULL")
        with self._transaction():
            if not self._one("SELECT count(*) FROM sqlite_master"):
                for statement in _SCHEMA:
                    self._db.execute(statement)
            if self._one("PRAGMA application_id") != _APPLICATION:
                raise InputError("this is no file of oasopt serve; name another", file=self.path)
            if (found := self._one("PRAGMA user_version")) != FORMAT:
                cause = f"it has format {found}, and this oasopt knows only {FORMAT}"
                raise InputError(f"{cause}; upgrade oasopt", file=self.path)
            if self._one("PRAGMA quick_check(1)") != "ok":
                raise self._damaged()

    def close(self) -> None:
        self._db.close()

    def _one(self, query: str, *values: Any) -> Any:
        row = self._db.execute(query, values).fetchone()
        return row and row[0]

    def _damaged(self) -> InputError:
        cause = "it is damaged, or no file of oasopt serve, and is left as it is"
        return InputError(f"{cause}; restore a copy, or name another", file=self.path)

    @contextmanager
    def _plain_errors(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            code = getattr(error, "sqlite_errorname", "")
            if code.startswith(("SQLITE_NOTADB", "SQLITE_CORRUPT")):
                raise self._damaged() from None
            cause = f"cannot keep the plans there: {error}. Nothing that was agreed is lost"
            if code.startswith("SQLITE_BUSY"):
                cause = "another oasopt serve has it open; use its page, or name another file"
            raise InputError(cause, file=self.path) from None

    @contextmanager
    def _transaction(self) -> Iterator[None]:
        with self._plain_errors():
            self._db.execute("BEGIN EXCLUSIVE")
            with self._db:
                yield

    def save(self, state: State, agreement: tuple[str, str] | None = None) -> None:
        """With `agreement`, its export and its outcome, the agreed plan enters the history."""
        versions = [each for each in (state.agreed, *state.drafts) if each]
        tokens = {
            "agreed": state.agreed and state.agreed.token,
            "drafts": [each.token for each in state.drafts],
        }
        with self._transaction():
            self._write(_DESK, state._asdict() | tokens)
            for version in versions:
                if not self._one("SELECT 1 FROM records WHERE key = ?", version.token):
                    self._write(version.token, record_of(version))
            if agreement and state.agreed:
                row = (
                    state.agreed.token,
                    f"{datetime.now():%Y-%m-%d %H:%M}",
                    state.agreed.label,
                    *agreement,
                )
                texts = [text.encode(errors="replace").decode() for text in row]
                self._db.execute("INSERT INTO agreed VALUES (NULL, ?, ?, ?, ?, ?)", texts)
            self._db.execute(
                "DELETE FROM records WHERE key NOT IN (SELECT key FROM agreed) "
                "AND key NOT IN (SELECT value FROM json_each(?))",
                [json.dumps([_DESK, *(each.token for each in versions)])],
            )
            self._db.execute("DELETE FROM uses WHERE key NOT IN (SELECT key FROM records)")
            self._db.execute("DELETE FROM files WHERE digest NOT IN (SELECT digest FROM uses)")

    def _write(self, key: str, record: Any) -> None:
        def keep(content: bytes) -> str:
            digest = hashlib.sha256(content).hexdigest()
            if not self._one("SELECT 1 FROM files WHERE digest = ?", digest):
                self._db.execute("INSERT INTO files VALUES (?, ?)", (digest, memoryview(content)))
            self._db.execute("INSERT OR IGNORE INTO uses VALUES (?, ?)", (key, digest))
            return digest

        self._db.execute("DELETE FROM uses WHERE key = ?", [key])
        self._db.execute(
            "REPLACE INTO records VALUES (?, ?)", (key, json.dumps(as_json(record, keep)))
        )

    def _read(self, key: str) -> Any:
        def content(digest: str) -> bytes:
            found = self._one("SELECT content FROM files WHERE digest = ?", digest)
            if hashlib.sha256(found).hexdigest() != digest:
                raise ValueError(digest)
            return found

        text = self._one("SELECT record FROM records WHERE key = ?", key)
        return from_json(json.loads(text), content)

    @contextmanager
    def _reading(self) -> Iterator[None]:
        with self._plain_errors():
            try:
                yield
            except (ValueError, KeyError, TypeError, AttributeError):
                raise self._damaged() from None

    def load(self) -> State:
        instances: dict[bytes, Instance] = {}

        def version(token: str) -> Version:
            return version_from(self._read(token), instances)

        with self._reading():
            if not self._one("SELECT 1 FROM records WHERE key = ?", _DESK):
                return State(Inputs(None, {}, {}))
            found = self._read(_DESK)
            found["agreed"] = found["agreed"] and version(found["agreed"])
            found["drafts"] = tuple(map(version, found["drafts"]))
            return State(**found)

    def history(self) -> list[Agreement]:
        """The latest first."""
        with self._reading():
            return [
                Agreement(*row)
                for row in self._db.execute("SELECT * FROM agreed ORDER BY number DESC")
            ]

    def agreed(self, number: int) -> Version:
        token = next((each.token for each in self.history() if each.number == number), None)
        if token is None:
            raise InputError("there is no such plan")
        with self._reading():
            return version_from(self._read(token), {})
