"""Columns that qualify another, row by row: its unit, what it is per, or its time of day."""

from collections.abc import Collection, Iterator
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple

from oasopt.core.fields import FieldKind
from oasopt.formats.tables.amounts import is_local_money
from oasopt.formats.tables.cell_kinds import (
    is_amount,
    is_clock,
    is_dated,
    is_none,
    mostly,
    time_of_day,
)
from oasopt.formats.tables.headers import rank_of
from oasopt.formats.tables.headings import Heading, english_words, mentions, squashed
from oasopt.formats.tables.sheets import cell_text
from oasopt.formats.tables.units import NO_UNIT, Unit, is_mass, parse_unit
from oasopt.formats.tables.vocabulary import QUANTITIES, Vocabulary, holds_amounts, kind_of

_KEYWORDS = {"unit", "units", "basis", "per"}
# What else the header of a column of units may say. A "business unit" is none.
_SUBJECTS = frozenset(
    """time duration run processing cycle setup quantity qty order sales stock base measure price
    penalty fee late weight mass rate speed code type""".split()
)
_MOST_UNITS = 8  # in a column whose header does not say that it holds units
_OF_THE_DAY = {"time", "times", "hour", "hours", "day", "clock", "at", "date"}


class UnitColumn(NamedTuple):
    """A column that gives another's unit, row by row."""

    column: int
    is_divisor: bool  # whether its cells come after "per"
    measure: str  # what a divisor's bare numbers count

    def unit(self, cell: Any) -> Unit:
        """The unit in a cell. An unknown word counts as a measure, which fits no time or money."""
        if is_none(cell):
            return NO_UNIT
        text = cell_text(cell)
        return _unit_of(text, self.is_divisor, self.measure) or Unit(measure=text.lower()[:40])


@lru_cache(maxsize=4096)
def _unit_of(text: str, is_divisor: bool, measure: str) -> Unit | None:
    """Parse a cell as a unit. In a divisor's column, `100` is per 100 and `kg` is per kg."""
    unit = parse_unit(text[:60])
    if not is_divisor or (unit and (unit.per_time or unit.per_measure or unit.per_order)):
        return unit
    if unit and (unit.percent or unit.currency):
        return unit
    if text.isdigit() and len(text) < 10 and int(text):
        return Unit(factor=Fraction(1, int(text)), per_measure=measure or "units")
    return parse_unit(f"per {text[:60]}")


class Qualifiers:
    """The columns that qualify others, found from the headers and a sample of each column.

    Columns in `taken` qualify nothing.
    """

    def __init__(
        self,
        headings: list[Heading],
        samples: list[list[Any]],
        vocabulary: Vocabulary,
        mapped: dict[str, int],
        taken: Collection[int],
    ) -> None:
        self._headings = headings
        self._samples = samples
        self._vocabulary = vocabulary
        self._mapped = mapped
        self._numeric = [mostly(is_amount, cells) for cells in samples]
        self.units: dict[int, list[UnitColumn]] = {}
        """For a column, those that give its unit."""
        self.clocks: dict[int, int] = {}
        """For a column of dates, the one with their times of day."""
        self.unplaced: list[UnitColumn] = []
        """Columns of units, for which it is not clear what they qualify."""
        free = [k for k, cells in enumerate(samples) if cells and k not in taken]
        for qualifier in filter(None, map(self._as_unit_column, free)):
            self._place(qualifier)
        for column in free:
            if (dates := self._dates_for(column)) is not None:
                self.clocks.setdefault(dates, column)

    @property
    def columns(self) -> set[int]:
        """All the columns that qualify another."""
        giving_units = {each.column for several in self.units.values() for each in several}
        return giving_units | set(self.clocks.values())

    def shown(self, column: int) -> Unit:
        """The unit that a column's qualifiers give it, by their first cells."""
        unit = NO_UNIT
        for each in self.units.get(column, ()):
            unit = unit.over(each.unit(self._samples[each.column][0]))
        return unit

    def _fields(self, column: int, unit: Unit = NO_UNIT) -> set[str]:
        """The fields that a column could be, if it were in this unit."""
        if own := {name for name, mapped in self._mapped.items() if mapped == column}:
            per_unit = unit._replace(per_measure="")
            return {name for name in own if self._vocabulary[name].fits(per_unit)}
        heading = self._headings[column].with_unit(unit.over)
        entries = self._vocabulary.items()
        return {name for name, field in entries if rank_of(heading, name, field) is not None}

    def _is_titled(self, column: int) -> bool:
        """Whether a column's header says that it holds units."""
        text = self._headings[column].text
        if squashed(text).endswith(("uom", "unitofmeasure")):
            return True
        renderings = map(set, english_words(text))
        return any(words & _KEYWORDS and words <= _KEYWORDS | _SUBJECTS for words in renderings)

    def _as_unit_column(self, column: int) -> UnitColumn | None:
        """Describe a column as one of units, if its header or its cells show that it is."""
        heading = self._headings[column]
        renderings = english_words(heading.text)
        ends_in_per = any(words[-1:] == ("per",) for words in renderings)
        is_bare_per = any(words in (("per",), ("per", "qty")) for words in renderings)
        if self._numeric[column]:
            is_divisor = ends_in_per or is_bare_per
            return UnitColumn(column, True, heading.unit.measure) if is_divisor else None
        is_divisor = ends_in_per or "basis" in mentions(heading.text)
        is_divisor = is_divisor and "unit" not in mentions(heading.text)
        if self._is_titled(column):
            return UnitColumn(column, is_divisor, "")
        texts = set(map(cell_text, self._samples[column]))
        if len(texts) > _MOST_UNITS or mostly(is_dated, self._samples[column][:3]):
            return None
        units = (parse_unit(text) if 1 < len(text) < 40 else None for text in texts)
        is_name = any(kind_of(name) is FieldKind.LABEL for name in self._fields(column))
        are_units = all(unit and _is_telling(unit, is_name) for unit in units)
        if are_units and not all(map(is_local_money, texts)):  # S/ 500 is no seconds for 500
            return UnitColumn(column, False, "")
        return None

    def _place(self, qualifier: UnitColumn) -> None:
        """Attach a column of units to what it qualifies, or else add it to `unplaced`."""
        units = {qualifier.unit(cell) for cell in self._samples[qualifier.column]} - {NO_UNIT}
        if all(unit._replace(currency="") == NO_UNIT for unit in units):
            return  # currencies are checked, and never converted
        for columns in self._targets(qualifier.column):
            fitting = [k for k in columns if all(self._takes(k, qualifier, u) for u in units)]
            are_quantities = all(self._fields(k) & set(QUANTITIES) for k in fitting)
            if len(fitting) == 1 or (fitting and are_quantities):
                for column in fitting:
                    self.units.setdefault(column, []).append(qualifier)
                return
        self.unplaced.append(qualifier)

    def _targets(self, column: int) -> Iterator[list[int]]:
        """Yield groups of columns that this one may qualify, the likeliest first."""
        others = [k for k, is_numeric in enumerate(self._numeric) if is_numeric and k != column]
        subject = mentions(self._headings[column].text) - _KEYWORDS
        subject |= {"weight"} if "mass" in subject else set()
        if named := [k for k in others if subject & mentions(self._headings[k].text)]:
            yield [k for k in named if k == column - 1]
            yield named
        yield [k for k in others if k == column - 1]
        known = [k for k in others if self._fields(k)]
        yield [k for k in known if k == column + 1]
        yield [k for k in known if not any(kind_of(f) is FieldKind.MOMENT for f in self._fields(k))]

    def _takes(self, column: int, qualifier: UnitColumn, unit: Unit) -> bool:
        """Whether a column can be in this unit from the qualifier."""
        heading = self._headings[column]
        fields = self._fields(column)
        if not fields:
            return not qualifier.is_divisor  # such as a length, which is of no concern
        if unit.measure and not unit.per_time and "weight" in mentions(heading.text):
            return is_mass(unit.measure)
        is_stated = any(each.unit.time or each.unit.per_time for each in heading.readings)
        is_beside = column == qualifier.column - 1 and self._is_titled(qualifier.column)
        if (unit.time or unit.per_time) and is_stated and not is_beside:
            return False
        if "weight" in fields:
            return not unit.measure
        if unit.per_order:  # so is every total
            return qualifier.is_divisor and column == qualifier.column - 1
        return any(map(holds_amounts, self._fields(column, unit) - {"weight", "rate"})) or (
            "rate" in fields and self._vocabulary["rate"].fits(unit)
        )

    def _dates_for(self, column: int) -> int | None:
        """The column of dates whose times of day this one holds."""
        cells = self._samples[column]
        if not mostly(lambda cell: time_of_day(cell) is not None, cells):
            return None
        text = self._headings[column].text
        subjects = [set(words) - _OF_THE_DAY for words in english_words(text)]
        if text and not mentions(text) & (_OF_THE_DAY - {"day", "date"}):
            return None
        for dates in sorted(range(len(self._samples)), key=lambda k: abs(k - column + 0.9)):
            if dates == column or not mostly(_is_day, self._samples[dates]):
                continue
            about = mentions(self._headings[dates].text)
            same_field = self._fields(column) & self._fields(dates)
            if same_field or any(subject and subject <= about for subject in subjects):
                return dates
            is_bare = dates == column - 1 and set() in subjects and mostly(is_clock, cells)
            if is_bare and self._has_other_duration(column):
                return dates
        return None

    def _has_other_duration(self, column: int) -> bool:
        sources = {"processing_time", "time_per_unit", "rate"}
        return any(self._fields(k) & sources for k in range(len(self._samples)) if k != column)


def _is_day(cell: Any) -> bool:
    """Whether a cell is a date, or a spreadsheet's number for one from 2000 to 2064."""
    text = cell_text(cell)
    return is_dated(cell) or (len(text) == 5 and text.isdigit() and "36526" <= text <= "60000")


def _is_telling(unit: Unit, is_name: bool) -> bool:
    """Whether a cell's unit counts under any header. "Box" and "Std" may name a kind of order."""
    if unit.per_time or unit.per_measure or unit.per_order:
        return True
    return not is_name and bool(unit.time or is_mass(unit.measure))
