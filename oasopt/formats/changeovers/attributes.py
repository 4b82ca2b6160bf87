"""Changeovers by attribute, such as colour and size. A family is then a set of their values."""

import re
from collections.abc import Sequence
from itertools import permutations

import numpy as np

from oasopt.core.questions import Ambiguity
from oasopt.core.validation import require_setup_size
from oasopt.formats.changeovers.entries import JOINT, NO_VALUE
from oasopt.formats.changeovers.table import SetupsTable
from oasopt.formats.context import Context
from oasopt.formats.flags import choice
from oasopt.formats.languages.lexicon import mentioned_in
from oasopt.formats.tables.cell_kinds import is_none
from oasopt.formats.tables.families import Families
from oasopt.formats.tables.sheets import cell_text, folded

_MOST_PERMUTED = 7  # attributes


class Attributes:
    """The tables of every attribute, and the orders' values of them."""

    def __init__(
        self, tables: Sequence[SetupsTable], ids: Sequence[str], orders: Families, context: Context
    ) -> None:
        self._tables = tables
        self._context = context
        self._columns = [_columns_of(table, ids, orders) for table in tables]
        used = dict.fromkeys(column for columns in self._columns for column in columns)
        self._values = {column: _tidy(orders.attribute(column)) for column in used}
        self.family = self._names(list(used))
        self._last_made = orders.last_made
        for table, columns in zip(tables, self._columns, strict=True):
            _require_single_values(table, self._names(columns))

    def _names(self, columns: list[int]) -> list[str]:
        return list(map(JOINT.join, zip(*(self._values[k] for k in columns), strict=True)))

    def family_for(self, name: str) -> str:
        """Name the family that was made last, from a finished order or its values in any order."""
        if (row := self._last_made) is not None:
            return JOINT.join(_tidy([cell_text(row.at(column))])[0] for column in self._values)
        values = re.split(r"\s*/\s*", name)
        if not 1 < len(values) == len(self._values) <= _MOST_PERMUTED:
            return name
        known = {column: set(map(folded, own)) for column, own in self._values.items()}
        for table, columns in zip(self._tables, self._columns, strict=True):
            known[columns[0]] |= set(map(folded, table.layout.names if len(columns) == 1 else ()))

        def fit(order: tuple[str, ...]) -> int:
            return sum(
                folded(value) in own for value, own in zip(order, known.values(), strict=True)
            )

        return JOINT.join(max(permutations(values), key=fit))

    def has_row(self, present: str) -> bool:
        """Whether every table has a row for its part of this family's name."""
        parts = self._parts(present)
        pairs = zip(self._tables, parts, strict=False)
        return bool(parts) and all(table.has_row(part) for table, part in pairs)

    def _parts(self, present: str) -> list[str]:
        """Split a family's name into each table's part. Empty if the number of values is wrong."""
        values = re.split(r"\s*/\s*", present) if len(self._values) > 1 else [present]
        if len(values) != len(self._values):
            return []
        by_column = dict(zip(self._values, values, strict=True))
        return [JOINT.join(by_column[k] for k in columns) for columns in self._columns]

    def matrix(
        self, field: str, labels: list[str], time_unit: str, present: str | None
    ) -> np.ndarray:
        """Combine the tables over these families, with the idle machine first. Costs add up."""
        require_setup_size(len(labels))
        presents = self._parts(present) if present else [None] * len(self._tables)
        longest = np.zeros((len(labels) + 1, len(labels)))
        total = np.zeros_like(longest)
        for table, columns, part in zip(self._tables, self._columns, presents, strict=True):
            if field in table.layout.fields:
                matrix = self._by_family(
                    table, field, self._names(columns), labels, time_unit, part
                )
                longest = np.maximum(longest, matrix)
                total += matrix
        is_sum = field == "cost" or np.array_equal(longest, total) or self._combining() == "sum"
        return total if is_sum else longest

    def _by_family(
        self,
        table: SetupsTable,
        field: str,
        values: list[str],
        labels: list[str],
        time_unit: str,
        present: str | None,
    ) -> np.ndarray:
        """Spread one attribute's table over the families, by each family's value of it."""
        own = sorted(set(values))
        is_here = present is not None and folded(present) in map(folded, own)
        matrix = table.matrix(field, own, True, time_unit, None if is_here else present)
        place = {folded(name): k for k, name in enumerate(own)}
        value_of = dict(zip(self.family, values, strict=True))
        columns = np.array([place[folded(value_of[name])] for name in labels])
        first = place[folded(present or "")] + 1 if is_here else 0
        return matrix[np.ix_(np.array([first, *(columns + 1)]), columns)]

    def _combining(self) -> str:
        """Find whether simultaneous changeovers take the "longest" time or their "sum", or ask."""
        if given := self._context.options.combine:
            return given
        remarks = {text for table in self._tables for text in table.layout.remarks}
        said = frozenset[str]().union(*map(mentioned_in, remarks))
        sheet = self._tables[0].sheet
        if len(ways := said & {"longest", "sum"}) == 1 and "not" not in said:
            self._context.note(f"{sheet.name}: of several changeovers, the {min(ways)} applies")
            return min(ways)
        raise sheet.error(
            Ambiguity(
                "when several attributes change at once, how long does that take?",
                choice("as the longest of them", combine="longest"),
                choice("as all of them together", combine="sum"),
            )
        )


def _columns_of(table: SetupsTable, ids: Sequence[str], orders: Families) -> list[int]:
    """Find the orders' columns that a table goes by: as it names them, or else by values."""
    names = table.layout.attributes
    columns = [orders.attribute_column(name) for name in names]
    if len(columns) < 2 and None in (columns or [None]):
        columns = [table.family_column(ids, orders.choices(), is_named=True)]
    found = [column for column in columns if column is not None]
    if len(found) < len(columns):
        what = f"the attribute {names[columns.index(None)]!r}" if names else "what it names"
        raise table.sheet.error(f"the orders have no column for {what}")
    return found


def _tidy(values: list[str]) -> list[str]:
    """Give one spelling to values that differ only in case or spacing."""
    first: dict[str, str] = {}
    known = {
        v: NO_VALUE if is_none(v) else first.setdefault(folded(v), v) for v in dict.fromkeys(values)
    }
    return [known[value] for value in values]


def _require_single_values(table: SetupsTable, values: list[str]) -> None:
    """Refuse an order with "nuts, milk", which a rule for nuts would pass over."""
    listed = set(map(folded, table.layout.names))
    for value in set(values):
        parts = set(map(folded, re.split("[,;+&]", value)))
        if len(parts) > 1 and folded(value) not in listed and parts & listed:
            raise table.sheet.error(
                f"an order has several values, {value!r}; give that its own rules"
            )
