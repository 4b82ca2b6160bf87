"""A shop's machines: their table, and the options and rows that are for one of them."""

import re
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from oasopt.core.arguments import as_list
from oasopt.core.errors import InputError, require_count
from oasopt.core.shop import require_few_machines
from oasopt.core.wording import listing
from oasopt.formats.context import Context
from oasopt.formats.flags import flag_for
from oasopt.formats.options import Options
from oasopt.formats.tables import headers
from oasopt.formats.tables.amounts import time_unit_in
from oasopt.formats.tables.cell_kinds import is_amount
from oasopt.formats.tables.headings import heading_of
from oasopt.formats.tables.machine_lists import split_names
from oasopt.formats.tables.numbers import NumberReader
from oasopt.formats.tables.sheets import Row, Sheet, folded, label
from oasopt.formats.tables.table import Table
from oasopt.formats.tables.vocabulary import MACHINE_COLUMNS, SETUP_COLUMNS

_IN_LISTS = ("shifts", "closed", "overtime", "clean", "since_cleaning")
_IN_NAMES = ("set_up_for", "running", "freeze")
_PREFIX = re.compile(r"\s*([^:]+?)\s*:\s*(.+)", re.DOTALL)
_HEADER_WITHIN = 5  # rows


class MachineRow(NamedTuple):
    """What is said of one machine. `options` go before the plant's."""

    name: str
    speed: float = 1.0
    options: tuple[tuple[str, Any], ...] = ()


def like_machines(count: int) -> list[MachineRow]:
    require_count("--machines", count)
    require_few_machines(count)
    return [MachineRow(f"M{number}") for number in range(1, count + 1)]


def read_machines(sheet: Sheet, context: Context) -> list[MachineRow]:
    table = Table(sheet, MACHINE_COLUMNS, {}, context)
    if "machine" not in table.columns or not table.rows:
        raise table.fault("a table of machines needs a column 'machine', and a row for each")
    table.require_even_rows()
    context.machine_names |= set(map(folded, table.machines()))
    table.select(context.options.where)
    try:
        require_few_machines(len(table.rows))
    except InputError as error:
        raise error.in_file(sheet.file) from None
    seen: set[str] = set()

    def name_of(_: int, cell: Any) -> str:
        if not (name := label(cell)) or folded(name) in seen:
            raise ValueError(f"{name!r} is listed twice" if name else "the name is empty")
        seen.add(folded(name))
        return name

    names = table.read("machine", name_of)
    speeds = _speeds(table) if "speed" in table.columns else [1.0] * len(names)
    fields = [field for field in ("shifts", "clean", *_IN_NAMES) if field in table.columns]
    texts = [table.read(field, lambda _, cell: label(cell)) for field in fields]
    if "since_cleaning" in table.columns:
        fields.append("since_cleaning")
        texts.append(_times_since_cleaning(table))
    for column in table.free_columns():
        if len(values := set(table.labels(column))) > 1 and all(map(is_amount, values - {""})):
            text = "it is not used, and its numbers differ by machine"
            context.doubts += table.question(column, text, table.ignoring(column)).questions
    table.note_unused()
    return [
        MachineRow(name, speed, tuple((f, t) for f, t in zip(fields, own, strict=True) if t))
        for name, speed, *own in zip(names, speeds, *texts, strict=True)
    ]


def _times_since_cleaning(table: Table) -> list[str]:
    """As texts for the option. A bare number takes the header's unit, or else counts hours."""
    options = table.context.options
    rules = map(str, [*table.cells("clean"), *as_list(options.clean)])
    is_timed = any(re.search(r"\d\s*[^\W\d_]+\s*$", rule) for rule in rules)
    stated = table.shown_unit("since_cleaning").time or options.time_unit
    unit = stated or "hours" * is_timed
    numbers = NumberReader(table.cells("since_cleaning"), table.sheet.delimiter, options.decimal)

    def read(_: int, cell: Any) -> str:
        if cell == "" or time_unit_in(cell) or ":" in label(cell):
            return label(cell)
        if unit and not stated:
            table.note(f"{table.title('since_cleaning')!r} states no unit, so it is taken as hours")
        return f"{np.format_float_positional(float(numbers(cell)), trim='-')} {unit}".strip()

    return table.read("since_cleaning", read, unit)


def _speeds(table: Table) -> list[float]:
    """Factors: a machine of speed 2 takes half the time."""
    cells = [cell.rstrip(" %") if isinstance(cell, str) else cell for cell in table.cells("speed")]
    numbers = NumberReader(cells, table.sheet.delimiter, table.context.options.decimal)
    unit = table.headings[table.columns["speed"]].unit

    def read(row: int, cell: Any) -> float:
        if cell == "":
            return 1.0
        is_percent = str(cell).endswith("%") or (unit.percent and isinstance(cell, str))
        speed = float(numbers(cells[row])) / (100 if is_percent else 1)
        if unit.per_time or not 0.05 <= speed <= 20:
            raise ValueError(
                "a speed is a factor from 0.05 to 20, such as 1.2 or 120%; rates go in a --lookup"
            )
        return speed

    return table.read("speed", read)


def options_on(machine: MachineRow, context: Context, its_orders: list[str] | None) -> Options:
    """An entry such as "L2: 2027-03-03" is for that machine, and one without a name for all.

    In a shop, `its_orders` are those that it can make.
    """
    options, key = context.options, folded(machine.name)
    found: dict[str, Any] = {}
    said: dict[str, Any] = {}
    for name in (*_IN_LISTS, *_IN_NAMES):
        entries = _entries(name, getattr(options, name), context.machine_names)
        names_orders = its_orders is not None and name in ("running", "freeze")
        if not (names_orders or any(owner for owner, _ in entries)):
            continue
        general = [value for owner, value in entries if not owner]
        own = [value for owner, value in entries if owner == key]
        if names_orders:
            general = list(filter(set(its_orders or ()).__contains__, map(label, general)))
            own, general = own + general, []
        found[name] = general + own if name in ("closed", "overtime") else own or general
        said[name] = bool(own)
    for name in _IN_NAMES[:2]:
        if len(found.get(name, ())) > 1:
            raise InputError(
                f"{machine.name} can have only one of {listing(found[name])} as its {name}"
            )
        found |= {name: next(iter(found[name]), None)} if name in found else {}
    found |= {name: value for name, value in machine.options if not said.get(name)}
    changes: dict[str, Any] = {name: value or None for name, value in found.items()}
    return replace(options, **changes)


def _entries(option: str, given: Any, machines: set[str]) -> list[tuple[str, Any]]:
    """Each with its machine, or "". Among names, a machine holds until the next."""
    values = as_list(given)
    if option in _IN_NAMES and isinstance(given, str):
        is_whole = option != "freeze" and folded(given.partition(":")[0]) not in machines
        values = [given] if is_whole and option == "set_up_for" else given.split(",")
    entries, owner = [], ""
    for value in values:
        prefix = _PREFIX.fullmatch(value) if isinstance(value, str) else None
        owner = owner if option == "freeze" else ""
        if prefix and folded(prefix[1]) in machines:
            owner, value = folded(prefix[1]), prefix[2]
        elif prefix and option in _IN_LISTS and ": " in value:
            raise InputError(f"--{flag_for(option)}: there is no machine {prefix[1]!r}")
        entries.append((owner, value.strip() if isinstance(value, str) else value))
    return entries


def require_owners(context: Context, possible: dict[str, list[str]]) -> None:
    """An order that is running or frozen needs its machine, unless it can have only one."""
    for option in ("running", "freeze"):
        entries = _entries(option, getattr(context.options, option), context.machine_names)
        for order in (label(value) for owner, value in entries if not owner and value != ""):
            if order not in possible:
                raise InputError(f"--{option}: {order!r} is no open order")
            if len(machines := possible[order]) > 1:
                raise InputError(
                    f"--{option}: {order!r} can be on {listing(machines)}; "
                    f'say which, as in "{machines[0]}: {order}"'
                )


def machine_column(row: Row) -> int | None:
    """In a row of headers."""
    headings = [heading_of(label(cell)) for cell in row.cells[:20]]
    found = headers.candidates(headings, "machine", SETUP_COLUMNS["machine"])
    return found[0][1] if found else None


def rows_for(machine: str, sheet: Sheet, context: Context) -> Sheet | None:
    """Changeovers without their column of machines. A machine's row replaces one for all."""
    for place, header in enumerate(sheet.rows[:_HEADER_WITHIN]):
        column, body = machine_column(header), sheet.rows[place + 1 :]
        if column is not None and context.machine_names & (names := _names_in(body, column)):
            break
    else:
        return sheet
    if unknown := sorted(names - context.machine_names - {"", folded(label(header.at(column)))}):
        context.note(f"{sheet.name}: ignored the rows of other machines: {listing(unknown)}")
    for wanted in context.options.where:
        context.selected_by |= (
            {wanted} if folded(wanted) == folded(label(header.at(column))) else set()
        )

    def without(row: Row) -> Row:
        return row._replace(cells=row.cells[:column] + row.cells[column + 1 :])

    sides = _sides(without(header))

    def pair(row: Row) -> tuple[str, ...]:
        return tuple(folded(label(row.at(side))) for side in sides)

    own = [
        without(row) for row in body if folded(machine) in map(folded, split_names(row.at(column)))
    ]
    replaced = set(map(pair, own))
    general = [without(row) for row in body if row.at(column) == ""]
    rows = sorted(
        [*own, *(row for row in general if pair(row) not in replaced)], key=lambda r: r.number
    )
    if not rows:
        context.note(f"{sheet.name}: has no row for {machine}, which so has no changeovers")
        return None
    return replace(sheet, rows=[*sheet.rows[:place], without(header), *rows], merged_rows={})


def _names_in(rows: list[Row], column: int) -> set[str]:
    return {folded(name) for cell in {row.at(column) for row in rows} for name in split_names(cell)}


def _sides(header: Row) -> list[int]:
    """The columns that say which changeover a row is for. A matrix has them in its first."""
    headings = [heading_of(label(cell)) for cell in header.cells]
    sides = [
        column
        for field in ("from", "to", "attribute")
        for _, column in headers.candidates(headings, field, SETUP_COLUMNS[field])
    ]
    return sides or [0]
