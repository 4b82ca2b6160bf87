"""The two layouts of a table over pairs: a list of from/to rows, and a matrix."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from oasopt.core.reading import ColumnUse
from oasopt.formats.context import Context
from oasopt.formats.tables import headers
from oasopt.formats.tables.headers import heading_of, is_total
from oasopt.formats.tables.numbers import readings
from oasopt.formats.tables.sheets import Row, Sheet, folded, label
from oasopt.formats.tables.table import Table
from oasopt.formats.tables.units import NO_UNIT, Unit, is_unit_word, parse_unit, words_of
from oasopt.formats.tables.vocabulary import SETUP_COLUMNS


class Entry(NamedTuple):
    """One pair's cell, and where it stands."""

    row: Row
    source: str
    target: str
    heading: str
    cell: Any


class PairList:
    def __init__(self, table: Table, field: str, machines: list[str]) -> None:
        self._table = table
        self.header = table.header
        if field == "cost" and "cost" not in table.columns:
            raise table.fault("no column for the cost; map one with --column cost=HEADER")
        self.fields = [name for name in dict.fromkeys((field, "cost")) if name in table.columns]
        if not table.rows:
            raise table.fault("no setups below the header")
        table.rows = [row for row in table.rows if row.cells != table.header.cells]
        table.require_even_rows()
        where = dict(table.context.options.where)
        if machines and len(table.machines()) > 1:
            where.setdefault(table.title("machine"), machines[:1])
        table.select(where)
        self._sources, self._targets = (table.read(side, label) for side in ("from", "to"))
        self.sources = list(dict.fromkeys(self._sources))
        self.names = list(dict.fromkeys([*self._sources, *self._targets]))

    def spellings(self) -> dict[str, list[str]]:
        return {folded(name): [name] for name in reversed(self.names)}

    def unit(self, field: str) -> Unit:
        return self._table.unit(field)

    def entries(self, field: str) -> Iterator[Entry]:
        table = self._table
        heading = self._table.title(field)
        cells = table.cells(field, with_default=False)
        for row, source, target, cell in zip(
            table.rows, self._sources, self._targets, cells, strict=True
        ):
            yield Entry(row, source, target, heading, cell)

    def place_of(self, entry: Entry, is_source: bool) -> tuple[Row, object]:
        return entry.row, self._table.title("from" if is_source else "to")

    def use(self, field: str, unit: str) -> None:
        self._table.use(field, unit)

    def finish(self) -> None:
        self._table.note_ignored()


class PairMatrix:
    """Its unit may stand in the corner, in a title, in the sheet's name or in the cells."""

    def __init__(self, sheet: Sheet, field: str, known: set[str], context: Context) -> None:
        self._sheet = sheet
        self._context = context
        self.fields = [field]
        self._known = known
        place = self._header_place()
        self.header = sheet.rows[place]
        self._rows = sheet.rows[place + 1 :]
        if not self._rows:
            raise sheet.error(f"no setups below the header in row {self.header.number}")
        self._corner = self._label_column()
        last = self._rows[-1].at(self._corner)
        if len(self._rows) > 1 and is_total(last) and not self._is_known(last):
            context.note(f"{sheet.name}: ignored row {self._rows.pop().number}, which holds totals")
        cells = self.header.cells
        cornerless = cells[0] != "" and all(len(row.cells) == len(cells) + 1 for row in self._rows)
        cornerless = cornerless and all(row.cells[-1] != "" for row in self._rows[:2])
        columns = enumerate(cells, int(cornerless))
        self._targets = {k: label(cell) for k, cell in columns if k != self._corner and cell != ""}
        texts = [sheet.title, *(cell for row in sheet.rows[:place] for cell in row.cells)]
        texts += [] if cornerless else [self.header.at(self._corner)]
        texts += self._units_row() + self._units_in_targets()
        units = [unit for text in texts if (unit := _unit_in(label(text), field))]
        self._unit = units[-1] if units else NO_UNIT
        self.names = list(self._targets.values())
        self.sources = list(dict.fromkeys(label(row.at(self._corner)) for row in self._rows))

    def spellings(self) -> dict[str, list[str]]:
        found: dict[str, list[str]] = {}
        for name in self.names:
            found.setdefault(folded(name), []).append(name)
        return found

    def unit(self, field: str) -> Unit:
        return self._unit

    def entries(self, field: str) -> Iterator[Entry]:
        last = max([self._corner, *self._targets])
        for row in self._rows:
            source = label(row.at(self._corner))
            for column, target in self._targets.items():
                yield Entry(row, source, target, target, row.at(column))
            if self._sheet.delimiter and any(row.cells[last + 1 :]):
                raise self._sheet.fault(row, last + 2, "the row has more cells than the header")

    def place_of(self, entry: Entry, is_source: bool) -> tuple[Row, object]:
        if is_source:
            return entry.row, self._corner + 1
        return self.header, next(k for k, name in self._targets.items() if name == entry.target) + 1

    def use(self, field: str, unit: str) -> None:
        name = self._sheet.name
        self._context.uses[name, field] = ColumnUse(name, "row to column", field, unit)

    def finish(self) -> None:
        pass

    def _is_known(self, cell: Any) -> bool:
        return folded(label(cell)) in self._known

    def _header_place(self) -> int:
        """The first row with names beyond its first cell, or else the first wide one."""
        filled = [[cell for cell in row.cells[1:] if cell != ""] for row in self._sheet.rows[:50]]
        widest = max(map(len, filled))
        for place, cells in enumerate(filled):
            if cells and (len(cells) >= widest - 1 > 0 or any(map(self._is_known, cells))):
                below = filled[place + 1 : place + 2]
                is_title = len(cells) == 1 and not self._is_known(cells[0]) and below
                if not (is_title and all(map(self._is_known, below[0]))):
                    return place
        return 0

    def _label_column(self) -> int:
        """The first column in use, unless a later one holds the names."""
        rows = self._rows[:20]
        first = min(next(k for k, cell in enumerate(row.cells) if cell != "") for row in self._rows)
        names = [
            sum(self._is_known(r.at(k)) and not readings(label(r.at(k))) for r in rows)
            for k in range(len(rows[0].cells))
        ]
        return names.index(max(names)) if max(names) else first

    def _units_row(self) -> list[str]:
        cells = {label(self._rows[0].at(column)) for column in self._targets}
        if (
            len(self._rows) > 1
            and len(cells) == 1
            and (parse_unit(text := cells.pop()) or text == "-")
            and not self._is_known(self._rows[0].at(self._corner))
        ):
            self._rows = self._rows[1:]
            return [f"({text})"]
        return []

    def _units_in_targets(self) -> list[str]:
        """As in "red (min)", where every column says the same."""
        parts = {
            k: name.rstrip(")]").replace("[", "(").rpartition("(")
            for k, name in self._targets.items()
        }
        units = {unit for _, _, unit in parts.values()}
        if (
            len(units) != 1
            or any(map(self._is_known, self._targets.values()))
            or not parse_unit(unit := units.pop())
        ):
            return []
        self._targets = {k: name.strip() for k, (name, _, _) in parts.items()}
        return [f"({unit})"]


Layout = PairList | PairMatrix


def _unit_in(text: str, field: str) -> Unit | None:
    """In a title, such as "Changeover times in minutes, line 2"."""
    fits = SETUP_COLUMNS[field].fits
    words = words_of(text)
    phrases = [
        f"- ({word})"
        for word in words
        if len(word) > 1 and is_unit_word(word) and word not in ("week", "day", "shift")
    ]
    units = (heading_of(phrase).unit for phrase in [text] * ("(" in text or "[" in text) + phrases)
    return next((unit for unit in units if unit != NO_UNIT and fits(unit) and not unit.vague), None)


def layout_of(
    sheet: Sheet, field: str, known: set[str], machines: list[str], context: Context
) -> Layout:
    """Tell a list of pairs from a matrix. `known` are the names that pairs may have."""
    if not sheet.rows:
        raise sheet.error("the table is empty")
    chosen = context.columns_in(sheet, SETUP_COLUMNS)
    names = set(map(folded, known))
    place, named = headers.find_header(sheet, SETUP_COLUMNS, chosen)
    header = sheet.rows[place]

    def names_in(row: Row) -> int:
        texts = [label(cell) for cell in row.cells[:8]]
        return sum(
            folded(text) in names and not readings(text) and text.lower() != "x" for text in texts
        )

    table = (
        Table(sheet, SETUP_COLUMNS, chosen, context) if named > 1 and names_in(header) < 2 else None
    )
    found = set(table.columns if table else ())
    if table and {"from", "to"} <= found and found & {"setup_time", "cost"}:
        return PairList(table, field, machines)
    # In a matrix, only the header names more than one order or family.
    if sum(names_in(row) > 1 for row in sheet.rows[:200]) > 1 or (
        table and {"from", "to"} <= found and len(header.cells) == 3
    ):
        titles = ", ".join(repr(label(cell)) for cell in header.cells[:8] if cell != "")
        missing = [name for name in ("from", "to", field) if name not in found]
        raise sheet.error(
            f"this looks like a list of setups, but "
            "has no column "
            f"for {', '.join(missing)} among {titles}; map one with --column {missing[0]}=HEADER",
            row=header.number,
        )
    return PairMatrix(sheet, field, names, context)
