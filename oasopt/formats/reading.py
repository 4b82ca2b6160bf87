"""`oasopt.read`: tell the format from the content, and make an Instance."""

import inspect
import warnings
from collections.abc import Collection
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from oasopt.core.aims import with_aim
from oasopt.core.arguments import as_list
from oasopt.core.calendar import Calendar
from oasopt.core.errors import InputError, InputWarning
from oasopt.core.files import PathLike, is_path, name_of
from oasopt.core.habits import Habits
from oasopt.core.instance import Instance
from oasopt.formats import plant, sources
from oasopt.formats.asking import with_all_questions
from oasopt.formats.benchmark_sets import is_cicirello, numeric_sheet, read_cicirello, read_numeric
from oasopt.formats.changeovers.joining import with_changeovers
from oasopt.formats.context import Context
from oasopt.formats.json_format import read_json
from oasopt.formats.limits import ORDERS, setups_limit
from oasopt.formats.machines.changeover_rows import rows_for
from oasopt.formats.machines.table import MachineRow, MachineTable, like_machines
from oasopt.formats.margins import with_margins
from oasopt.formats.masclib import is_masclib, read_masclib
from oasopt.formats.options import OPTIONS, Options
from oasopt.formats.options_file import combined, read_options
from oasopt.formats.plausibility import (
    implausibilities,
    long_closures,
    question_unit_of_setups,
    stale_start,
)
from oasopt.formats.shops import Sheets, arguments_by_machine, instance_from
from oasopt.formats.tables.orders import OrdersTable
from oasopt.formats.tables.sheets import Sheet
from oasopt.formats.tables.vocabulary import ORDER_COLUMNS
from oasopt.formats.tasks import lists_copies, read_copies, with_lots_and_cleaning
from oasopt.formats.workbooks.workbook import Workbook

# What an options file says of these may not apply to the next export.
_MAY_LAPSE = (
    *("columns", "units", "sheet"),
    *("shifts", "closed", "overtime", "clean", "since_cleaning"),
)


def read(source: Any, setups: Any = None, *, options: Any = None, **given: Any) -> Instance:
    """Read orders, and setups if they are apart. With several machines, the result is a `Shop`.

    Whatever is ignored or assumed is told in an `InputWarning`, and kept in `instance.reading`.
    What the file leaves open raises an `InputError`, whose `questions` name the answering options.
    What the command line takes as NAME=VALUE is a mapping here.

    Args:
        source: A path, bytes, an open file or a DataFrame.
        options: A TOML file with any of the other arguments, which go before it.
    """
    for unknown in given.keys() - OPTIONS.keys():
        raise TypeError(f"read() got an unexpected keyword argument {unknown!r}")
    context = context_for(options, given | {"setups": setups})
    instance = read_quietly(source, context)
    for note in context.notes:
        warnings.warn(note, InputWarning, stacklevel=2)
    return instance


def _show_options(function: Any) -> None:
    """Let `help` and editors see each option as an argument."""
    signature = inspect.signature(function)
    source, setups, options, _ = signature.parameters.values()
    keywords = [options.replace(name=name) for name in OPTIONS if name != setups.name]
    function.__signature__ = signature.replace(parameters=[source, setups, *keywords, options])
    lines = [f"    {name}: {option.help}" for name, option in OPTIONS.items()]
    function.__doc__ = "\n".join([inspect.getdoc(function) or "", *lines])


_show_options(read)


def context_for(options_file: Any, given: dict[str, Any]) -> Context:
    """With the file's options, if there is one, and the given ones before them."""
    stored = read_options(options_file) if options_file else {}
    options = Options(**combined(stored, given))

    def entries(values: dict[str, Any]) -> set[tuple[str, str]]:
        own = Options(columns=values.get("columns") or {}, units=values.get("units") or {})
        entries = values | {"columns": own.columns.keys(), "units": own.units.keys()}
        lists = {name: entries.get(name) for name in _MAY_LAPSE}
        return {(name, str(entry)) for name, each in lists.items() for entry in as_list(each)}

    return Context(options, frozenset(entries(stored) - entries(given)))


def setups_beside(path: PathLike, kind: str = "setups") -> Path:
    """Where the setups, or their costs, of a CSV or TSV orders table are written by default."""
    return Path(path).with_stem(f"{Path(path).stem}_{kind}")


def read_quietly(source: Any, context: Context) -> Instance:
    """As `read`, but the notes are left in the context."""
    return with_all_questions(partial(_read_once, source), context)


def _read_once(source: Any, context: Context) -> Instance:
    name = name_of(source, "orders")
    content = sources.open_source(source, name, context, ORDERS)
    context.has_changeovers = sources.has_changeovers(content, context)
    if isinstance(content, Workbook):
        plant.take_sheets(content, context)
    machine_table = _machine_table(content, context)
    machines = machine_table.machines if machine_table else _like_machines(context)
    rates = machine_table.rates if machine_table else None
    arguments, table = _orders(content, name, context, machines, rates)
    stored = arguments.pop("machines", None)
    count = len(arguments["ids" if stored else "processing_time"])
    pairs = _pairs_sheets(content, count, context)
    context.changeover_sheets = [sheet for sheets in pairs.values() for sheet in sheets]
    context.sheets += context.changeover_sheets
    if table and is_path(source):
        _note_tables_beside(source, pairs, context)
    number = context.options.number
    arguments.setdefault("name", Path(name).stem + (f"_{number}" if number else ""))

    def sheets_for(machine: MachineRow) -> Sheets:
        own = {role: _rows_for(machine, each, context) for role, each in pairs.items()}
        return {role: found for role, found in own.items() if found}

    def completed(own: dict[str, Any], machine: MachineRow, sheets: Sheets) -> dict[str, Any]:
        own = with_changeovers(own, sheets, table, name, context)
        own = plant.with_plant(own, name, context, machine.speed)
        unit = _unit(own, table, context)
        own = with_lots_and_cleaning(own, context, unit)
        return with_margins(own, context.options, unit, bool(table))

    by_machine = arguments_by_machine(
        arguments, stored, table, machines, context, sheets_for, completed
    )
    context.require_all_mapped(name)
    context.require_all_selected(name)
    if machine_table:
        machine_table.finish()
    if table:
        table.finish()
    try:
        instance = instance_from(arguments, by_machine, stored is not None, context)
        if aim := context.options.aim or (table and table.aim):
            instance = _aimed(instance, aim, table, name, context)
        warned = long_closures(instance)
        warned += implausibilities(instance, bool(context.unitless_setups)) if table else []
    except InputError as error:
        raise error.in_file(name) from None
    if table and table.states_unit:
        question_unit_of_setups(instance, table.unit, context)
    if context.options.strict and context.doubts:
        raise InputError.asking(context.doubts)
    warned += stale_start(instance) if context.options.start or table else []
    if len(instance.machines) > 1 and instance.precedence:
        warned.append("orders that precedence links go on one machine")
    context.notes += [f"{name}: {text}" for text in warned]
    reading = context.reading(table.unit if table and context.timed else None)
    habits = Habits(*(getattr(context.options, each) for each in Habits._fields))
    return instance.varied(reading=reading, habits=habits if any(habits) else None)


def _machine_table(content: sources.Content, context: Context) -> MachineTable | None:
    if isinstance(context.options.machines, int):
        return None
    if (sheet := sources.machines_sheet(content, context)) is None:
        return None
    context.sheets.append(sheet)
    return MachineTable(sheet, context)


def _like_machines(context: Context) -> list[MachineRow] | None:
    count = context.options.machines
    return like_machines(count) if isinstance(count, int) else None


def _rows_for(machine: MachineRow, sheets: list[Sheet], context: Context) -> list[Sheet]:
    if not machine.name:
        return sheets
    return [own for sheet in sheets if (own := rows_for(machine.name, sheet, context))]


def _unit(arguments: dict[str, Any], table: OrdersTable | None, context: Context) -> str | None:
    if calendar := arguments.get("calendar"):
        return str(calendar.unit)
    return table.unit if table and context.timed else context.options.time_unit


def _aimed(
    instance: Instance, aim: str, table: OrdersTable | None, name: str, context: Context
) -> Instance:
    if aim == "changeovers" and instance.has_setup_costs:
        context.note(f"{name}: --aim {aim} counts time, so the changeovers' costs are left out")
    if table:
        return with_aim(instance, aim, table.is_penalty_money)
    is_unweighted = bool(np.isin(instance.weight, (0, 1)).all())
    return with_aim(instance, aim, not is_unweighted and instance.aim != "lateness")


def _pairs_sheets(
    content: sources.Content, orders: int, context: Context
) -> dict[str, list[Sheet]]:
    """The tables of setups and of their costs: those given, or else the workbook's own."""
    limit = setups_limit(orders)
    sheets = {}
    for role in ("setups", "setup_costs"):
        if (given := getattr(context.options, role)) is not None:
            sheets[role] = sources.pairs_sheets(given, role, context, limit)
        elif isinstance(content, Workbook):
            sheets[role] = sources.own_pairs_sheets(content, role, context, limit)
    return {role: found for role, found in sheets.items() if found}


def _note_tables_beside(path: PathLike, used: Collection[str], context: Context) -> None:
    for role in ("setups", "setup_costs"):
        if role not in used and (beside := setups_beside(path, role)).is_file():
            context.note(f"{beside} is not used unless given with --{OPTIONS[role].flag}")


def _orders(
    content: sources.Content,
    name: str,
    context: Context,
    machines: list[MachineRow] | None,
    rates: Sheet | None,
) -> tuple[dict[str, Any], OrdersTable | None]:
    if isinstance(content, str) and content.lstrip()[0] in "{[":
        return _dated(read_json(content, name, context), name, context), None
    if isinstance(content, str) and is_cicirello(content):
        return _dated(read_cicirello(content, name), name, context), None
    if isinstance(content, str) and is_masclib(content):
        return _dated(read_masclib(content, name, context), name, context), None
    if isinstance(content, str) and (numeric := numeric_sheet(content, name)):
        return _dated(read_numeric(numeric, context), name, context), None
    sheet, others = sources.orders_sheet(content, name, context)
    context.sheets.append(sheet)
    tools = (
        content.sheet("tools", ORDERS)
        if isinstance(content, Workbook) and "tools" in others
        else None
    )
    if tools and lists_copies(tools):
        others.remove("tools")
        context.sheets.append(tools)
        context.copies = read_copies(tools, context)
    beside = sources.lookup_sheets(content, others, context)
    sources.ask_about_changeover_sheets(beside.in_workbook, context)
    context.sheets += beside.given
    beside.given.extend([rates] if rates else [])
    table = OrdersTable(sheet, beside, context, [each.name for each in machines or ()] or None)
    sources.note_ignored(content, others, table.joined, context)
    return table.arguments(), table


def _dated(arguments: dict[str, Any], name: str, context: Context) -> dict[str, Any]:
    """A file that is no table takes only a start, and only if it has none."""
    flags = {
        "--sheet": context.options.sheet,
        "--lookup": context.options.lookup is not None,
        "--where": context.options.where,
        "--day-ends": context.options.day_ends and context.options.promise_by != "day",
        "--priority": context.options.priority,
        "--whole-orders": context.options.whole_orders,
    }
    flags["--default"] = context.options.defaults.keys() & ORDER_COLUMNS.keys()  # type: ignore[assignment]
    for flag in (flag for flag, value in flags.items() if value):
        raise InputError(f"{flag} applies to tables, and this file is none", file=name)
    if "machines" in arguments:
        dated = {key: _dated(each, name, context) for key, each in arguments["machines"].items()}
        return arguments | {"machines": dated}
    if context.options.start is None:
        return arguments
    try:
        start = context.dates(context.options.start)
        own = arguments.get("calendar")
    except ValueError as cause:
        raise InputError(f"--start: {cause}") from None
    if own is not None and own.start != start:
        raise InputError(
            f"its times count from {own.start}, and --start cannot move that", file=name
        )
    if own is None and context.options.time_unit is None:
        raise InputError("states no unit of time, so --start needs --time-unit", file=name)
    return arguments | {"calendar": own or Calendar(start, context.options.time_unit or "")}
