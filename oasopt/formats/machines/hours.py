"""When each machine works, by its table: as shifts, as hours a day, or between dates."""

from collections.abc import Iterator
from datetime import datetime, time, timedelta
from typing import Any

from oasopt.core.arguments import as_list
from oasopt.core.shifts import DAY, Shift, parse_shifts
from oasopt.formats.flags import choice
from oasopt.formats.languages.spelling import words_of
from oasopt.formats.tables.amounts import AmountReader
from oasopt.formats.tables.cell_kinds import is_dated, is_none, time_of_day
from oasopt.formats.tables.dates import compact_date
from oasopt.formats.tables.headings import mentions
from oasopt.formats.tables.moments import needs_start
from oasopt.formats.tables.sheets import cell_text
from oasopt.formats.tables.table import Table
from oasopt.formats.tables.vocabulary import DOWNTIME_WORDS

HOURS_FIELDS = ("shifts", "days", "date", "opens", "closes", "hours_per_day")
_ONE_DAY = timedelta(days=1)
_AFTER_THE_LAST = timedelta(days=365)  # a machine counts as closed this long after its last date
Window = tuple[datetime | None, datetime | None]


class MachineHours:
    """Reads the machines' working hours. If one has several rows, their hours add up."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self._options = options = table.context.options
        dated = [cell for field in ("date", "opens", "closes") for cell in table.cells(field)]
        self._dates = table.context.dates.for_table([*dated, options.start])
        self._texts = self._shift_texts()
        self._days = self._read("days", _days_in)
        self._on = self._read("date", self._date)
        self._opens = self._read("opens", self._moment)
        self._closes = self._read("closes", self._last_moment)
        self._hours = self._read("hours_per_day", self._length)
        self._doubt_other_hours()

    def _doubt_other_hours(self) -> None:
        """Raise a doubt if a row's hours a day differ from its shifts, which are what counts."""
        table = self._table
        for row, hours in enumerate(self._hours):
            shifts = [shift for text in self._texts[row] for shift in parse_shifts(text)]
            first_day = (
                each._replace(days=(0,)) for each in shifts if shifts[0].days[0] in each.days
            )
            seconds = sum(ends - begins for shift in first_day for begins, ends in shift.spans())
            if shifts and hours and hours.total_seconds() != seconds:
                column = table.columns["hours_per_day"]
                text = f"in row {table.rows[row].number} the shifts have other hours, and count"
                table.context.doubt(table.question(column, text, table.ignoring(column)).questions)
                return

    def _read(self, field: str, read: Any) -> list[Any]:
        """Read a field in each row. An empty cell or a missing column gives None."""
        if field not in self._table.columns:
            return [None] * len(self._table.rows)
        return self._table.read(
            field,
            lambda _, cell: None if is_none(cell) else read(cell),
            show=lambda value: cell_text(self._table.cells(field)[0]) or "none",
        )

    def _shift_texts(self) -> list[list[str]]:
        """List each row's shifts, from all such columns, as in "Shift 1" and "Shift 2"."""
        table = self._table
        columns = [table.columns["shifts"]] if "shifts" in table.columns else []
        columns += [k for k in table.free_columns() if _holds_shifts(table, k)]
        self._shift_columns = len(columns)

        def read(cell: Any) -> str:
            return "" if _is_off(cell) and len(columns) > 1 else _checked_shifts(cell)

        texts = []
        for table.columns["shifts"] in columns:
            texts.append(self._read("shifts", read))
        by_row = [[own[row] for own in texts] for row in range(len(table.rows))]
        for row, own in zip(table.rows, by_row, strict=True):
            if "" in own and not any(own):
                raise table.sheet.error(
                    "every shift is off; say in a status that it is down", row.number
                )
        return [list(filter(None, own)) for own in by_row]

    def _date(self, cell: Any) -> datetime:
        return self._dates(compact_date(cell) or cell)

    def _moment(self, cell: Any) -> datetime | timedelta | None:
        """Read a date or a time of day. The year 9999 is how systems write no date."""
        if is_dated(cell):
            return None if (moment := self._date(cell)).year == datetime.max.year else moment
        if (clock := time_of_day(cell)) is None:
            raise ValueError(
                f"{cell_text(cell)[:40]!r} is no date, and no time of day such as 14:30"
            )
        return clock

    def _last_moment(self, cell: Any) -> datetime | timedelta | None:
        """Read the end of a period. A last day without a time counts to its end."""
        moment = self._moment(cell)
        has_clock = isinstance(cell, str) and ":" in cell
        is_day = isinstance(moment, datetime) and moment.time() == time() and not has_clock
        return moment if moment is None else moment + _ONE_DAY * is_day

    def _length(self, cell: Any) -> timedelta:
        """Read a number of hours a day."""
        table = self._table
        cells = table.cells("hours_per_day")
        amounts = AmountReader(cells, table.sheet.delimiter, self._options.decimal, "hours")
        unit = table.unit("hours_per_day")._replace(per_time="")
        if (hours := float(amounts.duration(cell, unit)[0])) > 24:
            raise ValueError(f"a day has at most 24 hours, and this is {hours:g}")
        return timedelta(hours=hours)

    def options_of(self, rows: list[int], down: set[int]) -> dict[str, Any]:
        """The options `shifts`, `closed` and `overtime` of the machine with these rows.

        In a row that is `down`, the dates say for how long.
        """
        stopped = [row for row in rows if self._is_stoppage(row, row in down)]
        closed = [period for row in stopped for period in self._stoppages(row)]
        shifts = [str(shift) for row in rows if not self._on[row] for shift in self._shifts(row)]
        rows = [row for row in rows if row not in stopped]
        windows = [window for row in rows for window in self._windows(row)]
        # Hours by date replace the shifts. In a longer window, the shifts hold.
        days = [(a, b) for a, b in windows if a and b and a < b <= a + _ONE_DAY]
        overtime = days if shifts or self._options.shifts else []
        if shifts and all(self._on[row] for row in rows if self.has_dates(row)):
            # Beside its usual shifts, a machine's dates are exceptions.
            for day in dict.fromkeys(filter(None, (self._on[row] for row in rows))):
                closed += _gaps([*windows, (day + _ONE_DAY, None)], day, day + _ONE_DAY)
        elif windows:
            closed += self._outside(windows)
        return {"shifts": shifts, "closed": closed, "overtime": overtime}

    def has_dates(self, row: int) -> bool:
        return any(isinstance(k[row], datetime) for k in (self._on, self._opens, self._closes))

    def _is_stoppage(self, row: int, is_down: bool) -> bool:
        """Whether a row's dates are downtime. With a beginning alone, they say when it is back."""
        headers = " ".join(map(self._table.title, ("opens", "closes")))
        has_end = any(last for _, last in self._windows(row))
        return bool(DOWNTIME_WORDS & set(words_of(headers))) or (is_down and has_end)

    def _stoppages(self, row: int) -> Iterator[tuple[datetime, datetime]]:
        for first, last in self._windows(row):
            begins = first or self._start()
            if begins < (ends := last or begins + _AFTER_THE_LAST):
                yield begins, ends

    def never_works(self, rows: list[int]) -> bool:
        return all(self._hours[row] == timedelta() for row in rows)

    def _shifts(self, row: int) -> Iterator[Shift]:
        """Yield a row's shifts: from its texts, from its times of day, or from its days alone."""
        days = self._days[row]
        usual = tuple(sorted({day for each in self._usual_shifts() for day in each.days}))
        for text in self._texts[row]:
            # "Shift 1" and "Shift 2" divide the day, and say nothing of which days are worked.
            on = () if text[0].isalpha() else days or usual * (self._shift_columns > 1)
            yield from (each._replace(days=on or each.days) for each in parse_shifts(text))
        if (clocks := self._clocks(row)) and self._hours[row] != timedelta():
            begins, ends = (round(clock.total_seconds()) % DAY for clock in clocks)
            yield Shift(days or usual or tuple(range(7)), begins, ends)
        elif days and not (self._texts[row] or clocks):
            usual_shifts = self._usual_shifts() or [Shift(days, 0, DAY)]
            yield from (shift._replace(days=days) for shift in usual_shifts)

    def _usual_shifts(self) -> list[Shift]:
        """Return the plant's general shifts, without those that name a machine."""
        texts = (str(text) for text in as_list(self._options.shifts))
        return [shift for text in texts if _are_shifts(text) for shift in parse_shifts(text)]

    def _clocks(self, row: int) -> tuple[timedelta, timedelta] | None:
        """When the row's day begins and ends, if it has times of day or a number of hours."""
        opens, closes, hours = self._opens[row], self._closes[row], self._hours[row]
        if isinstance(opens, timedelta) and isinstance(closes, timedelta):
            return opens, closes
        if hours is not None and not self._texts[row]:
            begins = opens if isinstance(opens, timedelta) else self._day_begins(hours)
            return begins, begins + hours
        if isinstance(opens, timedelta) or isinstance(closes, timedelta):
            cause = "a time of day needs both a beginning and an end, or a date"
            raise self._table.sheet.error(cause, row=self._table.rows[row].number)
        return None

    def _day_begins(self, hours: timedelta) -> timedelta:
        """Return when a day of so many hours begins, or ask."""
        if self._options.day_begins is not None or hours in (timedelta(), _ONE_DAY):
            return self._options.day_begins or timedelta()
        table, column = self._table, self._table.columns["hours_per_day"]
        usual = [shift.begins for shift in self._usual_shifts()[:1]]
        clocks = [f"{begins // 3600:02}:{begins // 60 % 60:02}" for begins in usual]
        clocks += [f"{self._start():%H:%M}"] if self._options.start else ["06:00"]
        choices = (choice(f"at {clock}", day_begins=clock) for clock in dict.fromkeys(clocks))
        dismissal = [table.ignoring(column)] * ("date" not in table.columns)
        raise table.question(column, "when do these hours begin?", *choices, *dismissal)

    def _windows(self, row: int) -> Iterator[Window]:
        """Yield the periods that a row's dates state. An end that is open is None."""
        opens, closes, day = self._opens[row], self._closes[row], self._on[row]
        if isinstance(opens, datetime) or isinstance(closes, datetime):
            first, last = (end if isinstance(end, datetime) else None for end in (opens, closes))
            if first and last and last <= first:
                raise self._table.sheet.error(
                    "it ends before it begins", self._table.rows[row].number
                )
            yield first, last
        elif day and (shifts := list(self._shifts(row))):
            for shift in shifts:
                ((begins, ends),) = shift._replace(days=(0,)).spans()
                yield day + timedelta(seconds=begins), day + timedelta(seconds=ends)
        elif day and self._hours[row] is not None:
            yield day, day
        elif day:
            cause = "a date needs the hours in which the machine then works"
            raise self._table.sheet.error(cause, row=self._table.rows[row].number)

    def _outside(self, windows: list[Window]) -> list[tuple[datetime, datetime]]:
        """Return the periods outside these windows, from the plan's start on."""
        ends = [last or datetime.max for _, last in windows]
        if max(ends).year == datetime.max.year:
            return _gaps(windows, self._start(), max(ends))
        self._table.note("after its last date, a machine counts as closed for a year")
        until = max(self._start(), *ends) + _AFTER_THE_LAST
        return _gaps([*windows, (until, None)], self._start(), until)

    def _start(self) -> datetime:
        """Return the plan's start, which a table with dates needs."""
        if self._options.start is None:
            raise self._table.sheet.error(needs_start("it has dates"))
        try:
            return self._dates(self._options.start)
        except ValueError as cause:
            raise self._table.sheet.error(cause) from None


def _gaps(
    windows: list[Window], since: datetime, until: datetime
) -> list[tuple[datetime, datetime]]:
    """The periods before and between the windows, within these limits."""
    gaps = []
    for first, last in sorted(windows, key=lambda window: window[0] or datetime.min):
        if first and since < min(first, until):
            gaps.append((since, min(first, until)))
        since = max(since, last or datetime.max)
    return gaps


def _is_off(cell: Any) -> bool:
    return cell_text(cell).lower() == "off"


def _holds_shifts(table: Table, column: int) -> bool:
    cells = [cell_text(cell) for cell in table.sample(column) if not _is_off(cell)]
    return "shift" in mentions(table.name_of(column)) and all(map(_are_shifts, cells))


def _are_shifts(text: str) -> bool:
    try:
        return bool(parse_shifts(text))
    except ValueError:
        return False


def _checked_shifts(cell: Any) -> str:
    parse_shifts(cell_text(cell))
    return cell_text(cell)


def _days_in(cell: Any) -> tuple[int, ...]:
    if any(map(str.isdigit, cell_text(cell))):
        raise ValueError(f"name the days, as in Mon-Fri, and not {cell_text(cell)[:40]!r}")
    return parse_shifts(cell_text(cell))[0].days
