"""The caller's answers to what a file leaves open, and our notes on what we assumed."""

import codecs
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, datetime

from oasopt.core.calendar import unit_name
from oasopt.core.errors import InputError, require_choice, require_count

DATE_ORDERS = ("dmy", "mdy")


@dataclass
class Options:
    columns: Mapping[str, str] = field(default_factory=dict)
    start: datetime | date | str | None = None
    time_unit: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    encoding: str | None = None
    number: int | None = None
    size: int | None = None
    notes: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        if self.decimal is not None:
            self.decimal = {"comma": ",", "point": ".", "dot": "."}.get(self.decimal, self.decimal)
            require_choice("decimal mark", self.decimal, (".", ","))
        if self.date_order is not None:
            require_choice("date order", self.date_order, DATE_ORDERS)
        if self.time_unit is not None:
            self.time_unit = unit_name(self.time_unit)
        if self.number is not None:
            require_count("the instance number", self.number)
        if self.size is not None:
            require_count("the number of orders", self.size)
        if self.encoding is not None:
            try:
                codecs.lookup(self.encoding)
            except LookupError:
                raise InputError(f"unknown encoding {self.encoding!r}") from None
