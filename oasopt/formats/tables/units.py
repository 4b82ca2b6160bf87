"""Units as tables state them: `min`, `EUR/h`, `% per day`, `kg per hour`, `per 100 pcs`."""

import re
import unicodedata
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from oasopt.core.calendar import UNIT_SECONDS


def _by_word(groups: dict[str, str]) -> dict[str, str]:
    return {word: name for name, words in groups.items() for word in (name, *words.split())}


TIME_WORDS = _by_word(
    {
        "seconds": "s sec secs second",
        "minutes": "m mn min mins minute",
        "hours": "h hr hrs hour std",
        "days": "d day",
        "weeks": "w wk wks week",
    }
)
# Their length is not fixed, or not known here.
_VAGUE_TIMES = {
    "month",
    "months",
    "mo",
    "year",
    "years",
    "yr",
    "shift",
    "shifts",
    "workday",
    "workdays",
    "ms",
}
_CURRENCIES = _by_word(
    {
        "eur": "€ euro euros",
        "usd": "$ dollar dollars",
        "gbp": "£",
        "jpy": "¥",
        "inr": "₹ rs",
        "try": "₺ tl",
    }
) | _by_word(
    dict.fromkeys(
        ["chf", "cad", "aud", "cny", "sek", "nok", "dkk", "pln", "czk", "huf", "brl", "mxn", "zar"],
        "",
    )
)
_MONEY_FACTORS = {
    "k": 1000,
    "t": 1000,
    "thousand": 1000,
    "thousands": 1000,
    "000": 1000,
    "000s": 1000,
}
_MONEY_FACTORS |= {"million": 10**6, "millions": 10**6, "mio": 10**6, "m": 10**6}
_MEASURE_WORDS = _by_word(
    {
        "pieces": "piece pc pcs pce unit units item items part parts ea each qty stk",
        "kg": "kgs kilo kilos kilogram kilograms",
        "g": "gram grams",
        "t": "tonne tonnes ton tons",
        "lb": "lbs pound pounds",
        "oz": "",
        "l": "litre litres liter liters ltr",
        "ml": "",
        "hl": "",
        "m3": "cbm",
        "metres": "metre meter meters",
        **{
            name: f"{name}s"
            for name in ["case", "pallet", "carton", "roll", "sheet", "bottle", "pack", "bag"]
        },
        "box": "boxes",
        "batch": "batches",
    }
)
_CONVERTIBLE = (
    {"g": Fraction(1, 1000), "kg": 1, "t": 1000, "lb": Fraction("0.45359237")},
    {"ml": Fraction(1, 1000), "l": 1, "hl": 100, "m3": 1000},
)
_ORDER_WORDS = ("order", "job", "lot")


class Unit(NamedTuple):
    """Whatever is not stated is empty."""

    time: str = ""
    currency: str = ""
    percent: bool = False
    measure: str = ""
    factor: Fraction = Fraction(1)  # such as 1,000 for kEUR, or 1/100 for "per 100"
    per_time: str = ""
    per_measure: str = ""
    per_order: bool = False
    clock: str = ""  # "h:mm" or "m:ss"
    vague: str = ""  # a time that cannot be converted

    def over(self, other: "Unit") -> "Unit":
        """This unit, with what it leaves open taken from the other."""
        pairs = zip(self, other, NO_UNIT, strict=True)
        return Unit._make(own if own != blank else theirs for own, theirs, blank in pairs)

    def __str__(self) -> str:
        top = [self.time, self.currency.upper(), "% of revenue" * self.percent, self.measure]
        below = [
            f"per {name.removesuffix('s')}" for name in (self.per_measure, self.per_time) if name
        ]
        return " ".join(
            filter(None, [*top, *below, f"(x {float(self.factor):g})" * (self.factor != 1)])
        )


NO_UNIT = Unit()


def words_of(text: str) -> list[str]:
    """In lower case, split also at a capital. A slash is the word `per`."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", text))
    found = re.findall(r"[^\W_]+|[/%€$£¥₹₺]", re.sub(r"(?<=\d),(?=\d{3})", "", spaced).casefold())
    return ["per" if word == "/" else word for word in found]


def is_unit_word(word: str) -> bool:
    return _top_word(NO_UNIT, word) is not None


@lru_cache(maxsize=4096)
def parse_unit(text: str, loosely: bool = False) -> Unit | None:
    """None if the text is no unit. `loosely` passes over words that are not of one."""
    if clock := re.fullmatch(r"\W*(h+\]?:m+(:s+)?|m+:s+)\W*", text, re.IGNORECASE):
        return Unit(clock="h:mm" if clock[1][0] in "hH" else "m:ss")
    words = words_of(text)
    if re.search(r"\b(work|working|business) (day|week)s?\b", " ".join(words)):
        return Unit(vague="working days")
    top, *below = (part.split() for part in f" {' '.join(words)} ".split(" per "))
    unit: Unit | None = NO_UNIT
    priced = any(word in _CURRENCIES for word in top) or "cents" in top
    for word in top:
        assert unit is not None
        if word in _MONEY_FACTORS and (priced or len(word) > 1):
            unit = unit._replace(factor=Fraction(_MONEY_FACTORS[word]))
        elif (
            unit := _top_word(unit, word) or (unit if loosely or word in ("in", "of") else None)
        ) is None:
            return None
    for part in filter(None, below):
        if (unit := _per(unit or NO_UNIT, part)) is None:
            return None
    if unit and top == ["m"] and unit.per_time:
        return unit._replace(time="", measure="metres")
    return None if unit == NO_UNIT else unit


def _top_word(unit: Unit, word: str) -> Unit | None:
    if word in TIME_WORDS:
        return unit._replace(time=TIME_WORDS[word])
    if word in _VAGUE_TIMES:
        return unit._replace(vague=word)
    if word in _CURRENCIES:
        return unit._replace(currency=_CURRENCIES[word])
    if word[0] in "ktm" and len(word) == 4 and word[1:] in _CURRENCIES:
        return unit._replace(
            currency=_CURRENCIES[word[1:]], factor=Fraction(_MONEY_FACTORS[word[0]])
        )
    if word == "cents":
        return unit._replace(factor=Fraction(1, 100))
    if word in ("%", "pct", "percent", "percentage"):
        return unit._replace(percent=True)
    if word in ("cph", "pph", "uph"):
        return unit._replace(measure="pieces", per_time="hours")
    return unit._replace(measure=_MEASURE_WORDS[word]) if word in _MEASURE_WORDS else None


def _per(unit: Unit, words: list[str]) -> Unit | None:
    text = " ".join(words).replace("time unit", "period").replace("unit time", "period")
    count, *rest = re.sub(r"^(\d*)", r"\1 ", text.replace("unit of time", "period")).split(" ", 1)
    if count and int(count[:9]) > 0:
        unit = unit._replace(factor=unit.factor / int(count[:9]))
    words = [word for word in rest[0].split() if word != "calendar"] or ["pieces"]
    if words[0] == "period":
        return unit
    if words[0] in _ORDER_WORDS:
        return unit._replace(per_order=True)
    if (top := _top_word(NO_UNIT, words[0])) is None:
        return None
    if top.measure and words[1:2] and words[1] in TIME_WORDS:  # per unit-day
        top = top._replace(time=TIME_WORDS[words[1]])
    return Unit(per_time=top.time, per_measure=top.measure, vague=top.vague).over(unit)


def time_ratio(unit: str, to: str) -> Fraction:
    """How many of `to` make one of `unit`."""
    return Fraction(UNIT_SECONDS[unit], UNIT_SECONDS[to])


def measure_ratio(measure: str, to: str) -> Fraction:
    """Raises ValueError if both are named and neither can be had from the other."""
    if measure == to or {measure, to} & {"", "pieces"}:
        return Fraction(1)
    for sizes in _CONVERTIBLE:
        if measure in sizes and to in sizes:
            return Fraction(sizes[measure]) / sizes[to]  # type: ignore[call-overload,operator]
    raise ValueError(f"it is per {to}, but the quantity is in {measure}")
