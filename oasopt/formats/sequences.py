"""Anybody's sequence: a plan of ours, a JSON list, a table with an id column, or just the ids."""

import re
from typing import Any

from oasopt.core.errors import InputError
from oasopt.core.files import name_of
from oasopt.core.instance import Instance
from oasopt.core.schedule import Schedule
from oasopt.formats.context import Context
from oasopt.formats.json_format import parse
from oasopt.formats.limits import ORDERS, read_file
from oasopt.formats.tables import sheets
from oasopt.formats.tables.header_rows import find_header
from oasopt.formats.tables.headers import match_columns
from oasopt.formats.tables.headings import heading_of
from oasopt.formats.tables.numbers import NumberReader
from oasopt.formats.tables.sheets import Sheet, label
from oasopt.formats.tables.vocabulary import ORDER_COLUMNS, Field
from oasopt.formats.workbooks.workbook import Workbook, workbook_or_text

_FIELDS = {
    "id": ORDER_COLUMNS["id"],
    "position": Field("position"),
    "decision": Field("decision | status accepted"),
}


def read_sequence(source: Any, instance: Instance) -> list[str]:
    """The ids in a plan, given as a path or as bytes. They need not be the instance's."""
    name = name_of(source, "plan")
    text = workbook_or_text(read_file(source), name, Context())
    if isinstance(text, Workbook):
        if not (book := text.filled_sheets(ORDERS, but=text.hidden)):
            raise InputError("the workbook is empty", file=name)
        return _from_table(book.get("schedule") or next(iter(book.values())))
    if text.lstrip()[0] in "{[":
        return _from_json(parse(text, name), name, instance)
    sheet = sheets.from_text(text, name, ORDERS)
    known = set(instance.ids)
    cells = [label(cell) for row in sheet.rows for cell in row.cells if cell != ""]
    if not known.issuperset(cells) and find_header(sheet, {"id": _FIELDS["id"]}, {})[1]:
        return _from_table(sheet)
    words = ([cell] if cell in known else re.split(r"[\s,;]+", cell) for cell in cells)
    return [word for group in words for word in group if word]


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


def _from_table(sheet: Sheet) -> list[str]:
    """Rows count in their order, or by `position` where there is one."""
    place, _ = find_header(sheet, _FIELDS, {})
    header = sheet.rows[place]
    try:
        columns = match_columns([heading_of(label(cell)) for cell in header.cells], _FIELDS, {})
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
            ranked.append((position, row.number, label(row.at(columns["id"]))))
    return [name for *_, name in sorted(ranked)]
