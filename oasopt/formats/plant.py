"""The plant's options, from the caller or from a workbook's sheets, as arguments of an Instance."""

from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from typing import Any

from oasopt.core.arguments import as_list
from oasopt.core.calendar import Calendar
from oasopt.core.errors import InputError
from oasopt.core.shifts import Shift, parse_shifts
from oasopt.formats.context import Context
from oasopt.formats.flags import for_machine
from oasopt.formats.machines.changeover_rows import machine_column
from oasopt.formats.options import OPTIONS, Form, Option, Options
from oasopt.formats.options_file import combined
from oasopt.formats.sources import sheet_for
from oasopt.formats.tables.dates import compact_date, is_date
from oasopt.formats.tables.machine_lists import split_names
from oasopt.formats.tables.sheets import Row, Sheet, cell_text, checked
from oasopt.formats.tasks import ids_by_name
from oasopt.formats.workbooks.workbook import Workbook

_IN_SHEETS = (
    "start",
    "time_unit",
    "set_up_for",
    "early_setups",
    "freeze",
    "no_pause",
    "whole_orders",
    "aim",
    "max_lot",
    "clean",
    "since_cleaning",
)


def take_sheets(book: Workbook, context: Context) -> None:
    """Add the workbook's own options. The caller's go first, but closed periods add up."""
    found: dict[str, Any] = {}
    for role in ("calendar", "plant"):
        if sheet := sheet_for(book, role):
            found = _settings(sheet, context) | found
    if context.options.shifts is None and (sheet := sheet_for(book, "shifts")):
        found["shifts"] = [
            for_machine(machine, text)
            for machine, row in _by_machine(sheet)
            for text in _shift_in(sheet, row)
        ]
    for role in ("closed", "overtime"):
        if sheet := sheet_for(book, role):
            periods = ((m, _period_in(sheet, row, context)) for m, row in _by_machine(sheet))
            found[role] = [
                for_machine(m, f"{ends[0]}..{ends[1]}") if m else ends for m, ends in periods
            ]
    context.options = Options(**combined(found, vars(context.options)))


def _settings(sheet: Sheet, context: Context) -> dict[str, Any]:
    """Read options from a sheet that has a row for each, with its name and then its value."""
    found: dict[str, Any] = {}
    for row in sheet.rows:
        name = cell_text(row.at(0)).lower().replace("-", "_")
        values = _filled(sheet, row)[1:]
        if name in _IN_SHEETS and values:
            found.setdefault(name, _setting(OPTIONS[name], values))
        elif not name.startswith(("option", "setting")):
            context.note(f"{sheet.name}: ignored row {row.number}")
    return found


def _setting(option: Option, cells: list[Any]) -> Any:
    """Convert the cells after an option's name to that option's value."""
    if option.form is Form.NAMES:
        return [cell_text(cell) for cell in cells]
    if option.form is Form.SWITCH:
        return cell_text(cells[0]).lower() in ("yes", "true", "1")
    return cells[0] if isinstance(cells[0], date) else cell_text(cells[0])


def _filled(sheet: Sheet, row: Row) -> list[Any]:
    """Return a row's filled cells, and refuse one that holds an error."""
    try:
        return [checked(cell) for cell in row.cells if cell != ""]
    except ValueError as cause:
        raise sheet.error(cause, row=row.number) from None


def _by_machine(sheet: Sheet) -> Iterator[tuple[str, Row]]:
    """Yield each row for each machine that it names, or for "", and without that cell."""
    rows = _body(sheet)
    column = machine_column(sheet.rows[0]) if len(rows) < len(sheet.rows) else None
    for row in rows:
        if column is None or not (names := split_names(row.at(column))):
            yield "", row
            continue
        rest = row._replace(cells=row.cells[:column] + row.cells[column + 1 :])
        yield from ((name, rest) for name in names)


def _body(sheet: Sheet) -> list[Row]:
    """Return a sheet's rows without the header, which has no digit and names no day."""
    first = " ".join(map(cell_text, sheet.rows[0].cells))
    try:
        parse_shifts(first)
    except ValueError:
        return sheet.rows[not any(map(str.isdigit, first)) :]
    return sheet.rows


def _shift_in(sheet: Sheet, row: Row) -> list[str]:
    """Read a row's shifts: one cell as on the command line, or days, from and to.

    Other cells may name the shift.
    """

    def text(cell: Any) -> str:
        if isinstance(cell, float) and not cell.is_integer() and cell < 1:
            cell = timedelta(days=cell)
        if isinstance(cell, timedelta):
            return "{}:{:02}".format(*divmod(round(cell.total_seconds() / 60), 60))
        return cell.strftime("%H:%M") if isinstance(cell, time | datetime) else cell_text(cell)

    cells = [text(cell) for cell in _filled(sheet, row)]
    cause = None
    for length in range(min(len(cells), 3), 0, -1):
        for first in range(len(cells) - length + 1):
            part = cells[first : first + length]
            rest = cells[:first] + cells[first + length :]
            two_clocks = length > 1 and all(
                cell[0].isdigit() and "-" not in cell for cell in part[-2:]
            )
            joined = " ".join([*part[:-2], "-".join(part[-2:])] if two_clocks else part)
            try:
                shifts = parse_shifts(joined)
            except ValueError as error:
                cause = cause or error
            else:
                if (
                    not any(":" in cell for cell in rest)
                    and (length > 1 or len(cells) == 1 or ":" in joined)
                    and (joined[0].isalpha() or not rest)
                ):
                    return [str(shift) for shift in shifts]
    raise sheet.error(f"{cause or 'expected days, from and to'}", row=row.number)


def _period_in(sheet: Sheet, row: Row, context: Context) -> tuple[datetime, datetime]:
    """Read a row's period, which is one day or the two dates from and to."""
    cells = _filled(sheet, row)
    dates = [
        cell for cell in cells if is_date(cell) or compact_date(cell) or str(cell)[0].isdigit()
    ]
    try:
        if len(dates) not in (1, 2):
            raise ValueError("expected a date, or the two dates from and to")
        return _period(dates[0] if len(dates) == 1 else tuple(dates), context)
    except ValueError as cause:
        raise sheet.error(cause, row=row.number) from None


def _period(period: Any, context: Context) -> tuple[datetime, datetime]:
    """Read a day, or FROM..TO. A last day without a time counts to its end."""
    ends = period.split("..") if isinstance(period, str) else as_list(period)
    if len(ends) not in (1, 2):
        raise ValueError(f"{period!r} is not a day or FROM..TO")
    ends = [end.strip() if isinstance(end, str) else compact_date(end) or end for end in ends]
    first, last = (context.dates(end) for end in (ends[0], ends[-1]))
    whole_day = (
        ":" not in ends[-1] if isinstance(ends[-1], str) else not isinstance(ends[-1], datetime)
    )
    if len(ends) == 1 and first.time() != time():
        raise ValueError(f"{period!r} is a moment; give a day, or FROM..TO")
    if (whole_day or len(ends) == 1) and last.date() < date.max:
        last += timedelta(days=1)
    if last <= first:
        raise ValueError(f"the period from {first} to {last} ends before it begins")
    return first, last


def with_plant(
    arguments: dict[str, Any], name: str, context: Context, speed: float = 1.0
) -> dict[str, Any]:
    """An instance's arguments, with the options for the plant applied."""
    arguments = dict(arguments)
    ids = ids_by_name(arguments)
    if (present := arguments.get("set_up_for")) not in (arguments.get("family") or ()):
        arguments["set_up_for"] = ids.get(present or "", present)
    if context.options.early_setups is not None:
        arguments["early_setups"] = bool(context.options.early_setups)
    if context.options.freeze is not None:
        names = (
            context.options.freeze.split(",")
            if isinstance(context.options.freeze, str)
            else as_list(context.options.freeze)
        )
        texts = filter(None, (cell_text(each).strip() for each in names))
        arguments["frozen"] = [ids.get(text, text) for text in texts]
    if context.options.running is not None:
        arguments |= _with_running(cell_text(context.options.running), ids, arguments, name)
    if (slower := context.options.slower or 0.0) or speed != 1:
        times = arguments["processing_time"]
        arguments["processing_time"] = [time * (1 + slower) / speed for time in times]
    if context.options.no_pause is not None:
        arguments["no_pause"] = [context.options.no_pause] * len(arguments["processing_time"])
    if context.options.shifts or context.options.closed or context.options.overtime:
        if (calendar := arguments.get("calendar")) is None:
            raise InputError(
                "shifts, overtime and closed periods need the plan's start; give --start", file=name
            )
        arguments["calendar"] = _with_hours(calendar, context)
    return arguments


def _with_running(
    order: str, ids: dict[str, str], arguments: dict[str, Any], name: str
) -> dict[str, Any]:
    """Return the arguments that put a running order first, without a changeover."""
    if order not in ids:
        raise InputError(
            f"--running: {order!r} is no open order of this machine; "
            "if it is finished, use --set-up-for",
            file=name,
        )
    others = list(arguments.get("frozen") or ())
    if ids[order] in others:
        others.remove(ids[order])
    return {"frozen": [ids[order], *others], "set_up_for": ids[order]}


def _with_hours(calendar: Calendar, context: Context) -> Calendar:
    """Return the calendar with the options' shifts, closed periods and overtime."""
    periods = {}
    for name in ("closed", "overtime"):
        try:
            given = [_period(each, context) for each in as_list(getattr(context.options, name))]
        except ValueError as cause:
            raise InputError(f"--{name}: {cause}") from None
        periods[name] = (*getattr(calendar, name), *given)
    shifts: list[Shift | str] = as_list(context.options.shifts) or list(calendar.shifts)
    if periods["overtime"] and not shifts:
        context.note("without shifts the machine always works, so overtime adds nothing")
    return Calendar(calendar.start, calendar.unit, tuple(shifts), **periods)
