"""Numbers, dates and lists, as error messages and violations name them."""

import math
import os
import re
import shlex
from collections.abc import Callable
from datetime import datetime, timedelta
from typing import Any

from oasopt.core.calendar import Calendar
from oasopt.core.errors import InputError


def number(value: float, decimals: int = 2) -> str:
    """Format a number with at most `decimals` places, but never show a nonzero value as 0."""
    if 1e-9 < abs(value) < 10**-decimals:
        return f"{value:.2g}"
    text = f"{value:,.{decimals}f}"
    text = text.rstrip("0").rstrip(".") if "." in text else text
    return "0" if text == "-0" else text


def moment(time: float, calendar: Calendar | None, decimals: int = 2) -> str:
    """Format a time as a date if there is a calendar, else as a number. Infinity gives "".

    A date is to the minute, unless more `decimals` are asked for or the times count seconds.
    """
    if math.isinf(time):
        return ""
    if calendar is None:
        return number(time, decimals)
    try:
        date = calendar.to_date(time)
    except InputError:  # beyond the year 9999
        return f"{number(time, decimals)} {calendar.unit} after the start"
    if decimals <= 2 and calendar.unit != "seconds" and date.year < datetime.max.year:
        date = (date + timedelta(seconds=30)).replace(second=0)
    return date.isoformat(" ", "seconds" if date.second else "minutes")


def listing(names: Any, most: int = 12, name_of: Callable[[Any], str] = str) -> str:
    """Join the first `most` names with commas, and say how many more there are."""
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(map(name_of, names[:most])) + more


def counted(count: int, noun: str) -> str:
    """Format a count with its noun, as in "1 order" and "2,000 orders"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def quoted(word: str) -> str:
    """Quote a text as one word of a command. Double quotes serve sh, cmd.exe and PowerShell."""
    if re.fullmatch(r"[\w%+=:,./-]+", word):
        return word
    if os.name == "nt":
        return '"' + word.replace('"', '""') + '"'
    return shlex.quote(word) if re.search(r'["$`!\\]', word) else f'"{word}"'
