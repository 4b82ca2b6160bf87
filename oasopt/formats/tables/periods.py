"""Weeks and months of the year in place of dates: `11`, `W11`, `2027-W11` or `202705`."""

import re
from datetime import date, timedelta
from typing import Any

from oasopt.formats.tables.sheets import cell_text

# The names by which `--unit` says that a column holds weeks or months of the year.
WEEKS = "week-numbers"
MONTHS = "month-numbers"
_WEEK_MARK = "[ckv]?w|wk|week|sem|s"
_PERIOD = re.compile(
    rf"(?:(?P<year>20\d\d)[ ./-]?)?(?:(?P<mark>{_WEEK_MARK})[ .]?)?(?P<number>\d\d?)"
    r"(?:[ ./-](?P<then>20\d\d))?",
    re.IGNORECASE,
)
_OVERDUE = timedelta(weeks=13)  # a period without its year is no further in the past


def is_marked_week(cell: Any) -> bool:
    """Whether a cell says itself that it is a week, as `W11` and `KW 11` do."""
    return bool(isinstance(cell, str) and (found := _PERIOD.fullmatch(cell)) and found["mark"])


def period_parts(cell: Any) -> tuple[int | None, int] | None:
    """A week's or month's year, if it has one, and its number. None for any other cell."""
    text = cell_text(cell)
    text = f"20{text}" if re.fullmatch(r"[2-4]\d{3}", text) else text  # as in 2711
    if not (found := _PERIOD.fullmatch(text)) or not 1 <= int(found["number"]) <= 53:
        return None
    year = found["year"] or found["then"]
    return (int(year) if year else None), int(found["number"])


def period_of(cell: Any, kind: str, start: date) -> tuple[date, date]:
    """The first and last day of the ISO week or the month in a cell. Raises ValueError."""
    year, number = period_parts(cell) or (None, 0)
    for each in [year] if year else range(start.year - 1, start.year + 2):
        try:
            first, last = _days(each, number, kind)
        except ValueError:
            continue
        if year or last >= start - _OVERDUE:
            return first, last
    raise ValueError(
        f"{cell_text(cell)[:40]!r} is no {'week' if kind == WEEKS else 'month'} of a year"
    )


def _days(year: int, number: int, kind: str) -> tuple[date, date]:
    if kind == WEEKS:
        return date.fromisocalendar(year, number, 1), date.fromisocalendar(year, number, 7)
    following = date(year + number // 12, number % 12 + 1, 1)
    return date(year, number, 1), following - timedelta(days=1)
