"""Reading a table of orders as the arguments of an Instance."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np

from oasopt.core.calendar import Calendar
from oasopt.core.errors import InputError, TooLargeError
from oasopt.core.fields import ORDER_FIELDS, FieldKind
from oasopt.core.questions import Ambiguity
from oasopt.core.validation import MAX_ORDERS
from oasopt.core.wording import counted, listing
from oasopt.formats.context import Context
from oasopt.formats.flags import choice
from oasopt.formats.tables.amounts import AmountReader, time_unit_in
from oasopt.formats.tables.cell_kinds import is_none, read_flag
from oasopt.formats.tables.contradicted_headers import (
    ask_if_mass,
    ask_if_offsets,
    ask_if_planned_end,
)
from oasopt.formats.tables.families import Families
from oasopt.formats.tables.field_options import PLAIN
from oasopt.formats.tables.machine_lists import possible_machines, split_names
from oasopt.formats.tables.master_data import Beside, join_lookups
from oasopt.formats.tables.moments import MomentColumn, needs_start
from oasopt.formats.tables.open_work import OpenWork
from oasopt.formats.tables.order_ids import (
    ask_for_id,
    leave_out_repeated_rows,
    read_ids,
    settle_lines,
)
from oasopt.formats.tables.order_relations import read_relations
from oasopt.formats.tables.other_rows import leave_out_other_rows
from oasopt.formats.tables.own_columns import own_columns
from oasopt.formats.tables.periods import WEEKS
from oasopt.formats.tables.possible_tools import cells_by_id, possible_tool, tool_like_columns
from oasopt.formats.tables.products import add_sold_rows, products_of
from oasopt.formats.tables.quantities import TIME_SOURCES, Quantities, source_of
from oasopt.formats.tables.sheets import Sheet, folded
from oasopt.formats.tables.statuses import cancelled_orders, leave_out_finished, suggest_running
from oasopt.formats.tables.steps import (
    Steps,
    leave_out_done_steps,
    share_own_fields,
    watching_for_skipped_steps,
)
from oasopt.formats.tables.table import Table
from oasopt.formats.tables.titles import time_unit_in_titles
from oasopt.formats.tables.unused_by_header import ask_about_leftovers, missing, require_due_dates
from oasopt.formats.tables.unused_by_value import doubts_about
from oasopt.formats.tables.vocabulary import ORDER_COLUMNS, QUANTITIES, holds_amounts
from oasopt.formats.tables.weights import names_a_price, priorities

_MOMENTS = {field.column: field for field in ORDER_FIELDS if field.kind is FieldKind.MOMENT}
_DATED = sorted(_MOMENTS, key=lambda name: name != "release_date")
_EARNINGS = ("revenue", "unit_price", "rejection_cost")
_BY_DEFAULT = {
    "lateness": "with the least lateness",
    "makespan": "and without due dates the last one ends as early as it can",
}
_SERIALS = (36526, 60000)  # a spreadsheet's numbers for dates from 2000 to 2064
_OVERLOAD = 20  # work of so many horizons is suspect; minutes taken for hours make it 60


class OrdersTable:
    """A sheet of orders, as arguments of an Instance."""

    def __init__(
        self, sheet: Sheet, beside: Beside, context: Context, listed: list[str] | None = None
    ) -> None:
        """Select the rows and join the lookups. `listed` are the machines of `--machines`."""
        is_alone = not (beside.given or beside.in_workbook)
        chosen = context.columns_in(sheet, ORDER_COLUMNS, required=is_alone)
        self._table = table = Table(sheet, ORDER_COLUMNS, chosen, context)
        self._context = context
        self.families = Families(table)
        self._tool_names: dict[str, str] = {}
        self.aim: str | None = None
        """The aim that the table calls for, if it has no revenue."""
        if is_alone:
            self._require_fields()
        self._select_rows()
        add_sold_rows(table, context.options.sold)
        lookups = join_lookups(table, beside, context.has_changeovers)
        context.find_products = partial(products_of, table, lookups, self.families.listed)
        self.joined = [lookup.given for lookup in lookups]
        table.select(context.options.where)
        if not is_alone:
            self._require_fields()
            self._share_own_fields()
        leave_out_done_steps(table)
        stated = context.options.time_unit or self._stated_unit()
        context.timed = bool(stated or context.options.start or table.shown_unit("weight").per_time)
        self.unit = stated or "hours"
        self.states_unit = bool(stated)
        numeric = [
            cell
            for f in ORDER_COLUMNS
            if holds_amounts(f) and table.has(f) and table.columns.get(f) not in table.origins
            for cell in table.cells(f)
        ]
        self._amounts = AmountReader(numeric, sheet.delimiter, context.options.decimal, self.unit)
        self._work = work = OpenWork(table, self._amounts)
        for lookup in lookups:
            lookup.require_one_row_each()
        self._require_plannable_rows()
        self._by_machine = [lookup for lookup in lookups if lookup.is_by_machine]
        try:
            self.places = possible_machines(table, [*self._by_machine], listed)
            """By machine, where its orders are among all. Empty if no machine is named."""
        except TooLargeError as error:
            raise error.in_file(sheet.file) from None
        context.machines.add(self.places)
        self._quantities = Quantities(table, work, self._amounts)
        start = [context.options.start] if context.options.start else []
        dated = [cell for field in _DATED if table.has(field) for cell in table.cells(field)]
        self._dates = context.dates = context.dates.for_table([*dated, *start])
        self._calendar = self._find_calendar()
        self.machines = list(self.places)[:1]
        """The one machine that the table is being read for, if that has a name."""

    def _require_fields(self) -> None:
        table = self._table
        if not source_of(table, TIME_SOURCES):
            raise missing(table, "processing_time")
        require_due_dates(table, has_revenue=any(map(table.has, _EARNINGS)))

    def arguments(self) -> dict[str, Any]:
        """Read all the rows as arguments of an Instance, and fill in what the table lacks."""
        table = self._table
        with table.gathering_faults():
            arguments = self._columns()
        arguments |= read_relations(table, arguments["ids"])
        if "weight" in arguments:
            ask_if_mass(table, arguments["weight"], self._has_dates)
        self._complete(arguments)
        self._ask_about_scale(arguments)
        self._whole = arguments
        self._steps = Steps(table, arguments["ids"], arguments)
        self._tool_cells: dict[int, dict[str, dict[str, str]]] = {
            column: {"": cells_by_id(table, column, self._steps.ids)}
            for column in tool_like_columns(table)
        }
        return self._steps.applied(arguments, range(len(table.rows)))

    def ids_on(self, machine: str) -> dict[str, Any]:
        """The arguments that name what a machine can make: the ids, and their orders and steps."""
        return self._steps.applied({}, self.places[machine])

    def _share_own_fields(self) -> None:
        if "step" in self._table.columns:
            settle_lines(self._table)
            share_own_fields(self._table)

    def _complete(self, arguments: dict[str, Any]) -> None:
        """Add the missing arguments, and settle priorities, lead times and lot limits."""
        self._fill_in(arguments)
        self._apply_priorities(arguments)
        self._leave_lead_times_open(arguments)
        if "max_lot" in arguments:
            self._ask_if_lot_size()
            arguments["max_lot"] = [limit or np.inf for limit in arguments["max_lot"]]

    @contextmanager
    def on_machine(self, name: str) -> Iterator[dict[str, Any]]:
        """Yield one machine's arguments, while the table has only that machine's rows.

        The rules between orders are left to the shop.
        """
        table, places = self._table, self.places[name]
        held = (table.rows, table.last_made, self.machines, self._quantities)
        table.keep(np.isin(range(len(table.rows)), places).tolist())
        self.machines = [name]
        try:
            with self._context.first_rows_kept():
                yield self._steps.applied(self._arguments_on(name, places), places)
        finally:
            table.rows, table.last_made, self.machines, self._quantities = held

    def _arguments_on(self, name: str, places: list[int]) -> dict[str, Any]:
        """One machine's arguments. They are read anew only if a lookup differs by machine."""
        table, context = self._table, self._context
        if not self._by_machine:
            by_order = (field.name for field in ORDER_FIELDS if field.name in self._whole)
            own = {key: [self._whole[key][k] for k in places] for key in by_order}
            return own | {"calendar": self._calendar}
        for lookup in self._by_machine:
            table.rows = lookup.on_machine(name, table.rows)
        for column, cells in self._tool_cells.items():
            cells[name] = cells_by_id(table, column, [self._steps.ids[k] for k in places])
        notes, aim = list(context.notes), self.aim  # as the whole table has them
        self._quantities = Quantities(table, self._work.of_rows(places), self._amounts)
        with table.gathering_faults():
            arguments = self._columns()
        self._complete(arguments)
        context.notes[:], self.aim = notes, aim
        return arguments

    def _columns(self) -> dict[str, Any]:
        """Read the ids, dates, amounts, flags and tools of the table's present rows."""
        table = self._table
        arguments: dict[str, Any] = {"ids": read_ids(table), "calendar": self._calendar}
        arguments |= self._moments()
        arguments |= self._quantities.arguments()
        for flag in ORDER_FIELDS:
            if flag.kind is FieldKind.FLAG and table.has(flag.column):
                arguments[flag.name] = table.read(flag.column, read_flag, show=_yes_or_no)
        if table.has("tool"):
            arguments["tools"] = table.read("tool", self._tools, show=lambda text: text or "none")
        return arguments

    def _tools(self, _: int, cell: Any) -> str:
        """Read a cell's tools. Names that differ only in case or spacing are one tool."""
        names = [] if is_none(cell) else split_names(cell)
        return ", ".join(self._tool_names.setdefault(folded(name), name) for name in names)

    @property
    def differs_by_machine(self) -> bool:
        return bool(self._by_machine)

    @property
    def is_penalty_money(self) -> bool:
        return "weight" in self._quantities.in_currency or names_a_price(self._table)

    def finish(self) -> None:
        """Ask about and record the unused columns, once the changeovers have taken theirs."""
        table = self._table
        context = self._context
        ask_for_id(table)
        ask_about_leftovers(table)
        context.doubt(doubts_about(table, self._calendar.start if self._calendar else None))
        table.note_unused()
        suggest_running(table, self._steps.ids)
        self._quantities.note_assumed_units()
        context.possible_tools = tuple(
            possible_tool(table, column, cells) for column, cells in self._tool_cells.items()
        )
        context.quantity_columns = tuple(table.title(k) for k in QUANTITIES if k in table.columns)
        context.own_columns = own_columns(table, self._steps.ids, self._steps.orders)

    def _moments(self) -> dict[str, list[float]]:
        """Read the release dates, due dates and deadlines that the table has."""
        columns = {
            field: MomentColumn(
                self._table, _MOMENTS[field], self._amounts, self._dates, self._calendar
            )
            for field in filter(self._table.has, _DATED)
        }
        self._has_dates = among_dates = any(column.is_dated for column in columns.values())
        ask_if_offsets(self._table, {field: column.is_dated for field, column in columns.items()})
        ask_if_planned_end(self._table, self._calendar.start if self._calendar else None)
        return {
            _MOMENTS[field].name: self._quantities.noting_units(
                field, partial(column.read, among_dates)
            )
            for field, column in columns.items()
        }

    def _fill_in(self, arguments: dict[str, Any]) -> None:
        """Supply the due dates, revenues and weights that the table lacks, with notes."""
        table = self._table
        count = len(self._table.rows)
        if not arguments.keys() & {"due_date", "deadline"}:
            arguments["due_date"] = np.full(count, np.inf)
        elif "due_date" not in arguments:
            arguments["due_date"] = arguments["deadline"]
            table.note("no due date, so each order is due at its deadline")
        elif never := int(np.isinf(arguments["due_date"]).sum()):
            table.note(f"an order with an empty due date is never late ({never:,} of {count:,})")
        if "flat_fee" in arguments:
            arguments.setdefault("weight", np.zeros(count))
        if "rejection_cost" in arguments and "revenue" not in arguments:
            arguments["revenue"] = np.zeros(count)
            table.note("no revenue, so an order is taken only to save its rejection cost")
        if "revenue" not in arguments:
            arguments |= {"revenue": np.zeros(count), "mandatory": np.ones(count)}
            arguments.setdefault("weight", np.ones(count))
            self.aim = "lateness" if np.isfinite(arguments["due_date"]).any() else "makespan"
            if self._context.options.aim is None:
                table.note(
                    f"no revenue, so every order is made, {_BY_DEFAULT[self.aim]}; see --aim, or "
                    "map a revenue with --column revenue=HEADER"
                )
        elif "weight" not in arguments:
            deadline = np.array(arguments.get("deadline", arguments["due_date"]))
            arguments["deadline"] = np.where(np.isinf(deadline), arguments["due_date"], deadline)
            arguments["weight"] = np.zeros(count)
            table.note(
                "no late penalty, so an order ends by its deadline, else its due date, or is not "
                "taken; --default weight=VALUE allows lateness"
            )

    def _apply_priorities(self, arguments: dict[str, Any]) -> None:
        """Multiply the weights by the factors of `--priority`, if that is given."""
        table = self._table
        if (factors := priorities(table)) is None:
            return
        if not np.any(arguments["weight"]):
            raise table.fault("--priority multiplies the weights of lateness, and all are zero")
        arguments["weight"] = np.multiply(arguments["weight"], factors)

    def _leave_lead_times_open(self, arguments: dict[str, Any]) -> None:
        """Make each empty lead time None, so that it takes `--lead-time`.

        A column without a unit is a question, since a bare number is more often days than hours.
        """
        table = self._table
        if "lead_time" not in arguments:
            return
        is_bare = (
            "lead_time" in self._quantities.unitless and table.title("lead_time") != "lead_time"
        )
        if is_bare and self._context.timed and not self._context.options.time_unit:
            column = table.columns["lead_time"]
            units = (choice(unit, units={"lead_time": unit}) for unit in ("days", "hours"))
            text = "it comes off the due date, but states no unit"
            raise table.question(column, text, *units, table.ignoring(column))
        cells = zip(arguments["lead_time"], table.cells("lead_time"), strict=True)
        arguments["lead_time"] = [None if cell == "" else time for time, cell in cells]

    def _ask_if_lot_size(self) -> None:
        """Ask about a bare lot limit beside a quantity, which is more often pieces than a time."""
        table = self._table
        is_bare = "max_lot" in self._quantities.unitless and table.title("max_lot") != "max_lot"
        if is_bare and table.has("quantity") and "max_lot" not in table.chosen:
            column = table.columns["max_lot"]
            in_hours = choice("it is in hours", units={"max_lot": "hours"})
            text = "it states no unit, and lots are cut by their time, not by their quantity"
            raise table.question(column, text, table.ignoring(column), in_hours)

    def _ask_about_scale(self, arguments: dict[str, Any]) -> None:
        """Ask for a unit if bare due dates or run times are absurd in the one assumed."""
        table = self._table
        options = self._context.options
        due = np.array(arguments["due_date"])
        due = due[np.isfinite(due)]
        work = sum(arguments["processing_time"]) / (len(self.places) or 1)
        if options.time_unit or not len(due) or "due_date" not in table.columns:
            return
        is_bare = "due_date" in self._quantities.unitless and "due_date" not in options.units
        like_dates = _SERIALS[0] <= due.min() <= due.max() <= min(due.min() + 1100, _SERIALS[1])
        if self._calendar is None and is_bare and like_dates and work < due.min() / 2:
            cause = needs_start(f"{due[0]:g} looks like a spreadsheet's date")
            counting = choice("it counts time", units={"due_date": PLAIN})
            raise table.question(table.columns["due_date"], cause.text, *cause.choices, counting)
        is_timed = self._context.timed
        is_too_soon = np.median(arguments["processing_time"]) > due.max() > 0
        if is_bare and is_timed and is_too_soon and work > _OVERLOAD * due.max():
            units = ("days", "weeks", *[WEEKS] * bool(self._calendar), self.unit)
            raise table.question(
                table.columns["due_date"],
                f"it states no unit, and in {self.unit} most orders are longer than the horizon",
                *(
                    choice(unit, units={"due_date": unit}, time_unit=self.unit)
                    for unit in dict.fromkeys(units)
                ),
            )
        field = self._quantities.time_field
        is_assumed = not self.states_unit and field in table.columns and field not in options.units
        if self._calendar and is_assumed and not is_bare and work > _OVERLOAD * due.max() > 0:
            rates = [f"{'per ' * (field == 'rate')}{u}" for u in ("minutes", "seconds", "hours")]
            raise table.question(
                table.columns[field],
                "it states no unit, and in hours the work is "
                f"{work / due.max():,.0f} times the horizon",
                *(choice(unit, units={field: unit}) for unit in rates),
            )

    def _select_rows(self) -> None:
        """Leave out rows that are no orders, or are unselected, finished, repeated or hidden."""
        table = self._table
        leave_out_other_rows(table)
        if not table.rows:
            number = table.header.number
            raise table.sheet.error(f"there are no orders below the header in row {number}")
        table.order_numbers = {row.number for row in table.rows}
        table.require_even_rows()
        self._share_own_fields()  # now, since they may stand on the row of a finished step
        machines = self._context.machines
        machines.add(name for text in table.machines() for name in machines.in_cell(text))
        self._context.cancelled = cancelled_orders(table)
        with watching_for_skipped_steps(table):
            table.select(self._context.options.where)
            leave_out_finished(table)
        leave_out_repeated_rows(table)
        self._settle_hidden_rows()

    def _require_plannable_rows(self) -> None:
        """Settle the orders' lines, and refuse more rows than `MAX_ORDERS`."""
        table = self._table
        settle_lines(table)
        if len(table.rows) > MAX_ORDERS:
            noun = "tasks" if "step" in table.columns else "orders"
            self._context.require_all_selected(table.sheet.file)
            raise TooLargeError(
                f"{len(table.rows):,} {noun} are over the limit of {MAX_ORDERS:,}",
                file=table.sheet.file,
                sheet=table.sheet.title or None,
            )

    def _settle_hidden_rows(self) -> None:
        """Keep or drop hidden rows as `--hidden-rows` says, or else ask.

        A filter may be the planner's selection, or left over from a look at the sheet.
        """
        table = self._table
        hidden = [row.number for row in table.rows if row.number in table.sheet.hidden_rows]
        answer = self._context.options.hidden_rows
        is_asked_for = bool(table.selected_by) and len(hidden) == len(table.rows)
        if not hidden or answer == "keep" or (answer is None and is_asked_for):
            return
        if answer is None or len(hidden) == len(table.rows):
            numbers = listing([str(number) for number in hidden])
            choices = [
                choice("plan the visible rows only", hidden_rows="skip"),
                choice("plan all", hidden_rows="keep"),
            ]
            text = f"{counted(len(hidden), 'hidden row')} with orders: {numbers}"
            raise table.sheet.error(Ambiguity(text, *choices[len(hidden) == len(table.rows) :]))
        table.keep([row.number not in table.sheet.hidden_rows for row in table.rows])
        table.note(f"left out {counted(len(hidden), 'hidden row')}")

    def _stated_unit(self) -> str:
        """The table's unit of time: that of the run times, else of a title, else of other times.

        Empty if none is stated.
        """
        table = self._table
        time_field = source_of(table, TIME_SOURCES)
        for field in (time_field, *_DATED, "setup_time"):
            unit = table.shown_unit(field)
            cells = table.cells(field)[:200] if field not in _DATED else []
            in_cells = next(filter(None, map(time_unit_in, cells)), "")
            if stated := unit.time or unit.per_time or in_cells:
                # A cycle time in seconds, or a setup in minutes, says nothing of the other columns.
                return stated if field in ("processing_time", *_DATED) else "hours"
            if field == time_field and (titled := time_unit_in_titles(table.titles)):
                return titled
        return ""

    def _find_calendar(self) -> Calendar | None:
        """Return the calendar that begins at `--start`, or None if no start is given."""
        if self._context.options.start is None:
            return None
        try:
            return Calendar(self._dates(self._context.options.start), self.unit)
        except Ambiguity as cause:
            raise InputError(Ambiguity(f"--start: {cause.text}", *cause.choices)) from None
        except ValueError as cause:
            raise InputError(f"--start: {cause}") from None


def _yes_or_no(flag: bool) -> str:
    return "yes" if flag else "no"
