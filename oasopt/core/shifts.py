"""A weekly pattern of shifts, from text such as `Mon-Fri 06:00-22:00`."""

import re
from typing import NamedTuple

DAY = 86_400
WEEK = 604_800
_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_GROUPS = {
    "daily": "mon-sun",
    "everyday": "mon-sun",
    "weekdays": "mon-fri",
    "weekend": "sat-sun",
    "weekends": "sat-sun",
}
_EXAMPLE = 'such as "Mon-Fri 06:00-22:00"'


class Shift(NamedTuple):
    """A shift that begins on each of `days`, and ends the next day if `ends` <= `begins`."""

    days: tuple[int, ...]  # 0 is Monday
    begins: int  # seconds into the day
    ends: int

    def spans(self) -> list[tuple[int, int]]:
        """Return the shift's beginning and end on each day, in seconds from Monday 00:00."""
        end = self.ends + DAY * (self.ends <= self.begins)
        return [(day * DAY + self.begins, day * DAY + end) for day in self.days]

    def __str__(self) -> str:
        runs: list[list[int]] = []
        for day in self.days:
            if runs and runs[-1][-1] == day - 1:
                runs[-1][1:] = [day]
            else:
                runs.append([day])
        days = ",".join("-".join(_DAYS[day][:3].title() for day in run) for run in runs)
        return f"{days} {_clock(self.begins)}-{_clock(self.ends)}"


def _clock(seconds: int) -> str:
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}" + f":{seconds % 60:02}" * bool(
        seconds % 60
    )


def seconds_of_day(text: str) -> int:
    """Parse a time such as "17:00" or "5pm" into seconds from midnight, or raise ValueError."""
    found = re.fullmatch(
        r"(\d\d?)(?:[:.]([0-5]\d)(?::([0-5]\d))?)? ?([ap]m)?", text.strip().lower()
    )
    if found and not (found[4] and int(found[1]) > 12):
        hours = int(found[1]) % 12 + 12 * (found[4] == "pm") if found[4] else int(found[1])
        if (seconds := 3600 * hours + 60 * int(found[2] or 0) + int(found[3] or 0)) <= DAY:
            return seconds
    raise ValueError(f"{text.strip()[:40]!r} is not a time of day such as 17:00")


def parse_shifts(text: str) -> list[Shift]:
    """Parse a text such as "Mon-Fri 06:00-22:00" into shifts, or raise ValueError.

    A shift without days is daily, and one without hours takes the whole day.
    """
    shifts = []
    for part in re.sub(r"\s*(?:[-–—]|\bto\b)\s*", "-", text.lower()).split(";"):
        days, hours = re.fullmatch(r"(\D*)(.*)", part.strip(), re.DOTALL).groups()  # type: ignore[union-attr]
        if not days and not hours:
            raise ValueError(f"{text[:60]!r} is no shift {_EXAMPLE}")
        for span in re.split(r"\s*,\s*|\s+(?=\d)", hours) if hours else ["0-24"]:
            if span.count("-") != 1:
                raise ValueError(f"{text[:60]!r} is no shift {_EXAMPLE}")
            begins, ends = map(seconds_of_day, span.split("-"))
            if begins == DAY:
                raise ValueError(f"{text[:60]!r} begins at 24:00; write 00:00 on the next day")
            shifts.append(Shift(_days(days.replace("every day", "daily")), begins, ends))
    return shifts


def _days(text: str) -> tuple[int, ...]:
    """Parse days such as "mon-wed,sat" into numbers, where 0 is Monday."""
    days: set[int] = set()
    for word in re.findall(r"[^\s,:&/+]+", text) or ["daily"]:
        ends = [_day(name) for name in _GROUPS.get(word, word).split("-", 1)]
        days |= {(ends[0] + step) % 7 for step in range((ends[-1] - ends[0]) % 7 + 1)}
    return tuple(sorted(days))


def _day(name: str) -> int:
    for day, whole in enumerate(_DAYS):
        if len(name) > 1 and whole.startswith(name.rstrip(".")):
            return day
    raise ValueError(f"{name[:20]!r} is not a day; write a shift {_EXAMPLE}")
