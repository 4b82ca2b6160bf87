"""What a number format adds to a number: a cell that shows 2% holds 0.02."""

import re
from datetime import datetime, timedelta
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from oasopt.formats.tables.amounts import FormattedNumber
from oasopt.formats.tables.units import NO_UNIT, Unit, parse_unit

BUILT_IN = {9: "0%", 10: "0.00%"} | dict.fromkeys((18, 19, 20, 21, 45, 47), "h:mm")
_TOKEN = re.compile(
    r'"([^"]*)"|\\(.)|\[\$([^\]-]*)[^\]]*\]|\[([hms]+)\]|\[[^\]]*\]|[_*].|(.)', re.I | re.S
)
_CODES = "0#?.,%@hmsdye:/"
_LAST_DAY = 2_900_000  # in the year 9839
_MOST_DAYS = 3660  # a larger number with a clock's format is a date, shown without its day


class NumberFormat(NamedTuple):
    """What one format code says of the numbers that have it."""

    unit: Unit = NO_UNIT
    words: str = ""  # as they are shown after the number
    is_percent: bool = False  # whether the number is shown a hundredfold
    is_clock: bool = False
    is_currency: bool = False  # whether its unit is a currency alone
    template: str = ""  # for a code such as SO-00012, its text with a null for each digit

    def shown(self, number: float) -> FormattedNumber | timedelta | None:
        """Return the number as it is shown, or None if it needs no change."""
        if self.is_clock:
            return timedelta(seconds=round(number * 86400)) if 1 <= number < _MOST_DAYS else None
        if self.template and not (number >= 0 and number.is_integer()):
            return None
        if self.is_percent:
            number = float(Decimal(repr(number)) * 100)
        cell = FormattedNumber(
            self._code(int(number)) if self.template else f"{number:.15g} {self.words}"
        )
        cell.number = number
        cell.unit = self.unit
        return cell

    def _code(self, number: int) -> str:
        """Fill the template with a number's digits. Spare digits go before the first place."""
        first, *rest = self.template.split("\0")
        digits = str(number).zfill(len(rest))
        spare = len(digits) - len(rest)
        return first + digits[:spare] + "".join(map(str.__add__, digits[spare:], rest))


@lru_cache(maxsize=1024)
def number_format(code: str) -> NumberFormat | None:
    """Parse a format code. Return None if it says nothing that the number does not."""
    codes, literals, template = _parts(re.sub("(?i)general", "#", code[:300]))
    unit = parse_unit(literals) if literals else None
    if "%" in codes:
        words = f"% {literals if unit else ''}".strip()
        return NumberFormat(parse_unit(words) or Unit(percent=True), words, is_percent=True)
    if re.search("[hmsdy]", codes):
        return (
            None
            if re.search("[dy]|mmm", codes) or ":" not in codes
            else NumberFormat(is_clock=True)
        )
    if re.search(r"[0#],+(?![0#,])", codes):  # shown in thousands, and held in full
        return None
    if unit and not unit.vague:
        return NumberFormat(unit, literals, is_currency=unit == Unit(currency=unit.currency))
    is_code = re.fullmatch("00+", codes) or (codes == "0" and literals and template[0] != "\0")
    return NumberFormat(template=template.strip()) if is_code else None


def as_moment(number: float, code: str, epoch: datetime) -> datetime | timedelta | None:
    """Convert a number with the format of a date or a time, as calamine does elsewhere."""
    codes = _parts(re.sub("(?i)general", "#", code[:300]))[0]
    if not re.search("[hmsdy]", codes) or re.search("[#?]", codes) or not 0 <= number < _LAST_DAY:
        return None
    length = timedelta(seconds=round(number * 86400, 3))
    is_date = re.search("[dy]|mmm", codes) or number >= _MOST_DAYS
    return epoch + length if is_date else length


@lru_cache(maxsize=1024)
def _parts(code: str) -> tuple[str, str, str]:
    """Split a format's first section into codes, literal text, and both with nulls for codes."""
    codes = literals = template = ""
    for quoted, escaped, currency, elapsed, plain in _TOKEN.findall(code):
        if plain == ";":
            break
        if elapsed or (plain and plain.lower() in _CODES):
            codes += (elapsed or plain).lower()
            literals += " "
            template += "\0"
        else:
            literals += quoted or escaped or currency or plain
            template += quoted or escaped or currency or plain
    return codes, " ".join(literals.split()).strip("()- "), template
