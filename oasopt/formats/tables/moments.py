"""Columns of dates, or of times from the start, as an instance's times."""

import math
import re
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta
from typing import Any

from oasopt.core.calendar import Calendar
from oasopt.core.fields import OrderField
from oasopt.core.questions import Ambiguity
from oasopt.core.wording import moment as moment_text
from oasopt.formats.flags import choice
from oasopt.formats.languages.spelling import words_of
from oasopt.formats.tables.amounts import AmountReader
from oasopt.formats.tables.cell_kinds import is_amount, is_none, time_of_day
from oasopt.formats.tables.dates import DateReader, compact_date, is_date
from oasopt.formats.tables.field_options import DATES, SIX_DIGITS
from oasopt.formats.tables.headings import mentions
from oasopt.formats.tables.periods import MONTHS, WEEKS, is_marked_week, period_of, period_parts
from oasopt.formats.tables.sheets import cell_text
from oasopt.formats.tables.table import Table
from oasopt.formats.tables.units import NO_UNIT
from oasopt.formats.tables.vocabulary import TIMES_OF_DAY

_LAST_SERIAL = 2_958_465  # a spreadsheet's number for the last day of 9999
_NEAR_DAYS = 3660  # a number within so many days of the start may be a spreadsheet's date
_ODD_YEARS = 5  # a date more years than this from the start is suspect
_PLACEHOLDER_YEARS = 50
_HAS_CLOCK = re.compile(r"[\sT]\d\d?:(?![0:]*$)|[\sT]0?[1-9]\d?:")
_HAS_OFFSET = re.compile(r":\d\d(\.\d+)? ?(Z|UTC|GMT|[+-]\d\d)")
_CLOCK = re.compile(r"([01]?\d|2[0-3]):\d\d(:\d\d)?")
_WEEK_WORDS = {"week", "wk", "kw", "cw"}
_WEEK_ENDING = re.compile(r"(woche|week|semaine|semana|settimana|tydzie[nń]|haftas[ıi])\b", re.I)
_WEEKS_BEHIND, _WEEKS_AHEAD = 4, 16  # where an order book's weeks lie, from the start
_ZEROS = ("0", "0.0", "00:00:00", "0:00:00", "00:00", "0:00")


def needs_start(seen: str) -> Ambiguity:
    """The question for `--start`. `seen` says what calls for it."""
    return Ambiguity(
        f'{seen}, so the plan needs the moment it begins, as in --start "2027-03-01 06:00"',
        choice("whenever it is read", start="now"),
        choice("the morning of that day", start="today 06:00"),
        choice("the next morning", start="tomorrow 06:00"),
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
        self._options = table.context.options
        self._field = field.column
        self._amounts = amounts
        self._dates = dates
        self._calendar = calendar
        self._units = table.units(field.column)
        self._unit = table.shown_unit(field.column)
        self._none = field.blank or 0.0
        self._given = self._options.units.get(field.column, "").lower()
        cells = [cell for cell in dict.fromkeys(table.cells(field.column)) if not is_none(cell)]
        self._filled = [cell for cell in cells if cell_text(cell) not in _ZEROS]
        self._compact = self._is_compact()
        self._six_digits = self._order_of_six_digits()
        self._serial = self._is_serial()
        self._has_dates = self._compact or self._serial or any(map(is_date, cells))
        self._has_dates |= bool(self._six_digits)
        self._periods = self._kind_of_periods()
        self.is_dated = self._has_dates or bool(self._periods)
        self._all_midnight = self.is_dated and not any(_HAS_CLOCK.search(str(c)) for c in cells)
        self._clocks = TIMES_OF_DAY[field.column] if self._all_midnight else ""
        self._zero_is_none = self.is_dated
        titles = (table.title(name) for name in (field.column, self._clocks) if table.has(name))
        self._is_in_utc = self._options.time_zone and "utc" in words_of(" ".join(titles))
        self._times_of_day: list[timedelta | None] = [None] * len(table.rows)

    def read(self, among_dates: bool) -> list[float]:
        """Read each row's time. `among_dates` tells whether any column of the table holds dates."""
        table = self._table
        self._zero_is_none = self.is_dated or (among_dates and not self._filled)
        if table.has(self._clocks):
            self._times_of_day = table.read(self._clocks, _time_of_day, show=_clock_text)
        unit = DATES if self.is_dated else self._unit.time or self._amounts.time_unit
        unit = self._periods or unit
        return table.read(self._field, self._time, unit if table.context.timed else "", self._show)

    def _show(self, value: float) -> str:
        return "none" if value == self._none else moment_text(value, self._calendar)

    def _is_compact(self) -> bool:
        """Whether numbers such as 20270302 are dates here.

        They are not if the column counts time. Without a start, or in seconds, all its cells must
        be of that form.
        """
        calendar = self._calendar
        compact = [compact_date(cell) is not None for cell in self._filled]
        counts_time = self._unit.time or (calendar is None and self._options.time_unit)
        in_seconds = calendar is not None and calendar.unit == "seconds" and not all(compact)
        return (
            any(compact) and not counts_time and not in_seconds and (bool(calendar) or all(compact))
        )

    def _is_serial(self) -> bool:
        """Whether the column's bare numbers are a spreadsheet's dates. Ask if that is unclear."""
        if self._given or self._calendar is None or self._unit != NO_UNIT or self._compact:
            return self._given == DATES
        numbers = [
            c if type(c) is float else self._bare_number(c) for c in self._filled if not is_date(c)
        ]
        start = (self._calendar.start - self._table.sheet.epoch) / timedelta(days=1)
        near = [abs(x - start) < _NEAR_DAYS or x // 1 == _LAST_SERIAL for x in numbers if x > 2]
        if self._calendar.unit not in ("seconds", "minutes") or not any(near):
            return any(near)
        title = self._table.title(self._field)
        is_likely = "date" in mentions(title) and not self._options.time_unit
        if all(near) and not (is_likely or len(near) > 2):
            raise self._table.question(
                self._table.columns.get(self._field, 0),
                f"numbers such as {numbers[0]:g} could be a spreadsheet's dates",
                choice("they are dates", units={self._field: DATES}),
                choice("they count from the start", units={self._field: self._calendar.unit}),
            )
        return all(near)

    def _kind_of_periods(self) -> str:
        """`WEEKS` or `MONTHS` if the column holds periods of the year, and else an empty text.

        Numbers that may be periods or times from the start are a question.
        """
        if self._given in (WEEKS, MONTHS):
            return self._given
        if any(map(is_marked_week, self._filled)):
            return WEEKS
        parts = [period_parts(cell) for cell in self._filled]
        if self._given or self._has_dates or not parts or None in parts:
            return ""
        years, numbers = zip(*filter(None, parts), strict=True)
        start = self._calendar.start.year if self._calendar else date.today().year
        has_years = all(year and abs(year - start) <= _ODD_YEARS for year in years)
        is_code = has_years and all(len(cell_text(cell)) > 5 for cell in self._filled)
        is_code &= not (self._unit.time not in ("", "weeks") or self._options.time_unit)
        said = {*mentions(title := self._table.title(self._field)), *words_of(title)}
        is_week = bool(said & _WEEK_WORDS or _WEEK_ENDING.search(title))
        is_week &= "weeks" not in words_of(title)
        may_be_weeks = has_years or not any(years)
        if not (is_code or (is_week and self._calendar and may_be_weeks)):
            if may_be_weeks:
                self._doubt_if_weeks(numbers)
            return ""
        kinds = [MONTHS] * (max(numbers) <= 12 and not is_week) + [WEEKS]
        counted = "weeks" if is_week else self._amounts.time_unit
        raise self._table.question(
            self._table.columns.get(self._field, 0),
            f"{cell_text(self._filled[0])} may be a period of the year, and no time from the start",
            *(
                choice(f"{kind.partition('-')[0]}s of the year", units={self._field: kind})
                for kind in kinds
            ),
            choice(f"{counted} from the start", units={self._field: counted}),
        )

    def _doubt_if_weeks(self, numbers: tuple[int, ...]) -> None:
        """Record a doubt, under any header, if bare numbers all lie around the start's week."""
        is_bare = self._unit == NO_UNIT and not self._options.time_unit
        if not (self._calendar and is_bare and self._field in self._table.columns):
            return
        ahead = [(number - self._calendar.start.isocalendar().week) % 52 for number in numbers]
        if all(weeks <= _WEEKS_AHEAD or weeks >= 52 - _WEEKS_BEHIND for weeks in ahead):
            unit = self._amounts.time_unit
            question = self._table.question(
                self._table.columns[self._field],
                f"its numbers are taken as {unit} from the start, but may be weeks of the year",
                choice("weeks of the year", units={self._field: WEEKS}),
                choice(f"{unit} from the start", units={self._field: unit}),
            )
            self._table.context.doubt(question.questions)

    def _order_of_six_digits(self) -> str:
        """The order of six-digit dates that `--unit` gives, such as `yymmdd`, or an empty text.

        Numbers that are all dates near the start in some order are a question.
        """
        texts = [cell_text(cell) for cell in self._filled]
        if self._given or not (self._calendar and texts) or self._unit != NO_UNIT:
            return self._given if self._given in SIX_DIGITS else ""
        year = self._calendar.start.year

        def is_near(text: str, order: str) -> bool:
            with suppress(ValueError):
                return abs(_six_digit_date(text, order).year - year) <= 1
            return False

        orders = [order for order in SIX_DIGITS if all(is_near(text, order) for text in texts)]
        if not orders or self._field not in self._table.columns or self._options.time_unit:
            return ""
        unit = self._amounts.time_unit
        raise self._table.question(
            self._table.columns[self._field],
            f"{texts[0]} may be a date, and no time from the start",
            *(choice(f"a date as {order}", units={self._field: order}) for order in orders),
            choice(f"{unit} from the start", units={self._field: unit}),
        )

    def _in_period(self, cell: Any) -> float:
        """The time for a week or month: its beginning for a release, and else its end."""
        if (calendar := self._calendar) is None:
            raise needs_start(f"{cell_text(cell)!r} is a period of the year")
        first, last = period_of(cell, self._periods, calendar.start.date())
        if not self._none:
            return calendar.to_time(datetime.combine(first, time()))
        day_ends = self._options.day_ends or timedelta(days=1)
        return calendar.to_time(datetime.combine(last, time()) + day_ends)

    def _bare_number(self, cell: Any) -> float:
        """A cell's number if it has no unit, and zero for anything else."""
        try:
            value, unit = self._amounts.amount(cell, NO_UNIT)
        except ValueError:
            return 0.0
        return float(value) if unit == NO_UNIT else 0.0

    def _time(self, row: int, cell: Any) -> float:
        """Read one cell as a time of the instance, in whichever form the column has."""
        if is_none(cell) or (self._zero_is_none and cell_text(cell) in _ZEROS):
            return self._none
        if self._none and cell_text(cell).lower() in ("inf", "never"):
            return math.inf
        if self._periods and not is_date(cell):
            return self._in_period(cell)
        if self._compact and (spelled := compact_date(cell)):
            cell = spelled
        elif self._six_digits and not is_date(cell):
            cell = _six_digit_date(cell_text(cell), self._six_digits)
        elif self._serial and not is_date(cell):
            cell = self._from_serial(cell)
        if not is_date(cell):
            return self._counted(row, cell)
        if self._calendar is None:
            raise needs_start(f"{str(cell)!r} is a date")
        moment = self._dates(cell)
        if self._is_placeholder(moment):
            return self._none
        if (of_day := self._times_of_day[row]) is not None:
            moment += of_day
            in_utc = moment.replace(tzinfo=UTC)
            return self._calendar.to_time(self._dates(in_utc) if self._is_in_utc else moment)
        if self._is_in_utc and not (self._all_midnight or _HAS_OFFSET.search(str(cell))):
            return self._calendar.to_time(self._dates(moment.replace(tzinfo=UTC)))
        has_clock = isinstance(cell, str) and ":" in cell and not self._all_midnight
        return self._calendar.to_time(moment if has_clock else self._at_end_of_day(moment))

    def _from_serial(self, cell: Any) -> Any:
        """Convert a spreadsheet's number to its date, and return any other cell as it is."""
        number = self._bare_number(cell)
        if not (0 < number <= 2 or _NEAR_DAYS < number < _LAST_SERIAL + 1):
            return cell
        self._table.note("bare numbers among the dates are read as a spreadsheet's dates")
        days = min(number, _LAST_SERIAL - 2000)  # an epoch of 1904 would pass the calendar's end
        return self._table.sheet.epoch + timedelta(seconds=round(days * 86400))

    def _is_placeholder(self, moment: datetime) -> bool:
        """Whether a far-off date stands for none, as systems write it. Ask if that is unclear."""
        assert self._calendar is not None
        years = moment.year - self._calendar.start.year
        if abs(years) <= _ODD_YEARS:
            return False
        is_harmless = (years > 0) == bool(self._none)  # a late deadline, or an early release
        is_far = abs(years) >= _PLACEHOLDER_YEARS
        if is_far and (is_harmless or years < 0):
            self._table.note(f"a date in {moment.year} means that there is none")
            return True
        if is_harmless or not (is_far or _is_round(moment) or self._has_near_date()):
            return False
        if self._options.odd_dates is None:
            raise Ambiguity(
                f"{moment.date()} is {abs(years):,} years from the start",
                choice("such a date stands for none", odd_dates="none"),
                choice("it is meant", odd_dates="keep"),
            )
        return self._options.odd_dates == "none"

    def _has_near_date(self) -> bool:
        """Whether one of the first dates is near the start. If not, it is the start that is odd."""
        assert self._calendar is not None
        dated = [cell for cell in self._filled[:50] if is_date(cell)]
        start = self._calendar.start.year
        return any(abs(self._dates(cell).year - start) <= _ODD_YEARS for cell in dated)

    def _at_end_of_day(self, moment: datetime) -> datetime:
        """Move a due date or deadline at midnight to `--day-ends`, if that is given."""
        if moment.time() != time() or not self._none:
            return moment
        if self._options.day_ends is None:
            self._table.note("a date without a time of day means 00:00 on that day; see --day-ends")
        return moment + (self._options.day_ends or timedelta())

    def _counted(self, row: int, cell: Any) -> float:
        """Read a cell as a time from the start, unless it looks like a faulty date or a clock."""
        is_among_dates = self._has_dates or (
            self._calendar and not any(map(is_amount, self._filled[:50]))
        )
        if is_among_dates and not is_amount(cell):
            raise ValueError(f"{cell_text(cell)[:40]!r} is not a date such as 2027-03-31")
        value, unit = self._amounts.duration(cell, self._units[row])
        if (calendar := self._calendar) is None or value == 0:
            return float(value)
        if self._compact and value > 1e7:
            raise ValueError(f"{cell_text(cell)!r} is not a date such as 20270331")
        if unit == NO_UNIT and value > 1e9 and calendar.unit != "seconds":
            raise ValueError(
                f"{cell_text(cell)} is no date, and too far off to count {calendar.unit}"
            )
        is_clock = type(cell) is not float and _CLOCK.fullmatch(str(cell))
        if is_clock and calendar.start.time() != time() and not self._unit.time:
            raise ValueError(
                f"{cell} could be a time of day or a time from the start; add the date"
            )
        self._table.note("dates given as numbers count from --start, in the unit shown for them")
        return float(value)


def _six_digit_date(text: str, order: str) -> datetime:
    """Parse a six-digit date, whose leading zero a spreadsheet may drop, or raise ValueError."""
    if re.fullmatch(r"[0-9]{5,6}", text):
        with suppress(ValueError):
            return datetime.strptime(text.zfill(6), SIX_DIGITS[order])
    raise ValueError(f"{text[:40]!r} is not a date as {order}")


def _is_round(moment: datetime) -> bool:
    """Whether a date is midnight on the first or last day of a year, as placeholders are."""
    return (moment.month, moment.day) in ((1, 1), (12, 31)) and moment.time() == time()


def _time_of_day(_: int, cell: Any) -> timedelta | None:
    if is_none(cell):
        return None
    if (found := time_of_day(cell)) is None:
        raise ValueError(f"{cell_text(cell)[:40]!r} is not a time of day such as 14:30")
    return found


def _clock_text(of_day: timedelta | None) -> str:
    return "none" if of_day is None else str(of_day).removesuffix(":00")
