"""The table of machines. It is short and seldom changes, so each column is used or doubted."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from oasopt.core.arguments import as_list
from oasopt.core.errors import InputError, require_count
from oasopt.core.questions import Ambiguity, Choice
from oasopt.core.shop import require_few_machines
from oasopt.core.wording import listing
from oasopt.formats.context import Context
from oasopt.formats.flags import choice
from oasopt.formats.languages.spelling import words_of
from oasopt.formats.machines.hours import HOURS_FIELDS, MachineHours
from oasopt.formats.tables import headers
from oasopt.formats.tables.amounts import time_unit_in
from oasopt.formats.tables.cell_kinds import (
    flag_of,
    is_amount,
    is_dated,
    is_none,
    mostly,
    read_flag,
)
from oasopt.formats.tables.headings import mentions, squashed
from oasopt.formats.tables.numbers import NumberReader
from oasopt.formats.tables.other_rows import is_total
from oasopt.formats.tables.sheets import Row, Sheet, cell_text, folded
from oasopt.formats.tables.table import MOST_CHOICES, Table
from oasopt.formats.tables.unused_by_value import leaving_rows_out, strict_doubts
from oasopt.formats.tables.vocabulary import DOWNTIME_WORDS, MACHINE_COLUMNS, QUANTITIES

_AS_TEXT = ("clean", "set_up_for", "running", "freeze")
_UNSTATED: tuple[Any, ...] = (None, "", [])  # for these, a machine takes the plant's option
_SPEEDS = (0.05, 20)  # the least and the greatest factor
_OF_A_GROUP = {"machine", "line", "type", "group", "class", "center", "centre", "id", "number"}
_WORKS = "running active available ok up idle ready operational online working inservice".split()
_IS_DOWN = """down maintenance undermaintenance inmaintenance broken breakdown inactive stopped
    offline outofservice outoforder repair inrepair unavailable notavailable disabled""".split()


class MachineRow(NamedTuple):
    """What is said of one machine. `options` go before the plant's."""

    name: str
    speed: float = 1.0
    options: tuple[tuple[str, Any], ...] = ()


def like_machines(count: int) -> list[MachineRow]:
    require_count("--machines", count)
    require_few_machines(count)
    return [MachineRow(f"M{number}") for number in range(1, count + 1)]


class MachineTable:
    """Reads the table of machines.

    `machines` are those that work. `rates` is a lookup, if the table has a column of rates.
    """

    def __init__(self, sheet: Sheet, context: Context, orders_have: Callable[..., bool]) -> None:
        """`orders_have` looks ahead for fields of the orders, which are read after the machines."""
        self._orders_have = orders_have
        chosen = context.columns_in(sheet, MACHINE_COLUMNS)
        self._table = table = Table(sheet, MACHINE_COLUMNS, chosen, context)
        self._settle_names()
        self._settle_totals()
        table.require_even_rows()
        self._declare()
        table.select(self._own_selections())
        hours = MachineHours(table)
        self._rows = table.rows_by_name("machine", may_repeat=any(map(table.has, HOURS_FIELDS)))
        try:
            require_few_machines(len(self._rows))
        except InputError as error:
            raise error.in_file(sheet.file) from None
        speeds = self._speeds()
        texts: dict[str, dict[str, Any]] = {
            field: self._texts(field) for field in _AS_TEXT if field in table.columns
        }
        if "since_cleaning" in table.columns:
            texts["since_cleaning"] = self._times_since_cleaning()
        texts["early_setups"] = self._by_name("early_setups", read_flag, None)
        down = self._rows_down()
        self.machines = []
        for name, rows in self._rows.items():
            options = {field: own[name] for field, own in texts.items()}
            options |= hours.options_of(rows, down)
            is_down = any(row in down and not hours.has_dates(row) for row in rows)
            if speeds[name] and not (is_down or hours.never_works(rows)):
                stated = tuple((k, value) for k, value in options.items() if value not in _UNSTATED)
                self.machines.append(MachineRow(name, speeds[name], stated))
        self._note_those_down()
        self.rates = self._rates()

    def _settle_names(self) -> None:
        """Choose the column of names: of an id, a name and a work centre, the most varied one."""
        table = self._table
        found = headers.candidates(table.headings, "machine", MACHINE_COLUMNS["machine"])
        columns = [table.columns["machine"]] if "machine" in table.columns else []
        columns += [column for _, column in found if column in table.free_columns()]
        if not (columns and table.rows):
            text = "a table of machines needs a column 'machine', and a row for each"
            free = table.free_columns()[:MOST_CHOICES]
            raise table.fault(Ambiguity(text, *(table.mapping("machine", k) for k in free)))
        table.columns["machine"] = max(columns, key=lambda k: len(set(table.cell_texts(k)) - {""}))

    def _settle_totals(self) -> None:
        """Drop or keep the rows that look like totals, as was answered, or else ask."""
        table, answer = self._table, self._table.context.options.total_rows
        are_totals = list(map(is_total, table.cell_texts(table.columns["machine"])))
        if any(are_totals) and answer is None:
            skip, keep = (
                choice("a total", total_rows="skip"),
                choice("a machine", total_rows="keep"),
            )
            question = Ambiguity("is this row a total, or a machine?", skip, keep)
            raise table.sheet.error(question, table.rows[are_totals.index(True)].number)
        table.keep([answer == "keep" or not flag for flag in are_totals])

    def _own_selections(self) -> dict[str, list[str]]:
        """Return `where` without an answer on the orders' status, which is not for machines."""
        table, where = self._table, dict(self._table.context.options.where)
        found = headers.candidates(table.headings, "status", MACHINE_COLUMNS["status"])
        if not found or "status" in table.chosen or not self._orders_have("status"):
            return where
        table.columns["status"] = column = found[0][1]
        own = set(map(folded, table.cell_texts(column)))
        if own.isdisjoint(map(folded, where.get(table.name_of(column), ()))):
            where.pop(table.name_of(column), None)
        return where

    def _declare(self) -> None:
        """Make known the machines' names, and the columns whose values may stand for groups."""
        table = self._table

        def may_name_machines(column: int) -> bool:
            cells, header = table.sample(column), table.name_of(column)
            is_told = mentions(header) & _OF_A_GROUP or header == table.chosen.get("machine")
            return bool(is_told) or not (mostly(is_amount, cells) or mostly(is_dated, cells))

        columns = {k: table.cell_texts(k) for k in table.free_columns() if may_name_machines(k)}
        table.context.machines.declare(table.cell_texts(table.columns["machine"]), columns)

    def _by_name(self, field: str, read: Any, blank: Any, unit: str = "") -> dict[str, Any]:
        """Read a field for each machine. Those of its rows that state a value must agree."""
        table = self._table
        if field not in table.columns:
            return dict.fromkeys(self._rows, blank)
        cells = table.cells(field, with_default=False)
        values = table.read(field, lambda row, cell: blank if cell == "" else read(row, cell), unit)
        found = {}
        for name, rows in self._rows.items():
            filled = [row for row in rows if cells[row] != ""] or rows[:1]
            for row in (row for row in filled if values[row] != values[filled[0]]):
                cause = f"it differs from row {table.rows[filled[0]].number}, also for {name}"
                raise table.sheet.fault(table.rows[row], table.title(field), cause)
            found[name] = values[filled[0]]
        return found

    def _texts(self, field: str) -> dict[str, str]:
        return self._by_name(field, lambda _, cell: cell_text(cell), "")

    def _numbers(self, cells: list[Any]) -> NumberReader:
        return NumberReader(cells, self._table.sheet.delimiter, self._table.context.options.decimal)

    def _times_since_cleaning(self) -> dict[str, str]:
        """Read these times as the option's texts. A bare number has the header's unit, or hours."""
        table, options = self._table, self._table.context.options
        rules = map(str, [*table.cells("clean"), *as_list(options.clean)])
        is_timed = any(re.search(r"\d\s*[^\W\d_]+\s*$", rule) for rule in rules)
        stated = table.shown_unit("since_cleaning").time or options.time_unit
        unit = stated or "hours" * is_timed
        numbers = self._numbers(table.cells("since_cleaning"))

        def read(_: int, cell: Any) -> str:
            if time_unit_in(cell) or ":" in cell_text(cell):
                return cell_text(cell)
            if unit and not stated:
                title = table.title("since_cleaning")
                table.note(f"{title!r} states no unit, so it is taken as hours")
            return f"{np.format_float_positional(float(numbers(cell)), trim='-')} {unit}".strip()

        return self._by_name("since_cleaning", read, "", unit)

    def _speeds(self) -> dict[str, float]:
        """Read each machine's speed, where 2 halves its times and 0 means that it is down."""
        speeds, efficiencies = self._factors("speed"), self._factors("efficiency")
        return {name: speeds[name] * efficiencies[name] for name in self._rows}

    def _factors(self, field: str) -> dict[str, float]:
        """Read a column of speeds or efficiencies as factors, also from percentages."""
        table = self._table
        if field not in table.columns:
            return dict.fromkeys(self._rows, 1.0)
        cells = [c.rstrip(" %") if isinstance(c, str) else c for c in table.cells(field)]
        numbers = self._numbers(cells)
        least, greatest = _SPEEDS
        is_in_percent = table.headings[table.columns[field]].unit.percent

        def read(row: int, cell: Any) -> float:
            value = float(numbers(cells[row]))
            is_percent = str(cell).endswith("%") or (is_in_percent and isinstance(cell, str))
            if value > greatest and not (is_percent or is_in_percent or field == "efficiency"):
                raise Ambiguity(
                    f"a speed is a factor, and {value:g} is too large", *self._uses_of_speed()
                )
            value /= 100 if is_percent or value > greatest else 1
            if value and not least <= value <= greatest:
                raise ValueError(f"a speed is a factor from {least} to {greatest}, or 0 if down")
            return value

        return self._by_name(field, read, 1.0)

    def _uses_of_speed(self) -> list[Choice]:
        """Offer what a column can be whose numbers are too large for speeds."""
        header = self._table.title("speed")
        rate = choice("it is a rate an hour", columns={"rate": header}, units={"rate": "per hour"})
        return [
            *[rate] * self._orders_have(*QUANTITIES),
            choice("it is in percent", columns={"efficiency": header}),
            self._table.ignoring(self._table.columns["speed"]),
        ]

    def _rows_down(self) -> set[int]:
        """Find the rows whose status says that the machine is down, and ask about unclear ones."""
        table = self._table
        if table.columns.get("status") in {None, *table.selected_by - table.thinned_by}:
            return set()
        is_ticked = set(map(cell_text, table.cells("status"))) - {""} in (
            {"x"},
            {"X"},
            {"✓"},
            {"✔"},
        )

        def read(_: int, cell: Any) -> bool:
            if is_ticked:
                return bool(cell == "")
            if is_none(cell) or squashed(cell) in (*_WORKS, *_IS_DOWN):
                return squashed(cell) in _IS_DOWN
            if (flag := flag_of(cell)) is not None:
                return not flag
            if table.columns["status"] in table.thinned_by:
                return False
            raise self._question_on_statuses()

        flags = table.read("status", read, show=lambda is_down: "down" if is_down else "works")
        return {row for row, is_down in enumerate(flags) if is_down}

    def _question_on_statuses(self) -> InputError:
        """Ask whether the machines work whose statuses are unclear."""
        table, column = self._table, self._table.columns["status"]
        texts = dict.fromkeys(text for text in table.cell_texts(column) if not is_none(text))
        unclear = [t for t in texts if squashed(t) not in (*_WORKS, *_IS_DOWN)]
        header = f"{table.name_of(column)}!"
        others = {text: [k for k in unclear if k != text] for text in unclear[:MOST_CHOICES]}
        only = [
            choice(f"only {k} does", where={header: rest}) for k, rest in others.items() if rest
        ]
        none = [choice("they do not", where={header: unclear})] * (len(unclear) < len(texts))
        return table.question(
            column,
            f"do the machines work that are {listing([repr(text) for text in unclear])}?",
            *none,
            *only,
            choice("they do", where={header: ["down"]}),
        )

    def _note_those_down(self) -> None:
        working = {machine.name for machine in self.machines}
        if not working:
            raise self._table.sheet.error("by this table, every machine is down")
        if down := [name for name in self._rows if name not in working]:
            self._table.note(f"left out as down: {listing(down)}")

    def _rates(self) -> Sheet | None:
        """Turn the column of rates, if there is one, into a lookup by machine."""
        table = self._table
        if (column := table.columns.get("rate")) is None:
            return None
        table.used.add(column)
        rows = [Row(table.header.number, ["machine", table.name_of(column)])]
        for name in (machine.name for machine in self.machines):
            own = (table.rows[row] for row in self._rows[name])
            row = max(own, key=lambda row: row.at(column) != "")
            rows.append(Row(row.number, [name, row.at(column)]))
        return replace(table.sheet, rows=rows)

    def finish(self) -> None:
        """Account for the columns, once the other tables have named their machines."""
        table, context = self._table, self._table.context
        for column in sorted(context.machines.columns_used):
            table.use_column(column, "machine")
        context.doubt(strict_doubts(table, table.free_columns(), self._uses_of))
        for column in table.free_columns():
            said = {word for text in table.cell_texts(column) for word in words_of(text)}
            if said & DOWNTIME_WORDS and all(
                k.column != table.name_of(column) for k in context.doubts
            ):
                text = "it speaks of downtime, which only a status or --closed can state"
                context.doubt(table.question(column, text, table.ignoring(column)).questions)
        table.note_unused()

    def _uses_of(self, column: int) -> list[Choice]:
        """Offer the fields that an unused column's values could be, or else to leave rows out."""
        table = self._table
        cells = table.sample(column)
        fields: tuple[str, ...] = ()
        if mostly(lambda cell: " for " in cell_text(cell), cells):
            fields = ("clean",)
        elif mostly(is_dated, cells):
            fields = ("opens", "closes")
        elif mostly(is_amount, cells):
            fields = ("efficiency", "hours_per_day", *["rate"] * self._orders_have(*QUANTITIES))
        choices = [table.mapping(field, column) for field in fields if field not in table.columns]
        return (
            choices if fields else leaving_rows_out(table.name_of(column), table.cell_texts(column))
        )
