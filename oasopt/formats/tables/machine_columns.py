"""A lookup with a column for each machine, turned into one with a row for each."""

import re
from dataclasses import replace

from oasopt.formats.tables import headers
from oasopt.formats.tables.cell_kinds import is_amount, is_none
from oasopt.formats.tables.header_rows import header_of
from oasopt.formats.tables.headings import Heading, mentions
from oasopt.formats.tables.sheets import Row, Sheet, folded
from oasopt.formats.tables.table import Table
from oasopt.formats.tables.vocabulary import ORDER_COLUMNS

_NAME_AND_UNIT = re.compile(r"(.*?)[\s_]*([(\[].*[)\]])?", re.DOTALL)
_NUMBERED = re.compile(r"(.*?)[ _-]?(?:\d+|(?<=[ _-])[A-Z])")
_MACHINE_WORDS = {"machine", "line", "press"}


def with_a_row_for_each_machine(sheet: Sheet, orders: Table) -> Sheet:
    """Turn a sheet's columns for machines into rows. Without two such, it stays as it is."""
    shared = {heading.text: heading.text for heading in orders.headings}
    header_rows, headings, titles, rows = header_of(sheet, ORDER_COLUMNS, shared)
    parts = [_NAME_AND_UNIT.fullmatch(heading.text).groups("") for heading in headings]  # type: ignore[union-attr]
    machines = {
        column: name
        for column, (name, _) in enumerate(parts)
        if _names_a_machine(name, orders)
        and all(is_amount(cell := row.at(column)) or is_none(cell) or cell == "x" for row in rows)
    }
    others = [column for column in range(len(headings)) if column not in machines]
    named = headers.candidates([headings[k] for k in others], "machine", ORDER_COLUMNS["machine"])
    if named or len(machines) < 2:
        return sheet
    if len({folded(parts[k][1]) for k in machines}) > 1:
        raise sheet.error("its columns for machines must all state one unit", header_rows[0].number)
    first = next(iter(machines))
    header = [*(headings[k].text for k in others), "Machine"]
    header.append(f"{_subject(headings[first])} {parts[first][1]}".strip())
    body = [
        Row(row.number, [*map(row.at, others), name, row.at(column)], column)
        for row in rows
        for column, name in machines.items()
        if is_amount(row.at(column)) and str(row.at(column)).strip("0.,")
    ]
    orders.context.note(f"{sheet.name}: has a column for each of {', '.join(machines.values())}")
    return replace(sheet, rows=[*titles, Row(header_rows[0].number, header), *body])


def _names_a_machine(name: str, orders: Table) -> bool:
    """Whether a header is a machine of another table, or is numbered like "Line 1" or "L1"."""
    machines = orders.context.machines
    if any(folded(each) in machines.known for each in machines.in_cell(name)):
        return True
    stem = found[1] if (found := _NUMBERED.fullmatch(name)) else ""
    return stem in ("L", "M") or bool(mentions(stem) and mentions(stem) <= _MACHINE_WORDS)


def _subject(heading: Heading) -> str:
    """The header for what a machine's column holds, judged by its unit."""
    units = [each.unit for each in heading.readings]
    if any(unit.per_time for unit in units):
        return "Rate"
    return "Run time" if any(unit.time for unit in units) else "By machine"
