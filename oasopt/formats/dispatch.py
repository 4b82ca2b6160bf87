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
from oasopt.core.tasks.timed import ScheduledTask
from oasopt.formats.tables.saving import Caption, Rows
from oasopt.report.amounts import duration
from oasopt.report.task_rows import task_cells, task_columns

_LONGEST_DATED = timedelta(days=3660)  # a longer plan is not cut into shifts
_MOST_OWN_COLUMNS = 5  # so that it fits a page
_NOT_IN_TITLES = re.compile(r"[\[\]:*?/\\'\x00-\x1f\ufffe\uffff]")
_LONGEST_TITLE = 31  # UTF-16 units, as Excel counts
_SECOND = timedelta(seconds=1)


class _Work(NamedTuple):
    """A task's run, or the changeover or cleaning before it."""

    task: ScheduledTask
    name: str
    begins: float
    length: float  # of working time


class _Period(NamedTuple):
    """A stretch of working time within one shift, with the caption of that shift."""

    begins: datetime
    ends: datetime
    caption: str


def dispatch_sheets(schedule: Schedule, own: Mapping[str, Mapping[str, Any]]) -> dict[str, Rows]:
    """Return the dispatch list's sheets by their titles. A shop has one for each machine."""
    sheets: dict[str, Rows] = {}
    for name, part in schedule.parts.items():
        # Equal titles get a suffix such as (aa), since a number could pass for part of a name.
        marks = ("", *(f" ({''.join(each)})" for each in product(ascii_lowercase, repeat=2)))
        titles = (_title(name, mark) for mark in marks)
        title = next(each for each in titles if each.casefold() not in map(str.casefold, sheets))
        sheets[title] = dispatch_rows(
            part, own, name, schedule.instance.time_unit, schedule.instance
        )
    return sheets


def export_cells(
    plant: Instance, own: Mapping[str, Mapping[str, Any]], key: str, is_lot: bool
) -> list[Any]:
    """The export's cells for an order or a step. A lot has only its share of a quantity."""
    lots = plant.routes.steps[plant.routes.by_name[key]].lots if is_lot else 1
    divided = plant.reading.quantity_columns if plant.reading and is_lot else ()

    def share(cell: Any) -> Any:
        return round(cell / lots, 3) if type(cell) in (int, float) else cell and f"{cell} / {lots}"

    return [share(own[name].get(key)) if name in divided else own[name].get(key) for name in own]


def _title(machine: str, mark: str) -> str:
    """Make a sheet's title. A long name loses its middle, since machines differ at the end."""
    name = _NOT_IN_TITLES.sub(" ", machine.encode(errors="replace").decode()).strip()
    for kept in range(min(len(name), _LONGEST_TITLE), -1, -1):
        head = kept // 3
        short = name if kept == len(name) else f"{name[:head]}…{name[len(name) - kept + head :]}"
        title = f"dispatch {short}".strip() + mark
        if len(title.encode("utf-16-le")) <= 2 * _LONGEST_TITLE:
            break
    return title


def dispatch_rows(
    schedule: Schedule,
    own: Mapping[str, Mapping[str, Any]],
    machine: str,
    unit: str | None,
    plant: Instance | None = None,
) -> Rows:
    """List one machine's work, shift by shift.

    `own` has the export's columns, by header and then by id. `plant` has all the machines.
    """
    instance = schedule.instance
    own = dict(islice(own.items(), _MOST_OWN_COLUMNS))

    def row(work: _Work, begins: Any, ends: Any, name: str) -> list[Any]:
        key = instance.ids[work.task.row]
        cells = export_cells(plant or instance, own, key, bool(work.task.lot))
        cells = cells if work.name == "Run" else []
        which = (work.task.id, *map(task_cells(work.task).get, of_tasks))
        return [begins, ends, name, duration(work.length, unit, False), *which, *cells]

    of_tasks = task_columns(instance)
    rows: Rows = [["From", "To", "Work", "In all", "Order", *map(str.capitalize, of_tasks), *own]]
    tasks = list(_work_of(schedule))
    calendar = instance.calendar
    if not tasks or calendar is None or _span(calendar, schedule) > _LONGEST_DATED:
        rows += [[Caption(machine)]] * bool(machine)
        timed = (row(t, round(t.begins, 6), round(t.begins + t.length, 6), t.name) for t in tasks)
        return [*rows, *timed]
    pieces = _pieces(tasks, calendar, _periods(calendar, schedule.end))
    for caption, same in groupby(pieces, lambda piece: piece[0].caption):
        rows.append([Caption(f"{machine}: {caption}" if machine else caption)])
        rows += [row(task, f"{p.begins:%H:%M}", f"{p.ends:%H:%M}", name) for p, task, name in same]
    return rows


def _span(calendar: Calendar, schedule: Schedule) -> timedelta:
    return calendar.to_date(schedule.end) - calendar.start


def _work_of(schedule: Schedule) -> Iterator[_Work]:
    """Yield a machine's changeovers, cleanings and runs, in their order."""
    before = None
    for task in schedule.tasks:
        if task.changeover or task.changeover_cost:
            name = _changeover(schedule.instance, before, task.row)
            if task.cleans:
                name = "Cleaning" + f", with c{name[1:]}" * name.startswith("Changeover ")
            yield _Work(task, name, task.setup_start, task.changeover)
        yield _Work(task, "Run", task.start, task.processing)
        before = task.row


def _changeover(instance: Instance, before: int | None, order: int) -> str:
    """Name a changeover for the operator, with its families if the orders have any."""
    if (family := instance.family) is None or not family[order]:
        return "Changeover"
    if before is not None and family[before] == family[order]:
        return f"Setup within {family[order]}"
    return f"Changeover {'' if before is None else f'from {family[before]} '}to {family[order]}"


def _periods(calendar: Calendar, until: float) -> list[_Period]:
    """List the periods of working time, cut where a shift begins or ends; without shifts, at
    midnight.
    """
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
    """Find the last to begin of the sorted spans that hold a moment. A few spans may overlap."""
    at = bisect_right(spans, moment, key=lambda span: span[0])
    return next((span for span in reversed(spans[max(at - 4, 0) : at]) if span[1] > moment), None)


def _pieces(
    tasks: list[_Work], calendar: Calendar, periods: list[_Period]
) -> Iterator[tuple[_Period, _Work, str]]:
    """Cut each piece of work at the ends of the periods, and name the later parts continued."""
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
            if left <= _SECOND:  # a second or less is only rounding
                break
