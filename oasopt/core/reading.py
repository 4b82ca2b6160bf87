"""How an instance was read from tables, for showing with its results."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, NamedTuple

from oasopt.core.questions import Question

_LONGEST_VALUE = 40
POWER = "power"
LEFT_OUT = {
    POWER: "The orders' power is left out, so this is the plain problem, "
    "and not the variant with time-of-use tariffs."
}
"""What every answer says where a file states more than the problem has, by column."""


class ColumnUse(NamedTuple):
    """A table's column, and the field that it became."""

    table: str
    header: str
    field: str
    unit: str  # as the table has it, stated or assumed; empty if there is none


class PossibleTool(NamedTuple):
    """A column that looks like a tool. It becomes a doubt if a plan has one value in two places."""

    question: Question  # the doubt to raise, still without its text
    cells: Mapping[str, Mapping[str, str]]  # by machine, or "" for any, and then by id


class _Account(NamedTuple):
    """The fields into which a `Reading` unpacks."""

    columns: tuple[ColumnUse, ...]
    time_unit: str | None  # of the instance
    notes: tuple[str, ...]


class Reading(_Account):
    """The columns that were used, and what was assumed or left out.

    It unpacks into `columns`, `time_unit` and `notes`. The rest are attributes only.
    """

    first: Mapping[ColumnUse, str] = MappingProxyType({})
    """Each column's value in the first row, as it was understood."""
    unused: Mapping[str, tuple[str, ...]] = MappingProxyType({})
    """For each table, the headers that were not used."""
    doubts: tuple[Question, ...] = ()
    """Columns that may mean something that was not read. Each has the options that settle it."""
    own_columns: Mapping[str, Mapping[str, Any]] = MappingProxyType({})
    """By header and then by id, the cells that a plan carries."""
    quantity_columns: tuple[str, ...] = ()
    """Those of `own_columns` of which each lot has its share."""
    left_out: tuple[str, ...] = ()
    """Those of `own_columns` that make the file another problem than the one that is solved."""

    customers: Mapping[str, str] = MappingProxyType({})
    """By order, its customer, where the export or a sale names one."""
    inquiries: tuple[str, ...] = ()
    """The sold orders that the export lacks, and that were added to it."""
    differences: Mapping[str, str] = MappingProxyType({})
    """By order, how the export differs from what was sold."""
    possible_tools: tuple[PossibleTool, ...] = ()

    def lines(self) -> list[str]:
        """Return one line for each table, which says which column became which field."""
        uses: dict[str, list[str]] = {}
        for table, header, field, unit in self.columns:
            uses.setdefault(table, []).append(f"{header!r} as {field}" + f" ({unit})" * bool(unit))
        return [f"{table}: {', '.join(texts)}" for table, texts in uses.items()]

    def account(self) -> list[str]:
        """Each table's columns in aligned lines, with its first row as that was understood."""
        lines = []
        for table in dict.fromkeys(use.table for use in self.columns):
            own = (use for use in self.columns if use.table == table)
            rows = [(*use[1:], self.first.get(use, "")[:_LONGEST_VALUE]) for use in own]
            rows.insert(0, ("Header", "Field", "Unit", "First row"))
            widths = [max(map(len, cells)) for cells in zip(*rows, strict=True)]
            lines.append(f"read {table}:")
            lines += ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
            if unused := self.unused.get(table):
                lines.append(f"  Not used: {', '.join(unused)}")
        return lines

    def to_dict(self) -> dict[str, Any]:
        return {
            "columns": [use._asdict() for use in self.columns],
            "time_unit": self.time_unit,
            "notes": list(self.notes),
            "first": [self.first.get(use, "") for use in self.columns],
            "unused": {table: list(headers) for table, headers in self.unused.items()},
            "left_out": list(self.left_out),
            "doubts": [{"header": doubt.column} | doubt.to_dict() for doubt in self.doubts],
        }
