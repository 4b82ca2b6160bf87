"""Cells as exact amounts with their units, such as `90 min`, `1h 30m`, `45:00` or `2%/day`."""

import re
from collections.abc import Iterable
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import Any

from oasopt.core.calendar import UNIT_SECONDS
from oasopt.formats.languages.cldr import local_currency_signs
from oasopt.formats.languages.spelling import CURRENCY_SIGNS
from oasopt.formats.tables.numbers import NumberReader, readings
from oasopt.formats.tables.units import NO_UNIT, Unit, parse_unit, time_ratio

Amount = float | Fraction  # a float is as the cell has it; a fraction has been computed
_CLOCK = re.compile(r"(?:(\d{1,4}) days?,? )?(\d{1,6}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")
_PART = r"(\d+(?:[.,]\d+)?) ?([^\W\d_]+)\.?"
_WITH_UNIT = re.compile(
    rf"(.*?\d(?:[eE][+-]?\d+)?[.,]?[-–]?)\s*((?:[^\W\d]|[%‰/{CURRENCY_SIGNS}]).*)"
)
_PREFIXED = re.compile(
    rf"([-+(]?)\s*([^\W\d_]{{0,3}}[{CURRENCY_SIGNS}]|[^\W\d_]{{2,3}}\.?)\s*([-+(]?[\d.,].*)"
)
_WITH_LOCAL_SIGN = re.compile(r"([^\d\s(+-]{1,5})\s*(\d.*)|(.*\d)\s*([^\d\s%)+-][^\d)]{0,5})")
_PLAIN = re.compile(r"[\d\s/:.,-]*")
_SECONDS = Unit(time="seconds")
_EPOCH = datetime(1899, 12, 31)  # a spreadsheet's durations may come as dates from this day


class FormattedNumber(str):
    """A workbook's number whose format shows a unit. The text is what it shows."""

    number: float
    unit: Unit


def exact(amount: Amount) -> Fraction:
    """Return the amount as a fraction. A float counts as the decimal that it prints as, so that 100
    x 0.05 is 5.
    """
    return _decimal(amount) if isinstance(amount, float) else amount


@lru_cache(maxsize=16384)
def _decimal(number: float) -> Fraction:
    return (
        Fraction(int(number))
        if number.is_integer() and abs(number) < 1e15
        else Fraction(Decimal(repr(number)))
    )


def scaled(amount: Amount, factor: Fraction) -> Amount:
    """Multiply an amount by a factor without rounding."""
    return amount if factor is NO_UNIT.factor or factor == 1 else exact(amount) * factor


def _parts(text: str) -> list[tuple[str, str]]:
    """Split `1h 30m`, `1h30` or `PT1H30M` into numbers and units. Other text gives none."""
    text = re.sub(r"^pt?(?=\d)|(?<=\dd)t", "", text.lower())
    text = re.sub(r"(\d ?h) ?([0-5]\d)$", r"\1\2m", text)
    if not re.fullmatch(rf"(?:{_PART}(?:,? | and )?){{1,4}}", text):
        return []
    parts = [(n, (parse_unit(word) or NO_UNIT).time) for n, word in re.findall(_PART, text)]
    return parts if all(unit for _, unit in parts) else []


@lru_cache(maxsize=65536)
def _split(text: str) -> tuple[str, Unit]:
    """Split a text into its number and the unit written after it or, for money, before it."""
    if len(text) > 100 or _PLAIN.fullmatch(text):
        return text, NO_UNIT
    prefixed = _PREFIXED.fullmatch(text)
    is_id = prefixed and re.fullmatch(
        r"[A-Z]{2}-?\d+|[A-Za-z]+-.*", text
    )  # spares a look into CLDR
    if prefixed and not is_id and (before := parse_unit(prefixed[2]) or NO_UNIT).currency:
        number, after = _split(prefixed[1] + prefixed[3])
        return number, after.over(before)
    if text[:1] + text[-1:] == "()" and (inside := _split(text[1:-1]))[1] != NO_UNIT:
        return f"({inside[0]})", inside[1]
    found = not readings(text) and _WITH_UNIT.fullmatch(text)
    unit = parse_unit(found[2], loosely="%" in found[2]) if found else None
    return (found[1], unit) if found and unit else (text, NO_UNIT)


@lru_cache(maxsize=65536)
def _split_money(text: str) -> tuple[str, Unit]:
    """Split as `_split` does, and also at a local currency sign such as the R of `R 500`, which
    could as well begin a name.
    """
    number, unit = _split(text)
    found = unit == NO_UNIT and len(text) < 40 and _WITH_LOCAL_SIGN.fullmatch(text)
    if not found or readings(text) or not readings(amount := found[2] or found[3]):
        return number, unit
    sign = (found[1] or found[4]).strip(".\u200f").casefold()
    is_factor = bool(found[4]) and len(sign) == 1 and sign.isalpha()  # as in 500 K
    is_money = not is_factor and sign in local_currency_signs()
    return (amount, Unit(currency=sign)) if is_money else (number, unit)


def is_local_money(cell: Any) -> bool:
    """Whether a cell is a text with a currency, which may be a local sign as in `R 500`."""
    return type(cell) is str and bool(_split_money(cell)[1].currency)


def number_in(cell: Any) -> str | None:
    """The cell's number without its unit, if it is text that holds one."""
    number = _split(cell)[0] if type(cell) is str else ""
    return number if readings(number) else None


def unit_in_cell(cell: Any) -> Unit | None:
    """The unit that a cell states, or None if it has none or is a time.

    A text that could as well be a name, such as `3M` or `5L`, states none.
    """
    if isinstance(cell, FormattedNumber):
        return None if cell.unit.time else cell.unit
    if type(cell) is not str or len(cell) > 100 or re.fullmatch(r"\d+[^\W\d]", cell):
        return None
    number, unit = _split(cell)
    return unit if unit != NO_UNIT and readings(number) and not unit.time else None


class AmountReader:
    """Reads a table's cells as amounts with units, and raises ValueError for a bad one.

    Durations are returned in `time_unit`, which is also the unit of those that state none.
    """

    def __init__(
        self, cells: Iterable[Any], delimiter: str, decimal: str | None, time_unit: str
    ) -> None:
        texts = {cell for cell in cells if type(cell) is str}
        self._numbers = NumberReader({_split_money(text)[0] for text in texts}, delimiter, decimal)
        self.decimal = self._numbers.mark
        self.time_unit = time_unit
        self._units_seen: set[Unit] = set()
        self._last_unit: Unit | None = None

    def amount(self, cell: Any, stated: Unit, signed: bool = False) -> tuple[Amount, Unit]:
        """Read a cell as an amount and its unit. Its own unit overrules the `stated` one."""
        value, unit = self._read(cell, stated, signed)
        if unit.percent or (unit.currency and stated.percent):  # drop the column's % or thousands
            factor = min(stated.factor, Fraction(1))
            stated = stated._replace(percent=False, factor=factor)
        unit = unit.over(stated)
        if unit.vague:
            raise ValueError(f"{unit.vague} have no fixed length here; give it in hours or days")
        if unit is not self._last_unit:  # hashing a unit takes longer than reading a cell
            self._last_unit = unit
            self._units_seen.add(unit)
        return scaled(value, unit.factor), unit

    def take_units_seen(self) -> set[Unit]:
        """Return the units of the cells that were read since the last call, and forget them."""
        seen = self._units_seen
        self._units_seen = set()
        self._last_unit = None
        return seen

    def duration(self, cell: Any, stated: Unit, signed: bool = False) -> tuple[Amount, Unit]:
        """Read a cell as a duration in `time_unit`, and also return the unit that it had."""
        value, unit = self.amount(cell, stated, signed)
        if unit.currency or unit.percent or unit.measure or unit.per_time:
            raise ValueError(f"{str(cell)[:40]!r} is in {unit}, which is no time")
        if unit.time in ("", self.time_unit):
            return value, unit
        return scaled(value, time_ratio(unit.time, self.time_unit)), unit

    def _read(self, cell: Any, stated: Unit, signed: bool) -> tuple[Amount, Unit]:
        """Return a cell's value and its own unit. `1:30` and `1h 30m` come in seconds."""
        if type(cell) is float or (type(cell) is str and self._numbers.knows(cell)):
            return self._numbers(cell, signed), NO_UNIT
        if type(cell) is date and cell.year == 1900:
            cell = datetime.combine(cell, time())
        if isinstance(cell, time):
            cell = datetime.combine(_EPOCH, cell) - _EPOCH
        if isinstance(cell, datetime) and cell.year == 1900 and cell.month < 3:
            cell = cell - _EPOCH
        if isinstance(cell, timedelta):
            return exact(self._numbers(round(cell.total_seconds(), 3), signed)), _SECONDS
        if isinstance(cell, FormattedNumber):
            return self._numbers(cell.number, signed), cell.unit
        if type(cell) is not str or len(cell) > 100:
            return self._numbers(cell, signed), NO_UNIT
        number, unit = _split_money(cell)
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
            seconds = (Fraction(n.replace(",", ".")) * UNIT_SECONDS[word] for n, word in parts)
            return sum(seconds, Fraction(0)), _SECONDS
        return self._numbers(number, signed), unit


def time_unit_in(cell: Any) -> str:
    """The unit that a duration shows, if any: hours for `1:30`."""
    if isinstance(cell, time | timedelta) or (type(cell) is str and _CLOCK.fullmatch(cell)):
        return "hours"
    if isinstance(cell, FormattedNumber):
        return cell.unit.time
    parts = _parts(cell) if type(cell) is str and len(cell) < 100 else []
    return parts[0][1] if parts else ""
