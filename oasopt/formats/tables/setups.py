"""A table of changeover times or costs, by order or by family, to the arguments of an Instance."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from oasopt.core.errors import InputError
from oasopt.core.validation import START, require_setup_size
from oasopt.core.wording import listing
from oasopt.formats.context import Context
from oasopt.formats.tables.amounts import AmountReader
from oasopt.formats.tables.headers import squashed
from oasopt.formats.tables.pairs import Entry, Layout, layout_of
from oasopt.formats.tables.sheets import Sheet, checked, folded, label
from oasopt.formats.tables.vocabulary import SETUP_COLUMNS

_START_WORDS = (START, "(start)", "idle", "initial", "0")
_DASHES = ("", "-", "–", "—")
_FORBIDDEN = ("x", "inf", "infinity", "∞", "forbidden", "never")


class SetupsTable:
    """`field` is what a matrix holds: "setup_time" or "cost"."""

    def __init__(
        self,
        sheet: Sheet,
        field: str,
        ids: Sequence[str],
        families: Mapping[Any, Sequence[str]],
        machines: list[str],
        context: Context,
    ) -> None:
        self._sheet = sheet
        self._context = context
        self._ids = ids
        known = {*ids, *(name for names in families.values() for name in names)}
        self._layout: Layout = layout_of(sheet, field, known, machines, context)
        self.fields = self._layout.fields
        listed = {folded(name) for name in self._layout.names}

        def covered(names: Sequence[str]) -> float:
            return len(listed & (own := set(map(folded, names)))) / len(own)

        self.family_column = max(families, key=lambda key: covered(families[key]), default=None)
        """The key of the families that the table names; None if it goes by order."""
        if families and not self._names_families(families[self.family_column], covered):
            self.family_column = None
        self.spellings = self._layout.spellings()

    def _names_families(self, family: Sequence[str], covered: Any) -> bool:
        of_ids = covered(self._ids)
        of_families = covered(family)
        if of_ids == of_families:
            return any("family" in squashed(cell) for cell in self._layout.header.cells[:3])
        return of_families > of_ids and not (set(self._layout.names) & set(self._ids)) - set(family)

    def values(
        self, field: str, family: Sequence[str] | None, time_unit: str, present: str | None
    ) -> Any:
        """By family a mapping, else a matrix. The row of `present` replaces that of the start."""
        by_family = self.family_column is not None and family is not None
        labels = sorted(set(family or ())) if by_family else list(self._ids)
        require_setup_size(len(labels))
        matrix = self._matrix(field, labels, by_family, time_unit, present)
        diagonal = np.nan_to_num(np.diagonal(matrix[1:]), posinf=np.inf)
        if not by_family and diagonal[np.isfinite(diagonal)].any():
            self._context.note(
                f"{self._sheet.name}: dropped the diagonal, since no order follows itself; "
                f"if it holds the first setups, put them in a row named {START!r}"
            )
        np.fill_diagonal(matrix[1:], diagonal if by_family else 0.0)
        if np.isnan(matrix[0]).all():
            matrix[0] = 0.0
        self._fill(field, matrix, labels, by_family, time_unit)
        if not by_family:
            return matrix
        rows = (dict(zip(labels, row, strict=True)) for row in matrix.tolist())
        return dict(zip((START, *labels), rows, strict=True))

    def has_row(self, name: str) -> bool:
        return folded(name) in map(folded, self._layout.sources)

    def finish(self) -> None:
        self._layout.finish()

    def _fill(
        self, field: str, matrix: np.ndarray, labels: list[str], by_family: bool, time_unit: str
    ) -> None:
        missing = np.argwhere(np.isnan(matrix))
        name = "cost" if field == "cost" else "changeover"
        if not len(missing):
            return
        if name not in self._context.options.defaults:
            source, target = missing[0]
            more = f", and {len(missing) - 1:,} more pairs are missing" if len(missing) > 1 else ""
            raise self._sheet.error(
                f"no setup from {(START, *labels)[source]!r} to "
                f"{'family' if by_family else 'order'} {labels[target]!r}{more}; "
                f"--default {name}=VALUE fills what is missing"
            )
        default = self._context.options.defaults[name]
        try:
            value = self._value(
                field, default, AmountReader([], "", self._context.options.decimal, time_unit)
            )
        except ValueError as cause:
            raise InputError(f"--default {name}: {cause}") from None
        matrix[np.isnan(matrix)] = value
        self._context.note(
            f"{self._sheet.name}: {name} is {default} for {len(missing):,} pairs, by --default"
        )

    def _matrix(
        self, field: str, labels: list[str], by_family: bool, time_unit: str, present: str | None
    ) -> np.ndarray:
        """With the idle machine first, and NaN where the table is silent."""
        sheet = self._sheet
        layout = self._layout
        count = len(labels)
        cells = (entry.cell for entry in layout.entries(field))
        amounts = AmountReader(cells, sheet.delimiter, self._context.options.decimal, time_unit)
        loose = {folded(name): k for k, name in enumerate(labels)}
        index = {name: loose.get(folded(name)) for name in (*layout.names, *layout.sources)}
        index |= {name: k for k, name in enumerate(labels)}
        starts = {name for name in layout.sources if self._is_start(name, index[name], present)}
        table: list[list[float | None]] = [[None] * count for _ in range(count + 1)]
        strangers = dict[str, None]()
        known = dict[Any, float]()
        fillable = ("cost" if field == "cost" else "changeover") in self._context.options.defaults
        for entry in layout.entries(field):
            i = -1 if entry.source in starts else index[entry.source]
            j = index[entry.target]
            cell = entry.cell
            if i is None or j is None:
                strangers[self._stranger(entry, i is None, by_family, present)] = None
                continue
            if i == j and by_family and label(cell).lower() in _FORBIDDEN:
                self._context.note(
                    f"{sheet.name}: on the diagonal, x is no setup and inf is forbidden"
                )
            if (i == j and label(cell).lower() in (*_DASHES, "x")) or (cell == "" and fillable):
                continue
            try:
                if cell == "" and not (field == "cost" and len(self.fields) > 1):
                    raise ValueError(f"no setup from {entry.source!r} to {entry.target!r}")
                if type(cell) is not str or cell not in known:
                    known[cell] = self._value(field, cell, amounts)
                if table[i + 1][j] not in (None, known[cell]):
                    raise ValueError(
                        f"a second, different setup from {entry.source!r} to {entry.target!r}"
                    )
            except ValueError as cause:
                raise sheet.fault(entry.row, entry.heading, cause) from None
            table[i + 1][j] = known[cell]
        if names := [name for name in strangers if name]:
            self._context.note(
                f"{sheet.name}: ignored the setups of {listing(names)}: no order has them"
            )
        self._report(field, amounts)
        return np.array(table, dtype=float)

    @staticmethod
    def _is_start(name: str, own_row: int | None, present: str | None) -> bool:
        if present is not None:
            return folded(name) == folded(present)
        return own_row is None and folded(name) in _START_WORDS

    def _value(self, field: str, cell: Any, amounts: AmountReader) -> float:
        word = label(checked(cell)).lower()
        unit = self._layout.unit(field)
        if field != "cost":
            return math.inf if word in _FORBIDDEN else float(amounts.duration(cell, unit)[0])
        if word in (*_DASHES, *_FORBIDDEN):
            return math.inf if word in _FORBIDDEN else 0.0
        value, unit = amounts.amount(cell, unit)
        if not SETUP_COLUMNS["cost"].fits(unit):
            raise ValueError(f"{str(cell)[:40]!r} is in {unit}, which is no cost")
        return float(value)

    def _report(self, field: str, amounts: AmountReader) -> None:
        context = self._context
        unit = self._layout.unit(field)
        stated = {seen.time for seen in amounts.units_seen}
        if field != "cost" and stated - {""} and not context.timed:
            context.timed = True
        if field != "cost" and "" in stated and context.timed:
            unit = unit._replace(time=amounts.time_unit)
            context.setups_unit_assumed = True
            if not context.options.time_unit:
                context.note(
                    f"{self._sheet.name}: no unit is stated, so setups are taken as {unit.time}; "
                    "state one in the header, or with --time-unit"
                )
        self._layout.use(field, str(unit) or ("as in the cells" if stated - {""} else ""))

    def _stranger(self, entry: Entry, is_source: bool, by_family: bool, present: str | None) -> str:
        """A plant's table may list families that have no order today. Unknown orders are errors."""
        name = entry.source if is_source else entry.target
        if present and (folded(name) in _START_WORDS or folded(name) == folded(present)):
            return ""
        # A row that is no column either is more likely a misspelt start.
        if (by_family and name and name in self._layout.names) or folded(name) in (START, "end"):
            return repr(name)
        row, place = self._layout.place_of(entry, is_source)
        raise self._sheet.fault(row, place, f"a setup for an unknown order or family, {name!r}")
