"""The link between an instance's times and real dates, and the hours that the machine works."""

import heapq
import itertools
import math
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Any

from oasopt.core.arguments import as_list
from oasopt.core.errors import InputError, TooLargeError, require_choice
from oasopt.core.shifts import WEEK, parse_shifts

UNIT_SECONDS = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86400, "weeks": 604800}
SLIVER = timedelta(milliseconds=2)
"""Work that would begin within this time before a break is shown as beginning after it."""
_LONGEST_PLAN = 200 * 365 * 86400  # in seconds


def unit_name(text: str) -> str:
    """The full name for a spelling such as `h`, `min` or `Day`."""
    word = str(text).strip().lower()
    word = {"hr": "h", "hrs": "h", "mins": "min", "secs": "sec"}.get(word, word)
    name = next((unit for unit in UNIT_SECONDS if word and unit.startswith(word)), text)
    require_choice("time unit", name, UNIT_SECONDS)
    return name


@dataclass(frozen=True)
class Calendar:
    """The link between times and dates, and the hours that the machine works.

    Args:
        start: The date of time 0, without a time zone.
        unit: The unit of all times: "seconds", "minutes", "hours", "days" or "weeks".
        shifts: Texts such as "Mon-Fri 06:00-22:00". Without any, the machine runs round the clock.
        closed: Periods in which the machine stands still. Each is a pair of datetimes, or a date
            for that whole day.
        overtime: Further periods in which the machine works, unless it is closed.
    """

    start: datetime
    unit: str = "hours"
    shifts: tuple[Any, ...] = ()
    closed: tuple[Any, ...] = ()
    overtime: tuple[Any, ...] = ()

    def __post_init__(self) -> None:
        if not isinstance(self.start, datetime) or self.start.tzinfo is not None:
            raise InputError("a calendar's start must be a datetime without a time zone")
        object.__setattr__(self, "unit", unit_name(self.unit))
        try:
            shifts = {str(s) for text in as_list(self.shifts) for s in parse_shifts(str(text))}
        except ValueError as cause:
            raise InputError(f"shifts: {cause}") from None
        object.__setattr__(self, "shifts", tuple(sorted(shifts, key=parse_shifts)))
        for name, noun in (("closed", "a closed period"), ("overtime", "overtime")):
            periods = (_period(each, noun) for each in as_list(getattr(self, name)))
            object.__setattr__(self, name, tuple(_joined(periods)))

    @property
    def has_breaks(self) -> bool:
        return bool(self.shifts or self.closed)

    @property
    def sliver(self) -> float:
        """Internal: `SLIVER` in the calendar's unit."""
        return SLIVER.total_seconds() / UNIT_SECONDS[self.unit]

    def breaks(self, after: float, work: float) -> list[tuple[float, float]]:
        """Internal: the breaks from time 0 until `work` has been done after the time `after`."""
        seconds = UNIT_SECONDS[self.unit]
        found = list[tuple[float, float]]()
        now = 0.0
        after = after * seconds
        left = work * seconds * (1 + 1e-9) + 1
        for opens, closes in self._open_periods() if self.has_breaks else ():
            found += [(now, opens)] * (opens > now)
            now = closes
            left = left - max(0.0, closes - max(opens, after))
            if left <= 0:
                break
            if now > _LONGEST_PLAN:
                raise TooLargeError(
                    "in these shifts the orders could take over 200 years; check the units, and "
                    "write a changeover that is never to be made as x"
                )
        return [(begins / seconds, ends / seconds) for begins, ends in found]

    def _open_periods(self) -> Iterator[tuple[float, float]]:
        """Yield the periods in which the machine works, in seconds from the start, for ever."""
        closed = deque([(m - self.start).total_seconds() for m in period] for period in self.closed)
        if any(begins < _LONGEST_PLAN < ends for begins, ends in closed):
            raise InputError(
                f"the closed periods leave no working time from {self.closed[-1][0]} on"
            )
        for opens, closes in self._with_overtime(self._shift_periods()):
            opens = max(opens, 0.0)
            while closed and closed[0][0] < closes and opens < closes:
                begins, ends = closed[0]
                if begins > opens:
                    yield opens, begins
                opens = max(opens, ends)
                if ends <= closes:
                    closed.popleft()
            if opens < closes:
                yield opens, closes

    def _with_overtime(
        self, shifts: Iterator[tuple[float, float]]
    ) -> Iterator[tuple[float, float]]:
        """Merge the overtime into the shift periods, in order and without overlaps."""
        extra = [tuple((m - self.start).total_seconds() for m in ends) for ends in self.overtime]
        covered = -math.inf
        for opens, closes in heapq.merge(shifts, extra):
            if closes > covered:
                yield max(opens, covered), closes
                covered = closes

    @property
    def regular_from(self) -> float:
        """The time from which every week is alike."""
        return max([0.0, *(self.to_time(ends) for _, ends in (*self.closed, *self.overtime))])

    def weekly_periods(self) -> list[float]:
        """How long each open period of a regular week is. Shifts that touch are one."""
        week = self._week()
        lengths = [float(closes - opens) for opens, closes in week]
        if week in ([], [(0, WEEK)]):
            return [math.inf]
        if week[0][0] == 0 and week[-1][1] == WEEK:
            lengths[0] += lengths.pop()
        return [length / UNIT_SECONDS[self.unit] for length in lengths]

    def _week(self) -> list[tuple[Any, Any]]:
        """Return the working periods of a regular week, in seconds from Monday 00:00."""
        spans = [span for text in self.shifts for span in parse_shifts(text)[0].spans()]
        # What runs past Sunday midnight belongs to the week's beginning.
        return _joined(
            [(a, min(b, WEEK)) for a, b in spans] + [(0, b - WEEK) for _, b in spans if b > WEEK]
        )

    def _shift_periods(self) -> Iterator[tuple[float, float]]:
        """Yield the shifts' periods week after week, in seconds from the start."""
        week = self._week()
        if week in ([], [(0, WEEK)]):
            yield 0.0, math.inf
        monday = datetime.combine(self.start, datetime.min.time()) - timedelta(
            days=self.start.weekday()
        )
        for offset in itertools.count((monday - self.start).total_seconds(), WEEK):
            yield from ((offset + opens, offset + closes) for opens, closes in week)

    def to_time(self, moment: datetime) -> float:
        """Convert a date to a time, which counts the calendar's unit from its start.

        Args:
            moment: A datetime without a time zone.
        """
        return (moment - self.start).total_seconds() / UNIT_SECONDS[self.unit]

    def to_date(self, time: float) -> datetime:
        """The date of a time, to the second.

        Args:
            time: In the calendar's unit, from its start.
        """
        try:
            return self.start + timedelta(seconds=round(time * UNIT_SECONDS[self.unit]))
        except OverflowError:
            raise InputError(
                f"{time:g} {self.unit} after the start is beyond the calendar; check --time-unit"
            ) from None


def _period(period: Any, noun: str) -> tuple[datetime, datetime]:
    """Check a date or a pair of datetimes, and return the period's beginning and end."""
    if isinstance(period, date) and not isinstance(period, datetime):
        first = datetime.combine(period, datetime.min.time())
        return first, first + timedelta(days=1)
    ends = as_list(period)
    plain = all(isinstance(end, datetime) and end.tzinfo is None for end in ends)
    if len(ends) != 2 or not plain or ends[0] >= ends[1]:
        raise InputError(f"{noun} is a date, or two datetimes in order, not {period!r}")
    return ends[0], ends[1]


def _joined(spans: Iterable[tuple[Any, Any]]) -> list[tuple[Any, Any]]:
    """Sort the spans, and join those that overlap or touch."""
    joined: list[tuple[Any, Any]] = []
    for begins, ends in sorted(spans):
        if joined and begins <= joined[-1][1]:
            joined[-1] = (joined[-1][0], max(joined[-1][1], ends))
        else:
            joined.append((begins, ends))
    return joined
