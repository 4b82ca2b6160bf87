"""What a cell looks like, before it is known which field it belongs to."""

import re
from collections.abc import Callable, Hashable, Iterable
from datetime import time, timedelta
from functools import lru_cache
from numbers import Number
from typing import Any

from oasopt.formats.languages.lexicon import meanings_of
from oasopt.formats.tables.amounts import FormattedNumber, number_in, time_unit_in
from oasopt.formats.tables.dates import compact_date, is_date
from oasopt.formats.tables.periods import is_marked_week, period_parts
from oasopt.formats.tables.sheets import cell_text, is_error

NONE_WORDS = ("", "-", "–", "—", "none", "null", "n/a", "na")
_ZERO_DATE = re.compile(r"(0{2,4}[./-]0{2}[./-]0{2,4}|0{8})([ T][0:]+)?")
_CLOCK = re.compile(r"([012]?\d) ?(?:[:h] ?([0-5]\d)?(?::([0-5]\d))?)? ?(?:([ap])\.?m\.?|uhr|h)?")
_TICKS = ("1", "1.0", "t", "x", "✓", "✔", "☑")
_CROSSES = ("0", "0.0", "f", "☐", "✗", "✘", *NONE_WORDS)


def is_none(cell: Any) -> bool:
    """Whether a cell is empty, or holds a placeholder such as `n/a` or `00.00.0000`."""
    return isinstance(cell, str) and (
        cell.lower() in NONE_WORDS or bool(_ZERO_DATE.fullmatch(cell))
    )


def is_amount(cell: Any) -> bool:
    """Whether a cell is a number or a duration, in any unit, or a spreadsheet's error."""
    if isinstance(cell, FormattedNumber) or is_error(cell):
        return True
    if isinstance(cell, str):
        return number_in(cell) is not None or bool(time_unit_in(cell))
    return isinstance(cell, Number | time | timedelta) and not isinstance(cell, bool)


def is_dated(cell: Any) -> bool:
    """Whether a cell has the form of a date, which may be a compact one such as `20270302`."""
    return is_date(cell) or compact_date(cell) is not None


def is_moment(cell: Any) -> bool:
    """Whether a cell may be a point in time: an amount, a date, or a week with its year."""
    return is_amount(cell) or is_date(cell) or _is_week_of_a_year(cell)


def _is_week_of_a_year(cell: Any) -> bool:
    """Whether a cell is a week such as `2027-W11`. Without its year, W11 may be a name."""
    return is_marked_week(cell) and (period_parts(cell) or [None])[0] is not None


def is_clock(cell: Any) -> bool:
    """Whether a cell is written as a time of day, and not as a bare number."""
    is_marked = isinstance(cell, time | timedelta) or re.search(
        "[:hm]|^0\\d{3}", cell_text(cell).lower()
    )
    return bool(is_marked) and time_of_day(cell) is not None


def time_of_day(cell: Any) -> timedelta | None:
    """The time since midnight in `14:30`, `2:30 PM`, `14h30`, `1430` or a spreadsheet's share of a
    day. None for any other cell.
    """
    return _time_of_day(cell) if isinstance(cell, Hashable) else None


@lru_cache(maxsize=16384, typed=True)
def _time_of_day(cell: Any) -> timedelta | None:
    """Read a cell as a time of day, from a time, a fraction of a day or a text;
    None if it is none.
    """
    if isinstance(cell, time):
        return timedelta(hours=cell.hour, minutes=cell.minute, seconds=cell.second)
    if isinstance(cell, float) and 0 < cell < 1:
        return timedelta(seconds=round(cell * 86400))
    if isinstance(cell, str) and re.fullmatch(r"0[.,]\d{3,}", cell):
        return time_of_day(float(cell.replace(",", ".")))
    if not isinstance(cell, timedelta):
        text = re.sub(r"^(\d\d?)\.?(\d\d)$", r"\1:\2", cell_text(cell).lower())
        text = re.sub(r"^(\d\d?)(\d\d)(\d\d)$", r"\1:\2:\3", text)
        if not (found := _CLOCK.fullmatch(text)):
            return None
        hours = int(found[1]) % 12 + 12 * (found[4] == "p") if found[4] else int(found[1])
        cell = timedelta(hours=hours, minutes=int(found[2] or 0), seconds=int(found[3] or 0))
    return cell if timedelta() <= cell <= timedelta(days=1) else None


def flag_of(cell: Any) -> bool | None:
    """Read a cell as yes or no, in any of the languages. None if it is neither."""
    word = cell_text(cell).lower()
    if word in _TICKS or word in _CROSSES:
        return word in _TICKS
    answers = meanings_of(word) & {"yes", "no"}
    return "yes" in answers if len(answers) == 1 else None


def read_flag(_: int, cell: Any) -> bool:
    """Read a cell as yes or no for `Table.read`, or raise ValueError."""
    if (flag := flag_of(cell)) is None:
        raise ValueError(f"{cell_text(cell).lower()[:40]!r} is not yes or no")
    return flag


def is_flag(cell: Any) -> bool:
    return flag_of(cell) is not None


def mostly(test: Callable[[Any], Any], cells: Iterable[Any]) -> bool:
    """Whether over half of the filled cells pass the test."""
    results = [bool(test(cell)) for cell in cells if not is_none(cell)]
    return 2 * sum(results) > len(results)
