"""Cells as exact amounts with their units, such as `90 min`, `1h 30m`, `45:00` or `2%/day`."""

import re
from collections.abc import Iterable
from datetime import datetime, time, timedelta
from fractions import Fraction
from typing import Any

from oasopt.core.calendar import UNIT_SECONDS
from oasopt.formats.tables.numbers import NumberReader, readings
from oasopt.formats.tables.units import NO_UNIT, TIME_WORDS, Unit, parse_unit, time_ratio

Amount = float | Fraction  # a float is as the cell has it; a fraction has been computed
_CLOCK = re.compile(r"(?:(\d{1,4}) days?,? )?(\d{1,6}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")
_PART = r"(\d+(?:[.,]\d+)?) ?([a-z]+)\.?"
_WITH_UNIT = re.compile(r"(.*?\d(?:[eE][+-]?\d+)?[.,]?)\s*((?:[^\W\d]|[%/€$£¥₹₺]).*)")
_SECONDS = Unit(time="seconds")
_EPOCH = datetime(1899, 12, 31)  # of a spreadsheet's durations, where they come as dates


class FormattedNumber(str):
    """A workbook's number whose format shows a unit. The text is what it shows."""

    number: float
    unit: Unit


def exact(amount: Amount) -> Fraction:
    """A float as the decimal that it prints as, so that 100 x 0.05 is 5."""
    return amount if isinstance(amount, Fraction) else Fraction(repr(amount))


def scaled(amount: Amount, factor: Fraction) -> Amount:
    """The product, exactly."""
    return amount if factor == 1 else exact(amount) * factor


def _parts(text: str) -> list[tuple[str, str]]:
    """The numbers and units of `1h 30m`, `1h30` or `PT1H30M`."""
    text = re.sub(r"^pt?(?=\d)|(?<=\dd)t", "", text.lower())
    text = re.sub(r"(\d ?h) ?([0-5]\d)$", r"\1\2m", text)
    parts = (
        re.findall(_PART, text) if re.fullmatch(rf"(?:{_PART}(?:,? | and )?){{1,4}}", text) else []
    )
    return parts if all(word in TIME_WORDS for _, word in parts) else []


def _split(text: str) -> tuple[str, Unit]:
    found = len(text) < 100 and not readings(text) and _WITH_UNIT.fullmatch(text)
    if (
        found
        and re.search(r"[^\d\s/:.,-]", found[2])
        and (unit := parse_unit(found[2], loosely="%" in found[2]))
    ):
        return found[1], unit
    return text, NO_UNIT


def unit_in_cell(cell: Any) -> Unit | None:
    """Never for a text that could as well be a name, such as `3M` or `5L`."""
    if isinstance(cell, FormattedNumber):
        return None if cell.unit.time else cell.unit
    if type(cell) is not str or len(cell) > 100 or re.fullmatch(r"\d+[^\W\d]", cell):
        return None
    number, unit = _split(cell)
    return unit if unit != NO_UNIT and readings(number) and not unit.time else None


class AmountReader:
    """Raises ValueError with the cause. `time_unit` is for what states none, and for the result."""

    def __init__(
        self, cells: Iterable[Any], delimiter: str, decimal: str | None, time_unit: str
    ) -> None:
        texts = {cell for cell in cells if type(cell) is str}
        self._numbers = NumberReader({_split(text)[0] for text in texts}, delimiter, decimal)
        self.time_unit = time_unit
        self.units_seen: set[Unit] = set()

    def amount(self, cell: Any, stated: Unit, signed: bool = False) -> tuple[Amount, Unit]:
        """The cell's own unit goes before the column's."""
        value, unit = self._read(cell, stated, signed)
        if unit.currency or unit.percent:  # what the column says of the top no longer holds
            stated = stated._replace(
                percent=False, factor=stated.factor if stated.factor < 1 else Fraction(1)
            )
        unit = unit.over(stated)
        if unit.vague:
            raise ValueError(f"{unit.vague} have no fixed length here; give it in hours or days")
        self.units_seen.add(unit)
        return scaled(value, unit.factor), unit

    def duration(self, cell: Any, stated: Unit, signed: bool = False) -> tuple[Amount, Unit]:
        value, unit = self.amount(cell, stated, signed)
        if unit.currency or unit.percent or unit.measure or unit.per_time:
            raise ValueError(f"{str(cell)[:40]!r} is in {unit}, which is no time")
        return scaled(value, time_ratio(unit.time or self.time_unit, self.time_unit)), unit

    def _read(self, cell: Any, stated: Unit, signed: bool) -> tuple[Amount, Unit]:
        if isinstance(cell, time):
            cell = datetime.combine(_EPOCH, cell) - _EPOCH
        if isinstance(cell, datetime) and cell.year == 1900 and cell.month < 3:
            cell = cell - _EPOCH
        if isinstance(cell, timedelta):
            return exact(self._numbers(round(cell.total_seconds(), 3), signed)), _SECONDS
        if isinstance(cell, FormattedNumber):
            return self._numbers(cell.number, signed), cell.unit
        if type(cell) is not str or self._numbers.knows(cell) or len(cell) > 100:
            return self._numbers(cell, signed), NO_UNIT
        number, unit = _split(cell)
        if clock := _CLOCK.fullmatch(number):
            days, large, small, rest = (Fraction(part or 0) for part in clock.groups())
            in_minutes = (unit.time or stated.time) in (
                "minutes",
                "seconds",
            ) or stated.clock == "m:ss"
            if in_minutes and clock[4] is None and stated.clock != "h:mm":
                return 60 * large + small, _SECONDS
            return ((24 * days + large) * 60 + small) * 60 + rest, _SECONDS
        if unit == NO_UNIT and (parts := _parts(cell)):
            seconds = (
                Fraction(n.replace(",", ".")) * UNIT_SECONDS[TIME_WORDS[word]] for n, word in parts
            )
            return sum(seconds, Fraction(0)), _SECONDS
        return self._numbers(number, signed), unit


def time_unit_in(cell: Any) -> str:
    """The unit that a duration shows, if any: hours for `1:30`."""
    if isinstance(cell, time | timedelta) or (type(cell) is str and _CLOCK.fullmatch(cell)):
        return "hours"
    if isinstance(cell, FormattedNumber):
        return cell.unit.time
    parts = _parts(cell) if type(cell) is str and len(cell) < 100 else []
    return TIME_WORDS[parts[0][1]] if parts else ""
