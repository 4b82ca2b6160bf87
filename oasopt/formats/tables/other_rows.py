"""Rows among the orders that are none: totals, headings, remarks, and a header printed again."""

import math
import re
from bisect import bisect_left
from functools import cached_property
from typing import Any

from oasopt.core.questions import Ambiguity
from oasopt.core.wording import listing
from oasopt.formats.flags import choice
from oasopt.formats.languages.lexicon import meanings_of, mentioned_in
from oasopt.formats.tables.amounts import AmountReader
from oasopt.formats.tables.cell_kinds import is_moment
from oasopt.formats.tables.sheets import Row, cell_text
from oasopt.formats.tables.table import Table
from oasopt.formats.tables.units import NO_UNIT
from oasopt.formats.tables.vocabulary import QUANTITIES, holds_amounts

_TOTALS = {"total", "subtotal", "sum"}
_ADDITIVE = ("processing_time", "revenue", *QUANTITIES)
# A heading with one of these words may set the rows below it apart.
_WEIGHTY = {"machine", "line", "center", "centre", "finished", "cancelled", "held"}
_ROUNDING = 0.002  # the relative error allowed in a sum of rounded cells
_SHAPES = str.maketrans(dict.fromkeys("0123456789", "9"))


def is_total(cell: Any) -> bool:
    """Whether a cell is a word for a total, and no more."""
    return isinstance(cell, str) and bool(meanings_of(cell) & _TOTALS)


def leave_out_other_rows(table: Table) -> None:
    """Drop the rows that are no orders, with a note. Ask about one that may be an order."""
    others = _Sorter(table).others()
    if others:
        table.rows = [row for row in table.rows if row.number not in others]
        numbers = listing([str(number) for number in sorted(others)])
        several = len(others) > 1
        table.note(
            f"ignored rows {numbers}, which are no orders"
            if several
            else f"ignored row {numbers}, which is no order"
        )


def _shape(name: str) -> str:
    """An id's pattern of letters and digits, which is the same for SO-12 and SO-1007."""
    return re.sub(r"[^\W\d]+", "a", re.sub("9+", "9", name.translate(_SHAPES)))


class _Sorter:
    """Tells a table's orders from its other rows, from top to bottom."""

    def __init__(self, table: Table) -> None:
        self._table = table
        columns = table.columns
        self._id = columns.get("id")
        self._dates = [columns[field] for field in ("due_date", "deadline") if field in columns]
        self._values = [column for field, column in columns.items() if holds_amounts(field)]
        self._additive = [columns[field] for field in _ADDITIVE if field in columns]
        self._answer = table.context.options.total_rows
        self._shapes: set[str] = set()  # the shapes of the ids in rows that are plainly orders
        self._orders: list[Row] = []  # the rows taken for orders so far
        self._sums = [[0.0] for _ in self._additive]
        self._group_starts = {0}  # where groups begin, as indices into `_orders`
        self._has_leading_totals = False

    def others(self) -> set[int]:
        """The numbers of the rows that are no orders."""
        table = self._table
        headers = [row.cells for row in table.header_rows + table.titles]
        others = {r.number for r in table.rows if r.cells in headers or self._is_continuation(r)}
        rows = [row for row in table.rows if row.number not in others]
        suspects = {row.number for row in rows if self._is_suspect(row)}
        if not suspects:
            return others
        self._shapes = {_shape(self._name(row)) for row in rows if row.number not in suspects}
        for place, row in enumerate(rows):
            if row.number in suspects and self._is_other(row, rows, place, suspects):
                others.add(row.number)
                self._group_starts.add(len(self._orders))
            else:
                self._orders.append(row)
        return others

    def _name(self, row: Row) -> str:
        return "" if self._id is None else cell_text(row.at(self._id)).strip("*")

    def _is_undated(self, row: Row) -> bool:
        return all(row.at(column) == "" for column in self._dates)

    def _is_continuation(self, row: Row) -> bool:
        """Whether all that a row says of an order is in cells merged from above."""
        merged = self._table.sheet.merged_rows
        if not merged:
            return False
        filled = [column for column in self._table.columns.values() if row.at(column) != ""]
        spans = [merged.get((row.number, column)) for column in filled]
        return bool(spans) and all(span and span[0] < row.number for span in spans)

    @cached_property
    def _ids_have_digits(self) -> bool:
        names = [self._name(row) for row in self._table.rows[:60]]
        return 2 * sum(bool(re.search(r"\d", name)) for name in names) > len(names)

    def _is_suspect(self, row: Row) -> bool:
        """Whether a row needs a closer look. This test is cheap, and clears nearly all orders."""
        if self._is_undated(row) or row is self._table.rows[-1]:
            return True
        if self._id is None:
            return type(row.cells[0]) is str and is_total(row.cells[0][:20])
        name = self._name(row)
        has_digit = name[-1:].isdigit() or re.search(r"\d", name)
        return not name or " " in name or (self._ids_have_digits and not has_digit)

    def _is_other(self, row: Row, rows: list[Row], place: int, suspects: set[int]) -> bool:
        """Whether a suspect row is a total or a heading, by its words, its id and its sums."""
        texts = [cell for cell in row.cells if type(cell) is str and cell and not is_moment(cell)]
        name = self._name(row)
        is_undated = self._is_undated(row)
        is_last = place == len(rows) - 1 and bool(self._orders)
        first = next(cell for cell in row.cells if cell != "")
        is_named = bool(name) and (not self._shapes or _shape(name) in self._shapes)
        if (is_undated or is_last) and is_total(first) and (first == name or not is_named):
            return True
        if all(
            row.at(column) == "" or column < 1 and not is_moment(first) for column in self._values
        ):
            return self._is_heading(row, texts, is_named)
        own = [name] if name else texts[:3]
        says_total = any(mentioned_in(text) & _TOTALS for text in own)
        is_odd = self._id is not None and not is_named
        if not (says_total or is_odd or is_undated):
            return False
        columns, count = self._summed(row, rows, place, suspects)
        if says_total and self._id is not None and (is_undated or columns):
            return bool(columns) or is_odd or self._ask(row, "is named like a total")
        if not columns:
            return False
        signs = (says_total, is_odd, is_odd and not name, is_undated, columns > 1, count > 1)
        if sum(signs) >= 4 or (says_total and is_undated):
            return True
        return sum(signs) == 3 and self._ask(row, "holds the sums of the rows beside it")

    def _is_heading(self, row: Row, texts: list[str], is_named: bool) -> bool:
        """Whether a row without times, dates or money is a heading or a remark."""
        if texts and texts[0].startswith("#") and len(texts) < 3:
            return True
        if is_named or self._id is None and len(texts) > 1:
            return False
        if any(mentioned_in(text) & _WEIGHTY for text in texts) and row is not self._table.rows[-1]:
            return self._ask(
                row, "is a heading, which may set the rows below it apart", is_sure=True
            )
        return True

    def _ask(self, row: Row, text: str, is_sure: bool = False) -> bool:
        """Whether to skip a doubtful row, as `--total-rows` says. Without that option, ask."""
        if self._answer is not None:
            return is_sure or self._answer == "skip"
        choices = [choice("such rows are no orders", total_rows="skip")]
        choices += [] if is_sure else [choice("they are orders", total_rows="keep")]
        raise self._table.sheet.error(Ambiguity(f"the row {text}", *choices), row=row.number)

    @cached_property
    def _amounts(self) -> AmountReader:
        table = self._table
        cells = [row.at(column) for row in table.rows for column in self._additive]
        return AmountReader(cells, table.sheet.delimiter, table.context.options.decimal, "hours")

    def _value(self, row: Row, column: int) -> float:
        """A cell's amount, or NaN if it has none."""
        try:
            return float(self._amounts.amount(row.at(column), NO_UNIT)[0])
        except ValueError:
            return math.nan

    def _running_sums(self) -> list[list[float]]:
        """Update and return each additive column's prefix sums over the orders so far."""
        for sums, column in zip(self._sums, self._additive, strict=True):
            for row in self._orders[len(sums) - 1 :]:
                value = self._value(row, column)
                sums.append(sums[-1] + (0.0 if math.isnan(value) else value))
        return self._sums

    def _summed(self, row: Row, rows: list[Row], place: int, suspects: set[int]) -> tuple[int, int]:
        """In how many columns a row sums a group above or below it, and that group's size.

        Both are zero if it sums no group.
        """
        values = {k: self._value(row, column) for k, column in enumerate(self._additive)}
        values = {k: value for k, value in values.items() if value > 0}
        if not values:
            return 0, 0

        def agrees(sums: dict[int, float]) -> bool:
            return all(abs(sums[k] - value) <= _ROUNDING * value for k, value in values.items())

        running = self._running_sums()
        k, value = next(iter(values.items()))
        nearest = bisect_left(running[k], running[k][-1] - value * (1 + _ROUNDING))
        for start in {*range(nearest, nearest + 3), 0} & self._group_starts:
            if agrees({k: running[k][-1] - running[k][start] for k in values}):
                return len(values), len(self._orders) - start
        end = place + 1
        while end < len(rows) and (rows[end].number not in suspects or end == len(rows) - 1):
            end += 1
        below = rows[place + 1 : end]
        sums = {k: sum(self._value(each, self._additive[k]) for each in below) for k in values}
        begins_group = len(self._orders) in self._group_starts or self._has_leading_totals
        if below and begins_group and agrees(sums):
            self._has_leading_totals = True
            return len(values), len(below)
        return 0, 0
