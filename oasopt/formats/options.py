"""The caller's answers to what a file leaves open, and our notes on what we assumed."""

import codecs
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from typing import Any

from oasopt.core.calendar import unit_name
from oasopt.core.errors import InputError, require_choice, require_count
from oasopt.core.reading import ColumnUse
from oasopt.core.shifts import seconds_of_day
from oasopt.formats.tables.dates import DateReader
from oasopt.formats.tables.headers import column_named, field_named, heading_of
from oasopt.formats.tables.sheets import Sheet, label
from oasopt.formats.tables.vocabulary import ORDER_FIELDS, SETUP_FIELDS, Vocabulary

DATE_ORDERS = ("dmy", "mdy")
_PAIR_DEFAULTS = ("changeover", "cost")


@dataclass
class Options:
    """The first fields are the arguments of `read`."""

    columns: Mapping[str, str] = field(default_factory=dict)
    start: datetime | date | str | None = None
    time_unit: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    encoding: str | None = None
    number: int | None = None
    size: int | None = None
    sheet: str | None = None
    where: Mapping[str, Any] = field(default_factory=dict)
    defaults: Mapping[str, Any] = field(default_factory=dict)
    day_ends: time | str | None = None
    shifts: Any = None
    closed: Any = None
    early_setups: bool | None = None
    setup_costs: Any = None
    set_up_for: str | None = None
    freeze: Any = None

    def __post_init__(self) -> None:
        self.notes: list[str] = []
        self.uses: dict[tuple[str, str], ColumnUse] = {}
        self.timed = False  # whether anything states a unit of time
        self.setups_unit_assumed = False
        self.dates = DateReader([self.start], self.date_order)
        self.selected_by: set[str] = set()  # the headers of `where` that a table has
        self._mapped: set[str] = set()
        self.check_formats()
        self._check_mappings()
        self.day_end = None if self.day_ends is None else _day_end(self.day_ends)

    def note(self, text: str) -> None:
        if text not in self.notes[-50:]:
            self.notes.append(text)

    def columns_in(
        self, sheet: Sheet, vocabulary: Vocabulary, required: bool = False
    ) -> dict[str, str]:
        """What `--column` maps in this table. If not `required`, a header may be another
        table's."""
        headings = (
            [heading_of(label(cell)) for row in sheet.rows[:50] for cell in row.cells[:200]]
            if self.columns
            else []
        )
        chosen = {}
        for name, header in self.columns.items():
            own = (
                "setup_time"
                if name == "changeover" and vocabulary is SETUP_FIELDS
                else _field(name)
            )
            shared = own in ORDER_FIELDS and own in SETUP_FIELDS
            present = not header.strip() or column_named(headings, header) is not None
            if own in vocabulary and (present or (required and not shared)):
                chosen[own] = header
                self._mapped.add(name)
        return chosen

    def require_all_mapped(self, name: str) -> None:
        for unused in (key for key in self.columns if key not in self._mapped):
            raise InputError(
                f"{name}: --column names {self.columns[unused]!r}, which is in no table"
            )

    def require_all_selected(self, name: str) -> None:
        for header in (key for key in self.where if key not in self.selected_by):
            raise InputError(f"{name}: --where names {header!r}, which is in no table")

    def check_formats(self) -> None:
        if self.decimal is not None:
            self.decimal = {"comma": ",", "point": ".", "dot": "."}.get(
                str(self.decimal), self.decimal
            )
            require_choice("decimal mark", self.decimal, (".", ","))
        if self.date_order is not None:
            require_choice("date order", self.date_order, DATE_ORDERS)
        if self.time_unit is not None:
            self.time_unit = unit_name(self.time_unit)
        if self.number is not None:
            require_count("the instance number", self.number)
        if self.size is not None:
            require_count("the number of orders", self.size)
        if self.early_setups not in (None, True, False):
            raise InputError(f"early_setups must be true or false, not {self.early_setups!r}")
        if self.encoding is not None:
            try:
                codecs.lookup(self.encoding)
            except (LookupError, TypeError):
                raise InputError(f"unknown encoding {self.encoding!r}") from None

    def _check_mappings(self) -> None:
        for name in ("columns", "where", "defaults"):
            if not isinstance(getattr(self, name), Mapping):
                raise InputError(f"{name} must map names to values")
        self.columns = {str(name): label(header) for name, header in self.columns.items()}
        for name in self.columns:
            _field(name)
        self.where = {
            str(header): [
                label(v) for v in (values if isinstance(values, list | tuple | set) else [values])
            ]
            for header, values in self.where.items()
        }
        self.defaults = {
            name if name in _PAIR_DEFAULTS else _field(name, "--default"): value.strip()
            if isinstance(value, str)
            else value
            for name, value in self.defaults.items()
        }
        for name in self.defaults.keys() & {"id", "from", "to", "machine"}:
            raise InputError(f"--default: {name} cannot have one")


def _field(name: str, option: str = "--column") -> str:
    if found := field_named(name, ORDER_FIELDS) or field_named(name, SETUP_FIELDS):
        return found
    choices = ", ".join({**ORDER_FIELDS, **SETUP_FIELDS})
    raise InputError(f"{option}: unknown field {name!r}; choose from {choices}")


def _day_end(clock: time | str) -> timedelta:
    try:
        return timedelta(seconds=seconds_of_day(str(clock)))
    except ValueError as cause:
        raise InputError(f"--day-ends: {cause}") from None
