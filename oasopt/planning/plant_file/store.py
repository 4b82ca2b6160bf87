"""The page's file: the plant, each agreed plan with its export, and the steps to undo, in SQLite.

Each change is one transaction, so a kill or a full disk leaves the file as it was before.
"""

import hashlib
import json
import sqlite3
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from platformdirs import user_data_path

from oasopt.core.errors import InputError
from oasopt.core.instance import Instance
from oasopt.planning.drafts import Version
from oasopt.planning.plant_file import migration
from oasopt.planning.plant_file.database import Database, first_value
from oasopt.planning.plant_file.ledger import Event, events_of
from oasopt.planning.plant_file.records import as_json, from_json, record_of, version_from
from oasopt.planning.plant_file.state import State, UndoStack, UndoStep

FORMAT = 2
_DESK = "desk"  # the record with the undo stack; each other record's key is a version's token
_FORMAT_1 = (
    "CREATE TABLE records (key TEXT PRIMARY KEY, record TEXT NOT NULL)",
    "CREATE TABLE files (digest TEXT PRIMARY KEY, content BLOB NOT NULL)",
    "CREATE TABLE uses (key TEXT, digest TEXT, PRIMARY KEY (key, digest))",
    "CREATE TABLE agreed (number INTEGER PRIMARY KEY, key, time, label, export, outcome)",
)
_ADDED_IN_FORMAT_2 = (
    "ALTER TABLE agreed ADD COLUMN previous INTEGER",
    "CREATE TABLE events (name, kind, detail, customer, agreement INTEGER)",
)


class Agreement(NamedTuple):
    """An agreed plan in the history. `previous` is the number of the one that it followed."""

    number: int
    token: str
    time: str
    label: str
    export: str
    outcome: str
    previous: int


class HistoryEntry(NamedTuple):
    """What the history keeps of an agreement, beside its plan."""

    previous: int
    time: datetime
    events: list[Event]


def default_path() -> Path:
    try:
        return user_data_path("oasopt", appauthor=False, ensure_exists=True) / "plant.oasopt"
    except OSError as error:
        raise InputError(f"cannot make the data folder: {error.strerror}; name a file") from None


class Store:
    """The page's file, locked until it is closed. Without a path, it is kept in memory."""

    def __init__(self, path: Path | None) -> None:
        self.path = path
        self._database = Database(path, (*_FORMAT_1, *_ADDED_IN_FORMAT_2), FORMAT)
        self._db = self._database.copy
        try:
            if self._one("PRAGMA user_version") < FORMAT:
                self._migrate()
        except InputError:
            self._database.close()
            raise

    @property
    def notice(self) -> str:
        """What has happened to the file while it was open; empty if nothing has."""
        return self._database.notice

    def close(self) -> None:
        """Close the file. If it was taken away since the last change, it is put back first."""
        with suppress(InputError), self._database.plain_errors():
            self._database.restore_if_taken()
        self._database.close()

    def _one(self, query: str, *values: Any) -> Any:
        return first_value(self._db, query, *values)

    def save(self, undo_stack: UndoStack, entry: HistoryEntry | None = None) -> None:
        """Save the undo stack. With `entry`, the present state's agreed plan enters the history."""
        versions = _versions_in(undo_stack)
        new = (k for k in versions if not self._one("SELECT 1 FROM records WHERE key = ?", k))
        records = {_DESK: _record_of(undo_stack)} | {key: record_of(versions[key]) for key in new}
        state, row = undo_stack.state, None
        if entry and (agreed := state.agreed):
            time, outcome = f"{entry.time:%Y-%m-%d %H:%M}", agreed.result.summary()[0]
            texts = (agreed.token, time, agreed.label, agreed.inputs.export, outcome)
            row = (state.agreement, *map(_storable, texts), entry.previous)

        def apply(db: sqlite3.Connection) -> None:
            for key, record in records.items():
                _write(db, key, record)
            if entry and row:
                db.execute("INSERT INTO agreed VALUES (?, ?, ?, ?, ?, ?, ?)", row)
                _write_events(db, state.agreement, entry.events)
            _forget_all_but(db, [_DESK, *versions])

        self._database.change(apply)

    def _reader(self, older: dict[str, Any] | None = None) -> Callable[[str], Any]:
        """A function from a key to its record. The records that it reads share their files."""

        @cache
        def content(digest: str) -> bytes:
            found = self._one("SELECT content FROM files WHERE digest = ?", digest)
            if hashlib.sha256(found).hexdigest() != digest:
                raise ValueError(digest)
            return found

        def read(key: str) -> Any:
            text = self._one("SELECT record FROM records WHERE key = ?", key)
            return from_json(json.loads(text), content, older or {})

        return read

    @contextmanager
    def _reading(self) -> Iterator[None]:
        """Report any record that cannot be decoded as a damaged file."""
        with self._database.plain_errors():
            try:
                yield
            except (ValueError, KeyError, TypeError, AttributeError):
                raise self._database.damaged() from None

    def _has_desk(self) -> bool:
        return bool(self._one("SELECT 1 FROM records WHERE key = ?", _DESK))

    def load(self) -> UndoStack:
        """Load the undo stack with all its plans. A new file has an empty one."""
        read, instances = self._reader(), dict[bytes, Instance]()
        version = cache(lambda token: version_from(read(token), instances))
        with self._reading():
            if not self._has_desk():
                return UndoStack()
            found = read(_DESK)
            steps = (
                UndoStep(label, _state_from(state, version)) for label, state in found["steps"]
            )
            return UndoStack(tuple(steps), found["position"])

    def _migrate(self) -> None:
        """Bring a file of format 1 up to date, in one transaction."""
        read, instances = self._reader(migration.OLD_RECORDS), dict[bytes, Instance]()
        version = cache(lambda token: version_from(migration.upgraded(read(token)), instances))
        with self._reading():
            tokens = dict(self._db.execute("SELECT number, key FROM agreed ORDER BY number"))
            plans = [version(token) for token in tokens.values()]
            events = {
                number: list(events_of(before, after, migration.with_ends(after, before)))
                for number, before, after in zip(tokens, [None, *plans], plans, strict=False)
            }
            state = _state_from(read(_DESK), version) if self._has_desk() else UndoStack().state
            undo_stack = migration.undo_stack_of(state._replace(agreement=max(tokens, default=0)))
            versions = {each.token: each for each in plans} | _versions_in(undo_stack)
            records = {key: record_of(each) for key, each in versions.items()}

        def apply(db: sqlite3.Connection) -> None:
            for statement in (*_ADDED_IN_FORMAT_2, f"PRAGMA user_version = {FORMAT}"):
                db.execute(statement)
            db.execute("UPDATE agreed SET previous = number - 1")
            for key, record in (records | {_DESK: _record_of(undo_stack)}).items():
                _write(db, key, record)
            for number, own in events.items():
                _write_events(db, number, own)

        self._database.change(apply)

    def next_number(self) -> int:
        return self._one("SELECT coalesce(max(number), 0) + 1 FROM agreed")

    def history(self) -> list[Agreement]:
        """Every plan that was ever agreed, the latest first."""
        with self._reading():
            rows = self._db.execute("SELECT * FROM agreed ORDER BY number DESC")
            return [Agreement(*row) for row in rows]

    def in_force(self, latest: int) -> set[int]:
        """The numbers of this agreement and of those that led to it. The others were undone."""
        previous = {each.number: each.previous for each in self.history()}
        numbers = set()
        while latest in previous:
            numbers.add(latest)
            latest = previous.pop(latest)
        return numbers

    def events(self, latest: int) -> list[Event]:
        """Return the events of the agreements that are in force, the earliest first."""
        numbers = self.in_force(latest)
        query = "SELECT events.*, time FROM events JOIN agreed ON agreement = number"
        with self._reading():
            rows = self._db.execute(f"{query} ORDER BY events.rowid")
            return [event for event in map(Event._make, rows) if event.agreement in numbers]

    def agreed(self, number: int) -> Version:
        """Load the agreed plan with this number."""
        token = next((each.token for each in self.history() if each.number == number), None)
        if token is None:
            raise InputError("there is no such plan")
        with self._reading():
            return version_from(self._reader()(token), {})


def _versions_in(undo_stack: UndoStack) -> dict[str, Version]:
    states = (step.state for step in undo_stack.steps)
    return {k.token: k for state in states for k in (state.agreed, *state.drafts) if k}


def _record_of(undo_stack: UndoStack) -> dict[str, Any]:
    """Return what is stored of an undo stack. Its plans are named by their tokens."""

    def of_state(state: State) -> dict[str, Any]:
        drafts = [each.token for each in state.drafts]
        return state._asdict() | {"agreed": state.agreed and state.agreed.token, "drafts": drafts}

    steps = [[label, of_state(state)] for label, state in undo_stack.steps]
    return {"steps": steps, "position": undo_stack.position}


def _state_from(record: dict[str, Any], version: Callable[[str], Version]) -> State:
    agreed = record["agreed"] and version(record["agreed"])
    return State(**record)._replace(agreed=agreed, drafts=tuple(map(version, record["drafts"])))


def _storable(text: str) -> str:
    """Replace what UTF-8 cannot hold, as may be found in a file's name."""
    return text.encode(errors="replace").decode()


def _write_events(db: sqlite3.Connection, number: int, events: Iterable[Event]) -> None:
    texts = ((k.order, k.kind, k.detail, k.customer) for k in events)
    rows = ((*map(_storable, each), number) for each in texts)
    db.executemany("INSERT INTO events VALUES (?, ?, ?, ?, ?)", rows)


def _write(db: sqlite3.Connection, key: str, record: Any) -> None:
    """Write a record, and store each file that it holds once, under its digest."""

    @cache
    def keep(content: bytes) -> str:
        digest = hashlib.sha256(content).hexdigest()
        if not first_value(db, "SELECT 1 FROM files WHERE digest = ?", digest):
            db.execute("INSERT INTO files VALUES (?, ?)", (digest, memoryview(content)))
        db.execute("INSERT OR IGNORE INTO uses VALUES (?, ?)", (key, digest))
        return digest

    db.execute("DELETE FROM uses WHERE key = ?", [key])
    db.execute("REPLACE INTO records VALUES (?, ?)", (key, json.dumps(as_json(record, keep))))


def _forget_all_but(db: sqlite3.Connection, keys: list[str]) -> None:
    """Delete all but these records, the agreed plans, and the files that any of them uses."""
    db.execute(
        "DELETE FROM records WHERE key NOT IN (SELECT key FROM agreed) "
        "AND key NOT IN (SELECT value FROM json_each(?))",
        [json.dumps(keys)],
    )
    db.execute("DELETE FROM uses WHERE key NOT IN (SELECT key FROM records)")
    db.execute("DELETE FROM files WHERE digest NOT IN (SELECT digest FROM uses)")
