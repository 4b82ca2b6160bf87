"""One reading of a plant's files, in stages. Each needs only what those before it have found."""

from pathlib import Path
from typing import Any

import numpy as np

from oasopt.core.aims import with_aim
from oasopt.core.calendar import Calendar
from oasopt.core.errors import InputError
from oasopt.core.files import PathLike, is_path, name_of
from oasopt.core.habits import Habits
from oasopt.core.instance import Instance
from oasopt.formats import plant, sources, unused_sheets
from oasopt.formats.benchmark_sets import is_cicirello, numeric_sheet, read_cicirello, read_numeric
from oasopt.formats.changeovers.joining import with_changeovers
from oasopt.formats.context import Context
from oasopt.formats.json_format import order_ids, read_json
from oasopt.formats.limits import ORDERS, setups_limit
from oasopt.formats.machines.changeover_rows import sheets_for
from oasopt.formats.machines.table import MachineRow, MachineTable, like_machines
from oasopt.formats.margins import with_margins
from oasopt.formats.masclib import is_masclib, read_masclib
from oasopt.formats.options import OPTIONS
from oasopt.formats.plausibility import (
    implausibilities,
    long_closures,
    question_unit_of_setups,
    stale_start,
)
from oasopt.formats.sales import note_copies, with_copies, with_decisions
from oasopt.formats.shops import Sheets, arguments_by_machine, instance_from
from oasopt.formats.tables.header_rows import find_header
from oasopt.formats.tables.orders import OrdersTable
from oasopt.formats.tables.vocabulary import ORDER_COLUMNS
from oasopt.formats.tasks import lists_copies, read_copies, with_lots_and_cleaning
from oasopt.formats.workbooks.workbook import Workbook


class ReadingStages:
    """Reads in turn the machines, the orders, the changeovers and each machine's part.

    The doubts come last.
    """

    def __init__(self, source: Any, context: Context) -> None:
        self._source = source
        self._context = context
        self._name = name_of(source, "orders")
        self._content = sources.open_source(source, self._name, context, ORDERS)
        self._machine_table: MachineTable | None = None
        self._orders_table: OrdersTable | None = None
        self._changeovers: Sheets = {}

    def instance(self) -> Instance:
        """Run all the stages, and return the instance with the account of its reading."""
        context = self._context
        context.has_changeovers = sources.has_changeovers(self._content, context)
        if isinstance(self._content, Workbook):
            plant.take_sheets(self._content, context)
        machines = self._read_machines()
        whole = self._read_orders(machines)
        stored = whole.pop("machines", None)
        self._find_changeovers(len(whole["ids" if stored else "processing_time"]))
        note_copies(order_ids(whole), context)
        by_machine = arguments_by_machine(
            whole, stored, self._orders_table, machines, context, self._sheets_for, self._completed
        )
        self._account_for_columns()
        try:
            unit = self._unit_of(next(iter(by_machine.values())))
            instance = instance_from(whole, by_machine, stored is not None, context, unit)
            instance = with_decisions(self._aimed(instance), context.options.decide)
            notes = self._plausibility(instance)
        except InputError as error:
            raise error.in_file(self._name) from None
        context.notes += [f"{self._name}: {text}" for text in notes]
        return self._with_reading(instance)

    def _read_machines(self) -> list[MachineRow] | None:
        """Read the machines. Return None if only the orders and their lookups name any."""
        context = self._context
        if isinstance(context.options.machines, int):
            return like_machines(context.options.machines)
        if (sheet := sources.machines_sheet(self._content, context)) is None:
            return None
        context.sheets.append(sheet)
        self._machine_table = MachineTable(sheet, context, self._orders_have)
        return self._machine_table.machines

    def _orders_have(self, *names: str) -> bool:
        """Whether the orders' header has one of these fields."""
        context = self._context
        if isinstance(self._content, str) and _from_text(self._content, self._name, context):
            return False
        sheet, _ = sources.orders_sheet(self._content, self._name, context)
        fields = {field: ORDER_COLUMNS[field] for field in names}
        is_given = fields.keys() & {*context.options.columns, *context.options.defaults}
        return bool(is_given or find_header(sheet, fields, {})[1])

    def _read_orders(self, machines: list[MachineRow] | None) -> dict[str, Any]:
        """Read the arguments of an instance that has all the orders."""
        content, name, context = self._content, self._name, self._context
        if isinstance(content, str) and (stored := _from_text(content, name, context)):
            whole = _dated(stored, name, context)
        else:
            self._orders_table = self._open_orders([each.name for each in machines or ()] or None)
            whole = self._orders_table.arguments()
        number = context.options.number
        return {"name": Path(name).stem + (f"_{number}" if number else "")} | whole

    def _open_orders(self, machines: list[str] | None) -> OrdersTable:
        """Open the orders' table with its lookups, and account for the workbook's other sheets."""
        content, context = self._content, self._context
        sheet, others = sources.orders_sheet(content, self._name, context)
        context.sheets.append(sheet)
        book = content if isinstance(content, Workbook) and "tools" in others else None
        if book and lists_copies(tools := book.sheet("tools", ORDERS)):
            others.remove("tools")
            context.sheets.append(tools)
            context.copies = read_copies(tools, context)
        beside = sources.lookup_sheets(content, others, context)
        unused_sheets.ask_if_changeovers(beside.in_workbook, context)
        context.sheets += beside.given
        if self._machine_table and self._machine_table.rates:
            beside.given.append(self._machine_table.rates)
        table = OrdersTable(sheet, beside, context, machines)
        unused = [each for each in beside.in_workbook if not any(each is k for k in table.joined)]
        unused_sheets.doubt_if_machines(unused, context)
        unused_sheets.note_ignored(content, others, table.joined, context)
        return table

    def _find_changeovers(self, orders: int) -> None:
        """Find the tables of setups and of their costs: those given, or else the workbook's own."""
        context, limit = self._context, setups_limit(orders)
        for role in ("setups", "setup_costs"):
            sheets = []
            if (given := getattr(context.options, role)) is not None:
                sheets = sources.pairs_sheets(given, role, context, limit)
            elif isinstance(self._content, Workbook):
                sheets = sources.own_pairs_sheets(self._content, role, context, limit)
            if sheets:
                self._changeovers[role] = sheets
                context.changeover_sheets += sheets
                context.sheets += sheets
            elif self._orders_table and is_path(self._source):
                _note_table_beside(self._source, role, context)

    def _sheets_for(self, machine: MachineRow) -> Sheets:
        """Return the tables of changeovers, with only the rows that hold for this machine."""
        if not machine.name:
            return self._changeovers
        own = {
            role: sheets_for(machine.name, sheets, self._context)
            for role, sheets in self._changeovers.items()
        }
        return {role: sheets for role, sheets in own.items() if sheets}

    def _completed(
        self, own: dict[str, Any], machine: MachineRow, sheets: Sheets
    ) -> dict[str, Any]:
        """One machine's arguments, with its changeovers and the context's options."""
        context, table = self._context, self._orders_table
        own = with_changeovers(own, sheets, table, self._name, context)
        own = plant.with_plant(with_copies(own, context), self._name, context, machine.speed)
        unit = self._unit_of(own)
        own = with_lots_and_cleaning(own, context, unit)
        return with_margins(own, context.options, unit, bool(table))

    def _unit_of(self, arguments: dict[str, Any]) -> str | None:
        """The unit of time of a machine's arguments, if anything states one."""
        context, table = self._context, self._orders_table
        if arguments.get("calendar"):
            return arguments["calendar"].unit
        return table.unit if table and context.timed else context.options.time_unit

    def _account_for_columns(self) -> None:
        """Refuse the options that no table has used, and doubt or note the unused columns."""
        self._context.require_all_mapped(self._name)
        self._context.require_all_selected(self._name)
        for table in (self._machine_table, self._orders_table):
            if table:
                table.finish()

    def _aimed(self, instance: Instance) -> Instance:
        """Apply the aim that the options give, or else the one that the table suggests."""
        table = self._orders_table
        if not (aim := self._context.options.aim or (table and table.aim)):
            return instance
        if aim == "changeovers" and instance.has_setup_costs:
            text = f"--aim {aim} counts time, so the changeovers' costs are left out"
            self._context.note(f"{self._name}: {text}")
        if table:
            return with_aim(instance, aim, table.is_penalty_money)
        is_unweighted = bool(np.isin(instance.weight, (0, 1)).all())
        return with_aim(instance, aim, not is_unweighted and instance.aim != "lateness")

    def _plausibility(self, instance: Instance) -> list[str]:
        """Return notes on what seems wrong with the instance as a whole."""
        context, table = self._context, self._orders_table
        notes = long_closures(instance)
        notes += implausibilities(instance) if table else []
        notes += stale_start(instance) if context.options.start or table else []
        if len(instance.machines) > 1 and instance.precedence:
            notes.append("orders that precedence links go on one machine")
        return notes

    def _with_reading(self, instance: Instance) -> Instance:
        """Attach the account of the reading and the habits. With `strict`, raise the doubts."""
        context, table = self._context, self._orders_table
        if table and table.states_unit:
            question_unit_of_setups(instance, table.unit, context)
        if context.options.strict and context.doubts:
            raise InputError.asking(context.doubts)
        reading = context.reading(table.unit if table and context.timed else None)
        habits = Habits(*(getattr(context.options, each) for each in Habits._fields))
        return instance.varied(reading=reading, habits=habits if any(habits) else None)


def setups_beside(path: PathLike, kind: str = "setups") -> Path:
    """Where the setups, or their costs, of a CSV or TSV orders table are written by default."""
    return Path(path).with_stem(f"{Path(path).stem}_{kind}")


def _note_table_beside(path: PathLike, role: str, context: Context) -> None:
    if (beside := setups_beside(path, role)).is_file():
        context.note(f"{beside} is not used unless given with --{OPTIONS[role].flag}")


def _from_text(text: str, name: str, context: Context) -> dict[str, Any] | None:
    """An instance's arguments, unless the text is a table."""
    if text.lstrip()[0] in "{[":
        return read_json(text, name, context)
    if is_cicirello(text):
        return read_cicirello(text, name)
    if is_masclib(text):
        return read_masclib(text, name, context)
    numeric = numeric_sheet(text, name)
    return read_numeric(numeric, context) if numeric else None


def _dated(arguments: dict[str, Any], name: str, context: Context) -> dict[str, Any]:
    """Apply the start to a file that is no table, and refuse the options that are for tables."""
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
