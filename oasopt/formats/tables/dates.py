"""Dates as people write them. A table is read one way, told from all its cells."""

import re
import warnings
from collections.abc import Iterable
from datetime import date, datetime, timedelta, tzinfo
from typing import Any

_NUMERIC = re.compile(r"(\d{1,2})([./-]) ?(\d{1,2})\2 ?(\d{4}|\d{2})(?![\d.])(.*)")
_YEAR_FIRST = re.compile(r"\d{4}([./-])\d{1,2}\1\d{1,2}(?!\d)")
_COMPACT = re.compile(
    r"(19[7-9]\d|20\d\d|9999)(0[1-9]|1[0-2])([0-3]\d)(?:[ T]?([0-2]\d):?([0-5]\d):?([0-5]\d)?)?"
)
_END_OF_DAY = re.compile(r"(?<=[ T])24:00(:00)?(?![\d:])")
_DEFAULTS = (datetime(2000, 1, 1), datetime(2004, 3, 3))  # two, to show up a missing part
_NAMED_MONTH = re.compile(r"(?<![a-z])(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)", re.I)


def is_date(cell: Any) -> bool:
    """Whether it has the form of one. It may still be impossible or ambiguous."""
    if not isinstance(cell, str):
        return isinstance(cell, date)
    named = _NAMED_MONTH.search(cell) and re.search(r"\d", cell)
    return bool(_NUMERIC.fullmatch(cell) or _YEAR_FIRST.match(cell) or named)


def compact_date(cell: Any) -> str | None:
    """`20270302` or `20270302 1400`, spelled out."""
    text = str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)
    if not (found := _COMPACT.fullmatch(text)):
        return None
    clock = f" {found[4]}:{found[5]}:{found[6] or '00'}" if found[4] else ""
    return f"{found[1]}-{found[2]}-{found[3]}{clock}"


class DateReader:
    """Raises ValueError with the cause. Dates with an offset are moved to the first one's."""

    def __init__(self, cells: Iterable[Any], order: str | None) -> None:
        parts = [found for c in cells if isinstance(c, str) and (found := _NUMERIC.fullmatch(c))]
        shown = {"dmy" for part in parts if int(part[1]) > 12 >= int(part[3])}
        shown |= {"mdy" for part in parts if int(part[3]) > 12 >= int(part[1])}
        self._mixed = order is None and len(shown) == 2
        self._order = order or (shown.pop() if len(shown) == 1 else None)
        self.zone: tzinfo | None = None

    def __call__(self, cell: Any) -> datetime:
        moment = self._from_text(cell) if isinstance(cell, str) else cell
        if not isinstance(moment, date):
            raise ValueError(f"{cell!r} is not a date")
        moment = datetime.fromisoformat(moment.isoformat())  # also from a date or a Timestamp
        if moment.tzinfo is not None:
            self.zone = self.zone or moment.tzinfo
            try:
                moment = moment.astimezone(self.zone).replace(tzinfo=None)
            except OverflowError:
                raise ValueError(f"{cell} is beyond the calendar") from None
        return moment

    def _from_text(self, text: str) -> datetime:
        from dateutil import parser

        text = compact_date(text) or text
        spelled = self._year_first(found) if (found := _NUMERIC.fullmatch(text)) else text
        spelled, days = _END_OF_DAY.subn("00:00", spelled)
        try:
            with warnings.catch_warnings(action="error"):  # such as an unknown time zone
                one, other = (parser.parse(spelled, default=default) for default in _DEFAULTS)
            if one == other and is_date(text):
                return one + timedelta(days * (one.year < 9999))
        except (ValueError, ArithmeticError, Warning):
            pass
        raise ValueError(f"{text[:40]!r} is not a date such as 2027-03-31 or 2027-03-31 14:30")

    def _year_first(self, found: re.Match[str]) -> str:
        first, separator, second, year, clock = found.groups()
        order = self._order or ("dmy" if separator == "." or int(first) == int(second) else None)
        if self._mixed:
            raise ValueError("some dates have the day first and some the month; see --date-order")
        if order is None:
            raise ValueError(
                f"{found[0]!r} is ambiguous: use --date-order dmy if the day comes first, "
                "or --date-order mdy"
            )
        day, month = (first, second) if order == "dmy" else (second, first)
        if int(month) > 12:
            raise ValueError(f"{found[0]!r} is not a date in the order {order}; see --date-order")
        return f"{year if len(year) == 4 else '20' + year}-{month:0>2}-{day:0>2}{clock}"
