"""How an instance was read from tables, for showing with its results."""

from typing import Any, NamedTuple


class ColumnUse(NamedTuple):
    """A table's column, and the field that it became."""

    table: str
    header: str
    field: str
    unit: str  # as the table has it, stated or assumed; empty if there is none


class Reading(NamedTuple):
    """The columns that were used, and what was assumed or left out."""

    columns: tuple[ColumnUse, ...]
    time_unit: str | None  # of the instance
    notes: tuple[str, ...]

    def lines(self) -> list[str]:
        """One for each table."""
        uses: dict[str, list[str]] = {}
        for table, header, field, unit in self.columns:
            uses.setdefault(table, []).append(f"{header!r} as {field}" + f" ({unit})" * bool(unit))
        return [f"{table}: {', '.join(texts)}" for table, texts in uses.items()]

    def to_dict(self) -> dict[str, Any]:
        columns = [use._asdict() for use in self.columns]
        return {"columns": columns, "time_unit": self.time_unit, "notes": list(self.notes)}
