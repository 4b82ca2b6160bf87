"""A setups table, as a matrix or as from/to rows, to the arguments of an Instance."""

import unicodedata
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from oasopt.core.errors import InputError
from oasopt.core.validation import START, require_setup_size
from oasopt.core.wording import listing
from oasopt.formats.options import Options
from oasopt.formats.tables.headers import (
    SETUP_FIELDS,
    find_header,
    ignored_note,
    match_columns,
    squashed,
)
from oasopt.formats.tables.numbers import NumberReader, readings
from oasopt.formats.tables.sheets import Row, Sheet, label

_START_WORDS = (START, "(start)", "idle", "initial", "0")
_BLANKS = ("", "-", "–", "—", "x", "X")
Entry = tuple[Row, str, str, int]  # its row, from, to, and the column of its time


def _folded(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold()


class SetupsTable:
    def __init__(
        self, sheet: Sheet, ids: Sequence[str], family: Sequence[str] | None, options: Options
    ) -> None:
        self._sheet, self._options = sheet, options
        if not sheet.rows:
            raise InputError(f"{sheet.name}: the table is empty")
        self._known = {*ids, *(family or ())}
        self._spelling = {_folded(name): name for name in sorted(self._known)}
        place, named = find_header(sheet, SETUP_FIELDS, {})
        header = sheet.rows[place]
        self._columns = match_columns(sheet, header, SETUP_FIELDS, {}) if named > 2 else {}
        self._long = len(self._columns) == len(SETUP_FIELDS)
        place = place if self._long else self._matrix_header()
        self._header, self._rows = sheet.rows[place], sheet.rows[place + 1 :]
        if not self._rows:
            raise InputError(f"{sheet.name}: no setups below the header in row {header.number}")
        if self._long:
            body = Sheet(sheet.name, sheet.rows[place:])
            options.notes += ignored_note(body, header, self._columns, SETUP_FIELDS)
            listed = {name for _, *pair, _ in self._entries() for name in pair}
        else:
            self._corner = self._label_column()
            self._targets = self._matrix_targets()
            listed = set(self._targets.values())
        self.by_family = family is not None and self._names_families(listed, ids, family)
        self._labels, self._noun = list(ids), "order"
        if family and self.by_family:
            # An order may spell its family in another case than the table does.
            spelling = {_folded(name): name for name in listed}
            self._family = [f if f in listed else spelling.get(_folded(f), f) for f in family]
            self._labels, self._noun = sorted(set(self._family)), "family"

    def _name(self, cell: Any) -> str:
        text = label(cell)
        return text if text in self._known else self._spelling.get(_folded(text), text)

    def _label_column(self) -> int:
        """The first column in use, unless a later one holds the names."""
        rows, first = self._rows[:20], min(_first_filled(row) for row in self._rows)
        names = [
            sum(self._name(r.at(k)) in self._known and not readings(label(r.at(k))) for r in rows)
            for k in range(len(rows[0].cells))
        ]
        return names.index(max(names)) if max(names) else first

    def arguments(self, unit: str | None) -> dict[str, Any]:
        require_setup_size(len(self._labels))
        matrix = self._times(unit)
        diagonal = np.diagonal(matrix[1:])
        np.fill_diagonal(matrix[1:], np.nan_to_num(diagonal))
        if np.isnan(matrix[0]).all():
            matrix[0] = 0.0
        sources = (START, *self._labels)
        missing = np.argwhere(np.isnan(matrix))
        for source, target in missing[:1]:
            more = f", and {len(missing) - 1:,} more pairs are missing" if len(missing) > 1 else ""
            raise InputError(
                f"{self._sheet.name}: no setup from {sources[source]!r} to "
                f"{self._noun} {self._labels[target]!r}{more}"
            )
        if not self.by_family:
            return {"setups": matrix}
        rows = (dict(zip(self._labels, row, strict=True)) for row in matrix.tolist())
        return {"family": self._family, "family_setups": dict(zip(sources, rows, strict=True))}

    def _matrix_header(self) -> int:
        """The first row with names beyond its first cell, or else the first wide one."""
        rows = self._sheet.rows[:50]
        filled = [[self._name(cell) for cell in row.cells[1:] if cell != ""] for row in rows]
        widest = max(map(len, filled))
        for place, cells in enumerate(filled):
            if cells and (len(cells) >= widest - 1 > 0 or self._known.intersection(cells)):
                return place
        return 0

    def _matrix_targets(self) -> dict[int, str]:
        cells = self._header.cells
        cornerless = cells[0] != "" and all(len(row.cells) == len(cells) + 1 for row in self._rows)
        cornerless = cornerless and all(row.cells[-1] != "" for row in self._rows[:2])
        columns = enumerate(cells, int(cornerless))
        return {k: self._name(cell) for k, cell in columns if k != self._corner and cell != ""}

    def _names_families(self, named: set[str], ids: Sequence[str], family: Sequence[str]) -> bool:
        of_ids, of_families = (len(named & set(names)) / len(set(names)) for names in (ids, family))
        if of_ids == of_families:
            return any("family" in squashed(cell) for cell in self._header.cells[:3])
        return of_families > of_ids and not (named & set(ids)) - set(family)

    def _entries(self) -> Iterator[Entry]:
        for row in self._rows:
            if self._long:
                source, target = (self._name(row.at(self._columns[f])) for f in ("from", "to"))
                yield row, source, target, self._columns["setup_time"]
                last = len(self._header.cells) - 1
            else:
                source, last = self._name(row.at(self._corner)), max([self._corner, *self._targets])
                for column, target in self._targets.items():
                    yield row, source, target, column
            if self._sheet.delimiter and any(row.cells[last + 1 :]):
                raise self._sheet.fault(row, last + 2, "the row has more cells than the header")

    def _times(self, unit: str | None) -> np.ndarray:
        """The matrix with the idle machine first, and NaN where the table is silent."""
        sheet, count = self._sheet, len(self._labels)
        columns = [self._columns["setup_time"]] if self._long else list(self._targets)
        cells = (row.at(column) for row in self._rows for column in columns)
        numbers = NumberReader(cells, sheet.delimiter, self._options.decimal, unit)
        index = {name: k for k, name in enumerate(self._labels)}
        times: list[list[float | None]] = [[None] * count for _ in range(count + 1)]
        strangers: dict[str, None] = {}
        for entry in self._entries():
            row, source, target, column = entry
            i = -1 if source not in index and source.lower() in _START_WORDS else index.get(source)
            j, cell = index.get(target), row.at(column)
            if i is None or j is None:
                strangers[self._stranger(entry, i is None)] = None
            elif i != j or cell not in _BLANKS:
                try:
                    if cell == "":
                        raise ValueError(f"no setup from {source!r} to {target!r}")
                    time = numbers(cell)
                    if times[i + 1][j] not in (None, time):
                        raise ValueError(f"a second, different setup from {source!r} to {target!r}")
                except ValueError as cause:
                    raise sheet.fault(row, self._heading(column), cause) from None
                times[i + 1][j] = time
        if strangers:
            note = (
                f"{sheet.name}: ignored the setups of {listing(list(strangers))}: no order has them"
            )
            self._options.notes.append(note)
        return np.array(times, dtype=float)

    def _heading(self, column: int) -> str:
        return label(self._header.at(column)) if self._long else self._targets[column]

    def _stranger(self, entry: Entry, is_source: bool) -> str:
        """A plant's table may list families that have no order today. Unknown orders are errors."""
        row, source, target, column = entry
        name = source if is_source else target
        # A row that is no column either is more likely a misspelt start.
        listed = self._long or name in self._targets.values()
        if (self.by_family and listed) or name.lower() in (START, "end"):
            return repr(name)
        if self._long:
            place: object = self._heading(self._columns["from" if is_source else "to"])
        else:
            row, place = (row, self._corner + 1) if is_source else (self._header, column + 1)
        raise self._sheet.fault(row, place, f"a setup for an unknown order or family, {name!r}")


def _first_filled(row: Row) -> int:
    return next(column for column, cell in enumerate(row.cells) if cell != "")
