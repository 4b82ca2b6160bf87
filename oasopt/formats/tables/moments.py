"""Columns of dates, or of times from the start, as an instance's times."""

import math
import re
from datetime import datetime, time, timedelta
from typing import Any

from oasopt.core.calendar import Calendar
from oasopt.core.fields import OrderField
from oasopt.formats.tables.amounts import AmountReader
from oasopt.formats.tables.dates import DateReader, compact_date, is_date
from oasopt.formats.tables.sheets import label
from oasopt.formats.tables.table import Table
from oasopt.formats.tables.units import NO_UNIT

NONE_WORDS = ("", "-", "–", "—", "none", "null", "n/a", "na")
_ZERO_DATE = re.compile(r"(0{2,4}[./-]0{2}[./-]0{2,4}|0{8})([ T][0:]+)?")
_SPREADSHEET_EPOCH = datetime(1899, 12, 30)
_LAST_SERIAL = 2_958_465
_LAST_YEAR = 9999  # what ERP systems write for "never"


def _is_none(cell: Any) -> bool:
    return isinstance(cell, str) and (
        cell.lower() in NONE_WORDS or bool(_ZERO_DATE.fullmatch(cell))
    )


class MomentColumn:
    """Reads a column of dates, or of times from the start, as times of the instance."""

    def __init__(
        self,
        table: Table,
        field: OrderField,
        amounts: AmountReader,
        dates: DateReader,
        calendar: Calendar | None,
    ) -> None:
        self._table = table
        self._field = field.column
        self._amounts = amounts
        self._dates = dates
        self._calendar = calendar
        self._unit = table.unit(field.column)
        self._none = field.blank or 0.0
        cells = [cell for cell in table.cells(field.column) if not _is_none(cell)]
        filled = [cell for cell in cells if label(cell) != "0"]
        compact = [compact_date(cell) is not None for cell in filled]
        # 20270302 is a date, unless its column counts time, or holds other such numbers.
        counts_time = self._unit.time or (calendar is None and table.context.options.time_unit)
        in_seconds = calendar is not None and calendar.unit == "seconds" and not all(compact)
        self._compact = (
            any(compact) and not counts_time and not in_seconds and (bool(calendar) or all(compact))
        )
        self._dated = self._compact or any(map(is_date, cells))
        self._all_midnight = not any(
            re.search(r"[\sT]\d\d?:(?![0:]*$)|[\sT]0?[1-9]\d?:", str(c)) for c in cells
        )

    def read(self) -> list[float]:
        unit = "dates" if self._dated else self._unit.time or self._amounts.time_unit
        return self._table.read(self._field, self._time, unit if self._table.context.timed else "")

    def _time(self, cell: Any) -> float:
        if _is_none(cell) or (self._compact and label(cell) == "0"):
            return self._none
        if self._none and label(cell).lower() in ("inf", "never"):
            return math.inf
        if self._compact and (spelled := compact_date(cell)):
            cell = spelled
        elif not is_date(cell):
            return self._counted(cell)
        if self._calendar is None:
            raise ValueError(
                f"{str(cell)!r} is a date; give the moment the plan begins with --start, "
                "and the unit of processing times with --time-unit"
            )
        has_clock = isinstance(cell, str) and ":" in cell and not self._all_midnight
        return self._of_date(self._dates(cell), has_clock)

    def _of_date(self, moment: datetime, has_clock: bool) -> float:
        assert self._calendar is not None
        if moment.year == _LAST_YEAR and self._none:
            self._table.note(f"a date in {_LAST_YEAR} means never")
            return math.inf
        if moment.time() == time() and not has_clock:
            if (day_ends := self._table.context.options.day_ends) is not None and self._none:
                moment += day_ends
            elif self._none:
                self._table.note(
                    "a date without a time of day means 00:00 on that day; see --day-ends"
                )
        return self._calendar.to_time(moment)

    def _counted(self, cell: Any) -> float:
        value, unit = self._amounts.duration(cell, self._unit)
        if (calendar := self._calendar) is None or value == 0:
            return float(value)
        if self._compact and value > 1e7:
            raise ValueError(f"{label(cell)!r} is not a date such as 20270331")
        start = (calendar.start - _SPREADSHEET_EPOCH) / timedelta(days=1)
        is_near = abs(value - start) < 3660
        if unit == NO_UNIT and calendar.unit in ("seconds", "minutes") and is_near:
            self._table.note(
                f"numbers such as {start:.0f} could be a spreadsheet's dates, but are not read so"
            )
        elif unit == NO_UNIT and (is_near or int(value) == _LAST_SERIAL):
            self._table.note(f"numbers such as {start:.0f} are read as a spreadsheet's dates")
            return self._of_date(
                _SPREADSHEET_EPOCH + timedelta(seconds=round(value * 86400)), False
            )
        if unit == NO_UNIT and value > 1e9 and calendar.unit != "seconds":
            raise ValueError(f"{label(cell)} is no date, and too far off to count {calendar.unit}")
        if (
            re.fullmatch(r"([01]?\d|2[0-3]):\d\d(:\d\d)?", str(cell))
            and calendar.start.time() != time()
            and not self._unit.time
        ):
            raise ValueError(
                f"{cell} could be a time of day or a time from the start; add the date"
            )
        self._table.note("dates given as numbers count from --start, in the unit shown for them")
        return float(value)
