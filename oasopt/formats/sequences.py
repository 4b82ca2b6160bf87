"""Anybody's sequence: a plan of ours, a JSON list, a table with an id column, or just the ids."""

import re
from datetime import datetime
from typing import Any

from oasopt.core.errors import InputError
from oasopt.core.files import name_of
from oasopt.core.instance import Instance
from oasopt.core.promises import Plan
from oasopt.core.questions import Ambiguity
from oasopt.core.schedule import Schedule
from oasopt.core.validation import LARGEST_NUMBER
from oasopt.formats.context import Context
from oasopt.formats.json_format import parse
from oasopt.formats.limits import ORDERS, read_file
from oasopt.formats.plan import DECIMALS
from oasopt.formats.tables import sheets
from oasopt.formats.tables.dates import DateReader, is_date
from oasopt.formats.tables.header_rows import find_header
from oasopt.formats.tables.headers import match_columns
from oasopt.formats.tables.headings import heading_of
from oasopt.formats.tables.numbers import NumberReader
from oasopt.formats.tables.sheets import Row, Sheet, label
from oasopt.formats.tables.vocabulary import ORDER_COLUMNS, Field
from oasopt.formats.workbooks.workbook import Workbook, workbook_or_text

_FIELDS = {
    "id": ORDER_COLUMNS["id"],
    "position": Field("position"),
    "decision": Field("decision | status accepted"),
    "completion": Field("completion"),
}


def read_sequence(source: Any, instance: Instance) -> list[str]:
    """The ids in a plan, given as a path or as bytes. They need not be the instance's."""
    return list(_read(source, instance, with_times=False).sequence)


def read_plan(source: Any, instance: Instance) -> Plan:
    """A plan's file, with its times where it has them, for `initial`.

    Args:
        source: A path, bytes or an open file: a plan that oasopt wrote, a table with ids, or plain
            ids.
        instance: The one that it is to be used with.
    """
    return _read(source, instance, with_times=True)


def _read(source: Any, instance: Instance, with_times: bool) -> Plan:
    name = name_of(source, "plan")
    text = workbook_or_text(read_file(source), name, Context())
    if isinstance(text, Workbook):
        if not (book := text.filled_sheets(ORDERS, but=text.hidden)):
            raise InputError("the workbook is empty", file=name)
        return _from_table(book.get("schedule") or next(iter(book.values())), with_times)
    if text.lstrip()[0] in "{[":
        document = parse(text, name)
        sequence = tuple(_from_json(document, name, instance))
        return Plan(sequence, _times_in_json(document, name, instance) if with_times else {})
    sheet = sheets.from_text(text, name, ORDERS)
    known = set(instance.ids)
    cells = [label(cell) for row in sheet.rows for cell in row.cells if cell != ""]
    if not known.issuperset(cells) and find_header(sheet, {"id": _FIELDS["id"]}, {})[1]:
        return _from_table(sheet, with_times)
    words = ([cell] if cell in known else re.split(r"[\s,;]+", cell) for cell in cells)
    return Plan(tuple(word for group in words for word in group if word))


def _times_in_json(document: Any, name: str, instance: Instance) -> dict[str, datetime | float]:
    rows = document.get("schedule") or [] if isinstance(document, dict) else []
    times: dict[str, datetime | float] = {}
    try:
        for row in rows:
            if instance.calendar and "completion_date" in row:
                times[str(row["id"])] = DateReader([], None)(row["completion_date"])
            else:
                times[str(row["id"])] = _finite(float(row["completion"]))
    except (KeyError, TypeError, ValueError):
        raise InputError('each of "schedule" needs an "id" and a "completion"', file=name) from None
    return times


def _finite(time: float) -> float:
    if not 0 <= time <= LARGEST_NUMBER:
        raise ValueError(f"{time} is no time")
    return time


def _from_json(document: Any, name: str, instance: Instance) -> list[str]:
    if isinstance(document, dict) and "sequence" not in document and "positions" in document:
        try:
            return list(Schedule.from_positions(instance, document["positions"]).sequence)
        except (InputError, TypeError) as error:
            raise InputError(f'"positions": {error}', file=name) from None
    sequence = document.get("sequence") if isinstance(document, dict) else document
    if not isinstance(sequence, list) or not all(isinstance(x, str | int) for x in sequence):
        raise InputError('expected a list of order ids, or one under "sequence"', file=name)
    return [str(entry) for entry in sequence]


def _from_table(sheet: Sheet, with_times: bool) -> Plan:
    """Rows count in their order, or by `position` where there is one."""
    place, _ = find_header(sheet, _FIELDS, {})
    header = sheet.rows[place]
    titles = list(map(label, header.cells))
    if {"id", "position", "completion"} <= set(titles):  # ours, with an export's columns after them
        titles = [title if title in _FIELDS else "" for title in titles]
    try:
        columns = match_columns(list(map(heading_of, titles)), _FIELDS, {})
    except ValueError as cause:
        raise sheet.error(getattr(cause, "text", cause), row=header.number) from None
    if "id" not in columns:
        raise sheet.error("no id column")
    numbers = NumberReader([], sheet.delimiter, None)
    ranked = []
    for row in sheet.rows[place + 1 :]:
        decision = label(row.at(columns["decision"])).lower() if "decision" in columns else ""
        try:
            cell = row.at(columns["position"]) if "position" in columns else row.number
            position = numbers(cell) if cell != "" else 0
        except ValueError as cause:
            raise sheet.fault(row, "position", cause) from None
        if position and decision not in ("rejected", "no", "false", "0"):
            ranked.append((position, row.number, label(row.at(columns["id"])), row))
    rows = {name: row for *_, name, row in ranked}
    has_times = with_times and "completion" in columns
    times = _times_in_table(sheet, rows, columns["completion"], numbers) if has_times else {}
    return Plan(tuple(name for _, _, name, _ in sorted(ranked)), times, 10.0**-DECIMALS)


def _times_in_table(
    sheet: Sheet, rows: dict[str, Row], column: int, numbers: NumberReader
) -> dict[str, datetime | float]:
    dates = DateReader([row.at(column) for row in rows.values()], None)
    times: dict[str, datetime | float] = {}
    for name, row in rows.items():
        try:
            if (cell := row.at(column)) != "":
                times[name] = dates(cell) if is_date(cell) else _finite(float(numbers(cell)))
        except ValueError as cause:
            advice = "; write its dates with the year first" * isinstance(cause, Ambiguity)
            text = f"{getattr(cause, 'text', cause)}{advice}"
            raise sheet.error(text, row=row.number) from None
    return times
