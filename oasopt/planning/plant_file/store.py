"""The page's file: the plant, each agreed plan with its export, and the draft, in SQLite.

Each change is one transaction, so a kill or a full disk leaves the file as it was before.
"""

import hashlib
import json
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

from platformdirs import user_data_path

from oasopt.core.errors import InputError
from oasopt.core.instance import Instance
from oasopt.planning.drafts import Version
from oasopt.planning.plant_file.database import Database, first_value
from oasopt.planning.plant_file.records import as_json, from_json, record_of, version_from
from oasopt.planning.previewing import Inputs

FORMAT = 1
_DESK = "desk"  # the key of the state, among the versions' tokens
_SCHEMA = (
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
        self._database = Database(path, _SCHEMA, FORMAT)
        self._db = self._database.copy

    @property
    def notice(self) -> str:
        """What has happened to the file while it was open; empty if nothing has."""
        return self._database.notice

    def close(self) -> None:
        """A file that was taken away since the last change is put back first."""
        with suppress(InputError), self._database.plain_errors():
            self._database.restore_if_taken()
        self._database.close()

    def _one(self, query: str, *values: Any) -> Any:
        return first_value(self._db, query, *values)

    def save(self, state: State, agreement: tuple[str, str] | None = None) -> None:
        """With `agreement`, its export and its outcome, the agreed plan enters the history."""
        versions = [each for each in (state.agreed, *state.drafts) if each]
        tokens = {
            "agreed": state.agreed and state.agreed.token,
            "drafts": [each.token for each in state.drafts],
        }
        records = {_DESK: state._asdict() | tokens}
        for version in versions:
            if not self._one("SELECT 1 FROM records WHERE key = ?", version.token):
                records[version.token] = record_of(version)
        entry = None
        if agreement and state.agreed:
            time = f"{datetime.now():%Y-%m-%d %H:%M}"
            row = (state.agreed.token, time, state.agreed.label, *agreement)
            entry = [text.encode(errors="replace").decode() for text in row]

        def apply(db: sqlite3.Connection) -> None:
            for key, record in records.items():
                _write(db, key, record)
            if entry:
                db.execute("INSERT INTO agreed VALUES (NULL, ?, ?, ?, ?, ?)", entry)
            _forget_all_but(db, [_DESK, *(each.token for each in versions)])

        self._database.change(apply)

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
        with self._database.plain_errors():
            try:
                yield
            except (ValueError, KeyError, TypeError, AttributeError):
                raise self._database.damaged() from None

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


def _write(db: sqlite3.Connection, key: str, record: Any) -> None:
    def keep(content: bytes) -> str:
        digest = hashlib.sha256(content).hexdigest()
        if not first_value(db, "SELECT 1 FROM files WHERE digest = ?", digest):
            db.execute("INSERT INTO files VALUES (?, ?)", (digest, memoryview(content)))
        db.execute("INSERT OR IGNORE INTO uses VALUES (?, ?)", (key, digest))
        return digest

    db.execute("DELETE FROM uses WHERE key = ?", [key])
    db.execute("REPLACE INTO records VALUES (?, ?)", (key, json.dumps(as_json(record, keep))))


def _forget_all_but(db: sqlite3.Connection, keys: list[str]) -> None:
    """These records stay, with the agreed plans and the files that any of them uses."""
    db.execute(
        "DELETE FROM records WHERE key NOT IN (SELECT key FROM agreed) "
        "AND key NOT IN (SELECT value FROM json_each(?))",
        [json.dumps(keys)],
    )
    db.execute("DELETE FROM uses WHERE key NOT IN (SELECT key FROM records)")
    db.execute("DELETE FROM files WHERE digest NOT IN (SELECT digest FROM uses)")
