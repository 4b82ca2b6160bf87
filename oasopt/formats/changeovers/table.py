"""One layout of changeover times or costs, by order or by family, as a matrix."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from oasopt.core.errors import MOST_FAULTS, InputError
from oasopt.core.questions import Ambiguity
from oasopt.core.validation import START, require_setup_size
from oasopt.core.wording import listing
from oasopt.formats.changeovers import wildcards
from oasopt.formats.changeovers.cells import DASHES, CellReader, is_forbidding
from oasopt.formats.changeovers.entries import NO_VALUE, ChangeoverCell
from oasopt.formats.changeovers.layouts import Layout
from oasopt.formats.context import Context
from oasopt.formats.flags import choice
from oasopt.formats.tables.amounts import AmountReader
from oasopt.formats.tables.cell_kinds import flag_of, is_none
from oasopt.formats.tables.headings import squashed
from oasopt.formats.tables.sheets import Sheet, cell_text, folded

_START_WORDS = (START, "(start)", "idle", "initial", "0")


class SetupsTable:
    """Turns one layout's cells into a matrix over the orders or the families of a machine."""

    def __init__(self, sheet: Sheet, layout: Layout, context: Context) -> None:
        self.sheet = sheet
        self.layout = layout
        self._context = context
        self._coverage: dict[frozenset[str], float] = {}
        self.listed = {folded(name) for name in layout.names}
        self._patterns = [n for n in {*layout.names, *layout.sources} if wildcards.is_pattern(n)]

    def family_column(
        self, ids: Sequence[str], families: Mapping[Any, Sequence[str]], is_named: bool = False
    ) -> Any:
        """Return the key of the families that the table names, or None if it goes by order.

        Unless `is_named`, a table of nothing but wildcards goes by the first of the families.
        """
        if not families:
            return None
        key = max(
            families, key=lambda key: self._covered(families[key]) ** 2 * len(set(families[key]))
        )
        of_ids = self._covered(ids)
        of_families = self._covered(families[key])
        if of_ids == of_families:
            says_family = any("family" in squashed(cell) for cell in self.layout.header.cells[:3])
            is_general = self._patterns and not of_ids and not is_named
            return key if says_family or is_general else None
        names_an_order = (set(self.layout.names) & set(ids)) - set(families[key])
        return key if of_families > of_ids and not names_an_order else None

    def _covered(self, names: Sequence[str]) -> float:
        """Return the share of these names that the table lists, or matches by a telling pattern."""
        own = frozenset(map(folded, names))
        if own not in self._coverage:
            labels = list(own)
            telling = (name for name in self._patterns if not wildcards.is_any(name))
            matched = {labels[k] for name in telling for k in wildcards.matches(name, labels)}
            self._coverage[own] = len(matched | (self.listed & own)) / len(own)
        return self._coverage[own]

    def has_row(self, name: str) -> bool:
        """Return whether the table has changeovers from this name, if only by a wildcard."""
        sources = self.layout.sources
        patterns = filter(wildcards.is_pattern, sources)
        is_matched = any(wildcards.matches(pattern, [folded(name)]) for pattern in patterns)
        return is_matched or folded(name) in map(folded, sources)

    def matrix(
        self, field: str, labels: list[str], by_family: bool, time_unit: str, present: str | None
    ) -> np.ndarray:
        """Build the matrix, with the idle machine first. The row of `present` replaces that one."""
        require_setup_size(len(labels))
        context = self._context
        reader = CellReader(self.layout, field, self.sheet, context.options, time_unit)
        matrix = _Filling(self, field, reader, labels, by_family, present, context).matrix()
        self._report(field, reader)
        diagonal = np.nan_to_num(np.diagonal(matrix[1:]), posinf=np.inf)
        if not by_family and diagonal[np.isfinite(diagonal)].any():
            context.note(
                f"{self.sheet.name}: dropped the diagonal, since no order follows itself; "
                f"if it holds the first setups, put them in a row named {START!r}"
            )
        np.fill_diagonal(matrix[1:], diagonal if by_family else 0.0)
        if np.isnan(matrix[0]).all():
            matrix[0] = 0.0
        if self.layout.lists_only_exceptions:
            matrix[np.isnan(matrix)] = 0.0
        elif self.layout.is_bare and self._covered(labels):
            matrix[np.isnan(matrix)] = reader("no", self.layout.unit(field))
        self._fill(field, matrix, labels, by_family, reader)
        return matrix

    def _fill(
        self, field: str, matrix: np.ndarray, labels: list[str], by_family: bool, reader: CellReader
    ) -> None:
        """Fill the pairs that the table lacks with the default, or ask for one."""
        missing = np.flatnonzero(np.isnan(matrix))
        name = _default_name(field)
        if not len(missing):
            return
        if name not in self._context.options.defaults:
            if not self._covered(labels):  # a default would replace every changeover
                raise self.sheet.error(
                    f"it names {listing(self.layout.names, 5)}, but the orders have "
                    f"{listing(labels, 5)}; give their column with --column family=HEADER, or a "
                    "table that has it with --lookup FILE"
                )
            source, target = divmod(int(missing[0]), len(labels))
            more = f", and {len(missing) - 1:,} more pairs are missing" if len(missing) > 1 else ""
            noun = " and ".join(self.layout.attributes) or ("family" if by_family else "order")
            text = (
                f"no setup from {(START, *labels)[source]!r} to {noun} {labels[target]!r}{more}; "
                f"--default {name}=VALUE fills what is missing"
            )
            choices = [choice("those need none", defaults={name: "0"})]
            choices += [choice("those are forbidden", defaults={name: "x"})]
            raise self.sheet.error(Ambiguity(text, *choices))
        default = self._context.options.defaults[name]
        reader.amounts = AmountReader(
            [], "", self._context.options.decimal, reader.amounts.time_unit
        )
        try:
            matrix[np.isnan(matrix)] = reader.number(default, self.layout.unit(field))
        except ValueError as cause:
            raise InputError(f"--default {name}: {cause}") from None
        self._context.note(
            f"{self.sheet.name}: {name} is {default} for {len(missing):,} pairs, by --default"
        )

    def _report(self, field: str, reader: CellReader) -> None:
        """Put the field and its unit in the account, and note if no unit is stated."""
        context = self._context
        unit = self.layout.unit(field)
        stated = {seen.time for seen in reader.amounts.take_units_seen()}
        if field != "cost" and stated - {""} and not context.timed:
            context.timed = True
        if field != "cost" and "" in stated and context.timed:
            unit = unit._replace(time=reader.amounts.time_unit)
            context.unitless_setups = self.sheet
            if not context.options.time_unit:
                context.note(
                    f"{self.sheet.name}: no unit is stated, so setups are taken as {unit.time}; "
                    "state one in the header, or with --unit changeover=UNIT or --time-unit"
                )
        shown = str(unit) or ("as in the cells" if stated - {""} else "")
        self.layout.use(field, shown or "yes or no" * reader.is_yes_no)


def _default_name(field: str) -> str:
    return "cost" if field == "cost" else "changeover"


class _Filling:
    """Fills one matrix in a single pass over a layout's cells."""

    def __init__(
        self,
        table: SetupsTable,
        field: str,
        reader: CellReader,
        labels: list[str],
        by_family: bool,
        present: str | None,
        context: Context,
    ) -> None:
        self._sheet = table.sheet
        self._layout = layout = table.layout
        self._listed = table.listed
        self._field = field
        self._reader = reader
        self._labels = labels
        self._folded = [folded(name) for name in labels]
        self._by_family = by_family
        self._present = present
        self._context = context
        self._unit = layout.unit(field)
        self._row_units = layout.row_units(field)
        self._values: dict[Any, float] = {}
        self._faults: list[InputError] = []
        loose = {name: k for k, name in enumerate(self._folded)}
        names = (*layout.names, *layout.sources)
        self._index = {name: loose.get(folded(name)) for name in names}
        if layout.attributes:
            self._index |= {name: loose.get(NO_VALUE) for name in names if name and is_none(name)}
        self._index |= {name: k for k, name in enumerate(labels)}
        self._patterns = {
            name: np.array(wildcards.matches(name, self._folded), np.int32)
            for name in dict.fromkeys(names)
            if self._index[name] is None and wildcards.is_pattern(name)
        }
        self._starts = set(filter(self._is_start, layout.sources))

    def matrix(self) -> np.ndarray:
        """Fill a matrix from the cells and the wildcards. It has NaN where the table is silent."""
        index = self._index
        count = len(self._labels)
        matrix = np.full((count + 1, count), np.nan)
        cells: Any = matrix.data  # much quicker for one cell at a time
        strangers = dict[str, None]()
        rules: dict[tuple[str, str, float], wildcards.Rule] = {}
        for entry in self._layout.entries(self._field):
            i = -1 if entry.source in self._starts else index[entry.source]
            j = index[entry.target]
            if i is None or j is None:
                is_source = i is None and entry.source not in self._patterns
                if is_source or (j is None and entry.target not in self._patterns):
                    strangers[self._stranger(entry, is_source)] = None
                elif (value := self._value(entry, False)) is not None:
                    rules[entry.source, entry.target, value] = self._rule(entry, i, j, value)
            elif (value := self._value(entry, i == j)) is not None:
                if cells[i + 1, j] != value and not math.isnan(cells[i + 1, j]):
                    cause = f"a second, different setup from {entry.source!r} to {entry.target!r}"
                    raise self._sheet.fault(entry.row, entry.heading, cause)
                cells[i + 1, j] = value
        self._raise_faults(from_count=1)
        # In a shop, another machine may well have them.
        if (names := [name for name in strangers if name]) and not self._context.is_shop:
            self._note(f"ignored the setups of {listing(names)}: no order has them")
        if rules:
            names = [self._present or START, *self._labels]
            wildcards.apply_rules(list(rules.values()), matrix, names, self._sheet)
        if rules and not self._starts and self._present is None:
            self._note(f"the first order needs no setup, since there is no row from {START!r}")
        return matrix

    def _raise_faults(self, from_count: int) -> None:
        if len(self._faults) >= from_count:
            raise self._faults[0].beside(self._faults[1:])

    def _note(self, text: str) -> None:
        self._context.note(f"{self._sheet.name}: {text}")

    def _is_start(self, name: str) -> bool:
        if self._present is not None:
            return folded(name) == folded(self._present)
        return self._index[name] is None and folded(name) in _START_WORDS

    def _rule(
        self, entry: ChangeoverCell, i: int | None, j: int | None, value: float
    ) -> wildcards.Rule:
        """Turn a cell with a wildcard into the block of the matrix that it covers."""
        rows = self._patterns[entry.source] + 1 if i is None else np.array([i + 1])
        columns = self._patterns[entry.target] if j is None else np.array([j])
        rank = wildcards.specificity(entry.source) + wildcards.specificity(entry.target)
        if i is None and self._present is not None:
            rows = (
                np.append(rows, 0)
                if wildcards.matches(entry.source, [folded(self._present)])
                else rows
            )
        elif i is None and self._starts and wildcards.is_any(entry.source):
            rows = np.append(rows, 0)  # where the start's own rows are silent
        return wildcards.Rule(entry, rows, columns, rank, value)

    def _value(self, entry: ChangeoverCell, is_diagonal: bool) -> float | None:
        """Read a cell's number. Return None if it says nothing, or is kept as a fault."""
        cell = entry.cell
        if is_diagonal and self._is_idle_diagonal(cell):
            return None
        if type(cell) is str and cell in self._values:
            return self._values[cell]
        if cell == "" and not self._reader.is_yes_no and (self._patterns or self._has_default()):
            return None
        try:
            if cell == "" and not self._may_be_empty():
                raise ValueError(f"no setup from {entry.source!r} to {entry.target!r}")
            value = self._reader(cell, self._row_units.get(entry.row.number, self._unit))
        except InputError:
            raise
        except ValueError as cause:
            fault = self._sheet.fault(entry.row, entry.heading, cause)
            if fault.questions:
                raise fault from None
            self._faults.append(fault)
            self._raise_faults(from_count=MOST_FAULTS)
            return None
        if not self._row_units:
            self._values[cell] = value
        return value

    def _has_default(self) -> bool:
        return _default_name(self._field) in self._context.options.defaults

    def _may_be_empty(self) -> bool:
        """Whether a blank has a meaning here, as among ticks or as the cost beside a time."""
        is_cost = self._field == "cost" and len(self._layout.fields) > 1
        return is_cost or (self._reader.is_yes_no and not self._reader.spells_no)

    def _is_idle_diagonal(self, cell: Any) -> bool:
        """Return whether a cell on the diagonal says only that there is no changeover."""
        if self._reader.is_yes_no:  # staying with a family is no changeover
            return flag_of(cell) is not None
        if self._by_family and is_forbidding(cell):
            self._note("on the diagonal, x is no setup and inf is forbidden")
        return cell_text(cell).lower() in (*DASHES, "x")

    def _stranger(self, entry: ChangeoverCell, is_source: bool) -> str:
        """Return a name that no order has today, for a note. Raise if it is no listed family."""
        name = entry.source if is_source else entry.target
        present = self._present
        if present and (folded(name) in _START_WORDS or folded(name) == folded(present)):
            return ""
        # A row that is no column either is more likely a misspelt start.
        is_family = self._by_family and name and folded(name) in self._listed
        if is_family or folded(name) in (START, "end"):
            return repr(name)
        row, place = self._layout.place_of(entry, is_source)
        raise self._sheet.fault(row, place, f"a setup for an unknown order or family, {name!r}")
