"""Dates as people write them. All of a table's cells together settle how it is read."""

import re
import unicodedata
import warnings
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime, timedelta, tzinfo
from functools import lru_cache
from typing import Any
from zoneinfo import ZoneInfo, available_timezones

from oasopt.core.questions import Ambiguity
from oasopt.formats.flags import choice
from oasopt.formats.languages.cldr import is_weekday, month_named
from oasopt.formats.languages.spelling import words_of

_NUMERIC = re.compile(r"(\d{1,2})([./-]) ?(\d{1,2})\2 ?(\d{4}|\d{2})(?![\d.])(.*)")
_YEAR_FIRST = re.compile(r"\d{4}([./-])\d{1,2}\1\d{1,2}(?!\d)")
_COMPACT = re.compile(
    r"(19[7-9]\d|20\d\d|9999)(0[1-9]|1[0-2])([0-3]\d)(?:[ T]?([0-2]\d):?([0-5]\d):?([0-5]\d)?)?"
)
_END_OF_DAY = re.compile(r"(?<=[ T])24:00(:00)?(?![\d:])")
_DEFAULTS = (datetime(2000, 1, 1), datetime(2004, 3, 3))  # a missing part parses two ways
_NAMED_MONTH = re.compile(r"(?<![a-z])(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)", re.I)
_ISO = re.compile(r"\d{4}-\d\d-\d\d([ T]([01]\d|2[0-3]):\d\d(:\d\d)?)?", re.ASCII)
_LETTERS = re.compile(r"[^\W\d_]+\.?")
_WEEKDAY = re.compile(r"^[^\W\d_]+\.?,? ")
_RELATIVE = re.compile(r"(now|today|tomorrow)(?: ([01]?\d|2[0-3]):([0-5]\d))?", re.IGNORECASE)
_HOUR_MARK = re.compile(r"(?<= )([012]?\d) ?[hu] ?([0-5]\d)?$|(?<= )([012]?\d)\.([0-5]\d)$")
# Words that stand between the parts of a date, or after its time.
_LINKS = frozenset(
    "de del di à a as às alle ore las la le el il den um uhr om uur o r godz saat h".split()
)
_EAST_ASIAN = re.compile(
    r"(\d{4}) ?[年년] ?(\d\d?) ?[月월] ?(\d\d?) ?[日일号] ?(?:\(.\) ?)?"
    r"(?:(\d\d?) ?[:時时点시] ?(?:(\d\d?)(?: ?[分분]|(:\d\d))?)?)?"
)
_USUAL_ZONES = """Europe/Berlin Europe/London Europe/Helsinki America/New_York America/Chicago
    America/Denver America/Los_Angeles Australia/Sydney""".split()
_ENGLISH_MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split()


def is_date(cell: Any) -> bool:
    """Whether a cell has the form of a date. It may still be impossible or ambiguous."""
    if not isinstance(cell, str):
        return isinstance(cell, date)
    if _YEAR_FIRST.match(cell) or _NUMERIC.fullmatch(cell) or _from_east_asian(cell):
        return True
    if not (re.search(r"\d", cell) and _LETTERS.search(cell)):
        return False
    english = _in_english(cell) if re.search(r"\d\D+\d", cell) and len(cell) < 80 else cell
    return bool(_NAMED_MONTH.search(english) or _NUMERIC.fullmatch(english))


@lru_cache(maxsize=16384)
def _in_english(text: str) -> str:
    """Put a date's month into English, and drop its weekday and the words between its parts."""
    text = text.replace("-feira", "feira")
    words = [found for found in _LETTERS.finditer(text) if len(found[0]) > 1]
    has_numeric_month = re.search(r"\d[./-] ?\d\d?[./-] ?\d", text)
    months = [] if has_numeric_month else [w for w in words if month_named(_bare(w))]

    def english(word: re.Match[str]) -> str:
        if months and word.start() == months[-1].start():  # "mar" before it is a Tuesday
            return _ENGLISH_MONTHS[(month_named(_bare(word)) or 0) - 1]
        is_hour_mark = word[0] == "h" and ":" not in text
        may_be_weekday = word.start() == 0 or len(word[0]) > 3  # and no time zone
        is_idle = _bare(word) in _LINKS or (may_be_weekday and is_weekday(_bare(word)))
        return "" if is_idle and not is_hour_mark else word[0]

    text = _LETTERS.sub(english, text)
    return " ".join(text.split()).strip(", ")


def _bare(word: re.Match[str]) -> str:
    return "".join(words_of(word[0].upper() if word[0].isascii() else word[0]))


def _from_east_asian(text: str) -> str | None:
    """Rewrite a date such as `2027年3月2日 14時30分` as ISO. None for any other text."""
    found = None if text.isascii() else _EAST_ASIAN.fullmatch(unicodedata.normalize("NFKC", text))
    if not found:
        return None
    year, month, day, hour, minute, seconds = found.groups("")
    return f"{year}-{month:0>2}-{day:0>2}" + f" {hour:0>2}:{minute:0>2}{seconds}" * bool(hour)


def _from_now(found: re.Match[str], zone: tzinfo | None) -> datetime:
    """Resolve `now`, `today` or `tomorrow 06:00`, which let one options file serve every week."""
    moment = datetime.now(zone).replace(second=0, microsecond=0, tzinfo=None)
    if found[2] or found[1].lower() != "now":
        moment = moment.replace(hour=int(found[2] or 0), minute=int(found[3] or 0))
    return moment + timedelta(days=found[1].lower() == "tomorrow")


def _with_colon(found: re.Match[str]) -> str:
    return f"{found[1] or found[3]}:{found[2] or found[4] or '00'}"


def compact_date(cell: Any) -> str | None:
    """Rewrite `20270302` or `20270302 1400` as ISO. None for any other cell."""
    text = str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)
    if not (found := _COMPACT.fullmatch(text)):
        return None
    clock = f" {found[4]}:{found[5]}:{found[6] or '00'}" if found[4] else ""
    return f"{found[1]}-{found[2]}-{found[3]}{clock}"


def _zones_of(*moments: datetime) -> list[str]:
    """The time zones in which these times have their offsets.

    Any of them serves, so well-known zones are preferred.
    """

    def fits(name: str) -> bool:
        with suppress(KeyError, OverflowError):
            zone = ZoneInfo(name)
            return all(each.astimezone(zone).utcoffset() == each.utcoffset() for each in moments)
        return False

    return list(filter(fits, _USUAL_ZONES)) or sorted(filter(fits, available_timezones()))


class DateReader:
    """Reads cells as dates on the plant's clock, and raises ValueError for a bad one.

    Dates with an offset are moved to the plant's `zone`. Without a zone, they must all have the
    same offset.
    """

    def __init__(self, cells: Iterable[Any], order: str | None, zone: tzinfo | None = None) -> None:
        texts = {cell for cell in cells if isinstance(cell, str) and len(cell) < 80}
        parts = [found for text in texts if (found := _NUMERIC.fullmatch(_WEEKDAY.sub("", text)))]
        shown = {"dmy" for part in parts if int(part[1]) > 12 >= int(part[3])}
        shown |= {"mdy" for part in parts if int(part[3]) > 12 >= int(part[1])}
        self._mixed = order is None and len(shown) == 2
        self.order = order or (shown.pop() if len(shown) == 1 else None)
        self._zone = zone
        self._given_order = order
        self._first_with_offset: list[datetime] = []

    def for_table(self, cells: Iterable[Any]) -> "DateReader":
        """A reader that tells day from month by these cells, and must meet the same offset."""
        reader = DateReader(cells, self._given_order, self._zone)
        reader._first_with_offset = self._first_with_offset
        return reader

    def __call__(self, cell: Any) -> datetime:
        if type(cell) is datetime and cell.tzinfo is None:
            return cell
        moment = self._from_text(cell) if isinstance(cell, str) else cell
        if not isinstance(moment, date):
            raise ValueError(f"{cell!r} is not a date")
        moment = datetime.fromisoformat(moment.isoformat())  # also from a date or a Timestamp
        if moment.tzinfo is None:
            return moment
        try:
            return moment.astimezone(self._zone or self._only_offset(moment)).replace(tzinfo=None)
        except OverflowError:
            raise ValueError(f"{cell} is beyond the calendar") from None

    def _only_offset(self, moment: datetime) -> tzinfo | None:
        """Return the first offset that was seen, or ask for the time zone if this one differs."""
        self._first_with_offset[:] = self._first_with_offset or [moment]
        (first,) = self._first_with_offset
        if first.utcoffset() == moment.utcoffset():
            return first.tzinfo
        names = [*_zones_of(first, moment)[:1], str(first.tzinfo), str(moment.tzinfo)]
        raise Ambiguity(
            f"times have the offsets {first:%z} and {moment:%z}; which is the plant's time zone?",
            *(choice(name, time_zone=name) for name in names),
        )

    def _from_text(self, text: str) -> datetime:
        """Parse a date's text, which must state its year, month and day or be relative to now."""
        if relative := _RELATIVE.fullmatch(text):
            return _from_now(relative, self._zone)
        spelled = compact_date(text) or _from_east_asian(text) or text
        if not _ISO.fullmatch(spelled) and re.search(r"[^\W\dTZ]", spelled) and len(spelled) < 80:
            spelled = _in_english(spelled)
        has_form = is_date(spelled)
        if re.search(r"\d{4}", spelled):
            spelled = _HOUR_MARK.sub(_with_colon, spelled)
        if found := _NUMERIC.fullmatch(spelled):
            spelled = self._year_first(found)
        spelled, days = _END_OF_DAY.subn("00:00", spelled)
        try:
            if _ISO.fullmatch(spelled) and not days:
                return datetime.fromisoformat(spelled)
            from dateutil import parser

            with warnings.catch_warnings(action="error"):  # such as an unknown time zone
                one, other = (parser.parse(spelled, default=default) for default in _DEFAULTS)
            if one == other and has_form:
                return one + timedelta(days * (one.year < 9999))
        except (ValueError, ArithmeticError, Warning):
            pass
        raise ValueError(f"{text[:40]!r} is not a date such as 2027-03-31 or 2027-03-31 14:30")

    def _year_first(self, found: re.Match[str]) -> str:
        """Rewrite a date such as `03/04/2027` with its year first. Ask if its order is unknown."""
        first, separator, second, year, clock = found.groups()
        order = self.order or ("dmy" if separator == "." or int(first) == int(second) else None)
        if self._mixed:
            raise ValueError("some dates have the day first and some the month; see --date-order")
        if order is None:
            raise Ambiguity(
                f"{found[0]!r} is ambiguous",
                choice("the day comes first", date_order="dmy"),
                choice("the month comes first", date_order="mdy"),
            )
        day, month = (first, second) if order == "dmy" else (second, first)
        if int(month) > 12:
            raise ValueError(f"{found[0]!r} is not a date in the order {order}; see --date-order")
        return f"{year if len(year) == 4 else '20' + year}-{month:0>2}-{day:0>2}{clock}"
