"""An orders table to the arguments of an Instance."""

import math
import re
from collections.abc import Callable
from datetime import datetime, time, timedelta
from typing import Any

from oasopt.core.calendar import Calendar, unit_name
from oasopt.core.errors import InputError, TooLargeError
from oasopt.core.instance import NUMBER_FIELDS
from oasopt.core.validation import MAX_ORDERS
from oasopt.formats.options import Options
from oasopt.formats.tables.dates import DateReader, is_date
from oasopt.formats.tables.headers import (
    ORDER_FIELDS,
    field_named,
    find_header,
    ignored_note,
    match_columns,
    squashed,
)
from oasopt.formats.tables.numbers import NumberReader
from oasopt.formats.tables.sheets import Row, Sheet, label

_REQUIRED = ("processing_time", "due_date", "revenue", "weight")
_DATED = ("release_date", "due_date", "deadline")
_NONE = ("", "-", "–", "—", "none", "null", "n/a", "na")
_YES = ("1", "1.0", "yes", "y", "true", "t", "x", "✓", "ja", "wahr", "oui", "vrai", "sí", "si")
_NO = ("0", "0.0", "no", "n", "false", "f", "nein", "falsch", "non", "faux", *_NONE)
_SPREADSHEET_EPOCH = datetime(1899, 12, 30)
_UNIT_IN_HEADER = re.compile(r"(?:^|[\W_])(h|hrs?|hours?|mins?|minutes?|days?|seconds?)\W*$", re.I)


class OrdersTable:
    def __init__(self, sheet: Sheet, options: Options) -> None:
        self._sheet, self._options = sheet, options
        if not sheet.rows:
            raise InputError(f"{sheet.name}: the table is empty")
        chosen = {field_named(name, ORDER_FIELDS): text for name, text in options.columns.items()}
        place, _ = find_header(sheet, ORDER_FIELDS, chosen)
        self._header = sheet.rows[place]
        self._columns = match_columns(sheet, self._header, ORDER_FIELDS, chosen)
        self._require_columns()
        self._rows = self._body(sheet.rows[place + 1 :])
        body = Sheet(sheet.name, [self._header, *self._rows])
        options.notes += ignored_note(body, self._header, self._columns, ORDER_FIELDS)
        start = [options.start] if options.start else []
        self._dates = DateReader([*self._cells(_DATED), *start], options.date_order)
        self.unit = options.time_unit or self._unit_in_header()
        self._calendar = self._find_calendar()
        self.unit = self._calendar.unit if self._calendar else self.unit
        numeric = self._cells(NUMBER_FIELDS)
        self._numbers = NumberReader(numeric, sheet.delimiter, options.decimal, self.unit)

    def arguments(self) -> dict[str, Any]:
        readers: dict[str, Callable[[Any], Any]] = {
            "processing_time": self._numbers,
            "revenue": self._numbers,
            "weight": self._numbers,
            "due_date": self._time,
            "release_date": lambda cell: 0.0 if _is_none(cell) else self._time(cell),
            "deadline": lambda cell: math.inf if _is_endless(cell) else self._time(cell),
            "mandatory": _flag,
            "family": label,
        }
        arguments = {f: self.column(f, read) for f, read in readers.items() if f in self._columns}
        if not any(arguments.get("family", ())):
            arguments.pop("family", None)
        return arguments | {"ids": self._ids(), "calendar": self._calendar}

    def column(self, field: str, read: Callable[[Any], Any]) -> list[Any]:
        column, values = self._columns[field], []
        for row in self._rows:
            try:
                values.append(read(row.at(column)))
            except ValueError as cause:
                short = f"the row has only {len(row.cells)} of {len(self._header.cells)} cells"
                why = short if column >= len(row.cells) else cause
                raise self._sheet.fault(row, label(self._header.at(column)), why) from None
        return values

    def _cells(self, fields: tuple[str, ...]) -> list[Any]:
        columns = [self._columns[field] for field in fields if field in self._columns]
        return [row.at(column) for column in columns for row in self._rows]

    def _require_columns(self) -> None:
        if missing := [field for field in _REQUIRED if field not in self._columns]:
            found = ", ".join(repr(label(cell)[:30]) for cell in self._header.cells[:12])
            raise InputError(
                f"{self._sheet.name}, row {self._header.number}: no column for "
                f"{', '.join(missing)} among {found}; map one with --column {missing[0]}=HEADER"
            )

    def _body(self, rows: list[Row]) -> list[Row]:
        name, header, kept = self._sheet.name, self._header, list[Row]()
        width = max(column for column, cell in enumerate(header.cells) if cell != "") + 1
        for row in rows:
            if row.cells == header.cells or self._is_remark(
                row, last=row is rows[-1] and bool(kept)
            ):
                self._options.notes.append(f"{name}: ignored row {row.number}, which is no order")
            elif self._sheet.delimiter and any(row.cells[width:]):
                raise InputError(
                    f"{name}, row {row.number}: {len(row.cells)} cells under {width} headers; "
                    f"a cell that holds {self._sheet.delimiter!r} must be in quotes"
                )
            else:
                kept.append(row)
        if short := [row.number for row in kept if len(row.cells) <= max(self._columns.values())]:
            self._options.notes.append(
                f"{name}: row {short[0]} ends early; cells that are missing count as empty"
            )
        if not kept:
            raise InputError(f"{name}: there are no orders below the header in row {header.number}")
        if len(kept) > MAX_ORDERS:
            raise TooLargeError(
                f"{name}: {len(kept):,} orders are over the limit of {MAX_ORDERS:,}"
            )
        return kept

    def _ids(self) -> list[str] | None:
        if "id" not in self._columns:
            self._options.notes.append(
                f"{self._sheet.name}: no id column; orders are numbered from 1"
            )
            return None
        first_row: dict[str, int] = {}

        def read(cell: Any) -> str:
            name, row = label(cell), self._rows[len(first_row)]
            if not name.strip():
                raise ValueError("the id is empty")
            if first_row.setdefault(name, row.number) != row.number:
                raise ValueError(f"duplicate id {name!r}, first in row {first_row[name]}")
            return name

        return self.column("id", read)

    def _unit_in_header(self) -> str | None:
        found = _UNIT_IN_HEADER.search(label(self._header.at(self._columns["processing_time"])))
        return unit_name(found[1]) if found else None

    def _find_calendar(self) -> Calendar | None:
        options, name = self._options, self._sheet.name
        if options.start is None:
            return None
        try:
            start = self._dates(options.start)
        except ValueError as cause:
            raise InputError(f"--start: {cause}") from None
        if self.unit is None:
            options.notes.append(f"{name}: times are taken as hours; --time-unit changes that")
        return Calendar(start, self.unit or "hours")

    def _is_remark(self, row: Row, last: bool) -> bool:
        """A line of totals, or a comment."""
        filled = [cell for cell in row.cells if cell != ""]
        undated = row.at(self._columns["due_date"]) == ""
        if squashed(filled[0]) in ("total", "totals", "sum", "grandtotal", "subtotal"):
            return undated or last
        return undated and str(filled[0]).startswith("#") and len(filled) < 3

    def _note(self, text: str) -> None:
        if (note := f"{self._sheet.name}: {text}") not in self._options.notes:
            self._options.notes.append(note)

    def _time(self, cell: Any) -> float:
        if not is_date(cell):
            return self._plain_time(self._numbers(cell))
        if self._calendar is None:
            raise ValueError(
                f"{str(cell)!r} is a date; give the moment the plan begins with --start, "
                "and the unit of processing times with --time-unit"
            )
        moment = self._dates(cell)
        if moment.time() == time() and not (isinstance(cell, str) and ":" in cell):
            self._note("a date without a time of day means 00:00 on that day")
        return self._calendar.to_time(moment)

    def _plain_time(self, value: float) -> float:
        if (calendar := self._calendar) is None or value == 0:
            return value
        start_serial = (calendar.start - _SPREADSHEET_EPOCH) / timedelta(days=1)
        if calendar.unit not in ("seconds", "minutes") and abs(value - start_serial) < 3660:
            self._note(f"numbers such as {start_serial:.0f} are read as a spreadsheet's dates")
            return calendar.to_time(_SPREADSHEET_EPOCH + timedelta(seconds=round(value * 86400)))
        self._note(f"dates given as numbers count {calendar.unit} from --start")
        return value


def _is_none(cell: Any) -> bool:
    return isinstance(cell, str) and cell.lower() in _NONE


def _is_endless(cell: Any) -> bool:
    return _is_none(cell) or (isinstance(cell, float) and cell == math.inf)


def _flag(cell: Any) -> bool:
    word = label(cell).lower()
    if word not in _YES + _NO:
        raise ValueError(f"{word[:40]!r} is not yes or no")
    return word in _YES
