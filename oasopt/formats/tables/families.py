"""The orders' families: one column, or several attributes together."""

from collections.abc import Mapping
from typing import Any

from oasopt.core.reading import ColumnUse
from oasopt.formats.tables.cell_kinds import is_moment, mostly
from oasopt.formats.tables.headers import candidates, column_named
from oasopt.formats.tables.headings import english_words
from oasopt.formats.tables.sheets import Row, cell_text, folded
from oasopt.formats.tables.table import Table
from oasopt.formats.tables.vocabulary import ORDER_COLUMNS


class Families:
    """Finds the column of the orders' families, and reads it or their attributes."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self.listed: dict[str, None] = {}
        """The families that the changeovers name, with or without an order."""

    @property
    def last_made(self) -> Row | None:
        """The row that `--set-up-for` names, if that is no longer among the orders."""
        return self._table.last_made

    def of_last_made(self) -> str:
        """The family in the row `last_made`, or an empty text."""
        columns = self._table.columns
        row = self.last_made
        return cell_text(row.at(columns["family"])) if row and "family" in columns else ""

    def likely_columns(self) -> list[int]:
        """The columns whose headers could name the family, the best first."""
        table = self._table
        own = [table.columns["family"]] if "family" in table.columns else []
        ranked = candidates(table.headings, "family", ORDER_COLUMNS["family"])
        return own + [column for _, column in ranked if column in self._other_columns()]

    def choices(self) -> dict[int, list[str]]:
        """Each order's cell in every column that could be the family: the likely ones, and any
        other of text.
        """
        table = self._table
        texts = [k for k in self._other_columns() if not mostly(is_moment, table.sample(k))]
        columns = dict.fromkeys([*self.likely_columns(), *texts])
        return {column: [cell_text(row.at(column)) for row in table.rows] for column in columns}

    def _other_columns(self) -> list[int]:
        """The columns that may serve as the family instead, unless the user has chosen one."""
        table = self._table
        selecting = [k for k in table.selected_by if k not in table.columns.values()]
        tools = [k for field, k in table.columns.items() if field == "tool"]
        return [] if "family" in table.chosen else [*table.free_columns(), *selecting, *tools]

    def read(
        self, column: int | None = None, spellings: Mapping[str, list[str]] | None = None
    ) -> list[str] | None:
        """Read each order's family, from `column` if that is given. None if no order has one.

        Names that differ only in case or spacing are one. `spellings` has the family names of a
        setups table, by their folded form.
        """
        table = self._table
        self.listed |= {names[0]: None for names in (spellings or {}).values()}
        first = dict[str, str]()
        known = dict[Any, str]()
        if column is not None:
            table.columns["family"] = column

        def family_of(name: str) -> str:
            listed = (spellings or {}).get(folded(name), [])
            if not name and spellings:
                raise ValueError("the family is empty, but setups go by family")
            if len(listed) > 1 and name in listed:  # a matrix that tells them apart
                return name
            if first.setdefault(folded(name), name) != name:
                table.note(f"the families {first[folded(name)]!r} and {name!r} are taken as one")
            return listed[0] if listed else first[folded(name)]

        def read(_: int, cell: Any) -> str:
            if (name := cell_text(cell)) not in known:
                known[name] = family_of(name)
            return known[name]

        names = table.read("family", read) if table.has("family") else []
        return names if any(names) else None

    def attribute_column(self, name: str) -> int | None:
        """The column with this header, or with one that means the same."""
        headings = self._table.headings
        if (column := column_named(headings, name)) is not None:
            return column
        meanings = set(english_words(name)) - {("other",), ()}
        same = [k for k, each in enumerate(headings) if meanings & set(english_words(each.text))]
        return same[0] if len(same) == 1 else None

    def attribute(self, column: int) -> list[str]:
        """Read each order's value in an attribute's column, and mark that column as used."""
        table = self._table
        values = table.cell_texts(column)
        title = table.name_of(column)
        table.used.add(column)
        table.context.use(ColumnUse(table.sheet.name, title, "attribute", ""), values[0])
        return values
