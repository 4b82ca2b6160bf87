"""The dispatch list: what the machine does in each shift, with changeovers as rows of their own."""

import re
from bisect import bisect_right
from collections.abc import Iterator, Mapping
from datetime import datetime, time, timedelta
from itertools import groupby, islice, pairwise, product
from string import ascii_lowercase
from typing import Any, NamedTuple

from oasopt.core.calendar import Calendar
from oasopt.core.instance import Instance
from oasopt.core.schedule import Schedule
from oasopt.core.shifts import parse_shifts
from oasopt.formats.tables.saving import Caption, Rows
from oasopt.report.amounts import duration

_LONGEST_DATED = timedelta(days=3660)  # a longer plan is not cut into shifts
_MOST_OWN_COLUMNS = 5  # so that it fits a page
_NOT_IN_TITLES = re.compile(r"[\[\]:*?/\\'\x00-\x1f\ufffe\uffff]")
_LONGEST_TITLE = 31  # UTF-16 units, as Excel counts
_SECOND = timedelta(seconds=1)


class _Task(NamedTuple):
    order: int
    name: str
    begins: float
    length: float  # of working time


class _Period(NamedTuple):
    begins: datetime
    ends: datetime
    caption: str


def dispatch_sheets(schedule: Schedule, own: Mapping[str, Mapping[str, Any]]) -> dict[str, Rows]:
    """By title. A shop has one for each machine."""
    sheets: dict[str, Rows] = {}
    for name, part in schedule.parts.items():
        # Letters tell two alike titles apart, since a number could pass for a machine's.
        marks = ("", *(f" ({''.join(each)})" for each in product(ascii_lowercase, repeat=2)))
        titles = (_title(name, mark) for mark in marks)
        title = next(each for each in titles if each.casefold() not in map(str.casefold, sheets))
        sheets[title] = dispatch_rows(part, own, name, schedule.instance.time_unit)
    return sheets


def _title(machine: str, mark: str) -> str:
    """A long name loses its middle, since machines tend to differ at the end."""
    name = _NOT_IN_TITLES.sub(" ", machine.encode(errors="replace").decode()).strip()
    for kept in range(min(len(name), _LONGEST_TITLE), -1, -1):
        head = kept // 3
        short = name if kept == len(name) else f"{name[:head]}…{name[len(name) - kept + head :]}"
        title = f"dispatch {short}".strip() + mark
        if len(title.encode("utf-16-le")) <= 2 * _LONGEST_TITLE:
            break
    return title


def dispatch_rows(
    schedule: Schedule, own: Mapping[str, Mapping[str, Any]], machine: str, unit: str | None
) -> Rows:
    """`own` has the export's columns, by header and then by id."""
    instance = schedule.instance
    headers = list(own)[:_MOST_OWN_COLUMNS]

    def row(task: _Task, begins: Any, ends: Any, name: str) -> list[Any]:
        order = instance.ids[task.order]
        cells = [own[header].get(order) for header in headers] if task.name == "Run" else []
        return [begins, ends, name, duration(task.length, unit, False), order, *cells]

    rows: Rows = [["From", "To", "Work", "In all", "Order", *headers]]
    tasks = list(_tasks(schedule))
    calendar = instance.calendar
    if not tasks or calendar is None or _span(calendar, schedule) > _LONGEST_DATED:
        rows += [[Caption(machine)]] * bool(machine)
        timed = (row(t, round(t.begins, 6), round(t.begins + t.length, 6), t.name) for t in tasks)
        return [*rows, *timed]
    pieces = _pieces(tasks, calendar, _periods(calendar, schedule.orders[-1].completion))
    for caption, same in groupby(pieces, lambda piece: piece[0].caption):
        rows.append([Caption(f"{machine}: {caption}" if machine else caption)])
        rows += [row(task, f"{p.begins:%H:%M}", f"{p.ends:%H:%M}", name) for p, task, name in same]
    return rows


def _span(calendar: Calendar, schedule: Schedule) -> timedelta:
    return calendar.to_date(schedule.orders[-1].completion) - calendar.start


def _tasks(schedule: Schedule) -> Iterator[_Task]:
    instance = schedule.instance
    pairs = pairwise((None, *schedule.indices))
    for (before, order), timed in zip(pairs, schedule.orders, strict=True):
        assert order is not None
        if (setup := instance.setup_time(before, order)) or instance.setup_cost(before, order):
            yield _Task(order, _changeover(instance, before, order), timed.setup_start, setup)
        yield _Task(order, "Run", timed.start, instance.processing_time.item(order))


def _changeover(instance: Instance, before: int | None, order: int) -> str:
    if (family := instance.family) is None or not family[order]:
        return "Changeover"
    if before is not None and family[before] == family[order]:
        return f"Setup within {family[order]}"
    return f"Changeover {'' if before is None else f'from {family[before]} '}to {family[order]}"


def _periods(calendar: Calendar, until: float) -> list[_Period]:
    """The working time, cut where a shift begins or ends; without shifts, at midnight."""
    last = calendar.to_date(until) + _SECOND
    monday = datetime.combine(calendar.start, time()) - timedelta(days=calendar.start.weekday() + 7)
    spans = [
        span for text in calendar.shifts or ["daily"] for span in parse_shifts(text)[0].spans()
    ]
    weeks = [monday + timedelta(weeks=k) for k in range((last - monday).days // 7 + 1)]
    shifts = sorted(
        (w + begins * _SECOND, w + ends * _SECOND) for w in weeks for begins, ends in spans
    )
    breaks = [tuple(map(calendar.to_date, each)) for each in calendar.breaks(until, 0.0)]
    cuts = sorted(
        {calendar.start, last, *(moment for each in (*shifts, *breaks) for moment in each)}
    )
    periods = []
    for begins, ends in pairwise(cut for cut in cuts if calendar.start <= cut <= last):
        if _holding(breaks, begins):
            continue
        caption = f"{begins:%A %Y-%m-%d}"
        if calendar.shifts:
            shift = _holding(shifts, begins)
            caption = (
                f"{shift[0]:%A %Y-%m-%d, %H:%M}-{shift[1]:%H:%M}"
                if shift
                else f"{caption}, overtime"
            )
        periods.append(_Period(begins, ends, caption))
    return periods


def _holding(spans: list[Any], moment: datetime) -> tuple[datetime, datetime] | None:
    """Of sorted spans, the last to begin of those that hold it. A few may overlap."""
    at = bisect_right(spans, moment, key=lambda span: span[0])
    return next((span for span in reversed(spans[max(at - 4, 0) : at]) if span[1] > moment), None)


def _pieces(
    tasks: list[_Task], calendar: Calendar, periods: list[_Period]
) -> Iterator[tuple[_Period, _Task, str]]:
    for task in tasks:
        now = calendar.to_date(task.begins)
        left = calendar.to_date(task.length) - calendar.start
        name = task.name
        at = max(bisect_right(periods, now, key=lambda period: period.begins) - 1, 0)
        for period in periods[at : at + 1] if not left else islice(periods, at, None):
            begins = max(now, period.begins)
            ends = min(begins + left, max(period.ends, begins))
            if ends > begins or not left:
                yield _Period(begins, ends, period.caption), task, name
                name = f"{task.name}, continued"
            left -= ends - begins
            if left <= _SECOND:  # of rounding
                break
