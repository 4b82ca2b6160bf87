"""An orders table to the arguments of an Instance."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from oasopt.core.calendar import Calendar
from oasopt.core.errors import InputError, TooLargeError
from oasopt.core.fields import ORDER_FIELDS, Kind
from oasopt.core.validation import MAX_ORDERS
from oasopt.formats.context import Context
from oasopt.formats.tables.amounts import AmountReader, time_unit_in
from oasopt.formats.tables.dates import DateReader
from oasopt.formats.tables.headers import candidates, is_total
from oasopt.formats.tables.moments import NONE_WORDS, MomentColumn
from oasopt.formats.tables.quantities import AMOUNT_FIELDS, Quantities
from oasopt.formats.tables.sheets import Row, Sheet, folded, label
from oasopt.formats.tables.table import Table
from oasopt.formats.tables.vocabulary import ORDER_COLUMNS

_MOMENTS = {field.column: field for field in ORDER_FIELDS if field.kind is Kind.MOMENT}
_DATED = sorted(_MOMENTS, key=lambda name: name != "release_date")
_YES = ("1", "1.0", "yes", "y", "true", "t", "x", "✓", "ja", "wahr", "oui", "vrai", "sí", "si")
_NO = ("0", "0.0", "no", "n", "false", "f", "nein", "falsch", "non", "faux", *NONE_WORDS)


class OrdersTable:
    """A sheet of orders, as arguments of an Instance."""

    def __init__(self, sheet: Sheet, chosen: Mapping[str, str], context: Context) -> None:
        self._table = table = Table(sheet, ORDER_COLUMNS, chosen, context)
        self._context = context
        self._chosen = chosen
        self._quantities = Quantities(table, chosen)
        if not (self._has("due_date") or self._has("deadline")):
            raise self._quantities.missing("due_date")
        self._select_rows()
        start = [context.options.start] if context.options.start else []
        dated = [cell for field in _DATED for cell in table.cells(field)]
        self._dates = context.dates = DateReader([*dated, *start], context.options.date_order)
        stated = context.options.time_unit or self._stated_unit()
        context.timed = bool(stated or context.options.start or table.shown_unit("weight").per_time)
        self.unit = stated or "hours"
        self._calendar = self._find_calendar()
        numeric = [*dated, *(cell for field in AMOUNT_FIELDS for cell in table.cells(field))]
        self._amounts = AmountReader(numeric, sheet.delimiter, context.options.decimal, self.unit)
        self.machines = table.machines()

    def arguments(self) -> dict[str, Any]:
        table = self._table
        arguments: dict[str, Any] = {"ids": self._ids(), "calendar": self._calendar}
        for field in filter(self._has, _DATED):
            column = MomentColumn(
                table, _MOMENTS[field], self._amounts, self._dates, self._calendar
            )
            arguments[_MOMENTS[field].name] = self._quantities.noting_units(
                field, self._amounts, column.read
            )
        arguments |= self._quantities.arguments(self._amounts)
        for flag in ORDER_FIELDS:
            if flag.kind is Kind.FLAG and self._has(flag.column):
                arguments[flag.name] = table.read(flag.column, _flag)
        self._fill_in(arguments)
        return arguments

    def family_choices(self) -> dict[int, list[str]]:
        """The columns that could be the family, the best first, with their names."""
        table = self._table
        columns = [table.columns["family"]] if "family" in table.columns else []
        if "family" not in self._chosen:
            columns += [
                column
                for _, column in candidates(table.headings, "family", ORDER_COLUMNS["family"])
            ]
        return {column: [label(row.at(column)) for row in table.rows] for column in columns}

    def family(
        self, column: int | None = None, spellings: Mapping[str, list[str]] | None = None
    ) -> list[str] | None:
        """`spellings` has the names of a setups table by family, by their folded form."""
        table = self._table
        first = dict[str, str]()
        if column is not None:
            table.columns["family"] = column

        def read(cell: Any) -> str:
            name = label(cell)
            listed = (spellings or {}).get(folded(label(cell)), [])
            if not name and spellings:
                raise ValueError("the family is empty, but setups go by family")
            if len(listed) > 1 and name in listed:  # a matrix that tells them apart
                return name
            if first.setdefault(folded(name), name) != name:
                table.note(f"the families {first[folded(name)]!r} and {name!r} are taken as one")
            return listed[0] if listed else first[folded(name)]

        names = table.read("family", read) if self._has("family") else []
        return names if any(names) else None

    def finish(self) -> None:
        self._table.note_ignored()
        self._quantities.note_assumed_units(self.unit)

    def _has(self, field: str) -> bool:
        return field in self._table.columns or field in self._context.options.defaults

    def _fill_in(self, arguments: dict[str, Any]) -> None:
        table = self._table
        count = len(self._table.rows)
        if "due_date" not in arguments:
            arguments["due_date"] = arguments["deadline"]
            table.note("no due date, so each order is due at its deadline")
        elif never := int(np.isinf(arguments["due_date"]).sum()):
            table.note(f"an order with an empty due date is never late ({never:,} of {count:,})")
        if "revenue" not in arguments:
            each = "" if "weight" in arguments else ", each with weight 1"
            arguments |= {"revenue": np.zeros(count), "mandatory": np.ones(count)}
            arguments.setdefault("weight", np.ones(count))
            table.note(
                f"no revenue, so all orders are mandatory and the aim is the least weighted "
                f"lateness{each}; if there is one, map it with --column revenue=HEADER"
            )
        elif "weight" not in arguments:
            deadline = np.array(arguments.get("deadline", arguments["due_date"]))
            arguments["deadline"] = np.where(np.isinf(deadline), arguments["due_date"], deadline)
            arguments["weight"] = np.zeros(count)
            table.note(
                "no late penalty, so an order ends by its deadline, else its due date, or is not "
                "taken; --default weight=VALUE allows lateness"
            )

    def _select_rows(self) -> None:
        table = self._table
        kept = list[Row]()
        for row in table.rows:
            if row.cells == table.header.cells or self._is_remark(
                row, row is table.rows[-1] and bool(kept)
            ):
                table.note(f"ignored row {row.number}, which is no order")
            else:
                kept.append(row)
        table.rows = kept
        if not kept:
            raise table.sheet.error(
                f"there are no orders below the header in row {table.header.number}"
            )
        table.require_even_rows()
        table.select(self._context.options.where)
        if len(table.rows) > MAX_ORDERS:
            self._context.require_all_selected(table.sheet.file)
            raise TooLargeError(
                f"{len(table.rows):,} orders are over the limit of {MAX_ORDERS:,}",
                file=table.sheet.file,
                sheet=table.sheet.title or None,
            )

    def _is_remark(self, row: Row, last: bool) -> bool:
        """A line of totals, or a comment."""
        columns = self._table.columns
        filled = [cell for cell in row.cells if cell != ""]
        undated = all(row.at(columns[field]) == "" for field in _DATED[1:] if field in columns)
        if (undated or last) and is_total(filled[0]):
            return True
        timed = any(row.at(columns[field]) != "" for field in AMOUNT_FIELDS if field in columns)
        return (
            undated
            and type(filled[0]) is str
            and filled[0].startswith("#")
            and len(filled) < 3
            and not timed
        )

    def _ids(self) -> list[str] | None:
        table = self._table
        if "id" not in table.columns:
            table.note("no id column; orders are numbered from 1")
            return None
        first_row: dict[str, int] = {}

        def read(cell: Any) -> str:
            name = label(cell)
            row = table.rows[len(first_row)]
            if not name.strip():
                raise ValueError("the id is empty")
            if first_row.setdefault(name, row.number) != row.number:
                raise ValueError(f"duplicate id {name!r}, first in row {first_row[name]}")
            return name

        return table.read("id", read)

    def _stated_unit(self) -> str:
        """That of the processing times, or else of any other time."""
        table = self._table
        for field in (self._quantities.time_field, *_DATED, "setup_time"):
            unit = table.shown_unit(field)
            in_cells = (
                time_unit_in(cell) for cell in table.cells(field)[:200] if field not in _DATED
            )
            if stated := unit.time or unit.per_time or next(filter(None, in_cells), ""):
                # A cycle time in seconds, or a setup in minutes, says nothing of the other columns.
                return stated if field in ("processing_time", *_DATED) else "hours"
        return ""

    def _find_calendar(self) -> Calendar | None:
        if self._context.options.start is None:
            return None
        try:
            return Calendar(self._dates(self._context.options.start), self.unit)
        except ValueError as cause:
            raise InputError(f"--start: {cause}") from None


def _flag(cell: Any) -> bool:
    word = label(cell).lower()
    if word not in _YES + _NO:
        raise ValueError(f"{word[:40]!r} is not yes or no")
    return word in _YES
